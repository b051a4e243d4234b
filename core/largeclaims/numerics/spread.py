"""Uniform numbers that lie more evenly than independent ones, so that quantiles are steady."""

import numpy as np

from largeclaims.arrays import Floats, floats

# The multiples of these irrational numbers fill the unit interval evenly, and share no pattern.
_COUNT_STEPS = np.sqrt([2.0, 3.0, 7.0])
_GOLDEN_SECTION = (5**0.5 - 1) / 2
_ALMOST_ONE = 1 - 2.0**-53


def middle_levels(size: int) -> Floats:
    """The middle of each equal slice of probability, ascending."""
    return floats((np.arange(size) + 0.5) / size)


def even_levels(rng: np.random.Generator, size: int) -> Floats:
    """One draw from each equal slice of probability, ascending."""
    return floats((np.arange(size) + rng.random(size)) / size)


def levels_beside(rng: np.random.Generator, size: int) -> Floats:
    """A second coordinate for `even_levels`, with which they cover the square evenly."""
    return _shifted_multiples(rng, size, floats([_GOLDEN_SECTION])).ravel()


def spread_levels(rng: np.random.Generator, size: int, rows: int) -> Floats:
    """Up to three further coordinates, each uniform and independent of the others."""
    return _shifted_multiples(rng, size, _COUNT_STEPS[:rows])


def _shifted_multiples(rng: np.random.Generator, size: int, steps: Floats) -> Floats:
    """Richtmyer's sequence, with the random shift of Cranley and Patterson (1976)."""
    levels = (rng.random((steps.size, 1)) + np.outer(steps, np.arange(size))) % 1
    return floats(np.clip(levels, 1 - _ALMOST_ONE, _ALMOST_ONE))
