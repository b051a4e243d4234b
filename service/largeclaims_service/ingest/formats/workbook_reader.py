"""Reads a workbook from standard input, and writes its sheets to standard output as JSON Lines.

Each sheet is some lists of numbered rows, and then an object with its name and its marks.

It runs as a process of its own, with limited memory and time, because a few bytes of a workbook
can describe billions of cells. xlsx and ods are read here, row by row. calamine, which reads the
binary formats, holds a whole sheet with all its blanks, and shows no errors, hidden rows, formulas
or formats.
"""

import io
import json
import resource
import sys
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice

from largeclaims_service import limits
from largeclaims_service.ingest.formats import ods, xlsx
from largeclaims_service.ingest.formats.table import Marks, NumberedRow

_BATCH = 1000  # Rows in a line.
# The marks of a sheet are whole once its rows have been read.
Sheet = tuple[str, Iterable[NumberedRow], Marks]


def main(format: str) -> None:
    with suppress(ValueError):  # macOS has no such limit.
        resource.setrlimit(resource.RLIMIT_AS, (limits.WORKBOOK_MEMORY, limits.WORKBOOK_MEMORY))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    written = 0
    for line in _lines(_sheets(io.BytesIO(sys.stdin.buffer.read()), format)):
        written += sys.stdout.write(line + "\n")
        if written > limits.MOST_UNPACKED_BYTES:
            return  # The caller refuses so much.


def _lines(sheets: Iterable[Sheet]) -> Iterator[str]:
    for name, rows, marks in sheets:
        remaining = iter(rows)
        while batch := list(islice(remaining, _BATCH)):
            yield json.dumps(batch, separators=(",", ":"))
        yield json.dumps({"name": name, **vars(marks)})


def _sheets(file: io.BytesIO, format: str) -> Iterable[Sheet]:
    if format == "ods":
        return ods.sheets(zipfile.ZipFile(file))
    if format == "xlsx" and "xl/workbook.bin" not in zipfile.ZipFile(file).namelist():
        return xlsx.sheets(zipfile.ZipFile(file))
    return _binary_sheets(file)


def _binary_sheets(file: io.BytesIO) -> Iterator[Sheet]:
    """Those of xls and xlsb."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    file.seek(0)
    book = CalamineWorkbook.from_filelike(file)
    for name in [one.name for one in book.sheets_metadata if one.typ == SheetTypeEnum.WorkSheet]:
        sheet = book.get_sheet_by_name(name)
        rows = (
            [float(cell) if type(cell) in (int, float) else str(cell) for cell in row]  # type: ignore[arg-type]
            for row in sheet.to_python(skip_empty_area=False)
        )
        merged = [
            (top + 1, left, bottom + 1, right)
            for (top, left), (bottom, right) in sheet.merged_cell_ranges or ()
        ]
        yield name, enumerate(rows, 1), Marks(merged=merged)


if __name__ == "__main__":
    main(sys.argv[1])
