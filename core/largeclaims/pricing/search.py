"""A kind of treaty, some of whose terms are ranges to be searched."""

import math
from copy import copy
from dataclasses import dataclass
from typing import Any

import numpy as np

from largeclaims import checks
from largeclaims.arrays import Floats, floats
from largeclaims.errors import InputError, within
from largeclaims.treaties import MOST_RANKS, Treaty

SEARCHABLE = (
    "priority",
    "limit",
    "k",
    "share",
    "placed_share",
    "aggregate_deductible",
    "aggregate_limit",
)
_MOST_RANGES = 3  # Each further one would multiply the work by four.
_MAY_BE_ZERO = ("priority", "aggregate_deductible")
_SHARES = ("share", "placed_share")
# These are shares of a range's top, or of a bad year's claims if those are less. A top far above
# the claims would otherwise hide every treaty that matters in the first step of the range.
_NEARLY_ZERO = 1e-3  # Where a range from 0 starts, for any other term.
_LINEAR_START = 0.01  # A range that includes 0 is spaced evenly up to about here.
_FAR_ABOVE = 2  # Up to so many bad years, the end of a range wastes few points.
_DIGITS = 5  # Of a term that is found. More would not change its figures.


@dataclass(frozen=True, kw_only=True)
class Range:
    """All the values from `min` to `max`, ends included."""

    min: float
    max: float

    def __post_init__(self) -> None:
        checks.non_negative(min=self.min, max=self.max)
        checks.require(self.max >= self.min, "max", f"{self.min:g} or more", self.max)


@dataclass(frozen=True)
class Axis:
    """One range on a logarithmic scale, on which its ends have the places 0 and 1.

    The scale is that of log(1 / (value + shift) + 1 / `bad_year`). It bends at the claims of a bad
    year, so the amounts above those, which hardly differ in what they free, take up little of it.
    """

    term: str
    low: float
    high: float
    bad_year: float = math.inf

    @property
    def is_whole(self) -> bool:
        return self.term == "k"

    @property
    def _shift(self) -> float:
        return _LINEAR_START * min(self.high, self.bad_year) if self.low == 0 else 0.0

    def _bent(self, value: float) -> float:
        return 1 / (1 / (value + self._shift) + 1 / self.bad_year)

    @property
    def _log_span(self) -> float:
        return math.log(self._bent(self.high) / self._bent(self.low))

    def value(self, place: float) -> float:
        """The term at this place, as a round figure."""
        if place <= 0 or place >= 1:
            value = self.low if place <= 0 else self.high
            return round(value) if self.is_whole else value
        inverse = math.exp(-place * self._log_span) / self._bent(self.low) - 1 / self.bad_year
        value = 1 / max(inverse, 1 / (self.high + self._shift)) - self._shift
        if self.is_whole:
            return round(value)
        return min(max(float(f"{value:.{_DIGITS}g}"), self.low), self.high)

    def place(self, value: float) -> float:
        return math.log(self._bent(value) / self._bent(self.low)) / self._log_span

    def places(self, count: int) -> Floats:
        """So many even places. A whole term has only those of its values, and all if they fit."""
        even = np.linspace(0, 1, count)
        if not self.is_whole:
            return even
        values = sorted(set(map(self.value, even)))
        if self.high - self.low < count:
            values = list(range(int(self.low), int(self.high) + 1))
        return floats(list(map(self.place, values)))


class TreatySearch:
    """As in `TreatySearch(XL, priority=Range(min=10, max=100), limit=200)`."""

    def __init__(self, kind: type[Treaty], **terms: Any) -> None:
        is_treaty = isinstance(kind, type) and issubclass(kind, Treaty)
        checks.require(is_treaty, "kind", "a class of treaty, such as XL", kind)
        self.kind = kind
        self._given = terms
        self._lay_out(math.inf)

    def scaled_to(self, bad_year: float) -> "TreatySearch":
        """The same search, with its ranges of money spaced for a year whose claims cost so much."""
        scaled = copy(self)
        scaled._lay_out(bad_year or math.inf)
        return scaled

    def _lay_out(self, bad_year: float) -> None:
        self._terms = dict(self._given)
        self.axes: list[Axis] = []
        for term, span in self._given.items():
            if isinstance(span, Range):
                self._add_range(term, span, math.inf if term in ("k", *_SHARES) else bad_year)
        if len(self.axes) > _MOST_RANGES:
            detail = f"A treaty of the search may have {_MOST_RANGES} ranges. Fix one of its terms."
            raise InputError("too_much_work", detail, self.axes[-1].term)
        # Any terms that contradict each other do so in a corner.
        for corner in np.ndindex(*[2] * len(self.axes)):
            self.at(floats(corner))

    def _add_range(self, term: str, span: Range, bad_year: float) -> None:
        checks.require(term in SEARCHABLE, term, "one value", "a range")
        low = span.min
        if term == "k":
            with within(term):
                checks.whole(1, MOST_RANKS, min=span.min, max=span.max)
        elif low == 0 and term not in _MAY_BE_ZERO:
            low = _NEARLY_ZERO * min(span.max, bad_year)
        if low == span.max:
            self._terms[term] = int(low) if term == "k" else low
        else:
            # The bend is only for a range that runs from below a bad year to far above it.
            bend = bad_year if low < bad_year < span.max / _FAR_ABOVE else math.inf
            self.axes.append(Axis(term, low, span.max, bend))

    def at(self, places: Floats) -> Treaty:
        """The treaty with each range at its place."""
        found: dict[str, Any] = {
            axis.term: axis.value(place) for axis, place in zip(self.axes, places, strict=True)
        }
        return self.kind(**(self._terms | found))

    def places_of(self, treaty: Treaty) -> Floats:
        return floats([axis.place(getattr(treaty, axis.term)) for axis in self.axes])
