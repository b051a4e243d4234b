"""Amounts as people write them."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from largeclaims.arrays import Floats, Integers, floats
from largeclaims_service.ingest.cells import Cell, has_no_value, text_of
from largeclaims_service.ingest.currencies import CURRENCY, currency_of, is_currency
from largeclaims_service.ingest.refusals import ambiguous, shown, unreadable

_SPACES = " \u00a0\u202f\u2009'\u2019"
_MINUS = str.maketrans("\u2212\u2013", "--")
_MARKS = str.maketrans("", "", _SPACES)
_LONGEST_NUMBER = 100  # In characters. A longer cell is not searched for a currency or a sign.
_NOT_PLAIN = re.compile(r"[^0-9.\n-]")
_NOT_THOUSANDS = re.compile(r"\.(?!\d{3}\b)")
_DIGIT = re.compile(r"\d")
_POWERS_OF_TEN = {
    **dict.fromkeys(["k", "tsd", "tis", "tys", "thousand", "千"], 3),
    **dict.fromkeys(["万", "萬"], 4),
    **dict.fromkeys(["lakh", "lakhs"], 5),
    **dict.fromkeys(["m", "mm", "mn", "mio", "mln", "mill", "million", "millions", "百万"], 6),
    **dict.fromkeys(["crore", "crores"], 7),
    **dict.fromkeys(["億", "亿"], 8),
    **dict.fromkeys(["bn", "mrd", "mld", "billion"], 9),
}
_MULTIPLE = re.compile(rf"(?<=\d) ?({'|'.join(_POWERS_OF_TEN)})\.?$", re.IGNORECASE)


def _grammar(decimal: str) -> re.Pattern[str]:
    point, other = re.escape(decimal), re.escape("," if decimal == "." else ".")
    grouped = rf"[1-9]\d{{0,2}}(?:([{_SPACES}]|{other})\d{{3}})(?:\1\d{{3}})*"
    lakhs = rf"[1-9]\d?(?:{other}\d\d)+{other}\d{{3}}"
    digits = rf"(?:(?:\d+|{grouped}|{lakhs})(?:{point}\d*)?|{point}\d+)"
    return re.compile(rf"[+-]?{digits}(?:[eE][+-]?\d{{1,3}})?", re.ASCII)


_GRAMMARS = {decimal: _grammar(decimal) for decimal in ".,"}


def _bare(text: str) -> tuple[str, str]:
    """The number with any sign in front and any multiple as an exponent; and its currency."""
    if len(text) >= _LONGEST_NUMBER or not _DIGIT.search(text):
        return text, ""
    text = text_of(text).removeprefix("'").removeprefix("=").strip('"').translate(_MINUS)
    currency = CURRENCY.search(text)
    if currency:
        before, after = text[: currency.start()].strip(), text[currency.end() :].strip()
        if before.strip("+-(") and after.strip("-)"):
            return text, ""
        text = before + after
    text = re.sub(r"[.,:]--?$|/[-=]$", "", text)  # "1 200,-" is a whole amount.
    if text.endswith("-") or (text.startswith("(") and text.endswith(")")):
        text = "-" + (text[:-1] if text.endswith("-") else text[1:-1]).strip()
    if multiple := _MULTIPLE.search(text):
        text = f"{text[: multiple.start()]}e{_POWERS_OF_TEN.get(multiple[1].lower(), '?')}"
    return text, currency_of(currency.group()) if currency else ""


def _value(text: str, decimal: str) -> float | None:
    if not _GRAMMARS[decimal].fullmatch(text):
        return None
    if decimal == ",":
        return float(text.translate(_MARKS).replace(".", "").replace(",", "."))
    return float(text.translate(_MARKS).replace(",", ""))


def number_of(cell: Cell, decimal: str) -> float:
    """The value of a cell with this decimal mark, or else NaN."""
    value = _value(_bare(cell)[0], decimal) if isinstance(cell, str) else cell
    return math.nan if value is None else value


def is_number(cell: Cell) -> bool:
    """Whether it has a value with a decimal point or with a decimal comma."""
    if not isinstance(cell, str):
        return True
    text = _bare(cell)[0]
    return any(grammar.fullmatch(text) for grammar in _GRAMMARS.values())


@dataclass(frozen=True)
class Numbers:
    """A column of numbers, with NaN where a cell has no value.

    `decimal` is None if no cell had a mark that mattered. `currencies` gives the first row of each.
    """

    values: Floats
    decimal: str | None
    currencies: dict[str, int] = field(default_factory=dict)


def read_numbers(
    cells: Sequence[Cell],
    rows: Integers,
    what: str,
    decimal: str | None,
    assumed: str | None = None,
) -> Numbers:
    """One convention must fit the whole column. If both do and they differ, take `assumed`."""
    if plain := _plain_numbers(cells, decimal):
        return plain
    texts, currencies = _bare_texts(cells, rows)
    found = {mark: _read_all(texts, mark) for mark in decimal or ".,"}
    fitting = {mark: values for mark, values in found.items() if values is not None}
    if not fitting:
        at = _odd_one_out(texts, list(found))
        hint = " in the way that the other rows are written" if is_number(cells[at]) else ""
        raise unreadable(f"Row {rows[at]}: {shown(cells[at])} cannot be read as {what}{hint}.")
    if len(fitting) == 1:
        mark, values = fitting.popitem()
        return Numbers(values, mark, currencies)
    differing = np.flatnonzero((fitting["."] != fitting[","]) & ~np.isnan(fitting["."]))
    if not differing.size:
        return Numbers(fitting["."], None, currencies)
    if assumed:
        return Numbers(fitting[assumed], assumed, currencies)
    at = int(differing[0])
    point, comma = (f"{values[at]:.12g} (decimal={mark})" for mark, values in fitting.items())
    raise ambiguous(f"Row {rows[at]}: {shown(cells[at])} may be {point} or {comma}.", "decimal")


def _plain_numbers(cells: Sequence[Cell], decimal: str | None) -> Numbers | None:
    """The quick way for a column of digits and points, if no point can mark thousands."""
    joined = "\n".join([cell for cell in cells if type(cell) is str])
    has_point = "." in joined
    if _NOT_PLAIN.search(joined):
        return None
    if has_point and (decimal == "," or not _NOT_THOUSANDS.search(joined)):
        return None
    try:
        values = np.fromiter((math.nan if cell == "" else float(cell) for cell in cells), float)
    except ValueError:
        return None
    return Numbers(values, "." if has_point else decimal)


def _bare_texts(cells: Sequence[Cell], rows: Integers) -> tuple[list[Cell], dict[str, int]]:
    currencies: dict[str, int] = {}
    texts: list[Cell] = []
    for at, cell in enumerate(cells):
        if not isinstance(cell, str) or _GRAMMARS["."].fullmatch(cell):
            texts.append(cell)
        elif has_no_value(cell) or _is_nil_with_currency(cell):
            texts.append(math.nan)
        else:
            bare, currency = _bare(cell)
            if currency and currency not in currencies:
                currencies[currency] = int(rows[at])
            texts.append(bare)
    return texts, currencies


def _is_nil_with_currency(text: str) -> bool:
    """The accounting format shows 0 as "$ -"."""
    return "-" in text and is_currency(text.replace("-", "", 1))


def _read_all(texts: Sequence[Cell], decimal: str) -> Floats | None:
    """The values, if every text fits."""
    values = []
    for text in texts:
        value = _value(text, decimal) if isinstance(text, str) else text
        if value is None:
            return None
        values.append(value)
    return floats(values)


def _odd_one_out(texts: Sequence[Cell], decimals: list[str]) -> int:
    """The first misfit under the convention that most of the column follows."""
    misfits = (
        [
            at
            for at, text in enumerate(texts)
            if isinstance(text, str) and _value(text, mark) is None
        ]
        for mark in decimals
    )
    return min(misfits, key=len)[0]
