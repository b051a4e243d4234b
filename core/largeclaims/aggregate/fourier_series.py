"""The law of an amount T up to some width, from its Laplace transform (Abate and Whitt 1995).

On a period P, exp(-a t) F(t) has the Fourier coefficients E[exp(-s T)] / (s P), at
s = a + 2 pi i j / P. Dividing by s again integrates F. A smooth window on the coefficients keeps
the error of a kink or a step close to where it lies. Known atoms are taken out before, and put back
after.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import fft, optimize, special

from largeclaims.arrays import Floats, dot, floats
from largeclaims.numerics.laplace import Complex, Frequencies

# The period is twice the width, and the damping over it is exp(-16). Later periods then add 1e-7
# of a tail probability to it, and rounding is magnified by exp(8) at most.
_PERIODS_PER_WIDTH = 2
_TILT = 16.0
_LATER_PERIODS = np.arange(3)
_ALIASING = np.exp(-_TILT * _LATER_PERIODS)
REACH = 1.125  # A series can still be read at this many widths.
_WINDOW_STEEPNESS = 10  # The window falls from 1 to 0 to within 1e-12.
_POINTS_PER_TERM = 4  # Of the grid on which a quantile is bracketed.
_SAME_AMOUNT = 1e-10  # An amount this close to an atom, relatively, is that atom.
# A level that equals F at an atom must not slip past it through the error of that F.
_LEVEL_MARGIN = 1e-8


class Atoms(NamedTuple):
    """Ascending amounts that have a probability of their own."""

    amounts: Floats = np.empty(0)
    masses: Floats = np.empty(0)


def frequencies(width: float, terms: int) -> Frequencies:
    """Where the transform is needed."""
    period = _PERIODS_PER_WIDTH * width
    return Frequencies(_TILT / period, 2 * math.pi / period, terms)


@dataclass(frozen=True)
class FourierSeries:
    """`transform` is that of the law without its `atoms`, and `mass` is its value at s = 0.

    The years without a claim may be left out of both, since they add to no tail probability.
    """

    width: float
    transform: Complex
    mass: float
    atoms: Atoms

    def shortened(self, share: float) -> "FourierSeries":
        """The series with only this share of its terms."""
        return replace(self, transform=self.transform[: round(share * self.transform.size)])

    @property
    def _period(self) -> float:
        return _PERIODS_PER_WIDTH * self.width

    @cached_property
    def _s(self) -> Complex:
        return frequencies(self.width, self.transform.size).s

    @cached_property
    def _coefficients(self) -> Complex:
        places = np.arange(self.transform.size) / self.transform.size
        window = special.erfc(_WINDOW_STEEPNESS * (places - 0.5)) / 2
        window[0] /= 2  # Every other term stands for its conjugate too.
        return np.asarray(2 / self._period * window * self.transform / self._s)

    def _integrated_survival(self, amount: float, times: int) -> float:
        """P(T > amount) without the atoms, integrated so many times, summed over the periods."""
        terms = self._coefficients * np.exp(self._s * amount) / self._s**times
        repeats = (amount + self._period * _LATER_PERIODS) ** times / math.factorial(times)
        return float(self.mass * dot(_ALIASING, repeats) - terms.real.sum())

    def survival(self, amount: float, inclusive: bool = False) -> float:
        """P(T > amount), or P(T >= amount)."""
        edge = amount * (1 - _SAME_AMOUNT if inclusive else 1 + _SAME_AMOUNT)
        of_atoms = float(self.atoms.masses[self.atoms.amounts > edge].sum())
        return self._integrated_survival(amount, 0) + of_atoms

    def limited_moment(self, amount: float, order: int) -> float:
        """E[min(T, amount)^order], for the order 1 or 2."""
        of_atoms = float(dot(np.minimum(self.atoms.amounts, amount) ** order, self.atoms.masses))
        # In each later period, the limited mean is about what it is here.
        mean = self._integrated_survival(amount, 1) / _ALIASING.sum()
        if order == 1:
            return float(mean + of_atoms)
        later = mean * self._period * dot(_ALIASING, floats(_LATER_PERIODS))
        integral = (self._integrated_survival(amount, 2) - later) / _ALIASING.sum()
        return float(2 * (amount * mean - integral) + of_atoms)

    @cached_property
    def _grid(self) -> tuple[Floats, Floats]:
        """Even amounts from 0 to the reach, and P(T > amount) without the atoms."""
        size = _POINTS_PER_TERM * _PERIODS_PER_WIDTH * self.transform.size
        amounts = self._period / size * np.arange(int(size * REACH / _PERIODS_PER_WIDTH) + 1)
        damped = size * fft.ifft(self._coefficients, size)[: amounts.size].real
        return amounts, self.mass * _ALIASING.sum() - np.exp(self._s[0].real * amounts) * damped

    def _atoms_above(self, amounts: Floats) -> Floats:
        beyond = np.append(np.cumsum(self.atoms.masses[::-1])[::-1], 0.0)
        return beyond[np.searchsorted(self.atoms.amounts, amounts * (1 + _SAME_AMOUNT), "right")]

    def quantile(self, level: float) -> float:
        """The smallest x with F(x) >= level, or the reach of the series if x lies beyond it."""
        tail = (1 - level) * (1 + _LEVEL_MARGIN)
        amounts, smooth = self._grid
        too_low = np.flatnonzero(smooth + self._atoms_above(amounts) > tail)
        if too_low.size == 0:
            return 0.0
        if too_low[-1] == amounts.size - 1:
            return REACH * self.width
        low, high = amounts[too_low[-1] : too_low[-1] + 2].tolist()

        def surplus(amount: float) -> float:
            return self.survival(amount) - tail

        if surplus(low) <= 0:  # The grid and the sum differ by rounding.
            return float(low)
        if surplus(high) > 0:
            return float(high)
        root = optimize.brentq(surplus, low, high, xtol=_SAME_AMOUNT * high / 10, maxiter=200)
        is_atom = np.abs(self.atoms.amounts - root) <= 2 * _SAME_AMOUNT * high
        return float(self.atoms.amounts[is_atom][0] if is_atom.any() else root)

    def distorted(self, power: float, low: float, high: float) -> float:
        """The integral of P(T > x)^power from low to high, by the midpoint rule."""
        amounts, smooth = self._grid
        edges = np.unique(np.clip(np.append(amounts, self.atoms.amounts), low, high))
        middles = (edges[1:] + edges[:-1]) / 2
        survival = np.interp(middles, amounts, smooth) + self._atoms_above(middles)
        return float(dot(np.clip(survival, 0.0, 1.0) ** power, np.diff(edges)))
