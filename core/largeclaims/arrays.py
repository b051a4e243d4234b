"""Names for the array types that the core passes around."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.floating[Any]]
Complex = NDArray[np.complex128]
Integers = NDArray[np.signedinteger[Any]]
Flags = NDArray[np.bool_]


def floats(values: ArrayLike) -> Floats:
    """The values as an array of doubles, without a copy if they are one already."""
    return np.asarray(values, dtype=np.float64)


def dot(left: Floats, right: Floats) -> Floats:
    """Sum of products over the last axis.

    `@` would hand the sum to BLAS, whose rounding changes with the number of cores.
    """
    return floats(np.einsum("...i,...i->...", left, right))
