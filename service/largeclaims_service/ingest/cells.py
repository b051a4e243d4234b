"""The cells of a table, and the ways in which they say nothing."""

import re
import unicodedata
from collections.abc import Sequence

Cell = str | float  # Only a workbook or JSON gives numbers. An empty cell is "".
Row = Sequence[Cell]

# East Asian text may have its digits and marks in full width.
_FULL_WIDTH = {0xFEE0 + ord(narrow): narrow for narrow in "0123456789,.-/"}
_LETTERS = re.compile(r"[^\W\d_]+")
_NIL = {"", "-", "--", "\u2013", "\u2014", "nil"}  # Accountants write a dash for 0.
_NOT_KNOWN = {"na", "n/a", "n.a.", "n.a", "<na>", "nan", "nat", "null", "none", "k.a.", "n/d"}
_NOT_KNOWN |= {"tba", "tbc", "tbd", "unknown", "?", "."}
# Spreadsheets translate their errors: #DIV/0!, #WERT!, #¡REF!, #NV.
_ERROR = re.compile(r"#(?:N/?[ABDV]|[¡¿]?[^\W\d][\w/]{1,12}[!?])|#{3,}|Err:\d{3}")


def plain(text: str) -> str:
    """In lower case, without accents."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def plain_words(text: str) -> str:
    """Its words in plain letters, with one space between them, and without digits or marks."""
    return " ".join(_LETTERS.findall(plain(text)))


def filled(row: Row) -> list[Cell]:
    """The cells that are not blank."""
    return [cell for cell in row if not isinstance(cell, str) or cell.strip()]


def text_of(cell: Cell) -> str:
    """The cell as a spreadsheet shows it, so that 2019.0 is "2019"."""
    if not isinstance(cell, str):
        return f"{cell:.15g}"
    return " ".join((cell if cell.isascii() else cell.translate(_FULL_WIDTH)).split())


def has_digit(cell: Cell) -> bool:
    return any(map(str.isdigit, str(cell)))


def is_nil(cell: Cell) -> bool:
    """Whether it is blank, or a dash."""
    return isinstance(cell, str) and cell.strip().lower() in _NIL


def is_not_known(cell: Cell) -> bool:
    """Whether it marks a missing value, as NA does."""
    return isinstance(cell, str) and cell.strip().lower() in _NOT_KNOWN


def is_error(cell: Cell) -> bool:
    """Whether it is a formula's error, such as #DIV/0!."""
    return isinstance(cell, str) and bool(_ERROR.fullmatch(cell.strip()))


def has_no_value(cell: Cell) -> bool:
    return is_nil(cell) or is_not_known(cell) or is_error(cell)
