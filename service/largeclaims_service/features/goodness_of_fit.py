"""Tests of a severity against claims."""

from typing import Annotated

from pydantic import Field

from largeclaims.inference import goodness_of_fit as testing
from largeclaims_service.features.fit import Fit
from largeclaims_service.operation import Context, operation
from largeclaims_service.vocabulary.base import (
    Counts,
    Figure,
    Figures,
    Number,
    RandomResult,
    Schema,
    Short,
    Whole,
)
from largeclaims_service.vocabulary.claims import ClaimsRequest
from largeclaims_service.vocabulary.estimator import Estimator, Family
from largeclaims_service.vocabulary.severity import Severity


class GoodnessOfFitRequest(ClaimsRequest):
    """Claims, and either a severity or a family to fit."""

    severity: Severity | None = None
    """A law chosen without looking at these claims. A fitted one would pass too easily."""
    family: Family | None = None
    """A family to fit. The p-values then come from up to 1,000 refitted `runs`."""
    threshold: Number | None = None
    """Only the claims strictly above this are tested, against the law above it."""
    fixed: Annotated[dict[str, Number], Short] | None = None
    """Parameters of the family to hold at known values."""
    estimator: Estimator | None = None
    """How to fit the family. The default is `mle`."""
    classes: Annotated[list[Number], Field(max_length=1000)] | Whole | None = None
    """For chi-square: the inner boundaries of the classes, or a number of equally likely ones."""


class Outcome(Schema):
    """One test."""

    statistic: Figure
    """The distance between the claims and the law."""
    p_value: Figure
    """The probability of a distance as large if the law is right."""


class ChiSquare(Outcome):
    """Pearson's test."""

    degrees_of_freedom: int
    """The classes, less one, less the fitted parameters."""
    boundaries: Figures
    """The inner boundaries. A claim on one belongs to the class below."""
    observed: Counts
    """The claims in each class."""
    expected: Figures
    """The number that the law expects."""


class Outcomes(Schema):
    """The four tests."""

    ks: Outcome
    """Kolmogorov-Smirnov."""
    cvm: Outcome
    """Cramér-von Mises."""
    ad: Outcome
    """Anderson-Darling, which weighs the tails most."""
    chi_square: ChiSquare
    """Chi-square."""


class GoodnessOfFit(RandomResult):
    """How well a law fits."""

    tests: Outcomes
    """The tests."""
    severity: Severity
    """The law tested."""
    fit: Fit | None
    """The fit, if a family was given."""
    count: int
    """The claims tested."""
    on_threshold: int
    """The claims left out because they equal the threshold."""


@operation(
    "tests/goodness-of-fit",
    GoodnessOfFit,
    {
        "A fitted GPD": {
            "claims": {"dataset": "payments-96"},
            "family": "gpd",
            "threshold": 1000,
            "seed": 1,
        },
        "A given law": {
            "claims": {"dataset": "payments-96"},
            "severity": {"family": "lomax", "alpha": 2, "scale": 3000},
            "classes": [300, 700, 1500, 3000, 6000],
        },
    },
)
def goodness_of_fit(request: GoodnessOfFitRequest, context: Context) -> object:
    """Test how well a severity fits claims.

    Runs the Kolmogorov-Smirnov, Cramér-von Mises, Anderson-Darling and chi-square tests.
    """
    return testing.goodness_of_fit(
        context.claims(request), **request.options(), monte_carlo=context.monte_carlo
    )
