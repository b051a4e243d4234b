"""How past claims are made comparable, as JSON."""

from typing import Annotated, Any

from pydantic import Field

from largeclaims.claims import Claims
from largeclaims.experience.past_claims import Experience, experience
from largeclaims_service.limits import MOST_YEARS
from largeclaims_service.vocabulary.base import Number, Schema, Whole

ByYear = Annotated[dict[int, Number], Field(max_length=MOST_YEARS)]


class ExperienceRequest(Schema):
    """The period, the money and the reporting threshold of past claims."""

    first_year: Whole | None = None
    """The first calendar year observed. The default is that of the first claim."""
    last_year: Whole | None = None
    """The last one. Claims outside the period are left out."""
    inflation: Number | None = None
    """A yearly rate, such as 0.03, that brings claims to the money of `price_year`."""
    index: ByYear | None = None
    """In place of a rate: an index by year, such as {"2023": 100, "2024": 104}."""
    price_year: Whole | None = None
    """The year whose money is wanted. With an index, the default is its last year."""
    reporting_threshold: Number | None = None
    """Smaller claims are left out. It is in each year's own money, and moves with the claims."""

    def experience_of(self, claims: Claims) -> Experience:
        """The claims of the period, in the money asked for."""
        return experience(claims, **self.arguments(*ExperienceRequest.model_fields))

    def other_options(self, *but: str) -> dict[str, Any]:
        """The options that are not about the experience."""
        return self.options(*ExperienceRequest.model_fields, *but)


class ExposureRequest(ExperienceRequest):
    """The same, with the size of the portfolio."""

    exposures: Annotated[list[Number], Field(max_length=MOST_YEARS)] | ByYear | None = None
    """The exposure of every year of the period: by year, or as a list in their order."""
    exposure: Number | None = None
    """The exposure of the year to describe. The default is that of the last year."""
