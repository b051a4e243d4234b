"""Estimators of the tail index from the k largest claims, for every k in one pass.

Each reads the largest claims in descending order along the last axis, so that it also serves many
samples at once, and returns its estimate for k = 1, 2, ..., NaN where it has none.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from scipy import special

from largeclaims import checks
from largeclaims.arrays import Flags, Floats, Integers, floats

FEWEST_FOR_SECOND_ORDER = 20  # The claims needed to estimate the rho and beta of Hill's bias.
_ZERO_ESTIMATE = 1e-13  # Tied claims give an estimate of 0, which rounding can leave this large.
_WILSON_HILFERTY_SHAPE = 5000  # From this shape on, their gamma quantile is right to seven digits.
# As rho nears 0, the equation for beta becomes 0 / 0. Far below 0, there is no bias left to remove.
_HIGHEST_RHO = -0.25
_LOWEST_RHO = -10
# The truncated Hill equation has a positive root only while Hill / L is below 1/2.
_HIGHEST_TRUNCATED_RATIO = 0.4999
_NEWTON_STEPS = 8  # For that equation: it is convex, and the start lies just below the root.


@dataclass(frozen=True)
class Top:
    """The largest of `count` claims, descending, and which of them are censored."""

    amounts: Floats
    count: int
    censored: Flags | None = None

    @cached_property
    def logs(self) -> Floats:
        """log(X_(i) / X_(1)): free of the currency, and small where sums of them cancel."""
        ratios = self.amounts / self.amounts[..., :1]
        return np.log(ratios, out=ratios)

    @cached_property
    def k(self) -> Floats:
        return np.arange(1.0, self.amounts.shape[-1] + 1)

    def running_mean(self, values: Floats) -> Floats:
        """The mean of the first k values."""
        sums = np.cumsum(values, axis=-1)
        sums /= self.k[: values.shape[-1]]
        return sums

    def hill(self) -> Floats:
        """The mean of log(X_(i) / X_(k+1)) over i <= k."""
        means = self.running_mean(self.logs[..., :-1])
        means -= self.logs[..., 1:]
        return means


@dataclass(frozen=True, kw_only=True)
class TailEstimator(ABC):
    """An estimator from the k largest claims: of xi, or else of a Weibull tail's power alpha."""

    name: ClassVar[str]
    first_k: ClassVar[int] = 1
    estimates_xi: ClassVar[bool] = True
    heavy_only: ClassVar[bool] = True  # An estimate of 0 or less then means that it has failed.
    needs_all_claims: ClassVar[bool] = False

    def threshold_rank(self, k: Floats) -> Floats:
        """The rank of the claim from which the estimate at k measures."""
        return k + 1

    def claims_needed(self, k: int) -> int:
        """How many of the largest claims the path up to k reads."""
        return int(self.threshold_rank(floats(k)))

    @abstractmethod
    def path(self, top: Top) -> Floats:
        """The estimates."""

    def _path_at(self, top: Top, k: slice | Integers) -> Floats:
        """The estimates at these positions (k - 1)."""
        return self.path(top)[..., k]

    def variance(self, xi: Floats, k: Floats, top: Top) -> Floats:
        """The limit of k times the estimate's variance."""
        return xi**2

    def bounds(self, estimates: Floats, k: Floats, top: Top, tail: float) -> tuple[Floats, Floats]:
        """An interval that misses with probability `tail` on each side, bias apart."""
        half_width = -special.ndtri(tail) * np.sqrt(self.variance(estimates, k, top) / k)
        if self.heavy_only:  # Symmetric in the logarithm, so that it stays above 0.
            factor = np.exp(half_width / estimates)
            return estimates / factor, estimates * factor
        return estimates - half_width, estimates + half_width


def _gamma_bounds(total: Floats, shape: Floats, tail: float) -> tuple[Floats, Floats]:
    """The exact interval for xi, if total / xi is Gamma(shape).

    At a large shape a, the gamma quantile is Wilson and Hilferty's much faster
    a (1 - 1 / (9a) + z / sqrt(9a))^3.
    """
    small = np.flatnonzero(shape < _WILSON_HILFERTY_SHAPE)
    variance = 1 / (9 * shape)
    deviation = np.sqrt(variance)
    bounds = []
    for level in 1 - tail, tail:
        base = 1 - variance + special.ndtri(level) * deviation
        quantile = base * base * base * shape
        quantile[small] = special.gammaincinv(shape[small], level)
        bounds.append(total / quantile)
    return bounds[0], bounds[1]


@dataclass(frozen=True, kw_only=True)
class Hill(TailEstimator):
    """xi is the mean of log(X_(i) / X_(k+1)) over i <= k (Hill 1975).

    With censoring, it is divided by the uncensored share of the k (Einmahl and others 2008).
    """

    name = "hill"

    def path(self, top: Top) -> Floats:
        if top.censored is None:
            return top.hill()
        return top.hill() / top.running_mean(floats(~top.censored[..., :-1]))

    def uncensored(self, k: Floats, top: Top) -> Floats:
        """How many of the k largest claims are not censored."""
        return k if top.censored is None else floats(np.cumsum(~top.censored)[k.astype(int) - 1])

    def bounds(self, estimates: Floats, k: Floats, top: Top, tail: float) -> tuple[Floats, Floats]:
        exact = self.uncensored(k, top)
        return _gamma_bounds(estimates * exact, exact, tail)


@dataclass(frozen=True, kw_only=True)
class BiasReducedHill(TailEstimator):
    """Hill times 1 - beta (n/k)^rho / (1 - rho) (Caeiro, Gomes and Pestana 2005).

    rho (Fraga Alves and others 2003) and beta (Gomes and Martins 2002) come from the n^0.999
    largest claims.
    """

    name = "bias_reduced_hill"
    needs_all_claims = True

    def path(self, top: Top) -> Floats:
        n = top.count
        high = min(int(n**0.999), n - 1)
        excesses = top.logs[..., :high] - top.logs[..., high, None]
        m1, m2, m3 = (
            np.log((excesses**j).mean(axis=-1, keepdims=True) / math.factorial(j)) / j
            for j in (1, 2, 3)
        )
        ratio = (m1 - m2) / (m2 - m3)
        rho = np.clip(-np.abs(3 * (ratio - 1) / (ratio - 3)), _LOWEST_RHO, _HIGHEST_RHO)
        spacings = top.k[:high] * -np.diff(top.logs[..., : high + 1])
        powers = (top.k[:high] / high) ** -rho
        d, d0, d1, d2 = (
            values.mean(axis=-1, keepdims=True)
            for values in (powers, spacings, powers * spacings, powers**2 * spacings)
        )
        beta = (high / n) ** rho * (d * d0 - d1) / (d * d1 - d2)
        return floats(top.hill() * (1 - beta / (1 - rho) * (n / top.k[:-1]) ** rho))


@dataclass(frozen=True, kw_only=True)
class TruncatedHill(TailEstimator):
    """ML for a Pareto tail cut off at the largest claim (Aban, Meerschaert and Panorska 2006).

    With L = log(X_(1) / X_(k+1)) and u = L / xi, it solves Hill / L = 1/u - 1 / (exp(u) - 1).
    """

    name = "truncated_hill"
    first_k = 3

    def path(self, top: Top) -> Floats:
        return self._path_at(top, slice(None))

    def _path_at(self, top: Top, k: slice | Integers) -> Floats:
        span = -top.logs[..., 1:][..., k]
        target = top.hill()[..., k] / span
        u = np.where(target < _HIGHEST_TRUNCATED_RATIO, 12 * (0.5 - target), np.nan)
        u = np.maximum(u, 1 / target - 2)
        for _ in range(_NEWTON_STEPS):
            u = u + (1 / u - 1 / np.expm1(u) - target) / self._information(u)
        return floats(span / u)

    def variance(self, xi: Floats, k: Floats, top: Top) -> Floats:
        u = -top.logs[k.astype(int)] / xi
        return floats(xi**2 / (u**2 * self._information(u)))

    @staticmethod
    def _information(u: Floats) -> Floats:
        return floats(1 / u**2 - 1 / (2 * np.sinh(u / 2)) ** 2)


@dataclass(frozen=True, kw_only=True)
class QQSlope(TailEstimator):
    """The least-squares slope of log X_(i) on -log(i / (k + 1)) (Kratz and Resnick 1996)."""

    name = "qq"
    first_k = 2

    def threshold_rank(self, k: Floats) -> Floats:
        return k

    def path(self, top: Top) -> Floats:
        scores = -np.log(top.k)
        mean = top.running_mean(scores)
        covariance = top.running_mean(scores * top.logs) - mean * top.running_mean(top.logs)
        return covariance / (top.running_mean(scores**2) - mean**2)

    def variance(self, xi: Floats, k: Floats, top: Top) -> Floats:
        return 2 * xi**2


@dataclass(frozen=True, kw_only=True)
class Pickands(TailEstimator):
    """log((X_(k) - X_(2k)) / (X_(2k) - X_(4k))) / log 2 (Pickands 1975)."""

    name = "pickands"
    heavy_only = False

    def threshold_rank(self, k: Floats) -> Floats:
        return 4 * k

    def path(self, top: Top) -> Floats:
        x = top.amounts
        k = np.arange(1, x.shape[-1] // 4 + 1)
        return np.log2(
            (x[..., k - 1] - x[..., 2 * k - 1]) / (x[..., 2 * k - 1] - x[..., 4 * k - 1])
        )

    def variance(self, xi: Floats, k: Floats, top: Top) -> Floats:
        """xi^2 (2^(2 xi + 1) + 1) / (2 (2^xi - 1) log 2)^2, in a form that holds at xi = 0 too."""
        divisor = 2 * special.exprel(xi * math.log(2)) * math.log(2) ** 2
        return floats((2 ** (2 * xi + 1) + 1) / divisor**2)


@dataclass(frozen=True, kw_only=True)
class Moment(TailEstimator):
    """M1 + 1 - 1 / (2 (1 - M1^2 / M2)), from the moments of the log-excesses.

    Dekkers, Einmahl and de Haan (1989).
    """

    name = "moment"
    first_k = 2
    heavy_only = False

    def path(self, top: Top) -> Floats:
        hill = top.hill()
        logs = top.logs[..., :-1]
        # M1 is Hill's estimate. M2 - M1^2 is a variance, which does not depend on X_(k+1).
        spread = top.running_mean(logs**2) - top.running_mean(logs) ** 2
        return hill + 0.5 - hill**2 / (2 * spread)

    def variance(self, xi: Floats, k: Floats, top: Top) -> Floats:
        short = (1 - xi) ** 2 * (1 - 2 * xi) * (1 - xi + 6 * xi**2) / ((1 - 3 * xi) * (1 - 4 * xi))
        return np.where(xi >= 0, 1 + xi**2, short)


@dataclass(frozen=True, kw_only=True)
class GeneralizedHill(TailEstimator):
    """Hill's formula on the scores X_(j+1) Hill(j) (Beirlant, Vynckier and Teugels 1996)."""

    name = "generalized_hill"
    heavy_only = False

    def claims_needed(self, k: int) -> int:
        return k + 2

    def path(self, top: Top) -> Floats:
        scores = top.logs[..., 1:] + np.log(top.hill())
        return top.running_mean(scores[..., :-1]) - scores[..., 1:]

    def variance(self, xi: Floats, k: Floats, top: Top) -> Floats:
        return np.where(xi >= 0, 1 + xi**2, (1 - xi) * (1 + xi + 2 * xi**2) / (1 - 2 * xi))


@dataclass(frozen=True, kw_only=True)
class AMLE(TailEstimator):
    """The asymptotic ML estimators of Keller and Klüppelberg (1991), with amounts in `unit`."""

    unit: float = 1.0

    def __post_init__(self) -> None:
        checks.positive(unit=self.unit)

    def threshold_rank(self, k: Floats) -> Floats:
        return k

    def _log_largest(self, top: Top) -> Floats:
        return floats(np.log(top.amounts[..., 0] / self.unit))

    @staticmethod
    def _hazards_of_largest(top: Top, tail: float) -> Floats:
        """The central range of -log S(X_(1))."""
        return floats(-np.log(-np.expm1(np.log([tail, 1 - tail]) / top.count)))


@dataclass(frozen=True, kw_only=True)
class AMLEPareto(AMLE):
    """1/alpha is log X_(1) / log n at k = 1, and else the mean of log(X_(i) / X_(k)), i <= k."""

    name = "amle_pareto"

    def path(self, top: Top) -> Floats:
        xi = top.running_mean(top.logs) - top.logs
        xi[..., 0] = self._log_largest(top) / math.log(top.count)
        return xi

    def bounds(self, estimates: Floats, k: Floats, top: Top, tail: float) -> tuple[Floats, Floats]:
        lower, upper = _gamma_bounds(estimates * k, k - 1, tail)
        upper[k == 1], lower[k == 1] = self._log_largest(top) / self._hazards_of_largest(top, tail)
        return lower, upper


@dataclass(frozen=True, kw_only=True)
class AMLEWeibull(AMLE):
    """alpha is log log n / log X_(1) at k = 1, and else log log n / (log V + log log n).

    V is the mean of X_(i) - X_(k) over i <= k.
    """

    name = "amle_weibull"
    estimates_xi = False

    def path(self, top: Top) -> Floats:
        below_largest = (top.amounts - top.amounts[..., :1]) / self.unit
        alpha = self._alpha(top.running_mean(below_largest) - below_largest, top)
        alpha[..., 0] = math.log(math.log(top.count)) / self._log_largest(top)
        return alpha

    @staticmethod
    def _alpha(mean_excess: Floats, top: Top) -> Floats:
        level = math.log(math.log(top.count))
        return floats(level / (np.log(mean_excess) + level))

    def bounds(self, estimates: Floats, k: Floats, top: Top, tail: float) -> tuple[Floats, Floats]:
        mean_excess = math.log(top.count) ** (1 / estimates - 1)
        upper, lower = (self._alpha(v, top) for v in _gamma_bounds(mean_excess * k, k - 1, tail))
        log_hazards = np.log(self._hazards_of_largest(top, tail))
        lower[k == 1], upper[k == 1] = log_hazards / self._log_largest(top)
        return np.maximum(lower, 0.0), np.where(upper > 0, upper, np.inf)


@np.errstate(all="ignore")
def estimates_at(estimator: TailEstimator, top: Top, k: slice | Integers) -> Floats:
    """The path at these positions (k - 1), with NaN wherever the estimator fails."""
    path = estimator._path_at(top, k)
    lowest = _ZERO_ESTIMATE if estimator.heavy_only else -np.inf
    path[~((path > lowest) & (path < np.inf))] = np.nan
    return path
