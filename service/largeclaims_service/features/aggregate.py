"""The total claim amount of a year."""

from typing import Annotated

from largeclaims.aggregate import far_tail as approximations
from largeclaims.aggregate import total
from largeclaims_service.operation import Context, operation
from largeclaims_service.vocabulary.base import (
    Figure,
    Figures,
    Number,
    RandomRequest,
    RandomResult,
    Schema,
    Short,
    Whole,
)
from largeclaims_service.vocabulary.loss import Loss, LossRequest, ModelRequest

POISSON = {"family": "poisson", "mean": 10000}
LOGGAMMA = {"family": "loggamma", "shape": 10, "alpha": 2.5}


class TotalRequest(ModelRequest, LossRequest):
    """A model of the claims."""

    threshold: Number | None = None
    """Add up only the claims strictly above this critical level."""
    curve_points: Whole | None = None
    """How many points the curve has, up to 500. The default is 30."""


class Curve(Schema):
    """Points of the distribution function."""

    level: Figures
    """From 0.005 to 0.9995."""
    amount: Figures
    """The VaR at each level."""
    grid_error: Figure
    """A bound on the amounts' relative error, or null if they are simulated."""


class Total(RandomResult):
    """The total of a year's claims."""

    loss: Loss
    """Its figures."""
    curve: Curve
    """Its distribution."""


class FarTailRequest(ModelRequest, RandomRequest):
    """A model, and amounts that the total rarely exceeds. The default is up to 100,000 runs."""

    amounts: Annotated[list[Number], Short]
    """The amounts x."""


class FarTail(RandomResult):
    """Lists with one entry for each amount x."""

    amounts: Figures
    """The amounts."""
    probability: Figures
    """P(S > x) for the total S, by conditional Monte Carlo, tilted where it must be."""
    relative_error: Figures
    """Its standard error, as a share of it."""
    exact: Figures
    """P(S > x) by FFT, where a grid gives it to 1% or better."""
    first_order: Figures
    """E[N] P(X > x)."""
    second_order: Figures
    """(E[N] + second_order_delta) P(X > x)."""
    delta: Figures
    """The gap P(S > x) / P(X > x) - E[N]."""
    second_order_delta: Figures
    """Christoph's approximation of the gap."""


@operation(
    "aggregate",
    Total,
    {
        "Poisson and lognormal": {
            "severity": {"family": "lognormal", "mu": 0, "sigma": 2},
            "frequency": {"family": "poisson", "mean": 100},
            "levels": [0.99, 0.999],
        },
        "Example 6: a Poisson count": {"severity": LOGGAMMA, "frequency": POISSON},
        "Example 6: a fixed count": {
            "severity": LOGGAMMA,
            "frequency": {"family": "fixed", "count": 10000},
        },
    },
)
def total_claims(request: TotalRequest, context: Context) -> object:
    """Describe the total of a year's claims.

    Exact by FFT, on a grid that is chosen for you and reports its error; or simulated.
    """
    return total.total_claims(**request.options(), monte_carlo=context.monte_carlo)


@operation(
    "aggregate/tail",
    FarTail,
    {
        "Example 7: the second order": {
            "severity": {"family": "pareto", "alpha": 1.5, "threshold": 1},
            "frequency": POISSON,
            "amounts": [50000, 100000, 1000000],
            "runs": 5000,
            "seed": 1,
        },
        "Example 6: the first order": {
            "severity": LOGGAMMA,
            "frequency": POISSON,
            "amounts": [3000000, 10000000],
            "runs": 2000,
            "seed": 1,
        },
    },
)
def far_tail(request: FarTailRequest, context: Context) -> object:
    """Estimate the probability of a very large total.

    Sets the first- and second-order approximations beside it, and warns where they are poor.
    """
    return approximations.far_tail(**request.options(), monte_carlo=context.monte_carlo)
