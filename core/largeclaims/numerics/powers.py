"""Powers of uniform random numbers, for processors on which exp and log are slow."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from largeclaims.arrays import Floats, floats

_KEPT_BITS = 12  # Then d < 2^-12, and the series' first term left out is below 4e-15.
_DROPPED_BITS = 52 - _KEPT_BITS  # Of the fraction of a double.
_LOWEST_OCTAVE = -53  # NumPy's uniform numbers are whole multiples of 2^-53.
_FIRST_ENTRY = np.float64(2.0**_LOWEST_OCTAVE).view(np.int64) >> _DROPPED_BITS


@dataclass(frozen=True)
class PowerTable:
    """factor u^exponent to 14 digits, for u from 2^-53 to 1 and an exponent from -1 to 0.

    Write u = c (1 + d), where c is u cut to its leading binary digits. A table holds the power of
    every such c, and the binomial series gives that of 1 + d. Without AVX-512, this takes under
    half the time of exp(exponent log u).
    """

    exponent: float
    factor: float

    @cached_property
    def _table(self) -> Floats:
        octaves = 2.0 ** np.arange(_LOWEST_OCTAVE, 1)
        leading_digits = 1 + np.arange(2**_KEPT_BITS) / 2**_KEPT_BITS
        return np.outer(self.factor * octaves**self.exponent, leading_digits**self.exponent).ravel()

    def __call__(self, u: Floats) -> Floats:
        """The power of each u. To keep all the work in the cache, u is overwritten."""
        bits = u.view(np.int64) & -(2**_DROPPED_BITS)
        d = np.divide(u, bits.view(np.float64), out=u)
        d -= 1
        first = self.exponent
        second = first * (self.exponent - 1) / 2
        third = second * (self.exponent - 2) / 3
        power = floats(third * d)
        power += second
        power *= d
        power += first
        power *= d
        power += 1
        bits >>= _DROPPED_BITS
        bits -= _FIRST_ENTRY
        power *= self._table.take(bits, mode="clip", out=u)
        return power
