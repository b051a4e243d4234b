"""The encoding of a text file."""

import codecs
import re
from collections.abc import Sequence

from largeclaims_service.ingest.cells import plain
from largeclaims_service.ingest.headers import meaning_of
from largeclaims_service.ingest.numbers import is_number
from largeclaims_service.ingest.refusals import unreadable

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# The encoding is judged from the start of a file, so a long one costs no more.
_BYTES_FOR_UTF16 = 2000
_BYTES_FOR_CODE_PAGE = 20_000
_CELLS_FOR_CODE_PAGE = 500
# Of those that make equal sense, the first is taken.
_CODE_PAGES = "cp1252 cp1250 cp850 mac_roman cp1251 cp1254 cp932 gb18030 cp950 cp949"


def decode(content: bytes, encoding: str | None, headers: Sequence[str]) -> tuple[str, str]:
    """The text, and its encoding. `headers` are known to stand in the file."""
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    start = content[:_BYTES_FOR_UTF16]
    if not marked and start.count(0) > len(start) / 4:
        marked = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        encoding = encoding or marked or "utf-8"
        text = content.decode(encoding)
    except UnicodeError as error:
        if marked or encoding != "utf-8":
            where = f", at byte {error.start}" if isinstance(error, UnicodeDecodeError) else ""
            raise unreadable(f"The file is not valid {encoding}{where}.") from error
        # Digits are the same in every code page, so the one that makes sense of the headers is it.
        start = content[:_BYTES_FOR_CODE_PAGE]
        encoding = max(
            _CODE_PAGES.split(), key=lambda page: _sense(start.decode(page, "replace"), headers)
        )
        text = content.decode(encoding, "replace")
    if "\0" in text.rstrip("\0"):
        raise unreadable("The file is neither text nor a workbook.")
    if codecs.lookup(encoding).name == "utf-7":
        text = storable(text)
    return text.lstrip("\ufeff").rstrip("\x1a\0"), encoding.removesuffix("-sig")


def storable(text: str) -> str:
    """Without lone surrogates, which UTF-7 and JSON can spell but UTF-8 cannot hold."""
    return text if text.isascii() else text.encode(errors="replace").decode()


def _sense(text: str, headers: Sequence[str]) -> int:
    """How many of the cells that depend on the code page are understood."""
    cells = {cell.strip('" ') for cell in re.split(r"[\r\n\t;|,]", text)[:_CELLS_FOR_CODE_PAGE]}
    doubtful = [cell for cell in cells if not cell.isascii()]
    named = set(map(plain, headers)) & set(map(plain, doubtful))
    understood = sum(is_number(cell) or meaning_of(cell).is_plain for cell in doubtful)
    partly = sum(bool(meaning_of(cell).subjects) for cell in doubtful)
    return _CELLS_FOR_CODE_PAGE * len(named) + understood + partly
