"""The chart of a quote's past years."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from largeclaims.quoting.quote import Quote
from largeclaims_service.views.charts import style
from largeclaims_service.views.charts.losses import treaty_labels
from largeclaims_service.views.charts.style import BLUE, INK
from largeclaims_service.views.quote_tables import Year

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_TREATIES = 6  # One for each colour.
_BARS_WIDTH = 0.8  # Of a year.


class YearlyFigures(NamedTuple):
    years: Sequence[Year]
    quote: Quote


def years(figure: "Figure", found: YearlyFigures) -> None:
    """Each year's claims beside its exposure, and what each treaty would have paid."""
    counts, costs = style.panels(figure, 2)
    x = np.array([one.year for one in found.years])
    claims = np.array([one.claims for one in found.years])
    counts.bar(x, claims, _BARS_WIDTH, color=BLUE, alpha=0.55, label="claims")
    exposures = np.array([one.exposure for one in found.years], dtype=float)
    if np.isfinite(exposures).all():
        if found.quote.development:
            exposures *= found.quote.development.reported
        expected = exposures * claims.sum() / exposures.sum()
        counts.plot(x, expected, color=INK, label="expected by exposure")
        counts.margins(y=0.25)
        style.legend(counts, loc="upper left", ncols=2)
    counts.set_title("Claims a year")

    rows = found.quote.treaties[:_MOST_TREATIES]
    width = _BARS_WIDTH / len(rows)
    for index, label in enumerate(treaty_labels([row.treaty for row in rows])):
        ceded = np.array([one.ceded[index] for one in found.years], dtype=float)
        offset = (index - (len(rows) - 1) / 2) * width
        costs.bar(x + offset, ceded, width, color=style.line(index)["color"], label=label)
    costs.margins(y=0.3)
    style.legend(costs, loc="upper left", ncols=2)
    costs.set_title("Burning cost a year")
    for axes in (counts, costs):
        style.scale(axes, "y", "")
        axes.locator_params(axis="x", integer=True)
        axes.grid(visible=False, axis="x")
        axes.ticklabel_format(axis="x", useOffset=False)
