"""The steps from the rows of a table to its claims."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from largeclaims import checks
from largeclaims.arrays import Flags, Floats, Integers
from largeclaims.claims import Claims
from largeclaims.errors import Notice
from largeclaims.estimation.dating import spread_undated
from largeclaims_service.ingest.layout.column import Column
from largeclaims_service.ingest.numbers import Numbers
from largeclaims_service.ingest.refusals import unreadable
from largeclaims_service.ingest.rows import terms
from largeclaims_service.ingest.rows.dating import RowTimes, times_of_loss
from largeclaims_service.ingest.rows.entries import AmountReader, Entries
from largeclaims_service.ingest.rows.repeats import Grouping, group_entries
from largeclaims_service.ingest.rows.row_types import by_row_type
from largeclaims_service.ingest.rows.source import Source
from largeclaims_service.ingest.rows.totals import are_claims
from largeclaims_service.ingest.rows.valuations import Valuations, stacked, valuations_of
from largeclaims_service.vocabulary.datasets import RowRule
from largeclaims_service.vocabulary.dates import YEAR
from largeclaims_service.vocabulary.listing import History, Ledger

_ANY_DATE = 20000101  # Stands in for a blank one, until the claim is given its place.


@dataclass(frozen=True)
class FoundClaims:
    """`counted` has the positions of the rows that make up the claims' amounts."""

    claims: Claims
    ledger: Ledger
    counted: Integers
    rule: RowRule
    numbers: dict[Column, Numbers]
    decimal: str | None
    date_order: str | None


def read_claims(source: Source) -> FoundClaims:
    """Read the amounts, leave out the totals, and put the rows of each claim together."""
    reader = AmountReader(source)
    entries = by_row_type(source, _with_sign(source, reader.entries()))
    if not entries.positions.size:
        raise unreadable("The file holds no claims above 0.")
    entries, years = stacked(source, entries) or (entries, None)
    is_claim = are_claims(source, entries.positions, entries.latest)
    if not is_claim.any():
        raise unreadable("The file holds totals only.")
    entries = entries.select(is_claim)
    if years is None:
        grouping = group_entries(source, entries)
    else:
        grouping = Grouping(entries, np.arange(entries.positions.size), None, "each")
    valuations = valuations_of(source, grouping)
    latest = valuations.latest
    is_kept = _are_positive(source, latest)
    kept = latest.select(is_kept)
    counted = kept.positions
    if grouping.rule == "sum":
        counted = grouping.entries.positions[is_kept[grouping.claims]]
    terms.check_one_currency(source, counted)
    # A claim's first transaction has its earliest date, and its last valuation the truest.
    is_first = np.append(True, np.diff(valuations.claims) != 0)
    dated_by = valuations.positions[is_first] if grouping.rule == "sum" else latest.positions
    if years is None:
        losses = times_of_loss(source, dated_by[is_kept])
    else:
        losses = RowTimes(years[is_claim][is_kept] * YEAR, are_days=False)
    claims = _claims(source, kept, losses, reader.decimal)
    numbered = source.claim_numbers if years is None else None
    in_turn = np.argsort(~is_kept, kind="stable")  # The claims that are now nil come last.
    history = _history(source, valuations, in_turn, dated_by)
    named = dated_by[in_turn] if history else dated_by[is_kept]
    ledger = Ledger(
        claim_numbers=list(map(str, numbered.at(named))) if numbered else None,
        outstanding=_scaled(source, kept.outstanding),
        history=history,
    )
    order = losses.order if losses else None
    return FoundClaims(
        claims, ledger, counted, grouping.rule, reader.numbers, reader.decimal, order
    )


def _with_sign(source: Source, entries: Entries) -> Entries:
    """A negative scale is for a ledger that writes what it pays as negative."""
    if (source.options.scale or 1) > 0:
        return entries
    outstanding = None if entries.outstanding is None else -entries.outstanding
    return replace(entries, amounts=-entries.amounts, outstanding=outstanding)


def _scale(source: Source) -> float:
    """Without its sign, which `_with_sign` has applied."""
    return abs(source.options.scale or 1)


def _scaled(source: Source, amounts: Floats | None) -> Floats | None:
    return None if amounts is None else amounts * _scale(source)


def _are_positive(source: Source, latest: Valuations) -> Flags:
    """The other claims are left out. If most are negative, the file's signs are the wrong way."""
    positive, negative = latest.amounts > 0, latest.amounts < 0
    if negative.sum() > positive.sum():
        cure = "leave scale positive" if (source.options.scale or 1) < 0 else "set scale=-1"
        raise unreadable(
            f"Most amounts are negative: {negative.sum()} of {negative.size}, as in rows"
            f" {source.remarks.rows(latest.positions[negative])}. If those are the claims, {cure}."
        )
    if not positive.any():
        raise unreadable("The file holds no claims above 0.")
    source.remarks.leave_out(latest.positions[latest.amounts == 0], "a zero amount")
    source.remarks.leave_out(latest.positions[negative], "a negative amount")
    return positive


def _claims(
    source: Source, kept: Valuations, losses: RowTimes | None, decimal: str | None
) -> Claims:
    censored = terms.censoring_of(source, kept.positions, kept.amounts, decimal)
    thresholds = terms.thresholds_of(source, kept.positions, kept.amounts, decimal)
    amounts = kept.amounts * _scale(source)
    if not checks.SMALLEST <= amounts.min() <= amounts.max() <= checks.LARGEST:
        raise unreadable("The claims, with any scale, must lie between 1e-100 and 1e100.")
    columns: dict[str, Any] = {"censored": censored, "thresholds": _scaled(source, thresholds)}
    if losses is None or not losses.values.any():
        return Claims(amounts, **columns)
    is_undated = losses.values == 0
    losses = replace(losses, values=np.where(is_undated, _ANY_DATE, losses.values))
    when: dict[str, Any] = {"dates": losses.dates} if losses.are_days else {"years": losses.years}
    claims = Claims(amounts, **columns, **when)
    if not is_undated.any():
        return claims
    message = (
        f"The date is blank in rows {source.remarks.rows(kept.positions[is_undated])}. These"
        f" {is_undated.sum()} of the {is_undated.size} claims are kept, and spread over the years"
        " like the dated ones. Give the true dates if you have them."
    )
    source.remarks.warnings.append(Notice("undated_claims", message))
    return spread_undated(claims, is_undated)


def _history(
    source: Source, valuations: Valuations, in_turn: Integers, dated_by: Integers
) -> History | None:
    """`in_turn` gives the order of the claims, and `dated_by` the row with each one's date."""
    by_year = valuations.by_year_end
    if by_year is None:
        return None
    is_single = by_year.claims.size == in_turn.size
    if is_single:  # The date of a nil claim need not be readable, unless the claim has a past.
        by_year = by_year.select(by_year.amounts > 0)
    assert by_year.times is not None
    losses = times_of_loss(source, dated_by[by_year.claims])
    return History(
        claims=np.argsort(in_turn)[by_year.claims],
        loss_years=losses.years if losses else np.zeros(by_year.claims.size, np.int64),
        valuations=by_year.times,
        incurred=by_year.amounts * _scale(source),
        outstanding=_scaled(source, by_year.outstanding),
    )
