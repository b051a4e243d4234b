"""Tables as an Excel workbook, with numbers as numbers and text as text."""

import io
import math
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime, time
from typing import Any, NamedTuple

from largeclaims.errors import InputError
from largeclaims_service.vocabulary.base import Notice

# Excel's own limits.
_MOST_ROWS = 1_048_575
_MOST_LETTERS = 32_767
_CELLS_IN_MEMORY = 100_000  # A larger workbook is written row by row, through a temporary file.
_ROWS_MEASURED = 200  # The first rows decide how wide a column is.
_NARROWEST, _WIDEST = 12, 90  # A column's width, in letters.
_SMALLEST_WHOLE = 1000  # From here up, an amount is shown without decimals.


class Share(float):
    """A number that is shown as a percentage."""


class Worksheet(NamedTuple):
    headers: Sequence[str]
    rows: Sequence[Sequence[Any]]

    @classmethod
    def of(cls, records: Sequence[Mapping[str, Any]]) -> "Worksheet":
        """A column for each name that has a value in some row."""
        names = {name: None for record in records for name in record}
        used = [name for name in names if any(one.get(name) is not None for one in records)]
        return cls(used, [[record.get(name) for name in used] for record in records])


def warnings_sheet(warnings: Sequence[Notice]) -> Worksheet:
    return Worksheet(["Code", "Warning"], [[one.code, one.message] for one in warnings])


def workbook(sheets: Mapping[str, Worksheet]) -> bytes:
    """Every number is stored unrounded. Only its format rounds it."""
    import xlsxwriter

    for sheet in sheets.values():
        if len(sheet.rows) > _MOST_ROWS:
            detail = f"The table has {len(sheet.rows):,} rows, more than Excel holds. Ask for csv."
            raise InputError("too_much_work", detail, "format")
    is_small = sum(len(s.rows) * len(s.headers) for s in sheets.values()) < _CELLS_IN_MEMORY
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(
        buffer, {"in_memory": is_small, "constant_memory": not is_small}
    ) as book:
        # Without the time of day, a job's workbook has the same bytes as its route's.
        book.set_properties({"created": datetime.combine(datetime.now(UTC).date(), time())})
        styles = {
            "header": book.add_format({"bold": True, "bottom": 1, "text_wrap": True}),
            "text": book.add_format({"text_wrap": True, "valign": "top"}),
            "share": book.add_format({"num_format": "0.00%"}),
            "whole": book.add_format({"num_format": "#,##0"}),
        }
        for name, sheet in sheets.items():
            _fill(book.add_worksheet(name), sheet, styles)
    return buffer.getvalue()


def _fill(page: Any, sheet: Worksheet, styles: Mapping[str, Any]) -> None:
    page.freeze_panes(1, 1)
    for column, header in enumerate(sheet.headers):
        texts = (row[column] for row in sheet.rows[:_ROWS_MEASURED] if isinstance(row[column], str))
        letters = max(map(len, [*header.split(), *texts]), default=0)
        page.set_column(column, column, min(max(letters, _NARROWEST), _WIDEST) + 2)
        page.write_string(0, column, header, styles["header"])
    for number, row in enumerate(sheet.rows, 1):
        for column, value in enumerate(row):
            if isinstance(value, str):
                # Only a last column has texts so long. They run on into the cells to their right.
                for part, start in enumerate(range(0, len(value), _MOST_LETTERS)):
                    text = value[start : start + _MOST_LETTERS]
                    page.write_string(number, column + part, text, styles["text"])
            elif isinstance(value, bool):
                page.write_boolean(number, column, value)
            elif value is not None and math.isfinite(value):
                page.write_number(number, column, value, _style_of(value, styles))


def _style_of(number: float, styles: Mapping[str, Any]) -> Any:
    if isinstance(number, Share):
        return styles["share"]
    if isinstance(number, float) and abs(number) >= _SMALLEST_WHOLE:
        return styles["whole"]
    return None
