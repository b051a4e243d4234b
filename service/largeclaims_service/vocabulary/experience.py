"""How past claims are made comparable, as JSON."""

from typing import Annotated, Any, Literal

from pydantic import Field, ValidationError, ValidatorFunctionWrapHandler, WrapValidator

from largeclaims.claims import Claims
from largeclaims.experience.past_claims import Experience
from largeclaims_service.limits import MOST_YEARS
from largeclaims_service.vocabulary.base import Number, Schema, Whole

ByYear = Annotated[dict[int, Number], Field(max_length=MOST_YEARS)]
_ForEveryYear = Annotated[list[Number], Field(max_length=MOST_YEARS)] | ByYear


def _as_one_error(value: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    """Pydantic would report each side of the union, under a pointer that leads nowhere."""
    try:
        return validate(value)
    except ValidationError:
        raise ValueError('a trend must be a yearly rate, such as 0.03, or "fit"') from None


class ExperienceRequest(Schema):
    """The period, the money and the reporting threshold of past claims."""

    first_year: Whole | None = None
    """The first calendar year observed. The default is that of the first claim."""
    last_year: Whole | None = None
    """The last calendar year observed. Claims outside the period are left out."""
    inflation: Number | None = None
    """A yearly rate, such as 0.03, that brings claims to the money of `price_year`."""
    index: ByYear | None = None
    """In place of a rate: an index by year, such as {"2023": 100, "2024": 104}."""
    price_year: Whole | None = None
    """The year whose money is wanted, and to which a trend in the count is projected. With an
    index, the default is its last year."""
    reporting_threshold: Number | None = None
    """Smaller claims are left out. It is in each year's own money, and moves with the claims."""

    @property
    def experience_fields(self) -> list[str]:
        """The fields that describe the claims, and not what is done with them."""
        return list(ExperienceRequest.model_fields)

    def experience_of(self, claims: Claims) -> Experience:
        """The claims of the period, in the money asked for."""
        return Experience.of(claims, **self.arguments(*self.experience_fields))

    def other_options(self, *but: str) -> dict[str, Any]:
        """The options that are not about the experience."""
        return self.options(*self.experience_fields, *but)


class ExposureRequest(ExperienceRequest):
    """Past claims, with the size of the portfolio and the trend of its count."""

    exposures: _ForEveryYear | None = None
    """The exposure of every year of the period: by year, or as a list in their order. A year
    without claims may have 0."""
    exposure: Number | None = None
    """The exposure of the year to describe. The default is that of the last year."""
    frequency_trend: Annotated[Number | Literal["fit"], WrapValidator(_as_one_error)] | None = None
    """The yearly growth of the count at equal exposure, such as 0.03, or `fit` to estimate it. The
    count is projected to `price_year`, or without one to the year after the last."""

    @property
    def experience_fields(self) -> list[str]:
        """With a trend and no index, `price_year` is only the year to which the trend leads."""
        names = super().experience_fields
        if self.frequency_trend is not None and self.inflation is None and self.index is None:
            names.remove("price_year")
        return names


class SubjectPremiumRequest(ExposureRequest):
    """Past claims, for which the premiums may serve as the exposure."""

    subject_premiums: _ForEveryYear | None = None
    """In place of `exposures`: the premium of every year of the period, by year or as a list."""
    rate_changes: ByYear | None = None
    """The change of rates at the start of a year, such as {"2024": 0.05}. It brings the earlier
    premiums to today's rates. Include that of the year priced."""
    subject_premium: Number | None = None
    """The premium of the year priced. The default is the last year's, at today's rates."""
