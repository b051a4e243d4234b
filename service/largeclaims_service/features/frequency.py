"""The yearly number of claims."""

from typing import Annotated

from pydantic import Field

from largeclaims.errors import InputError
from largeclaims.estimation.counts import CountFamily
from largeclaims.experience import yearly_counts
from largeclaims_service.operation import Context, operation
from largeclaims_service.vocabulary.base import Figures, Result, Schema, Whole
from largeclaims_service.vocabulary.claims import Claims
from largeclaims_service.vocabulary.experience import ExperienceRequest, ExposureRequest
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
    """The years less one."""
    index: float
    """Their ratio, which is about 1 for Poisson counts."""
    p_value: float
    """The upper tail of chi-square."""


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


@operation(
    "estimation/frequency",
    FrequencyFit,
    {
        "Counts with exposures": {
            "counts": [13, 15, 20, 37, 31, 29, 20, 44],
            "exposures": [100, 105, 110, 120, 125, 130, 130, 140],
            "exposure": 150,
        }
    },
)
def fit_frequency(request: FrequencyRequest, context: Context) -> object:
    """Fit the yearly number of claims.

    Chooses between Poisson and negative binomial by a test of dispersion.
    """
    if request.counts is not None:
        for name in ("claims", *ExperienceRequest.model_fields):
            if getattr(request, name) is not None:
                raise InputError("invalid_request", yearly_counts.CLAIMS_OR_COUNTS, name)
    past = None if request.claims is None else request.experience_of(context.claims(request))
    return yearly_counts.fit_frequency(claims=past, **request.other_options())
