"""The sheets of a workbook, read by a process of its own."""

import io
import json
import subprocess
import sys
import zipfile
from collections.abc import Iterator
from functools import partial

from largeclaims_service import limits
from largeclaims_service.errors import TooLargeError
from largeclaims_service.ingest.formats.table import Marks, NumberedRow, Table
from largeclaims_service.ingest.refusals import ambiguous, unreadable

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLE))


def sheets(content: bytes, wanted: str | None) -> list[Table]:
    """A table for each sheet, or for the one that is wanted."""
    format = "xls" if content.startswith(_OLE) else _zip_format(content)
    tables, batches = [], []
    for line in io.BytesIO(_output_of_reader(content, format)):
        if line.startswith(b"["):
            batches.append(line)
        else:
            marks = json.loads(line)
            name = marks.pop("name")
            tables.append(Table(partial(_rows, batches), format, name, marks=Marks(**marks)))
            batches = []
    if wanted is None:
        return tables
    if found := [one for one in tables if str(one.sheet).casefold() == wanted.casefold()]:
        return found
    names = [table.sheet for table in tables]
    raise ambiguous(f"The workbook has no such sheet, only {names}.", "sheet")


def _rows(batches: list[bytes]) -> Iterator[NumberedRow]:
    for batch in batches:
        yield from json.loads(batch)


def _output_of_reader(content: bytes, format: str) -> bytes:
    command = [sys.executable, "-m", f"{__package__}.workbook_reader", format]
    try:
        done = subprocess.run(
            command, input=content, capture_output=True, timeout=limits.WORKBOOK_SECONDS, check=True
        )
    except subprocess.SubprocessError as error:
        raise unreadable(
            "The workbook is damaged, protected by a password, or too large to read."
            " Save the sheet as CSV."
        ) from error
    if len(done.stdout) > limits.MOST_UNPACKED_BYTES:
        detail = "The workbook has too many cells. Use CSV."
        raise TooLargeError("workbook_too_large", detail, "file")
    return done.stdout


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
