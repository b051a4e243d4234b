"""The rows below the header, held column by column in little memory."""

import marshal
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, islice, takewhile, zip_longest

import numpy as np

from largeclaims.arrays import Flags, Integers
from largeclaims_service import limits
from largeclaims_service.ingest.cells import Cell, Row, filled, has_digit
from largeclaims_service.ingest.formats.table import NumberedRow, Table
from largeclaims_service.ingest.labels import label_in, may_hold_label
from largeclaims_service.ingest.layout.header import Header
from largeclaims_service.ingest.refusals import too_many, too_wide

_BLOCK = 500  # Rows that are packed together. More would outlive the quick garbage collections.
_SAMPLE_FROM_TOP = 300  # The rows from which the columns are judged, with a few from further down.


@dataclass(frozen=True, eq=False)
class Body:
    """Rows are found by their position, from 0. Empty rows and repeated headers have none.

    A cell as a Python object takes 60 bytes, and about 12 when it is packed.
    """

    row_numbers: Integers
    filled_counts: Integers
    lengths: Integers
    labels: dict[int, str]  # Words like "total", by position.
    sample: list[Row]
    above: list[NumberedRow]
    repeated_headers: list[NumberedRow]
    blocks: list[list[bytes]]
    _last_opened: dict[int, list[list[Cell]]] = field(default_factory=dict)

    @classmethod
    def read(cls, table: Table, header: Header) -> "Body":
        """One pass over the table."""
        if _least_count(table, header) > limits.MOST_CLAIMS:
            raise too_many()
        above: list[NumberedRow] = []
        repeated: list[NumberedRow] = []
        counts: list[Integers] = [np.empty((0, 3), np.int32)]
        labels: dict[int, str] = {}
        sample: list[Row] = []
        blocks: list[list[bytes]] = []
        size = 0
        rows = _rows_below(table, header, above, repeated)
        while block := list(islice(rows, _BLOCK)):
            lengths = [len(row) for _, row in block]
            if max(lengths) > limits.MOST_COLUMNS:
                raise too_wide()
            columns = list(map(_stripped, zip_longest(*(row for _, row in block), fillvalue="")))
            filled_counts = np.sum([np.array(one, object) != "" for one in columns], axis=0)
            numbers = [number for number, _ in block]
            counts.append(np.array([numbers, filled_counts, lengths], np.int32).T)
            labels |= {size + at: label for at, label in _labels(columns).items()}
            sample += islice(zip(*columns, strict=True), _sampled(len(blocks)))
            blocks.append([marshal.dumps(column) for column in columns])
            size += len(block)
            if size > limits.MOST_CLAIMS:
                raise too_many()
        row_numbers, filled_counts, all_lengths = np.concatenate(counts).T
        # The sampled cells lie scattered in memory, and would keep the table's from being freed.
        sample = marshal.loads(marshal.dumps(sample))
        return cls(row_numbers, filled_counts, all_lengths, labels, sample, above, repeated, blocks)

    def __len__(self) -> int:
        return self.row_numbers.size

    @property
    def is_unlabelled(self) -> Flags:
        """Which rows have no word like "total"."""
        return ~np.isin(np.arange(len(self)), list(self.labels))

    @property
    def width(self) -> int:
        return max(map(len, self.blocks), default=0)

    def column(self, place: int) -> list[Cell]:
        """All of its cells."""
        return list(self.cells(place))

    def cells(self, place: int) -> Iterator[Cell]:
        """Those of a column, unpacked a block at a time."""
        blank = marshal.dumps([""] * _BLOCK)
        packed = (block[place] if place < len(block) else blank for block in self.blocks)
        return islice(chain.from_iterable(map(marshal.loads, packed)), len(self))

    def cell(self, position: int, place: int) -> Cell:
        row = self.row(position)
        return row[place] if place < len(row) else ""

    def row(self, position: int) -> Row:
        block, at = divmod(position, _BLOCK)
        if block not in self._last_opened:
            self._last_opened.clear()
            self._last_opened[block] = list(map(marshal.loads, self.blocks[block]))
        return [column[at] for column in self._last_opened[block]][: self.lengths[position]]


def _sampled(block: int) -> int:
    """How many rows from the top of this block go into the sample."""
    if block == 0:
        return _SAMPLE_FROM_TOP
    return 1 if block % 10 == 0 else 0


def _least_count(table: Table, header: Header) -> int:
    """The rows below the header that are known of without reading them."""
    top = takewhile(lambda numbered: numbered[0] <= header.last_row, table.rows())
    return table.rows_with_figures - sum(has_digit(str(row)) for _, row in top)


def _rows_below(
    table: Table, header: Header, above: list[NumberedRow], repeated: list[NumberedRow]
) -> Iterator[NumberedRow]:
    """The others are added to `above` and `repeated`."""
    headers = [row for _, row in header.rows]
    first, last = header.first_row, header.last_row
    for number, row in table.rows():
        # Most rows are seen to be filled by their first cell alone.
        if not (row and type(row[0]) is str and row[0].strip()) and not filled(row):
            continue
        if number < first:
            above.append((number, row))
        elif number > last:
            if row in headers:
                repeated.append((number, row))
            else:
                yield number, row


def _stripped(cells: tuple[Cell, ...]) -> list[Cell]:
    try:
        return list(map(str.strip, cells))  # type: ignore[arg-type]
    except TypeError:
        return [cell.strip() if isinstance(cell, str) else cell for cell in cells]


def _labels(columns: list[list[Cell]]) -> dict[int, str]:
    """The first label in each row that has one."""
    labels: dict[int, str] = {}
    for cells in columns:
        if may_hold_label("\n".join([cell for cell in cells if type(cell) is str])):
            for at, cell in enumerate(cells):
                if isinstance(cell, str) and at not in labels and (label := label_in(cell)):
                    labels[at] = label
    return labels
