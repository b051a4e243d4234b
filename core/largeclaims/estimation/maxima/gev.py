"""The three limit laws of the largest value as one: L(x) = exp(-t(x)).

t(x) = (1 + xi (x - location) / scale)^(-1/xi) is the expected number of a block's claims above x.
xi = 0 is Gumbel's law, xi > 0 Fréchet's and xi < 0 the reversed Weibull (Tiago de Oliveira 1977).
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from largeclaims.arrays import Floats, floats

_GUMBEL_XI = 1e-8  # Closer to 0, the limit is more accurate than the formula for the mean.
# An interval splits what it misses between its two tails. These are the log-odds of the split.
_FARTHEST_SPLIT = 600.0  # The smaller share is then still above the least positive double.
_SPLIT_TOLERANCE = 1e-12  # Gives each tail's probability to 12 digits.


@dataclass(frozen=True)
class GEV:
    """The law of the largest value of one block."""

    location: float
    scale: float
    xi: float

    @np.errstate(all="ignore")
    def gumbel_variate(self, x: Floats) -> Floats:
        """y = -log t(x), which is standard Gumbel. NaN outside the support."""
        z = (x - self.location) / self.scale
        return np.log1p(self.xi * z) / self.xi if self.xi else z

    @np.errstate(all="ignore")
    def amount(self, variate: ArrayLike) -> Floats:
        """The inverse of `gumbel_variate`: location + scale (exp(xi y) - 1) / xi."""
        y = floats(variate)
        return floats(self.location + self.scale * y * special.exprel(self.xi * y))

    @np.errstate(all="ignore")
    def of_blocks(self, number: float) -> Self:
        """The law of the largest of so many blocks. For Gumbel, location + scale log(number)."""
        scale = self.scale * float(np.power(float(number), self.xi))
        return type(self)(float(self.amount(math.log(number))), scale, self.xi)

    @property
    def mean(self) -> float:
        """location + scale (Gamma(1 - xi) - 1) / xi, with Euler's constant as the limit at 0."""
        if self.xi >= 1:
            return math.inf
        near_zero = abs(self.xi) < _GUMBEL_XI
        excess = np.euler_gamma if near_zero else math.expm1(math.lgamma(1 - self.xi)) / self.xi
        return self.location + self.scale * excess

    def shortest_interval(self, confidence: float) -> tuple[float, float]:
        """The interval of this probability with equal density, t^(1 + xi) exp(-t), at its ends."""
        missed = 1 - confidence

        def ends(split: float) -> Floats:
            """t at the lower and at the upper end."""
            below, above = missed * special.expit([split, -split])
            return floats([-math.log(below), -math.log1p(-above)])

        def imbalance(split: float) -> float:
            low, high = ends(split)
            return float((1 + self.xi) * math.log(low / high) - low + high)

        # At an extreme xi the interval reaches an endpoint of the law.
        if imbalance(_FARTHEST_SPLIT) <= 0:
            split = _FARTHEST_SPLIT
        elif imbalance(-_FARTHEST_SPLIT) < 0:
            split = optimize.brentq(
                imbalance, -_FARTHEST_SPLIT, _FARTHEST_SPLIT, xtol=_SPLIT_TOLERANCE
            )
        else:
            split = -_FARTHEST_SPLIT
        low, high = self.amount(-np.log(ends(split)))
        return float(low), float(high)
