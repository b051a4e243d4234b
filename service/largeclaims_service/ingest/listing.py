"""The claims of a file, however it was saved. What is unclear is asked, never guessed."""

import math
from itertools import compress

import numpy as np

from largeclaims.arrays import Integers
from largeclaims.errors import InputError, LargeClaimsError
from largeclaims_service.errors import problem_of
from largeclaims_service.ingest.cells import text_of
from largeclaims_service.ingest.doubts import doubts_about
from largeclaims_service.ingest.formats.tables import read_tables
from largeclaims_service.ingest.layout.column import Column
from largeclaims_service.ingest.numbers import Numbers, read_numbers
from largeclaims_service.ingest.rows.claims import read_claims
from largeclaims_service.ingest.rows.remarks import Remarks, omission_notices
from largeclaims_service.ingest.rows.source import Source
from largeclaims_service.ingest.sheets import Sheet, sheet_with_claims
from largeclaims_service.vocabulary.datasets import FileColumn, Preview, ReadAs, UploadOptions
from largeclaims_service.vocabulary.listing import Listing

_PREVIEW_ROWS = 20
_LONGEST_CELL_SHOWN = 200  # In characters.
_MONEY = ("paid", "outstanding", "incurred", "expense", "recovery", "sum_insured", "unknown")


def read_listing(content: bytes, options: UploadOptions) -> Listing:
    """The claims of a text file, or of the one sheet of a workbook that holds any."""
    tables = read_tables(content, options)
    del content  # A large file is held in one form at a time.
    sheet, sheet_count = sheet_with_claims(tables, options), len(tables)
    del tables
    return _listing(sheet, sheet_count, options)


def preview(content: bytes, options: UploadOptions) -> Preview:
    """As much as can be said of a file, and what an upload of it would refuse."""
    found = Preview(columns=[], rows=[], sheets=[], warnings=[])
    sheet = None
    try:
        tables = read_tables(content, options)
        del content
        found.sheets = [table.sheet for table in tables if table.sheet is not None]
        sheet, sheet_count = sheet_with_claims(tables, options), len(tables)
        del tables
        listing = _listing(sheet, sheet_count, options)
    except LargeClaimsError as error:
        found.problem = problem_of(error)
        if sheet:
            unlabelled = np.flatnonzero(sheet.body.is_unlabelled)
            found.columns = _described(sheet, unlabelled, options, {})
    else:
        found = Preview.model_validate(dict(found) | listing.summary, from_attributes=True)
    if sheet is None:
        return found
    for at in range(min(len(sheet.body), _PREVIEW_ROWS)):
        cells = [text_of(cell)[:_LONGEST_CELL_SHOWN] for cell in sheet.body.row(at)]
        found.rows.append((cells + [""] * len(found.columns))[: len(found.columns)])
    return found


def _listing(sheet: Sheet, sheet_count: int, options: UploadOptions) -> Listing:
    table, layout = sheet.table, sheet.layout
    if isinstance(layout, InputError):
        raise layout
    remarks = Remarks(sheet.body)
    found = read_claims(
        Source(table, sheet.header, sheet.body, sheet.columns, layout, options, remarks)
    )
    named = {
        "claim": layout.claim_number,
        "date": layout.when.date,
        "year": layout.when.year,
        "valuation": layout.when.valuation,
        "paid": layout.amount.paid,
        "outstanding": layout.amount.outstanding,
        **layout.terms,
    }
    read_as = ReadAs(
        format=table.format,
        sheet=table.sheet,
        encoding=table.encoding,
        separator=table.separator,
        header_row=sheet.header.first_row or None,
        decimal=found.decimal,
        date_order=found.date_order,
        column=layout.amount.name,
        rows=found.rule,
        scale=options.scale,
        **{f"{stem}_column": column.name for stem, column in named.items() if column},
    )
    warnings = layout.when.warnings + layout.amount.warnings + remarks.warnings
    warnings += doubts_about(sheet, layout, found, options)
    warnings += omission_notices(remarks.count_below, table.sheet, sheet_count)
    return Listing(
        found.claims,
        read_as,
        sorted(remarks.left_out, key=lambda row: row.row),
        remarks.count_below + len(sheet.body.above),
        warnings,
        _described(sheet, found.counted, options, found.numbers),
        found.ledger,
    )


def _described(
    sheet: Sheet, counted: Integers, options: UploadOptions, read: dict[Column, Numbers]
) -> list[FileColumn]:
    """Every column up to the last that holds anything. Those in `read` need not be read again."""
    is_counted = np.zeros(len(sheet.body), bool)
    is_counted[counted] = True
    assumed = next((one.decimal for one in read.values() if one.decimal), None)

    def total(column: Column) -> float | None:
        """The sum of a column of money over the rows that count, if it can be read."""
        if column.role not in _MONEY or column.kind not in ("numbers", "years"):
            return None
        try:
            if column in read:
                values = read[column].values[is_counted]
            else:
                cells = list(compress(sheet.body.column(column.place), is_counted.tolist()))
                rows = sheet.body.row_numbers[is_counted]
                values = read_numbers(cells, rows, "an amount", options.decimal, assumed).values
            found = math.fsum(values[~np.isnan(values)].data) * (options.scale or 1)
        except (InputError, OverflowError, ValueError):
            return None
        return found if math.isfinite(found) else None

    used = [one.place for one in sheet.columns if one.header or one.values]
    columns = sheet.columns[: max(used, default=-1) + 1]
    return [FileColumn(name=one.name, role=one.role, total=total(one)) for one in columns]
