"""Put together the rows that hold one claim's paid, outstanding and incurred amounts."""

import numpy as np

from largeclaims.arrays import Floats, Integers
from largeclaims.errors import Notice
from largeclaims_service.ingest.layout.claim_numbers import row_type_of
from largeclaims_service.ingest.layout.column import listed
from largeclaims_service.ingest.refusals import ambiguous
from largeclaims_service.ingest.rows.entries import Entries, sum_of_parts
from largeclaims_service.ingest.rows.source import Coded, Source

_TYPES = ("paid", "outstanding", "incurred")


def by_row_type(source: Source, entries: Entries) -> Entries:
    """One entry for each claim and valuation: its incurred row, or else paid plus outstanding."""
    column, numbers = source.layout.row_type, source.claim_numbers
    if column is None or numbers is None or source.options.rows == "each":
        return entries
    labels = Coded.of(source.cells(column, entries.positions))
    types = np.array([row_type_of(cell) or "" for cell in labels.cells])[labels.codes]
    is_typed = np.isin(types, _TYPES)
    source.remarks.leave_out(entries.positions[~is_typed], "not paid, outstanding or incurred")
    entries, types = entries.select(is_typed), types[is_typed]
    groups = _groups(source, entries.positions, types)
    _, firsts, groups = np.unique(groups, return_index=True, return_inverse=True)
    paid, outstanding, incurred = (
        _of_type(source, entries.select(types == one), groups[types == one], firsts.size)
        for one in _TYPES
    )
    amounts = np.where(np.isnan(incurred), sum_of_parts([paid, outstanding]), incurred)
    if np.isnan(outstanding).all():
        outstanding = amounts - np.nan_to_num(paid)
    message = (
        f"Column {listed([column])} tells the rows of a claim apart. Its incurred row counts, or"
        " else its paid and outstanding rows together. Set rows=each if every row is a claim."
    )
    source.remarks.warnings.append(Notice("rows_assumed", message))
    outstanding = np.where(np.isnan(amounts), np.nan, np.nan_to_num(outstanding))
    return Entries(entries.positions[firsts], amounts, outstanding).select(np.argsort(firsts))


def _groups(source: Source, positions: Integers, types: np.ndarray) -> Integers:
    """The same number for the rows of one claim at one valuation."""
    assert source.claim_numbers
    assert source.layout.claim_number
    keys = [source.claim_numbers.codes[positions]]
    keys += [one.codes[positions] for one in (source.dates, source.years, source.valuations) if one]
    groups = np.unique(keys, axis=1, return_inverse=True)[1].ravel()
    # The totals at the foot have no number of their own, and must not join the last claim.
    is_unnumbered = [cell == "" for cell in source.cells(source.layout.claim_number, positions)]
    seen: set[tuple[int, str]] = set()
    extra = int(groups.max(initial=0)) + 1
    for at, key in enumerate(zip(groups.tolist(), types.tolist(), strict=True)):
        if key in seen and is_unnumbered[at]:
            groups[at] = extra + key[0]
        seen.add(key)
    return groups


def _of_type(source: Source, entries: Entries, groups: Integers, count: int) -> Floats:
    repeated = np.bincount(groups, minlength=count)[groups] > 1
    if repeated.any() and source.options.rows != "sum":
        detail = (
            f"Rows {source.remarks.rows(entries.positions[repeated])} repeat a claim's type of"
            " amount. If they are movements that add up, set rows=sum."
        )
        raise ambiguous(detail, "rows")
    sums, written = np.zeros((2, count, entries.amounts.shape[1]))
    np.add.at(sums, groups, np.nan_to_num(entries.amounts))
    np.add.at(written, groups, ~np.isnan(entries.amounts))
    return np.where(written > 0, sums, np.nan)
