"""Charts of yearly amounts."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from largeclaims.aggregate.far_tail import FarTail
from largeclaims.aggregate.total import TotalClaims
from largeclaims.loss import Loss
from largeclaims.pricing.price_list import Prices
from largeclaims.simulation.exceedances import SimulatedExceedances
from largeclaims.studies.sensitivity import Sensitivity
from largeclaims_service.views.charts import style
from largeclaims_service.views.charts.style import MOST_SERIES, treaty_labels

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_LEVELS_LABELLED = 6  # More labels would overlap.
_WIDEST_LINEAR_RANGE = 15  # The axis is logarithmic if an amount is over so many times the median.


def _exceedance(axes: "Axes", curves: Sequence[tuple[str, Any, Any]], title: str) -> None:
    """Each curve is a name, levels, and the amounts at those levels."""
    drawn = []
    for index, (name, levels, amounts) in enumerate(curves[:MOST_SERIES]):
        order = np.argsort(levels)
        x = np.array(amounts, dtype=float)
        label = style.printable(name, 38)
        if not np.isfinite(x).any():
            label += " (no figures)"
        axes.plot(
            x[order],
            1 - np.array(levels)[order],
            marker=style.point_marker(x.size),
            label=label,
            **style.line(index),
        )
        drawn += x[np.isfinite(x) & (x > 0)].tolist()
    is_wide = bool(drawn) and max(drawn) > _WIDEST_LINEAR_RANGE * float(np.median(drawn))
    style.scale(axes, "x", "Amount in a year", log=is_wide)
    style.scale(axes, "y", "Probability of exceeding it", style.percent, log=True)
    if len(curves) > MOST_SERIES:
        title += f" ({MOST_SERIES} of {len(curves)} curves)"
    axes.set_title(title)


def _var_curve(name: str, loss: Loss) -> tuple[str, Any, Any]:
    return name, [row.level for row in loss.risk], [row.var for row in loss.risk]


def total(figure: "Figure", found: TotalClaims) -> None:
    """The loss exceedance curve, with the VaR at the levels asked for."""
    (axes,) = style.panels(figure, 1)
    for row in found.loss.risk[:_MOST_LEVELS_LABELLED]:
        if row.var is not None and math.isfinite(row.var):
            style.dots(axes, row.var, 1 - row.level)
            text = f"VaR {style.percent(row.level)}: {style.money(row.var)}"
            axes.annotate(
                text, (row.var, 1 - row.level), (6, 3), textcoords="offset points", fontsize=8.5
            )
    _exceedance(axes, [("total", found.curve.level, found.curve.amount)], "The yearly total")


def exceedances(figure: "Figure", found: SimulatedExceedances) -> None:
    """The exceedance curves of the total and of the excess."""
    (axes,) = style.panels(figure, 1)
    _exceedance(
        axes,
        [_var_curve("total", found.total), _var_curve("excess", found.excess)],
        "Claims over the threshold",
    )
    axes.legend()


def treaties(figure: "Figure", found: Prices) -> None:
    """The exceedance curve of what each treaty pays."""
    (axes,) = style.panels(figure, 1)
    labels = treaty_labels([row.treaty for row in found.treaties])
    totals = []
    if found.total:
        totals.append(_var_curve("total ceded", found.total.ceded))
    if found.gross:
        totals.append(_var_curve("gross", found.gross))
    curves = [
        _var_curve(label, row.ceded) for label, row in zip(labels, found.treaties, strict=True)
    ]
    room = MOST_SERIES - len(totals)
    curves[room:room] = totals  # Last, but never among those left out.
    _exceedance(axes, curves, "What the reinsurer pays")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))


def far_tail(figure: "Figure", found: FarTail) -> None:
    """The probability beside its approximations."""
    (axes,) = style.panels(figure, 1)
    order = np.argsort(found.amounts)
    series = {
        "simulated": found.probability,
        "first order": found.first_order,
        "second order": found.second_order,
    }
    for index, (name, values) in enumerate(series.items()):
        axes.plot(
            found.amounts[order],
            style.above_zero(values[order]),
            marker="o",
            markersize=4,
            label=name,
            **style.line(index),
        )
    style.scale(axes, "x", "Amount in a year", log=True)
    style.scale(axes, "y", "Probability of exceeding it", style.percent, log=True)
    axes.set_title("The far tail of the yearly total")
    axes.legend()


def sensitivity(figure: "Figure", found: Sensitivity) -> None:
    """The models' exceedance curves, and their quantiles over the reference's."""
    curves, ratios = style.panels(figure, 2)
    others = [row for row in found.candidates if row.curve is not found.reference.curve]
    rows = [(row.name, row.curve) for row in (found.reference, *others) if row.curve]
    _exceedance(
        curves,
        [(name, curve.level, curve.amount) for name, curve in rows],
        "The total under each model",
    )
    for index, (_, curve) in enumerate(rows[:MOST_SERIES]):
        ratios.plot(1 - curve.level, curve.amount / rows[0][1].amount, **style.line(index))
    style.scale(ratios, "x", "Probability of exceeding the quantile", style.percent, log=True)
    style.scale(ratios, "y", "Ratio")
    ratios.invert_xaxis()
    ratios.set_title(f"Quantiles over those of {style.printable(rows[0][0], 20)}")
    figure.legend(*curves.get_legend_handles_labels(), ncols=4, loc="outside upper center")
