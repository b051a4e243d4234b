"""Tell a file's format by its first bytes, and open it."""

import gzip
import io
import zlib

from largeclaims_service import limits
from largeclaims_service.errors import TooLargeError
from largeclaims_service.ingest.formats import encodings, json_rows, text, workbooks
from largeclaims_service.ingest.formats.table import Table
from largeclaims_service.ingest.refusals import unreadable
from largeclaims_service.vocabulary.datasets import UploadOptions

_START = 200  # The characters in which the opening of JSON or XML is looked for.
_GZIP = b"\x1f\x8b"
_NOT_READ = {
    b"PAR1\x15": "Parquet",
    b"%PDF-": "PDF",
    b"ARROW1": "Arrow (Feather)",
    b"SQLite format 3": "an SQLite database",
    b"7z\xbc\xaf": "a 7z archive",
    b"Rar!\x1a": "a RAR archive",
    b"\xfd7zXZ": "an xz archive",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
}


def read_tables(content: bytes, options: UploadOptions) -> list[Table]:
    """The table of a text file, or one for each sheet of a workbook."""
    if content.startswith(_GZIP):
        content = _unzipped(content)
    for signature, name in _NOT_READ.items():
        if content.startswith(signature):
            raise unreadable(f"The file is {name}, which is not read. Send it as CSV or xlsx.")
    if workbooks.is_workbook(content):
        return workbooks.sheets(content, options.sheet)
    named = [value for name, value in options if name.endswith("column") and value]
    decoded, encoding = encodings.decode(content, options.encoding, named)
    start = decoded[:_START].lstrip()
    if start.startswith("<"):
        raise unreadable("The file is HTML or XML. Save it as CSV or xlsx.")
    if start.startswith(("[", "{")):
        return [json_rows.table_of(decoded, encoding)]
    separator = text.separator_of(decoded, options.separator, options.decimal)
    return [
        Table(
            lambda: enumerate(text.rows(decoded, separator), 1),
            "csv",
            encoding=encoding,
            separator=separator,
            rows_with_figures=text.rows_with_figures(decoded),
        )
    ]


def _unzipped(content: bytes) -> bytes:
    try:
        unzipped = gzip.GzipFile(fileobj=io.BytesIO(content)).read(limits.MOST_UNPACKED_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise unreadable("The gzip file is damaged or cut short.") from error
    if len(unzipped) > limits.MOST_UNPACKED_BYTES:
        detail = f"The file unpacks to over {limits.MOST_UNPACKED_BYTES // 2**20} MiB."
        raise TooLargeError("body_too_large", detail, "file")
    return unzipped
