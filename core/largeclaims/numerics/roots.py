"""Roots of many decreasing functions at once, by Newton's method within a bracket."""

from collections.abc import Callable

import numpy as np

from largeclaims.arrays import Floats

# The bracket stays within the positive doubles, so that it has a geometric middle.
_SMALLEST_ROOT = 1e-308
_LARGEST_ROOT = 1e308
_TOLERANCE = 1e-14  # A relative step this small is close to the rounding of x.
# Later steps only bisect, so that the loop ends even if Newton's steps cycle.
_MOST_NEWTON_STEPS = 50
# The 70 bisections that are left narrow even the widest bracket to the tolerance.
_MOST_STEPS = 120


@np.errstate(all="ignore")
def solve_falling(
    value_and_slope: Callable[[Floats], tuple[Floats, Floats]],
    target: Floats,
    low: Floats,
    high: Floats,
) -> Floats:
    """For each target, the x > 0 in [low, high] where a falling function meets it.

    Newton's method in log x. A step that leaves the bracket is replaced by its geometric middle.
    """
    roots = np.empty_like(target)
    unsolved = np.arange(target.size)
    low, high = np.maximum(low, _SMALLEST_ROOT), np.minimum(high, _LARGEST_ROOT)
    x = np.sqrt(low) * np.sqrt(high)
    for step in range(_MOST_STEPS):
        value, slope = value_and_slope(x)
        low, high = np.where(value > target, x, low), np.where(value > target, high, x)
        newton = x * np.exp((target - value) / (slope * x))
        use_newton = (newton >= low) & (newton <= high) & (step < _MOST_NEWTON_STEPS)
        next_x = np.where(use_newton, newton, np.sqrt(low) * np.sqrt(high))
        roots[unsolved] = next_x
        moving = np.abs(next_x - x) > _TOLERANCE * x
        if not moving.any():
            break
        unsolved, x, target = unsolved[moving], next_x[moving], target[moving]
        low, high = low[moving], high[moving]
    return roots
