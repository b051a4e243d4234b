"""A column, and what its header and a sample of its cells show."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from largeclaims import checks
from largeclaims.arrays import Floats, floats
from largeclaims_service.ingest.cells import Cell, has_no_value, plain, text_of
from largeclaims_service.ingest.currencies import is_currency
from largeclaims_service.ingest.dates import date_of, is_date
from largeclaims_service.ingest.headers import Meaning, meaning_of
from largeclaims_service.ingest.numbers import is_number, number_of
from largeclaims_service.ingest.periods import any_period_of, is_span, period_of, year_of
from largeclaims_service.ingest.refusals import ambiguous, shown
from largeclaims_service.vocabulary.datasets import ColumnRole
from largeclaims_service.vocabulary.dates import end_of, moment_of

# "figures" look like amounts but cannot be read, as "410 grand" does. "spans" are as 2000-2003.
Kind = Literal[
    "empty", "dates", "periods", "spans", "years", "numbers", "figures", "currencies", "text"
]

_FIGURE = re.compile(r"(?:[^\w\s]|ca\.?|approx\.?|about)? ?\d[\d.,' ]*(?: ?[^\d\s%]{1,12})?")
_YEAR_SHARE = 0.75  # Amounts may lie between 1800 and 2200 too, but not so many of them.
_SERIAL_SHARE = 0.7  # Claim numbers may have gaps, but over this share of their steps are 1.
_EVEN_SPREAD = 2.5  # The largest of evenly spread numbers is about twice their median.
_FEWEST_IN_ORDER = 4  # Fewer numbers are often in order by chance.
_NARROW_SPREAD = 1.2  # No listing's largest claim is so close to its smallest.
_MOST_COLUMNS_LISTED = 30  # In a message.
_LONGEST_HEADER_LISTED = 40  # In characters.


@dataclass(eq=False)
class Column:
    """`sample` has a cell for each sampled row, so the samples of two columns line up."""

    place: int
    header: str
    short_header: str
    sample: list[Cell]
    role: ColumnRole = "unknown"

    @property
    def name(self) -> str:
        """Its header, or else its number."""
        return self.header or str(self.place + 1)

    @cached_property
    def meaning(self) -> Meaning:
        return meaning_of(self.header)

    @cached_property
    def values(self) -> list[Cell]:
        """The sampled cells that have a value."""
        return [cell for cell in self.sample if not has_no_value(cell)]

    def mostly(self, holds: Callable[[Cell], object], share: float = 0.5) -> bool:
        return sum(bool(holds(cell)) for cell in self.values) > share * len(self.values)

    @cached_property
    def kind(self) -> Kind:
        """What its cells look like."""
        if not self.values:
            return "empty"
        if self.mostly(is_date):
            return "dates"
        if sum(bool(year_of(cell)) for cell in self.values) >= _YEAR_SHARE * len(self.values):
            return "years"
        if self.mostly(is_number):
            return "numbers"
        if self.mostly(lambda cell: period_of(cell) or is_date(cell) or year_of(cell)):
            return "spans" if any(map(_is_long_span, self.values)) else "periods"
        if self.mostly(is_span):
            return "spans"
        if self.mostly(is_currency, share=0.8):
            return "currencies"
        if self.mostly(lambda cell: is_number(cell) or _FIGURE.fullmatch(text_of(cell))):
            return "figures"
        return "text"

    @cached_property
    def readings(self) -> dict[str, Floats]:
        """The sample as numbers, with each decimal mark. What does not fit is NaN."""
        found = {mark: [number_of(cell, mark) for cell in self.sample] for mark in ".,"}
        # So that no sum overflows. A larger amount is refused when its column is read.
        return {mark: np.clip(one, -checks.LARGEST, checks.LARGEST) for mark, one in found.items()}

    @cached_property
    def numbers(self) -> Floats:
        """The sample's numbers, with the mark that fits most."""
        return max((one[np.isfinite(one)] for one in self.readings.values()), key=len)

    def is_serial(self, fewest: int = 3) -> bool:
        """Whether it holds whole numbers that mostly step by 1, as row numbers do."""
        steps = np.diff(np.sort(self.numbers))
        if self.numbers.size < fewest or not steps.all():
            return False
        return bool(np.mean(steps == 1) > _SERIAL_SHARE)

    @cached_property
    def could_number_claims(self) -> bool:
        """Whether it holds codes, or whole numbers that are not round."""
        if self.kind != "numbers":
            return self.kind != "empty" and self.mostly(lambda cell: re.search(r"\d", str(cell)))
        numbers = self.numbers
        is_whole = np.all((numbers > 0) & (numbers == np.floor(numbers)))
        return bool(is_whole and np.sum(numbers % 100 == 0) < numbers.size / 2)

    @cached_property
    def looks_like_numbering(self) -> bool:
        """Whether its numbers are spread as claim numbers are, and amounts are not."""
        numbers = self.numbers
        if self.kind != "numbers" or not self.could_number_claims or numbers.size < 2:
            return False
        if self.is_serial() or numbers.max() < _NARROW_SPREAD * numbers.min():
            return True
        has_one_length = len(f"{numbers.min():.0f}") == len(f"{numbers.max():.0f}")
        if self.place == 0 and self.meaning.subjects == {"claim"} and has_one_length:
            return True
        steps = np.diff(numbers)
        is_in_order = np.all(steps >= 0) and numbers.max() < _EVEN_SPREAD * np.median(numbers)
        is_first = self.place == 0 and numbers.size >= _FEWEST_IN_ORDER
        return is_first and bool(is_in_order or np.mean(steps == 0) >= 0.5)

    def moments(self, order: str) -> Floats:
        """The sample's times as yyyymmdd, with a period at its end. What does not fit is NaN."""
        return floats([_moment(cell, order) for cell in self.sample])


def _is_long_span(cell: Cell) -> bool:
    return is_span(cell) and not period_of(cell)


def _moment(cell: Cell, order: str) -> float:
    if period := any_period_of(cell):
        return end_of(period.year, period.month)
    day = date_of(cell, order)
    return moment_of(day) if day else np.nan


def find_column(columns: Sequence[Column], name: str) -> Column | None:
    """The one column with this header, or else with this number."""
    wanted = " ".join(name.split())
    for simplify in (str, plain):
        for headers in ([one.header for one in columns], [one.short_header for one in columns]):
            places = [at for at, one in enumerate(headers) if simplify(one) == simplify(wanted)]
            if len(places) == 1 and wanted:
                return columns[places[0]]
    if re.fullmatch("[0-9]{1,4}", wanted) and 1 <= int(wanted) <= len(columns):
        return columns[int(wanted) - 1]
    return None


def named_column(columns: Sequence[Column], name: str, parameter: str) -> Column:
    """The column that a parameter names."""
    if column := find_column(columns, name):
        return column
    detail = f"No single column is called {shown(name)}. The file has {listed(columns)}."
    raise ambiguous(detail, parameter)


def listed(columns: Sequence[Column]) -> str:
    """Their headers and numbers, for a message."""
    return ", ".join(
        f"{one.header[:_LONGEST_HEADER_LISTED]!r} ({one.place + 1})" if one.header else one.name
        for one in columns[:_MOST_COLUMNS_LISTED]
    )
