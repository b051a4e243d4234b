"""A result's main table as CSV."""

import csv
import io
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

Record = dict[str, Any]
Table = Callable[[Record], list[Record]]
_NO_CELLS = {"warnings", "severity", "curve", "qq", "by_year", "samples"}


def records(key: str, inner: str | None = None) -> Table:
    """A row for each entry of a list, or for each entry of the `inner` list of each."""

    def table(result: Record) -> list[Record]:
        if inner is None:
            return list(result[key])
        return [
            {**{n: v for n, v in row.items() if n != inner and n not in part}, **part}
            for row in result[key]
            for part in row[inner] or [{}]
        ]

    return table


def columns(*names: str, within: str | None = None) -> Table:
    """Equally long lists side by side. By default, all lists of figures that there are."""

    def table(result: Record) -> list[Record]:
        lists = dict(_figure_lists(result[within] if within else result))
        lists = {name: lists[name] for name in names or lists if name in lists}
        length = len(next(iter(lists.values()), ()))
        lists = {name: values for name, values in lists.items() if len(values) == length}
        return [dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)]

    return table


def one_row(result: Record) -> list[Record]:
    """The whole result."""
    return [result]


def _figure_lists(value: Any, name: str = "") -> Iterator[tuple[str, list[Any]]]:
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _figure_lists(inner, f"{name}.{key}".lstrip("."))
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        for entry in value:
            yield from _figure_lists(entry, f"{name}.{_key_of(entry)}")
    elif isinstance(value, list) and value:
        yield name, value


def _key_of(entry: Record) -> object:
    """An entry of a list goes by its first field, such as its level."""
    return next(iter(entry.values()))


def _cells(value: Any, name: str = "") -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict):
        for key in (key for key in value if key not in _NO_CELLS):
            yield from _cells(value[key], f"{name}.{key}".lstrip("."))
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        for entry in value:
            yield from _cells(dict(list(entry.items())[1:]), f"{name}.{_key_of(entry)}")
    elif isinstance(value, list):
        yield name, " ".join(map(str, value)) if value else None
    else:
        yield name, None if isinstance(value, float) and not math.isfinite(value) else value


def _as_text(value: Any) -> Any:
    """A spreadsheet would run text that starts like a formula, unless a quote mark comes first."""
    is_risky = (isinstance(value, str) and value.lstrip().startswith(tuple("=+-@"))) or str(value)[
        :1
    ] in ("\t", "\r")
    return f"'{value}" if is_risky else value


def to_csv(rows: list[Record], codes: Sequence[str]) -> bytes:
    """Nested fields get dotted names, empty columns go, and the first row lists the warnings."""
    flat = [
        {name: _as_text(cell) for name, cell in _cells(row) if cell is not None} for row in rows
    ] or [{}]
    names = list({name: None for row in flat for name in row}) + ["warnings"] * bool(codes)
    flat[0] |= {"warnings": " ".join(codes)} if codes else {}
    buffer = io.StringIO()
    writer = csv.DictWriter(buffer, names)
    writer.writeheader()
    writer.writerows(flat)
    text = buffer.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig")  # Excel needs the mark.
