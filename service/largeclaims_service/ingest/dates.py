"""Dates as people write them."""

import re
from collections.abc import Sequence
from datetime import date, timedelta

from largeclaims.arrays import Integers
from largeclaims_service.ingest.cells import Cell, plain, text_of
from largeclaims_service.ingest.refusals import ambiguous, shown, unreadable

_TIME = r"(?:(?:T|,? +)\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[AP]M|Z|UTC|[+-]\d\d:?\d\d)?)?"
_PARTS = re.compile(
    rf"(\d{{1,4}}|[a-z]{{3,12}})[-/., ]+(\d{{1,2}}|[a-z]{{3,12}})[-/., ]+(\d{{1,4}})\.?{_TIME}",
    re.I | re.A,
)
_RUN_TOGETHER = re.compile(r"(\d\d?)([a-z]{3})(\d{4})", re.I | re.A)  # SAS writes 14MAR2019.
_COMPACT_ISO = re.compile(r"\d{8}", re.A)
_SERIAL = re.compile(r"\d{5}(?:[.,]\d+)?", re.A)  # A spreadsheet's count of days.
_EAST_ASIAN = re.compile(r"(\d{4}) ?[年년] ?(\d\d?) ?[月월] ?(\d\d?) ?[日일]")
# How the months start in English, German, French, Spanish, Czech, Italian, Portuguese, Dutch,
# Polish and the Scandinavian languages.
_MONTHS = (
    "jan ene led gen sty|feb fev uno lut|mar mrz mae bre mrt maa|apr avr abr dub kwi"
    "|may mai kve mag mei maj|jun juin cervna cerven giu cze|jul juil cervence cervenec lug lip"
    "|aug aou ago srp sie|sep zar set wrz|oct okt rij ott out paz|nov lis|dec dez dic pro des gru"
)
# A weekday, the ending of "4th" or "1er", and the Spanish "de".
_ORNAMENTS = re.compile(r"^[a-z]+day,? |(?<=\d)(?:st|nd|rd|th|er)\b| del?(?= )")
_SHORT_ISO = re.compile(r"\d\d-\d\d-\d\d")
_MONTH_NUMBERS = {
    start: number for number, month in enumerate(_MONTHS.split("|"), 1) for start in month.split()
}
_FINNISH_MONTH = "kuu"  # Their "marraskuu" is November, not March.
_SERIAL_ZERO = date(1899, 12, 30)
ORDERS = ("dmy", "mdy")
_SERIAL_END = 80_000  # This count of days falls in 2119, so a larger number is no date.
_LONGEST_DATE = 60  # In characters. No more of a cell is searched for a date in words.


def date_of(cell: Cell, order: str) -> date | None:
    """The day that the cell holds, if day, month and year are in this order."""
    text = text_of(cell).removeprefix("'")
    try:
        if _COMPACT_ISO.fullmatch(text):
            return date.fromisoformat(text)
        if _SERIAL.fullmatch(text):
            days = int(text[:5])
            return _SERIAL_ZERO + timedelta(days) if days < _SERIAL_END else None
        parts = (
            _PARTS.fullmatch(text)
            or _RUN_TOGETHER.fullmatch(text)
            or _EAST_ASIAN.fullmatch(text)
            or _PARTS.fullmatch(_ORNAMENTS.sub("", plain(text[:_LONGEST_DATE])))
        )
        return _from_parts(*parts.groups(), order=order) if parts else None
    except ValueError:
        return None


def any_date_of(cell: Cell) -> date | None:
    """The day that the cell holds with the day first, or else with the month first."""
    return date_of(cell, "dmy") or date_of(cell, "mdy")


def _from_parts(first: str, second: str, third: str, *, order: str) -> date | None:
    if (len(first) == 4 and first.isdigit()) or order == "ymd":
        year, month, day = first, second, third
    elif first.isalpha() or (order == "mdy" and second.isdigit()):
        month, day, year = first, second, third
    else:
        day, month, year = first, second, third
    if len(year) not in (2, 4):
        return None
    return date(full_year(year), month_of(month) or int(month), int(day))


def full_year(digits: str) -> int:
    """Claims lie in the past, so a short year is the latest one that does not lie far ahead."""
    latest = date.today().year + 1
    return int(digits) if len(digits) == 4 else latest - (latest - int(digits)) % 100


def month_of(name: str) -> int | None:
    """The month's number, from the longest known start of its name."""
    if _FINNISH_MONTH in name:
        return None
    for length in 10, 4, 3:
        if (start := name.lower()[:length]) in _MONTH_NUMBERS:
            return _MONTH_NUMBERS[start]
    return None


def is_date(cell: Cell) -> bool:
    """Whether it is written as a date. A bare number is not, though a date column may hold one."""
    return (
        isinstance(cell, str)
        and not cell.strip().replace(".", "", 1).replace(",", "", 1).isdigit()
        and any_date_of(cell) is not None
    )


def read_dates(
    cells: Sequence[Cell], rows: Integers, order: str | None, parameter: str
) -> tuple[dict[Cell, date], str | None]:
    """The date of each cell, and the order of day and month if that mattered.

    One order must fit the whole column.
    """
    distinct = list(dict.fromkeys(cells))
    if order:
        orders = [order]
    elif all(_SHORT_ISO.fullmatch(text_of(cell)) for cell in distinct):
        orders = [*ORDERS, "ymd"]
    else:
        orders = [*ORDERS]
    found = {one: {c: day for c in distinct if (day := date_of(c, one))} for one in orders}
    fitting = {one: dates for one, dates in found.items() if len(dates) == len(distinct)}
    if not fitting:
        most = max(found.values(), key=len)
        odd = next(cell for cell in distinct if cell not in most)
        raise unreadable(
            f"Row {rows[cells.index(odd)]}: {shown(odd)} is no date like the others. Mend it,"
            f" or set {parameter}=none."
        )
    (order, dates), *others = fitting.items()
    differing = [cell for _, other in others for cell in distinct if other[cell] != dates[cell]]
    # Nobody writes the month first with points.
    if any("." not in str(cell)[:3] for cell in differing):
        detail = f"{shown(differing[0])} may be in the order {' or '.join(fitting)}."
        raise ambiguous(detail, "date_order")
    return dates, None if others and not differing else order
