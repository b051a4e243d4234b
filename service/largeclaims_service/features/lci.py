"""The large claim index."""

from typing import Annotated

from pydantic import Field

from largeclaims.lci import concentration
from largeclaims_service.operation import Context, operation
from largeclaims_service.vocabulary.base import (
    Figure,
    Figures,
    Number,
    RandomRequest,
    RandomResult,
    Schema,
    Whole,
)
from largeclaims_service.vocabulary.claims import Claims
from largeclaims_service.vocabulary.severity import Severity


class ConcentrationRequest(RandomRequest):
    """A severity, claims, or both; or a target alone. Bands take up to 1,000 runs by default."""

    severity: Severity | None = None
    """A law of one claim."""
    claims: Claims | None = None
    """Observed claims."""
    top_shares: Annotated[list[Number], Field(max_length=1000)] | None = None
    """Shares of the claims, counted from the largest: 0.2 is the largest 20%. The default is the
    nine of the paper's table."""
    target_index: Number | None = None
    """Ask which tail index makes each top share cost this share of the total."""
    sizes: Annotated[list[Whole], Field(max_length=30)] | None = None
    """Sizes of the samples whose index to simulate: from the severity, or else the claims."""
    confidence: Number | None = None
    """The level of the bands. The default is 0.95."""


class Band(Schema):
    """The index of random samples of one size, at each share."""

    size: int
    """The claims in a sample."""
    mean: Figures
    """Its mean."""
    lower: Figures
    """The lower end of its central range."""
    upper: Figures
    """The upper end."""


class Lorenz(Schema):
    """The Lorenz curve."""

    claim_share: Figures
    """Shares of the claims, counted from the smallest."""
    cost_share: Figures
    """What they cost, as a share of the total."""


class Mallows(Schema):
    """Distances between the quantile functions of the claims and of the severity, in money."""

    order_1: Figure
    """The mean absolute difference."""
    order_2: Figure
    """The root mean squared difference."""


class ImpliedAlpha(Schema):
    """The tail index that gives the target, for each share."""

    lomax: Figures
    """Of a Lomax law, which is the paper's Pareto."""
    pareto: Figures
    """Of a European Pareto law."""


class Concentration(RandomResult):
    """The index, and what else applies to the request. What does not apply is null."""

    top_shares: Figures
    """The shares of the claims."""
    index: Figures
    """The share of the total that each costs: in the claims, or else in the severity."""
    model_index: Figures | None
    """The severity's index."""
    t_n: Figures | None
    """The paper's statistic of the claims, which counts one claim more than `index`."""
    band: Band | None
    """The bootstrap band of the claims' index."""
    largest_share: float | None
    """The largest claim's share of the total."""
    lorenz: Lorenz | None
    """Of the claims."""
    mallows: Mallows | None
    """If both claims and a severity were given."""
    implied_alpha: ImpliedAlpha | None
    """If a target was given."""
    convergence: list[Band]
    """For each of the sizes."""


_WHOLE_CURVE = [0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.99]


@operation(
    "lci",
    Concentration,
    {
        "Claims against a model": {
            "claims": {"dataset": "payments-96"},
            "severity": {"family": "lomax", "alpha": 1.9088, "scale": 2704.5},
            "seed": 1,
        },
        "The 20-80 rule": {"top_shares": [0.2], "target_index": 0.8},
        "Convergence": {
            "severity": {"family": "exponential", "rate": 1},
            "top_shares": _WHOLE_CURVE,
            "sizes": [10, 100, 1000],
            "seed": 1,
        },
        "Convergence with an infinite variance": {
            "severity": {"family": "lomax", "alpha": 2, "scale": 1},
            "top_shares": _WHOLE_CURVE,
            "sizes": [10, 100, 1000],
            "seed": 1,
        },
    },
)
def large_claim_index(request: ConcentrationRequest, context: Context) -> object:
    """Measure how much of the total the largest claims cost.

    This is the large claim index of Aebi, Embrechts and Mikosch. With `sizes`, the chart shows how
    the index of a sample nears its limit: as whole curves too, given three `top_shares` or more.
    """
    claims = None if request.claims is None else context.claims(request)
    return concentration.large_claim_index(
        **request.options(), claims=claims, monte_carlo=context.monte_carlo
    )
