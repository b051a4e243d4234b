"""Amounts as people write them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from largeclaims_service.ingest.refusals import ambiguous, shown, unreadable

CURRENCY_CODES = "EUR|USD|GBP|CHF|CZK|SKK|DKK|NOK|SEK|PLN|HUF|RON|FRF|DEM|JPY|CNY|INR|CAD|AUD|MXN"
_CURRENCY = re.compile(
    rf"(?:US|[CAR])?[$]|[€£¥₹]|(?:{CURRENCY_CODES}|Kč|Kc|zł|kr|S?Fr|Sk|DM|Euros?)\.?",
    re.IGNORECASE,
)
_CODES = {"€": "EUR", "$": "USD", "US$": "USD", "£": "GBP", "KČ": "CZK", "KC": "CZK"}
_SPACES = " \u00a0\u202f\u2009'\u2019"
_MINUS = str.maketrans("\u2212\u2013", "--")
_MARKS = str.maketrans("", "", _SPACES)
_LONGEST_NUMBER = 100  # In characters. A longer cell is not searched for a currency or a sign.
_NOT_PLAIN = re.compile(r"[^0-9.\n]")
_NOT_THOUSANDS = re.compile(r"\.(?!\d{3}\b)")


def _grammar(decimal: str) -> re.Pattern[str]:
    point, other = re.escape(decimal), re.escape("," if decimal == "." else ".")
    grouped = rf"[1-9]\d{{0,2}}(?:([{_SPACES}]|{other})\d{{3}})(?:\1\d{{3}})*"
    lakhs = rf"[1-9]\d?(?:{other}\d\d)+{other}\d{{3}}"
    digits = rf"(?:(?:\d+|{grouped}|{lakhs})(?:{point}\d*)?|{point}\d+)"
    return re.compile(rf"[+-]?{digits}(?:[eE][+-]?\d{{1,3}})?", re.ASCII)


_GRAMMARS = {decimal: _grammar(decimal) for decimal in ".,"}


def _bare(text: str) -> tuple[str, str]:
    """The number without its currency, and with any sign in front; and the currency."""
    text = text.strip().removeprefix("'").removeprefix("=").strip('"').translate(_MINUS)
    currency = _CURRENCY.search(text)
    if currency:
        before, after = text[: currency.start()].strip(), text[currency.end() :].strip()
        if before.strip("+-(") and after.strip("-)"):
            return text, ""
        text = before + after
    text = re.sub(r"[.,]--?$", "", text)  # "1 200,-" is a whole amount.
    if text.endswith("-") or (text.startswith("(") and text.endswith(")")):
        text = "-" + (text[:-1] if text.endswith("-") else text[1:-1]).strip()
    return text, currency.group().upper().rstrip(".") if currency else ""


def _value(text: str, decimal: str) -> float | None:
    if not _GRAMMARS[decimal].fullmatch(text):
        return None
    if decimal == ",":
        return float(text.translate(_MARKS).replace(".", "").replace(",", "."))
    return float(text.translate(_MARKS).replace(",", ""))


def readings(cell: str | float) -> set[float]:
    """The values that a cell has with a decimal point or with a decimal comma."""
    if not isinstance(cell, str):
        return {cell}
    text = _bare(cell)[0] if len(cell) < _LONGEST_NUMBER else ""
    return {value for decimal in ".," if (value := _value(text, decimal)) is not None}


def is_number(cell: str | float) -> bool:
    return bool(readings(cell))


def is_currency(cell: str | float) -> bool:
    return isinstance(cell, str) and bool(_CURRENCY.fullmatch(cell.strip(" ()[]")))


def currency_of(sign: str) -> str:
    """One name for the ways of writing a currency."""
    name = sign.strip().upper()
    return _CODES.get(name, name)


@dataclass(frozen=True)
class Numbers:
    """`decimal` is None if no cell had a mark that mattered. An empty cell is NaN."""

    values: list[float]
    decimal: str | None
    was_assumed: bool = False


def read_numbers(
    cells: Sequence[str | float],
    rows: Sequence[int],
    what: str,
    decimal: str | None,
    assumed: str | None = None,
) -> Numbers:
    """One convention must fit the whole column. If both do and they differ, take `assumed`."""
    if decimal != "," and (plain := _plain_numbers(cells)):
        return plain
    signs: dict[str, int] = {}
    texts: list[str | float] = []
    for cell, row in zip(cells, rows, strict=True):
        if isinstance(cell, str) and not _GRAMMARS["."].fullmatch(cell):
            bare, sign = _bare(cell) if len(cell) < _LONGEST_NUMBER else (cell, "")
            signs.setdefault(currency_of(sign), row)
            texts.append(bare or ("?" if cell.strip() else float("nan")))
        else:
            texts.append(cell)
    signs.pop("", None)
    if len(signs) > 1:
        (first, one), (second, other) = list(signs.items())[:2]
        raise unreadable(f"Row {one} is in {first} and row {other} in {second}. Use one currency.")
    found = {mark: _read_all(texts, mark) for mark in decimal or ".,"}
    fitting = {mark: values for mark, values in found.items() if len(values) == len(texts)}
    if not fitting:
        at = _odd_one_out(texts, list(found))
        hint = " in the way that the other rows are written" if is_number(cells[at]) else ""
        raise unreadable(f"Row {rows[at]}: {shown(cells[at])} cannot be read as {what}{hint}.")
    if len(fitting) == 1:
        mark, values = fitting.popitem()
        return Numbers(values, mark)
    differing = (
        at for at, (a, b) in enumerate(zip(*fitting.values(), strict=True)) if a != b and a == a
    )
    if (at := next(differing, -1)) < 0:
        return Numbers(fitting["."], None)
    if assumed:
        return Numbers(fitting[assumed], assumed, was_assumed=True)
    point, comma = (f"{values[at]:.12g} (decimal={mark})" for mark, values in fitting.items())
    raise ambiguous(f"Row {rows[at]}: {shown(cells[at])} may be {point} or {comma}.", "decimal")


def _plain_numbers(cells: Sequence[str | float]) -> Numbers | None:
    """The quick way for a column of digits and points, if no point can mark thousands."""
    try:
        joined = "\n".join(cells)  # type: ignore[arg-type]
        if _NOT_PLAIN.search(joined) or ("." in joined and not _NOT_THOUSANDS.search(joined)):
            return None
        return Numbers(list(map(float, cells)), "." if "." in joined else None)
    except (TypeError, ValueError):
        return None


def _read_all(texts: Sequence[str | float], decimal: str) -> list[float]:
    """The values, up to the first text that does not fit."""
    values = []
    for text in texts:
        value = _value(text, decimal) if isinstance(text, str) else text
        if value is None:
            break
        values.append(value)
    return values


def _odd_one_out(texts: Sequence[str | float], decimals: list[str]) -> int:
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
