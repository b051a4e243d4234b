"""The chosen threshold, with the figures by which to judge it and its neighbours."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from largeclaims import checks
from largeclaims.arrays import Floats, Integers, floats
from largeclaims.claims import Claims
from largeclaims.errors import Notice
from largeclaims.estimation.gpd_likelihood import fit_gpd
from largeclaims.estimation.sample import fully_reported
from largeclaims.inference.threshold import ThresholdChoice, choose_threshold, drift

_CANDIDATES = 60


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
    """The choice and its diagnostics."""

    diagnostics: Diagnostics


@np.errstate(invalid="ignore")
def study_thresholds(claims: Claims, *, confidence: float = 0.95) -> ThresholdStudy:
    """Choose a threshold, and describe the tail above it and above some 60 others."""
    checks.confidence(confidence)
    claims, notices = fully_reported(claims)
    choice, x = choose_threshold(claims), np.sort(claims.amounts)
    ranks = np.geomspace(10, x.size - 1, _CANDIDATES).round().astype(np.int64)
    thresholds = np.unique(np.append(x[-1 - ranks], choice.threshold))
    k = x.size - np.searchsorted(x, thresholds, side="right")
    thresholds, k = thresholds[k >= 3], k[k >= 3]
    rows = [_figures(x[-count:], at) for count, at in zip(k, thresholds, strict=True)]
    mean, mean_error, xi, xi_error, scale, scale_error, hill = floats(rows).reshape(-1, 7).T
    z, drifts = special.ndtri((1 + confidence) / 2), np.append(drift(x), np.nan)
    message = (
        "drift is null beyond two thirds of the claims, and the GPD where it has no regular fit."
    )
    notices += [*choice.warnings, Notice("undefined_diagnostics", message)]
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
        diagnostics=diagnostics,
    )


def _figures(above: Floats, threshold: float) -> list[float]:
    excesses = above - threshold
    fit = fit_gpd(excesses[None])
    regular = np.where(fit.xi > -0.5, 1.0, np.nan)
    variance = fit.scale_variance - 2 * threshold * fit.covariance + threshold**2 * fit.xi_variance
    gpd = [
        fit.xi,
        regular * fit.xi_variance**0.5,
        fit.scale - fit.xi * threshold,
        regular * variance**0.5,
    ]
    return [
        float(excesses.mean()),
        float(excesses.std(ddof=1) / np.sqrt(above.size)),
        *(float(values[0]) for values in gpd),
        float(np.log(above / threshold).mean()),
    ]
