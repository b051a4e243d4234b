"""Charts of exposure rating."""

from typing import TYPE_CHECKING

import numpy as np

from largeclaims.exposure.curve_fit import CurveFit
from largeclaims.exposure.layers import LayerPrices
from largeclaims.exposure.rating import ExposurePrices
from largeclaims.frequency import Frequency
from largeclaims.severity import Severity
from largeclaims_service.views.charts import style
from largeclaims_service.views.charts.style import MOST_SERIES, treaty_labels

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_POINTS = 400
_MOST_CLAIMS_DRAWN = 100  # A year. Smaller claims matter to no layer.
_RAREST_DRAWN = 1e-3  # As a share of all the claims of a tower.


def _claims_above(
    axes: "Axes", severity: Severity, frequency: Frequency, low: float, high: float
) -> None:
    amounts = np.geomspace(low, high, _POINTS)
    claims = frequency.mean * severity.sf(amounts)
    axes.plot(amounts, style.above_zero(claims), label="the model", **style.line(0))
    style.scale(axes, "x", "Amount of a claim", log=True)
    style.scale(axes, "y", "Claims a year above it", log=True)


def profile(figure: "Figure", found: ExposurePrices) -> None:
    """The claims that the profile expects, and the bands from which each layer's loss comes."""
    claims, bands = style.panels(figure, 2)
    low = float(found.severity.isf(min(_MOST_CLAIMS_DRAWN / found.frequency.mean, 0.5)))
    high = found.severity.support[1]
    _claims_above(claims, found.severity, found.frequency, min(low, high / 10), high)
    claims.set_title("The claims of the profile")

    order = np.argsort(found.sums_insured)
    labels = treaty_labels([row.treaty for row in found.treaties])
    for index, row in enumerate(found.treaties[:MOST_SERIES]):
        if row.by_band is not None and row.by_band.any():
            shares = np.cumsum(row.by_band[order]) / row.by_band.sum()
            sums = np.array(found.sums_insured)[order]
            marker = style.point_marker(sums.size, marked_below=30)
            bands.step(
                sums,
                shares,
                where="post",
                marker=marker,
                markersize=3,
                label=labels[index],
                **style.line(index),
            )
    style.scale(bands, "x", "Sum insured", log=True)
    style.scale(bands, "y", "Share of the loss from risks up to it", style.percent)
    bands.set_title("Where each layer's loss comes from")
    bands.legend(loc="upper left")


def layers(figure: "Figure", found: LayerPrices) -> None:
    """A layer's loss is the area under the curve, so its loss per unit of limit crosses that."""
    (axes,) = style.panels(figure, 1)
    tops = [layer.priority + (layer.limit or layer.priority) for layer in found.layers]
    high = max(min(float(found.severity.isf(_RAREST_DRAWN)), 10 * max(tops)), 1.2 * max(tops))
    _claims_above(axes, found.severity, found.frequency, found.thresholds[0], high)
    known = [
        (layer.expected_loss / layer.limit, layer.priority, layer.priority + layer.limit)
        for layer in found.layers
        if layer.limit and layer.expected_loss
    ]
    if known:
        heights, starts, ends = zip(*known, strict=True)
        axes.hlines(
            heights, starts, ends, style.ORANGE, label="a known layer's loss over its limit"
        )
    axes.set_title("The model behind the layers")
    axes.legend()


def curve(figure: "Figure", found: CurveFit) -> None:
    """The fitted exposure curve beside that of the losses."""
    (axes,) = style.panels(figure, 1)
    axes.plot(found.points.x, found.points.fitted, label="fitted MBBEFD", **style.line(0))
    style.dots(axes, found.points.x, found.points.sample, "the losses")
    style.scale(axes, "x", "Priority, as a share of the sum insured", style.percent)
    style.scale(axes, "y", "Share of the loss below it", style.percent)
    axes.set_title("The exposure curve")
    axes.legend(loc="lower right")
