"""Years, quarters and months as people write them."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from largeclaims.arrays import Integers
from largeclaims_service.ingest.cells import Cell, plain, text_of
from largeclaims_service.ingest.dates import any_date_of, full_year, is_date, month_of
from largeclaims_service.ingest.refusals import shown, unreadable

_FIRST_YEAR, _LAST_YEAR = 1800, 2200  # A number outside these is not taken for a year.
_LONGEST_PERIOD = 30  # In characters.
_EARLY, _LATE = 35, 70  # Two-digit years on both sides of these, and none between, cross a century.
_YEAR = r"(?P<year>(?:19|20)\d\d)"
_ANY_YEAR = r"(?P<year>(?:19|20)?\d\d)"
_QUARTER = r"(?:[qt](?P<quarter>[1-4])|(?P<nth_quarter>[1-4])[qt]|[hs](?P<half>[12]))"
_WORD = r"(?P<name>[^\W\d_]{3,12})"
_FORMS = [
    re.compile(form)
    for form in (
        rf"(?:[afpuc]y|uwy|ye)[-' ]?{_ANY_YEAR}(?:[-/]\d\d(?:\d\d)?)?",
        rf"{_YEAR}(?:[-/]| ?m)(?P<month>0?[1-9]|1[0-2])",
        rf"(?P<month>0?[1-9]|1[0-2])[-/]{_YEAR}",
        rf"{_YEAR}[-/ ]?{_QUARTER}",
        rf"{_QUARTER}[-/' ]*{_ANY_YEAR}",
        rf"{_WORD}[-/.' ]+{_ANY_YEAR}",
        rf"{_YEAR}[-/. ]+{_WORD}",
        rf"{_YEAR} ?(?:年度?|{plain('년')})(?: ?(?P<month>\d\d?) ?(?:月|{plain('월')}))?",
    )
]
# Under a header that names a date or a month, these are no decimal numbers.
_MONTH_IN_DIGITS = [
    re.compile(rf"{_YEAR}\.?(?P<month>0[1-9]|1[0-2])"),
    re.compile(rf"(?P<month>0?[1-9]|1[0-2])\.{_YEAR}"),
]
_SPLIT_YEAR = re.compile(rf"{_ANY_YEAR} ?[-/\u2013] ?(?P<next>\d\d(?:\d\d)?)")
# A day, a month in any language, and a year.
_FOREIGN_DATE = re.compile(rf"\d\d?[-/. ]+[^\W\d_]{{1,12}}[-/. ]+{_ANY_YEAR}(?: \w\.?)?")
_SPAN = re.compile(r"(?:19|20)\d\d ?(?:[-/\u2013]|to) ?(?:19|20)\d\d")


class Period(NamedTuple):
    """A year, and the last month of the period within it."""

    year: int
    month: int = 12


def year_of(cell: Cell) -> int | None:
    """The calendar year that the cell holds alone."""
    text = text_of(cell).removeprefix("'")
    found = re.fullmatch(r"([12])[ ,.']?(\d{3})(?:[.,]0+|0*E\+0?3)?", text, re.ASCII)
    if not found:
        return None
    year = int(found[1] + found[2])
    return year if _FIRST_YEAR <= year <= _LAST_YEAR else None


def period_of(cell: Cell) -> Period | None:
    """The period in a cell such as 2019/20, Mar-2019 or 2019Q1. Of two years, the first counts."""
    if not isinstance(cell, str) or len(cell) > _LONGEST_PERIOD:
        return None
    text = plain(text_of(cell)).removeprefix("'")
    for form in _FORMS:
        if found := form.fullmatch(text):
            return _period(found.groupdict())
    if is_split_year(cell):
        return Period(full_year(re.split(r"\D", text)[0]))
    if (found := _FOREIGN_DATE.fullmatch(text)) and not month_of(re.sub(r"[\W\d]", "", text)):
        return Period(full_year(found["year"]))
    return None


def _period(parts: dict[str, str | None]) -> Period | None:
    year = full_year(parts["year"] or "")
    if name := parts.get("name"):
        # "Marine 12" and "Storm 2019" are no months.
        month = month_of(name) if len(name) <= 4 or len(parts["year"] or "") == 4 else None
        return Period(year, month) if month else None
    if quarter := parts.get("quarter") or parts.get("nth_quarter"):
        return Period(year, 3 * int(quarter))
    if half := parts.get("half"):
        return Period(year, 6 * int(half))
    return Period(year, int(parts.get("month") or 12))


def is_split_year(cell: Cell) -> bool:
    """Whether it names two years in a row, as 2019/20 does."""
    found = _SPLIT_YEAR.fullmatch(text_of(cell).removeprefix("'"))
    return found is not None and (int(found["next"]) - int(found["year"])) % 100 == 1


def is_span(cell: Cell) -> bool:
    """Whether it names several years, as 2000-2003 does."""
    return bool(_SPAN.fullmatch(text_of(cell)))


def any_period_of(cell: Cell) -> Period | None:
    """The period in a cell that is known to hold a time."""
    if year := year_of(cell):
        return Period(year)
    for form in _MONTH_IN_DIGITS:
        if found := form.fullmatch(text_of(cell)):
            return _period(found.groupdict())
    return period_of(cell)


def read_periods(cells: Sequence[Cell], rows: Integers, parameter: str) -> dict[Cell, Period]:
    """The period of each cell. Years may also be counted from 1, as simulated ones are."""
    distinct = list(dict.fromkeys(cells))
    if _are_counted(distinct):
        return {cell: Period(int(text_of(cell))) for cell in distinct}
    periods = {}
    for cell in distinct:
        period = any_period_of(cell)
        if period is None and is_date(cell) and (day := any_date_of(cell)):
            period = Period(day.year, day.month)
        if period is None:
            raise unreadable(
                f"Row {rows[cells.index(cell)]}: {shown(cell)} is no year, month or date like the"
                f" others. Mend it, or set {parameter}=none."
            )
        periods[cell] = period
    return periods


def _are_counted(distinct: list[Cell]) -> bool:
    """Whether these are whole numbers, and mostly no calendar years."""
    if not all(re.fullmatch("[1-9][0-9]{0,3}", text_of(cell)) for cell in distinct):
        return False
    numbers = [int(text_of(cell)) for cell in distinct]
    is_two_ended = all(number <= _EARLY or _LATE <= number < 100 for number in numbers)
    if is_two_ended and min(numbers, default=0) <= _EARLY < max(numbers, default=0):
        raise unreadable("The years have two digits and cross a century. Write them in full.")
    return sum(map(bool, map(year_of, distinct))) < len(distinct) / 2
