"""Estimators and families side by side."""

from typing import Annotated

from pydantic import Field

from largeclaims.inference import comparison
from largeclaims_service.operation import Context, operation
from largeclaims_service.vocabulary.base import Figure, Number, RandomResult, Result, Short
from largeclaims_service.vocabulary.claims import ClaimsRequest
from largeclaims_service.vocabulary.estimator import Estimator, Family
from largeclaims_service.vocabulary.severity import Severity


class ComparisonRequest(ClaimsRequest):
    """Claims, and what to compare on them."""

    threshold: Number | None = None
    """Only the claims strictly above this are fitted. Without it, Pareto's is estimated."""
    families: Annotated[list[Family], Field(min_length=1, max_length=20)] | None = None
    """The default is every family but the extended laws and the mixtures."""
    estimators: Annotated[list[Estimator], Short] | None = None
    """The default is all of them, with 1 to 10 claims trimmed and subsets of 1 to 10."""


class ComparisonRow(Result):
    """One family by one estimator. Without a fit, its figures are null and it has a reason."""

    family: str
    """The family."""
    estimator: Estimator
    """The estimator, with its options."""
    reason: str | None
    """Why there is no fit."""
    parameters: dict[str, float] | None
    """The estimates."""
    severity: Severity | None
    """The law of a claim above the threshold."""
    sampling_error: Figure
    """The standard error that sampling its subsets adds to a generalized median."""
    p_value: Figure
    """For a Pareto row: the exact likelihood-ratio test of its alpha."""
    johnson_mean: Figure
    """A typical claim that exists even if the mean does not."""
    log_likelihood: Figure
    """At the estimates."""
    aic: Figure
    """Akaike's criterion. Lower is better."""
    ks: Figure
    """The Kolmogorov-Smirnov distance from the claims."""
    cvm: Figure
    """The Cramér-von Mises distance."""
    ad: Figure
    """The Anderson-Darling distance, which weighs the tails most."""
    aic_rank: int | None
    """Among `families`: 1 for the lowest AIC."""
    ad_rank: int | None
    """Among `families`: 1 for the lowest Anderson-Darling distance."""


class Comparison(RandomResult):
    """Fits to the same claims."""

    count: int
    """The claims fitted."""
    on_threshold: int
    """The claims left out because they equal the threshold."""
    estimators: list[ComparisonRow]
    """Each family by each estimator that is defined for it."""
    families: list[ComparisonRow]
    """The maximum-likelihood fits, lowest AIC first."""


@operation(
    "estimation/compare",
    Comparison,
    {
        "Table 2 of Stehlík and others": {
            "claims": {"dataset": "payments-96"},
            "threshold": 20,
            "seed": 1,
        }
    },
)
def compare(request: ComparisonRequest, context: Context) -> object:
    """Compare every estimator and family.

    Gives each Pareto estimate its exact p-value and Johnson mean, and ranks the families by AIC
    and by fit.
    """
    return comparison.compare(
        context.claims(request), **request.options(), monte_carlo=context.monte_carlo
    )
