"""The encoding and the separator of a text file."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from largeclaims_service import limits
from largeclaims_service.ingest.dates import is_date
from largeclaims_service.ingest.headers import role_of
from largeclaims_service.ingest.numbers import is_number
from largeclaims_service.ingest.refusals import ambiguous, unreadable

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# The encoding and the separator are judged from the start of a file, so a long one costs no more.
_BYTES_FOR_UTF16 = 2000
_BYTES_FOR_CODE_PAGE = 20_000
_CELLS_FOR_CODE_PAGE = 500
_CHARACTERS_FOR_SEPARATOR = 200_000
_LINES_FOR_SEPARATOR = 400
_LONGEST_LINE_SPLIT = 100_000  # The csv module refuses a cell of over 131,072 characters.
_MOST_DIGITS = 9  # Enough for a row number or a year, and Python refuses to read thousands.
_FIRST_YEAR, _LAST_YEAR = 1900, 2100  # Leading numbers between these may be a column of years.
_CODE_PAGES = ("cp1252", "cp1250", "cp850", "mac_roman")
_LINE_END = re.compile(r"\r{0,2}\n|\r")
_SEP_LINE = re.compile(r'\s*"?sep=(.)"?[ ,;\t]*(?:[\r\n]|$)', re.IGNORECASE)


def decode(content: bytes, encoding: str | None) -> tuple[str, str]:
    """The text, and its encoding."""
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    start = content[:_BYTES_FOR_UTF16]
    if not marked and start.count(0) > len(start) / 4:
        marked = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        encoding = encoding or marked or "utf-8"
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        if marked or encoding != "utf-8":
            raise unreadable(f"The file is not valid {encoding}, at byte {error.start}.") from error
        # Digits are the same in every code page, so the one that makes sense of the headers is it.
        encoding = max(
            _CODE_PAGES,
            key=lambda page: _sense(content[:_BYTES_FOR_CODE_PAGE].decode(page, "replace")),
        )
        text = content.decode(encoding, "replace")
    if "\0" in text.rstrip("\0"):
        raise unreadable("The file is neither text nor a workbook.")
    return text.lstrip("\ufeff").rstrip("\x1a\0"), encoding.removesuffix("-sig")


def _sense(text: str) -> int:
    cells = set(re.split(r"[\r\n\t;|,]", text)[:_CELLS_FOR_CODE_PAGE])
    return sum(bool(role_of(cell)) or is_number(cell) for cell in cells if not cell.isascii())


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
    reader = csv.reader(lines, delimiter=separator or "\x1f", skipinitialspace=True, strict=True)
    try:
        yield from reader
    except csv.Error as error:
        raise unreadable(
            f"Near line {reader.line_num}, a quotation mark is misplaced or never closed."
        ) from error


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
    roles = {mark: [role for role in map(role_of, header.split(mark)) if role] for mark in ", "}
    is_even = "," in header and all(line.count(",") == header.count(",") for line in lines)
    # "Betrag, brutto" is one header, and "year, loss" is two.
    if ", " in header and {"amount", "value", "claim"}.issuperset(roles[","]):
        if is_even and decimal is None:
            detail = "The comma may separate cells, or be part of a number (then set decimal)."
            raise ambiguous(detail, "separator")
        return None
    if len(roles[","]) > 1:
        return ","
    # "Loss year" over "2020 150" is two columns, and "Claim amount" over "1 500" is one.
    if len(roles[" "]) > 1 and "year" in roles[" "] and all(" " in line for line in lines):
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
