"""The form in which a code is declared."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Code:
    """What a code means and what to do about it. Both are Markdown, for a cell of a table."""

    name: str
    meaning: str
    cure: str
