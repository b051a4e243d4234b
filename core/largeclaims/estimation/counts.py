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
from largeclaims.errors import InputError, Notice, notices_if
from largeclaims.frequency import Frequency, NegativeBinomial, Poisson
from largeclaims.numerics.special import log_binomial

CountFamily = Literal["auto", "poisson", "negative_binomial"]


@dataclass(frozen=True)
class DispersionTest:
    """Pearson's sum of (n - mu)^2 / mu against chi-square. `index` is that sum per degree."""

    statistic: float
    degrees_of_freedom: int
    index: float
    p_value: float

    @property
    def rejects_poisson(self) -> bool:
        return self.p_value < 0.05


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


def fit_frequency(
    counts: ArrayLike,
    exposures: ArrayLike | None = None,
    *,
    exposure: float | None = None,
    family: CountFamily = "auto",
    years: Sequence[int] | None = None,
) -> FrequencyFit:
    """ML, with the mean of a year in proportion to its exposure. The default exposure is the last.

    `auto` takes the negative binomial if the test of dispersion rejects Poisson at 5%.
    """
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
    is_small = exposure is None and sizes.size > 1 and bool(sizes[-1] < 0.9 * sizes[-2])
    exposure = exposure or float(sizes[-1])
    weights = sizes / exposure
    checks.each((weights > 1e-9) & (weights < 1e9), "exposures", "within 1e9 times exposure", sizes)
    mean = float(n.sum() / weights.sum())
    test = _dispersion(n, mean * weights)
    over = test is not None and test.rejects_poisson
    frequency: Frequency = Poisson(mean=mean)
    # Counts that vary more than Poisson ones also leave their mean less certain.
    error = math.sqrt(mean / weights.sum() * (test.index if test and over else 1.0))
    if family == "negative_binomial" or (family == "auto" and over):
        contagion = _contagion(n, weights)
        if contagion:
            mean = _mean_given(contagion, n, weights)
            frequency = NegativeBinomial(mean=mean, variance=mean + contagion * mean**2)
            error = math.sqrt(mean / np.sum(weights / (1 + contagion * mean * weights)))
        elif family != "auto":
            cause = "vary no more than Poisson ones" if test else "are those of a single period"
            detail = f"The counts {cause}, so no negative binomial fits best. Use poisson."
            raise InputError("no_maximum", detail, "family")
    notices = notices_if(
        no_dispersion_test=test is None
        and "One year says nothing of dispersion. Poisson is assumed.",
        overdispersed=over
        and isinstance(frequency, Poisson)
        and "The yearly counts vary more than Poisson ones, by trend or by chance. A Poisson count"
        " then understates the risk: give exposures, or choose negative_binomial.",
        exposure_assumed=is_small
        and f"The frequency is for the last year's exposure, {exposure:g}, which is well below the"
        " year's before. If that year is only a part of one, set exposure.",
        incomplete_last_year=_shortfall(n, weights, years),
    )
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


def _dispersion(n: Floats, means: Floats) -> DispersionTest | None:
    if n.size < 2:
        return None
    statistic, freedom = float(np.sum((n - means) ** 2 / means)), n.size - 1
    p_value = float(special.chdtrc(freedom, statistic))
    return DispersionTest(statistic, freedom, statistic / freedom, p_value)


def _mean_given(contagion: float, n: Floats, weights: Floats) -> float:
    """The root of the score, the sum of (n - mu) / (1 + contagion mu)."""
    rates = n / weights
    if np.ptp(weights) == 0 or np.ptp(rates) == 0:
        return float(rates.mean())

    def score(mean: float) -> float:
        return float(np.sum((n - mean * weights) / (1 + contagion * mean * weights)))

    return float(optimize.brentq(score, 0, 2 * rates.max(), xtol=1e-300, maxiter=500))


def _contagion(n: Floats, weights: Floats) -> float:
    """The ML estimate of c in variance = mu + c mu^2, or 0 if that is the best."""
    poisson = n.sum() / weights.sum() * weights
    if np.sum((n - poisson) ** 2 - n) <= 0:  # The slope of the log-likelihood at c = 0.
        return 0.0

    def deviance(log_contagion: float) -> float:
        contagion = math.exp(log_contagion)
        odds = contagion * _mean_given(contagion, n, weights) * weights
        logs = log_binomial(n, 1 / contagion, odds / (1 + odds), 1 / (1 + odds))
        return -float(np.sum(logs - np.log1p(n * contagion)))

    bounds = (math.log(1e-6 / max(poisson.max(), 1)), math.log(1e6))
    return math.exp(optimize.minimize_scalar(deviance, bounds=bounds, options={"xatol": 1e-9}).x)


def _shortfall(n: Floats, weights: Floats, years: Sequence[int] | None) -> str:
    """A warning if the last count is far below what the five years before it lead one to expect."""
    before, sizes = n[-6:-1], weights[-6:-1]
    if before.size < 2 or before.sum() == 0:
        return ""
    rate = before.sum() / sizes.sum()
    expected, test = float(rate * weights[-1]), _dispersion(before, rate * sizes)
    spread = max(test.index if test else 1.0, 1.0) * (1 + weights[-1] / sizes.sum())
    chance = special.betainc(expected / (spread - 1), n[-1] + 1, 1 / spread)
    if chance > 0.01 or n[-1] > 0.75 * expected:
        return ""
    return (
        f"The last year{f', {years[-1]},' if years else ''} has {n[-1]:.0f} claims where the years"
        f" before suggest {expected:.0f}. If it is incomplete, the frequency is too low: leave it"
        " out with last_year, or lower its entry in exposures."
    )
