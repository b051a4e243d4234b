"""What every law of claim sizes offers, and what follows from its survival function S."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from largeclaims import checks
from largeclaims.arrays import Floats, floats
from largeclaims.errors import AccuracyError
from largeclaims.severity import integrals

# log S at the knots: the lower tail down to 1e-16, the centre, and the upper tail to 1e-22.
_KNOT_LEVELS = np.concatenate(
    [np.log1p(-np.geomspace(1e-16, 0.2, 27)), -np.arange(0.5, 6, 0.5), -np.arange(6.0, 51, 1.5)]
)
_LARGEST_KNOT = 1e300  # This leaves room to add and scale knots without overflow.
_HIGHEST_ORDER = 8  # Of a layer's moment. Pricing needs only the first two.
# Where E[Y]^2 is a larger share of E[Y^2] than this, their difference loses two digits or more.
_MOST_CANCELLATION = 0.99
_NEAR_UNDERFLOW = 1e-300  # Squares below this have too few digits to be compared.


@dataclass(frozen=True)
class Decay:
    """S(x) falls like (log x)^beta x^-alpha. An infinite alpha is lighter than every power."""

    alpha: float = math.inf
    beta: float = 0.0

    def has_moment(self, order: float, rank: float = 1) -> bool:
        """Whether this moment is finite for the claim of this rank, whose tail is S^rank."""
        return rank * self.alpha > order or (rank * self.alpha == order and rank * self.beta < -1)

    def finite_moments(self, rank: float = 1) -> int:
        """0 if the mean is infinite, 1 if only the variance is, and 2 if neither is."""
        if self.has_moment(2, rank):
            return 2
        return 1 if self.has_moment(1, rank) else 0


class Severity(ABC):
    """The law of one claim X > 0.

    A family supplies log S, its inverse and the log density inside its support.
    """

    family: ClassVar[str]

    @abstractmethod
    def _logsf(self, x: Floats) -> Floats: ...

    @abstractmethod
    def _logpdf(self, x: Floats) -> Floats: ...

    @abstractmethod
    def _inverse_logsf(self, log_p: Floats) -> Floats: ...

    @property
    def support(self) -> tuple[float, float]:
        """Bounds on the smallest and the largest claim."""
        return 0.0, math.inf

    @property
    def decay(self) -> Decay:
        """How fast S falls, which decides what moments exist."""
        return Decay()

    @property
    def atoms(self) -> tuple[Floats, Floats]:
        """The amounts that have a probability of their own, ascending, and those probabilities."""
        return np.empty(0), np.empty(0)

    @np.errstate(all="ignore")
    def logsf(self, x: ArrayLike) -> Floats:
        """log S(x) = log P(X > x)."""
        x = floats(x)
        low, high = self.support
        if x.ndim == 0:
            smallest = largest = float(x)
        else:
            smallest, largest = x.min(initial=low), x.max(initial=0.0)
        if low <= smallest and largest < high:
            return floats(np.minimum(self._logsf(x), 0.0))
        inside = np.minimum(self._logsf(floats(np.clip(x, low, high))), 0.0)
        logs = np.where(x < low, 0.0, np.where(x >= high, -np.inf, inside))
        return np.where(np.isnan(x), np.nan, logs)

    def sf(self, x: ArrayLike) -> Floats:
        """S(x) = P(X > x)."""
        return np.exp(self.logsf(x))

    def cdf(self, x: ArrayLike) -> Floats:
        """P(X <= x)."""
        return -np.expm1(self.logsf(x))

    @np.errstate(all="ignore")
    def logpdf(self, x: ArrayLike) -> Floats:
        """The log density of the continuous part. Atoms do not show in it."""
        x = floats(x)
        low, high = self.support
        inside = self._logpdf(floats(np.clip(x, low, high)))
        logs = np.where((x < low) | (x > high) | np.isinf(x), -np.inf, inside)
        return np.where(np.isnan(x), np.nan, logs)

    def pdf(self, x: ArrayLike) -> Floats:
        """The density of the continuous part."""
        return np.exp(self.logpdf(x))

    @np.errstate(all="ignore")
    def inverse_logsf(self, log_p: ArrayLike) -> Floats:
        """The smallest x with log S(x) <= log_p."""
        log_p = floats(log_p)
        is_missing = np.isnan(log_p)
        if is_missing.any():  # A search or a table would take NaN for one of its ends.
            amounts = self._inverse_logsf(np.where(is_missing, -1.0, log_p))
            return np.where(is_missing, np.nan, amounts)
        return self._inverse_logsf(log_p)

    @np.errstate(divide="ignore")
    def isf(self, p: ArrayLike) -> Floats:
        """The smallest x with S(x) <= p: the quantile at level 1 - p."""
        return self.inverse_logsf(np.log(floats(p)))

    @np.errstate(all="ignore")
    def logsf_far(self, log_x: Floats, tilt: float) -> Floats:
        """log(x^tilt S(x)), for amounts that are too large for a double."""
        return tilt * log_x + self.logsf(np.exp(log_x))

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        """Independent claims. `between(threshold).sample` draws only those above a threshold."""
        return self.inverse_logsf(log_uniforms(rng, size))

    def between(self, lower: float = 0.0, upper: float = math.inf) -> "Severity":
        """The law of X given lower < X <= upper, in its simplest form."""
        if upper >= self.support[1] and self.logsf(lower) == 0:
            return self
        # A late import, because a truncated law is itself a severity.
        from largeclaims.severity.truncated import Truncated

        return Truncated(severity=self, lower=lower, upper=upper if upper < math.inf else None)

    @cached_property
    def knots(self) -> Floats:
        """Ascending amounts between which S is smooth and changes little."""
        knots = np.concatenate([self.support, self._knots()])
        return np.unique(knots[knots < _LARGEST_KNOT])

    def _knots(self) -> Floats:
        return self.inverse_logsf(_KNOT_LEVELS)

    def layer_moment(
        self, priority: float = 0.0, limit: float | None = None, order: int = 1
    ) -> float:
        """E[Y^order] of Y = min((X - priority)+, limit). Infinite if the tail makes it so."""
        checks.non_negative(priority=priority)
        checks.positive(limit=limit)
        checks.whole(1, _HIGHEST_ORDER, order=order)
        if limit is None and not self.decay.has_moment(order):
            return math.inf
        return self._layer_moment(priority, limit or math.inf, order)

    def _layer_moment(self, priority: float, limit: float, order: int) -> float:
        return integrals.layer_moment(self, priority, limit, order)

    def cell_means(self, priority: float, edges: Floats) -> Floats:
        """The integral of S(priority + y) between rising edges: each thin layer's mean loss."""
        return integrals.cell_means(self, priority, edges)

    def layer_variance(self, priority: float = 0.0, limit: float | None = None) -> float:
        """Var Y of Y = min((X - priority)+, limit)."""
        second = self.layer_moment(priority, limit, order=2)
        if math.isinf(second):
            return math.inf
        mean = self.layer_moment(priority, limit)
        if mean**2 <= _MOST_CANCELLATION * second:
            return second - mean**2
        return self._variance_about_median(priority, limit or math.inf)

    def _variance_about_median(self, priority: float, limit: float) -> float:
        """Var Y = E[(Y - m)^2] - E[Y - m]^2, where m is the median of Y.

        For a nearly constant Y, E[Y^2] - E[Y]^2 cancels. This form does not, because the median is
        within one standard deviation of the mean.
        """
        median_claim = max(float(self.isf(0.5)), priority)
        width_below = min(median_claim - priority, limit)
        width_above = math.fsum([priority, limit, -median_claim])
        excess = excess_square = 0.0
        if width_above > 0:
            excess = self._layer_moment(median_claim, width_above, 1)
            excess_square = self._layer_moment(median_claim, width_above, 2)
        mean = excess - integrals.shortfall(self, priority, width_below, 1)
        second = excess_square + integrals.shortfall(self, priority, width_below, 2)
        if mean**2 > _MOST_CANCELLATION * second + _NEAR_UNDERFLOW:
            detail = "The claims differ too little to compute their spread."
            raise AccuracyError("inaccurate", detail)
        return max(second - mean**2, 0.0)

    @property
    def mean(self) -> float:
        """E[X], which may be infinite."""
        return self.layer_moment()

    @property
    def std(self) -> float:
        """The standard deviation, which may be infinite."""
        return math.sqrt(self.layer_variance())


def log_uniforms(rng: np.random.Generator, shape: int | tuple[int, int]) -> Floats:
    """log U for U uniform on (0, 1], in place: twice as fast as NumPy's exponential sampler."""
    values = rng.random(shape)
    np.subtract(1.0, values, out=values)
    return np.log(values, out=values)
