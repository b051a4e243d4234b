"""The claims of a file, however it was saved. What is unclear is refused, never guessed."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from largeclaims import checks
from largeclaims.arrays import Flags, Floats, floats
from largeclaims.claims import Claims
from largeclaims.errors import InputError, Notice
from largeclaims_service.ingest.dates import read_dates, read_years
from largeclaims_service.ingest.headers import Role, is_negated, plain, role_of
from largeclaims_service.ingest.layout import Layout, find_layout
from largeclaims_service.ingest.numbers import currency_of, read_numbers
from largeclaims_service.ingest.records import collect
from largeclaims_service.ingest.refusals import ambiguous, shown, unreadable
from largeclaims_service.ingest.tables import Cell, Table, read_tables
from largeclaims_service.ingest.totals import totals
from largeclaims_service.vocabulary.datasets import ReadAs, UploadOptions
from largeclaims_service.vocabulary.listing import Listing

_YES = "1 1.0 true t yes y x wahr ja vrai oui pravda ano verdadero si"
_NO = "0 0.0 false f no n falsch nein faux non nepravda ne falso"
_FLAGS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(["", *_NO.split()], False)
_NO_LIMIT = {"na", "n/a", "nan", "none", "null", "-", "inf", "unlimited", "unbegrenzt", "illimite"}


def read_listing(content: bytes, options: UploadOptions) -> Listing:
    """The claims of a text file, or of the one sheet of a workbook that holds any."""
    tables, refusals = read_tables(content, options), []
    found: list[tuple[Table, Layout | None]] = []
    for table in tables:
        try:
            found.append((table, find_layout(table, options)))
        except InputError as error:
            refusals.append(error)
            if error.code == "ambiguous_file" and options.column is None:
                found.append((table, None))
    # A cover sheet may hold a figure or two, but no column headed like amounts.
    headed = [
        (table, layout)
        for table, layout in found
        if layout is None or role_of(layout.headers[layout.columns["amount"]])
    ]
    found = headed or found
    if len(found) > 1:
        raise ambiguous(
            f"The sheets {[table.sheet for table, _ in found]} may each hold the claims.", "sheet"
        )
    if not found:
        raise refusals[0] if refusals else unreadable("The workbook has no sheets.")
    table, layout = found[0]
    listing = _read(table, layout or find_layout(table, options), options)
    if len(tables) > 1:
        message = f"Of {len(tables)} sheets, only {table.sheet!r} was read. Set sheet for another."
        listing.warnings.append(Notice("sheet_assumed", message))
    return listing


def _read(table: Table, layout: Layout, options: UploadOptions) -> Listing:
    records = collect(table, layout)
    written = records.cells["amount"]
    # Where commas separate the cells, a point in a number is a decimal one.
    has_points = table.separator == "," and "," not in "".join(map(str, written))
    numbers = read_numbers(
        written, records.rows, "an amount", options.decimal, "." if has_points else None
    )
    amounts = floats(numbers.values)
    if not (amounts > 0).any():
        raise unreadable("The file holds no claims above 0.")
    is_out_of_range = ~(np.abs(amounts) <= checks.LARGEST)
    is_out_of_range |= (amounts > 0) & (amounts < checks.SMALLEST)
    if is_out_of_range.any():
        at = is_out_of_range.argmax()
        raise unreadable(
            f"Row {records.rows[at]}: {shown(written[at])} is no amount from 1e-100 to 1e100."
        )
    is_total = totals(records, amounts)
    for at in np.flatnonzero(is_total | (amounts <= 0)):
        if is_total[at]:
            reason = "a total"
        elif amounts[at] == 0:
            reason = "a zero amount"
        else:
            reason = "a negative amount"
        records.leave_out(records.rows[at], reason, [written[at]])
    kept = np.flatnonzero(~is_total & (amounts > 0)).tolist()
    if not kept:
        raise unreadable("The file holds totals only.")
    rows = [records.rows[at] for at in kept]
    cells: dict[Role, list[Cell]] = {
        role: [column[at] for at in kept]
        for role, column in records.cells.items()
        if role != "amount"
    }
    extras = _Extras(amounts[kept], rows, cells, layout, options, numbers.decimal)
    claims, order = extras.claims()
    read_as = ReadAs(
        format=table.format,
        sheet=table.sheet,
        encoding=table.encoding,
        separator=table.separator,
        header_row=layout.header_row or None,
        decimal=numbers.decimal,
        date_order=order,
        **{
            "column" if role == "amount" else f"{role}_column": layout.name(role)
            for role in layout.columns
        },
    )
    below = records.left_out_count - sum(row.row < layout.header_row for row in records.left_out)
    notices = []
    if below > 0:
        message = f"Rows left out below the header: {below}. left_out says why."
        notices.append(Notice("rows_left_out", message))
    if numbers.was_assumed:
        message = "Points are read as decimal ones. If they mark thousands, set decimal=,."
        notices.append(Notice("decimal_assumed", message))
    left_out = sorted(records.left_out, key=lambda row: row.row)
    warnings = layout.warnings + records.warnings + extras.warnings + notices
    return Listing(claims, read_as, left_out, records.left_out_count, warnings)


@dataclass
class _Extras:
    """The columns beside the amounts."""

    amounts: Floats
    rows: list[int]
    cells: dict[Role, list[Cell]]
    layout: Layout
    options: UploadOptions
    decimal: str | None
    warnings: list[Notice] = field(default_factory=list)

    def claims(self) -> tuple[Claims, str | None]:
        """The claims, and the order of day and month."""
        self._check_currency()
        columns: dict[str, Any] = {"censored": self._censored(), "thresholds": self._thresholds()}
        order = None
        if "year" in self.cells:
            columns["years"] = read_years(self.cells["year"], self.rows)
        if "date" in self.cells:
            dates, order = read_dates(self.cells["date"], self.rows, self.options.date_order)
            for row, day, year in zip(self.rows, dates, columns.get("years", ()), strict=False):
                if day.year != year:
                    raise ambiguous(
                        f"Row {row} has the year {year} but the date {day}. Set one to none.",
                        "year_column",
                    )
            days = np.fromiter((day.toordinal() for day in dates), np.int64, len(dates))
            columns["dates"] = np.datetime64("0001-01-01") + (days - 1)
        return Claims(self.amounts, **columns), order

    def _check_currency(self) -> None:
        cells = dict.fromkeys(self.cells.get("currency", ()))
        names = dict.fromkeys(currency_of(str(cell)) for cell in cells)
        found = [name for name in names if name]
        if len(found) > 1:
            raise unreadable(
                f"The claims are in {shown(found[0])} and in {shown(found[1])}. Use one currency,"
                " or set currency_column=none if the amounts are already converted."
            )

    def _money(self, role: Role) -> Floats:
        cells = [
            "" if isinstance(cell, str) and plain(cell.strip()) in _NO_LIMIT else cell
            for cell in self.cells[role]
        ]
        return floats(
            read_numbers(cells, self.rows, f"a {role}", self.options.decimal, self.decimal).values
        )

    def _thresholds(self) -> Floats | None:
        if "threshold" not in self.cells:
            return None
        thresholds = np.nan_to_num(self._money("threshold"))
        is_wrong = (thresholds < 0) | (thresholds > self.amounts)
        if is_wrong.any():
            at = is_wrong.argmax()
            raise unreadable(
                f"Row {self.rows[at]}: the amount {self.amounts[at]:g} does not reach its reporting"
                f" threshold {thresholds[at]:g}. Mend it, or set threshold_column=none."
            )
        return thresholds

    def _censored(self) -> Flags | None:
        if "censored" in self.cells:
            flags = {
                cell: _FLAGS.get(plain(str(cell).strip())) for cell in set(self.cells["censored"])
            }
            for row, cell in zip(self.rows, self.cells["censored"], strict=True):
                if flags[cell] is None:
                    raise unreadable(
                        f"Row {row}: {shown(cell)} is neither yes nor no for censored."
                    )
            marked = np.array([flags[cell] for cell in self.cells["censored"]], dtype=bool)
            return ~marked if is_negated(self.layout.name("censored") or "") else marked
        if "limit" not in self.cells:
            return None
        limits = self._money("limit")
        if above := int(np.count_nonzero((self.amounts > limits) & (limits > 0))):
            message = (
                f"{above} amounts exceed their limits and count as exact."
                " Those at it count as censored."
            )
            self.warnings.append(Notice("above_limit", message))
        return np.asarray(self.amounts == limits)
