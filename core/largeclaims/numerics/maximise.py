"""Maximise smooth functions of a few variables, and say whether each maximum is regular."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Self

import numpy as np

from largeclaims.arrays import Flags, Floats, Integers, dot, floats

Objective = Callable[[Floats], float]
# Many functions at once: given rows of points, and for each the number of its function.
Objectives = Callable[[Floats, Integers], Floats]

MOST_STEPS = 150  # Enough to follow a long, curved ridge. Most searches need far fewer.

# Second differences balance truncation against rounding near the fourth root of the precision.
_DIFFERENCE_STEP = 2e-4
# Axes shrink while a difference leaves the domain. At this length, the point is on its edge.
_SHORTEST_AXIS = 1e-8
_LONGEST_AXIS = 100  # Along a flat direction, this keeps the differences local.
_SMALLEST_DIVISOR = 1e-12  # A smaller curvature is raised to this, so that the step is finite.
_TINY = 1e-300  # Avoids a division by a step of 0.
# The Hessian is trusted once the axes are scaled to bring its eigenvalues this close to 1.
_LOWEST_SCALED_CURVATURE = 1e-4
_HIGHEST_SCALED_CURVATURE = 10
_LOWEST_CURVATURE = 1e-7  # A curvature below this is lost in the rounding of the differences.
_CONVERGED_STEP = 1e-5  # Convergence is quadratic, so such a step lands within about 1e-10.
# On a plateau no direction has more slope than this, nor more upward curvature.
_PLATEAU_SLOPE = 1e-5
_PLATEAU_CURVATURE = 1e-3
_MOST_BACKTRACKS = 25  # Each divides the step by 3, so the last is about 1e-12 of the first.
_ROUNDING = 1e-14  # A relative fall in the objective that rounding alone can cause.
# The search has stalled after so many steps in a row that each gain less than this.
_MOST_IDLE_STEPS = 6
_SMALLEST_GAIN = 1e-12


@dataclass(frozen=True)
class LocalMaximum:
    """The best point reached.

    `inverse_curvature` is the inverse of minus the Hessian, and None unless the maximum is regular.
    On a `plateau` the objective has levelled off: the value is its limit, but the point is
    arbitrary.
    """

    point: Floats
    value: float
    inverse_curvature: Floats | None = None
    plateau: bool = False


@dataclass(frozen=True)
class LocalMaxima:
    """A `LocalMaximum` in each row. The inverse curvature is NaN unless it is regular."""

    points: Floats
    values: Floats
    inverse_curvatures: Floats
    plateaus: Flags

    @classmethod
    def irregular(cls, points: Floats, values: Floats) -> Self:
        """These points, none of which is known to be a maximum."""
        count, size = points.shape
        return cls(points, values, np.full((count, size, size), np.nan), np.zeros(count, bool))

    @property
    def regular(self) -> Flags:
        return ~np.isnan(self.inverse_curvatures[:, 0, 0])

    def row(self, index: int) -> LocalMaximum:
        """One of the maxima."""
        inverse = self.inverse_curvatures[index] if self.regular[index] else None
        plateau = bool(self.plateaus[index])
        return LocalMaximum(self.points[index], float(self.values[index]), inverse, plateau)

    def put(self, rows: Integers, other: Self) -> None:
        """Replace these rows by the other maxima."""
        for name, column in vars(self).items():
            column[rows] = vars(other)[name]


def maximise(objective: Objective, start: Floats) -> LocalMaximum:
    """`maximise_each` for one function, which takes one point at a time."""

    def at_each(points: Floats, _: Integers) -> Floats:
        return floats([objective(point) for point in points])

    return maximise_each(at_each, start[None]).row(0)


@np.errstate(all="ignore")
def maximise_each(
    objectives: Objectives,
    starts: Floats,
    functions: Integers | None = None,
    *,
    steps: int = MOST_STEPS,
    give_up: Callable[[Floats], Flags] | None = None,
) -> LocalMaxima:
    """Newton's method, x <- x - Hessian^-1 gradient, for objectives of the order of 1.

    Each row of `starts` begins a search of its own, on the function that `functions` names for it,
    or else on the function with the number of the row.

    The derivatives are central differences along the eigenvectors of the last Hessian, scaled to
    unit curvature, so that a narrow ridge costs no accuracy. Eigenvalues count by their size, so
    that every step goes uphill. A point is a regular maximum only if the Hessian there is negative
    definite and the step is negligible. A search also ends where `give_up` is true.
    """
    count, size = starts.shape
    functions = np.arange(count) if functions is None else functions
    found = LocalMaxima.irregular(starts.copy(), objectives(starts, functions))
    going = np.isfinite(found.values)
    all_axes = np.tile(np.eye(size), (count, 1, 1))  # Each axis is a row.
    extrapolates = np.zeros(count, bool)
    idle_steps = np.zeros(count, int)
    for _ in range(steps):
        rows = going.nonzero()[0]
        if not rows.size:
            break
        here = _Points(objectives, functions[rows], found.points[rows], found.values[rows])
        slope, hessian = here.derivatives(all_axes[rows], extrapolates[rows])
        inside = np.asarray(np.isfinite(hessian).all(axis=(1, 2)))
        if not inside.all():  # A difference left the domain.
            left = rows[~inside]
            all_axes[left] /= 10
            going[left] = np.abs(all_axes[left]).max(axis=(1, 2)) >= _SHORTEST_AXIS
            rows, slope, hessian = rows[inside], slope[inside], hessian[inside]
            here = here.select(inside)
        curvatures, rotation = np.linalg.eigh(-hessian)
        axes = np.einsum("rji,rjk->rik", rotation, all_axes[rows])
        slope = np.einsum("rji,rj->ri", rotation, slope)
        lengths = np.sqrt(dot(axes, axes))
        divisors = np.maximum(np.abs(curvatures), _SMALLEST_DIVISOR)
        step = np.einsum("ri,rik->rk", slope / divisors, axes)
        all_axes[rows] = axes * np.minimum(divisors**-0.5, _LONGEST_AXIS / lengths)[:, :, None]
        concave = _is_clearly_concave(curvatures, lengths)
        done = concave & (np.abs(step).max(axis=1) < _CONVERGED_STEP)
        found.plateaus[rows] = _is_level(slope, curvatures, lengths) & ~done
        if done.any():
            found.points[rows[done]] += step[done]
            found.inverse_curvatures[rows[done]] = np.einsum(
                "ri,rij,rik->rjk", 1 / curvatures[done], axes[done], axes[done]
            )
            going[rows[done]] = False
            rows, here, step, concave = rows[~done], here.select(~done), step[~done], concave[~done]
        if not rows.size:
            continue
        found.points[rows], found.values[rows] = here.line_search(step)
        idle = found.values[rows] - here.values < _SMALLEST_GAIN
        idle_steps[rows] = (idle_steps[rows] + 1) * idle
        # On a ridge that curves, the error of plain differences hides the last of the slope.
        extrapolates[rows] |= concave & idle
        going &= idle_steps < _MOST_IDLE_STEPS
        if give_up is not None:
            lost = rows[give_up(found.points[rows]) & going[rows]]
            going[lost] = found.plateaus[lost] = False
    return found


def _is_clearly_concave(curvatures: Floats, lengths: Floats) -> Flags:
    """Whether the Hessian is negative definite by more than the error of its differences."""
    lowest = np.maximum(_LOWEST_SCALED_CURVATURE, _LOWEST_CURVATURE * lengths**2)
    is_clear = (curvatures > lowest) & (curvatures < _HIGHEST_SCALED_CURVATURE)
    return np.asarray(is_clear.all(axis=1))


def _is_level(slope: Floats, curvatures: Floats, lengths: Floats) -> Flags:
    no_slope = np.abs(slope) < _PLATEAU_SLOPE * lengths
    return np.asarray((no_slope & (curvatures > -_PLATEAU_CURVATURE * lengths**2)).all(axis=1))


@cache
def _pairs(size: int) -> tuple[Integers, Integers]:
    first, second = np.triu_indices(size, 1)
    return first, second


@dataclass(frozen=True)
class _Points:
    """Where some searches stand, and the values of their functions there."""

    objectives: Objectives
    functions: Integers
    points: Floats
    values: Floats

    def select(self, kept: Flags) -> "_Points":
        return _Points(self.objectives, self.functions[kept], self.points[kept], self.values[kept])

    def line_search(self, step: Floats) -> tuple[Floats, Floats]:
        """Shorten each step until the objective does not fall. Return the new points and values."""
        longest = 1 + np.abs(self.points).max(axis=1) / 2
        step = step * np.minimum(1, longest / np.maximum(np.abs(step).max(axis=1), _TINY))[:, None]
        lowest = self.values - _ROUNDING * (1 + np.abs(self.values))
        points = self.points + step
        values = self.objectives(points, self.functions)
        fallen = (~(values >= lowest)).nonzero()[0]
        for _ in range(_MOST_BACKTRACKS - 1):
            if not fallen.size:
                return points, values
            step /= 3
            points[fallen] = self.points[fallen] + step[fallen]
            values[fallen] = self.objectives(points[fallen], self.functions[fallen])
            fallen = fallen[~(values[fallen] >= lowest[fallen])]
        points[fallen], values[fallen] = self.points[fallen], self.values[fallen]
        return points, values

    def derivatives(self, axes: Floats, extrapolates: Flags) -> tuple[Floats, Floats]:
        """Slopes and Hessians along the axes. Richardson's extrapolation takes out some error."""
        slope, hessian = self._differences(axes, _DIFFERENCE_STEP)
        if extrapolates.any():
            half = self.select(extrapolates)._differences(axes[extrapolates], _DIFFERENCE_STEP / 2)
            slope[extrapolates] = (4 * half[0] - slope[extrapolates]) / 3
            hessian[extrapolates] = (4 * half[1] - hessian[extrapolates]) / 3
        return slope, hessian

    def _differences(self, axes: Floats, length: float) -> tuple[Floats, Floats]:
        """First and second central differences, over this length of each axis."""
        count, size = self.points.shape
        i, j = _pairs(size)
        steps = length * np.concatenate([axes, axes[:, i] + axes[:, j]], axis=1)
        around = self.points[:, None] + np.concatenate([steps, -steps], axis=1)
        values = self.objectives(around.reshape(-1, size), self.functions.repeat(around.shape[1]))
        ahead, behind = values.reshape(count, 2, -1).swapaxes(0, 1)
        bends = (ahead + behind - 2 * self.values[:, None]) / length**2
        second = bends[:, :size, None] * np.eye(size)
        second[:, i, j] = second[:, j, i] = (bends[:, size:] - bends[:, i] - bends[:, j]) / 2
        return (ahead - behind)[:, :size] / (2 * length), second
