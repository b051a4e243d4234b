"""Tell the rows that sum others up, and the notes below them, from the claims."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from largeclaims.arrays import Flags, Floats, Integers
from largeclaims.errors import Notice
from largeclaims_service.ingest.labels import is_bare
from largeclaims_service.ingest.layout.evidence import FLOAT_TOLERANCE, NEARLY_ALL
from largeclaims_service.ingest.refusals import unreadable
from largeclaims_service.ingest.rows.source import Coded, Source
from largeclaims_service.ingest.rows.sums import summing_rows

_WRITE_OFF = re.compile(r"total loss\b|(?:perte|sinistre|perdida|siniestro) total")
_NAME_TOO = re.compile(r"\b(?:max|min)\b")
_DIGIT = re.compile(r"\d")
_WORD = re.compile(r"[^\W\d_]{4}|[\u3040-\ud7af]{2}")
_FOOT = 5  # The last rows, where a listing is summed up.
_MOST_GROUPS = 50  # A total is compared with the sums back to so many earlier totals.
# A last row without a label may be the sum of a few claims by chance. It counts as a total only
# below more claims than these.
_CHANCE_SUM_UNDATED = 2
_CHANCE_SUM_DATED = 5
_ROUNDING_TOLERANCE = 1e-4  # The most, as a share of a total, that rounding its rows may explain.
_SMALLEST_ROUNDED = 1e4  # Whole amounts below this are taken as exact, and must add up exactly.


@dataclass(frozen=True)
class _Clues:
    """What each row shows beside its amount. No row lacks what the file has no column for."""

    labels: dict[int, str]
    is_short: Flags
    is_formula: Flags
    has_date: Flags
    lacks_date: Flags
    has_number: Flags
    lacks_number: Flags

    @classmethod
    def of(cls, source: Source, positions: Integers) -> "_Clues":
        body, layout = source.body, source.layout
        labelled = np.flatnonzero(np.isin(positions, list(body.labels))).tolist()
        labels = {at: body.labels[int(positions[at])] for at in labelled}
        if layout.row_type:  # There "Total" names a claim's incurred row.
            types = source.cells(layout.row_type, positions)
            labels = {at: one for at, one in labels.items() if one != str(types[at]).lower()}
        places = {column.place for column in layout.amount.added}
        formulas = [row for row, place in source.table.marks.sums if place in places]
        counts = body.filled_counts[positions]
        return cls(
            labels,
            counts < np.median(counts),
            np.isin(body.row_numbers[positions], formulas),
            *_has_and_lacks(source.dates or source.years, positions),
            *_has_and_lacks(source.claim_numbers, positions),
        )

    @property
    def is_odd(self) -> Flags:
        return self.lacks_date | self.lacks_number


def _has_and_lacks(column: Coded | None, positions: Integers) -> tuple[Flags, Flags]:
    """Where the column has a cell like most of its others, and where it has a blank or a word."""
    if column is not None:
        texts = list(map(str, column.cells))
        has_digit = np.array([bool(_DIGIT.search(text)) for text in texts])
        has_word = np.array([bool(_WORD.search(text)) for text in texts])
        for is_usual in has_digit & ~has_word, has_digit, np.array(list(map(bool, texts))):
            has = is_usual[column.codes[positions]]
            if has.mean() >= 0.5:
                return has, ~has
    return np.zeros(positions.size, bool), np.zeros(positions.size, bool)


def are_claims(source: Source, positions: Integers, amounts: Floats) -> Flags:
    """Leave the others out. A word like "total" is not enough, as a loss can be total too."""
    clues, remarks = _Clues.of(source, positions), source.remarks
    found = _totals(clues, amounts)
    found = {at: at in clues.labels for at in _by_amounts(source, positions, amounts)} | found
    found = dict.fromkeys(_statistics_at_foot(clues, amounts, found), False) | found
    is_total = np.isin(np.arange(amounts.size), list(found))
    is_note = _notes(source, clues, positions, is_total)
    _check_notes_are_few(source, positions, is_note, ~is_total & ~is_note)
    remarks.leave_out(positions[is_total], "a total")
    remarks.leave_out(positions[is_note], "a note, with no claim number or date")
    is_doubtful = is_note.copy()
    is_doubtful[[at for at, is_sure in found.items() if not is_sure]] = True
    if is_doubtful.any():
        message = (
            "These rows are left out as totals or notes, although not both their label and their"
            f" amount say so: {remarks.rows(positions[is_doubtful])}."
        )
        remarks.warnings.append(Notice("total_assumed", message))
    is_claim = ~is_total & ~is_note
    if (is_claim & clues.lacks_number).any() and source.layout.is_claim_number_sure:
        message = (
            f"Rows {remarks.rows(positions[is_claim & clues.lacks_number])} have no claim number"
            " like the others, and count as claims. Remove them if they are none."
        )
        remarks.warnings.append(Notice("unnumbered_rows", message))
    return is_claim


def _totals(clues: _Clues, amounts: Floats) -> dict[int, bool]:
    """The totals, and for each whether it is sure."""
    last = amounts.size - 1
    known = dict.fromkeys(np.flatnonzero(clues.is_formula).tolist(), True)
    known = _totals_on_top(clues, amounts) | known
    suspects = {*clues.labels, *known, *np.flatnonzero(clues.is_odd).tolist(), last}
    found = _totals_among(clues, amounts, suspects, known, clues.is_short | clues.is_odd)
    # The running sum includes the row itself, so it is twice a total and the tolerance is halved.
    is_sum_so_far = np.isclose(2 * amounts, np.cumsum(amounts), _ROUNDING_TOLERANCE / 2, atol=0)
    # Subtotals that look like claims may be chance, unless they go on to the last row.
    may_be_total = ~clues.has_number
    if (may_be_total & is_sum_so_far)[2:last].any():
        suspects |= set(np.flatnonzero(may_be_total).tolist())
        grouped = _totals_among(clues, amounts, suspects, known, may_be_total)
        new = [at for at in grouped if at not in found]
        if last in grouped and (len(new) > 1 or clues.is_short[new].all()):
            return grouped
    return found


def _totals_on_top(clues: _Clues, amounts: Floats) -> dict[int, bool]:
    """A pivot table puts each total above its group."""
    heads = np.flatnonzero(clues.is_odd).tolist()
    if not heads and not clues.has_number[0] and amounts.size - 1 > _CHANCE_SUM_DATED:
        heads = [0]
    groups = [(at, end) for at, end in pairwise([*heads, amounts.size]) if end - at > 1]
    if not groups or groups[0][0] > 1 or (len(groups) == 1 and amounts.size < 3):
        return {}
    if all(_agree(amounts[at], amounts[at + 1 : end].sum(), end - at) for at, end in groups):
        return {at: at in clues.labels for at, _ in groups}
    return {}


def _totals_among(
    clues: _Clues,
    amounts: Floats,
    suspects: Iterable[int],
    known: dict[int, bool],
    needs_no_label: Flags,
) -> dict[int, bool]:
    """The totals among the suspects. A total has a label, unless its row `needs_no_label`."""
    found: dict[int, bool] = {}
    last = amounts.size - 1
    running, start, removed = np.append(0.0, np.cumsum(amounts)), 0, 0.0
    gains = np.append(0.0, np.cumsum(np.maximum(amounts, 0.0)))
    stands_out = clues.is_short | clues.lacks_number
    earlier: list[float] = []  # The sum of the claims above each total.
    for at in sorted(suspects):
        label = clues.labels.get(at, "")
        if _NAME_TOO.search(label) and not (found and at > last - _FOOT):
            label = ""
        claims_above = running[at] - removed
        sums = []
        # A claim may well equal the one before it.
        may_total_one = clues.lacks_number[at] or (found and needs_no_label[at])
        if at - start > 1 or is_bare(label) or (may_total_one and at > start):
            sums.append(running[at] - running[start])
        if at > 1:
            sums += [claims_above, gains[at] - removed]
        if label or clues.lacks_number[at]:
            sums += [claims_above - one for one in earlier[-_MOST_GROUPS:-1]]
            sums += [running[-1] - amounts[0]] if at == 0 and last > 0 else []
        adds_up = any(_agree(amounts[at], total, max(at, 1)) for total in sums)
        if at in known:
            is_total = True
        elif not label:
            chance = _CHANCE_SUM_DATED if clues.has_date[at] else _CHANCE_SUM_UNDATED
            is_total = adds_up and bool(needs_no_label[at] or (at == last and at > chance))
        elif adds_up or clues.lacks_date[at] or (is_bare(label) and stands_out[at]):
            is_total = True
        elif clues.has_date[at] or at <= last - _FOOT or _WRITE_OFF.search(label):
            is_total = False
        elif is_bare(label):
            is_total = len(clues.labels) <= _FOOT
        else:  # The total of a longer listing, from which this one was cut.
            is_total = at > 1 and amounts[at] > claims_above
        if is_total:
            found[at] = known.get(at, adds_up and bool(label))
            start, removed = at + 1, removed + amounts[at]
            earlier.append(claims_above)
    return found


def _by_amounts(source: Source, positions: Integers, amounts: Floats) -> list[int]:
    """Not the rows of one claim: valued at 40%, 60% and 100%, it adds up without being a total."""
    rows = summing_rows(amounts)
    if not rows or source.claim_numbers is None:
        return rows
    codes = source.claim_numbers.codes[positions]
    is_as_next = (np.diff(codes) == 0) & (codes[1:] > 0)
    is_of_a_claim = np.append(is_as_next, False) | np.append(False, is_as_next)
    doubtful = [at for at in rows if is_of_a_claim[at]]
    if doubtful and source.options.rows == "sum" and not source.layout.when.valuation:
        message = (
            f"Rows {source.remarks.rows(positions[doubtful])} equal the sum of the rows next to"
            " them, and are added to their claims. Remove them if they are totals."
        )
        source.remarks.warnings.append(Notice("rows_assumed", message))
    return [at for at in rows if not is_of_a_claim[at]]


def _statistics_at_foot(clues: _Clues, amounts: Floats, totals: Iterable[int]) -> range:
    """The last rows, if each is a statistic of the claims, and one is their sum or their mean."""
    is_total = np.isin(np.arange(amounts.size), list(totals))
    is_identified = (clues.has_date | clues.has_number) & ~is_total
    for start in range(max(amounts.size - _FOOT, _CHANCE_SUM_DATED), amounts.size):
        foot, above = amounts[start:], amounts[:start][~is_total[:start]]
        if is_identified[start:].any() or not above.size:
            continue
        total = above.sum()
        is_sum = np.array([_agree(one, total, above.size) for one in foot])
        is_mean = np.abs(foot - total / above.size) <= min(0.5, _ROUNDING_TOLERANCE * total)
        # A claim may well equal the mean of round amounts, but then it does not stand out.
        if (is_sum.any() and foot.size > 1) or (is_mean & clues.is_odd[start:]).any():
            others = np.array([above.min(), np.median(above), above.max(), above.size])
            if np.all(is_sum | is_mean | np.isin(foot, others)) and np.ptp(above) > 0:
                return range(start, amounts.size)
    return range(0)


def _check_notes_are_few(
    source: Source, positions: Integers, is_note: Flags, is_claim: Flags
) -> None:
    """A row that follows nearly every claim is a part of it, such as its reserve."""
    followed = np.sum(is_claim[:-1] & is_note[1:])
    if followed > 2 and followed >= NEARLY_ALL * is_claim.sum():
        raise unreadable(
            f"Rows {source.remarks.rows(positions[is_note])} have an amount but no claim number or"
            " date. If they are parts of the claims above them, repeat the number and the date in"
            " each. If not, remove them."
        )


def _notes(source: Source, clues: _Clues, positions: Integers, is_total: Flags) -> Flags:
    """Rows with neither claim number nor date. At the foot, also those that lack the only one."""
    is_note = clues.lacks_number & clues.lacks_date
    is_unidentified = clues.is_odd & ~clues.has_number & ~clues.has_date
    claims = np.flatnonzero(~is_total & ~is_unidentified)
    if claims.size:
        foot = slice(claims[-1] + 1, None)
        counts = source.body.filled_counts[positions]
        is_amount_alone = (counts == 1) & (np.median(counts) > 2)
        is_below_total = np.cumsum(is_total[foot]) > 0
        is_note[foot] |= is_below_total | is_amount_alone[foot]
    return is_note & ~is_total


def _agree(amount: float, total: float, count: int) -> bool:
    """Equal, but for each row's rounding to the digits shown."""
    is_exact = amount == round(amount) and total == round(total) and amount < _SMALLEST_ROUNDED
    rounding = 0.0 if is_exact else math.sqrt(count)
    tolerance = min(rounding, _ROUNDING_TOLERANCE * total) + FLOAT_TOLERANCE * total
    return bool(total > 0 and abs(amount - total) <= tolerance)
