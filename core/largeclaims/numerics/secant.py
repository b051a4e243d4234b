"""Roots of many smooth functions at once, where each evaluation is dear."""

from collections.abc import Callable

import numpy as np

from largeclaims.arrays import Floats

_HALVINGS = 8  # They choose the root, and leave a bracket in which the function is nearly straight.
_MOST_SECANTS = 45  # A simple root takes about four.
_CONVERGED_STEP = 1e-9  # Convergence is faster than linear, so such a step lands within 1e-13.


@np.errstate(all="ignore")
def secant_root(function: Callable[[Floats], Floats], low: Floats, high: Floats) -> Floats:
    """A root in each bracket, on a scale of the order of 1. NaN where the sign is constant."""
    before, last = low, high
    at_before, at_last = function(before), function(last)
    low_sign = np.sign(at_before)
    going = low_sign * np.sign(at_last) < 0
    roots = np.full(low.shape, np.nan)
    for step in range(_HALVINGS + _MOST_SECANTS):
        x = (low + high) / 2
        if step >= _HALVINGS:
            secant = last - at_last * (last - before) / (at_last - at_before)
            x = np.where((low <= secant) & (secant <= high), secant, x)
            roots[going] = x[going]
            going &= np.abs(x - last) > _CONVERGED_STEP
        if not going.any():
            break
        before, at_before, last, at_last = last, at_last, x, function(x)
        same = np.sign(at_last) == low_sign
        low, high = np.where(same, x, low), np.where(same, high, x)
    return roots
