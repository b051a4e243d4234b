"""A log-linear trend in the yearly counts: E N(t) = mean exposure(t) (1 + rate)^(t - year)."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import optimize, special

from largeclaims.arrays import Floats, dot
from largeclaims.estimation.count_likelihood import YearlyCounts

SIGNIFICANCE = 0.05
# The search for a slope covers up to a factor of 20 a year, and exp(200) over the period.
_STEEPEST_SLOPE = 3.0
_WIDEST_LOG_RANGE = 200.0
_SLOPE_TOLERANCE = 1e-12
_MOST_RECENT_YEARS = 100  # Each start takes a fit, and a catalogue has thousands of years.
_FEWEST_YEARS_TO_BEND = 4  # A parabola takes three, and its test one more.


@dataclass(frozen=True)
class TrendTest:
    """The yearly `rate` that the counts show, and the test of the rate that was assumed instead."""

    rate: float
    standard_error: float
    p_value: float

    @property
    def is_significant(self) -> bool:
        return self.p_value < SIGNIFICANCE


def best_slope(observed: YearlyCounts, contagion: float) -> float | None:
    """The root of the score, the sum of t (n - mu) / (1 + contagion mu), beyond the present slope.

    None if there is none, as when all the claims fall in the last year.
    """
    if observed.counts.size < 2:
        return None
    centred = observed.about_middle_year()

    @cache  # The root finder asks for the two ends again.
    def score(slope: float) -> float:
        means = centred.trended(slope).means(contagion)
        return float((centred.times * (centred.counts - means) / (1 + contagion * means)).sum())

    with_claims = centred.times[centred.counts > 0]
    if with_claims.min() == centred.times.max() or with_claims.max() == centred.times.min():
        return None
    steepest = min(_STEEPEST_SLOPE, _WIDEST_LOG_RANGE / float(np.ptp(centred.times)))
    if not score(-steepest) > 0 > score(steepest):
        return None
    return float(optimize.brentq(score, -steepest, steepest, xtol=_SLOPE_TOLERANCE))


def trend_test(observed: YearlyCounts, assumed_rate: float) -> TrendTest | None:
    """The quasi-Poisson F test of a further slope (McCullagh and Nelder 1989, chapter 6).

    The fall in deviance is divided by the dispersion about the trend, so that counts that merely
    vary a lot show no trend. That takes three years.
    """
    slope = best_slope(observed, contagion=0.0)
    if slope is None:
        return None
    flat = observed.about_middle_year()
    trended = flat.with_fitted_slope(slope)
    scatter = trended.dispersion()
    if scatter is None:
        return None
    dispersion = max(scatter.index, 1.0)
    means = trended.means()
    fall = 2 * float(special.xlogy(flat.counts, means / flat.means()).sum())
    p_value = special.fdtrc(1, scatter.degrees_of_freedom, max(fall, 0.0) / dispersion)
    growth = (1 + assumed_rate) * math.exp(slope)
    slope_error = math.sqrt(dispersion / _information_of_slope(flat.times, means))
    return TrendTest(rate=growth - 1, standard_error=growth * slope_error, p_value=float(p_value))


def is_curved(trended: YearlyCounts) -> bool:
    """Whether the counts bend away from their fitted trend, by the F test of a term in t^2.

    This is the score test: the Pearson residuals are regressed on a parabola in t.
    """
    freedom = trended.counts.size - 3
    if freedom < 1:
        return False
    means = trended.means()
    times = trended.about_middle_year().times
    residuals = (trended.counts - means) / np.sqrt(means)
    basis, _ = np.linalg.qr(np.sqrt(means)[:, None] * np.vander(times, 3, increasing=True))
    explained = dot(basis.T, residuals) ** 2
    dispersion = max(float(dot(residuals, residuals) - explained.sum()) / freedom, 1.0)
    return bool(special.fdtrc(1, freedom, explained[-1] / dispersion) < SIGNIFICANCE)


def first_steady_time(trended: YearlyCounts) -> float | None:
    """The earliest later start from which the counts have a trend and do not bend away from it."""
    size = trended.counts.size
    for first in range(max(size - _MOST_RECENT_YEARS, 1), size - _FEWEST_YEARS_TO_BEND + 1):
        recent = trended.years(slice(first, None))
        slope = best_slope(recent, contagion=0.0)
        if slope is not None and not is_curved(recent.about_middle_year().with_fitted_slope(slope)):
            return float(recent.times[0])
    return None


def _information_of_slope(times: Floats, means: Floats) -> float:
    """Fisher's information: the sum of mu (t - m)^2, where m is the mean time of the claims."""
    return float(dot(means, (times - dot(means, times) / means.sum()) ** 2))
