"""What is said of a listing while it is read: the rows left out, and the warnings."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import islice

from largeclaims.arrays import Integers
from largeclaims.errors import Notice
from largeclaims_service import limits
from largeclaims_service.ingest.cells import Row, filled, text_of
from largeclaims_service.ingest.layout.body import Body
from largeclaims_service.vocabulary.datasets import LeftOut

_LONGEST_EXCERPT = 100  # Of a row that is left out.
_MOST_ROWS_NAMED = 20  # In a warning.


@dataclass
class Remarks:
    """`count_below` is the number of rows left out below the header."""

    body: Body
    warnings: list[Notice] = field(default_factory=list)
    left_out: list[LeftOut] = field(default_factory=list)
    count_below: int = 0

    def __post_init__(self) -> None:
        for number, row in self.body.above:
            self._list(number, "above the header", row)
        for number, row in self.body.repeated_headers:
            self._list(number, "a repeated header", row)
        self.count_below = len(self.body.repeated_headers)

    def leave_out(self, positions: Integers, reason: str) -> None:
        """These rows of the body are no claims."""
        self.count_below += positions.size
        for at in sorted(positions[: limits.MOST_ROWS_LISTED - len(self.left_out)].tolist()):
            self._list(int(self.body.row_numbers[at]), reason, self.body.row(at))

    def rows(self, positions: Integers) -> str:
        """The numbers of these rows, for a message."""
        return enumerated(self.body.row_numbers[positions[: _MOST_ROWS_NAMED + 1]].tolist())

    def _list(self, number: int, reason: str, row: Row) -> None:
        if len(self.left_out) < limits.MOST_ROWS_LISTED:
            text = " | ".join(map(text_of, filled(row)))[:_LONGEST_EXCERPT]
            self.left_out.append(LeftOut(row=number, reason=reason, text=text))


def omission_notices(rows_left_out: int, sheet: str | None, sheet_count: int) -> list[Notice]:
    """That some rows below the header, or some sheets of the workbook, were not read."""
    notices = []
    if rows_left_out:
        message = f"Rows left out below the header: {rows_left_out}. left_out says why."
        notices.append(Notice("rows_left_out", message))
    if sheet_count > 1:
        message = f"Of {sheet_count} sheets, only {sheet!r} was read. Set sheet for another."
        notices.append(Notice("sheet_assumed", message))
    return notices


def enumerated(items: Iterable[object]) -> str:
    """As in "4, 6 and 9"."""
    texts = list(map(str, islice(items, _MOST_ROWS_NAMED + 1)))
    if len(texts) > _MOST_ROWS_NAMED:
        texts[-1] = "more"
    return " and ".join([", ".join(texts[:-1]), texts[-1]]) if len(texts) > 1 else "".join(texts)
