"""Give every column of a table its role."""

import re
from dataclasses import dataclass

from largeclaims_service.ingest.currencies import currency_in
from largeclaims_service.ingest.layout.amount import Amount, named_amount
from largeclaims_service.ingest.layout.amount_choice import AmountChooser
from largeclaims_service.ingest.layout.claim_numbers import (
    check_rows_are_claims,
    find_claim_number,
    find_row_type,
)
from largeclaims_service.ingest.layout.column import Column, listed, named_column
from largeclaims_service.ingest.layout.evidence import share_varying
from largeclaims_service.ingest.layout.header import Header
from largeclaims_service.ingest.layout.roles import ROLES_OF_MONEY, money_in
from largeclaims_service.ingest.layout.times import TimeChooser, When, event_of
from largeclaims_service.ingest.layout.triangle import Series, find_series
from largeclaims_service.ingest.refusals import ambiguous, shown
from largeclaims_service.vocabulary.datasets import ColumnRole, UploadOptions

# The parameters that name a column, without their ending `_column`, and the role that each gives.
_ROLES: dict[str, ColumnRole] = {
    "claim": "claim_number",
    "date": "date_of_loss",
    "year": "year_of_loss",
    "valuation": "valuation",
    "paid": "paid",
    "outstanding": "outstanding",
    "censored": "censored",
    "limit": "limit",
    "threshold": "threshold",
    "currency": "currency",
}
_FAILED_AMOUNT = re.compile(r"\W*(\d\S*|n/?a|nan|null)", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    """The columns that are read.

    `series` gives the earlier valuations of an amount's column, if it ends a triangle. `terms` has
    those of `censored`, `limit`, `threshold` and `currency` that the file has.
    """

    amount: Amount
    when: When
    claim_number: Column | None
    is_claim_number_sure: bool
    row_type: Column | None
    series: dict[Column, Series]
    terms: dict[str, Column]


def find_layout(columns: list[Column], header: Header, options: UploadOptions) -> Layout:
    """Set the columns' final roles. What a parameter names outranks what is found."""
    named, without = _named_columns(columns, options)
    amount = named_amount(columns, options.column) if options.column is not None else None
    for column in amount.columns if amount else ():
        if column.role not in ("paid", "outstanding", "expense", "recovery"):
            column.role = "incurred"
    series = _triangles(columns, amount, named)
    claim_number = named.get("claim")
    if not claim_number and "claim" not in without:
        claim_number = find_claim_number(columns, has_amount=amount is not None)
    given = When(named.get("date"), named.get("year"), named.get("valuation"))
    when = TimeChooser(columns, claim_number, options.date_order, given).chosen(without)
    is_sure = "claim" in named or bool(claim_number and claim_number.meaning.has("number", "claim"))
    if claim_number and not is_sure and when.loss and share_varying(when.loss, claim_number):
        claim_number = None  # Its repeats are different claims, so it is a code of something else.
    found = {
        "claim": claim_number,
        "date": when.date,
        "year": when.year,
        "valuation": when.valuation,
    }
    for stem, chosen in found.items():
        if chosen:
            chosen.role = _ROLES[stem]
    if when.valuation and event_of(when.valuation) == "transaction":
        when.valuation.role = "transaction_date"
    if not claim_number and "claim" not in without and options.rows is None:
        check_rows_are_claims(columns, when)
    superseded = {column for one in find_series(columns) for column in one.columns}
    superseded -= {one.columns[-1] for one in series}
    amount = _amount([one for one in columns if one not in superseded], amount, named)
    _check_header(amount, columns, header, options)
    return Layout(
        amount,
        when,
        claim_number,
        is_sure,
        find_row_type(columns, claim_number),
        _series_of(amount, series),
        _terms(columns, named, amount),
    )


def _named_columns(
    columns: list[Column], options: UploadOptions
) -> tuple[dict[str, Column], set[str]]:
    """The columns that the parameters name, and the parameters that are set to none."""
    named, without = {}, set()
    for stem, role in _ROLES.items():
        name = getattr(options, f"{stem}_column")
        if name is None:
            continue
        for column in columns:
            if column.role == role:
                column.role = "other"
        if name.lower() == "none":
            without.add(stem)
        else:
            named[stem] = named_column(columns, name, f"{stem}_column")
    for stem, column in named.items():
        column.role = _ROLES[stem]
    return named, without


def _triangles(
    columns: list[Column], amount: Amount | None, named: dict[str, Column]
) -> list[Series]:
    """A series' latest column stands for it. If the user names another, all series end there."""
    series = find_series(columns)
    parts = [named[stem] for stem in ("paid", "outstanding") if stem in named]
    for one in series:
        by_header = ROLES_OF_MONEY.get(money_in(one.columns[-1].meaning), "incurred")
        role = next((part.role for part in parts if part in one.columns), by_header)
        for column in one.columns:
            column.role = role
    chosen = amount.added if amount else parts
    ends = [one.times[one.columns.index(c)] for one in series for c in chosen if c in one.columns]
    return [one.up_to(ends[0]) if ends and ends[0] in one.times else one for one in series]


def _series_of(amount: Amount, series: list[Series]) -> dict[Column, Series]:
    by_latest = {one.columns[-1]: one for one in series}
    return {column: by_latest[column] for column in amount.columns if column in by_latest}


def _amount(columns: list[Column], named_sum: Amount | None, named: dict[str, Column]) -> Amount:
    chooser = AmountChooser(columns)
    parts = [one for one in columns if one.role in ("paid", "outstanding")]
    is_one_of_each = sorted(one.role for one in parts) == ["outstanding", "paid"]
    if named_sum:
        amount = chooser.with_parts(named_sum)
    elif is_one_of_each and ("paid" in named or "outstanding" in named):
        amount = chooser.with_parts(Amount(parts))
    else:
        amount = chooser.chosen()
    if amount.paid:
        amount.paid.role = "paid"
    if amount.outstanding:
        amount.outstanding.role = "outstanding"
    if len(amount.added) == 1 and amount.added[0].role == "unknown":
        amount.added[0].role = "incurred"
    return amount


def _check_header(
    amount: Amount, columns: list[Column], header: Header, options: UploadOptions
) -> None:
    """A first amount that cannot be read must not pass for a header."""
    cell = amount.added[0].header
    is_given = options.column is not None or options.header_row is not None
    is_known = any(column.meaning.subjects for column in columns) or find_series(columns)
    if not is_given and not is_known and _FAILED_AMOUNT.fullmatch(cell):
        detail = f"Row {header.first_row}: {shown(cell)} is a header, or an amount to mend."
        raise ambiguous(detail, "column")


def _terms(columns: list[Column], named: dict[str, Column], amount: Amount) -> dict[str, Column]:
    """A column of censoring outranks one of limits, unless a parameter names the limits."""
    terms = {}
    for role in ("censored", "threshold", "limit", "currency"):
        found = [one for one in columns if one.role == role and (one.values or role in named)]
        if role == "censored" and "limit" in named and role not in named:
            continue
        if role == "limit" and role not in named:
            found = [] if "censored" in terms else [one for one in columns if one.role == role]
        if role == "currency" and role not in named:
            # If the amounts' header names their currency, unexplained codes are the original ones.
            headed = [one for one in found if one.meaning.has("currency")]
            if headed or currency_in(amount.name):
                found = headed
        if len(found) > 1:
            detail = f"The {role} may be in the columns {listed(found)}, or in none."
            raise ambiguous(detail, f"{role}_column")
        if found:
            terms[role] = found[0]
    return terms
