"""Maximise a smooth function of a few variables, and say whether the maximum is regular."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from largeclaims.arrays import Floats

Objective = Callable[[Floats], float]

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


def maximise(
    objective: Objective,
    start: Floats,
    *,
    steps: int = MOST_STEPS,
    give_up: Callable[[Floats], bool] = lambda point: False,
) -> LocalMaximum:
    """Newton's method, x <- x - Hessian^-1 gradient, for an objective of the order of 1.

    The derivatives are central differences along the eigenvectors of the last Hessian, scaled to
    unit curvature, so that a narrow ridge costs no accuracy. Eigenvalues count by their size, so
    that every step goes uphill. A point is a regular maximum only if the Hessian there is negative
    definite and the step is negligible. The search also ends where `give_up` is true.
    """
    point = start
    value = objective(start)
    if not math.isfinite(value):
        return LocalMaximum(point, value)
    axes: Floats = np.eye(start.size)
    differences = _differences
    idle_steps = 0
    on_plateau = False
    for _ in range(steps):
        slope, hessian = differences(objective, point, value, axes * _DIFFERENCE_STEP)
        if not np.isfinite(hessian).all():  # A difference left the domain.
            axes = axes / 10
            if np.abs(axes).max() < _SHORTEST_AXIS:
                break
            continue
        curvatures, rotation = np.linalg.eigh(-hessian / _DIFFERENCE_STEP**2)
        axes = axes @ rotation
        slope = rotation.T @ slope / _DIFFERENCE_STEP
        lengths = np.linalg.norm(axes, axis=0)
        divisors = np.maximum(np.abs(curvatures), _SMALLEST_DIVISOR)
        step = axes @ (slope / divisors)
        concave = _is_clearly_concave(curvatures, lengths)
        if concave and np.abs(step).max() < _CONVERGED_STEP:
            return LocalMaximum(point + step, value, (axes / curvatures) @ axes.T)
        on_plateau = _is_level(slope, curvatures, lengths)
        axes = axes * np.minimum(divisors**-0.5, _LONGEST_AXIS / lengths)
        before = value
        point, value = _line_search(objective, point, value, step)
        idle_steps = idle_steps + 1 if value - before < _SMALLEST_GAIN else 0
        if concave and idle_steps > 0:
            # On a ridge that curves, the error of plain differences hides the last of the slope.
            differences = _extrapolated
        if idle_steps == _MOST_IDLE_STEPS:
            break
        if give_up(point):
            return LocalMaximum(point, value)
    return LocalMaximum(point, value, plateau=on_plateau)


def _is_clearly_concave(curvatures: Floats, lengths: Floats) -> bool:
    """Whether the Hessian is negative definite by more than the error of its differences."""
    well_scaled = (curvatures > _LOWEST_SCALED_CURVATURE) & (curvatures < _HIGHEST_SCALED_CURVATURE)
    return bool(np.all(well_scaled & (curvatures > _LOWEST_CURVATURE * lengths**2)))


def _is_level(slope: Floats, curvatures: Floats, lengths: Floats) -> bool:
    no_slope = np.abs(slope) < _PLATEAU_SLOPE * lengths
    return bool(np.all(no_slope & (curvatures > -_PLATEAU_CURVATURE * lengths**2)))


def _line_search(
    objective: Objective, point: Floats, value: float, step: Floats
) -> tuple[Floats, float]:
    """Shorten the step until the objective does not fall, and return the new point and value."""
    longest = 1 + np.abs(point).max() / 2
    step = step * min(1.0, longest / max(np.abs(step).max(), _TINY))
    for _ in range(_MOST_BACKTRACKS):
        trial = objective(point + step)
        if trial >= value - _ROUNDING * (1 + abs(value)):
            return point + step, trial
        step /= 3
    return point, value


def _extrapolated(
    objective: Objective, point: Floats, value: float, steps: Floats
) -> tuple[Floats, Floats]:
    """The differences without their leading error, by Richardson's extrapolation."""
    whole, half = (_differences(objective, point, value, steps / parts) for parts in (1, 2))
    with np.errstate(invalid="ignore"):
        return (8 * half[0] - whole[0]) / 3, (16 * half[1] - whole[1]) / 3


def _differences(
    objective: Objective, point: Floats, value: float, steps: Floats
) -> tuple[Floats, Floats]:
    """First and second central differences along the columns of `steps`."""
    ahead = np.array([objective(point + step) for step in steps.T])
    behind = np.array([objective(point - step) for step in steps.T])
    with np.errstate(invalid="ignore"):
        second = np.diag(ahead + behind - 2 * value)
        for i, j in combinations(range(point.size), 2):
            both = steps[:, i] + steps[:, j]
            across = objective(point + both) + objective(point - both) - 2 * value
            second[i, j] = second[j, i] = (across - second[i, i] - second[j, j]) / 2
        return (ahead - behind) / 2, second
