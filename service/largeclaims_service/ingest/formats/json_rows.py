"""The rows of a JSON or JSON Lines file."""

import json
import json.scanner
import marshal
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import Any

from largeclaims.errors import InputError
from largeclaims_service import limits
from largeclaims_service.ingest.cells import Cell, Row
from largeclaims_service.ingest.formats.encodings import storable
from largeclaims_service.ingest.formats.table import Table
from largeclaims_service.ingest.numbers import is_number
from largeclaims_service.ingest.refusals import too_many, unreadable
from largeclaims_service.strict_json import check_size, too_deep

_LARGEST_INTEGER = 1e300  # A float cannot hold much more, so a larger one is kept as text.
_CONTAINERS_PER_CLAIM = 3  # A JSON record with two keys, such as a date and an amount.
_MOST_KEYS_PACKED = 100  # A larger object is a column by row number, and no record.
_SPACE = re.compile(r"\s*")
_LIST_OF_ROWS = re.compile(r"\[\s*\[")
_START = 100_000  # The characters in which a list of rows is looked for.
_LISTS = (list, bytearray)


class _Packing:
    """Keeps a record as bytes, which take a seventh of the memory. JSON itself has no bytes."""

    def __init__(self) -> None:
        self._usual_keys: tuple[str, ...] | None = None

    def packed(self, record: dict[str, Any]) -> bytes | dict[str, Any]:
        """A record with the keys of the first needs only its values."""
        if len(record) > _MOST_KEYS_PACKED or {list, dict} & set(map(type, record.values())):
            return record
        if self._usual_keys is None:
            self._usual_keys = tuple(record)
        return marshal.dumps(
            tuple(record.values()) if tuple(record) == self._usual_keys else record
        )

    def opened(self, value: Any) -> Any:
        if type(value) not in (bytes, bytearray):
            return value
        found = marshal.loads(value)
        if type(found) is tuple:
            return dict(zip(self._usual_keys or (), found, strict=True))
        return found


def table_of(text: str, encoding: str) -> Table:
    """Several values, one after another, are JSON Lines."""
    check_size(text, _CONTAINERS_PER_CLAIM * limits.MOST_CLAIMS)
    packing = _Packing()
    try:
        values = list(_values(text, packing))
    except RecursionError as error:
        raise too_deep() from error
    except ValueError as error:
        raise InputError("malformed_json", f"This is not valid JSON: {error}.") from error
    rows = _rows(values[0] if len(values) == 1 else values, packing, depth=0)
    return Table(lambda: enumerate(rows(), 1), "json", encoding=encoding)


def _values(text: str, packing: _Packing) -> Iterator[Any]:
    decoder, end = json.JSONDecoder(object_hook=packing.packed), 0
    if _LIST_OF_ROWS.search(text, 0, _START):
        _pack_rows_with(decoder)
    while (space := _SPACE.match(text, end)) and space.end() < len(text):
        value, end = decoder.raw_decode(text, space.end())
        yield value


def _pack_rows_with(decoder: Any) -> None:
    """json has no hook for lists, but its scanner in Python lets the outermost ones be read here.

    A row becomes a bytearray, which tells it from a record.
    """
    scan_quickly = decoder.scan_once

    def scan_entry(text: str, start: int) -> tuple[Any, int]:
        entry, end = scan_quickly(text, start)
        return bytearray(marshal.dumps(entry)) if type(entry) is list else entry, end

    read_list = decoder.parse_array
    decoder.parse_array = lambda place, _: read_list(place, scan_entry)
    decoder.scan_once = json.scanner.py_make_scanner(decoder)  # type: ignore[attr-defined]


def _rows(data: Any, packing: _Packing, depth: int) -> Callable[[], Iterable[Row]]:
    """A list of amounts, records or rows; lists by column; or one of those inside an object."""
    if depth > limits.JSON_DEPTH:
        raise too_deep()
    data = packing.opened(data)
    if isinstance(data, dict):
        return _rows_of_object(data, packing, depth)
    if len(data) > limits.MOST_CLAIMS + 1:  # The first may be a header.
        raise too_many()
    if not data or not all(isinstance(entry, bytes | dict) for entry in data):
        return lambda: (
            _cells(packing.opened(row) if type(row) in _LISTS else [row]) for row in data
        )
    keys = list({key: None for entry in data for key in _fields(entry, packing)})
    if len(keys) > limits.MOST_COLUMNS or len(keys) * len(data) > limits.JSON_VALUES:
        raise unreadable(f"The records have too many different fields: {len(keys)}.")
    return lambda: _headed(keys, (map(_fields(entry, packing).get, keys) for entry in data))


def _rows_of_object(
    data: dict[str, Any], packing: _Packing, depth: int
) -> Callable[[], Iterable[Row]]:
    opened = {key: packing.opened(value) for key, value in data.items()}
    nested = {key: value for key, value in opened.items() if isinstance(value, list | dict)}
    nested = {key: value for key, value in nested.items() if value}
    if not nested and data:  # JSON Lines of a single claim.
        return _rows([data], packing, depth + 1)
    if {"columns", "data"} <= nested.keys() and isinstance(nested["data"], list):
        return _rows([nested["columns"], *nested["data"]], packing, depth + 1)
    columns = [list(one.values()) if isinstance(one, dict) else one for one in nested.values()]
    is_deeper = [isinstance(one[0], list | dict | bytes | bytearray) for one in columns]
    if sum(is_deeper) == 1:
        return _rows(list(nested.values())[is_deeper.index(True)], packing, depth + 1)
    if any(is_deeper) or len(set(map(len, columns))) != 1:
        raise unreadable("A JSON object must hold one list of claims, or equally long columns.")
    return lambda: _headed(nested, zip(*columns, strict=True))


def _fields(record: bytes | dict[str, Any], packing: _Packing, depth: int = 0) -> dict[str, Any]:
    """The record's values, where that of `paid` inside `loss` is called `loss.paid`."""
    fields: dict[str, Any] = packing.opened(record)
    if not {bytes, dict} & set(map(type, fields.values())):
        return fields
    if depth > limits.JSON_DEPTH:
        raise too_deep()
    flat: dict[str, Any] = {}
    for key, value in fields.items():
        if isinstance(value, bytes | dict):
            flat |= {
                f"{key}.{name}": one for name, one in _fields(value, packing, depth + 1).items()
            }
        else:
            flat[key] = value
    return flat


def _headed(keys: Iterable[str], records: Iterable[Iterable[Any]]) -> Iterable[Row]:
    """A key is a header even if it looks like an amount."""
    header = [f"key {key}" if is_number(key) else storable(key) for key in keys]
    return chain([header], map(_cells, records))


def _cells(values: Iterable[Any]) -> Row:
    return [_cell(value) for value in values]


def _cell(value: Any) -> Cell:
    if isinstance(value, str):
        return storable(value)
    if type(value) is float or (type(value) is int and abs(value) < _LARGEST_INTEGER):
        return float(value)
    if isinstance(value, list | dict | bytes | bytearray):
        return "(a list or an object)"
    return "" if value is None else str(value)
