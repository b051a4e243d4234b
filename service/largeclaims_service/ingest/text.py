"""The encoding and the separator of a text file."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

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
_CODE_PAGES = ("cp1252", "cp1250", "cp850", "mac_roman")
_SEP_LINE = re.compile(r'\s*"?sep=(.)"?[ ,;\t]*(?:[\r\n]|$)', re.IGNORECASE)


def decode(content: bytes, encoding: str | None) -> tuple[str, str]:
    """The text, and its encoding."""
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    start = content[:2000]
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
            _CODE_PAGES, key=lambda page: _sense(content[:20_000].decode(page, "replace"))
        )
        text = content.decode(encoding, "replace")
    if "\0" in text.rstrip("\0"):
        raise unreadable("The file is neither text nor a workbook.")
    return text.lstrip("\ufeff").rstrip("\x1a\0"), encoding.removesuffix("-sig")


def _sense(text: str) -> int:
    cells = set(re.split(r"[\r\n\t;|,]", text)[:500])
    return sum(bool(role_of(cell)) or is_number(cell) for cell in cells if not cell.isascii())


def _lines(text: str) -> Iterator[str]:
    """With their ends, whichever those are, and a megabyte at a time."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + 2**20) + 1 or len(text)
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
    if given or (declared := _SEP_LINE.match(text)):
        separator = given or declared[1]  # type: ignore[index]
        if separator in '"\r\n':
            raise unreadable(f"{separator!r} cannot separate cells.")
        return separator
    head = text[:200_000]
    lines = [
        line for line in map(str.strip, islice(head.splitlines(), 400)) if re.search(r"\w", line)
    ]
    numeric = [line for line in lines if re.search(r"\d", line)]
    for separator in "\t;|":
        if _splits(head, separator):
            return separator
    whole = [is_number(line.strip('"')) for line in lines]
    if sum(whole) <= len(numeric) / 2:
        return "," if "," in head or not _splits(head, " ") else " "
    # Each line is one number, or else its commas separate cells. A header tells which.
    above = lines[: whole.index(True)]
    roles = {
        mark: sum(bool(role_of(cell)) for cell in "".join(above[-1:]).split(mark)) for mark in ", "
    }
    if roles[","] > 1:
        return ","
    # "Loss year" over "2020 150" is two columns, and "Claim amount" over "1 500" is one.
    if (
        roles[" "] > 1
        and all(" " in line for line in numeric[-5:])
        and "year" in map(role_of, above[-1].split())
    ):
        return " "
    if (
        above
        and "," in above[-1]
        and all(line.count(",") == above[-1].count(",") for line in numeric[-5:])
    ):
        return ","
    if not above and decimal is None and all(re.fullmatch(r"\d+,\d+", line) for line in lines):
        firsts = [int(line.partition(",")[0][:9]) for line in lines]
        if all(1900 <= one <= 2100 for one in firsts) or firsts == list(
            range(firsts[0], firsts[0] + max(len(firsts), 4))
        ):
            raise ambiguous(
                "The comma may separate two columns, or be a decimal comma (decimal=,).",
                "separator",
            )
    return None


def _splits(head: str, separator: str) -> bool:
    """Whether most lines with digits fall into several cells, one of them a number or a date."""
    lines = [line for line in islice(head.splitlines(), 400) if re.search(r"\d", line)]
    if separator not in head or not lines:
        return False
    split = (next(csv.reader([line[:100_000]], delimiter=separator)) for line in lines)
    good = sum(
        len(row) > 1 and any(is_number(cell) or is_date(cell) for cell in row) for row in split
    )
    return good >= len(lines) / 2
