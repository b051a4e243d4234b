"""Sort the rows below the header into claims and rows to leave out."""

import math
import re
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from largeclaims.arrays import Flags, Floats
from largeclaims.errors import Notice
from largeclaims_service import limits
from largeclaims_service.errors import TooLargeError
from largeclaims_service.features.datasets import LeftOut
from largeclaims_service.ingest.dates import is_date, year_of
from largeclaims_service.ingest.headers import Role, plain
from largeclaims_service.ingest.layout import Layout, filled
from largeclaims_service.ingest.numbers import is_currency, is_number
from largeclaims_service.ingest.refusals import unreadable
from largeclaims_service.ingest.tables import Cell, Row, Table

_SUMMARY_WORDS = (
    r"(?:grand |sous.|sub.?|zwischen|mezi|end)?(?:totals?|totaux|sum|summe|somme|suma|soucet)"
    r"|(?:ins)?gesamt(?:summe|betrag|schaden)?|celkem|celkovy soucet|ensemble"
    r"|average|mean|median|count|mittelwert|durchschnitt|moyenne|prumer|promedio"
)
_HINT = re.compile(rf"\b(?:{_SUMMARY_WORDS})\b|sou.et|pr.m.r", re.IGNORECASE)
_LETTER = re.compile("[A-Za-z]{3}")
_LABEL = re.compile(rf"\b(?:{_SUMMARY_WORDS})\b")
_BARE_LABEL = re.compile(rf"\W*(?:\d+ )?(?:{_SUMMARY_WORDS})(?: general| all)?[\W\d]*")


@dataclass
class Records:
    """The wanted cells of the rows that have an amount."""

    rows: list[int] = field(default_factory=list)
    widths: list[int] = field(default_factory=list)
    cells: dict[Role, list[Cell]] = field(default_factory=dict)
    labels: dict[int, str] = field(default_factory=dict)  # Words like "total", by position.
    left_out: list[LeftOut] = field(default_factory=list)
    left_out_count: int = 0
    warnings: list[Notice] = field(default_factory=list)

    def leave_out(self, row: int, reason: str, cells: Row) -> None:
        self.left_out_count += 1
        if len(self.left_out) < limits.MOST_ROWS_LISTED:
            text = " | ".join(map(str, filled(cells)))[:100]
            self.left_out.append(LeftOut(row=row, reason=reason, text=text))


def collect(table: Table, layout: Layout) -> Records:
    """One pass over the table."""
    records = Records(cells={role: [] for role in layout.columns})
    wanted = [(records.cells[role], place) for role, place in layout.columns.items()]
    amount, header, reach = layout.columns["amount"], None, max(layout.columns.values()) + 1
    # A stray cell after a comma is most likely the rest of a number that lacks its quotes.
    width = None
    for number, row in enumerate(table.rows(), 1):
        cells = filled(row)
        if number == layout.header_row:
            header, width = row, len(row) if table.separator == "," else None
        if not cells or number == layout.header_row:
            continue
        if table.separator == "," and not layout.header_row:
            width = width or len(row)
        if len(row) < reach:
            row = [*row, *[""] * (reach - len(row))]
        cell, label = row[amount], _label(cells)
        if number < layout.header_row:
            records.leave_out(number, "above the header", cells)
        elif row == header:
            records.leave_out(number, "a repeated header", cells)
        elif isinstance(cell, str) and not cell.strip():
            records.leave_out(number, "no amount", cells)
        elif label and not is_number(cell) and _LABEL.search(plain(str(cell))):
            records.leave_out(number, "a total", cells)
        elif not records.rows and (
            is_currency(cell) or (not str(cell).strip("-=_ ") and len(str(cell)) > 2)
        ):
            records.leave_out(number, "part of the header", cells)
        elif width and len(row) > width and filled(row[width:]):
            raise unreadable(
                f"Row {number} has {len(row)} cells, not {width}. Does an amount with a comma"
                " lack its quotes?"
            )
        else:
            if label:
                records.labels[len(records.rows)] = label
            records.rows.append(number)
            records.widths.append(len(cells))
            for column, place in wanted:
                column.append(row[place])
            if len(records.rows) > limits.MOST_CLAIMS:
                raise TooLargeError(
                    "too_many_claims",
                    f"A dataset holds at most {limits.MOST_CLAIMS:,} claims.",
                    "file",
                )
    return records


def _label(cells: Row) -> str:
    for cell in cells:
        if isinstance(cell, str) and _LETTER.search(cell) and (label := _label_in(cell)):
            return label
    return ""


@lru_cache(maxsize=4096)
def _label_in(text: str) -> str:
    label = plain(text.strip()) if len(text) < 80 and _HINT.search(text) else ""
    return label if _LABEL.search(label) else ""


def totals(records: Records, amounts: Floats) -> Flags:
    """Which rows sum others up. A word like "total" is not enough, since a loss can be
    total too."""
    found, usual, last = (
        np.zeros(amounts.size, dtype=bool),
        float(np.median(records.widths)),
        amounts.size - 1,
    )
    dated = records.cells.get("date") or records.cells.get("year")
    running, start, removed = np.append(0.0, np.cumsum(amounts)), 0, 0.0
    gains = np.append(0.0, np.cumsum(np.maximum(amounts, 0.0)))
    for at in sorted({*records.labels, last}):
        label, cell = records.labels.get(at, ""), dated[at] if dated else None
        has_date = cell is not None and bool(is_date(cell) or year_of(cell) or is_number(cell))
        is_odd = (cell is not None and not has_date) or records.widths[at] < usual
        sums = [running[at] - running[start], running[at] - removed, gains[at] - removed]
        sums += [running[-1] - amounts[0]] * (at == 0 and last > 0)
        adds_up = (at > 1 or label) and any(
            _agree(amounts[at], total, max(at, 1)) for total in sums
        )
        if label:
            is_bare = bool(_BARE_LABEL.fullmatch(label))
            is_rare = len(records.labels) <= 5 and at > last - 5
            found[at] = (
                adds_up
                or (cell is not None and not has_date)
                or (is_bare and (is_odd or (is_rare and not has_date)))
            )
        elif adds_up and (is_odd or (at > 2 and not has_date and usual == 1)):
            found[at] = True
            message = (
                f"Row {records.rows[at]} equals the sum of the rows above it, so it is left out"
                " as their total."
            )
            records.warnings.append(Notice("total_assumed", message))
        if found[at]:
            start, removed = at + 1, removed + amounts[at]
    return found


def _agree(amount: float, total: float, count: int) -> bool:
    """Equal, but for each row's rounding to the digits shown."""
    rounding = (
        0.0
        if amount == round(amount) and total == round(total) and amount < 1e4
        else math.sqrt(count)
    )
    return bool(total > 0 and abs(amount - total) <= min(rounding, 1e-4 * total) + 1e-9 * total)
