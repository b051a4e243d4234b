"""The yearly number of claims."""

from typing import Annotated

from pydantic import Field

from largeclaims.errors import InputError
from largeclaims.estimation.counts import CountFamily
from largeclaims.experience import yearly_counts
from largeclaims_service.operation import Context, operation
from largeclaims_service.vocabulary.base import Figures, Result, Schema, Whole
from largeclaims_service.vocabulary.claims import Claims
from largeclaims_service.vocabulary.experience import ExposureRequest
from largeclaims_service.vocabulary.frequency import Frequency


class FrequencyRequest(ExposureRequest):
    """Dated claims, or yearly counts."""

    claims: Claims | None = None
    """Claims with years or dates. Every calendar year of the period counts, empty ones too."""
    counts: Annotated[list[Whole], Field(max_length=10_000)] | None = None
    """In place of claims: the number in each year, oldest first."""
    family: CountFamily | None = None
    """`auto`, the default, takes the negative binomial if the test rejects Poisson at 5%."""


class DispersionTest(Schema):
    """Do the counts vary more than Poisson ones?"""

    statistic: float
    """The sum of (count - mean)^2 / mean."""
    degrees_of_freedom: int
    """The years less one, and less one more for a fitted trend."""
    index: float
    """Their ratio, which is about 1 for Poisson counts."""
    p_value: float
    """The upper tail of chi-square."""


class TrendTest(Schema):
    """Do the counts rise or fall, at equal exposure?"""

    rate: float
    """Their yearly growth, by Poisson regression."""
    standard_error: float
    """Of the rate. It allows for overdispersion."""
    p_value: float
    """Of the test that the rate is 0, or the number given as `frequency_trend`."""


class FrequencyFit(Result):
    """A fitted frequency."""

    frequency: Frequency
    """For a year with `exposure`. It is valid in any request."""
    standard_error: float
    """Of its mean."""
    dispersion: DispersionTest | None
    """Null for a single year."""
    years: list[int] | None
    """The calendar years, if claims had them."""
    counts: list[int]
    """The claims in each."""
    exposures: Figures
    """The exposure of each."""
    exposure: float
    """The exposure of the year described."""
    trend: TrendTest | None = None
    """What the counts show, whether or not it is used. Null for under three years."""
    frequency_trend: float | None = None
    """The yearly growth by which the count was projected, if it was."""
    projected_year: int | None = None
    """The year to which it was projected, if the counts have years."""


@operation(
    "estimation/frequency",
    FrequencyFit,
    {
        "Counts with exposures": {
            "counts": [13, 15, 20, 37, 31, 29, 20, 44],
            "exposures": [100, 105, 110, 120, 125, 130, 130, 140],
            "exposure": 150,
        },
        "A rising count": {"counts": [13, 15, 20, 27, 31, 29, 40, 44], "frequency_trend": "fit"},
    },
)
def fit_frequency(request: FrequencyRequest, context: Context) -> object:
    """Fit the yearly number of claims.

    Chooses between Poisson and negative binomial by a test of dispersion, and tests for a trend.
    """
    if request.counts is not None:
        for name in ("claims", *request.experience_fields):
            if getattr(request, name) is not None:
                raise InputError("invalid_request", yearly_counts.CLAIMS_OR_COUNTS, name)
    past = None if request.claims is None else request.experience_of(context.claims(request))
    return yearly_counts.fit_frequency(claims=past, **request.other_options())
