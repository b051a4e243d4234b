"""From the bytes of a file to rows of cells."""

import io
import json
import subprocess
import sys
import zipfile
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import Any

from largeclaims_service import limits
from largeclaims_service.errors import TooLargeError
from largeclaims_service.ingest import text
from largeclaims_service.ingest.numbers import is_number
from largeclaims_service.ingest.refusals import ambiguous, too_many, unreadable
from largeclaims_service.strict_json import parse_json
from largeclaims_service.vocabulary.datasets import UploadOptions

Cell = str | float  # Only a workbook or JSON gives numbers. An empty cell is "".
Row = Sequence[Cell]
_START = 200  # The characters in which the opening of JSON or XML is looked for.
_LARGEST_INTEGER = 1e300  # A float cannot hold much more, so a larger one is kept as text.
_CONTAINERS_PER_CLAIM = 3  # A JSON record with two keys, such as a date and an amount.
_OLE = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Table:
    """`rows()` starts from the top each time, so that a long text need not be held as cells."""

    rows: Callable[[], Iterable[Row]]
    format: str
    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None


def read_tables(content: bytes, options: UploadOptions) -> list[Table]:
    """The table of a text file, or one for each sheet of a workbook."""
    if content.startswith((b"PK\x03\x04", _OLE)):
        return _sheets(content, options.sheet)
    decoded, encoding = text.decode(content, options.encoding)
    start = decoded[:_START].lstrip()
    if start.startswith("<"):
        raise unreadable("The file is HTML or XML. Save it as CSV or xlsx.")
    if start.startswith(("[", "{")):
        data = parse_json(
            decoded.encode(errors="replace"), _CONTAINERS_PER_CLAIM * limits.MOST_CLAIMS
        )
        return [Table(lambda: _json_rows(data), "json", encoding=encoding)]
    separator = text.separator_of(decoded, options.separator, options.decimal)
    return [Table(lambda: text.rows(decoded, separator), "csv", None, encoding, separator)]


def _sheets(content: bytes, wanted: str | None) -> list[Table]:
    kind = "xls" if content.startswith(_OLE) else _zip_format(content)
    command = [
        sys.executable,
        "-m",
        "largeclaims_service.ingest.workbook",
        str(limits.WORKBOOK_MEMORY),
    ]
    try:
        done = subprocess.run(
            command, input=content, capture_output=True, timeout=limits.WORKBOOK_SECONDS, check=True
        )
    except subprocess.SubprocessError as error:
        raise unreadable(
            "The workbook is damaged, protected by a password, or has cells so far apart that it"
            " cannot be held in memory. Save the sheet as CSV."
        ) from error
    if len(done.stdout) > limits.MOST_UNPACKED_BYTES:
        detail = "The workbook has too many cells. Use CSV."
        raise TooLargeError("workbook_too_large", detail, "file")
    sheets = json.loads(done.stdout)
    names = [name for name in sheets if wanted is None or name.casefold() == wanted.casefold()]
    if wanted is not None and not names:
        raise ambiguous(f"The workbook has no such sheet, only {list(sheets)}.", "sheet")
    return [Table(partial(map, _cells, sheets[name]), kind, name) for name in names]


def _zip_format(content: bytes) -> str:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = archive.infolist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError) as error:
        raise unreadable("The workbook is damaged: it is no whole zip archive.") from error
    if sum(member.file_size for member in members) > limits.MOST_UNPACKED_BYTES:
        detail = f"The workbook unpacks to over {limits.MOST_UNPACKED_BYTES // 2**20} MiB. Use CSV."
        raise TooLargeError("workbook_too_large", detail, "file")
    names = {member.filename for member in members}
    if "content.xml" not in names and not any(name.startswith("xl/") for name in names):
        raise unreadable("The file is a zip archive, but no workbook. Upload the listing in it.")
    return "ods" if "content.xml" in names else "xlsx"


def _cells(values: Iterable[Any]) -> Row:
    return [value if type(value) is float else _cell(value) for value in values]


def _cell(value: Any) -> Cell:
    if type(value) is int and abs(value) < _LARGEST_INTEGER:
        return float(value)
    return "" if value is None else str(value)


def _headed(keys: Iterable[str], records: Iterable[Iterable[Any]]) -> Iterable[Row]:
    """A key is a header even if it looks like an amount."""
    header = [f"key {key}" if is_number(key) else key for key in keys]
    return chain([header], map(_cells, records))


def _json_rows(data: Any) -> Iterable[Row]:
    """A list of amounts, records or rows; lists by column; or one of those inside an object."""
    if isinstance(data, dict):
        nested = {
            key: value for key, value in data.items() if value and isinstance(value, list | dict)
        }
        if {"columns", "data"} <= nested.keys() and isinstance(data["data"], list):
            return _json_rows([data["columns"], *data["data"]])
        columns = [list(one.values()) if isinstance(one, dict) else one for one in nested.values()]
        is_deeper = [isinstance(one[0], list | dict) for one in columns]
        if sum(is_deeper) == 1:
            return _json_rows(list(nested.values())[is_deeper.index(True)])
        if any(is_deeper) or len(set(map(len, columns))) != 1:
            raise unreadable("A JSON object must hold one list of claims, or equally long columns.")
        return _headed(nested, zip(*columns, strict=True))
    if len(data) > limits.MOST_CLAIMS + 1:  # The first may be a header.
        raise too_many()
    if data and all(isinstance(entry, dict) for entry in data):
        keys = list({key: None for entry in data for key in entry})
        if len(keys) > limits.MOST_COLUMNS or len(keys) * len(data) > limits.JSON_VALUES:
            raise unreadable(f"The records have too many different fields: {len(keys)}.")
        return _headed(keys, (map(entry.get, keys) for entry in data))
    return (_cells(entry if isinstance(entry, list) else [entry]) for entry in data)
