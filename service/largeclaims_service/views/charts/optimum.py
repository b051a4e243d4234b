"""The chart of a search for the best treaty."""

from dataclasses import replace
from textwrap import shorten
from typing import TYPE_CHECKING

from largeclaims.pricing.optimise import Optimum
from largeclaims_service.views.charts import style
from largeclaims_service.views.charts.style import GREY, INK
from largeclaims_service.views.wording import TYPE_NAMES, main_terms, other_terms

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MARKERS = "osD^vP"
_MOST_BUDGETS_SHOWN = 5  # Beyond so many budgets, a curve says little about this one.
_LONGEST_TERMS = 90  # In characters. More would not fit in the legend.


def frontiers(figure: "Figure", found: Optimum) -> None:
    """Capital relief against cost, with one curve for each type. The highest curve wins."""
    (axes,) = style.panels(figure, 1)
    for index, one in enumerate(found.by_type):
        label = TYPE_NAMES[one.type]
        if one.best and found.budget is not None:
            treaty = replace(one.best.treaty, name=None)
            terms = ", ".join([main_terms(treaty), *other_terms(treaty)])
            label += f", best within the budget: {shorten(terms, _LONGEST_TERMS)}"
        axes.plot(
            [choice.cost for choice in one.frontier],
            [choice.capital_relief for choice in one.frontier],
            marker=_MARKERS[index],
            markersize=3.5,
            label=label,
            **style.line(index),
        )
    if found.budget is not None:
        axes.axvline(found.budget, color=GREY, linewidth=1, label="Budget")
    if best := found.best:
        ring = {"markersize": 11, "markerfacecolor": "none", "color": INK}
        axes.plot([best.cost], [best.capital_relief], "o", label="Best", **ring)  # type: ignore[arg-type]
    if found.budget:
        starts = max(one.frontier[0].cost for one in found.by_type if one.frontier)
        axes.set_xlim(
            0, min(axes.get_xlim()[1], max(_MOST_BUDGETS_SHOWN * found.budget, 2 * starts))
        )
    style.scale(axes, "x", "Cost a year")
    style.scale(axes, "y", f"Capital relief at {style.percent(found.level)}")
    axes.set_title("The most capital that each type of treaty frees for its cost")
    axes.legend(loc="lower right")
