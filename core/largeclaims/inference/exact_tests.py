"""The exact likelihood-ratio tests of Stehlík and others (2008), Theorems 1 and 2.

Above a known threshold, y = log(x / threshold) is exponential with rate alpha.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from largeclaims import checks
from largeclaims.arrays import Floats, floats
from largeclaims.claims import Claims
from largeclaims.errors import InputError, Notice
from largeclaims.estimation.sample import Sample
from largeclaims.estimation.screening import screen, without_repeats
from largeclaims.loss import Interval
from largeclaims.numerics.quadrature import gauss
from largeclaims.numerics.special import lambert_roots

_DEFAULT_ALTERNATIVES = (0.5, 0.8, 0.9, 1, 1.1, 1.25, 2)  # As multiples of the tested alpha.
_LARGEST_CRITICAL_VALUE = 30  # Well above that of the highest confidence allowed, for any n.
_CRITICAL_TOLERANCE = 1e-13  # Nearly full precision, since the interval comes from it.

# For the p-value of the test of homogeneity.
_ZERO_STATISTIC = 1e-9  # Below this statistic a claim, the transform is lost in rounding.
_POLE_MARGIN = 1e-12  # Keeps the search for the saddle point off the poles at s = 0 and s = 1.
_SADDLE_TOLERANCE = 1e-8  # Any path gives the same integral, so this need not be exact.
_PATH_ANGLE = 0.4 * math.pi  # A little short of upright, so that the path leans to the right.
# The panels of the integral along the path, in widths of the integrand's peak.
_PANEL_EDGES = np.append(0, np.geomspace(0.05, 2000, 90))
_LARGEST_ALTERNATIVE = 1e10  # Leaves room for a multiple of the largest alpha of a Pareto law.


@dataclass(frozen=True, kw_only=True)
class ExactTest:
    """`statistic` is the paper's -log(likelihood ratio), half of Wilks's."""

    statistic: float
    p_value: float
    count: int
    on_threshold: int
    warnings: list[Notice]


@dataclass(frozen=True)
class Power:
    """The probability that the test rejects, if this alpha is the true one."""

    alpha: float
    power: float


@dataclass(frozen=True, kw_only=True)
class IndexTest(ExactTest):
    """`interval` holds the alphas that the test does not reject."""

    estimate: float
    critical_value: float
    interval: Interval
    power: list[Power]


def _rejection_probability(count: int, statistic: float, ratio: ArrayLike = 1.0) -> Floats:
    """P(the statistic is at least this) if the true alpha is `ratio` times the tested one."""
    low, high = lambert_roots(statistic / count)
    scale = count * floats(ratio)
    return floats(special.gammainc(count, scale * low) + special.gammaincc(count, scale * high))


@lru_cache  # It takes most of a test's time, and is the same for every alpha and listing.
def _critical_value(count: int, confidence: float) -> float:
    """The statistic that a true alpha exceeds with the probability 1 - confidence."""

    def excess(statistic: float) -> float:
        return float(_rejection_probability(count, statistic)) - (1 - confidence)

    return float(optimize.brentq(excess, 0, _LARGEST_CRITICAL_VALUE, xtol=_CRITICAL_TOLERANCE))


def index_statistic(logs: Floats, alpha: float) -> tuple[float, float]:
    """n (r - 1 - log r) with r = alpha mean(y), and its p-value: both tails of Gamma(n), added."""
    ratio = alpha * float(logs.mean())
    statistic = logs.size * max(ratio - 1 - math.log(ratio), 0.0)
    return statistic, min(float(_rejection_probability(logs.size, statistic)), 1.0)


def _log_excesses(claims: Claims, threshold: float, fewest: int) -> tuple[Sample, Floats]:
    checks.positive(threshold=threshold)
    sample = Sample.of(claims, threshold)
    sample.require_count(fewest, "The test")
    if sample.censored is not None:
        raise InputError("not_applicable", "The test is not exact for censored claims.", "claims")
    lows = sample.truncation_points
    return sample, np.log1p((sample.amounts - lows) / lows)


def pareto_index_test(
    claims: Claims,
    threshold: float,
    alpha: float,
    *,
    confidence: float = 0.95,
    alternatives: Sequence[float] | None = None,
) -> IndexTest:
    """Test that the tail index is alpha, at the significance level 1 - confidence."""
    checks.shape(alpha=alpha)
    checks.confidence(confidence)
    sample, logs = _log_excesses(claims, threshold, 1)
    count = logs.size
    estimate = 1 / float(logs.mean())
    others = alpha * floats(_DEFAULT_ALTERNATIVES) if alternatives is None else floats(alternatives)
    checks.each(
        (others > 0) & (others <= _LARGEST_ALTERNATIVE),
        "alternatives",
        "above 0 and at most 1e10",
        others,
    )
    statistic, p_value = index_statistic(logs, alpha)
    critical = _critical_value(count, float(confidence))
    low, high = lambert_roots(critical / count)
    power = _rejection_probability(count, critical, others / alpha)
    return IndexTest(
        statistic=statistic,
        p_value=p_value,
        estimate=estimate,
        critical_value=critical,
        interval=Interval(estimate * float(low), estimate * float(high)),
        power=[Power(*pair) for pair in zip(others.tolist(), power.tolist(), strict=True)],
        count=count,
        on_threshold=sample.on_threshold,
        warnings=screen(claims, threshold),
    )


def homogeneity_test(claims: Claims, threshold: float) -> ExactTest:
    """Test that all claims share one tail index, by n log(mean y) - sum of log y."""
    sample, logs = _log_excesses(claims, threshold, 2)
    statistic = max(-float(np.log(logs / logs.mean()).sum()), 0.0)
    return ExactTest(
        statistic=statistic,
        p_value=homogeneity_p_value(logs.size, statistic),
        count=logs.size,
        on_threshold=sample.on_threshold,
        warnings=without_repeats(screen(claims, threshold) + sample.tie_notices()),
    )


def homogeneity_p_value(n: int, statistic: float) -> float:
    """P(T >= statistic), by inverting E exp(sT) = Gamma(n) Gamma(1 - s)^n / (Gamma(n - ns) n^ns).

    The shares y / sum(y) are Dirichlet(1, ..., 1), which gives that transform. The path of
    integration leaves the saddle point and leans to the right, where exp(-s statistic) dies out.
    """
    if statistic < _ZERO_STATISTIC * n:
        # P(T < statistic) is then the mass of a small ball around equal shares.
        log_factor = math.lgamma(n) + (n - 1) / 2 * math.log(2 * math.pi) - (n - 0.5) * math.log(n)
        return 1 - math.exp(log_factor) * float(special.gammainc((n - 1) / 2, statistic))

    def log_integrand(s: Floats) -> Floats:
        z = np.asarray(s, dtype=complex)
        log_mgf = n * special.loggamma(1 - z) - special.loggamma(n - n * z) - n * z * math.log(n)
        return np.asarray(log_mgf + math.lgamma(n) - z * statistic - np.log(z))

    def slope(s: float) -> float:
        mean = n * (special.digamma(n - n * s) - special.digamma(1 - s) - math.log(n))
        return float(mean - statistic - 1 / s)

    upper_tail = statistic > n * (special.digamma(n) - special.digamma(1) - math.log(n))
    if upper_tail:
        bracket = (_POLE_MARGIN, 1 - _POLE_MARGIN)
    else:
        bracket = (-4 * (n + 2) / statistic, -_POLE_MARGIN)
    saddle = optimize.brentq(slope, *bracket, rtol=_SADDLE_TOLERANCE)
    direction = np.exp(1j * _PATH_ANGLE)
    width = min(abs(saddle), (1 - saddle) / math.sqrt(n))
    edges = width * _PANEL_EDGES
    parts = gauss(
        lambda u: (np.exp(log_integrand(saddle + u * direction)) * direction).imag,
        edges[:-1],
        edges[1:],
    )
    p_value = float(parts.sum()) / math.pi
    if not upper_tail:  # The path passes left of the pole at 0, whose residue is 1.
        p_value += 1
    return min(max(p_value, 0.0), 1.0)
