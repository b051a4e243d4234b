"""The likelihood of yearly counts with mean mu = mean * weight and variance mu + contagion mu^2."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from largeclaims.arrays import Floats, dot, floats
from largeclaims.numerics.special import log_binomial

_SIGNIFICANCE = 0.05  # Of the test of dispersion.
_CONVERGED_STEP = 1e-8  # Relative. Convergence is quadratic, so the mean then has all its digits.
_MOST_NEWTON_STEPS = 500  # Three are usual. Weights that span many decades take more.
# The search for c in variance = mu + c mu^2 runs from where c mu makes no difference from Poisson,
# to where nearly every year is empty.
_LEAST_OVERDISPERSION = 1e-6
_MOST_CONTAGION = 1e6
_LOG_CONTAGION_TOLERANCE = 1e-9  # Finer than a flat maximum can be located in double precision.


@dataclass(frozen=True)
class DispersionTest:
    """Pearson's sum of (n - mu)^2 / mu against chi-square.

    `index` is that sum over the degrees of freedom, which is about 1 for Poisson counts.
    """

    statistic: float
    degrees_of_freedom: int
    index: float
    p_value: float

    @property
    def rejects_poisson(self) -> bool:
        return self.p_value < _SIGNIFICANCE


@dataclass(frozen=True)
class YearlyCounts:
    """The counts of the years with exposure.

    A year's weight is its expected count over that of the year described, and its time is counted
    from that year. `has_fitted_slope` says that the weights hold a trend fitted to these counts.
    """

    counts: Floats
    weights: Floats
    times: Floats
    has_fitted_slope: bool = False

    def years(self, kept: slice) -> "YearlyCounts":
        """Some of the years, to be fitted afresh."""
        return YearlyCounts(self.counts[kept], self.weights[kept], self.times[kept])

    def trended(self, slope: float) -> "YearlyCounts":
        """With the expected count growing by a further factor exp(slope) a year."""
        weights = self.weights * np.exp(slope * self.times)
        return YearlyCounts(self.counts, weights, self.times, self.has_fitted_slope)

    def with_fitted_slope(self, slope: float) -> "YearlyCounts":
        return replace(self.trended(slope), has_fitted_slope=True)

    def about_middle_year(self) -> "YearlyCounts":
        """With the times counted from their mean, so that a steep trend cannot overflow."""
        return replace(self, times=self.times - self.times.mean())

    def mean(self, contagion: float = 0.0) -> float:
        """The root of the score, the sum of (n - mu) / (1 + contagion mu).

        At the root, the ratios (1 + contagion n) / (1 + contagion mu) average 1. One over their
        average is concave in the mean and nearly straight, so Newton's method solves that quickly.
        """
        n, weights = self.counts, self.weights
        mean = float(n.sum() / weights.sum())
        if contagion == 0:
            return mean
        for _ in range(_MOST_NEWTON_STEPS):
            means = mean * weights
            dispersions = 1 + contagion * means
            ratios = (1 + contagion * n) / dispersions
            score = ((n - means) / dispersions).sum()
            step = float(score / (ratios * weights / dispersions).sum() * ratios.sum() / n.size)
            mean = max(mean + step, 0.0)
            if abs(step) < _CONVERGED_STEP * mean:
                break
        return mean

    def means(self, contagion: float = 0.0) -> Floats:
        """The fitted mu of each year."""
        return self.mean(contagion) * self.weights

    @property
    def poisson_fits_best(self) -> bool:
        """Whether the log-likelihood falls as the contagion rises from 0."""
        return bool(np.sum((self.counts - self.means()) ** 2 - self.counts) <= 0)

    def contagion(self) -> float:
        """Its maximum likelihood estimate, which is 0 if Poisson fits best."""
        if self.poisson_fits_best:
            return 0.0
        n, poisson = self.counts, self.means()

        def minus_log_likelihood(log_contagion: float) -> float:
            contagion = math.exp(log_contagion)
            odds = contagion * self.mean(contagion) * self.weights
            logs = log_binomial(n, 1 / contagion, odds / (1 + odds), 1 / (1 + odds))
            return -float(np.sum(logs - np.log1p(n * contagion)))

        least = _LEAST_OVERDISPERSION / max(poisson.max(), 1)
        best = optimize.minimize_scalar(
            minus_log_likelihood,
            bounds=(math.log(least), math.log(_MOST_CONTAGION)),
            options={"xatol": _LOG_CONTAGION_TOLERANCE},
        )
        return math.exp(best.x)

    def dispersion(self) -> DispersionTest | None:
        """None if the fit leaves no year over to judge it by."""
        freedom = self.counts.size - (2 if self.has_fitted_slope else 1)
        if freedom < 1:
            return None
        means = self.means()
        statistic = float(np.sum((self.counts - means) ** 2 / means))
        p_value = float(special.chdtrc(freedom, statistic))
        return DispersionTest(statistic, freedom, statistic / freedom, p_value)

    def leverages(self) -> Floats:
        """Each year's h in the Poisson fit: the share of its own scatter that the fit absorbs."""
        return self._influences(self.means(), self.times)

    def variance_of_log_mean(self, fitted_contagion: float, contagions: ArrayLike) -> Floats:
        """The variance of the log of the fitted mean, for each contagion that may be true.

        It is the sandwich variance, sum a^2 (1 / mu + contagion) with the influences a. So it also
        holds for a Poisson fit to overdispersed counts, which leans too much on the largest years.
        """
        means = self.means(fitted_contagion)
        squares = self._influences(means / (1 + fitted_contagion * means), 0.0) ** 2
        return floats(dot(squares, 1 / means) + floats(contagions) * squares.sum())

    def _influences(self, information: Floats, at: Floats | float) -> Floats:
        """How much each year's n / mu moves the fitted log mean at the time `at`.

        With the information w of each year, it is w / sum w. A fitted slope adds
        w (t - m) (at - m) / sum w (t - m)^2, where m is the mean time, as in any regression.
        """
        shares = floats(information / information.sum())
        if not self.has_fitted_slope:
            return shares
        middle = dot(shares, self.times)
        offsets = self.times - middle
        return floats(shares * (1 + offsets * (at - middle) / dot(shares, offsets**2)))
