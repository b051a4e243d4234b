"""A table whose layout is known, from which the steps that follow take their cells."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from largeclaims.arrays import Flags, Integers
from largeclaims_service.ingest.cells import Cell, has_no_value, text_of
from largeclaims_service.ingest.formats.table import Table
from largeclaims_service.ingest.layout.body import Body
from largeclaims_service.ingest.layout.column import Column
from largeclaims_service.ingest.layout.header import Header
from largeclaims_service.ingest.layout.layout import Layout
from largeclaims_service.ingest.periods import any_period_of
from largeclaims_service.ingest.rows.remarks import Remarks
from largeclaims_service.vocabulary.datasets import UploadOptions

_MANY_BLANKS = 1 / 3  # Of a column's cells. So many are a layout, and not an oversight.


@dataclass(frozen=True)
class Coded:
    """A column as its distinct cells, and for each row the index of its own. Index 0 is blank."""

    cells: list[Cell]
    codes: Integers

    @classmethod
    def of(cls, cells: Iterable[Cell]) -> "Coded":
        indices: dict[Cell, int] = {"": 0}
        codes = (indices.setdefault(cell, len(indices)) for cell in cells)
        found = np.fromiter(codes, np.int32)
        return cls(list(indices), found)

    def at(self, positions: Integers) -> list[Cell]:
        return [self.cells[code] for code in self.codes[positions].data]

    def filled_down(self, where: Flags) -> "Coded":
        """In these rows, a blank takes the last cell above it that is not blank."""
        positions = np.arange(self.codes.size)
        last_filled = np.maximum.accumulate(np.where(self.codes > 0, positions, 0))
        return Coded(self.cells, np.where(where, self.codes[last_filled], self.codes))


@dataclass(frozen=True, eq=False)
class Source:
    """The columns that identify a claim are filled down where the layout leaves them blank."""

    table: Table
    header: Header
    body: Body
    columns: list[Column]
    layout: Layout
    options: UploadOptions
    remarks: Remarks

    def cells(self, column: Column, positions: Integers) -> list[Cell]:
        cells = self.body.column(column.place)
        return [cells[at] for at in positions.tolist()]

    @cached_property
    def claim_numbers(self) -> Coded | None:
        if not self.layout.claim_number:
            return None
        cells = self.body.cells(self.layout.claim_number.place)
        texts = (cell if type(cell) is str else text_of(cell) for cell in cells)
        numbers = self._merged_down(self.layout.claim_number, Coded.of(texts))
        numbers = _spelled_alike(numbers)
        placeholders = [at for at, cell in enumerate(numbers.cells) if _is_placeholder(cell)]
        numbers = Coded(
            numbers.cells, np.where(np.isin(numbers.codes, placeholders), 0, numbers.codes)
        )
        return numbers.filled_down(self._continues_a_claim)

    @cached_property
    def dates(self) -> Coded | None:
        return self._of_the_loss(self.layout.when.date)

    @cached_property
    def years(self) -> Coded | None:
        return self._of_the_loss(self.layout.when.year)

    @cached_property
    def valuations(self) -> Coded | None:
        column = self.layout.when.valuation
        if column is None:
            return None
        return self._merged_down(column, Coded.of(self.body.cells(column.place)))

    def _of_the_loss(self, column: Column | None) -> Coded | None:
        if column is None:
            return None
        coded = self._merged_down(column, Coded.of(self.body.cells(column.place)))
        if column is self.layout.when.year and _heads_groups(coded):
            return coded.filled_down(self.body.is_unlabelled)
        return coded.filled_down(self._continues_a_claim)

    def _merged_down(self, column: Column, coded: Coded) -> Coded:
        is_covered = np.zeros(len(self.body), bool)
        for top, left, bottom, _ in self.table.marks.merged:
            if left == column.place and top > self.header.last_row:
                start, end = np.searchsorted(self.body.row_numbers, [top, bottom + 1])
                is_covered[start + 1 : end] = start < end and coded.codes[start] > 0
        return coded.filled_down(is_covered)

    @cached_property
    def _continues_a_claim(self) -> Flags:
        """Where a claim has several rows, its number may stand in the first alone."""
        layout = self.layout
        further = layout.row_type or layout.when.valuation
        if not layout.claim_number or not further:
            return np.zeros(len(self.body), bool)
        is_blank = np.array(self.body.column(layout.claim_number.place), object) == ""
        if layout.when.loss:
            is_blank &= np.array(self.body.column(layout.when.loss.place), object) == ""
        is_blank &= np.array(self.body.column(further.place), object) != ""
        return np.asarray(is_blank & (is_blank.mean() >= _MANY_BLANKS))


def _spelled_alike(numbers: Coded) -> Coded:
    """Letter case and spaces do not tell claims apart."""
    joined = "|".join(map(str, numbers.cells))
    if joined == joined.upper() and len(joined.split()) == 1:
        return numbers
    firsts: dict[str, int] = {}
    keys = ("".join(str(cell).upper().split()) for cell in numbers.cells)
    same = np.array([firsts.setdefault(key, at) for at, key in enumerate(keys)], np.int32)
    return Coded(numbers.cells, same[numbers.codes])


def _is_placeholder(number: Cell) -> bool:
    return isinstance(number, str) and len(number) < 9 and (number == "0" or has_no_value(number))


def _heads_groups(years: Coded) -> bool:
    """Whether each year stands only once, in order, above rows that leave it blank."""
    written = years.codes[years.codes > 0]
    if years.codes[0] == 0 or written.size > (1 - _MANY_BLANKS) * years.codes.size:
        return False
    periods = (any_period_of(years.cells[code]) for code in written.tolist())
    steps = np.diff([period.year for period in periods if period])
    return bool(steps.size and (np.all(steps > 0) or np.all(steps < 0)))
