"""The chart of development."""

from typing import TYPE_CHECKING

import numpy as np

from largeclaims.experience.development import DevelopmentFit
from largeclaims_service.views.charts import style

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_YEARS_NAMED = 6


def development(figure: "Figure", found: DevelopmentFit) -> None:
    """The triangle of counts, a line for each year, beside the three patterns."""
    from matplotlib import colormaps
    from matplotlib.ticker import MaxNLocator

    counts, patterns = style.panels(figure, 2)
    colours = colormaps["viridis"](np.linspace(0.9, 0, len(found.years)))
    named = style.evenly_spread(len(found.years), _MOST_YEARS_NAMED)
    for index, row in enumerate(found.counts.triangle):
        label = str(found.years[index]) if index in named else None
        line = np.array(row, float)
        counts.plot(line, "-o", color=colours[index], markersize=3, markevery=[-1], label=label)
    counts.set_title(f"Claims ever above {found.threshold:,.0f}")
    style.scale(counts, "y", "Claims of each year of loss")

    shares = {
        "claims known": found.counts.reported,
        "an open claim's amount": 1 / found.amounts.mean_factors,
    }
    if found.payments:
        shares["paid"] = np.cumsum(found.payments.shares)
    for index, (label, values) in enumerate(shares.items()):
        patterns.plot(
            values, label=label, marker=style.point_marker(values.size), **style.line(index)
        )
    patterns.set_title("The patterns")
    style.scale(patterns, "y", "Share of the ultimate", style.percent)
    for axes in counts, patterns:
        axes.set_xlabel("Age in years")
        axes.set_ylim(bottom=0)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.legend(loc="lower right")
