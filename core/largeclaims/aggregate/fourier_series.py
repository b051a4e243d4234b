"""The law of an amount T up to some width, from its Laplace transform (Abate and Whitt 1995).

On a period P, exp(-a t) F(t) has the Fourier coefficients E[exp(-s T)] / (s P), at
s = a + 2 pi i j / P. Dividing by s again integrates F. A smooth window on the coefficients keeps
the error of a kink or a step close to where it lies. Known atoms are taken out before, and put back
after.
"""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import fft, optimize, special

from largeclaims.arrays import Complex, Floats, Integers, dot, floats
from largeclaims.numerics.laplace import Frequencies

# The period is twice the width, and the damping over it is exp(-16). Later periods then add 1e-7
# of a tail probability to it, and rounding is magnified by exp(8) at most.
_PERIODS_PER_WIDTH = 2
_TILT = 16.0
_LATER_PERIODS = np.arange(3)
_ALIASING = np.exp(-_TILT * _LATER_PERIODS)
_ALL_PERIODS = float(_ALIASING.sum())
REACH = 1.125  # A series can still be read at this many widths.
_WINDOW_STEEPNESS = 10  # The window falls from 1 to 0 to within 1e-12.
_POINTS_PER_TERM = 4  # Of the grid on which a quantile is bracketed.
_NEAR_ATOM = 1e-10  # An amount this close to an atom, relatively, is that atom.
# A level that equals F at an atom must not slip past it through the error of that F.
_LEVEL_MARGIN = 1e-8
# A series rings beside a step, and can then cross a level at the wrong step. The law of T plus a
# normal noise cannot ring. With a deviation of so many blurs, its terms fall to 1e-12 by the last.
_NOISE_IN_BLURS = 1.2
_NOISY_LEVEL_MARGIN = 1e-6  # This is above what the later periods add.
_NOISE_DEVIATIONS = 5  # A rarer noise than this is within that margin.
# The error of a tail probability is taken as so many times the size of the terms that a series of
# this share of the length lacks. At a step, that comes to half of the step.
_RIPPLE_SAFETY = 4
_RIPPLE_SHARE = 2 / 3
_MOST_BLURS = 2.0  # Steps that a series merges into one lie within this of its crossing.
_DISTANCES_IN_BLURS = np.append(0.0, _MOST_BLURS * 2.0 ** np.arange(-30, 0, 0.5))


class Atoms(NamedTuple):
    """Ascending amounts that have a probability of their own."""

    amounts: Floats = np.empty(0)
    masses: Floats = np.empty(0)


class QuantileWithEnds(NamedTuple):
    """An amount, and the ends between which the series cannot tell it from others."""

    value: float
    lowest: float
    highest: float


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
    _crossings: dict[float, QuantileWithEnds] = field(default_factory=dict, init=False)

    def shortened(self, share: float) -> "FourierSeries":
        """The series with only this share of its terms."""
        return replace(self, transform=self.transform[: round(share * self.transform.size)])

    @property
    def _period(self) -> float:
        return _PERIODS_PER_WIDTH * self.width

    @cached_property
    def _s(self) -> Complex:
        return frequencies(self.width, self.transform.size).s

    @property
    def _blur(self) -> float:
        """The length over which the series spreads a step."""
        return self._period / self.transform.size

    def _window(self, share: float = 1.0) -> Floats:
        places = np.arange(self.transform.size) / (share * self.transform.size)
        return floats(special.erfc(_WINDOW_STEEPNESS * (places - 0.5)) / 2)

    def _windowed(self, window: Floats | Complex) -> Complex:
        coefficients = 2 / self._period * window * self.transform / self._s
        coefficients[0] /= 2  # Every other term stands for its conjugate too.
        return np.asarray(coefficients)

    @cached_property
    def _coefficients(self) -> Complex:
        return self._windowed(self._window())

    def _integrated_survival(self, amount: float, times: int) -> float:
        """P(T > amount) without the atoms, integrated so many times, summed over the periods."""
        terms = self._coefficients * np.exp(self._s * amount)
        if times == 0:
            return float(self.mass * _ALL_PERIODS - terms.real.sum())
        terms /= self._s**times
        repeats = (amount + self._period * _LATER_PERIODS) ** times / math.factorial(times)
        return float(self.mass * dot(_ALIASING, repeats) - terms.real.sum())

    def survival(self, amount: float, inclusive: bool = False) -> float:
        """P(T > amount), or P(T >= amount)."""
        if not self.atoms.masses.size:
            return self._integrated_survival(amount, 0)
        edge = amount * (1 - _NEAR_ATOM if inclusive else 1 + _NEAR_ATOM)
        of_atoms = float(self.atoms.masses[self.atoms.amounts > edge].sum())
        return self._integrated_survival(amount, 0) + of_atoms

    def limited_moment(self, amount: float, order: int) -> float:
        """E[min(T, amount)^order], for the order 1 or 2."""
        of_atoms = float(dot(np.minimum(self.atoms.amounts, amount) ** order, self.atoms.masses))
        # In each later period, the limited mean is about what it is here.
        mean = self._integrated_survival(amount, 1) / _ALL_PERIODS
        if order == 1:
            return float(mean + of_atoms)
        later = mean * self._period * dot(_ALIASING, floats(_LATER_PERIODS))
        integral = (self._integrated_survival(amount, 2) - later) / _ALL_PERIODS
        return float(2 * (amount * mean - integral) + of_atoms)

    @cached_property
    def _grid(self) -> tuple[Floats, Floats]:
        """Even amounts from 0 to the reach, and P(T > amount) without the atoms."""
        return self._on_grid(self._coefficients)

    def _on_grid(self, coefficients: Complex) -> tuple[Floats, Floats]:
        size = _POINTS_PER_TERM * _PERIODS_PER_WIDTH * self.transform.size
        amounts = self._period / size * np.arange(int(size * REACH / _PERIODS_PER_WIDTH) + 1)
        damped = size * fft.ifft(coefficients, size)[: amounts.size].real
        return amounts, self.mass * _ALL_PERIODS - np.exp(self._s[0].real * amounts) * damped

    def _atoms_above(self, amounts: Floats) -> Floats:
        beyond = np.append(np.cumsum(self.atoms.masses[::-1])[::-1], 0.0)
        return beyond[np.searchsorted(self.atoms.amounts, amounts * (1 + _NEAR_ATOM), "right")]

    def quantile(self, level: float) -> float:
        """The smallest x with F(x) >= level, or the reach of the series if x lies beyond it."""
        return self._known_crossing(level).value

    def quantile_with_ends(self, level: float) -> QuantileWithEnds:
        """The ends are where F is clear of the level by more than the error of F.

        Shorter series do not show this error where they all stop at one atom, or at one step.
        """
        value, lowest, highest = self._known_crossing(level)
        waves = np.exp(self._s * value)
        lacking = self._windowed(self._window() - self._window(_RIPPLE_SHARE))
        ripple = _RIPPLE_SAFETY * abs((lacking * waves).sum())
        terms = self._coefficients * waves
        density = float((terms * self._s).real.sum())
        surplus = self._integrated_survival(value, 0) - (1 - level) * (1 + _LEVEL_MARGIN)
        ends = []
        for side in (-1, 1):
            amounts = value + side * (self._blur * _DISTANCES_IN_BLURS + 2 * _NEAR_ATOM * value)
            surpluses = surplus - density * (amounts - value) + self._atoms_above(amounts)
            distances = _DISTANCES_IN_BLURS[-side * surpluses > ripple]
            ends.append(value + side * self._blur * float(distances.min(initial=_MOST_BLURS)))
        return QuantileWithEnds(value, min(lowest, ends[0]), max(highest, ends[1]))

    def _known_crossing(self, level: float) -> QuantileWithEnds:
        if level not in self._crossings:
            self._crossings[level] = self._crossing(level)
        return self._crossings[level]

    def _crossing(self, level: float) -> QuantileWithEnds:
        """Of the places where F rises past the level, the steepest near that of the noisy law."""
        tail = (1 - level) * (1 + _LEVEL_MARGIN)
        amounts, smooth = self._grid
        of_atoms = self._atoms_above(amounts)
        survival = smooth + of_atoms
        cells = _crossed_cells(survival, tail)
        edges = np.concatenate([[0.0], amounts, [REACH * self.width]])
        if cells.size > 1:
            deviation = _NOISE_IN_BLURS * self._blur
            _, noisy = self._on_grid(self._windowed(np.exp((deviation * self._s) ** 2 / 2)))
            guide = _crossed_cells(noisy + of_atoms, tail * (1 + _NOISY_LEVEL_MARGIN))[0]
            distances = np.abs(edges[cells] - edges[guide])
            cells = cells[distances <= max(_NOISE_DEVIATIONS * deviation, distances.min())]
        falls = survival[np.maximum(cells - 1, 0)] - survival[np.minimum(cells, survival.size - 1)]
        cell = cells[np.argmax(falls)]
        value = float(edges[cell + 1])
        if 0 < cell < amounts.size:
            value = self._root(tail, float(edges[cell]), value)
        if cells.size == 1:
            return QuantileWithEnds(value, value, value)
        return QuantileWithEnds(value, float(edges[cells[0]]), float(edges[cells[-1] + 1]))

    def _root(self, tail: float, low: float, high: float) -> float:
        """The amount between low and high at which P(T > amount) falls past the tail."""

        def surplus(amount: float) -> float:
            return self.survival(amount) - tail

        if surplus(low) <= 0:  # The grid and the sum differ by rounding.
            return float(low)
        if surplus(high) > 0:
            return float(high)
        root = optimize.brentq(surplus, low, high, xtol=_NEAR_ATOM * high / 10, maxiter=200)
        is_atom = np.abs(self.atoms.amounts - root) <= 2 * _NEAR_ATOM * high
        return float(self.atoms.amounts[is_atom][0] if is_atom.any() else root)

    def distorted(self, power: float, low: float, high: float) -> float:
        """The integral of P(T > x)^power from low to high, by the midpoint rule."""
        amounts, smooth = self._grid
        edges = np.unique(np.clip(np.append(amounts, self.atoms.amounts), low, high))
        middles = (edges[1:] + edges[:-1]) / 2
        survival = np.interp(middles, amounts, smooth) + self._atoms_above(middles)
        return float(dot(np.clip(survival, 0.0, 1.0) ** power, np.diff(edges)))


def _crossed_cells(survival: Floats, tail: float) -> Integers:
    """Each point that is the first at or under the tail. Its size stands for the reach."""
    is_above = np.concatenate([[True], survival > tail, [False]])
    return np.flatnonzero(is_above[:-1] & ~is_above[1:])
