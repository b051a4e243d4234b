"""Roots of many functions at once: by Newton's method, by bisection or by secants."""

from collections.abc import Callable

import numpy as np

from largeclaims.arrays import Floats

# The bracket stays within the positive doubles, so that it has a geometric middle.
_SMALLEST_ROOT = 1e-308
_LARGEST_ROOT = 1e308
_NEWTON_TOLERANCE = 1e-14  # A relative step this small is close to the rounding of x.
# Later steps only bisect, so that the loop ends even if Newton's steps cycle.
_MOST_NEWTON_STEPS = 50
# The 70 bisections that are left narrow even the widest bracket to the tolerance.
_MOST_STEPS = 120

HALVINGS = 53  # One for each binary digit of a double.

# The halvings choose the root, and leave a bracket in which the function is nearly straight.
_HALVINGS_BEFORE_SECANTS = 8
_MOST_SECANTS = 45  # A simple root takes about four.
# Convergence is faster than linear, so such a step lands within 1e-13.
_CONVERGED_SECANT_STEP = 1e-9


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
        moving = np.abs(next_x - x) > _NEWTON_TOLERANCE * x
        if not moving.any():
            break
        unsolved, x, target = unsolved[moving], next_x[moving], target[moving]
        low, high = low[moving], high[moving]
    return roots


def bisect(
    function: Callable[[Floats], Floats], low: Floats, high: Floats, halvings: int = HALVINGS
) -> Floats:
    """A root in each bracket, by default to 1e-16 of its width. NaN where the sign is constant."""
    low_sign = np.sign(function(low))
    bracketed = low_sign * np.sign(function(high)) < 0
    for _ in range(halvings):
        middle = (low + high) / 2
        same = np.sign(function(middle)) == low_sign
        low, high = np.where(same, middle, low), np.where(same, high, middle)
    return np.where(bracketed, (low + high) / 2, np.nan)


@np.errstate(all="ignore")
def secant_root(function: Callable[[Floats], Floats], low: Floats, high: Floats) -> Floats:
    """A root in each bracket, on a scale of the order of 1. NaN where the sign is constant.

    For a smooth function that is dear to evaluate, this is quicker than `bisect`.
    """
    before, last = low, high
    at_before, at_last = function(before), function(last)
    low_sign = np.sign(at_before)
    going = low_sign * np.sign(at_last) < 0
    roots = np.full(low.shape, np.nan)
    for step in range(_HALVINGS_BEFORE_SECANTS + _MOST_SECANTS):
        x = (low + high) / 2
        if step >= _HALVINGS_BEFORE_SECANTS:
            secant = last - at_last * (last - before) / (at_last - at_before)
            # A secant through an infinite value stays in place, which would pass for convergence.
            is_usable = (low <= secant) & (secant <= high) & np.isfinite(at_before)
            x = np.where(is_usable, secant, x)
            roots[going] = x[going]
            going &= np.abs(x - last) > _CONVERGED_SECANT_STEP
        if not going.any():
            break
        before, at_before, last, at_last = last, at_last, x, function(x)
        same = np.sign(at_last) == low_sign
        low, high = np.where(same, x, low), np.where(same, high, x)
    return roots
