"""Choose the columns that tell which claim a row belongs to, and which of its amounts it holds."""

import re

from largeclaims_service.ingest.cells import has_no_value, text_of
from largeclaims_service.ingest.headers import Meaning, meaning_of
from largeclaims_service.ingest.layout.column import Column, listed
from largeclaims_service.ingest.layout.evidence import (
    NEARLY_ALL,
    recurs_at_each_time,
    share_varying,
    varies_within,
)
from largeclaims_service.ingest.layout.roles import Money, money_in
from largeclaims_service.ingest.layout.times import When, event_of
from largeclaims_service.ingest.refusals import ambiguous

_CODE = re.compile(r"(?=.{4})\S*\d\d\S*")
_WHOLE_OR_RESERVE = ("incurred", "loss", "outstanding")
_MOST_ROW_TYPES = 8


def find_claim_number(columns: list[Column], has_amount: bool) -> Column | None:
    """The one that its header names best. Without such a header, the first column of codes."""
    numeric = [one for one in columns if one.kind == "numbers"]
    free = [
        one
        for one in columns
        if one.role in ("other", "text", "unknown")
        and one.values
        and numeric not in ([], [one])
        and not one.meaning.has("contract", "label", "sum_insured", "terms")
    ]
    numbers = [one for one in free if one.meaning.has("number")]
    of_claims = [one for one in numbers if one.meaning.has("claim", "loss")]
    plain = [one for one in numbers if one.meaning == Meaning(frozenset({"number"}), is_plain=True)]
    plain.sort(key=lambda one: one.is_serial())  # A row's number says nothing of its claim.
    # "Claim" alone may head the amounts, unless they are known to stand elsewhere.
    has_amount |= any(money_in(one.meaning) in _WHOLE_OR_RESERVE for one in numeric)
    bare = [
        one
        for one in free
        if one.meaning == Meaning(frozenset({"claim"}), is_plain=True)
        and one.could_number_claims
        and (has_amount or one.kind != "numbers" or (one.looks_like_numbering and not plain))
    ]
    codes = [
        one
        for one in free
        if not one.meaning.subjects
        and _holds_codes(one)
        and (one.place < 2 or _groups_rows_by_day(one, columns))
    ]
    return next(iter(of_claims + bare + plain + codes), None)


def _holds_codes(column: Column) -> bool:
    """Whether its cells are like claim numbers, and longer than the code of a zone or a class."""
    if column.kind == "text":
        return column.mostly(lambda cell: _CODE.fullmatch(str(cell)))
    return column.looks_like_numbering and not column.is_serial()


def _groups_rows_by_day(column: Column, columns: list[Column]) -> bool:
    """Whether its codes repeat, and each always with the same date, as those of claims do."""
    is_complete = column.kind == "text" and len(column.values) >= NEARLY_ALL * len(column.sample)
    dates = [one for one in columns if one.kind == "dates" and len(set(one.values)) > 1]
    return is_complete and any(share_varying(one, column) == 0 for one in dates)


def check_rows_are_claims(columns: list[Column], when: When) -> None:
    """Without claim numbers, a date of loss or a name that has several valuations is suspect."""
    has_negatives = any(one.numbers.min(initial=0) < 0 for one in columns if one.role == "incurred")
    names = [one for one in columns if one.role == "text"]
    for column in columns:
        if column.role not in ("valuation", "other_date"):
            continue
        event = event_of(column)
        are_valuations = event in ("valuation", "development") or column.role == "valuation"
        are_payments = event == "transaction" and has_negatives
        varies = varies_within(column, when.loss)
        is_suspect = varies and (are_valuations or are_payments)
        if are_valuations or (varies and event in ("plain", "unknown")):
            is_suspect |= any(recurs_at_each_time(one, column, when.loss) for one in names)
        if is_suspect:
            raise ambiguous(
                f"By {listed([column])}, a claim may have several rows, but no column of claim"
                " numbers is found. Name it, or none if each row is a claim.",
                "claim_column",
            )


def row_type_of(cell: object) -> Money | None:
    """Which of its claim's amounts a row holds, by a label such as "Paid"."""
    money = money_in(meaning_of(cell)) if isinstance(cell, str) else None
    return "incurred" if money == "value" else money


def find_row_type(columns: list[Column], claim_number: Column | None) -> Column | None:
    """A column that tells a claim's rows apart as paid, outstanding and incurred."""
    if claim_number is None:
        return None
    has_gaps = sum(map(has_no_value, claim_number.sample)) >= len(claim_number.sample) / 3
    for column in columns:
        labels = set(map(text_of, column.values))
        if column.role == "text" and len(labels) <= _MOST_ROW_TYPES:
            types = set(map(row_type_of, labels)) & {"paid", "outstanding", "incurred"}
            if len(types) > 1 and (has_gaps or varies_within(column, claim_number)):
                column.role = "row_type"
                return column
    return None
