"""Charts of yearly amounts and of premiums."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from largeclaims.aggregate.far_tail import FarTail
from largeclaims.aggregate.total import TotalClaims
from largeclaims.loss import Loss
from largeclaims.pricing.price_list import Prices
from largeclaims.quoting.quote import Quote
from largeclaims.simulation.exceedances import SimulatedExceedances
from largeclaims.studies.sensitivity import Sensitivity
from largeclaims.treaties import Treaty
from largeclaims_service.views.charts import style, tails
from largeclaims_service.views.charts.style import BLUE, GREY, INK, ORANGE
from largeclaims_service.views.wording import distinct, main_terms, treaty_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_SERIES = 12  # The styles of lines repeat after so many.
_MOST_LEVELS_LABELLED = 6  # More labels would overlap.
_WIDEST_LINEAR_RANGE = 15  # The axis is logarithmic if an amount is over so many times the median.
_FIT_HEIGHT = 3.6  # In inches.
_BAR: dict[str, Any] = {"color": BLUE, "alpha": 0.25, "linewidth": 9}


def treaty_labels(treaties: Sequence[Treaty]) -> list[str]:
    """Short and distinct. The terms come first where the font may not show the name."""
    names = [style.printable(treaty_label(treaty)) for treaty in treaties]
    return distinct(
        [
            name if style.has_glyphs(name) else style.printable(f"{main_terms(treaty)}: {name}")
            for name, treaty in zip(names, treaties, strict=True)
        ]
    )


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
    style.legend(axes)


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
    style.legend(axes, loc="upper left", bbox_to_anchor=(1, 1))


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
            np.where(values > 0, values, np.nan)[order],
            marker="o",
            markersize=4,
            label=name,
            **style.line(index),
        )
    style.scale(axes, "x", "Amount in a year", log=True)
    style.scale(axes, "y", "Probability of exceeding it", style.percent, log=True)
    axes.set_title("The far tail of the yearly total")
    style.legend(axes)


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
    figure.legend(
        *curves.get_legend_handles_labels(), ncols=4, loc="outside upper center", fontsize=8.5
    )


def premiums_height(found: Quote) -> float:
    """In inches."""
    return 0.95 + 0.28 * min(len(found.treaties), MOST_SERIES)


def premiums(figure: "Figure", found: Quote) -> None:
    """Each premium in its interval, with its burning cost and its values under other choices."""
    rows = found.treaties[:MOST_SERIES]
    (axes,) = style.panels(figure, 1)
    places = np.arange(len(rows))

    def column(values: Sequence[float | None]) -> Any:
        return np.array(values, dtype=float)

    lower = column([row.interval.lower if row.interval else None for row in rows])
    upper = column([row.interval.upper if row.interval else None for row in rows])
    if found.uncertainty:
        level = f"{100 * found.uncertainty.confidence:g}% interval"
        axes.hlines(places, lower, upper, label=level, **_BAR)
        axes.update_datalim(np.column_stack([lower, places]))
    for index, other in enumerate(one.pure_premiums for one in found.what_if if one.pure_premiums):
        label = None if index else "other choices"
        axes.plot(other[: len(rows)], places, "|", color=GREY, markersize=14, label=label)
    costs = column([row.burning_cost.pure_premium if row.burning_cost else None for row in rows])
    axes.plot(costs, places, "D", color=ORANGE, markersize=5.5, label="burning cost")
    axes.plot(
        column([row.pure_premium for row in rows]), places, "o", color=INK, label="pure premium"
    )
    axes.set_yticks(places, treaty_labels([row.treaty for row in found.treaties])[: len(rows)])
    edge = 1.05 * axes.dataLim.xmax if axes.dataLim.xmax > 0 else 1.0
    axes.set(ylim=(len(rows) - 0.5, -0.5), xlim=(0, edge))
    is_open = np.isfinite(lower) & ~np.isfinite(upper)
    axes.hlines(places[is_open], lower[is_open], edge, **_BAR)
    for place, row in enumerate(rows):
        if note := _what_is_not_drawn(row.pure_premium, is_open[place]):
            axes.annotate(note, (edge, place), (4, 0), textcoords="offset points", va="center")
    axes.grid(visible=False, axis="y")
    axis_label = "Amount a year"
    if len(found.treaties) > len(rows):
        axis_label += f" (the first {len(rows)} of {len(found.treaties)} treaties)"
    style.scale(axes, "x", axis_label)
    figure.legend(ncols=4, loc="outside upper right", fontsize=8.5)


def _what_is_not_drawn(premium: float | None, has_open_interval: bool) -> str:
    if premium == math.inf:
        return "infinite premium"
    if premium is None or not math.isfinite(premium):
        return "no premium"
    return "no upper bound" if has_open_interval else ""


def quote(figure: "Figure", found: Quote) -> None:
    """The premiums above the fit."""
    height = premiums_height(found)
    above, below = figure.subfigures(2, 1, squeeze=False, height_ratios=[height, _FIT_HEIGHT])[:, 0]
    figure.set_figheight(height + _FIT_HEIGHT)
    premiums(above, found)
    tails.fit(below, found.fit)
