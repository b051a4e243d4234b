"""Charts of the largest values."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from largeclaims.arrays import Floats
from largeclaims.estimation.maxima.fit import MaximaFit
from largeclaims.extremes.ranks import Ranks
from largeclaims.lci.concentration import Concentration, IndexBand
from largeclaims.simulation.largest import SimulatedRanks
from largeclaims_service.views.charts import style
from largeclaims_service.views.charts.style import BLUE, GREY, INK

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_DOTS = 300  # More would only overlap, and make the file large.
_WIDEST_LINEAR_RANGE = 60  # Shares that differ by a larger factor get a logarithmic axis.
_FEWEST_SHARES_FOR_A_CURVE = 3  # Fewer make a dot or a straight line.
_MOST_SIZES_AS_CURVES = 4  # More bands than this could not be told apart.
_USUAL_SHARE = 0.2  # That of the 20-80 rule.


def maxima(figure: "Figure", found: MaximaFit) -> None:
    """Gumbel probability paper, and return levels."""
    on_paper, returns = style.panels(figure, 2)
    paper = found.probability_paper
    shown = style.evenly_spread(paper.amount.size, _MOST_DOTS)
    on_paper.plot(
        paper.gumbel_variate[shown], paper.fitted[shown], color=BLUE, label=f"fitted {found.family}"
    )
    style.dots(on_paper, paper.gumbel_variate[shown], paper.amount[shown], "blocks")
    style.scale(on_paper, "x", "Gumbel variate: Gumbel's law is a straight line")
    style.scale(on_paper, "y", "Amount")
    on_paper.set_title("Probability paper")
    on_paper.legend(loc="upper left")
    rows = sorted(found.return_levels, key=lambda row: row.period)
    periods, amounts, errors = (
        np.array([[r.period, r.amount, r.standard_error] for r in rows]).reshape(-1, 3).T
    )
    lower = np.maximum(amounts - errors, np.minimum(amounts, 0))
    style.band(returns, periods, lower, amounts + errors, "± one standard error")
    returns.plot(
        periods, amounts, color=BLUE, marker=style.point_marker(periods.size), label="return level"
    )
    style.scale(returns, "x", "Return period, in blocks", log=True)
    style.scale(returns, "y", "Amount")
    returns.set_title("Return levels")
    returns.legend(loc="upper left")


def ranks(figure: "Figure", found: Ranks) -> None:
    """Each rank's middle level, inside the band from the lowest level to the highest."""
    (axes,) = style.panels(figure, 1)
    rank = [row.rank for row in found.ranks]
    levels = [row.level for row in found.ranks[0].loss.risk]
    quantiles = np.array([[at.var for at in row.loss.risk] for row in found.ranks], dtype=float)
    if levels and not np.isnan(quantiles).all():
        low, middle, high = np.argsort(levels)[[0, len(levels) // 2, -1]]
        span = f"{style.percent(levels[low])} to {style.percent(levels[high])}"
        if low != high:
            style.band(axes, rank, quantiles[:, low], quantiles[:, high], span)
        name = "median" if levels[middle] == 0.5 else style.percent(levels[middle])
        axes.plot(
            rank,
            quantiles[:, middle],
            color=BLUE,
            marker=style.point_marker(len(rank), marked_below=3, marker="."),
            label=name,
        )
    if isinstance(found, SimulatedRanks) and found.samples:
        style.dots(axes, rank, found.samples[0], "the first run")
    style.scale(axes, "x", "Rank: 1 is the largest claim")
    axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    style.scale(axes, "y", "Amount", log=not (quantiles <= 0).any())
    axes.set_title("The largest claims of a year")
    axes.legend(loc="upper right")


def index_curves(figure: "Figure", found: Concentration) -> None:
    """The index of the claims and of the model, or how that of samples nears its limit."""
    if found.convergence:
        _convergence(figure, found)
        return
    (axes,) = style.panels(figure, 1)
    order = np.argsort(found.top_shares)
    shares = found.top_shares[order]
    marker = style.point_marker(order.size, marked_below=15)
    series = []
    if found.band:
        style.band(axes, shares, found.band.lower[order], found.band.upper[order], "bootstrap band")
        series.append(("claims", found.index))
    if found.model_index is not None:
        series.append(("model", found.model_index))
    for at, (name, index) in enumerate(series):
        axes.plot(shares, index[order], marker=marker, markersize=4, label=name, **style.line(at))
    if found.implied_alpha and not series:
        axes.plot(shares, found.index, "o", color=INK, label="target")
    axes.plot(shares, shares, color=GREY, linewidth=1, linestyle=":", label="equal claims")
    _index_scales(axes, shares)
    axes.set_title("The large claim index")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))


def _index_scales(axes: "Axes", shares: Floats) -> None:
    axes.set_ylim(0, 1.03)
    wide = shares[-1] > _WIDEST_LINEAR_RANGE * shares[0]
    style.scale(axes, "x", "The largest share of the claims", style.percent, log=wide)
    style.scale(axes, "y", "Their share of the total", style.percent)


def _convergence(figure: "Figure", found: Concentration) -> None:
    """Whole curves, as in Figures 3 and 4 of the paper, and one share against the sample's size."""
    by_size = {band.size: band for band in found.convergence}
    bands = [by_size[size] for size in sorted(by_size)]
    shares, order = np.unique(found.top_shares, return_index=True)
    if shares.size < _FEWEST_SHARES_FOR_A_CURVE:
        for axes, at in zip(style.panels(figure, shares.size), order, strict=True):
            _against_size(axes, found, bands, at)
        return
    curves, one_share = style.panels(figure, 2)
    _sample_curves(curves, found, bands, order)
    _against_size(one_share, found, bands, order[np.abs(shares - _USUAL_SHARE).argmin()])


def _limit(found: Concentration) -> tuple[str, Floats]:
    """The name and the index of what the samples were drawn from."""
    if found.model_index is None:
        return "limit: the claims", found.index
    return "limit: the model", found.model_index


def _sample_curves(
    axes: "Axes", found: Concentration, bands: list[IndexBand], order: NDArray[np.intp]
) -> None:
    shares = found.top_shares[order]
    for series, at in enumerate(style.evenly_spread(len(bands), _MOST_SIZES_AS_CURVES)):
        band, look = bands[at], style.line(series)
        lower, upper = band.lower[order], band.upper[order]
        axes.fill_between(shares, lower, upper, color=look["color"], alpha=0.2, linewidth=0)
        axes.plot(shares, band.mean[order], label=f"samples of {band.size:,}", **look)
    name, limit = _limit(found)
    axes.plot(shares, limit[order], color=INK, linewidth=1, label=name)
    if found.band and found.model_index is not None:
        style.dots(axes, shares, found.index[order], "claims")
    _index_scales(axes, shares)
    axes.set_title("The index of samples: mean and central range")
    axes.legend(loc="best")


def _against_size(axes: "Axes", found: Concentration, bands: list[IndexBand], at: int) -> None:
    sizes = [band.size for band in bands]
    mean, lower, upper = np.array([[b.mean[at], b.lower[at], b.upper[at]] for b in bands]).T
    style.band(axes, sizes, lower, upper, "central range of the samples")
    axes.plot(sizes, mean, color=BLUE, marker="o", markersize=4, label="their mean")
    name, limit = _limit(found)
    label = f"{name}, {limit[at]:.1%}"
    axes.axhline(limit[at], color=INK, linewidth=1, label=label)
    if found.band and found.model_index is not None:
        axes.vlines(found.band.size, found.band.lower[at], found.band.upper[at], color=GREY)
        style.dots(axes, found.band.size, found.index[at], "claims, with their bootstrap band")
    style.scale(axes, "x", "Claims in a sample", log=True)
    style.scale(axes, "y", "Their share of the total", style.percent)
    axes.set_title(f"The largest {style.percent(found.top_shares[at])} of the claims")
    axes.legend(loc="best")
