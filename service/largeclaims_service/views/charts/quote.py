"""The charts of a quote: its premiums, and its past years."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from largeclaims.quoting.quote import Quote
from largeclaims_service.views.charts import style, tails
from largeclaims_service.views.charts.style import BLUE, GREY, INK, MOST_SERIES, ORANGE
from largeclaims_service.views.quote_tables import Year

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FIT_HEIGHT = 3.6  # In inches.
_BAR: dict[str, Any] = {"color": BLUE, "alpha": 0.25, "linewidth": 9}
_MOST_TREATIES = 6  # One for each colour.
_BARS_WIDTH = 0.8  # Of a year.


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
        level = f"{style.percent(found.uncertainty.confidence)} interval"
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
    axes.set_yticks(
        places, style.treaty_labels([row.treaty for row in found.treaties])[: len(rows)]
    )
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
    figure.legend(ncols=4, loc="outside upper right")


def _what_is_not_drawn(premium: float | None, has_open_interval: bool) -> str:
    if premium == math.inf:
        return "infinite premium"
    if premium is None or not math.isfinite(premium):
        return "no premium"
    return "no upper bound" if has_open_interval else ""


def premiums_and_fit(figure: "Figure", found: Quote) -> None:
    """The premiums above the fit."""
    height = premiums_height(found)
    above, below = figure.subfigures(2, 1, squeeze=False, height_ratios=[height, _FIT_HEIGHT])[:, 0]
    figure.set_figheight(height + _FIT_HEIGHT)
    premiums(above, found)
    tails.fit(below, found.fit)


def years(figure: "Figure", found: Quote, past: Sequence[Year]) -> None:
    """Each year's claims beside its exposure, and what each treaty would have paid."""
    counts, costs = style.panels(figure, 2)
    x = np.array([one.year for one in past])
    claims = np.array([one.claims for one in past])
    counts.bar(x, claims, _BARS_WIDTH, color=BLUE, alpha=0.55, label="claims")
    exposures = np.array([one.exposure for one in past], dtype=float)
    if np.isfinite(exposures).all():
        if found.development:
            exposures *= found.development.reported
        expected = exposures * claims.sum() / exposures.sum()
        counts.plot(x, expected, color=INK, label="expected by exposure")
        counts.margins(y=0.25)
        counts.legend(loc="upper left", ncols=2)
    counts.set_title("Claims a year")

    rows = found.treaties[:_MOST_TREATIES]
    width = _BARS_WIDTH / len(rows)
    for index, label in enumerate(style.treaty_labels([row.treaty for row in rows])):
        ceded = np.array([one.ceded[index] for one in past], dtype=float)
        offset = (index - (len(rows) - 1) / 2) * width
        costs.bar(x + offset, ceded, width, color=style.line(index)["color"], label=label)
    costs.margins(y=0.3)
    costs.legend(loc="upper left", ncols=2)
    costs.set_title("Burning cost a year")
    for axes in (counts, costs):
        style.scale(axes, "y", "")
        axes.locator_params(axis="x", integer=True)
        axes.grid(visible=False, axis="x")
        axes.ticklabel_format(axis="x", useOffset=False)
