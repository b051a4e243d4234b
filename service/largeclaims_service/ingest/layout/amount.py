"""The columns that make up a claim's amount, and the formula by which a parameter names them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from largeclaims.errors import Notice
from largeclaims_service.ingest.layout.column import Column, find_column, named_column

_MOST_TERMS = 20  # In a sum such as Paid+Outstanding.


@dataclass(frozen=True)
class Amount:
    """The columns that add up to a claim, and those of its paid and outstanding parts if known."""

    added: list[Column]
    taken_off: list[Column] = field(default_factory=list)
    paid: Column | None = None
    outstanding: Column | None = None
    warnings: list[Notice] = field(default_factory=list)

    @property
    def name(self) -> str:
        """As the parameter `column` takes it."""
        added = "+".join(column.name for column in self.added)
        return added + "".join(f"-{column.name}" for column in self.taken_off)

    @property
    def columns(self) -> list[Column]:
        """All that are read, each once."""
        parts = [column for column in (self.paid, self.outstanding) if column]
        return list(dict.fromkeys([*self.added, *self.taken_off, *parts]))

    def assumed(self, message: str) -> "Amount":
        notice = Notice("column_assumed", f"{message} Set column for another.")
        return replace(self, warnings=[*self.warnings, notice])


def named_amount(columns: Sequence[Column], name: str) -> Amount:
    """That of the parameter `column`: one column, or a sum such as Paid+Outstanding-Recovery."""
    terms = _terms(columns, name, _MOST_TERMS) or [(1, named_column(columns, name, "column"))]
    added = [column for sign, column in terms if sign > 0]
    return Amount(added, [column for sign, column in terms if sign < 0])


def _terms(columns: Sequence[Column], text: str, most: int) -> list[tuple[int, Column]] | None:
    """In a query, a "+" that is not escaped arrives as a space. So a space adds too."""
    if column := find_column(columns, text):
        return [(1, column)]
    for sign in reversed(list(re.finditer(r" *[+-] *| +", text)) if most > 1 else []):
        if first := find_column(columns, text[: sign.start()]):
            rest = _terms(columns, text[sign.end() :], most - 1)
            if rest is None:
                return None
            (_, second), *further = rest
            return [(1, first), (-1 if "-" in sign.group() else 1, second), *further]
    return None
