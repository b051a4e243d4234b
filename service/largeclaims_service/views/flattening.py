"""Nested rows as flat ones with dotted names, for CSV or for a workbook."""

import csv
import io
import json
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import fields
from typing import Any

from largeclaims.treaties.loss_sensitive import LossSensitiveTerms
from largeclaims_service.views.workbook import Worksheet

Record = dict[str, Any]
_TOO_LARGE_FOR_A_ROW = {
    "severity",
    "curve",
    "qq",
    "by_year",
    "samples",
    "by_valuation",
    "ultimates",
    "by_band",
}
_LOSS_SENSITIVE_TERMS = [term.name for term in fields(LossSensitiveTerms)] + ["reinstatement_basis"]
# These have a column only where they are used, so that the usual table keeps its columns.
_ONLY_IF_USED = {
    "treaty.index_clause",
    "present_value",
    "payment_shares",
    "rate",
    "technical_rate",
    "burning_cost.rate",
    "exposure_premium",
    "experience_weight",
    "blended_premium",
    "blended_rate",
    *(f"treaty.{name}" for name in _LOSS_SENSITIVE_TERMS),
    "premium",
    "commission",
    "no_claims_bonus_share",
    "expected_premium",
    "expected_commission",
    "expected_profit_commission",
    "burning_cost.expected_premium",
    "burning_cost.expected_commission",
}


def key_of(entry: Record) -> object:
    """An entry of a list goes by its first field, such as its level."""
    return next(iter(entry.values()))


def _cells(value: Any, name: str = "") -> Iterator[tuple[str, Any]]:
    """Each figure of a nested row, under its dotted name."""
    if name == "warnings":
        yield name, " ".join(dict.fromkeys(warning["code"] for warning in value))
    elif isinstance(value, dict):
        for key, inner in value.items():
            if key not in _TOO_LARGE_FOR_A_ROW:
                yield from _cells(inner, f"{name}.{key}".lstrip("."))
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        seen: Counter[object] = Counter()
        for entry in value:
            key = key_of(entry)
            seen[key] += 1
            again = f"#{seen[key]}" if seen[key] > 1 else ""
            yield from _cells(dict(list(entry.items())[1:]), f"{name}.{key}{again}")
    elif isinstance(value, list):
        # In brackets, so that no reinstatement, [], differs from unlimited ones, an empty cell.
        yield name, json.dumps(value)
    else:
        yield name, None if isinstance(value, float) and not math.isfinite(value) else value


def _as_text(value: Any) -> Any:
    """A spreadsheet would run text that starts like a formula, unless a quote mark comes first."""
    is_risky = isinstance(value, str) and (
        value.lstrip().startswith(tuple("=+-@")) or value.startswith(("\t", "\r"))
    )
    return f"'{value}" if is_risky else value


def to_sheet(rows: list[Record]) -> Worksheet:
    """The columns, and the rows with their nested fields under dotted names."""
    flat = [dict(_cells(row)) for row in rows] or [{}]
    found = {name: None for row in flat for name in row}
    parents = {name[:at] for name in found for at, letter in enumerate(name) if letter == "."}
    # An object that is null in one row needs no column beside those of its fields.
    names = [
        name
        for name in found
        if name not in parents | _ONLY_IF_USED
        or any(row.get(name) not in (None, "[]") for row in flat)
    ]
    return Worksheet(names, [[row.get(name) for name in names] for row in flat])


def to_csv(sheet: Worksheet, codes: Sequence[str]) -> bytes:
    """The first row lists the whole result's warnings, in a last column."""
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    writer.writerow([*sheet.headers, "result_warnings"])
    for at, row in enumerate(sheet.rows):
        writer.writerow([*map(_as_text, row), " ".join(codes) if at == 0 else ""])
    text = buffer.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig")  # Excel needs a BOM.
