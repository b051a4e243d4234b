"""Give every column of a table its role."""

import re
from dataclasses import dataclass, field

from largeclaims.errors import Notice
from largeclaims_service.ingest.cells import has_no_value, text_of
from largeclaims_service.ingest.currencies import currency_in
from largeclaims_service.ingest.headers import Meaning, meaning_of
from largeclaims_service.ingest.layout.amounts import Amount, AmountChooser, named_amount
from largeclaims_service.ingest.layout.body import Body
from largeclaims_service.ingest.layout.column import Column, listed, named_column
from largeclaims_service.ingest.layout.evidence import (
    NEARLY_ALL,
    recurs_at_each_time,
    share_varying,
)
from largeclaims_service.ingest.layout.header import Header
from largeclaims_service.ingest.layout.roles import Money, first_role, money_in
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
_ROLES_OF_SERIES: dict[Money | None, ColumnRole] = {
    "paid": "paid",
    "outstanding": "outstanding",
    "expense": "expense",
    "recovery": "recovery",
    "sum_insured": "sum_insured",
    "other": "other",
}
_FAILED_AMOUNT = re.compile(r"\W*(\d\S*|n/?a|nan|null)", re.IGNORECASE)
_CODE = re.compile(r"(?=.{4})\S*\d\d\S*")
_WHOLE_OR_RESERVE = ("incurred", "loss", "outstanding")
_MOST_ROW_TYPES = 8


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
    warnings: list[Notice] = field(default_factory=list)


def columns_of(header: Header, body: Body) -> list[Column]:
    """Each with the role that it shows alone."""
    width = max(len(header.names), body.width)
    names, shorts = (one + [""] * (width - len(one)) for one in (header.names, header.short_names))
    columns = [
        Column(at, names[at], shorts[at], [row[at] if at < len(row) else "" for row in body.sample])
        for at in range(width)
    ]
    figures = sum(column.kind in ("numbers", "years", "figures") for column in columns)
    for column in columns:
        column.role = first_role(column, is_only_figure=figures == 1)
    return columns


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
        claim_number = _claim_number(columns, has_amount=amount is not None)
    given = When(named.get("date"), named.get("year"), named.get("valuation"))
    when = TimeChooser(columns, claim_number, options.date_order, given).chosen(without)
    is_sure = bool(claim_number and ("claim" in named or _names_a_number(claim_number)))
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
        _check_rows_are_claims(columns, when)
    superseded = {column for one in find_series(columns) for column in one.columns}
    superseded -= {one.columns[-1] for one in series}
    amount = _amount([one for one in columns if one not in superseded], amount, named)
    _check_header(amount, columns, header, options)
    return Layout(
        amount,
        when,
        claim_number,
        is_sure,
        _row_type(columns, claim_number),
        _series_of(amount, series),
        _terms(columns, named, without, amount),
        when.warnings + amount.warnings,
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
        by_header = _ROLES_OF_SERIES.get(money_in(one.columns[-1].meaning), "incurred")
        role = next((part.role for part in parts if part in one.columns), by_header)
        for column in one.columns:
            column.role = role
    chosen = amount.added if amount else parts
    ends = [one.times[one.columns.index(c)] for one in series for c in chosen if c in one.columns]
    return [one.up_to(ends[0]) if ends and ends[0] in one.times else one for one in series]


def _series_of(amount: Amount, series: list[Series]) -> dict[Column, Series]:
    by_latest = {one.columns[-1]: one for one in series}
    return {column: by_latest[column] for column in amount.columns if column in by_latest}


def _names_a_number(column: Column) -> bool:
    return column.meaning.has("number", "claim")


def _claim_number(columns: list[Column], has_amount: bool) -> Column | None:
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


def _check_rows_are_claims(columns: list[Column], when: When) -> None:
    """Without claim numbers, a date of loss or a name that has several valuations is suspect."""
    has_negatives = any(one.numbers.min(initial=0) < 0 for one in columns if one.role == "incurred")
    names = [one for one in columns if one.role == "text"]
    for column in columns:
        if column.role not in ("valuation", "other_date"):
            continue
        event = event_of(column)
        are_valuations = event in ("valuation", "development") or column.role == "valuation"
        are_payments = event == "transaction" and has_negatives
        varies = bool(when.loss and (share_varying(column, when.loss) or 0) > 0.5)
        is_suspect = varies and (are_valuations or are_payments)
        if are_valuations or (varies and event in ("plain", "unknown")):
            is_suspect |= any(recurs_at_each_time(one, column, when.loss) for one in names)
        if is_suspect:
            raise ambiguous(
                f"By {listed([column])}, a claim may have several rows, but no column of claim"
                " numbers is found. Name it, or none if each row is a claim.",
                "claim_column",
            )


def _amount(columns: list[Column], named_sum: Amount | None, named: dict[str, Column]) -> Amount:
    chooser = AmountChooser(columns, is_alone=sum(bool(one.values) for one in columns) == 1)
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


def row_type_of(cell: object) -> Money | None:
    """Which of its claim's amounts a row holds, by a label such as "Paid"."""
    money = money_in(meaning_of(cell)) if isinstance(cell, str) else None
    return "incurred" if money == "value" else money


def _row_type(columns: list[Column], claim_number: Column | None) -> Column | None:
    """A column that tells a claim's rows apart as paid, outstanding and incurred."""
    if claim_number is None:
        return None
    has_gaps = sum(map(has_no_value, claim_number.sample)) >= len(claim_number.sample) / 3
    for column in columns:
        labels = set(map(text_of, column.values))
        if column.role == "text" and len(labels) <= _MOST_ROW_TYPES:
            types = set(map(row_type_of, labels)) & {"paid", "outstanding", "incurred"}
            if len(types) > 1 and (has_gaps or (share_varying(column, claim_number) or 0) > 0.5):
                column.role = "row_type"
                return column
    return None


def _terms(
    columns: list[Column], named: dict[str, Column], without: set[str], amount: Amount
) -> dict[str, Column]:
    terms = {}
    for role in ("censored", "threshold", "limit", "currency"):
        found = [one for one in columns if one.role == role and (one.values or role in named)]
        if role == "censored" and "limit" in named and role not in named:
            continue
        if role == "limit" and role not in named:
            found = [] if "censored" in terms else [one for one in columns if one.role == role]
        if role == "currency" and role not in named:
            # If the amounts' header names their currency, unexplained codes are the original ones.
            is_converted = bool(currency_in(amount.name))
            found = [one for one in found if one.meaning.has("currency")] or (
                [] if is_converted else found
            )
        if len(found) > 1:
            detail = f"The {role} may be in the columns {listed(found)}, or in none."
            raise ambiguous(detail, f"{role}_column")
        if found:
            terms[role] = found[0]
    return terms
