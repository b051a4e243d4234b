"""Read a figure on ever finer grids until they agree, and bound its error."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from largeclaims.aggregate.grids import MOST_POINTS
from largeclaims.aggregate.lattice import Lattice


@dataclass(frozen=True)
class Approximation:
    """A figure from a grid, with a bound on its absolute error."""

    value: float
    error: float = 0.0

    @property
    def relative_error(self) -> float:
        return self.error / max(self.value, self.error) if self.error else 0.0


@dataclass(frozen=True)
class Reading:
    """A figure on one grid.

    `blur` is the part of its error that other grids may not reveal, and `noise` the part that no
    finer grid removes.
    """

    value: float
    lattice: Lattice
    blur: float
    noise: float = 0.0


def refine(
    figure: Callable[[int], Reading], tolerance: Callable[[float], float], extrapolate: bool
) -> Approximation:
    """Halve the step until three grids in a row agree, or the grid is as fine as it gets.

    Where the error falls steadily with step^2, Richardson's extrapolation agrees much sooner.
    """
    values: list[float] = []
    while True:
        reading = figure(len(values))
        values.append(reading.value)
        if reading.lattice.is_exact:
            return Approximation(reading.value)
        if len(values) < 3:
            continue
        best = _last_of(values)
        if extrapolate and len(values) >= 4:
            steady = _last_of([fine + (fine - coarse) / 3 for coarse, fine in pairwise(values)])
            if steady.error < best.error / 8:
                best = Approximation(steady.value, 2 * steady.error)
        is_finest = reading.lattice.points >= MOST_POINTS
        if is_finest or max(best.error, reading.blur / 3) <= tolerance(best.value) + reading.noise:
            return Approximation(best.value, best.error + reading.blur + reading.noise)


def _last_of(values: Sequence[float]) -> Approximation:
    """The last of three or more figures from ever finer grids.

    The error usually falls with step^2, and then it is a third of the last change. It falls with
    sqrt(step) at worst, and three times the last change covers that too.
    """
    coarse, middle, fine = values[-3:]
    return Approximation(fine, 3 * max(abs(fine - middle), abs(middle - coarse) / 4))
