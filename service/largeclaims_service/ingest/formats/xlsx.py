"""The sheets of an xlsx workbook (ECMA-376, part 1, chapter 18), row by row."""

import posixpath
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import IO
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from largeclaims_service.ingest.cells import Cell
from largeclaims_service.ingest.currencies import currency_of, is_currency
from largeclaims_service.ingest.formats.table import Marks, NumberedRow, place_of

# The built-in number formats that show a date or a time.
_DATE_FORMATS = {*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59)}
_LITERALS = re.compile(r'"[^"]*"|\[[^]]*\]|[\\_*].|General|E[+-]', re.IGNORECASE)
_SIGN_IN_FORMAT = re.compile(r'\[\$([^]-]*)|"([^"]*)"|([$€£¥₹])')
_COLUMN_SUM = re.compile(r"(?:SUM|SUBTOTAL|AGGREGATE)\([\d,]*\$?([A-Z]+)\$?\d+:\$?\1\$?\d+\)")
_TABLE_SUM = re.compile(r"SUBTOTAL\(\d+,.*\[")  # The total row of an Excel table.
_ESCAPE = re.compile("_x(00[01][0-9A-F])_")  # Control characters are spelled so.
_DIGITS = "0123456789"
_LEAP_DAY_OF_1900 = 60  # Excel counts this day, which never was.


@dataclass(frozen=True)
class _Book:
    """What all sheets share. A style is named by its number, as the cells name it."""

    texts: list[str]
    date_styles: set[str]
    currencies: dict[str, str]
    is_from_1904: bool


def sheets(archive: ZipFile) -> Iterator[tuple[str, Iterator[NumberedRow], Marks]]:
    """Each worksheet's name, rows and marks."""
    members = {name.replace("\\", "/").lower(): name for name in archive.namelist()}

    def part(path: str) -> IO[bytes]:
        return archive.open(members[posixpath.normpath(posixpath.join("/xl", path))[1:].lower()])

    workbook = ElementTree.parse(part("workbook.xml")).getroot()
    links = {
        link.get("Id"): link
        for link in ElementTree.parse(part("_rels/workbook.xml.rels")).getroot()
    }
    formats = _formats(part("styles.xml")) if "xl/styles.xml" in members else {}
    book = _Book(
        _shared_texts(part("sharedStrings.xml")) if "xl/sharedstrings.xml" in members else [],
        {style for style, code in formats.items() if _is_date_format(code)},
        {style: sign for style, code in formats.items() if (sign := _currency_in(code))},
        any(one.get("date1904") in ("1", "true") for one in workbook.iterfind("{*}workbookPr")),
    )
    for sheet in workbook.iterfind("{*}sheets/{*}sheet"):
        link = links[next(value for key, value in sheet.items() if key.endswith("}id"))]
        if link.get("Type", "").endswith("/worksheet"):
            marks = Marks()
            yield sheet.get("name", ""), _rows(part(link.attrib["Target"]), book, marks), marks


def _formats(file: IO[bytes]) -> dict[str, str]:
    """The number format of each style."""
    styles = ElementTree.parse(file).getroot()
    codes = dict.fromkeys(map(str, _DATE_FORMATS), "yyyy")
    for one in styles.iterfind("{*}numFmts/{*}numFmt"):
        codes[one.get("numFmtId", "")] = one.get("formatCode", "")
    return {
        str(style): codes.get(one.get("numFmtId", ""), "")
        for style, one in enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    }


def _is_date_format(code: str) -> bool:
    bare = _LITERALS.sub("", code.partition(";")[0])
    return bool(re.search("[dmyhs]", bare, re.IGNORECASE)) and not re.search("#|0,0|^0", bare)


def _currency_in(code: str) -> str:
    signs = ("".join(found).strip() for found in _SIGN_IN_FORMAT.findall(code))
    return next((currency_of(sign) for sign in signs if is_currency(sign)), "")


def _shared_texts(file: IO[bytes]) -> list[str]:
    texts = []
    for _, element in ElementTree.iterparse(file):
        if element.tag.endswith("si"):
            texts.append(_text(element))
            element.clear()
    return texts


def _text(element: Element) -> str:
    """The text of a string, or of its runs. A guide to its pronunciation is left out."""
    if len(element) == 1 and not len(element[0]):
        text = element[0].text or ""
    else:
        parts = (*element.iterfind("{*}t"), *element.iterfind("{*}r/{*}t"))
        text = "".join(part.text or "" for part in parts)
    return _ESCAPE.sub(" ", text) if "_x00" in text else text


def _rows(file: IO[bytes], book: _Book, marks: Marks) -> Iterator[NumberedRow]:
    number = 0
    for _, element in ElementTree.iterparse(file):
        tag = element.tag
        if tag.endswith("}row") or tag == "row":
            number = int(element.get("r") or number + 1)
            if row := _cells(element, number, book, marks):
                if element.get("hidden") in ("1", "true"):
                    marks.hidden_rows.append(number)
                yield number, row
            element.clear()
        elif tag.endswith("mergeCell") and ":" in element.get("ref", ""):
            first, last = element.attrib["ref"].split(":")
            marks.merged.append((*_position(first), *_position(last)))


def _cells(row: Element, number: int, book: _Book, marks: Marks) -> list[Cell]:
    """Up to the last one that is not blank."""
    cells: list[Cell] = []
    place = -1
    for cell in row:
        letters = cell.get("r", "").rstrip(_DIGITS)
        place = place_of(letters) if letters else place + 1
        value: Cell = ""
        for child in cell:
            if child.tag.endswith("v"):
                value = _value(child.text or "", cell, book)
            elif child.tag.endswith("is"):
                value = _text(child)
            elif child.text and _is_sum(child.text, letters):
                marks.sums.append((number, place))
        if isinstance(value, str):
            if not value.strip():
                continue
        elif book.currencies and (sign := book.currencies.get(cell.get("s", "0"))):
            marks.currencies.setdefault(str(place), {}).setdefault(sign, number)
        if place >= len(cells):
            cells += [""] * (place - len(cells) + 1)
        cells[place] = value
    return cells


def _is_sum(formula: str, letters: str) -> bool:
    found = _COLUMN_SUM.fullmatch(formula.lstrip("=+").replace(" ", ""))
    return found[1] == letters if found else bool(_TABLE_SUM.match(formula))


def _value(text: str, cell: Element, book: _Book) -> Cell:
    kind = cell.get("t", "n")
    if not text:
        return ""
    if kind == "s":
        return book.texts[int(text)]
    if kind == "b":
        return str(text != "0")
    if kind != "n":  # An error, a formula's text, or a date in ISO form.
        return text
    try:
        value = float(text)
    except ValueError:
        return text
    if cell.get("s", "0") in book.date_styles:
        return _date(value, book.is_from_1904)
    return value


def _date(days: float, is_from_1904: bool) -> Cell:
    """A time of day alone stays a number."""
    if is_from_1904:
        zero = datetime(1904, 1, 1)
    else:
        zero = datetime(1899, 12, 31 if days < _LEAP_DAY_OF_1900 else 30)
    if days < 1:
        return days
    try:
        moment = zero + timedelta(seconds=round(days * 86_400))
    except (OverflowError, ValueError):
        return days
    return str(moment).removesuffix(" 00:00:00")


def _position(reference: str) -> tuple[int, int]:
    letters = reference.rstrip(_DIGITS)
    return int(reference[len(letters) :]), place_of(letters)
