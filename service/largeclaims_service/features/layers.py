"""Prices from the expected losses of other layers."""

from typing import Annotated

from pydantic import Field

from largeclaims.exposure import layers, tower
from largeclaims_service.features.treaties import Prices, PricingOptions
from largeclaims_service.limits import MOST_TREATIES
from largeclaims_service.operation import Context, operation
from largeclaims_service.vocabulary.base import Number, Term
from largeclaims_service.vocabulary.frequency import Frequency
from largeclaims_service.vocabulary.severity import Severity


class KnownLayer(Term):
    """A layer whose expected loss is known."""

    builds = tower.KnownLayer
    priority: Number
    """Above 0."""
    limit: Number | None = None
    """The default is no limit."""
    expected_loss: Number | None = None
    """A year, at 100% and before any yearly terms. Without it and without a limit, the entry gives
    only a frequency."""
    frequency: Number | None = None
    """The claims a year above the priority, if that is known."""


class LayersRequest(PricingOptions):
    """Known layers, and the treaties to price from them."""

    layers: Annotated[list[KnownLayer], Field(min_length=1, max_length=MOST_TREATIES)]
    """One, two, or a whole tower."""
    alpha: Number | None = None
    """With one layer: the Pareto alpha by which to extrapolate."""
    upper: Number | None = None
    """The largest possible claim. The last piece is truncated there."""


class LayerPrices(Prices):
    """The prices, with the model that gives the known layers their losses."""

    layers: list[KnownLayer]
    """As read."""
    thresholds: list[float]
    """Where each Pareto piece starts. The model has no claims below the first."""
    alphas: list[float]
    """The alpha of each piece."""
    frequency: Frequency
    """The law of the number of claims a year above the first threshold."""
    severity: Severity
    """The law of such a claim. With `frequency`, it is valid in any request."""


@operation(
    "pricing/layers",
    LayerPrices,
    {
        "Extrapolate from one layer": {
            "layers": [{"priority": 1000, "limit": 4000, "expected_loss": 500}],
            "alpha": 2,
            "treaties": [{"type": "xl", "priority": 5000, "limit": 5000}],
        },
        "Restructure a tower": {
            "layers": [
                {"priority": 1000, "limit": 1000, "expected_loss": 150},
                {"priority": 2000, "limit": 3000, "expected_loss": 160},
                {"priority": 5000, "expected_loss": 120},
            ],
            "treaties": [{"type": "xl", "priority": 1500, "limit": 6000, "reinstatements": [1]}],
        },
    },
)
def price_layers(request: LayersRequest, context: Context) -> object:
    """Price treaties from the expected losses of other layers.

    Extrapolates from one layer with an alpha, finds the alpha between two, or matches a whole tower
    with a piecewise Pareto law. A tower that no model can give is refused.
    """
    return layers.price_layers(**request.options(), monte_carlo=context.monte_carlo)
