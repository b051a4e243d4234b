"""The memory that a task needs at its peak, in bytes: a little more than was measured."""

import io
import zipfile
from contextlib import suppress

from largeclaims_service import limits

_OF_A_CLAIM = 200  # Copies, logarithms and sorted orders of one amount.
_OF_A_CLAIM_IN = {
    "estimation/tail-index": 750,  # It writes up to eight figures for each.
    "pricing/quote": 3500,  # An integral over the observed body has nodes between all its claims.
}
_OF_A_JSON_VALUE = 100  # As a Python object, before and after it is checked.
_OF_A_ROW = 200
_OF_A_BYTE = 6
_XML_PER_BYTE = 5  # A workbook spells a cell in so many times the bytes of a CSV file.
_BYTES_OF_A_SHORT_ROW = 16


def of_claims(path: str, count: int) -> int:
    """For an operation on so many claims."""
    return count * _OF_A_CLAIM_IN.get(path, _OF_A_CLAIM)


def of_a_body(path: str, content: bytes) -> int:
    """For a request in JSON, any of whose values may be a claim."""
    values = content.count(b",")
    return 2 * len(content) + values * _OF_A_JSON_VALUE + of_claims(path, values)


def of_a_result(result: str) -> int:
    """For the table of a stored response."""
    return result.count(",") * 3 * _OF_A_JSON_VALUE


def of_a_file(content: bytes) -> int:
    """For reading a listing."""
    size = len(content)
    if content.startswith(b"\x1f\x8b"):  # gzip ends with the size of what it holds.
        size = max(size, int.from_bytes(content[-4:], "little"))
    elif content.startswith(b"PK"):
        with suppress(zipfile.BadZipFile, NotImplementedError, ValueError):
            members = zipfile.ZipFile(io.BytesIO(content)).infolist()
            size = sum(member.file_size for member in members) // _XML_PER_BYTE
    else:
        rows = max(map(content.count, (b"\n", b"\r", b"{", b"["))) or content.count(b",")
        return size * _OF_A_BYTE + rows * _OF_A_ROW
    size = min(size, limits.MOST_UNPACKED_BYTES)
    return size * _OF_A_BYTE + size // _BYTES_OF_A_SHORT_ROW * _OF_A_ROW
