"""Sort the rows below the header into claims and rows to leave out."""

import re
from dataclasses import dataclass, field
from functools import lru_cache

from largeclaims.errors import Notice
from largeclaims_service import limits
from largeclaims_service.ingest.headers import Role, plain
from largeclaims_service.ingest.layout import Layout, filled
from largeclaims_service.ingest.numbers import is_currency, is_number
from largeclaims_service.ingest.refusals import too_many, unreadable
from largeclaims_service.ingest.tables import Cell, Row, Table
from largeclaims_service.vocabulary.datasets import LeftOut

_SUMMARY_WORDS = (
    r"(?:grand |sous.|sub.?|zwischen|mezi|end|jahres|teil)?"
    r"(?:total(?:e?s|e)?|totaux|sum|summen?|somme|suma|soucet|ergebnis)"
    r"|(?:ins)?gesamt(?:summe|betrag|schaden|ergebnis|aufwand)?|celkem|celkovy soucet|uhrn|ensemble"
    r"|average|mean|median|count|mittelwert|durchschnitt|moyenne|prumer|promedio|anzahl|pocet"
    r"|max(?:imum)?|min(?:imum)?"
)
_HINT = re.compile(rf"\b(?:{_SUMMARY_WORDS})\b|sou.et|pr.m.r|.hrn|po.et", re.IGNORECASE)
_NOTHING = {"", "-", "\u2013", "\u2014"}  # Accountants write a dash for 0.
_UNIT_OR_RULE = re.compile(r"[-=_ ]{3,}|\[\D*\]|\(\D*\)")
_LONGEST_LABEL = 80  # In characters. A longer text describes a claim, and is no label of a total.
_LONGEST_EXCERPT = 100  # Of a row that is left out.
_LETTER = re.compile("[A-Za-z]{3}")
_LABEL = re.compile(rf"\b(?:{_SUMMARY_WORDS})\b")
BARE_LABEL = re.compile(rf"\W*(?:\d+ )?(?:{_SUMMARY_WORDS})(?: general| all| total)?[\W\d]*")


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
            text = " | ".join(map(str, filled(cells)))[:_LONGEST_EXCERPT]
            self.left_out.append(LeftOut(row=row, reason=reason, text=text))


def collect(table: Table, layout: Layout) -> Records:
    """One pass over the table."""
    records = Records(cells={role: [] for role in layout.columns})
    wanted = [(records.cells[role], place) for role, place in layout.columns.items()]
    amount, header, reach = layout.columns["amount"], None, max(layout.columns.values()) + 1
    width = layout.usual_width if table.separator else 0
    for number, row in enumerate(table.rows(), 1):
        cells = filled(row)
        if number == layout.header_row:
            header, width = row, len(row) if table.separator else 0
        if not cells or number == layout.header_row:
            continue
        if len(row) < reach:
            row = [*row, *[""] * (reach - len(row))]
        cell, label = row[amount], _label(cells)
        if number < layout.header_row:
            records.leave_out(number, "above the header", cells)
        elif row == header:
            records.leave_out(number, "a repeated header", cells)
        elif isinstance(cell, str) and cell.strip() in _NOTHING:
            records.leave_out(number, "no amount", cells)
        elif label and not is_number(cell) and _LABEL.search(plain(str(cell))):
            records.leave_out(number, "a total", cells)
        elif not records.rows and (is_currency(cell) or _UNIT_OR_RULE.fullmatch(str(cell).strip())):
            records.leave_out(number, "part of the header", cells)
        elif 0 < width < len(row) and _has_slipped(row, width, layout, table.separator):
            raise unreadable(
                f"Row {number} has {len(row)} cells, not {width}. Does a cell with"
                f" {table.separator!r} in it lack its quotes, or a column its header?"
            )
        else:
            if label:
                records.labels[len(records.rows)] = label
            records.rows.append(number)
            records.widths.append(len(cells))
            for column, place in wanted:
                column.append(row[place])
            if len(records.rows) > limits.MOST_CLAIMS:
                raise too_many()
    return records


def _has_slipped(row: Row, width: int, layout: Layout, separator: str | None) -> bool:
    """Whether a row with cells to spare may have its amount split, or in the next cell."""
    is_overfull, amount = bool(filled(row[width:])), layout.columns["amount"]
    if is_overfull and separator == ",":
        return True
    has_rival = any(map(is_number, row[amount + 1 : amount + 1 + len(row) - width]))
    return has_rival and (is_overfull or (separator == "," and len(row) > layout.usual_width))


def _label(cells: Row) -> str:
    for cell in cells:
        if isinstance(cell, str) and _LETTER.search(cell) and (label := _label_in(cell)):
            return label
    return ""


@lru_cache(maxsize=4096)
def _label_in(text: str) -> str:
    label = plain(text.strip()) if len(text) < _LONGEST_LABEL and _HINT.search(text) else ""
    return label if _LABEL.search(label) else ""
