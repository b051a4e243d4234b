"""Dates and years as people write them."""

import re
from collections.abc import Sequence
from datetime import date, timedelta

from largeclaims_service.ingest.headers import plain
from largeclaims_service.ingest.refusals import ambiguous, shown, unreadable

_TIME = r"(?:(?:T|,? +)\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[AP]M|Z|UTC|[+-]\d\d:?\d\d)?)?"
_PARTS = re.compile(
    rf"(\d{{1,4}}|[a-z]{{3,10}})([-/., ]+)(\d{{1,2}}|[a-z]{{3,10}})[-/., ]+(\d{{1,4}}){_TIME}",
    re.I | re.A,
)
# How the months start in English, German, French, Spanish and Czech.
_MONTHS = (
    "jan ene led|feb fev uno|mar mrz mae bre|apr avr abr dub|may mai kve|jun juin cervna cerven"
    "|jul juil cervence cervenec|aug aou ago srp|sep zar|oct okt rij|nov lis|dec dez dic pro"
)
# A weekday, the ending of "4th" or "1er", and the Spanish "de".
_ORNAMENTS = re.compile(r"^[a-z]+day,? |(?<=\d)(?:st|nd|rd|th|er)\b| del?(?= )")
_SHORT_ISO = re.compile(r"\d\d-\d\d-\d\d")
_MONTH_NUMBERS = {
    start: number for number, month in enumerate(_MONTHS.split("|"), 1) for start in month.split()
}
_SERIAL_ZERO = date(1899, 12, 30)
_ORDERS = ("dmy", "mdy")
_SERIAL_END = 80_000  # This count of days falls in 2119, so a larger number is no date.
_LONGEST_DATE = 60  # In characters. No more of a cell is searched for a date in words.
_FIRST_YEAR, _LAST_YEAR = 1800, 2200  # A number outside these is not taken for a year.
_WIDEST_SHORT_YEARS = 60  # Two-digit years further apart, such as 98 and 2, cross a century.


def _date(cell: str | float, order: str) -> date | None:
    text = cell.strip().removeprefix("'") if isinstance(cell, str) else f"{cell:.10g}"
    try:
        if re.fullmatch(r"\d{8}", text, re.ASCII):
            return date.fromisoformat(text)
        if re.fullmatch(r"\d{5}(?:[.,]\d+)?", text, re.ASCII):  # A spreadsheet's count of days.
            days = int(text[:5])
            return _SERIAL_ZERO + timedelta(days) if days < _SERIAL_END else None
        parts = _PARTS.fullmatch(text)
        if not parts:
            parts = _PARTS.fullmatch(_ORNAMENTS.sub("", plain(text[:_LONGEST_DATE])))
        return _from_parts(*parts.groups(), order=order) if parts else None
    except ValueError:
        return None


def _from_parts(first: str, mark: str, second: str, third: str, *, order: str) -> date | None:
    if (len(first) == 4 and first.isdigit()) or order == "ymd":
        year, month, day = first, second, third
    elif first.isalpha() or (order == "mdy" and second.isdigit()):
        month, day, year = first, second, third
    else:
        day, month, year = first, second, third
    if len(year) not in (2, 4):
        return None
    # Claims lie in the past, so a short year is the latest one that does not lie far ahead.
    latest = date.today().year + 1
    full = int(year) if len(year) == 4 else latest - (latest - int(year)) % 100
    return date(full, _month_number(month), int(day))


def _month_number(month: str) -> int:
    """From the longest known start of its name, or else from its digits."""
    for length in 10, 4, 3:
        if (start := month.lower()[:length]) in _MONTH_NUMBERS:
            return _MONTH_NUMBERS[start]
    return int(month)


def is_date(cell: str | float) -> bool:
    """Whether it is written as a date. A bare number is not, though a date column may hold one."""
    return (
        isinstance(cell, str)
        and not cell.strip().replace(".", "", 1).isdigit()
        and any(_date(cell, o) for o in _ORDERS)
    )


def year_of(cell: str | float) -> int | None:
    """The calendar year that the cell holds alone."""
    text = cell.strip().removeprefix("'") if isinstance(cell, str) else f"{cell:.10g}"
    found = re.fullmatch(r"([12])[ ,.'\u00a0\u202f]?(\d{3})(?:[.,]0+)?", text, re.ASCII)
    if not found:
        return None
    year = int(found[1] + found[2])
    return year if _FIRST_YEAR <= year <= _LAST_YEAR else None


def read_years(cells: Sequence[str | float], rows: Sequence[int]) -> list[int]:
    """Calendar years, or years counted from 1."""
    years = {cell: year_of(cell) for cell in set(cells)}
    if not any(years.values()):
        texts = {cell: cell.strip() if isinstance(cell, str) else f"{cell:g}" for cell in years}
        years = {
            cell: int(text) if re.fullmatch("[1-9][0-9]?", text) else None
            for cell, text in texts.items()
        }
        short = [year for year in years.values() if year is not None]
        if short and max(short) - min(short) > _WIDEST_SHORT_YEARS:
            raise unreadable("The years have two digits and cross a century. Write them in full.")
    for cell, row in zip(cells, rows, strict=True):
        if years[cell] is None:
            raise unreadable(
                f"Row {row}: {shown(cell)} is no year. Mend it, or set year_column=none."
            )
    return [years[cell] or 0 for cell in cells]


def read_dates(
    cells: Sequence[str | float], rows: Sequence[int], order: str | None
) -> tuple[list[date], str | None]:
    """The dates, and the order of day and month if that mattered. One must fit the whole column."""
    distinct = list(dict.fromkeys(cells))
    is_short = all(_SHORT_ISO.fullmatch(str(cell).strip()) for cell in distinct)
    if order:
        orders = [order]
    elif is_short:
        orders = [*_ORDERS, "ymd"]
    else:
        orders = [*_ORDERS]
    found = {one: {cell: _date(cell, one) for cell in distinct} for one in orders}
    fitting = {one: dates for one, dates in found.items() if all(dates.values())}
    if not fitting:
        odd = min(
            ([cell for cell in distinct if not dates[cell]] for dates in found.values()), key=len
        )[0]
        raise unreadable(
            f"Row {rows[cells.index(odd)]}: {shown(odd)} is no date like the others. Mend it,"
            " or set date_column=none."
        )
    (order, dates), *others = fitting.items()
    differing = [cell for _, other in others for cell in distinct if other[cell] != dates[cell]]
    # Nobody writes the month first with points.
    if any("." not in str(cell)[:3] for cell in differing):
        detail = f"{shown(differing[0])} may be in the order {' or '.join(fitting)}."
        raise ambiguous(detail, "date_order")
    return [dates[cell] or date.min for cell in cells], None if others and not differing else order
