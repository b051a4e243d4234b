"""How well estimators do on a known severity."""

from typing import Annotated

from pydantic import Field

from largeclaims.studies import estimator_study as study
from largeclaims.studies import study_design
from largeclaims_service.operation import Context, operation
from largeclaims_service.vocabulary import estimator as named
from largeclaims_service.vocabulary.base import (
    Figure,
    Number,
    RandomRequest,
    RandomResult,
    Schema,
    Term,
    Whole,
)
from largeclaims_service.vocabulary.severity import Severity

StudiedEstimator = Annotated[
    named.AnyTailEstimator
    | named.MLE
    | named.Unbiased
    | named.Moments
    | named.Johnson
    | named.TrimmedMean
    | named.GeneralizedMedian,
    Field(discriminator="name"),
]


class Contamination(Term):
    """Claims that do not belong."""

    builds = study_design.Contamination
    share: Number
    """The probability that a claim is one of them."""
    severity: Severity
    """Their law."""


class StudyRequest(RandomRequest):
    """A true severity, and estimators to try on it. The default is up to 10,000 runs a cell."""

    severity: Severity
    """The true law of a claim."""
    count: Whole
    """The claims in a sample."""
    estimators: Annotated[list[StudiedEstimator], Field(max_length=30)]
    """Tail-index or Pareto estimators. The latter take the threshold, or claim k + 1, as known."""
    k: Whole | None = None
    """Estimate from this many largest claims."""
    threshold: Number | None = None
    """Or from the claims above this. With neither, from all claims above the severity's start."""
    tail_probability: Number | None = None
    """Or from the claims above the amount that the true severity exceeds with this probability."""
    contamination: Contamination | None = None
    """Mix in claims of another law."""
    target: study_design.Target | None = None
    """Whether the figures are of `alpha`, the default, or of `xi`."""
    grid: (
        Annotated[dict[str, Annotated[list[Number], Field(max_length=500)]], Field(max_length=10)]
        | None
    ) = None
    """Values to sweep, for `count`, `k`, `threshold`, `tail_probability` and the severity's other
    parameters. Every combination is a cell, up to 500."""


class Average(Schema):
    """A figure over the runs."""

    mean: Figure
    """Its mean."""
    variance: Figure
    """Its variance from run to run."""
    standard_error: Figure
    """The standard error of the mean."""


class Performance(Average):
    """One estimator's estimates."""

    estimator: StudiedEstimator
    """The estimator."""
    true_value: Figure
    """What it aims at in the severity without contamination."""
    bias: Figure
    """The mean less the true value."""
    mse: Figure
    """The mean squared error."""
    failures: int
    """The runs without an estimate."""


class PerClaim(Schema):
    """What each treaty pays, divided by the number of claims that it covers."""

    lcr: Average
    """LCR': the mean of those claims."""
    xlr: Average | None
    """XLR': their mean excess over the threshold. Null at a fixed k."""
    ecomor: Average
    """ECOMOR': their mean excess over the smallest of them."""


class Cell(Schema):
    """One point of the grid."""

    grid: dict[str, float]
    """The grid's values here."""
    severity: Severity
    """The true law."""
    count: int
    """The claims in a sample."""
    k: int | None
    """The fixed k, if there is one."""
    threshold: float | None
    """The threshold, if there is one."""
    estimators: list[Performance]
    """In the order of the request."""
    per_claim: PerClaim
    """The treaties of Keller and Klüppelberg's Table 3."""


class Study(RandomResult):
    """The results of a study."""

    cells: list[Cell]
    """One for each combination of the grid's values, or one in all."""


@operation(
    "simulation/estimator-study",
    Study,
    {
        "Keller and Klüppelberg's design": {
            "severity": {"family": "extended_pareto", "alpha": 4, "beta": 0},
            "count": 1000,
            "estimators": [{"name": "amle_pareto"}, {"name": "hill"}],
            "tail_probability": 0.05,
            "grid": {"alpha": [2, 4], "beta": [-0.5, 0.5]},
            "runs": 2000,
            "seed": 1,
        },
        "Robust estimators under contamination": {
            "severity": {"family": "pareto", "alpha": 2, "threshold": 1},
            "count": 100,
            "estimators": [{"name": "mle"}, {"name": "trimmed_mean", "upper": 0.1}],
            "contamination": {
                "share": 0.03,
                "severity": {"family": "pareto", "alpha": 2, "threshold": 1000},
            },
            "runs": 2000,
            "seed": 1,
        },
    },
)
def estimator_study(request: StudyRequest, context: Context) -> object:
    """Study estimators on a known severity.

    Gives the mean, variance, bias and MSE of each, from samples of which only the tail is drawn.
    """
    return study.estimator_study(**request.options(), monte_carlo=context.monte_carlo)
