"""Many roots at once."""

from collections.abc import Callable

import numpy as np

from largeclaims.arrays import Floats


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
    low, high = np.maximum(low, 1e-308), np.minimum(high, 1e308)
    x = np.sqrt(low) * np.sqrt(high)
    for attempt in range(120):
        value, slope = value_and_slope(x)
        low, high = np.where(value > target, x, low), np.where(value > target, high, x)
        newton = x * np.exp((target - value) / (slope * x))
        # Late attempts only bisect, so that the loop ends even if Newton's steps cycle.
        trusted = (newton >= low) & (newton <= high) & (attempt < 50)
        following = np.where(trusted, newton, np.sqrt(low) * np.sqrt(high))
        roots[unsolved] = following
        moving = np.abs(following - x) > 1e-14 * x
        if not moving.any():
            break
        unsolved, x, target = unsolved[moving], following[moving], target[moving]
        low, high = low[moving], high[moving]
    return roots
