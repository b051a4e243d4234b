"""A column's role as far as it shows alone. The choices that follow weigh it against the others."""

from typing import Literal

from largeclaims_service.ingest.cells import has_digit
from largeclaims_service.ingest.dates import date_of
from largeclaims_service.ingest.headers import Meaning
from largeclaims_service.ingest.layout.body import Body
from largeclaims_service.ingest.layout.column import Column
from largeclaims_service.ingest.layout.header import Header
from largeclaims_service.ingest.periods import any_period_of
from largeclaims_service.vocabulary.datasets import ColumnRole

# What a header calls its money. "loss" is a whole claim. "amount" may be of anything, and "value"
# is vaguer still. "claim" may head the amounts or the claims' numbers.
Money = Literal[
    "paid",
    "outstanding",
    "incurred",
    "loss",
    "amount",
    "value",
    "claim",
    "expense",
    "recovery",
    "sum_insured",
    "other",
]

# "value" and "claim" are too vague to give a role.
ROLES_OF_MONEY: dict[Money | None, ColumnRole] = {
    "paid": "paid",
    "outstanding": "outstanding",
    "incurred": "incurred",
    "loss": "incurred",
    "amount": "incurred",
    "expense": "expense",
    "recovery": "recovery",
    "sum_insured": "sum_insured",
    "other": "other",
}
_FEWEST_SERIAL_YEARS = 25  # A shorter run of consecutive years is not taken for claim numbers.
_OF_A_CLAIM = ("paid", "outstanding", "incurred", "loss", "amount", "value")


def money_in(meaning: Meaning) -> Money | None:
    """None if the header speaks of no money."""
    if meaning.has("number", "label", "unrelated", "period") and not meaning.has("transaction"):
        return "other"
    if meaning.has("expense"):
        return "expense"
    if meaning.has("recovery"):
        return "recovery"
    if meaning.has("sum_insured", "terms", "contract"):
        if meaning.has("incurred") or (meaning.has("loss") and meaning.has("terms")):
            return "value"  # Such as "Loss net of deductible".
        return "sum_insured" if meaning.has("sum_insured") else "other"
    for money in ("outstanding", "paid", "incurred"):
        if meaning.has(money):
            return money
    if meaning.has("loss") or (meaning.has("amount") and meaning.has("claim")):
        return "loss"
    if meaning.has("amount"):
        return "amount"
    if meaning.has("value"):
        return "value"
    return "claim" if meaning.has("claim") else None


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
        column.role = _first_role(column, is_only_figure=figures == 1)
    return columns


def _first_role(column: Column, is_only_figure: bool) -> ColumnRole:
    """`is_only_figure` says that no other column holds numbers, so that these must be amounts."""
    meaning, kind = column.meaning, column.kind
    if _holds_times(column, is_only_figure):
        return "other_date"
    has_amounts = kind == "numbers" and meaning.has(*_OF_A_CLAIM)
    if meaning.has("censored") and not (has_amounts and column.numbers.max(initial=0) > 1):
        return "censored"
    if meaning.has("threshold"):
        return "threshold"
    if meaning.has("limit"):
        return "limit"
    if kind == "currencies" or (meaning.has("currency") and kind == "text"):
        return "currency"
    if kind in ("text", "periods", "dates", "spans") and not _may_be_unreadable_amounts(column):
        return "text"
    return ROLES_OF_MONEY.get(money_in(meaning), "unknown")


def _holds_times(column: Column, is_only_figure: bool) -> bool:
    meaning, kind = column.meaning, column.kind
    if kind == "empty":
        return False
    names_a_time = meaning.has("date", "year")
    if meaning.has("number") and not names_a_time:
        return False  # Claim numbers such as 2019-03 look like months.
    if kind in ("dates", "periods", "spans"):
        return True
    if kind == "years":
        if names_a_time or meaning.has("unrelated", "occurrence", "valuation"):
            return True
        is_numbering = column.is_serial(_FEWEST_SERIAL_YEARS)
        return money_in(meaning) is None and not is_only_figure and not is_numbering
    if kind != "numbers":
        return names_a_time and any(map(has_digit, column.values))
    if meaning.has("development") and not meaning.has(*_OF_A_CLAIM):
        return True
    if meaning.has("year"):  # "Paid in year" is money, but simulated years start at 1.
        return not meaning.has("paid", "outstanding", "incurred", "amount", "value", "terms")
    if meaning.has("date") or (meaning.is_plain and meaning.subjects == {"occurrence"}):
        reads = column.mostly(lambda cell: date_of(cell, "dmy") or any_period_of(cell), share=0.9)
        return reads or (meaning.has("date") and not meaning.has(*_OF_A_CLAIM))
    return meaning.has("period") and column.mostly(any_period_of)


def _may_be_unreadable_amounts(column: Column) -> bool:
    """Whether its header plainly names an amount of the claim, and some cells have digits."""
    names_amounts = column.meaning.is_plain and money_in(column.meaning) in _OF_A_CLAIM
    return names_amounts and any(map(has_digit, column.values))
