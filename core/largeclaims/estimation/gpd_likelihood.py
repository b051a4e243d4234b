"""Maximum likelihood for the generalized Pareto law, for many samples at once.

With theta = xi / scale, the best xi is the mean of log(1 + theta y) over the excesses y. That
leaves the profile -n (log(xi / theta) + xi + 1) in theta alone (Grimshaw 1993). Excesses are
divided by their largest, so the fit is the same in any currency.
"""

import math
from dataclasses import dataclass

import numpy as np

from largeclaims.arrays import Floats, dot, floats

_NEAR_ZERO = 1e-5  # Closer to theta = 0, the profile's derivatives cancel to noise.


@dataclass(frozen=True)
class GPDFits:
    """One entry a sample, NaN where the likelihood has no maximum with xi > -1.

    The variances invert the observed information.
    """

    xi: Floats
    scale: Floats
    xi_variance: Floats
    scale_variance: Floats
    covariance: Floats


@np.errstate(all="ignore")
def fit_gpd(excesses: Floats) -> GPDFits:
    """Fit each row of positive excesses."""
    largest = excesses.max(axis=1)
    y = excesses / largest[:, None]
    phi = _climb(y, _best_start(y, 12 if y.size > 2000 else 100))
    missed = np.isnan(phi)
    if missed.any():  # A shallow maximum can hide between the points of a coarse search.
        phi[missed] = _climb(y[missed], _best_start(y[missed], 200))
    theta = np.expm1(phi)
    xi = np.log1p(theta[:, None] * y).mean(axis=1)
    scale = np.where(theta == 0, y.mean(axis=1), xi / theta)
    xi_slope, scale_slope, _, curvature = _derivatives(y, _off_zero(theta))
    theta_variance, own = -1 / (y.shape[1] * curvature), scale**2 / y.shape[1]
    return GPDFits(
        xi,
        scale * largest,
        theta**2 * own + xi_slope**2 * theta_variance,
        (own + scale_slope**2 * theta_variance) * largest**2,
        (theta * own + xi_slope * scale_slope * theta_variance) * largest,
    )


def _search_range(y: Floats) -> tuple[float, Floats]:
    """Bounds on phi = log(1 + theta) that hold every maximum."""
    return -min(2 * math.log(y.shape[1]) + 6, 34), np.minimum(5 - np.log(y.min(axis=1)), 600)


def _best_start(y: Floats, points: int) -> Floats:
    """The highest peak of the profile on a grid of phi, or NaN if it has none."""
    low, high = _search_range(y)
    if y.shape[1] > 600:  # Evenly spaced quantiles have the same peaks, at less cost.
        picks = np.append((np.arange(400) + 0.5) * y.shape[1] // 400, -1).astype(np.int64)
        weights = np.append(np.full(400, (y.shape[1] - 1) / 400), 1.0) / y.shape[1]
        y = np.sort(y, axis=1)[:, picks]
    else:
        weights = np.full(y.shape[1], 1 / y.shape[1])
    # Steps are finest near phi = 0, where the fits of small samples lie.
    steps = np.linspace(0, 1, points)[:, None]
    grid = np.sinh(np.arcsinh(low) + steps * (np.arcsinh(high) - np.arcsinh(low)))
    thetas = _off_zero(np.expm1(grid))
    size = max(2**16 // y.size, 1)
    xi = np.concatenate(
        [
            dot(np.log1p(thetas[at : at + size, :, None] * y), weights)
            for at in range(0, points, size)
        ]
    )
    profile = -np.log(xi / thetas) - xi
    inner = profile[1:-1]
    peaks = np.where((inner >= profile[:-2]) & (inner >= profile[2:]), inner, -np.inf)
    best = grid[1 + peaks.argmax(axis=0), np.arange(len(y))]
    return np.where(peaks.max(axis=0) > -np.inf, best, np.nan)


def _climb(y: Floats, start: Floats) -> Floats:
    """Newton's method on phi, kept inside a bracket that the slope's sign narrows."""
    roots = np.full(len(y), np.nan)
    rows = np.flatnonzero(~np.isnan(start))
    lowest, highest = _search_range(y)
    phi, low, high, y = start[rows], np.full(rows.size, lowest), highest[rows], y[rows]
    for _ in range(100):
        if not rows.size:
            break
        theta = _off_zero(np.expm1(phi))
        _, _, slope, curvature = _derivatives(y, theta)
        at = np.log1p(theta)
        low, high = np.where(slope > 0, at, low), np.where(slope > 0, high, at)
        bend = curvature * (1 + theta) + slope
        newton = at + np.where(bend < 0, np.clip(-slope / bend, -1, 1), np.sign(slope) / 2)
        # Convergence is quadratic, so a step of 1e-6 lands within 1e-12 of the root.
        done = (bend < 0) & ((np.abs(newton - at) < 1e-6) | (np.abs(newton) + np.abs(at) < 2.1e-5))
        roots[rows[done]] = newton[done]
        phi = np.where((newton > low) & (newton < high), newton, (low + high) / 2)
        going = ~done & (high - low > 1e-9)
        if not going.all():
            rows, phi, low, high, y = rows[going], phi[going], low[going], high[going], y[going]
    return roots


def _off_zero(theta: Floats) -> Floats:
    return np.where(np.abs(theta) < _NEAR_ZERO, _NEAR_ZERO, theta)


def _derivatives(y: Floats, theta: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """By theta: the slopes of xi and of the scale, and the mean profile's slope and curvature."""
    count = y.shape[1]
    growth = theta[:, None] * y
    xi = np.log1p(growth).sum(axis=1) / count
    growth += 1
    ratio = np.divide(y, growth, out=growth)
    xi_slope, xi_bend = ratio.sum(axis=1) / count, -dot(ratio, ratio) / count
    scale = xi / theta
    scale_slope = (xi_slope - scale) / theta
    scale_bend = (xi_bend - 2 * scale_slope) / theta
    slope = -scale_slope / scale - xi_slope
    curvature = (scale_slope / scale) ** 2 - scale_bend / scale - xi_bend
    return xi_slope, floats(scale_slope), floats(slope), floats(curvature)
