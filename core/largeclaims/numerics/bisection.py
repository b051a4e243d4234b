"""Roots of many functions at once, where no derivative is at hand."""

from collections.abc import Callable

import numpy as np

from largeclaims.arrays import Floats

_HALVINGS = 53  # One for each binary digit of a double.


def bisect(
    function: Callable[[Floats], Floats], low: Floats, high: Floats, halvings: int = _HALVINGS
) -> Floats:
    """A root in each bracket, by default to 1e-16 of its width. NaN where the sign is constant."""
    low_sign = np.sign(function(low))
    bracketed = low_sign * np.sign(function(high)) < 0
    for _ in range(halvings):
        middle = (low + high) / 2
        same = np.sign(function(middle)) == low_sign
        low, high = np.where(same, middle, low), np.where(same, high, middle)
    return np.where(bracketed, (low + high) / 2, np.nan)
