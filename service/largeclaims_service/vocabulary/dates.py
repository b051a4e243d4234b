"""The time of a loss or a valuation as the number yyyymmdd, which sorts as times do."""

from datetime import date
from typing import TypeVar

from largeclaims.arrays import Integers

_OneOrMany = TypeVar("_OneOrMany", int, Integers)

YEAR = 10_000  # A moment divided by this is its year, and the remainder is its mmdd.
# The last days of the quarters as mmdd, both as dates and as the ends of periods.
QUARTER_ENDS = (331, 630, 631, 930, 931, 1231)


def moment_of(day: date) -> int:
    return day.year * YEAR + day.month * 100 + day.day


def end_of(year: _OneOrMany, month: _OneOrMany | int = 12) -> _OneOrMany:
    """A period ends on the "31st" of its last month, so that no day of it comes later."""
    return year * YEAR + month * 100 + 31
