"""Fit the yearly number of claims, with exposures, and test its dispersion."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from largeclaims import checks
from largeclaims.arrays import Floats, floats
from largeclaims.errors import InputError, Notice
from largeclaims.frequency import Frequency, NegativeBinomial, Poisson
from largeclaims.numerics.special import log_binomial

CountFamily = Literal["auto", "poisson", "negative_binomial"]

_SIGNIFICANCE = 0.05  # Of the test of dispersion.
_PART_YEAR_EXPOSURE = 0.9  # A last exposure below this share of the one before may be a part year.
# The last count is compared with the few years before it, so that a trend matters little. It looks
# incomplete if it is both significantly and materially below what they suggest.
_RECENT_YEARS = 5
_SHORTFALL_SIGNIFICANCE = 0.01
_SHORTFALL_SHARE = 0.75
# The mean has any size, so only the root finder's relative tolerance may stop it.
_MEAN_TOLERANCE = 1e-300
_MOST_ITERATIONS = 500
# The search for c in variance = mu + c mu^2 runs from where c mu makes no difference from Poisson,
# to where nearly every year is empty.
_LEAST_OVERDISPERSION = 1e-6
_MOST_CONTAGION = 1e6
_LOG_CONTAGION_TOLERANCE = 1e-9  # Finer than a flat maximum can be located in double precision.


@dataclass(frozen=True)
class DispersionTest:
    """Pearson's sum of (n - mu)^2 / mu against chi-square. `index` is that sum per degree."""

    statistic: float
    degrees_of_freedom: int
    index: float
    p_value: float

    @property
    def rejects_poisson(self) -> bool:
        return self.p_value < _SIGNIFICANCE


@dataclass(frozen=True, kw_only=True)
class FrequencyFit:
    """`frequency` is that of a year with `exposure`, and `standard_error` that of its mean."""

    frequency: Frequency
    standard_error: float
    dispersion: DispersionTest | None
    counts: list[int]
    years: list[int] | None
    exposures: Floats
    exposure: float
    warnings: list[Notice]


def fit_counts(
    counts: ArrayLike,
    exposures: ArrayLike | None = None,
    *,
    exposure: float | None = None,
    family: CountFamily = "auto",
    years: Sequence[int] | None = None,
) -> FrequencyFit:
    """Maximum likelihood, with the mean of a year in proportion to its exposure.

    The Poisson mean is exposure * sum(counts) / sum(exposures). The default exposure is the last.
    `auto` takes the negative binomial if the test of dispersion rejects Poisson at 5%.
    """
    checks.one_of(CountFamily, family=family)
    n = floats(counts)
    is_count = (n >= 0) & (n <= 1e12) & (n == np.floor(n))
    checks.each(is_count, "counts", "whole numbers from 0 to 1e12", n)
    checks.require(bool(n.sum() > 0), "counts", "a list with one claim or more", "without any")
    checks.positive(exposure=exposure)
    checks.require(
        exposure is None or exposures is not None, "exposure", "given with exposures", "alone"
    )
    sizes = np.ones(n.size) if exposures is None else checks.amounts(exposures, "exposures")
    rule = f"one for each of the {n.size} years"
    checks.require(sizes.size == n.size, "exposures", rule, f"{sizes.size} long")
    may_be_part_year = (
        exposure is None and sizes.size > 1 and sizes[-1] < _PART_YEAR_EXPOSURE * sizes[-2]
    )
    exposure = exposure or float(sizes[-1])
    weights = sizes / exposure
    checks.each((weights > 1e-9) & (weights < 1e9), "exposures", "within 1e9 times exposure", sizes)
    test = _dispersion(n, float(n.sum() / weights.sum()) * weights)
    frequency, error = _law_and_error(n, weights, family, test)
    notices = []
    if test is None:
        message = "One year says nothing of dispersion. Poisson is assumed."
        notices.append(Notice("no_dispersion_test", message))
    elif test.rejects_poisson and isinstance(frequency, Poisson):
        message = (
            "The yearly counts vary more than Poisson ones, by trend or by chance. A Poisson count"
            " then understates the risk: give exposures, or choose negative_binomial."
        )
        notices.append(Notice("overdispersed", message))
    if may_be_part_year:
        message = (
            f"The frequency is for the last year's exposure, {exposure:g}, which is well below the"
            " year's before. If that year is only a part of one, set exposure."
        )
        notices.append(Notice("exposure_assumed", message))
    notices += _last_year_notices(n, weights, years)
    return FrequencyFit(
        frequency=frequency,
        standard_error=error,
        dispersion=test,
        counts=n.astype(np.int64).tolist(),
        years=None if years is None else list(years),
        exposures=sizes,
        exposure=exposure,
        warnings=notices,
    )


def _law_and_error(
    n: Floats, weights: Floats, family: CountFamily, test: DispersionTest | None
) -> tuple[Frequency, float]:
    """The law of the count in a year of weight 1, and the standard error of its mean."""
    overdispersed = test is not None and test.rejects_poisson
    if family == "negative_binomial" or (family == "auto" and overdispersed):
        contagion = _contagion(n, weights)
        if contagion > 0:
            mean = _mean_given(contagion, n, weights)
            error = math.sqrt(mean / np.sum(weights / (1 + contagion * mean * weights)))
            return NegativeBinomial(mean=mean, variance=mean + contagion * mean**2), error
        if family != "auto":
            cause = "vary no more than Poisson ones" if test else "are those of a single period"
            detail = f"The counts {cause}, so no negative binomial fits best. Use poisson."
            raise InputError("no_maximum", detail, "family")
    mean = float(n.sum() / weights.sum())
    variance_of_mean = mean / weights.sum()
    if test is not None and overdispersed:  # Such counts leave their mean less certain.
        variance_of_mean *= test.index
    return Poisson(mean=mean), math.sqrt(variance_of_mean)


def _dispersion(n: Floats, means: Floats) -> DispersionTest | None:
    if n.size < 2:
        return None
    statistic = float(np.sum((n - means) ** 2 / means))
    freedom = n.size - 1
    p_value = float(special.chdtrc(freedom, statistic))
    return DispersionTest(statistic, freedom, statistic / freedom, p_value)


def _mean_given(contagion: float, n: Floats, weights: Floats) -> float:
    """The root of the score, the sum of (n - mu) / (1 + contagion mu)."""
    rates = n / weights
    if np.ptp(weights) == 0 or np.ptp(rates) == 0:
        return float(rates.mean())

    def score(mean: float) -> float:
        return float(np.sum((n - mean * weights) / (1 + contagion * mean * weights)))

    return float(
        optimize.brentq(score, 0, 2 * rates.max(), xtol=_MEAN_TOLERANCE, maxiter=_MOST_ITERATIONS)
    )


def _contagion(n: Floats, weights: Floats) -> float:
    """The ML estimate of c in variance = mu + c mu^2, or 0 if that is the best."""
    poisson = n.sum() / weights.sum() * weights
    if np.sum((n - poisson) ** 2 - n) <= 0:  # The slope of the log-likelihood at c = 0.
        return 0.0

    def minus_log_likelihood(log_contagion: float) -> float:
        contagion = math.exp(log_contagion)
        odds = contagion * _mean_given(contagion, n, weights) * weights
        logs = log_binomial(n, 1 / contagion, odds / (1 + odds), 1 / (1 + odds))
        return -float(np.sum(logs - np.log1p(n * contagion)))

    bounds = (math.log(_LEAST_OVERDISPERSION / max(poisson.max(), 1)), math.log(_MOST_CONTAGION))
    best = optimize.minimize_scalar(
        minus_log_likelihood, bounds=bounds, options={"xatol": _LOG_CONTAGION_TOLERANCE}
    )
    return math.exp(best.x)


def _last_year_notices(n: Floats, weights: Floats, years: Sequence[int] | None) -> list[Notice]:
    """Warn if the last count is far below what the years before it lead one to expect."""
    recent = slice(-1 - _RECENT_YEARS, -1)
    before, sizes = n[recent], weights[recent]
    if before.size < 2 or before.sum() == 0:
        return []
    rate = before.sum() / sizes.sum()
    expected = float(rate * weights[-1])
    test = _dispersion(before, rate * sizes)
    # The last count is taken as negative binomial. Its ratio of variance to mean allows for the
    # dispersion of the years before, and for the error in their rate.
    variance_ratio = max(test.index if test else 1.0, 1.0) * (1 + weights[-1] / sizes.sum())
    p_value = special.betainc(expected / (variance_ratio - 1), n[-1] + 1, 1 / variance_ratio)
    if p_value > _SHORTFALL_SIGNIFICANCE or n[-1] > _SHORTFALL_SHARE * expected:
        return []
    subject = f"The last year, {years[-1]}," if years else "The last year"
    message = (
        f"{subject} has {n[-1]:.0f} claims where the years before suggest {expected:.0f}."
        " If it is incomplete, the frequency is too low: leave it out with last_year, or lower its"
        " entry in exposures."
    )
    return [Notice("incomplete_last_year", message)]
