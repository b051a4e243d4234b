"""Read a clean CSV file: UTF-8, commas between cells, decimal points and ISO dates."""

import csv
import io
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from largeclaims.claims import Claims
from largeclaims.errors import InputError, Notice
from largeclaims_service.features.datasets import ReadAs, UploadOptions

_NUMBER = re.compile(r"\d*\.?\d+([eE][+-]?\d+)?")
_AMOUNT_HEADERS = ("loss", "losses", "amount", "amounts", "claim_amount")


@dataclass(frozen=True)
class Listing:
    """The claims of a file, and how it was read."""

    claims: Claims
    read_as: ReadAs
    warnings: list[Notice] = field(default_factory=list)


def read_listing(content: bytes, options: UploadOptions) -> Listing:
    """The claims of a file. Anything that is not plain is refused, with its row."""
    try:
        rows = list(csv.reader(io.StringIO(content.decode("utf-8-sig"), newline="")))
    except (UnicodeDecodeError, csv.Error) as error:
        raise _refusal("The file is not CSV text in UTF-8.") from error
    numbered = [(n, [cell.strip() for cell in row]) for n, row in enumerate(rows, 1) if any(row)]
    bare = bool(numbered and len(numbered[0][1]) == 1 and _NUMBER.fullmatch(numbered[0][1][0]))
    if len(numbered) < (1 if bare else 2):
        raise _refusal("The file holds no claims.")
    headers = [""] if bare else [cell.lower() for cell in numbered.pop(0)[1]]
    for number, row in numbered:
        if len(row) != len(headers) or {"total", "sum"} & {cell.lower() for cell in row}:
            raise _refusal(f"Row {number} is not a claim with {len(headers)} cells: {row}.")

    def column(header: str, parse: Callable[[str], Any]) -> list[Any] | None:
        if header not in headers:
            return None
        values, place = [], headers.index(header)
        for number, row in numbered:
            try:
                values.append(parse(row[place]))
            except (ValueError, KeyError) as error:
                raise _refusal(
                    f"Row {number}: {row[place]!r} is no valid {header or 'amount'}."
                ) from error
        return values

    amount = _amount_header(headers, options.column)
    claims = Claims(
        column(amount, _amount) or [],
        years=column("year", int),
        dates=column("date", date.fromisoformat),
        censored=column("censored", {"0": False, "1": True}.__getitem__),
        thresholds=column("threshold", float),
    )
    found = {f"{h}_column": h for h in ("year", "date", "censored", "threshold") if h in headers}
    return Listing(claims, ReadAs(format="csv", column=amount or None, **found))


def _amount_header(headers: list[str], chosen: str | None) -> str:
    likely = [h for h in headers if h in ((chosen.lower(),) if chosen else _AMOUNT_HEADERS)]
    if not likely and not chosen:
        likely = [h for h in headers if h not in ("year", "date", "censored", "threshold")]
    if len(likely) != 1:
        detail = f"Name the column of amounts with the parameter column. The file has {headers}."
        raise InputError("ambiguous_file", detail, "column")
    return likely[0]


def _amount(text: str) -> float:
    if not _NUMBER.fullmatch(text) or float(text) == 0:
        raise ValueError(text)
    return float(text)


def _refusal(detail: str) -> InputError:
    return InputError("unreadable_file", detail, "file")
