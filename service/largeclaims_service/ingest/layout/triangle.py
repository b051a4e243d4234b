"""Find the columns that are headed by years or ages, as those of a triangle are."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from largeclaims_service.ingest.cells import has_no_value
from largeclaims_service.ingest.dates import any_date_of, full_year, is_date
from largeclaims_service.ingest.headers import meaning_of, words
from largeclaims_service.ingest.layout.column import Column
from largeclaims_service.ingest.periods import period_of
from largeclaims_service.vocabulary.dates import end_of, moment_of

_YEAR = re.compile(r"(?<![\d.,])(?:19|20)\d\d(?![\d.,])")
_SHORT_YEAR = re.compile(r"\b(?:ye|fy|cy)[ '_-]?(\d\d)\b", re.IGNORECASE)
_AGE = re.compile(r"(?<![\d.,])\d{1,3}(?![\d.,])")
_FEWEST_AGES = 3  # "Loss 1" and "Loss 2" are no triangle.
_MONTHS = ("m", "mo", "mth", "mths", "month", "months")


@dataclass(frozen=True)
class Series:
    """One amount of the claims over time: a column for each valuation, the earliest first.

    The times are dates as yyyymmdd, or else ages.
    """

    columns: list[Column]
    times: list[int]
    is_by_age: bool

    def up_to(self, time: int) -> "Series":
        end = self.times.index(time) + 1
        return Series(self.columns[:end], self.times[:end], self.is_by_age)


def find_series(columns: Sequence[Column]) -> list[Series]:
    """Columns of amounts belong together if their headers differ only in the time."""
    groups: dict[tuple[bool, str], dict[int, Column]] = {}
    repeating = set()  # A group that has one time twice is no series.
    headers = {column.header.replace(" ", "") for column in columns}
    for column in columns:
        holds_amounts = column.kind in ("numbers", "empty") or _is_time_alone(column)
        # Beside "N+1", "N" is the age 0.
        is_first_age = column.header.replace(" ", "") + "+1" in headers
        found = (0, column.header, True) if is_first_age else _time_in(column.header)
        if holds_amounts and found:
            time, rest, is_age = found
            key = (is_age, " ".join(words(rest)))
            group = groups.setdefault(key, {})
            if time in group:
                repeating.add(key)
            group[time] = column
    series = []
    for (is_age, rest), group in groups.items():
        times = sorted(group)
        # Valuations that are still to come have a header but no cells.
        while times and group[times[-1]].kind == "empty":
            times.pop()
        one = Series([group[time] for time in times], times, is_age)
        if len(times) > 1 and (is_age, rest) not in repeating and _is_series(one, rest):
            series.append(one)
    return series


def _is_time_alone(column: Column) -> bool:
    """Whether it is headed by a year alone. Then even amounts near 2000 are no years."""
    return column.kind == "years" and bool(_YEAR.fullmatch(column.header))


def _time_in(header: str) -> tuple[int, str, bool] | None:
    """The time that a header names, the rest of the header, and whether the time is an age."""
    parts = header.split()
    for start, end in _stretches(len(parts)):
        text = " ".join(parts[start:end]).strip("()")
        rest = " ".join(parts[:start] + parts[end:])
        if is_date(text) and (day := any_date_of(text)):
            return moment_of(day), rest, False
        if period := period_of(text):
            return end_of(period.year, period.month), rest, False
    if found := _YEAR.search(header):
        return end_of(int(found.group())), _YEAR.sub(" ", header), False
    if found := _SHORT_YEAR.search(header.replace("_", " ")):
        rest = _SHORT_YEAR.sub(" ", header.replace("_", " "))
        return end_of(full_year(found[1])), rest, False
    if found := _AGE.search(header):
        return int(found.group()), _AGE.sub(" ", header), True
    return None


def _stretches(count: int) -> list[tuple[int, int]]:
    """Of up to three words, as in "31 Dec 2021", the longest first."""
    return [(start, start + size) for size in (3, 2, 1) for start in range(count - size + 1)]


def _is_series(series: Series, rest: str) -> bool:
    meaning = meaning_of(rest)
    if series.is_by_age:
        is_even = len({later - age for age, later in pairwise(series.times)}) == 1
        names_ages = not rest or meaning.has("development", "year") or rest.split()[-1] in _MONTHS
        has_enough = len(series.times) >= _FEWEST_AGES and is_even
        return has_enough and (names_ages or _has_gaps(series))
    # "Loss at 2019 prices" is no valuation.
    return not rest or meaning.is_plain or _has_gaps(series) or len(series.times) > 2


def _has_gaps(series: Series) -> bool:
    """Whether one end has fewer cells than the other, as young claims leave it."""
    first, last = (sum(map(has_no_value, series.columns[at].sample)) for at in (0, -1))
    return first != last
