"""Read a figure on ever finer grids until they agree, and bound its error."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Protocol

from largeclaims.aggregate.grids import MOST_POINTS
from largeclaims.aggregate.lattice import Lattice

# Extrapolation is trusted only where its values agree this many times more closely than the plain
# ones, which shows that the error does fall with step^2. Its own error is then doubled for safety.
_EXTRAPOLATION_GAIN = 8
_EXTRAPOLATION_SAFETY = 2
_ATOM_ERROR_ALLOWANCE = 3  # An `atom_error` is a worst case, so it may be this many tolerances.
FEWEST_DOUBLINGS = 2  # It takes three grids to judge an error.

# The relative errors that the grids are refined to. Only a mean or a variance converges smoothly
# enough for six digits.
MOMENT_TOLERANCE = 1e-6
RISK_TOLERANCE = 3e-5
PROBABILITY_TOLERANCE = 1e-4
NOISE_MARGIN = 10  # Grids cannot agree more closely than a few times their rounding errors.
# A nearly certain amount has a variance made of rounding errors. So its error is judged against
# this share of the squared mean.
SMALL_VARIANCE = 1e-6
GRID_MARGIN = 1.02  # A grid ends a little beyond an amount whose neighbouring points are read.


@dataclass(frozen=True)
class Approximation:
    """A figure from a grid, with a bound on its absolute error."""

    value: float
    error: float = 0.0

    @property
    def relative_error(self) -> float:
        if self.error == 0:
            return 0.0
        return self.error / max(self.value, self.error)


def error_of_std(mean: Approximation, variance: Approximation) -> float:
    """The relative error of a standard deviation, which is half that of its variance."""
    small_variance = SMALL_VARIANCE * mean.value * mean.value
    return Approximation(max(variance.value, small_variance), variance.error / 2).relative_error


class YearlyTotal(Protocol):
    """A yearly amount T whose figures are refined until they are accurate."""

    def survival(self, amount: float, inclusive: bool = False) -> Approximation:
        """P(T > amount), or P(T >= amount) for an amount above 0."""

    def quantile(
        self, level: float, low: float = ..., high: float = ..., accuracy: float = ...
    ) -> Approximation:
        """The smallest x with P(T <= x) >= level, refined only between low and high."""

    def layer_mean(self, low: float, width: float, slack: float = 0.0) -> Approximation:
        """E[min((T - low)+, width)], to the tolerance plus an absolute `slack`."""

    def layer_variance(self, low: float, width: float) -> Approximation:
        """Var[min((T - low)+, width)]."""

    def distorted(self, power: float, low: float, high: float) -> float:
        """The integral of P(T > x)^power from low to high."""


@dataclass(frozen=True)
class Reading:
    """A figure on one grid.

    `atom_error` comes from atoms that fall between grid points, or from peaks as narrow as a cell,
    and comparing grids may not reveal it. `noise` comes from rounding, and no finer grid removes
    it. Neither is needed before `FEWEST_DOUBLINGS`.
    """

    value: float
    lattice: Lattice
    atom_error: float = 0.0
    noise: float = 0.0


def refine(
    figure: Callable[[int], Reading],
    tolerance: Callable[[float], float],
    extrapolate: bool,
    in_logs: bool = False,
) -> Approximation:
    """Halve the step until three grids in a row agree, or the grid is as fine as it gets.

    Where the error falls steadily with step^2, Richardson's extrapolation agrees much sooner.
    `in_logs` also tries it twice over on the logarithms. That suits a tiny probability, which a
    grid overstates by a factor of about exp(c step^2).
    """
    values: list[float] = []
    while True:
        reading = figure(len(values))
        values.append(reading.value)
        if reading.lattice.is_exact:
            return Approximation(reading.value)
        if len(values) <= FEWEST_DOUBLINGS:
            continue
        best = _last_of(values)
        if extrapolate and len(values) >= 4:
            best = _if_clearly_better(_extrapolated(values, order=2), best)
        if in_logs and len(values) >= 5 and min(values[-5:]) > 0:
            logs = _extrapolated([math.log(value) for value in values[-5:]], order=2)
            logs = _extrapolated(logs, order=4)
            best = _if_clearly_better([math.exp(min(log, 0.0)) for log in logs], best)
        error = max(best.error, reading.atom_error / _ATOM_ERROR_ALLOWANCE)
        is_finest = reading.lattice.points >= MOST_POINTS
        if is_finest or error <= tolerance(best.value) + reading.noise:
            return Approximation(best.value, best.error + reading.atom_error + reading.noise)


def _extrapolated(values: Sequence[float], order: int) -> list[float]:
    """Each figure after the first, without the part of its error that falls with step^order."""
    return [fine + (fine - coarse) / (2**order - 1) for coarse, fine in pairwise(values)]


def _if_clearly_better(extrapolated: Sequence[float], best: Approximation) -> Approximation:
    """The last extrapolated figure if those agree far more closely, or else the best so far."""
    last = _last_of(extrapolated)
    if last.error < best.error / _EXTRAPOLATION_GAIN:
        return Approximation(last.value, _EXTRAPOLATION_SAFETY * last.error)
    return best


def _last_of(values: Sequence[float]) -> Approximation:
    """The last of three or more figures from ever finer grids.

    The error usually falls with step^2, and then it is a third of the last change. It falls with
    sqrt(step) at worst, and three times the last change covers that too.
    """
    coarse, middle, fine = values[-3:]
    return Approximation(fine, 3 * max(abs(fine - middle), abs(middle - coarse) / 4))
