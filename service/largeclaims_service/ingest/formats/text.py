"""The separator and the rows of a text file."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from largeclaims_service import limits
from largeclaims_service.ingest.dates import is_date
from largeclaims_service.ingest.headers import meaning_of
from largeclaims_service.ingest.numbers import is_number
from largeclaims_service.ingest.refusals import ambiguous, unreadable

# The separator is judged from the start of a file, so a long one costs no more.
_CHARACTERS_FOR_SEPARATOR = 200_000
_LINES_FOR_SEPARATOR = 400
_LONGEST_LINE_SPLIT = 100_000  # The csv module refuses a cell of over 131,072 characters.
_MOST_DIGITS = 9  # Enough for a row number or a year, and Python refuses to read thousands.
_FIRST_YEAR, _LAST_YEAR = 1900, 2100  # Leading numbers between these may be a column of years.
_DIGITS_AS_ZERO = bytes.maketrans(b"123456789\r", b"000000000\n")
_NEITHER_DIGIT_NOR_LINE_END = bytes(set(range(256)) - set(b'0123456789\r\n"'))
_NOT_ONLY_MONEY = ("date", "year", "number", "label", "currency", "censored", "limit", "threshold")
_LINE_END = re.compile(r"\r{0,2}\n|\r")
_SEP_LINE = re.compile(r'\s*"?sep=(.)"?[ ,;\t]*(?:[\r\n]|$)', re.IGNORECASE)


def rows_with_figures(text: str) -> int:
    """The rows that hold a digit, counted without splitting them. 0 if there cannot be too many."""
    if len(text) < 2 * limits.MOST_CLAIMS:
        return 0
    bare = text.encode().translate(_DIGITS_AS_ZERO, _NEITHER_DIGIT_NOR_LINE_END) + b"\n"
    # Quotes pair up within each line, unless a cell holds a line end. Then lines are not rows.
    if b'"' in bare and b'"' in bare.translate(None, b"0").replace(b'""', b""):
        return 0
    return bare.replace(b'"', b"").count(b"0\n")


def _lines(text: str) -> Iterator[str]:
    """With their ends, whichever those are, and a megabyte at a time."""
    start = 0
    while start < len(text):
        reach = start + 2**20 + limits.LONGEST_LINE
        line_end = _LINE_END.search(text, start + 2**20, reach)
        end = line_end.end() if line_end else min(reach, len(text))
        if end == reach:
            raise unreadable("A line is over a million characters long. Put one claim in each row.")
        yield from io.StringIO(text[start:end].replace("\r\r\n", "\n"), newline="")
        start = end


def rows(text: str, separator: str | None) -> Iterator[list[str]]:
    """One row a record. Excel's `sep=` line counts as an empty one."""
    lines = _lines(text)
    if _SEP_LINE.match(text):
        next(lines)
        yield []
    if separator == " ":
        lines = (line.strip() for line in lines)
    last_line = ""

    def remembered() -> Iterator[str]:
        nonlocal last_line
        for last_line in lines:  # noqa: UP028
            yield last_line

    delimiter = separator or "\x1f"
    reader = csv.reader(remembered(), delimiter=delimiter, skipinitialspace=True, strict=True)
    lines_read = 0
    while True:
        try:
            for row in reader:
                lines_read = reader.line_num
                yield row
            return
        except csv.Error as error:
            # A cell such as `"Anton" storm` starts with a quotation, and is itself not quoted.
            is_one_line = reader.line_num == lines_read + 1 and len(last_line) < _LONGEST_LINE_SPLIT
            if not is_one_line or last_line.count('"') % 2:
                raise unreadable(
                    f"Near line {reader.line_num}, a quotation mark is misplaced or never closed."
                ) from error
            lines_read = reader.line_num
            yield next(csv.reader([last_line], delimiter=delimiter, skipinitialspace=True))


def separator_of(text: str, given: str | None, decimal: str | None) -> str | None:
    """The character between cells, or None if the file is one column."""
    declared = _SEP_LINE.match(text)
    if separator := given or (declared[1] if declared else None):
        if separator in '"\r\n':
            raise unreadable(f"{separator!r} cannot separate cells.")
        return separator
    head = text[:_CHARACTERS_FOR_SEPARATOR]
    lines = [
        line
        for line in map(str.strip, islice(head.splitlines(), _LINES_FOR_SEPARATOR))
        if re.search(r"\w", line)
    ]
    numeric = [line for line in lines if re.search(r"\d", line)]
    for separator in "\t;|":
        if _splits(head, separator):
            return separator
    whole = [is_number(line.strip('"')) for line in lines]
    if sum(whole) <= len(numeric) / 2:
        return "," if "," in head or not _splits(head, " ") else " "
    above = lines[: whole.index(True)]
    if above:
        return _by_header(above[-1], numeric[-5:], decimal)
    if decimal is None and (mark := next((m for m in ", " if _may_be_cells(lines, m)), None)):
        detail = f"{mark!r} may separate cells, or be part of a number (then set decimal)."
        raise ambiguous(detail, "separator")
    return None


def _by_header(header: str, lines: list[str], decimal: str | None) -> str | None:
    """Each line is one number, or else its commas or spaces separate cells. A header tells."""
    meanings = {
        mark: [meaning for meaning in map(meaning_of, header.split(mark)) if meaning.subjects]
        for mark in ", "
    }
    is_even = "," in header and all(line.count(",") == header.count(",") for line in lines)
    # "Betrag, brutto" is one header, and "year, loss" is two.
    if ", " in header and not any(one.has(*_NOT_ONLY_MONEY) for one in meanings[","]):
        if is_even and decimal is None:
            detail = "The comma may separate cells, or be part of a number (then set decimal)."
            raise ambiguous(detail, "separator")
        return None
    if len(meanings[","]) > 1:
        return ","
    # "Loss year" over "2020 150" is two columns, and "Claim amount" over "1 500" is one.
    has_year = any(meaning.has("year") for meaning in meanings[" "])
    if len(meanings[" "]) > 1 and has_year and all(" " in line for line in lines):
        return " "
    return "," if is_even else None


def _may_be_cells(lines: list[str], mark: str) -> bool:
    """Whether the numbers could be one row of amounts, or amounts after years or row numbers."""
    if len(lines) == 1 and re.fullmatch(rf"\d+({mark}\d+){{2,}}", lines[0]):
        return True
    if not all(re.fullmatch(rf"\d+{mark}\d+", line) for line in lines):
        return False
    firsts = [int(line.partition(mark)[0][:_MOST_DIGITS]) for line in lines]
    counted = list(range(firsts[0], firsts[0] + max(len(firsts), 3)))
    return firsts == counted or all(_FIRST_YEAR <= first <= _LAST_YEAR for first in firsts)


def _splits(head: str, separator: str) -> bool:
    """Whether most lines with digits fall into several cells, one of them a number or a date."""
    lines = [
        line for line in islice(head.splitlines(), _LINES_FOR_SEPARATOR) if re.search(r"\d", line)
    ]
    if separator not in head or not lines:
        return False
    split = (next(csv.reader([line[:_LONGEST_LINE_SPLIT]], delimiter=separator)) for line in lines)
    good = sum(
        len(row) > 1 and any(is_number(cell) or is_date(cell) for cell in row) for row in split
    )
    return good >= len(lines) / 2
