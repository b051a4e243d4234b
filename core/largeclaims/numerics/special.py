"""Special functions in logarithms, accurate where the plain ones round to 0 or 1."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from largeclaims.arrays import Floats, floats

LOG_HALF = -math.log(2)
LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)

_NEAR_UNDERFLOW = 1e-250  # A smaller probability is computed from its logarithm.
_LARGE_SHAPE = 1e4  # Beyond this shape, SciPy's lower gamma tail fails far below the mean.
_FAR_BELOW_MEAN = 4  # In standard deviations: where that failure is avoided.
# Above this count, four terms of Stirling's series reach double precision.
_STIRLING_FROM = 30
# For a smaller |v|, the terms up to v^9 reach double precision.
_DEVIANCE_SERIES_BELOW = 0.02
# A tail probability Q above this, or a log Q above that, is computed from the small 1 - Q.
_TAIL_NEAR_ONE = 0.9
_LOG_TAIL_NEAR_ONE = -0.1
_FAR_ABOVE_MEAN = 100  # This far above twice the shape, Legendre's fraction converges quickly.

# Fixed numbers of terms and of Newton's steps, so that a whole array needs no test of convergence.
_LOWER_FRACTION_TERMS = 48
_UPPER_FRACTION_TERMS = 24
_FAR_QUANTILE_STEPS = 30  # These start at the quantile of _NEAR_UNDERFLOW, which may be far off.
_LOWER_QUANTILE_STEPS = 5  # These start at SciPy's quantile, which is close.
_LINEAR_LOG_STEPS = 4
_LAMBERT_STEPS = 4


@np.errstate(all="ignore")
def log1mexp(x: Floats) -> Floats:
    """log(1 - exp(x)) for x <= 0: a log-probability to that of the complement."""
    return np.where(x > LOG_HALF, np.log(-np.expm1(x)), np.log1p(-np.exp(x)))


@np.errstate(all="ignore")
def log_poisson(count: ArrayLike, mean: ArrayLike) -> Floats:
    """log(mean^count exp(-mean) / count!), for any real count >= 0.

    Stirling's formula is taken out first (Loader 2000), so that a count of 1e12 loses no digits.
    """
    n, mean = floats(count), floats(mean)
    if n.size and n.min() >= 0 and n.max() <= _STIRLING_FROM and mean.max(initial=0) < math.inf:
        return floats(np.where(n == 0, 0.0, n * np.log(mean)) - mean - special.gammaln(n + 1))
    # The result is (n log(mean / n) - gap) - (log n! - n log n + n).
    gap = mean - n
    log_ratio = np.log1p(gap / n)
    if (far_below := gap <= -n / 2).any():
        log_ratio = np.where(far_below, np.log(mean / n), log_ratio)
    exponent = n * log_ratio - gap
    # That difference cancels near the mean, and its series in v does not.
    v = gap / (mean + n)
    if (near := np.abs(v) < _DEVIANCE_SERIES_BELOW).any():
        square = v * v
        series = 1 / 3 + square * (1 / 5 + square * (1 / 7 + square / 9))
        exponent = np.where(near, v * (2 * n * square * series - gap), exponent)
    impossible = (n < 0) | np.isinf(gap)
    return np.where(impossible, -np.inf, np.where(n == 0, -mean, exponent - _stirling_rest(n)))


@np.errstate(all="ignore")
def _stirling_rest(n: Floats) -> Floats:
    """log n! - n log n + n. For a large n this cancels, and Stirling's series does not."""
    is_large = n > _STIRLING_FROM
    direct = floats(special.gammaln(n + 1) - special.xlogy(n, n) + n)
    if not is_large.any():
        return direct
    inverse_square = 1 / (n * n)
    later_terms = 1 / 360 - inverse_square * (1 / 1260 - inverse_square / 1680)
    series = (1 / 12 - inverse_square * later_terms) / n + 0.5 * np.log(n) + LOG_ROOT_TWO_PI
    return np.where(is_large, series, direct)


def log_binomial(successes: ArrayLike, failures: ArrayLike, p: Floats, q: Floats) -> Floats:
    """log(C(n, successes) p^successes q^failures), with n = successes + failures and p + q = 1.

    This is the probability of two Poisson counts given their sum, which keeps its digits at any n.
    """
    trials = floats(successes) + floats(failures)
    both = log_poisson(successes, trials * p) + log_poisson(failures, trials * q)
    return both + _stirling_rest(trials)


@np.errstate(all="ignore")
def log_gamma_density(shape: float, x: Floats) -> Floats:
    """log(x^(shape - 1) exp(-x) / Gamma(shape))."""
    if shape >= 1:
        return log_poisson(shape - 1, x)
    return floats((shape - 1) * np.log(x) - x - math.lgamma(shape))


@np.errstate(all="ignore")
def gamma_head(shape: float | Floats, x: Floats) -> Floats:
    """P(shape, x), the lower tail of the standard gamma law.

    Well below the mean of a large shape SciPy cuts its series short, and is out by a factor of 100
    at 1e12. A continued fraction converges quickly there.
    """
    result = np.array(special.gammainc(shape, x))
    if floats(shape).max(initial=0.0) > _LARGE_SHAPE:
        shape, x = np.broadcast_arrays(floats(shape), floats(x))
        far = (shape > _LARGE_SHAPE) & (x < shape - _FAR_BELOW_MEAN * np.sqrt(shape))
        a, x = shape[far], x[far]
        fraction = np.zeros_like(x)
        for n in range(_LOWER_FRACTION_TERMS, 0, -1):
            fraction = n * x / (a - x + n + fraction)
        result[far] = np.exp(log_poisson(a, x) + np.log(a / (a - x + fraction)))
    return result


@np.errstate(all="ignore")
def log_gamma_tail(shape: float, x: Floats) -> Floats:
    """log Q(shape, x), the upper tail of the standard gamma law."""
    tail = floats(special.gammaincc(shape, x))
    result = np.array(np.log(tail))
    near = tail > _TAIL_NEAR_ONE
    far = (tail < _NEAR_UNDERFLOW) & (x > shape) & np.isfinite(x)
    result[near] = np.log1p(-gamma_head(shape, x[near]))
    if far.any():
        result[far] = log_gamma_density(shape, x[far]) - np.log(_far_hazard(shape, x[far]))
    return result


@np.errstate(all="ignore")
def log_gamma_tail_scaled(shape: float, x: Floats) -> Floats:
    """log(exp(x) Q(shape, x)), which keeps its digits however large x is."""
    far = (shape - 1) * np.log(x) - math.lgamma(shape) - np.log(_far_hazard(shape, x))
    return np.where(x > 2 * shape + _FAR_ABOVE_MEAN, far, log_gamma_tail(shape, x) + x)


@np.errstate(all="ignore")
def inverse_log_gamma_tail(shape: float, log_p: Floats) -> Floats:
    """The x with log Q(shape, x) = log_p."""
    result = np.array(special.gammainccinv(shape, np.maximum(np.exp(log_p), _NEAR_UNDERFLOW)))
    near = log_p > _LOG_TAIL_NEAR_ONE
    far = log_p < math.log(_NEAR_UNDERFLOW)
    result[near] = _inverse_gamma_head(shape, -np.expm1(log_p[near]))
    if far.any():
        x = result[far]
        for _ in range(_FAR_QUANTILE_STEPS):
            x = x + (log_gamma_tail(shape, x) - log_p[far]) / _far_hazard(shape, x)
        result[far] = np.where(np.isinf(log_p[far]), np.inf, x)
    return result


def _inverse_gamma_head(shape: float, p: Floats) -> Floats:
    """The x with P(shape, x) = p. Newton's steps mend the fault that `gamma_head` describes."""
    x = floats(special.gammaincinv(shape, p))
    if shape <= _LARGE_SHAPE:
        return x
    for _ in range(_LOWER_QUANTILE_STEPS):
        log_head = np.log(gamma_head(shape, x))
        step = (np.log(p) - log_head) * np.exp(log_head - log_gamma_density(shape, x))
        x = np.where(np.isfinite(step), x + step, x)
    return x


def _far_hazard(shape: float, x: Floats) -> Floats:
    """The gamma hazard rate far beyond the mean, by Legendre's continued fraction."""
    fraction = np.zeros_like(x)
    for n in range(_UPPER_FRACTION_TERMS, 0, -1):
        fraction = n * (n - shape) / (x + 2 * n + 1 - shape - fraction)
    return (x + 1 - shape - fraction) / x


@np.errstate(all="ignore")
def solve_linear_log(b: float, level: Floats) -> Floats:
    """The smallest v >= max(b, 0) with v - b log(v) >= level: Lambert's W without overflow."""
    if b == 0:
        return np.maximum(level, 0.0)
    if b < 0:
        return floats(-b * np.real(special.wrightomega(level / -b - math.log(-b))))
    # With v = b (1 + w), solve w - log(1 + w) = gap. Newton's steps fall to the root from above.
    gap = np.maximum(level / b + math.log(b) - 1, 0.0)
    w = gap + np.sqrt(2 * gap)
    for _ in range(_LINEAR_LOG_STEPS):
        w = w - (w - np.log1p(w) - gap) * (1 + 1 / w)
    return floats(b * (1 + np.where((gap > 0) & np.isfinite(gap), w, gap)))


@np.errstate(all="ignore")
def lambert_roots(drop: ArrayLike) -> tuple[Floats, Floats]:
    """The two r with r - 1 - log r = drop: -W(-exp(-1 - drop)) on branches 0 and -1.

    Newton's method in log r keeps the digits that Lambert's W loses at its branch point.
    """
    drop = floats(drop)
    first_guess = drop + np.sqrt(2 * drop)
    log_r = np.array([-first_guess, np.log1p(first_guess)])
    for _ in range(_LAMBERT_STEPS):
        r_minus_one = np.expm1(log_r)
        log_r -= (r_minus_one - log_r - drop) / r_minus_one
    low, high = np.where(drop > 0, np.exp(log_r), 1.0)
    return low, high
