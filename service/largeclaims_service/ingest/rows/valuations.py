"""Each claim's amount today, and its history by year end."""

from dataclasses import dataclass

import numpy as np

from largeclaims.arrays import Floats, Integers
from largeclaims.checks import SAME_AMOUNT
from largeclaims.errors import Notice
from largeclaims_service.ingest.layout.column import listed
from largeclaims_service.ingest.layout.evidence import (
    look_like_single_payments,
    looks_like_movements,
)
from largeclaims_service.ingest.layout.triangle import Series
from largeclaims_service.ingest.refusals import ambiguous
from largeclaims_service.ingest.rows.dating import ends_of_ages, times_of_loss
from largeclaims_service.ingest.rows.entries import Entries, carried_forward
from largeclaims_service.ingest.rows.repeats import Grouping
from largeclaims_service.ingest.rows.source import Source
from largeclaims_service.vocabulary.dates import YEAR

_BALANCES = Notice(
    "rows_assumed",
    "No outstanding amount is negative, so each is taken as the reserve at its date. A claim is the"
    " sum of its payments, plus its last reserve.",
)


@dataclass(frozen=True)
class Valuations:
    """The value of a claim at a time, in order of claim and then of time. Unknown times are None.

    `positions` are those of the rows in which the values stand.
    """

    claims: Integers
    times: Integers | None
    amounts: Floats
    outstanding: Floats | None
    positions: Integers

    def select(self, kept: np.ndarray) -> "Valuations":
        if kept.dtype == bool and kept.all():  # The usual case needs no copy.
            return self
        return Valuations(*(None if one is None else one[kept] for one in vars(self).values()))  # type: ignore[arg-type]

    @property
    def latest(self) -> "Valuations":
        """One for each claim."""
        return self.select(np.append(np.diff(self.claims) != 0, True))

    @property
    def by_year_end(self) -> "Valuations | None":
        """The last of each claim in each year."""
        if self.times is None or np.any(self.times < YEAR * 1000):
            return None
        is_last = (np.diff(self.claims) != 0) | (np.diff(self.times // YEAR) != 0)
        return self.select(np.append(is_last, True))


def valuations_of(source: Source, grouping: Grouping) -> Valuations:
    """Transactions are added up, so that each gives the claim's value at its time."""
    entries, claims, times = grouping.entries, grouping.claims, grouping.times
    if entries.amounts.shape[1] > 1:
        return _of_triangle(source, grouping)
    outstanding = None if entries.outstanding is None else entries.outstanding[:, 0]
    found = Valuations(claims, times, entries.amounts[:, 0], outstanding, entries.positions)
    found = found.select(np.lexsort((claims,) if times is None else (times, claims)))
    if grouping.rule != "sum":
        return found
    amounts, outstanding = _running_sums(found.claims, found.amounts), found.outstanding
    if outstanding is not None:
        if _are_balances(found):
            amounts = _running_sums(found.claims, found.amounts - outstanding) + outstanding
            source.remarks.warnings.append(_BALANCES)
        else:
            outstanding = _running_sums(found.claims, outstanding)
    return Valuations(found.claims, found.times, amounts, outstanding, found.positions)


def _may_be_balances(outstanding: Floats) -> bool:
    """Movements of a reserve go down as it is paid."""
    return bool(np.any(outstanding > 0) and not np.any(outstanding < 0))


def _are_balances(found: Valuations) -> bool:
    """Rows of one date are parts of a claim."""
    assert found.outstanding is not None
    if found.times is None or not _may_be_balances(found.outstanding):
        return False
    steps = np.diff(found.times)[np.diff(found.claims) == 0]
    return bool(steps.size and np.mean(steps > 0) > 0.5)


def _running_sums(claims: Integers, amounts: Floats) -> Floats:
    """Within each claim. A sum over the whole listing would lose the digits of small claims."""
    sums = amounts.tolist()
    for at in (np.flatnonzero(np.diff(claims) == 0) + 1).tolist():
        total = sums[at - 1] + sums[at]
        # What is left of a payment that is wholly reversed is the error of adding floats.
        sums[at] = 0.0 if abs(total) < SAME_AMOUNT * abs(sums[at]) else total
    return np.array(sums)


def _series_of(source: Source) -> Series:
    """The columns of the triangle that the entries hold."""
    return source.layout.series[source.layout.amount.added[0]]


def _of_triangle(source: Source, grouping: Grouping) -> Valuations:
    series, entries = _series_of(source), grouping.entries
    rows, places = np.nonzero(~np.isnan(entries.amounts))
    amounts, outstanding = entries.amounts, entries.outstanding
    if _holds_movements(source, series, grouping):
        if outstanding is not None and _may_be_balances(outstanding):
            source.remarks.warnings.append(_BALANCES)
            amounts = np.nancumsum(entries.less_reserves, axis=1) + outstanding
        else:
            amounts = np.nancumsum(amounts, axis=1)
            outstanding = None if outstanding is None else np.nancumsum(outstanding, axis=1)
    claims, positions = grouping.claims, entries.positions
    if grouping.rule == "sum":  # The rows of a claim are its parts.
        positions = positions[np.unique(claims, return_index=True)[1]]
        amounts = _by_claim(claims, amounts)
        outstanding = None if outstanding is None else _by_claim(claims, outstanding)
        rows, places = np.nonzero(~np.isnan(amounts))
        claims = np.arange(positions.size)
    times = np.array(series.times)[places]
    if series.is_by_age:
        losses = times_of_loss(source, positions)
        years = losses.years[rows] if losses else np.zeros(rows.size, np.int64)
        # The first age decides how ages are counted, even if its column is blank.
        times = ends_of_ages(np.append(series.times[0], times), np.append(0, years))[1:]
    found = Valuations(
        claims[rows],
        times,
        amounts[rows, places],
        None if outstanding is None else outstanding[rows, places],
        positions[rows],
    )
    found = found.select(np.lexsort((times, found.claims)))
    if series.is_by_age:
        return _without_future_zeros(found)
    return found


def _without_future_zeros(found: Valuations) -> Valuations:
    """A triangle may hold zeros, and not blanks, at the ages that its claims have yet to reach."""
    assert found.times is not None
    is_first = np.append(True, np.diff(found.claims) != 0)
    today = found.times[found.amounts != 0].max(initial=0)
    return found.select(is_first | (found.times <= today))


def _holds_movements(source: Source, series: Series, grouping: Grouping) -> bool:
    """Whether each column holds what changed in its year, and not the claim as it then stood."""
    rule, amounts = source.options.rows, grouping.entries.amounts
    ends = f"{listed(series.columns[:1])} to {listed(series.columns[-1:])}"
    if rule is not None and grouping.rule == "each":
        return rule == "sum"
    if rule is None and source.options.column is None:
        steps = amounts[:, :-1].ravel(), amounts[:, 1:].ravel()
        is_named = series.columns[-1].meaning.has("transaction")
        paid = np.where(amounts == 0, np.nan, grouping.entries.less_reserves)
        are_payments = any(column.role == "paid" for column in source.layout.amount.added)
        if (
            is_named
            or looks_like_movements(amounts[~np.isnan(amounts)], *steps)
            or (are_payments and look_like_single_payments(paid[:, :-1], paid[:, 1:]))
        ):
            raise ambiguous(
                f"The columns {ends} may hold each claim's valuations (latest), or its movements"
                " in each period (sum).",
                "rows",
            )
        message = (
            f"The columns {ends} are taken as each claim's valuations, and its latest counts."
            " If they hold the movements in each period, set rows=sum."
        )
        source.remarks.warnings.append(Notice("rows_assumed", message))
    return False


def _by_claim(claims: Integers, amounts: Floats) -> Floats:
    """The sum of each claim's rows at each valuation. It is blank where all of them are."""
    filled = carried_forward(amounts)
    sums, written = np.zeros((2, claims.max() + 1, amounts.shape[1]))
    np.add.at(sums, claims, np.nan_to_num(filled))
    np.add.at(written, claims, ~np.isnan(amounts))
    return np.where(written > 0, sums, np.nan)


def stacked(source: Source, entries: Entries) -> tuple[Entries, Integers] | None:
    """If each column lists the claims of its year: every cell as an entry, and its year."""
    if entries.amounts.shape[1] == 1 or _series_of(source).is_by_age or source.options.column:
        return None
    layout, rule = source.layout, source.options.rows
    is_written = ~np.isnan(entries.amounts)
    has_claims_in_rows = bool(
        layout.when.loss or (layout.claim_number and not layout.claim_number.is_serial())
    )
    is_one_a_row = np.mean(is_written.sum(axis=1) == 1) > 0.5 and not is_written[:, -1].all()
    ends_early = np.any(is_written[:, :-1] & ~is_written[:, -1:])
    if rule in ("latest", "sum") or layout.when.loss:
        return None
    if rule is None and not (ends_early and (is_one_a_row or not has_claims_in_rows)):
        if has_claims_in_rows:
            return None
        raise ambiguous(
            "The columns are headed by years, and the rows have no claim numbers. Each cell may be"
            " a claim of its year (each), or each row the valuations of one claim (latest).",
            "rows",
        )
    if rule is None:
        message = (
            "Each column is taken to list the claims of the year that heads it. If each row holds"
            " the valuations of one claim, set rows=latest."
        )
        source.remarks.warnings.append(Notice("rows_assumed", message))
    places, rows = np.nonzero(is_written.T)
    years = np.array(_series_of(source).times)[places] // YEAR
    return Entries(entries.positions[rows], entries.amounts[rows, places][:, None], None), years
