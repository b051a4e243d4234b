"""Maximum likelihood for the generalized Pareto law, for many samples at once.

With theta = xi / scale, the best xi is the mean of log(1 + theta y) over the excesses y. That
leaves the profile -n (log(xi / theta) + xi + 1) in theta alone (Grimshaw 1993). Excesses are
divided by their largest, so the fit is the same in any currency. Then theta > -1, and the search
runs over phi = log(1 + theta).
"""

import math
from dataclasses import dataclass

import numpy as np

from largeclaims.arrays import Floats, dot, floats

LOWEST_REGULAR_XI = -0.5  # At or below it, the ML estimate is not normal (Smith 1985).

_NEAR_ZERO = 1e-5  # Closer to theta = 0, the profile's derivatives cancel to noise.
_LOWEST_PHI = -34  # Below it, 1 + theta has hardly a digit left.
_HIGHEST_PHI = 600  # exp overflows above 709.

# The grid that finds a start is coarse if each point is dear, that is for many excesses in all.
# A shallow maximum can hide between its points, so a sample without one gets the finest grid.
_MANY_EXCESSES = 2000
_COARSE_POINTS = 12
_FINE_POINTS = 100
_FINEST_POINTS = 200
# On that grid a long sample is replaced by evenly spaced quantiles, which have the same maxima.
_LONG_SAMPLE = 600
_QUANTILES = 400
_CACHED_NUMBERS = 2**16  # The grid is evaluated in pieces that fit the processor's cache.

_MOST_NEWTON_STEPS = 100  # More than bisection alone needs to close the bracket.
_CONVERGED_STEP = 1e-6  # Convergence is quadratic, so such a step lands within 1e-12 of the root.
_ROOT_AT_ZERO = 2.1e-5  # Just over twice _NEAR_ZERO: the steps cannot get closer to such a root.
_CLOSED_BRACKET = 1e-9  # A bracket so narrow without convergence holds no maximum.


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
    points = _COARSE_POINTS if y.size > _MANY_EXCESSES else _FINE_POINTS
    phi = _newton(y, _best_start(y, points))
    missed = np.isnan(phi)
    if missed.any():
        phi[missed] = _newton(y[missed], _best_start(y[missed], _FINEST_POINTS))
    theta = np.expm1(phi)
    xi = np.log1p(theta[:, None] * y).mean(axis=1)
    scale = np.where(theta == 0, y.mean(axis=1), xi / theta)
    xi_slope, scale_slope, _, curvature = _derivatives(y, _off_zero(theta))
    # Each variance is that at a known theta, plus what the error of theta adds.
    theta_variance = -1 / (y.shape[1] * curvature)
    given_theta = scale**2 / y.shape[1]
    return GPDFits(
        xi,
        scale * largest,
        theta**2 * given_theta + xi_slope**2 * theta_variance,
        (given_theta + scale_slope**2 * theta_variance) * largest**2,
        (theta * given_theta + xi_slope * scale_slope * theta_variance) * largest,
    )


def _search_range(y: Floats) -> tuple[float, Floats]:
    """Bounds on phi = log(1 + theta) that hold every maximum."""
    low = max(-(2 * math.log(y.shape[1]) + 6), _LOWEST_PHI)
    high = np.minimum(5 - np.log(y.min(axis=1)), _HIGHEST_PHI)
    return low, high


def _best_start(y: Floats, points: int) -> Floats:
    """The highest local maximum of the profile on a grid of phi, or NaN if it has none."""
    low, high = _search_range(y)
    count = y.shape[1]
    if count > _LONG_SAMPLE:  # The largest excess stays, as it bounds theta.
        picks = np.append((np.arange(_QUANTILES) + 0.5) * count // _QUANTILES, -1).astype(np.int64)
        weights = np.append(np.full(_QUANTILES, (count - 1) / _QUANTILES), 1.0) / count
        y = np.sort(y, axis=1)[:, picks]
    else:
        weights = np.full(count, 1 / count)
    # Steps are finest near phi = 0, where the fits of small samples lie.
    steps = np.linspace(0, 1, points)[:, None]
    grid = np.sinh(np.arcsinh(low) + steps * (np.arcsinh(high) - np.arcsinh(low)))
    thetas = _off_zero(np.expm1(grid))
    size = max(_CACHED_NUMBERS // y.size, 1)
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


def _newton(y: Floats, start: Floats) -> Floats:
    """Newton's method on phi, kept inside a bracket that the slope's sign narrows."""
    roots = np.full(len(y), np.nan)
    rows = np.flatnonzero(~np.isnan(start))
    lowest, highest = _search_range(y)
    low, high = np.full(rows.size, lowest), highest[rows]
    phi = start[rows]
    y = y[rows]
    for _ in range(_MOST_NEWTON_STEPS):
        if not rows.size:
            break
        theta = _off_zero(np.expm1(phi))
        _, _, slope, curvature = _derivatives(y, theta)
        at = np.log1p(theta)
        low, high = np.where(slope > 0, at, low), np.where(slope > 0, high, at)
        # The second derivative by phi, over the factor 1 + theta that the first one has too.
        second = curvature * (1 + theta) + slope
        concave = second < 0
        newton = at + np.where(concave, np.clip(-slope / second, -1, 1), np.sign(slope) / 2)
        converged = np.abs(newton - at) < _CONVERGED_STEP
        done = concave & (converged | (np.abs(newton) + np.abs(at) < _ROOT_AT_ZERO))
        roots[rows[done]] = newton[done]
        phi = np.where((newton > low) & (newton < high), newton, (low + high) / 2)
        going = ~done & (high - low > _CLOSED_BRACKET)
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
    xi_slope = ratio.sum(axis=1) / count
    xi_curvature = -dot(ratio, ratio) / count
    scale = xi / theta
    scale_slope = (xi_slope - scale) / theta
    scale_curvature = (xi_curvature - 2 * scale_slope) / theta
    slope = -scale_slope / scale - xi_slope
    curvature = (scale_slope / scale) ** 2 - scale_curvature / scale - xi_curvature
    return xi_slope, floats(scale_slope), floats(slope), floats(curvature)
