"""The chart of one severity."""

from typing import TYPE_CHECKING

import numpy as np

from largeclaims.arrays import Floats
from largeclaims.severity import Severity
from largeclaims.severity.evaluation import Evaluation
from largeclaims_service.views.charts import style
from largeclaims_service.views.charts.style import BLUE, ORANGE

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_POINTS = 300  # Of each kind: enough for a smooth line in a small file.
_DENSITY_TAIL = 0.01  # The density leaves out this much of the tail, so that the body shows.
_SURVIVAL_TAIL = 1e-4  # The survival function goes further, since its axis is logarithmic.
_HIGHEST_FLOOR = 0.1  # That axis spans a decade or more, or it would have ticks above 100%.
_MARGIN = 0.03  # Of the range, so that a jump at either end shows.
# A linear axis hides the body if the range is over so many times its part below the median.
_WIDEST_LINEAR_RANGE = 40
_LOGARITHMIC_RANGE = 1e-100, 1e100  # matplotlib's ticks overflow on a much wider axis.
_WIDEST_RANGE_FOR_ALL_TICKS = 1e12  # Beyond it the labels are powers of ten, and need more room.
_BULK = np.linspace(0.05, 0.95, 91)  # Tail probabilities that stay clear of a pole at either end.
_HIGHEST_PEAK = 2.5  # Times the bulk's highest density. A pole is cut off there.
_MOST_ATOMS = 100  # More would merge into a block, so they are added up in classes.
_CLASSES = 50


def law(figure: "Figure", found: Evaluation) -> None:
    """The density with any atoms, and the survival function."""
    density, survival = style.panels(figure, 2)
    _density(density, found.severity)
    _survival(survival, found.severity)


def _amounts(severity: Severity, tail: float) -> tuple[Floats, bool]:
    """Where to draw, up to this tail probability, and whether the axis is logarithmic."""
    start, end = severity.support
    half = float(severity.sf(start)) / 2 or 0.5  # An atom at the start says nothing of the width.
    low, median, high = severity.isf([1 - _DENSITY_TAIL, half, tail])
    if end - start <= _WIDEST_LINEAR_RANGE * (median - start):
        high = end
    if low > 2 * (high - low):  # The law is narrow, and far from the start of its support.
        start = max(start, float(severity.isf(1 - _SURVIVAL_TAIL)))
    log = (
        not high - start <= _WIDEST_LINEAR_RANGE * (median - start) or high > _LOGARITHMIC_RANGE[1]
    )
    if log:
        low, high = np.clip([low, high], *_LOGARITHMIC_RANGE)
        margin = (high / low) ** _MARGIN
        even = np.geomspace(low / margin, high * margin, _POINTS)
    else:
        margin = _MARGIN * (high - start or high)
        even = np.linspace(max(start - margin, 0), high + margin, _POINTS)
    # Quantiles find a narrow peak, and both sides of a knot make a jump upright.
    knots = np.union1d(severity.knots, severity.atoms[0])
    knots = knots[:: 1 + knots.size // _POINTS]
    quantiles = severity.isf(np.linspace(tail, 1, _POINTS, endpoint=False))
    sides = np.nextafter(knots, 0), knots, np.nextafter(knots, np.inf)
    x = np.unique(np.concatenate([even, quantiles, *sides]))
    return x[(x >= even[0]) & (x <= even[-1])], log


def _density(axes: "Axes", severity: Severity) -> None:
    x, log = _amounts(severity, _DENSITY_TAIL)
    density = severity.pdf(x)
    continuous = bool((density > 0).any())
    title = "Density"
    if continuous:
        axes.plot(x, density, color=BLUE)
        style.scale(axes, "y", "Density", _plain, log=log)
        bulk = severity.pdf(severity.isf(_BULK))
        top = _HIGHEST_PEAK * bulk[np.isfinite(bulk)].max(initial=0)
        if log:
            # A density can fall to 0 at either end, which would stretch the axis without limit.
            usual = severity.pdf(np.clip(severity.isf([*_BULK, _DENSITY_TAIL]), x[0], x[-1]))
            if (usual > 0).any():
                axes.set_ylim(usual[usual > 0].min() / 10, 2 * density[density < np.inf].max())
        else:
            axes.set_ylim(bottom=0)
            if 0 < top < density.max():
                axes.set_ylim(top=top)
                title = "Density, with its peak cut off"
    amounts, masses = severity.atoms
    inside = (amounts >= x[0]) & (amounts <= x[-1])
    if inside.any() and continuous:
        beside = axes.twinx()
        beside.spines.right.set_visible(True)
        beside.grid(False)
        _atoms(beside, amounts[inside], masses[inside], log)
        title += ", and atoms"
    elif inside.any():
        _atoms(axes, amounts[inside], masses[inside], log)
        title = "Atoms: the law has no density here"
    _amount_scale(axes, x, log)
    axes.set_title(title)


def _atoms(axes: "Axes", amounts: Floats, masses: Floats, log: bool) -> None:
    """A stem for each amount that has a probability of its own."""
    label = "Probability of the amount"
    if amounts.size > _MOST_ATOMS:
        edges = (np.geomspace if log else np.linspace)(amounts[0], amounts[-1], _CLASSES + 1)
        masses = np.histogram(amounts, edges, weights=masses)[0]
        amounts, masses = ((edges[:-1] + edges[1:]) / 2)[masses > 0], masses[masses > 0]
        label = f"Probability, added up in {_CLASSES} classes"
    axes.vlines(amounts, 0, masses, color=ORANGE, linewidth=1)
    axes.plot(amounts, masses, "o", color=ORANGE, markersize=4)
    axes.set_ylim(0, 1.1 * masses.max())
    style.scale(axes, "y", label, style.percent)
    axes.yaxis.label.set_color(ORANGE)


def _survival(axes: "Axes", severity: Severity) -> None:
    x, log = _amounts(severity, _SURVIVAL_TAIL)
    survival = severity.sf(x)
    axes.plot(x, survival, color=BLUE)
    lowest = max(survival[survival > 0].min(initial=_HIGHEST_FLOOR), _SURVIVAL_TAIL)
    axes.set_yscale("log")
    axes.set_ylim(lowest / 2, 1.2)
    _amount_scale(axes, x, log)
    style.scale(axes, "y", "Probability of a larger claim", style.percent, log=True)
    axes.set_title("Survival function")


def _amount_scale(axes: "Axes", x: Floats, log: bool) -> None:
    style.scale(axes, "x", "Amount", log=log)
    if log and x[-1] > _WIDEST_RANGE_FOR_ALL_TICKS * x[0]:
        axes.locator_params(axis="x", numticks=5)


def _plain(density: float, _: object = None) -> str:
    return f"{density:.4g}"
