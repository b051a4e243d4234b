"""Development and payment patterns, as JSON."""

from typing import Annotated, Any, Literal

from pydantic import Discriminator, Field, Tag

from largeclaims.pricing import payments
from largeclaims.quoting import development
from largeclaims_service.limits import MOST_YEARS
from largeclaims_service.vocabulary.base import AsList, Number, Schema, Term, Whole

_ByAge = Annotated[list[Number], Field(min_length=1, max_length=MOST_YEARS)]
_ByTime = Annotated[list[Number], Field(max_length=payments.MOST_PAYMENTS), AsList]


class Payments(Term):
    """When every claim is paid."""

    builds = payments.Payments
    times: _ByTime
    """In years from inception, rising."""
    shares: _ByTime
    """The share of a claim that is paid at each time. They add up to 1."""
    inflation: Number | None = None
    """If the claims and the shares are in the money of inception: the yearly rate by which a
    payment grows until its time. The default is 0."""


class TailFactors(Schema):
    """What happens after the oldest age of a history."""

    tail_factor: Number | None = None
    """The growth of a claim that is still open at that age. The default is 1."""
    count_tail_factor: Number | None = None
    """The growth of the number of claims. The default is 1."""


class Development(TailFactors, Term):
    """Your own patterns. With neither list, the history is used, with any tail factors."""

    builds = development.Development
    reported: _ByAge | None = None
    """The share of a year's claims that is known by each age from 0, such as [0.5, 0.8, 0.95]."""
    amount_factors: _ByAge | None = None
    """The factor from each age to the ultimate, such as [1.3, 1.1, 1.02]. It applies to the open
    claims, or to all if the listing does not say which are open."""
    valuation_year: Whole | None = None
    """The year that has the age 0. The default is that of the last valuation, or else the last
    year of the listing or of the period."""


def _form(value: Any) -> str | None:
    if value == "auto":
        return "<auto>"
    return "<patterns>" if isinstance(value, dict | Development) else None


AutoOrDevelopment = Annotated[
    Annotated[Literal["auto"], Tag("<auto>")] | Annotated[Development, Tag("<patterns>")],
    Discriminator(
        _form,
        custom_error_type="development_form",
        custom_error_message='Input should be "auto", or {"reported", "amount_factors"}',
    ),
]
