"""Maximise a smooth function of a few variables, and only ever return a proven maximum."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from largeclaims.arrays import Floats

Objective = Callable[[Floats], float]

_STEP = 2e-4
_FLATTEST = 1e-7  # A curvature below this is lost in the rounding of the differences.


@dataclass(frozen=True)
class LocalMaximum:
    """The best point reached. `inverse_curvature` is None unless it is a regular maximum.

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
    steps: int = 150,
    hopeless: Callable[[Floats], bool] = lambda point: False,
) -> LocalMaximum:
    """Newton's method on central differences, for an objective of the order of 1.

    Differences are taken along the axes of the last Hessian, scaled to unit curvature, so that a
    narrow ridge costs no accuracy. A point counts as a maximum only if the Hessian there is
    negative definite and Newton's step is negligible. The search ends at a `hopeless` point.
    """
    point, value = start, objective(start)
    axes: Floats = np.eye(start.size)
    idle, level, refined = 0, False, False
    for _ in range(steps if math.isfinite(value) else 0):
        slope, hessian = (_extrapolated if refined else _differences)(
            objective, point, value, axes * _STEP
        )
        if not np.isfinite(hessian).all():  # A probe left the domain.
            axes = axes / 10
            if np.abs(axes).max() < 1e-8:
                break
            continue
        bends, turn = np.linalg.eigh(-hessian / _STEP**2)
        axes, slope = axes @ turn, turn.T @ slope / _STEP
        lengths = np.linalg.norm(axes, axis=0)
        sizes = np.maximum(np.abs(bends), 1e-12)
        step = axes @ (slope / sizes)
        resolved = bool(np.all((bends > 1e-4) & (bends > _FLATTEST * lengths**2) & (bends < 10)))
        if resolved and np.abs(step).max() < 1e-5:
            return LocalMaximum(point + step, value, (axes / bends) @ axes.T)
        level = bool(np.all((np.abs(slope) < 1e-5 * lengths) & (bends > -1e-3 * lengths**2)))
        axes = axes * np.minimum(sizes**-0.5, 100 / lengths)
        step *= min(1.0, (1 + np.abs(point).max() / 2) / max(np.abs(step).max(), 1e-300))
        before = value
        for _ in range(25):
            if (trial := objective(point + step)) >= value - 1e-14 * (1 + abs(value)):
                point, value = point + step, trial
                break
            step /= 3
        idle = idle + 1 if value - before < 1e-12 else 0
        # On a ridge that curves, the error of plain differences hides the last of the slope.
        refined = refined or (resolved and idle > 0)
        if idle == 6:
            break
        if hopeless(point):
            return LocalMaximum(point, value)
    return LocalMaximum(point, value, plateau=level)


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
