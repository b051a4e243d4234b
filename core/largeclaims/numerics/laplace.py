"""The points s at which a Laplace transform is taken for a Fourier series."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from largeclaims.arrays import Complex, Floats
from largeclaims.numerics.exponentials import complex_exp

_STRIDE = 16  # The count of points is a multiple of this.

HORIZON = 40  # In units of 1 / Re(s). A longer excess leaves nothing of exp(-s X).


@dataclass(frozen=True)
class Frequencies:
    """s_j = first + i step j, for j < count."""

    first: complex
    step: float
    count: int

    @cached_property
    def s(self) -> Complex:
        return np.asarray(self.first + 1j * self.step * np.arange(self.count))

    @property
    def resolution(self) -> float:
        """A length over which exp(-s x) is close to a short polynomial, at every point."""
        return float(2 / abs(self.s[-1]))

    def decays(self, lengths: Floats) -> Complex:
        """exp(-s length), one row a length. Products of two exponentials are quicker to make."""
        lengths = lengths[:, None, None]
        coarse = complex_exp(-lengths * self.s[::_STRIDE, None])
        fine = complex_exp(-lengths * (1j * self.step * np.arange(_STRIDE)))
        return np.reshape(coarse * fine, (len(lengths), self.count))

    def in_blocks(self, size: int) -> Iterator["Frequencies"]:
        """The same points, about `size` at a time."""
        size = _STRIDE * max(size // _STRIDE, 1)
        for start in range(0, self.count, size):
            yield replace(self, first=self.s[start], count=min(size, self.count - start))
