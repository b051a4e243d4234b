"""One severity fitted to claims."""

from typing import Annotated, Literal

from pydantic import Field

from largeclaims.estimation import fit
from largeclaims.estimation.intervals import IntervalMethod
from largeclaims_service.operation import Context, operation
from largeclaims_service.vocabulary.base import (
    Figure,
    Interval,
    Number,
    RandomResult,
    Result,
    Schema,
    Short,
)
from largeclaims_service.vocabulary.claims import ClaimsRequest
from largeclaims_service.vocabulary.estimator import Estimator, Family
from largeclaims_service.vocabulary.severity import Severity


class FitRequest(ClaimsRequest):
    """Claims, and the family to fit to them."""

    family: Literal[Family, "piecewise_pareto"]
    """The family to fit. `gamma_loggamma` and `gamma_lognormal` are mixtures of two."""
    threshold: Number | None = None
    """Only the claims strictly above this are fitted. `pareto`, `gpd` and `loggamma` start there,
    and other families are truncated there. Without it, a Pareto threshold is estimated, and
    `bayes` fits the largest 3 sqrt(n) of n claims."""
    thresholds: Annotated[list[Number], Short] | None = None
    """For `piecewise_pareto`: where each piece starts. Its parameters are `alpha_1`, `alpha_2` and
    so on."""
    upper: Number | None = None
    """Claims above this cannot occur or were never listed (upper truncation)."""
    fixed: Annotated[dict[str, Number], Short] | None = None
    """Parameters to hold at known values, by name."""
    estimator: Estimator | None = None
    """The default is `mle`."""
    tail_probabilities: Annotated[list[Number], Field(max_length=20)] | None = None
    """For each, give the amount that this share of all the claims exceeds."""
    intervals: IntervalMethod | None = None
    """Add intervals for the parameters and quantiles. A bootstrap makes up to 1,000 `runs`."""
    confidence: Number | None = None
    """The level of the intervals. The default is 0.95."""


class Quantile(Schema):
    """A high quantile of one claim, with the claims below the threshold counted in."""

    tail_probability: float
    """The share of all claims that exceed the amount."""
    amount: Figure
    """The quantile."""
    tail_mean: Figure
    """The mean of the claims above it."""
    interval: Interval | None
    """For the amount, if intervals were asked for."""


class Fit(Result):
    """A fitted severity."""

    family: str
    """The family fitted."""
    estimator: Estimator
    """The estimator, with its options."""
    threshold: float | None
    """The threshold used."""
    parameters: dict[str, float]
    """The estimated and the fixed parameters, by name."""
    standard_errors: dict[str, Figure]
    """Of the estimated ones: from the observed information, the posterior or a bootstrap."""
    sampling_error: Figure
    """The standard error that sampling its subsets adds to a generalized median."""
    intervals: dict[str, Interval] | None
    """For the estimated parameters, if asked for."""
    severity: Severity
    """The law of a claim above the threshold. It is valid in any request."""
    count: int
    """The claims fitted."""
    on_threshold: int
    """The claims left out because they equal the threshold."""
    censored_count: int
    """The censored ones among those fitted."""
    log_likelihood: Figure
    """At the estimates, in the currency of the claims."""
    aic: Figure
    """Akaike's criterion. Lower is better, among fits to the same claims."""
    johnson_mean: Figure
    """A typical claim that exists even if the mean does not, for the family before truncation.
    Null for mixtures, the extended laws and a bounded GPD."""
    quantiles: list[Quantile]
    """For each of the tail probabilities."""
    prior: str | None = None
    """For `bayes`: what the prior assumes, and what that can cost."""


class FitResult(Fit, RandomResult):
    """A fitted severity."""


@operation(
    "estimation/fit",
    FitResult,
    {
        "GPD tail with profile intervals": {
            "claims": {"dataset": "payments-96"},
            "family": "gpd",
            "threshold": 1000,
            "tail_probabilities": [0.01],
            "intervals": "profile",
        },
        "A robust Pareto fit to rounded claims": {
            "claims": {"dataset": "wind-1977"},
            "degroup": {"width": 1},
            "family": "pareto",
            "threshold": 1.5,
            "estimator": {"name": "generalized_median", "k": 4},
        },
        "A market alpha of 1.6 as the prior": {
            "claims": {"dataset": "payments-96"},
            "family": "gpd",
            "estimator": {"name": "bayes", "xi_mean": 0.625, "xi_std": 0.15},
        },
        "Censored claims": {
            "claims": {
                "amounts": [120, 150, 210, 340, 500, 500],
                "censored": [False, False, False, False, True, True],
            },
            "family": "pareto",
            "threshold": 100,
        },
    },
)
def fit_severity(request: FitRequest, context: Context) -> object:
    """Fit a severity to claims.

    Maximum likelihood allows for censoring and truncation. If the likelihood has no regular
    maximum, the answer is a 422 that says so.
    """
    return fit.fit_severity(
        context.claims(request), **request.options(), monte_carlo=context.monte_carlo
    )
