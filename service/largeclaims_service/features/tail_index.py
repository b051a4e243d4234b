"""The tail index from the k largest claims."""

from typing import Annotated

from pydantic import Field

from largeclaims.errors import InputError
from largeclaims.estimation import tail_index as paths
from largeclaims_service.limits import MOST_FIGURES
from largeclaims_service.operation import Context, operation
from largeclaims_service.vocabulary.base import Counts, Figures, Number, RandomResult, Schema, Whole
from largeclaims_service.vocabulary.claims import ClaimsRequest
from largeclaims_service.vocabulary.estimator import TailEstimator


class TailIndexRequest(ClaimsRequest):
    """Claims, and the estimator to trace over k."""

    estimator: TailEstimator
    """The estimator."""
    k: Annotated[list[Whole], Field(max_length=100_000)] | None = None
    """The numbers of largest claims to use. The default is every k."""
    intervals: paths.PathIntervals | None = None
    """The default, `asymptotic`, is exact for `hill` on a Pareto tail. The others need a list k.
    No interval allows for the bias of a tail that is not yet Pareto."""
    confidence: Number | None = None
    """The level of the intervals. The default is 0.95."""
    tail_probabilities: Annotated[list[Number], Field(max_length=10)] | None = None
    """For each, give Weissman's estimate of the amount that this share of claims exceeds."""
    amounts: Annotated[list[Number], Field(max_length=10)] | None = None
    """For each, give Weissman's estimate of the share of claims that exceed it."""


class QuantilePath(Schema):
    """Weissman's quantile at each k."""

    tail_probability: float
    """The share of claims that exceed the amount."""
    amount: Figures
    """The estimates."""
    lower: Figures
    """Their lower bounds."""
    upper: Figures
    """Their upper bounds."""


class ExceedancePath(Schema):
    """Weissman's tail probability at each k."""

    amount: float
    """The amount."""
    tail_probability: Figures
    """The estimated share of claims that exceed it."""


class TailIndex(RandomResult):
    """Lists with one entry for each k."""

    estimator: TailEstimator
    """The estimator, with its options."""
    count: int
    """The number of claims."""
    k: Counts
    """The number of largest claims used."""
    threshold: Figures
    """The claim from which the estimate measures."""
    alpha: Figures
    """The tail index, 1/xi."""
    alpha_lower: Figures
    """Its lower bound."""
    alpha_upper: Figures
    """Its upper bound."""
    xi: Figures
    """The extreme value index."""
    xi_lower: Figures
    """Its lower bound."""
    xi_upper: Figures
    """Its upper bound."""
    quantiles: list[QuantilePath]
    """For each of the tail probabilities."""
    exceedances: list[ExceedancePath]
    """For each of the amounts."""


@operation(
    "estimation/tail-index",
    TailIndex,
    {
        "The Hill plot": {"claims": {"dataset": "payments-96"}, "estimator": {"name": "hill"}},
        "A high quantile": {
            "claims": {"dataset": "payments-96"},
            "estimator": {"name": "hill"},
            "k": [20, 30],
            "tail_probabilities": [0.001],
            "intervals": "profile",
        },
    },
)
def tail_index(request: TailIndexRequest, context: Context) -> object:
    """Estimate the tail index from the k largest claims.

    Gives the whole path over k, with intervals, and Weissman's high quantiles on request.
    """
    claims = context.claims(request)
    lists = 8 + 3 * len(request.tail_probabilities or ()) + len(request.amounts or ())
    if request.k is None and lists * len(claims) > MOST_FIGURES:
        detail = f"Every k would give over {MOST_FIGURES:,} figures. Give a list k."
        raise InputError("too_much_work", detail, "k")
    return paths.tail_index(claims, **request.options(), monte_carlo=context.monte_carlo)
