"""Charts for judging a tail."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from largeclaims.arrays import Floats
from largeclaims.claims import Claims
from largeclaims.errors import InputError
from largeclaims.estimation.fit import Fit
from largeclaims.estimation.plotting_positions import observed_survival, thinned_ranks
from largeclaims.estimation.sample import Sample
from largeclaims.estimation.tail_index import TailPath
from largeclaims.inference.comparison import Comparison
from largeclaims.inference.diagnostics import ThresholdStudy
from largeclaims.inference.goodness_of_fit import GoodnessOfFit
from largeclaims.inference.threshold import choose_threshold
from largeclaims.severity import Severity
from largeclaims_service.views.charts import style
from largeclaims_service.views.charts.style import BLUE, GREY, ORANGE
from largeclaims_service.views.wording import family_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_POINTS = 400  # More would not show, and make the file large.
_LARGEST_LINEAR_K = 300  # Beyond it the axis is logarithmic, to leave room for the small k.
_LARGEST_K_IGNORED = 5  # The intervals up to this k are too wide to set the chart's range.
_FAMILIES_DRAWN = 4  # One for each style of dashes.
_LONGEST_AIC_BAR = 50  # A longer bar would hide the differences between the good fits.


def _mark_chosen_k(axes: "Axes", claims: Claims) -> None:
    try:
        choice = choose_threshold(claims)
    except InputError:
        return
    label = f"chosen k = {choice.k:,}, above {style.money(choice.threshold)}"
    axes.axvline(choice.k, color=ORANGE, linestyle="--", label=label)


def tail_index(figure: "Figure", path: TailPath) -> None:
    """The Hill plot, or that of another estimator."""
    (axes,) = style.panels(figure, 1)
    shown = np.argsort(path.k)[thinned_ranks(path.k.size, _MOST_POINTS)]
    k = path.k[shown]
    estimates = path.estimates[shown]
    lower, upper = (bound[shown] for bound in path.bounds)
    style.band(axes, k, lower, upper, f"{style.percent(path.confidence)} interval")
    axes.plot(
        k,
        estimates,
        color=BLUE,
        marker=style.point_marker(k.size, marked_below=20),
        label=path.estimator.name,
    )
    # Pickands' k is a quarter of the claims used, so a threshold's k does not compare with it.
    is_pickands = path.estimator.name == "pickands"
    if not is_pickands:
        _mark_chosen_k(axes, Claims(path.top.amounts))
    style.focus(axes, estimates, lower[k > _LARGEST_K_IGNORED], upper[k > _LARGEST_K_IGNORED])
    label = (
        "k, with the 4k largest claims used"
        if is_pickands
        else "k, the number of largest claims used"
    )
    style.scale(axes, "x", label, log=k.max() > _LARGEST_LINEAR_K)
    style.scale(axes, "y", "xi = 1 / alpha" if path.estimator.estimates_xi else "Weibull alpha")
    axes.set_title("The tail index from the k largest claims")
    axes.legend(ncols=3, loc="upper center", bbox_to_anchor=(0.5, -0.16))


def thresholds(figure: "Figure", study: ThresholdStudy) -> None:
    """Mean excess and parameter stability."""
    found = vars(study.diagnostics)
    titles = {"mean_excess": "Mean excess", "xi": "GPD xi", "modified_scale": "GPD modified scale"}
    for axes, (name, title) in zip(style.panels(figure, 3), titles.items(), strict=True):
        x, lower, upper = found["threshold"], found[f"{name}_lower"], found[f"{name}_upper"]
        style.band(axes, x, lower, upper, "interval")
        axes.plot(x, found[name], color=BLUE, label="estimate")
        chosen = f"suggested threshold {style.money(study.threshold)}, k = {study.k:,}"
        axes.axvline(study.threshold, color=ORANGE, linestyle="--", label=chosen)
        style.focus(axes, found[name], lower, upper)
        # The mean excess is judged by whether it is straight, so its axis stays linear.
        style.scale(axes, "x", "Threshold", log=name != "mean_excess")
        style.scale(axes, "y", "")
        axes.set_title(title)
    figure.legend(*axes.get_legend_handles_labels(), ncols=3, loc="outside upper right")


def _survival(
    axes: "Axes", sample: Sample, x: Floats, observed: Floats, laws: Sequence[tuple[str, Severity]]
) -> None:
    """The laws beside the sample's observed survival at the amounts x, which descend."""
    amounts = np.geomspace(x[-1], 1.3 * x[0], 120)
    for index, (name, law) in enumerate(laws):
        axes.plot(amounts, style.above_zero(law.sf(amounts)), label=name, **style.line(index))
    censored = 0 if sample.censored is None else int(sample.censored.sum())
    label = f"claims ({censored:,} censored, not drawn)" if censored else "claims"
    style.dots(axes, x, observed, label)
    axes.set_ylim(observed[0] / 5, 1.3)
    style.scale(axes, "x", "Amount", log=True)
    style.scale(axes, "y", "Share above the amount", style.percent, log=True)
    axes.set_title("Survival, log-log")
    axes.legend(loc="lower left")


def _qq_and_survival(figure: "Figure", sample: Sample, name: str, law: Severity) -> None:
    quantiles, survival = style.panels(figure, 2)
    x, observed = observed_survival(sample)
    fitted = law.isf(observed)
    ends = [min(x[-1], fitted[-1]), max(x[0], fitted[0])]
    quantiles.plot(ends, ends, color=BLUE)
    style.dots(quantiles, fitted, x)
    style.scale(quantiles, "x", f"Quantile of the {name}", log=True)
    style.scale(quantiles, "y", "Claim", log=True)
    above = f" above {style.money(sample.threshold)}" if sample.threshold else ""
    quantiles.set_title(f"QQ plot of {len(sample):,} claims{above}")
    _survival(survival, sample, x, observed, [(name, law)])


def fit(figure: "Figure", found: Fit) -> None:
    """QQ and log-log survival against the fit."""
    name = f"fitted {family_name(found.family)} law"
    _qq_and_survival(figure, found.fitted.sample, name, found.severity)


def goodness_of_fit(figure: "Figure", found: GoodnessOfFit) -> None:
    """QQ and log-log survival against the law tested."""
    _qq_and_survival(figure, found.sample, "law tested", found.severity)


def comparison(figure: "Figure", found: Comparison) -> None:
    """The four best families against the claims, and every family's AIC."""
    survival, ranking = style.panels(figure, 2)
    fitted = [
        (row.family, row.severity, row.aic)
        for row in found.families
        if row.severity and row.aic is not None
    ]
    best = [(name, law) for name, law, _ in fitted[:_FAMILIES_DRAWN]]
    _survival(survival, found.sample, *observed_survival(found.sample), best)
    gaps = [aic - fitted[0][2] for _, _, aic in fitted]
    colours = [
        style.line(rank)["color"] if rank < _FAMILIES_DRAWN else GREY for rank in range(len(gaps))
    ]
    bars = ranking.barh(
        [name for name, _, _ in fitted], np.minimum(gaps, _LONGEST_AIC_BAR), color=colours
    )
    ranking.bar_label(bars, [f"{gap:,.1f}" for gap in gaps], padding=3, fontsize=8.5)
    widest = max(gaps, default=0)
    label = "Under 2 is a tie"
    if widest > _LONGEST_AIC_BAR:
        label += f". Bars stop at {_LONGEST_AIC_BAR}"
    ranking.set(
        title="AIC above the best",
        xlabel=label,
        xlim=(0, 1.25 * np.clip(widest, 4, _LONGEST_AIC_BAR)),
    )
    ranking.invert_yaxis()
    ranking.grid(visible=False, axis="y")
