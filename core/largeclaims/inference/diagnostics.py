"""The chosen threshold, with the figures by which to judge it and its neighbours."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from largeclaims import checks
from largeclaims.arrays import Floats, Integers, floats
from largeclaims.claims import Claims
from largeclaims.errors import Notice
from largeclaims.estimation.gpd_likelihood import LOWEST_REGULAR_XI, fit_gpd
from largeclaims.estimation.sample import fully_reported
from largeclaims.estimation.screening import screen_amounts, without_repeats
from largeclaims.estimation.square_root_rule import square_root_threshold
from largeclaims.inference.threshold import ThresholdChoice, choose_threshold, drift

# Enough thresholds for a plot, evenly spaced in log k from this k up.
_CANDIDATES = 60
_FIRST_K = 10
_FEWEST_EXCEEDANCES = 3  # One more than the GPD has parameters. Ties can leave fewer.


@dataclass(frozen=True, kw_only=True)
class Diagnostics:
    """One entry a candidate threshold, ascending; NaN where a figure is undefined.

    Above a good threshold the mean excess is linear, and the GPD's xi and its modified scale,
    scale - xi threshold, are level.
    """

    threshold: Floats
    k: Integers
    mean_excess: Floats
    mean_excess_lower: Floats
    mean_excess_upper: Floats
    xi: Floats
    xi_lower: Floats
    xi_upper: Floats
    modified_scale: Floats
    modified_scale_lower: Floats
    modified_scale_upper: Floats
    hill_xi: Floats
    drift: Floats


@dataclass(frozen=True, kw_only=True)
class ThresholdStudy(ThresholdChoice):
    """The choice and its diagnostics. `bayes_threshold` is that of a quote with no choices."""

    bayes_threshold: float
    diagnostics: Diagnostics


@np.errstate(invalid="ignore")
def study_thresholds(claims: Claims, *, confidence: float = 0.95) -> ThresholdStudy:
    """Choose a threshold, and describe the tail above it and above some 60 others."""
    checks.confidence(confidence)
    claims, notices = fully_reported(claims)
    choice = choose_threshold(claims)
    x = np.sort(claims.amounts)
    ranks = np.geomspace(_FIRST_K, x.size - 1, _CANDIDATES).round().astype(np.int64)
    thresholds = np.unique(np.append(x[-1 - ranks], choice.threshold))
    k = x.size - np.searchsorted(x, thresholds, side="right")
    usable = k >= _FEWEST_EXCEEDANCES
    thresholds, k = thresholds[usable], k[usable]
    rows = [_figures(x[-count:], at) for count, at in zip(k, thresholds, strict=True)]
    mean, mean_error, xi, xi_error, scale, scale_error, hill = floats(rows).reshape(-1, 7).T
    z = special.ndtri((1 + confidence) / 2)
    drifts = np.append(drift(x), np.nan)
    message = (
        "drift is null beyond two thirds of the claims, and the GPD where it has no regular fit."
    )
    notices += screen_amounts(claims, choice.threshold)
    notices = without_repeats(
        [*notices, *choice.warnings, Notice("undefined_diagnostics", message)]
    )
    diagnostics = Diagnostics(
        threshold=thresholds,
        k=k,
        mean_excess=mean,
        mean_excess_lower=mean - z * mean_error,
        mean_excess_upper=mean + z * mean_error,
        xi=xi,
        xi_lower=xi - z * xi_error,
        xi_upper=xi + z * xi_error,
        modified_scale=scale,
        modified_scale_lower=scale - z * scale_error,
        modified_scale_upper=scale + z * scale_error,
        hill_xi=hill,
        drift=drifts[np.minimum(k, drifts.size) - 1],
    )
    return ThresholdStudy(
        threshold=choice.threshold,
        k=choice.k,
        method=choice.method,
        warnings=notices,
        bayes_threshold=square_root_threshold(claims),
        diagnostics=diagnostics,
    )


def _figures(above: Floats, threshold: float) -> list[float]:
    """The mean excess, xi and the modified scale, each with its standard error; then Hill's xi."""
    excesses = above - threshold
    fit = fit_gpd(excesses[None])
    xi_error = modified_scale_error = np.nan
    if fit.xi[0] > LOWEST_REGULAR_XI:
        variance = (
            fit.scale_variance - 2 * threshold * fit.covariance + threshold**2 * fit.xi_variance
        )
        xi_error = float(np.sqrt(fit.xi_variance[0]))
        modified_scale_error = float(np.sqrt(variance[0]))
    return [
        float(excesses.mean()),
        float(excesses.std(ddof=1) / np.sqrt(above.size)),
        float(fit.xi[0]),
        xi_error,
        float(fit.scale[0] - fit.xi[0] * threshold),
        modified_scale_error,
        float(np.log(above / threshold).mean()),
    ]
