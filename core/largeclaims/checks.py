"""The ranges of parameters, and their checks. Each keyword is the name that the error points to."""

from types import UnionType
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike

from largeclaims.arrays import Floats
from largeclaims.errors import InputError

# Squares and ratios of numbers in this range stay within double precision.
SMALLEST = 1e-100
LARGEST = 1e100
# Amounts that agree to this share are equal but for rounding: 0.1 + 0.2 must use up a cap of 0.3.
SAME_AMOUNT = 1e-12
LAST_YEAR = 9999  # A calendar date has a year of at most four digits.

# The formulas of the families keep their digits for shape parameters in this range.
SMALLEST_SHAPE = 1e-6
LARGEST_SHAPE = 1e9
# An interval shrinks to a point as its level nears 0, and grows without bound as it nears 1.
_LOWEST_CONFIDENCE = 0.01
_HIGHEST_CONFIDENCE = 0.9999


def require(holds: bool, name: str, rule: str, value: object) -> None:
    """Refuse `value` unless the rule holds."""
    if not holds:
        raise InputError("invalid_parameter", f"{name} must be {rule}, but is {value}.", name)


def positive(**values: float | None) -> None:
    """Each value is absent, or above zero and of a workable size."""
    for name, value in values.items():
        if value is not None and not SMALLEST <= value <= LARGEST:
            require(value > 0, name, "above 0", value)
            between(SMALLEST, LARGEST, **{name: value})


def non_negative(**values: float | None) -> None:
    """Each value is absent, zero, or positive and of a workable size."""
    for name, value in values.items():
        if value is not None and value != 0:
            require(value > 0, name, "0 or more", value)
            positive(**{name: value})


def between(low: float, high: float, /, **values: float | None) -> None:
    """Each value is absent or in [low, high]."""
    for name, value in values.items():
        if value is not None and not low <= value <= high:
            require(False, name, f"from {low:g} to {high:g}", value)


def fraction(**values: float) -> None:
    """Each value lies strictly between 0 and 1."""
    for name, value in values.items():
        require(0 < value < 1, name, "above 0 and below 1", value)


def whole(low: int, high: float, /, **values: float | None) -> None:
    """Each value is absent, or a whole number in [low, high]."""
    for name, value in values.items():
        if value is not None and not (low <= value <= high and value == int(value)):
            require(False, name, f"a whole number from {low:,} to {int(high):,}", value)


def one_of(literal: object, /, **values: str | None) -> None:
    """Each value is absent, or one of the words of a `Literal` type."""
    *others, last = get_args(literal)
    for name, value in values.items():
        require(value in (None, last, *others), name, f"{', '.join(others)} or {last}", value)


def given(**values: object) -> None:
    """No value is absent. The other checks let an absent one pass."""
    for name, value in values.items():
        require(value is not None, name, "given", value)


def instance(kind: type | UnionType, example: str, /, **values: object) -> None:
    """Each value is absent, or an object of this class, such as the example."""
    for name, value in values.items():
        if value is not None and not isinstance(value, kind):
            require(False, name, f"an object such as {example}", f"a {type(value).__name__}")


def each(holds: ArrayLike, name: str, rule: str, values: ArrayLike) -> None:
    """Refuse the first entry of a list that breaks the rule."""
    broken = np.flatnonzero(np.logical_not(holds))
    if broken.size:
        index = int(broken[0])
        detail = f"{name} must be {rule}, but entry {index} is {np.ravel(values)[index]}."
        raise InputError("invalid_parameter", detail, name, index)


def amounts(values: ArrayLike, name: str = "amounts") -> Floats:
    """A read-only copy of a list of positive amounts."""
    checked = np.array(values, dtype=np.float64)
    require(checked.ndim == 1 and checked.size > 0, name, "a list of one amount or more", "not")
    if not (checked.min() >= SMALLEST and checked.max() <= LARGEST):
        each(checked > 0, name, "above 0", checked)
        each((checked >= SMALLEST) & (checked <= LARGEST), name, "from 1e-100 to 1e100", checked)
    checked.flags.writeable = False
    return checked


def shape(**values: float) -> None:
    """Each value is a shape parameter in the range over which the formulas keep their digits."""
    for name, value in values.items():
        require(value > 0, name, "above 0", value)
        between(SMALLEST_SHAPE, LARGEST_SHAPE, **{name: value})


def confidence(value: float) -> None:
    """The value is a usable level for a confidence interval."""
    between(_LOWEST_CONFIDENCE, _HIGHEST_CONFIDENCE, confidence=value)
