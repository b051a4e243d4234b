"""What the sampled cells of several columns show together."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from largeclaims.arrays import Flags, Floats
from largeclaims_service.ingest.cells import has_digit, has_no_value
from largeclaims_service.ingest.dates import ORDERS
from largeclaims_service.ingest.layout.column import Column
from largeclaims_service.vocabulary.dates import QUARTER_ENDS, YEAR

NEARLY_ALL = 0.9  # A rule holds for a column if it holds in this share of the rows.
_FEWEST_WITH_A_SLIP = 4  # A sum that holds in so many rows may fail in one.
_MOST_COLUMNS_SEARCHED = 20  # For one that is the sum of two others.
_LOOSEST_ROUNDING = 0.01  # The most, as a share of a sum, that rounding its parts may explain.
FLOAT_TOLERANCE = 1e-9  # The share of a sum that the error of adding floats may explain.
# A claim's value seldom turns negative, or loses over half of itself. Its movements often do.
_MOST_NEGATIVE_VALUATIONS = 0.1
_MOST_STEEP_FALLS = 0.25
_SLIGHT_FALL = 0.9  # A refund may bring what is paid to date down to this share of itself.


def agree(total: Floats, parts: Floats) -> Flags:
    """Where the two are equal, but for the rounding of each figure to a whole unit."""
    size = np.abs(total)
    tolerance = np.minimum(1.5, _LOOSEST_ROUNDING * size) + FLOAT_TOLERANCE * size
    return np.abs(total - parts) <= tolerance


@np.errstate(all="ignore")
def adds_up(total: Column, added: Sequence[Column], taken_off: Sequence[Column] = ()) -> bool:
    """Whether the first column is the sum of the others in nearly all rows."""
    for mark in ".,":
        figures = total.readings[mark]
        parts = np.zeros(figures.size)
        for sign, columns in (1, added), (-1, taken_off):
            for column in columns:
                parts += sign * np.nan_to_num(column.readings[mark])
        matches = agree(figures, parts)[np.isfinite(figures) & (figures != 0)]
        is_one_slip = matches.size > _FEWEST_WITH_A_SLIP and np.sum(~matches) == 1
        if matches.size > len(total.values) / 4 and (is_one_slip or matches.mean() >= NEARLY_ALL):
            return True
    return False


def sums_of_two(columns: Sequence[Column]) -> Iterator[tuple[Column, Column, Column]]:
    """Each column that is the sum of two others, with those. Neither may be all zeros."""
    searched = [one for one in columns if np.any(one.numbers > 0)][:_MOST_COLUMNS_SEARCHED]
    for total in searched:
        for first, second in combinations([one for one in searched if one is not total], 2):
            if adds_up(total, [first, second]) and total.numbers.size > 1:
                yield total, first, second


def is_never_below(column: Column, other: Column) -> bool:
    """Whether its amounts are at least the other's, in nearly all rows."""
    for mark in ".,":
        first, second = column.readings[mark], other.readings[mark]
        compared = (first >= second)[np.isfinite(first) & np.isfinite(second) & (second != 0)]
        if np.isfinite(first).sum() == column.numbers.size:
            return not compared.size or bool(compared.mean() >= NEARLY_ALL)
    return False


def stand_in_for_each_other(column: Column, other: Column) -> bool:
    """Whether each has an amount where the other has none, as paid and outstanding do."""
    first, second = ((one.readings["."] > 0) | (one.readings[","] > 0) for one in (column, other))
    return bool(np.any(first & ~second) and np.any(second & ~first))


def looks_like_movements(amounts: Floats, before: Floats, after: Floats) -> bool:
    """Whether the steps from `before` to `after` are too wild for valuations of the same claims."""
    is_negative = np.mean(amounts < 0) > _MOST_NEGATIVE_VALUATIONS
    falls = (after < before / 2)[(before > 0) & (after != 0) & ~np.isnan(after)]
    return bool(is_negative or (falls.size > 0 and falls.mean() > _MOST_STEEP_FALLS))


def look_like_single_payments(before: Floats, after: Floats) -> bool:
    """Whether they fall too often from `before` to `after` to be what is paid to date."""
    falls = (after < _SLIGHT_FALL * before)[(before > 0) & ~np.isnan(after)]
    return bool(falls.size > 0 and falls.mean() > _MOST_STEEP_FALLS)


class Times:
    """Compares columns of dates and periods, in the order of day and month that reads most."""

    def __init__(self, columns: Sequence[Column], order: str | None) -> None:
        orders = [order] if order else ORDERS
        readings = [{column: column.moments(one) for column in columns} for one in orders]
        self._moments = max(
            readings, key=lambda found: sum(np.isfinite(one).sum() for one in found.values())
        )

    def is_later(self, column: Column, other: Column) -> bool:
        """Whether it is later in some rows, and earlier in next to none."""
        first, second = self._paired(column, other)
        return bool((first > second).any() and np.mean(first >= second) >= NEARLY_ALL)

    def years_between(self, column: Column, later: Column) -> float:
        """The median, over the rows that both have."""
        first, second = self._moments[column] // YEAR, self._moments[later] // YEAR
        return float(np.nanmedian(second - first))

    def have_same_years(self, column: Column, other: Column) -> bool:
        first, second = self._moments[column] // YEAR, self._moments[other] // YEAR
        known = np.isfinite(first) & np.isfinite(second)
        return bool(known.any() and np.all(first[known] == second[known]))

    def is_constant(self, column: Column) -> bool:
        known = self._known(column)
        return known.size > 1 and bool(np.all(known == known[0]))

    def ends_quarters(self, column: Column) -> bool:
        """Whether all its dates are the last days of quarters, as those of valuations are."""
        known = self._known(column)
        return column.kind == "dates" and bool(np.isin(known % YEAR, QUARTER_ENDS).all())

    def starts_months(self, column: Column) -> bool:
        """Whether most of its dates are the first days of months, as those of policies are."""
        known = self._known(column)
        return known.size > 0 and bool(np.mean(known % 100 == 1) > 0.5)

    def _known(self, column: Column) -> Floats:
        return self._moments[column][np.isfinite(self._moments[column])]

    def _paired(self, column: Column, other: Column) -> tuple[Floats, Floats]:
        """The rows that both have, by the year alone unless both hold dates."""
        first, second = self._moments[column], self._moments[other]
        if {column.kind, other.kind} != {"dates"}:
            first, second = first // YEAR, second // YEAR
        known = np.isfinite(first) & np.isfinite(second)
        return first[known], second[known]


def recurs_at_each_time(name: Column, time: Column, loss: Column | None) -> bool:
    """Whether most names have several rows, all of one loss and each of another time."""
    losses = loss.sample if loss else [""] * len(name.sample)
    rows = [row for row in zip(name.sample, losses, time.sample, strict=True) if row[0] != ""]
    claims = Counter(row[:2] for row in rows)
    repeated = sum(count > 1 for count in claims.values())
    return repeated > len(claims) / 2 and len(set(rows)) >= NEARLY_ALL * len(rows)


def share_varying(column: Column, claim_number: Column) -> float | None:
    """The share of the repeated claim numbers whose rows differ in this column, if any repeat."""
    seen: dict[object, list[object]] = {}
    are_names = not claim_number.mostly(has_digit)
    for number, cell in zip(claim_number.sample, column.sample, strict=True):
        # A word among numbers labels a subtotal.
        if (has_digit(number) or (are_names and number != "")) and not has_no_value(cell):
            seen.setdefault(number, []).append(cell)
    repeated = [cells for cells in seen.values() if len(cells) > 1]
    return sum(len(set(cells)) > 1 for cells in repeated) / len(repeated) if repeated else None


def varies_within(column: Column, claim_number: Column | None) -> bool:
    """Whether most of the repeated claim numbers have rows that differ in this column."""
    return claim_number is not None and (share_varying(column, claim_number) or 0) > 0.5
