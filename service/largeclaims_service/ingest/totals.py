"""Tell the rows that sum others up from the claims."""

import math
import re
from collections.abc import Iterable

import numpy as np

from largeclaims.arrays import Flags, Floats
from largeclaims.errors import Notice
from largeclaims_service.ingest.dates import is_date
from largeclaims_service.ingest.numbers import is_number
from largeclaims_service.ingest.records import BARE_LABEL, Records

_WRITE_OFF = re.compile(r"total loss\b|(?:perte|sinistre|perdida|siniestro) total")
_NAME_TOO = re.compile(r"\b(?:max|min)\b")
_FOOT = 5  # The last rows, where a listing is summed up.
_MOST_ROWS_NAMED = 20  # In a warning.
# A last row without a label may be the sum of a few claims by chance. It counts as a total only
# below more claims than these.
_CHANCE_SUM_UNDATED = 2
_CHANCE_SUM_DATED = 5
_ROUNDING_TOLERANCE = 1e-4  # The most, as a share of a total, that rounding its rows may explain.
_FLOAT_TOLERANCE = 1e-9  # The same for the error of adding floats.
_SMALLEST_ROUNDED = 1e4  # Whole amounts below this are taken as exact, and must add up exactly.


def totals(records: Records, amounts: Floats) -> Flags:
    """A word like "total" is not enough, since a loss can be total too. Doubt is warned of."""
    last, widths = amounts.size - 1, np.array(records.widths)
    is_short = widths < np.median(widths)
    found = _walk(records, amounts, is_short, {*records.labels, last})
    # The running sum includes the row itself, so it is twice a total and the tolerance is halved.
    is_sum_so_far = np.isclose(
        2 * amounts, np.cumsum(amounts), rtol=_ROUNDING_TOLERANCE / 2, atol=0
    )
    # Subtotals without a label may be chance, unless they go on to the last row.
    if (is_short & is_sum_so_far)[2:last].any():
        short = np.flatnonzero(is_short).tolist()
        grouped = _walk(records, amounts, is_short, {*records.labels, *short, last})
        found = grouped if last in grouped else found
    if doubtful := [str(records.rows[at]) for at, is_sure in found.items() if not is_sure]:
        message = (
            "These rows are left out as totals, by their amount or their label but not by both:"
            f" {', '.join(doubtful[:_MOST_ROWS_NAMED])}."
        )
        records.warnings.append(Notice("total_assumed", message))
    return np.isin(np.arange(amounts.size), list(found))


def _walk(
    records: Records, amounts: Floats, is_short: Flags, suspects: Iterable[int]
) -> dict[int, bool]:
    """The totals among the suspects, and for each whether its label and its amount both say so."""
    found: dict[int, bool] = {}
    last, dated = amounts.size - 1, records.cells.get("date") or records.cells.get("year")
    running, start, removed = np.append(0.0, np.cumsum(amounts)), 0, 0.0
    gains = np.append(0.0, np.cumsum(np.maximum(amounts, 0.0)))
    for at in sorted(suspects):
        label, cell = records.labels.get(at, ""), dated[at] if dated else None
        if _NAME_TOO.search(label) and not (found and at > last - _FOOT):
            label = ""
        has_date = cell is not None and (is_number(cell) or is_date(cell))
        lacks_date, is_bare = cell is not None and not has_date, bool(BARE_LABEL.fullmatch(label))
        sums = []
        if is_bare or at - start > 1:  # A claim may well equal the one before it.
            sums.append(running[at] - running[start])
        if at > 1:
            sums += [running[at] - removed, gains[at] - removed]
        if at == 0 and last > 0 and label:
            sums.append(running[-1] - amounts[0])
        adds_up = any(_agree(amounts[at], total, max(at, 1)) for total in sums)
        if not label:
            chance = _CHANCE_SUM_DATED if has_date else _CHANCE_SUM_UNDATED
            is_total = adds_up and (lacks_date or is_short[at] or (at == last and at > chance))
        elif adds_up or lacks_date or (is_bare and is_short[at]):
            is_total = True
        elif has_date or at <= last - _FOOT or _WRITE_OFF.search(label):
            is_total = False
        elif is_bare:
            is_total = len(records.labels) <= _FOOT
        else:  # The total of a longer listing, from which this one was cut.
            is_total = at > 1 and amounts[at] > running[at] - removed
        if is_total:
            found[at] = adds_up and bool(label)
            start, removed = at + 1, removed + amounts[at]
    return found


def _agree(amount: float, total: float, count: int) -> bool:
    """Equal, but for each row's rounding to the digits shown."""
    is_exact = amount == round(amount) and total == round(total) and amount < _SMALLEST_ROUNDED
    rounding = 0.0 if is_exact else math.sqrt(count)
    tolerance = min(rounding, _ROUNDING_TOLERANCE * total) + _FLOAT_TOLERANCE * total
    return bool(total > 0 and abs(amount - total) <= tolerance)
