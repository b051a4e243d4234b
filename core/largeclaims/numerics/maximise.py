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
class Summit:
    """The best point reached. `inverse_curvature` is None unless it is a regular maximum."""

    point: Floats
    value: float
    inverse_curvature: Floats | None = None


def maximise(objective: Objective, start: Floats) -> Summit:
    """Newton's method on central differences, for an objective of the order of 1.

    Differences are taken along the axes of the last Hessian, scaled to unit curvature, so that a
    narrow ridge costs no accuracy. A point counts as a maximum only if the Hessian there is
    negative definite and Newton's step is negligible.
    """
    point, value = start, objective(start)
    axes: Floats = np.eye(start.size)
    for _ in range(150 if math.isfinite(value) else 0):
        slope, hessian = _differences(objective, point, value, axes * _STEP)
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
            return Summit(point + step, value, (axes / bends) @ axes.T)
        axes = axes * np.minimum(sizes**-0.5, 100 / lengths)
        step *= min(1.0, (1 + np.abs(point).max() / 2) / max(np.abs(step).max(), 1e-300))
        for _ in range(25):
            if (trial := objective(point + step)) >= value - 1e-14 * (1 + abs(value)):
                break
            step /= 3
        else:
            break
        point, value = point + step, trial
    return Summit(point, value)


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
