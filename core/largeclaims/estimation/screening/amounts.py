"""What the checks of the amounts share: their level, and the digits of round amounts."""

import numpy as np

from largeclaims.arrays import Floats, floats
from largeclaims.claims import Claims

SIGNIFICANCE = 0.001  # Of each test, so that clean claims are seldom warned of.
NEIGHBOURS = 20  # So many of the next claims show how densely claims lie at an amount.
# With one step, a class is seldom under a tenth as full as the class below it.
LEAST_RATIO_OF_CLASSES = 0.1
STEP_TOLERANCE = 1e-6  # Amounts such as 0.3 are multiples of 0.1 only nearly.
_MOST_DIGITS = 6  # With more significant digits, rounding makes no ties that matter.


def exact_amounts(claims: Claims) -> Floats:
    return claims.amounts if claims.censored is None else claims.amounts[~claims.censored]


def steps_of_last_digit(amounts: Floats) -> Floats:
    """The step of each amount, if all are rounded to the same few significant digits, or else 0."""
    leading = 10 ** np.floor(np.log10(amounts))
    for digits in range(_MOST_DIGITS):
        steps = floats(leading / 10**digits)
        if are_whole(amounts / steps):
            return steps
    return np.zeros(amounts.size)


def are_whole(numbers: Floats) -> bool:
    return bool(np.all(np.abs(numbers - np.round(numbers)) <= STEP_TOLERANCE))
