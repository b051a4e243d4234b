"""Write docs/codes.md from the declarations of the codes."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from largeclaims import codes as core
from largeclaims.codes import Code
from largeclaims_service import codes as service

PAGE = Path(__file__).with_name("codes.md")

_INTRODUCTION = """\
<!-- docs/write_codes.py writes this page. Edit the declarations, and run it again. -->

# Warnings and errors

A warning comes with a result, in `warnings`. An [error](api.md#errors) comes in place of one. Each
has a stable `code` for programs to branch on, and a message with the figures of the case at hand.

The codes are declared in `core/largeclaims/codes/` and `service/largeclaims_service/codes.py`."""

_CORE_ERRORS = """\
The service answers these with status 422. The library raises them as a `LargeClaimsError`."""


def page() -> str:
    """The text of the page."""
    paragraphs = [
        _INTRODUCTION,
        "## Warnings of the computations",
        *_tables(core.WARNINGS),
        "## Warnings of the service",
        *_tables(service.WARNINGS),
        "## Errors of the computations",
        _CORE_ERRORS,
        *_tables(core.ERRORS),
        "## Errors of the service",
        *_tables(service.ERRORS),
    ]
    return "\n\n".join(paragraphs) + "\n"


def _tables(topics: Mapping[str, Sequence[Code]]) -> list[str]:
    tables = []
    for topic, codes in topics.items():
        rows = [_cells(code) for code in codes]
        headers = list(rows[0])
        lines = [f"### {topic}", "", _line(headers), "|" + "---|" * len(headers)]
        lines += [_line(list(row.values())) for row in rows]
        tables.append("\n".join(lines))
    return tables


def _cells(code: Code) -> dict[str, str]:
    cells = {"Code": f"`{code.name}`"}
    if isinstance(code, service.ErrorCode):
        cells["Status"] = str(code.status or "Any")
    return cells | {"Meaning": code.meaning, "Cure": code.cure}


def _line(cells: Sequence[str]) -> str:
    return f"| {' | '.join(cells)} |"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
