"""Rows of cells, with what else their file says of them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cache

from largeclaims_service.ingest.cells import Row

NumberedRow = tuple[int, Row]  # Rows are numbered from 1, and the places in a row from 0.


@cache
def place_of(letters: str) -> int:
    """That of a spreadsheet's column: A is 0, and AA is 26."""
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


@dataclass
class Marks:
    """What a sheet holds beside its values."""

    hidden_rows: list[int] = field(default_factory=list)
    # The first row, first place, last row and last place of each merged range.
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)
    # The row and place of each formula that sums up the column that it stands in.
    sums: list[tuple[int, int]] = field(default_factory=list)
    # For each place and each currency in its cells' formats, the first row that has it. The place
    # is a text, since the marks are sent as JSON.
    currencies: dict[str, dict[str, int]] = field(default_factory=dict)


@dataclass(frozen=True)
class Table:
    """`rows()` starts from the top each time, so that a long file need not be held as cells.

    Empty rows may be left out. `rows_with_figures` is the least number of rows that hold a digit,
    where that is quick to count.
    """

    rows: Callable[[], Iterable[NumberedRow]]
    format: str
    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    marks: Marks = field(default_factory=Marks)
    rows_with_figures: int = 0
