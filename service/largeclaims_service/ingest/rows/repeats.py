"""What it means that a claim number repeats: valuations, transactions or copies."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from largeclaims.arrays import Flags, Integers
from largeclaims.errors import InputError, Notice
from largeclaims_service.ingest.cells import Cell, plain
from largeclaims_service.ingest.headers import meaning_of
from largeclaims_service.ingest.layout.column import Column, listed
from largeclaims_service.ingest.layout.evidence import (
    look_like_single_payments,
    looks_like_movements,
)
from largeclaims_service.ingest.layout.roles import money_in
from largeclaims_service.ingest.layout.times import event_of
from largeclaims_service.ingest.refusals import ambiguous
from largeclaims_service.ingest.rows.dating import times_of_loss, times_of_valuation
from largeclaims_service.ingest.rows.entries import Entries
from largeclaims_service.ingest.rows.source import Coded, Source
from largeclaims_service.vocabulary.datasets import RowRule
from largeclaims_service.vocabulary.dates import QUARTER_ENDS, YEAR

_FEWEST_RISES = 8  # Single payments rise half of the time, so this many without a fall are rare.
_CREDITS = {"d": "c", "dr": "cr", "debit": "credit", "s": "h", "soll": "haben"}  # By their debits.
_DEBIT_AND_CREDIT = [set(pair) for pair in _CREDITS.items()]


@dataclass(frozen=True)
class Grouping:
    """For each entry, the index of its claim and its time as yyyymmdd. Claims keep their order."""

    entries: Entries
    claims: Integers
    times: Integers | None
    rule: RowRule


def group_entries(source: Source, entries: Entries) -> Grouping:
    """Follow the parameter `rows`, or else the evidence. Say which rule was assumed."""
    options, numbers = source.options, source.claim_numbers
    if numbers is None and options.rows in ("latest", "sum") and not source.layout.series:
        detail = f"rows={options.rows} needs the column of the claim numbers."
        raise ambiguous(detail, "claim_column")
    if numbers and options.rows != "each":
        codes = numbers.codes[entries.positions]
        claims = _indices(np.where(codes > 0, codes, -1 - np.arange(codes.size)))
        if claims.max() + 1 < claims.size:
            return _Repeats(source, entries, claims).grouping()
    return _one_claim_a_row(source, entries)


def _one_claim_a_row(source: Source, entries: Entries) -> Grouping:
    column, times = source.layout.when.valuation, None
    if column and event_of(column) not in ("development", "transaction"):
        with suppress(InputError):  # The claims do not depend on it, so only their history is lost.
            times = times_of_valuation(source, entries.positions)
    return Grouping(entries, np.arange(entries.positions.size), times, "each")


def _indices(*keys: Integers) -> Integers:
    """The same index for rows with the same keys, counted in the order of first appearance."""
    combined = keys[0].astype(np.int64)
    for key in keys[1:]:
        combined = _indices(combined) * (int(key.max()) + 1) + key
    _, firsts, inverse = np.unique(combined, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(firsts))[inverse]


class _Repeats:
    """A listing in which some claim number has several rows."""

    def __init__(self, source: Source, entries: Entries, claims: Integers) -> None:
        self._source, self._entries, self._claims = source, entries, claims
        self._rule = source.options.rows
        self._valuation = source.layout.when.valuation
        assert source.layout.claim_number
        self._numbers = listed([source.layout.claim_number])

    def grouping(self) -> Grouping:
        self._drop_copies()
        times = self._times()
        self._split_by_date_of_loss(times)
        if not self._is_repeated.any():
            return _one_claim_a_row(self._source, self._entries)
        if times is None and self._dates_differ:
            losses = times_of_loss(self._source, self._entries.positions)
            times = losses.values if losses and self._rule else None
        rule = self._rule or self._rule_by_evidence(times)
        if rule == "each":
            return _one_claim_a_row(self._source, self._entries)
        return Grouping(self._entries, self._claims, times, rule)

    @property
    def _is_repeated(self) -> Flags:
        return np.bincount(self._claims)[self._claims] > 1

    @property
    def _loss_codes(self) -> Integers | None:
        coded = self._source.dates or self._source.years
        return coded.codes[self._entries.positions] if coded else None

    @property
    def _dates_differ(self) -> bool:
        codes = self._loss_codes
        return codes is not None and _indices(self._claims, codes).max() > self._claims.max()

    @property
    def _are_transactions(self) -> bool:
        return bool(self._valuation and event_of(self._valuation) == "transaction")

    def _drop_copies(self) -> None:
        """Of rows that are alike in every column but a running number, one counts."""
        source, positions = self._source, self._entries.positions
        if self._rule == "sum" or self._are_transactions:
            return  # Two instalments may be alike.
        keys = self._claims
        for column in source.columns:
            is_running_number = column.is_serial() and column.role in ("other", "unknown")
            if not is_running_number and keys.max() + 1 < keys.size:
                keys = _indices(keys, Coded.of(source.cells(column, positions)).codes)
        is_first = np.zeros(keys.size, bool)
        is_first[np.unique(keys, return_index=True)[1]] = True
        has_other_repeats = keys.max() > self._claims.max()
        # Among a claim's different rows with no time to order them, two alike may be instalments.
        if is_first.all() or (has_other_repeats and not self._valuation):
            return
        source.remarks.leave_out(positions[~is_first], "a copy of an earlier row")
        message = (
            f"The repeated rows {source.remarks.rows(positions[~is_first])} are copies of earlier"
            " ones, and are left out. Set rows=each to count them, or rows=sum to add them up."
        )
        source.remarks.warnings.append(Notice("repeated_rows", message))
        self._entries, self._claims = self._entries.select(is_first), self._claims[is_first]

    def _times(self) -> Integers | None:
        if not self._is_repeated.any():
            return None
        return times_of_valuation(self._source, self._entries.positions)

    def _split_by_date_of_loss(self, times: Integers | None) -> None:
        """Numbers may start again each year. But a later valuation may also correct a date."""
        codes, loss = self._loss_codes, self._source.layout.when.loss
        if codes is None or loss is None or not self._dates_differ:
            return
        if times is None and event_of(loss) != "loss":
            return  # The only date may be that of a payment, or of a valuation.
        if times is not None and not self._are_transactions and _are_shared(times):
            is_valued_once_at_each_time = _indices(self._claims, times).max() + 1 == times.size
            if is_valued_once_at_each_time:
                return
        claims = _indices(self._claims, codes)
        is_split = np.bincount(self._claims[np.unique(claims, return_index=True)[1]]) > 1
        rows = self._source.remarks.rows(self._entries.positions[is_split[self._claims]])
        self._say(
            f"Rows {rows} share a number in {self._numbers} but not the date of loss, so they count"
            " as different claims."
        )
        self._claims = claims

    def _rule_by_evidence(self, times: Integers | None) -> RowRule:
        amounts, is_repeated = self._entries.latest, self._is_repeated
        has_negatives = bool(np.any(amounts[is_repeated] < 0))
        order = np.lexsort((self._claims,) if times is None else (times, self._claims))
        is_step = np.diff(self._claims[order]) == 0
        if times is None or not np.diff(times[order])[is_step].any():
            return self._rule_without_times(has_negatives)
        assert self._valuation
        before, after = amounts[order][:-1][is_step], amounts[order][1:][is_step]
        added = self._source.layout.amount.added
        are_movements = any(column.meaning.has("transaction") for column in added)
        are_values = any(money_in(one.meaning) in ("incurred", "outstanding") for one in added)
        is_named = event_of(self._valuation) in ("valuation", "development")
        are_valuations = is_named or (
            not self._are_transactions and np.isin(times % YEAR, QUARTER_ENDS).all()
        )
        paid = self._entries.less_reserves[order, -1]
        paid_before, paid_after = paid[:-1][is_step], paid[1:][is_step]
        if are_movements or (not are_valuations and not are_values):
            # Amounts that never fall may be what is paid to date, which must not be added up.
            rises = np.sum((paid_after > paid_before) & (paid_before > 0))
            fewest_rises = 1 if are_valuations else _FEWEST_RISES
            may_accumulate = rises >= fewest_rises and np.all(paid_after >= paid_before)
            if has_negatives or ((are_movements or self._are_transactions) and not may_accumulate):
                return self._assume_transactions()
        elif are_valuations and np.diff(times[order])[is_step].all():
            if any(column.role == "paid" for column in added) and (
                any(map(_is_of_a_period, added))
                or look_like_single_payments(paid_before[after != 0], paid_after[after != 0])
            ):
                raise self._question()
            is_wild = looks_like_movements(amounts, before, after)
            if not is_wild or (is_named and [money_in(c.meaning) for c in added] == ["incurred"]):
                self._say(
                    f"Claim numbers repeat in {self._numbers}. The rows are taken as valuations,"
                    f" and each claim's latest by {listed([self._valuation])} counts."
                )
                return "latest"
        raise self._question()

    def _rule_without_times(self, has_negatives: bool) -> RowRule:
        if has_negatives and not self._dates_differ:
            return self._assume_transactions()
        is_usual = self._source.dates is not None and self._is_repeated.mean() >= 0.5
        if self._source.layout.is_claim_number_sure or is_usual:
            raise self._question()
        self._say(f"Some codes repeat in {self._numbers}, but each row is taken as a claim.")
        return "each"

    def _check_signs(self) -> None:
        """Money that comes back may be told by a label alone, and must not be added."""
        source, amounts = self._source, self._entries.latest
        for column in source.columns:
            if column.role != "text" or not any(map(_is_credit, set(column.values))):
                continue
            labels = Coded.of(source.cells(column, self._entries.positions))
            is_credit = np.array(list(map(_is_credit, labels.cells)))[labels.codes]
            names = {plain(str(cell)) for cell in labels.cells if cell != ""}
            is_explained = names in _DEBIT_AND_CREDIT or any(map(_is_recovery, labels.cells))
            if is_explained and not is_credit.all() and np.all(amounts[is_credit] > 0):
                rows = source.remarks.rows(self._entries.positions[is_credit])
                raise ambiguous(
                    f"By {listed([column])}, rows {rows} are credits or recoveries, but their"
                    " amounts are positive. Make them negative, or add them as written (sum).",
                    "rows",
                )

    def _assume_transactions(self) -> RowRule:
        self._check_signs()
        self._say(
            f"Claim numbers repeat in {self._numbers}. The rows are taken as transactions, and each"
            " claim is their sum, with the negative ones taken off."
        )
        return "sum"

    def _say(self, assumption: str) -> None:
        if self._rule is None:
            message = f"{assumption} If that is wrong, set rows to each, latest or sum."
            self._source.remarks.warnings.append(Notice("rows_assumed", message))

    def _question(self) -> InputError:
        first = self._claims[self._is_repeated.argmax()]
        rows = self._source.remarks.rows(self._entries.positions[self._claims == first])
        return ambiguous(
            f"Numbers repeat in {self._numbers}, as in rows {rows}. Each row may be a claim (each),"
            " a valuation of one (latest), or a part or a transaction of one (sum).",
            "rows",
        )


def _is_of_a_period(column: Column) -> bool:
    """Whether its header names the payments of one period, as "Paid in year" does."""
    return column.role == "paid" and column.meaning.has("year")


def _is_recovery(label: Cell) -> bool:
    meaning = meaning_of(str(label))
    return meaning.is_plain and money_in(meaning) == "recovery"


def _is_credit(label: Cell) -> bool:
    return plain(str(label)) in _CREDITS.values() or _is_recovery(label)


def _are_shared(times: Integers) -> bool:
    """Whether many claims are valued at each time."""
    return np.unique(times).size <= times.size / 2
