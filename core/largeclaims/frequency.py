"""The laws of the number of claims in a year.

A `share` is the probability that a claim counts, such as S(priority). The number of claims that
count, the thinned count, has a law of the same family. So the price of a layer can ignore every
claim below its priority.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, ClassVar, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from largeclaims import checks
from largeclaims.arrays import Floats, Integers, floats
from largeclaims.numerics.special import gamma_head, log_binomial, log_poisson

LARGEST_COUNT = 1e15  # Counts stay exact in a double.
# NumPy's Poisson sampler loses digits at a huge mean: at 1e15 its variance is 3% too high.
_LARGEST_NUMPY_POISSON_MEAN = 1e10
_LOG_OF_ZERO = -800.0  # A finite number whose exponential is 0 in a double.
_TRIED_STEPS = np.arange(1.0, 129)  # A search tries these at about the cost of one.
RealOrComplex = TypeVar("RealOrComplex", bound=NDArray[Any])


class Frequency(ABC):
    """The law of the count N."""

    family: ClassVar[str]
    mean: float
    variance: float

    @property
    def most(self) -> float:
        """The largest possible count."""
        return math.inf

    @property
    def contagion(self) -> float:
        """The c in variance = mean + c mean^2. Thinning leaves it unchanged.

        For a negative binomial it is the variance of the gamma factor on the mean. It is 0 for a
        Poisson count, and -1 / count for a binomial or a fixed one.
        """
        return (self.variance - self.mean) / self.mean**2

    @abstractmethod
    def _logpmf(self, count: Floats, share: Floats) -> Floats: ...

    @abstractmethod
    def _at_least(self, count: Floats, share: Floats) -> Floats: ...

    @abstractmethod
    def sample(self, rng: np.random.Generator, size: int, share: float = 1.0) -> Integers:
        """Independent yearly counts."""

    @abstractmethod
    def thinned(self, share: float) -> "Frequency":
        """The law of the number of claims that count."""

    @abstractmethod
    def others(self, given: int = 1) -> "Frequency | None":
        """The law of the number of other claims in the year of so many given claims.

        For one, this is the size-biased count less one: P(n) = (n + 1) P(N = n + 1) / E[N]. It is
        None if a year never has a further claim.
        """

    def logpmf(self, count: ArrayLike, share: ArrayLike = 1.0) -> Floats:
        """log P(N = count)."""
        count = floats(count)
        possible = (count >= 0) & (count == np.floor(count)) & np.isfinite(count)
        logs = self._logpmf(np.where(possible, count, 0.0), floats(share))
        return np.where(possible, logs, -np.inf)

    def pmf(self, count: ArrayLike, share: ArrayLike = 1.0) -> Floats:
        """P(N = count)."""
        return np.exp(self.logpmf(count, share))

    def sf(self, count: ArrayLike, share: ArrayLike = 1.0) -> Floats:
        """P(N > count)."""
        least = np.floor(floats(count)) + 1
        if least.ndim == 0 and 1 <= least <= self.most:
            return self._at_least(least, floats(share))
        inside = self._at_least(floats(np.clip(least, 1, max(self.most, 1))), floats(share))
        return np.where(least < 1, 1.0, np.where(least > self.most, 0.0, inside))

    def isf(self, p: float, share: float = 1.0) -> int:
        """The smallest count with P(N > count) <= p."""
        checks.between(0, 1, p=p)
        # Try evenly spaced counts: further apart until one is high enough, and then closer again.
        low, stride = 0, 1
        while True:
            too_low = np.count_nonzero(self.sf(low - 1 + stride * _TRIED_STEPS, share) > p)
            if too_low == _TRIED_STEPS.size and low == 0:
                stride *= _TRIED_STEPS.size
            elif stride == 1:
                return low + int(too_low)
            else:
                low += int(too_low) * stride
                stride //= _TRIED_STEPS.size

    @abstractmethod
    def log_pgf(self, step: RealOrComplex) -> RealOrComplex:
        """The log of the generating function E[z^N] at z = 1 + step.

        The argument is z - 1, because z itself would round a small step away.
        """


def _poisson_counts(rng: np.random.Generator, means: float | Floats, size: int) -> Integers:
    """Independent Poisson counts, at any mean."""
    huge = floats(means) > _LARGEST_NUMPY_POISSON_MEAN
    if not huge.any():
        return rng.poisson(means, size)
    # The Cornish-Fisher expansion, whose error in probability is of the order of 1 / mean.
    z = rng.standard_normal(size)
    expanded = np.rint(means + np.sqrt(means) * z + (z * z - 1) / 6).astype(np.int64)
    return np.where(huge, expanded, rng.poisson(np.where(huge, 0.0, means), size))


@dataclass(frozen=True, kw_only=True)
class Poisson(Frequency):
    """P(N = n) = exp(-mean) mean^n / n!."""

    family = "poisson"
    mean: float

    def __post_init__(self) -> None:
        checks.positive(mean=self.mean)
        checks.between(0, LARGEST_COUNT, mean=self.mean)
        object.__setattr__(self, "variance", self.mean)

    def log_pgf(self, step: RealOrComplex) -> RealOrComplex:
        return cast(RealOrComplex, self.mean * step)

    def thinned(self, share: float) -> Frequency:
        return Poisson(mean=self.mean * share)

    def others(self, given: int = 1) -> Frequency:
        return self

    def _logpmf(self, count: Floats, share: Floats) -> Floats:
        return log_poisson(count, self.mean * share)

    def _at_least(self, count: Floats, share: Floats) -> Floats:
        return gamma_head(count, self.mean * share)

    def sample(self, rng: np.random.Generator, size: int, share: float = 1.0) -> Integers:
        return _poisson_counts(rng, self.mean * share, size)


@dataclass(frozen=True, kw_only=True)
class NegativeBinomial(Frequency):
    """P(N = n) = C(n + r - 1, n) p^n (1 - p)^r, with p = 1 - mean / variance.

    This is a Poisson count whose mean is gamma distributed, with the shape
    r = mean^2 / (variance - mean).
    """

    family = "negative_binomial"
    mean: float
    variance: float

    def __post_init__(self) -> None:
        checks.positive(mean=self.mean)
        checks.between(0, LARGEST_COUNT, mean=self.mean)
        rule = f"above the mean ({self.mean:g}); use poisson if they are equal"
        checks.require(self.variance > self.mean, "variance", rule, self.variance)
        checks.between(0, LARGEST_COUNT * self.mean, variance=self.variance)

    def log_pgf(self, step: RealOrComplex) -> RealOrComplex:
        # E[z^N] = (1 - c mean (z - 1))^(-1/c), where c is the contagion.
        # NumPy's log1p loses the real part of a small complex number; SciPy's keeps it.
        logs = special.log1p(-self.contagion * self.mean * step)
        return cast(RealOrComplex, logs / -self.contagion)

    def thinned(self, share: float) -> Frequency:
        mean = self.mean * share
        # The extra variance can be too small to show in a double.
        return mixed_poisson(mean, mean + self.contagion * mean * mean)

    def others(self, given: int = 1) -> Frequency:
        growth = 1 + given * self.contagion
        return NegativeBinomial(mean=self.mean * growth, variance=self.variance * growth)

    def _logpmf(self, count: Floats, share: Floats) -> Floats:
        shape = 1 / self.contagion
        odds = self.contagion * self.mean * share
        binomial = log_binomial(count, shape, odds / (1 + odds), 1 / (1 + odds))
        return floats(binomial - np.log1p(count / shape))

    def _at_least(self, count: Floats, share: Floats) -> Floats:
        shape = 1 / self.contagion
        odds = self.contagion * self.mean * share
        # Pass whichever of p and 1 - p is the smaller, because the other has lost digits.
        if (odds < 1).all():
            return floats(special.betainc(count, shape, odds / (1 + odds)))
        count, odds = np.broadcast_arrays(count, odds)
        tails, low = np.empty(odds.shape), odds < 1
        tails[low] = special.betainc(count[low], shape, odds[low] / (1 + odds[low]))
        tails[~low] = special.betaincc(shape, count[~low], 1 / (1 + odds[~low]))
        return tails

    def sample(self, rng: np.random.Generator, size: int, share: float = 1.0) -> Integers:
        means = rng.gamma(1 / self.contagion, self.contagion * self.mean * share, size)
        return _poisson_counts(rng, means, size)


@dataclass(frozen=True, kw_only=True)
class _Trials(Frequency):
    """`count` risks, each with at most one claim."""

    count: int

    def __post_init__(self) -> None:
        checks.whole(1, LARGEST_COUNT, count=self.count)
        object.__setattr__(self, "count", int(self.count))
        object.__setattr__(self, "mean", self.count * self._claim_probability)
        object.__setattr__(self, "variance", self.mean * (1 - self._claim_probability))

    @property
    def _claim_probability(self) -> float:
        return 1.0

    @property
    def most(self) -> float:
        return self.count

    def thinned(self, share: float) -> Frequency:
        return Binomial(count=self.count, probability=self._claim_probability * share)

    def others(self, given: int = 1) -> Frequency | None:
        return replace(self, count=self.count - given) if self.count > given else None

    def _logpmf(self, count: Floats, share: Floats) -> Floats:
        p = self._claim_probability * share
        return log_binomial(count, self.count - count, p, 1 - p)

    def _at_least(self, count: Floats, share: Floats) -> Floats:
        return floats(
            special.betainc(count, self.count - count + 1, self._claim_probability * share)
        )

    def sample(self, rng: np.random.Generator, size: int, share: float = 1.0) -> Integers:
        if self._claim_probability * share == 1:
            return np.full(size, self.count)
        return rng.binomial(self.count, self._claim_probability * share, size)

    def log_pgf(self, step: RealOrComplex) -> RealOrComplex:
        # E[z^N] = (1 + p (z - 1))^count.
        logs = np.asarray(special.log1p(self._claim_probability * step))
        # A complex number with an infinite real part would turn into NaN when multiplied.
        return cast(RealOrComplex, self.count * np.where(np.isinf(logs), _LOG_OF_ZERO, logs))


@dataclass(frozen=True, kw_only=True)
class Binomial(_Trials):
    """P(N = n) = C(count, n) probability^n (1 - probability)^(count - n)."""

    family = "binomial"
    probability: float

    def __post_init__(self) -> None:
        checks.positive(probability=self.probability)
        checks.between(0, 1, probability=self.probability)
        super().__post_init__()

    @property
    def _claim_probability(self) -> float:
        return self.probability


@dataclass(frozen=True, kw_only=True)
class Fixed(_Trials):
    """N = count in every year."""

    family = "fixed"


def mixed_poisson(mean: float, variance: float) -> Frequency:
    """The negative binomial, or the Poisson law if the variance is no more than the mean."""
    if variance > mean:
        return NegativeBinomial(mean=mean, variance=variance)
    return Poisson(mean=mean)
