"""Observed claims, as JSON."""

from datetime import date
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Discriminator, Tag

from largeclaims import claims
from largeclaims.experience import degrouping
from largeclaims_service.vocabulary.base import Long, Number, RandomRequest, Schema, Term, Whole


def _text_only(value: Any) -> Any:
    """Pydantic would read a number as seconds since 1970."""
    if isinstance(value, date) or (isinstance(value, str) and "-" in value[1:]):
        return value
    raise ValueError("a date must be written as YYYY-MM-DD")


class DatasetReference(Schema):
    """Claims that the service already holds."""

    dataset: str
    """The id from an upload, or a built-in one: `payments-96`, `wind-1977` or `motor-history`."""


class ClaimColumns(Term):
    """Claims with what else is known of each. All lists are equally long."""

    builds = claims.Claims
    amounts: Annotated[list[Number], Long]
    """Amounts above 0."""
    years: Annotated[list[Whole], Long] | None = None
    """Each claim's calendar year."""
    dates: Annotated[list[Annotated[date, BeforeValidator(_text_only)]], Long] | None = None
    """Each claim's date, as YYYY-MM-DD."""
    censored: Annotated[list[bool], Long] | None = None
    """True where the claim cost at least its amount, as when it was paid at the policy limit."""
    thresholds: Annotated[list[Number], Long] | None = None
    """For each claim, the amount below which it would not have been reported."""
    open: Annotated[list[bool], Long] | None = None
    """True where the claim still has a reserve. A quote's `development` grows only those."""


def _form(value: Any) -> str | None:
    if isinstance(value, list):
        return "<list>"
    if isinstance(value, DatasetReference) or (isinstance(value, dict) and "dataset" in value):
        return "<dataset>"
    return "<columns>" if isinstance(value, dict | ClaimColumns) else None


Claims = Annotated[
    Annotated[list[Number], Long, Tag("<list>")]
    | Annotated[DatasetReference, Tag("<dataset>")]
    | Annotated[ClaimColumns, Tag("<columns>")],
    Discriminator(
        _form,
        custom_error_type="claims_form",
        custom_error_message='Input should be a list of amounts, {"dataset"} or {"amounts"}',
    ),
]


class Degrouping(Term):
    """Spread rounded amounts over their classes."""

    builds = degrouping.Degrouping
    width: Number
    """The step to which the amounts were rounded."""
    method: Literal["even", "random"] | None = None
    """`even`, the default, spaces equal claims evenly. `random` draws from the seed."""


class ClaimsRequest(RandomRequest):
    """A request about observed claims."""

    claims: Claims
    """The observed claims."""
    degroup: Degrouping | None = None
    """Undo the rounding of the amounts first."""
