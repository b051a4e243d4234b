"""The amounts in the rows of a listing, before they are put together as claims."""

from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from largeclaims import checks
from largeclaims.arrays import Flags, Floats, Integers
from largeclaims.errors import InputError, Notice
from largeclaims_service.ingest.cells import Cell, filled, is_error, is_not_known
from largeclaims_service.ingest.currencies import currency_in
from largeclaims_service.ingest.headers import meaning_of
from largeclaims_service.ingest.labels import label_in
from largeclaims_service.ingest.layout.column import Column, listed
from largeclaims_service.ingest.layout.evidence import agree, look_like_single_payments
from largeclaims_service.ingest.layout.header import is_part_of_header
from largeclaims_service.ingest.numbers import Numbers, is_number, read_numbers
from largeclaims_service.ingest.refusals import ambiguous, shown, unreadable
from largeclaims_service.ingest.rows.remarks import enumerated
from largeclaims_service.ingest.rows.source import Source

_MOST_UNIT_ROWS = 3


@dataclass(frozen=True)
class Entries:
    """A row for each of these positions in the body, and a column for each valuation of a triangle.

    Any other listing has one column. An amount is NaN where none is written.
    """

    positions: Integers
    amounts: Floats
    outstanding: Floats | None

    def select(self, kept: Flags | Integers) -> "Entries":
        if kept.dtype == bool and kept.all():  # The usual case needs no copy.
            return self
        outstanding = None if self.outstanding is None else self.outstanding[kept]
        return Entries(self.positions[kept], self.amounts[kept], outstanding)

    @property
    def latest(self) -> Floats:
        """The last amount in each row."""
        return carried_forward(self.amounts)[:, -1]

    @property
    def less_reserves(self) -> Floats:
        """What is paid, where the outstanding amounts are known."""
        return self.amounts if self.outstanding is None else self.amounts - self.outstanding


def carried_forward(amounts: Floats) -> Floats:
    """A blank after an amount means no change."""
    last_written = np.maximum.accumulate(~np.isnan(amounts) * np.arange(amounts.shape[1]), axis=1)
    return np.take_along_axis(amounts, last_written, axis=1)


def sum_of_parts(parts: list[Floats]) -> Floats:
    """A blank part counts as 0, unless all are blank. Unequal triangles add at their latest."""
    if len(parts) == 1:
        return parts[0]
    if len({one.shape for one in parts}) > 1:
        parts = [carried_forward(one)[:, -1:] for one in parts]
    return np.where(np.isnan(parts).all(axis=0), np.nan, np.nansum(parts, axis=0))


class AmountReader:
    """Reads the columns of the amount with one decimal mark and in one currency."""

    def __init__(self, source: Source) -> None:
        self._source, self._amount = source, source.layout.amount
        self._is_skipped = np.zeros(len(source.body), bool)
        self._faults: dict[int, str] = {}  # A cell's error, or its NA, by position.
        self._is_erroneous = np.zeros(len(source.body), bool)
        self._currencies: dict[str, int] = {}
        self.numbers: dict[Column, Numbers] = {}
        self.decimal: str | None = None

    def entries(self) -> Entries:
        """The rows that have an amount. The others are left out."""
        source, amount = self._source, self._amount
        self._skip_units_and_labels()
        self._check_spare_cells()
        figures = self._figures()
        if len({figures[one].shape for one in amount.added + amount.taken_off}) > 1:
            figures = {one: self._to_date(one, values) for one, values in figures.items()}
        added = [figures[one] for one in amount.added]
        amounts = sum_of_parts(added + [-figures[one] for one in amount.taken_off])
        paid = figures.get(amount.paid) if amount.paid else None
        outstanding = figures.get(amount.outstanding) if amount.outstanding else None
        if paid is not None and outstanding is not None and len(amount.added) == 1:
            amounts = self._checked_against(amounts, sum_of_parts([paid, outstanding]))
        if outstanding is not None and outstanding.shape == amounts.shape:
            outstanding = np.where(np.isnan(amounts), np.nan, np.nan_to_num(outstanding))
        elif paid is not None and paid.shape == amounts.shape:
            outstanding = amounts - np.nan_to_num(carried_forward(paid))
        else:
            outstanding = None
        is_blank = np.isnan(amounts).all(axis=1) | self._is_erroneous
        self._leave_out(is_blank & ~self._is_skipped)
        return Entries(np.arange(len(source.body)), amounts, outstanding).select(~is_blank)

    def _to_date(self, column: Column, figures: Floats) -> Floats:
        """A triangle of payments beside a single reserve may hold those of each period."""
        options = self._source.options
        if column.role != "paid" or figures.shape[1] == 1:
            return figures
        if options.rows == "sum":
            return np.where(np.isnan(figures), np.nan, np.nancumsum(figures, axis=1))
        if options.rows is None and look_like_single_payments(figures[:, :-1], figures[:, 1:]):
            raise ambiguous(
                f"The columns up to {listed([column])} may hold what is paid to date (latest), or"
                " what is paid in each period (sum).",
                "rows",
            )
        return figures

    def _skip_units_and_labels(self) -> None:
        """Leave out the rows whose amount is a unit under the header, or a word like "total"."""
        body, place = self._source.body, self._amount.added[0].place
        top = range(min(len(body), _MOST_UNIT_ROWS))
        units = list(takewhile(lambda at: is_part_of_header(body.cell(at, place)), top))
        labels = [at for at in sorted(body.labels) if label_in(str(body.cell(at, place)))]
        for positions, reason in (units, "part of the header"), (labels, "a total"):
            new = np.array([at for at in positions if not self._is_skipped[at]], np.int64)
            self._is_skipped[new] = True
            self._source.remarks.leave_out(new, reason)

    def _check_spare_cells(self) -> None:
        """Refuse a row with cells to spare, if its amount may be split or in the next cell."""
        source, place = self._source, self._amount.added[0].place
        body, separator = source.body, source.table.separator
        if not separator or not len(body):
            return
        usual = int(np.bincount(body.lengths).argmax())
        width = max((len(row) for _, row in source.header.rows), default=usual)
        for at in np.flatnonzero((body.lengths > width) & ~self._is_skipped).tolist():
            row = body.row(at)
            is_overfull = bool(filled(row[width:]))
            is_long = is_overfull or (separator == "," and len(row) > usual)
            has_rival = is_long and any(
                map(is_number, row[place + 1 : place + 1 + len(row) - width])
            )
            if row[place] != "" and (has_rival or (is_overfull and separator == ",")):
                raise unreadable(
                    f"Row {body.row_numbers[at]} has {len(row)} cells, not {width}. Does a cell"
                    f" with {separator!r} in it lack its quotes, or a column its header?"
                )

    def _figures(self) -> dict[Column, Floats]:
        """Each column of the amount, with the earlier valuations of its triangle before it."""
        series = self._source.layout.series
        groups = {
            one: series[one].columns if one in series else [one] for one in self._amount.columns
        }
        found = self.numbers
        unclear = []
        for column in (column for group in groups.values() for column in group):
            try:
                found[column] = self._read(column, None)
            except InputError as error:
                if error.path != ("decimal",):
                    raise
                unclear.append(column)
        self.decimal = next((one.decimal for one in found.values() if one.decimal), None)
        for column in unclear:
            found[column] = self._read(column, self.decimal or self._usual_decimal(column))
        if unclear and not self.decimal:
            self.decimal = "."
            message = "Points are read as decimal ones. If they mark thousands, set decimal=,."
            self._source.remarks.warnings.append(Notice("decimal_assumed", message))
        self._check_one_currency()
        return {
            latest: np.column_stack([found[column].values for column in group])
            for latest, group in groups.items()
        }

    def _usual_decimal(self, column: Column) -> str | None:
        """Where commas separate the cells, a point in a number is a decimal one."""
        has_commas = "," in "".join(map(str, self._cells(column)))
        return "." if self._source.table.separator == "," and not has_commas else None

    def _cells(self, column: Column) -> list[Cell]:
        cells = self._source.body.column(column.place)
        for at in np.flatnonzero(self._is_skipped).tolist():
            cells[at] = ""
        return cells

    def _read(self, column: Column, assumed: str | None) -> Numbers:
        source, cells = self._source, self._cells(column)
        rows = source.body.row_numbers
        try:
            numbers = read_numbers(cells, rows, "an amount", source.options.decimal, assumed)
        except InputError:
            self._check_for_second_header(cells)
            raise
        sizes = np.abs(numbers.values)
        is_wrong = (sizes > checks.LARGEST) | ((numbers.values > 0) & (sizes < checks.SMALLEST))
        if is_wrong.any():
            at = int(is_wrong.argmax())
            raise unreadable(
                f"Row {rows[at]}: {shown(cells[at])} is no amount from 1e-100 to 1e100."
            )
        for at in np.flatnonzero(np.isnan(numbers.values)).tolist():
            if cells[at] != "" and (is_error(cells[at]) or is_not_known(cells[at])):
                self._faults.setdefault(at, str(cells[at]))
                self._is_erroneous[at] |= is_error(cells[at]) and column in self._amount.added
        in_formats = source.table.marks.currencies.get(str(column.place))
        in_header = {currency_in(column.header): source.header.last_row}
        self._currencies = (numbers.currencies or in_formats or in_header) | self._currencies
        return numbers

    def _check_for_second_header(self, cells: list[Cell]) -> None:
        body = self._source.body
        for at, cell in enumerate(cells):
            if (
                isinstance(cell, str)
                and cell
                and not cell[0].isdigit()
                and meaning_of(cell).is_plain
            ):
                row = filled(body.row(at))
                if len(row) > 1 and not any(map(is_number, row)):
                    number = body.row_numbers[at]
                    detail = (
                        f"Row {number}: {shown(cell)} heads another table. Remove one table, or"
                        " start at the lower one."
                    )
                    raise ambiguous(detail, "header_row")

    def _check_one_currency(self) -> None:
        by_row = sorted((row, name) for name, row in self._currencies.items() if name)
        if len(by_row) > 1:
            named = enumerated(f"{name} (row {row})" for row, name in by_row)
            raise unreadable(f"The amounts are in {named}. Convert them to one currency.")

    def _checked_against(self, totals: Floats, sums: Floats) -> Floats:
        """The totals, and where one is blank the sum of its parts."""
        if totals.shape != sums.shape:
            return totals
        is_written = ~np.isnan(totals[:, -1]) & ~np.isnan(sums[:, -1])
        if (differing := np.flatnonzero(is_written & ~agree(totals[:, -1], sums[:, -1]))).size:
            remarks = self._source.remarks
            message = (
                f"In rows {remarks.rows(differing)}, {listed(self._amount.added)} is not paid plus"
                " outstanding. It is taken as written."
            )
            remarks.warnings.append(Notice("parts_disagree", message))
        return np.where(np.isnan(totals), sums, totals)

    def _leave_out(self, is_blank: Flags) -> None:
        remarks = self._source.remarks
        remarks.leave_out(np.flatnonzero(is_blank & ~self._is_erroneous), "no amount")
        remarks.leave_out(np.flatnonzero(is_blank & self._is_erroneous), "an error in the amount")
        if self._faults:
            rows = self._source.body.row_numbers
            cells = enumerated(
                f"{text} in row {rows[at]}" for at, text in sorted(self._faults.items())
            )
            message = (
                f"Some amounts are missing: {cells}. Such a row is left out, or the missing part of"
                " its claim counts as 0. Either way the price is too low, so fill them in."
            )
            remarks.warnings.append(Notice("missing_amounts", message))
