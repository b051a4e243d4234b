"""The sheets of an OpenDocument spreadsheet (ODF 1.3, part 3, chapter 9), row by row."""

import re
from collections.abc import Iterator
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from largeclaims_service.ingest.cells import Cell
from largeclaims_service.ingest.formats.table import Marks, NumberedRow, place_of

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_COLUMN_SUM = re.compile(
    r"\w*:?=(?:SUM|SUBTOTAL)\([\d;]*\[\.\$?([A-Z]+)\$?\d+:\.\$?\1\$?\d+\]\)", re.ASCII
)
_Events = Iterator[tuple[str, Element]]


def sheets(archive: ZipFile) -> Iterator[tuple[str, Iterator[NumberedRow], Marks]]:
    """Each sheet's name, rows and marks. Its rows must be read before the next sheet."""
    events = ElementTree.iterparse(archive.open("content.xml"), ("start", "end"))
    for event, element in events:
        if event == "start" and element.tag == f"{_TABLE}table":
            marks = Marks()
            yield element.get(f"{_TABLE}name", ""), _rows(events, marks), marks


def _rows(events: _Events, marks: Marks) -> Iterator[NumberedRow]:
    number = 1
    row_tag, table_tag = f"{_TABLE}table-row", f"{_TABLE}table"
    for event, element in events:
        if event == "start":
            continue
        if element.tag == table_tag:
            break
        if element.tag == row_tag:
            repeats = int(element.get(f"{_TABLE}number-rows-repeated", 1))
            if row := _cells(element, number, marks):
                for at in range(number, number + repeats):
                    if element.get(f"{_TABLE}visibility", "visible") != "visible":
                        marks.hidden_rows.append(at)
                    yield at, row
            number += repeats
            element.clear()


def _cells(row: Element, number: int, marks: Marks) -> list[Cell]:
    """Up to the last one that is not blank."""
    cells: list[Cell] = []
    place = 0
    for cell in row:
        repeats = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
        value = _value(cell)
        if not isinstance(value, str) or value.strip():
            cells += [""] * (place - len(cells)) + [value] * repeats
            down = int(cell.get(f"{_TABLE}number-rows-spanned", 1)) - 1
            across = int(cell.get(f"{_TABLE}number-columns-spanned", 1)) - 1
            if down or across:
                marks.merged.append((number, place, number + down, place + across))
            if sign := cell.get(f"{_OFFICE}currency"):
                marks.currencies.setdefault(str(place), {}).setdefault(sign, number)
            formula = _COLUMN_SUM.fullmatch(cell.get(f"{_TABLE}formula", ""))
            if formula and place_of(formula[1]) == place:
                marks.sums.append((number, place))
        place += repeats
    return cells


def _value(cell: Element) -> Cell:
    kind = cell.get(f"{_OFFICE}value-type")
    if kind in ("float", "currency", "percentage"):
        return float(cell.attrib[f"{_OFFICE}value"])
    if kind == "date":
        return cell.attrib[f"{_OFFICE}date-value"]
    if kind == "boolean":
        return cell.attrib[f"{_OFFICE}boolean-value"]
    # An error has an empty value, and its name as the text.
    return cell.get(f"{_OFFICE}string-value") or "\n".join(map(_text, cell.findall(f"{_TEXT}p")))


def _text(element: Element) -> str:
    if element.tag in (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break"):
        return " "
    return (element.text or "") + "".join(_text(child) + (child.tail or "") for child in element)
