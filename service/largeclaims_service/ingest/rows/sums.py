"""Find the rows that sum others up by their amounts alone, where chance cannot explain them.

If amounts are multiples of g, a claim equals a given sum S of other claims with a chance of at most
about g / S. So a few matches are proof, and the rounder the amounts, the more it takes.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from largeclaims.arrays import Floats, Integers

_NO_CHANCE = 1e-5  # Matches that are together less likely than this are totals.
_LIKELY = 0.1  # A match that is likelier than this is no evidence, however often it happens.
_MOST_LIKELY_MATCHES = 50  # After so many, a search ends: equal amounts would match for ever.
_MOST_SEARCHES = 4  # Each finds one level of totals, such as those by year or by line.
_MOST_RATIOS = 10  # So many amounts of a group show whether their ratios are simple.
_ROUNDING_BEFORE_INDEXING = 1e-6  # The share of a sum by which it may blur those ratios.
_LONGEST_RECAP = 50  # In rows.
_UNITS = (1.0, 0.1, 0.01, 0.001)  # The last digit that amounts may be rounded to.
_LARGEST_EXACT = 2.0**53  # Floats hold every whole number up to this.


@dataclass(frozen=True)
class _Match:
    """The row `total` equals the sum of the rows from `start` up to, but not including, `end`."""

    total: int
    start: int
    end: int


def summing_rows(amounts: Floats) -> list[int]:
    """Subtotals above or below their groups, and a recapitulation at the foot."""
    unit = next((one for one in _UNITS if _are_multiples(amounts, one)), _UNITS[-1])
    if np.abs(amounts).sum() >= _LARGEST_EXACT * unit:
        return []
    places = np.flatnonzero(amounts)  # A nil claim may belong to the group on either side of it.
    units = np.round(amounts[places] / unit).astype(np.int64)
    found: list[int] = []
    for _ in range(_MOST_SEARCHES):
        # A total that is out of date stops a search, so there is another from the last row up.
        totals = (
            _subtotals(units)
            or [units.size - 1 - at for at in _subtotals(units[::-1])]
            or _recapitulation(units)
            or _recapitulation(units[:-1])  # Over a grand total.
            or (_grand_total(units) if found else [])
        )
        if not totals:
            break
        found += places[totals].tolist()
        units, places = np.delete(units, totals), np.delete(places, totals)
    return found


def _are_multiples(amounts: Floats, unit: float) -> bool:
    return bool(np.all(np.abs(amounts - unit * np.round(amounts / unit)) < _UNITS[-1] / 2))


def _rounding(count: int) -> float:
    """How far the sum of so many rounded amounts may lie from their rounded sum, in units."""
    return math.sqrt(count) if count > 1 else 0.0


def _subtotals(units: Integers) -> list[int]:
    """Those of the groups that follow each other from the first row on."""
    return (
        _proven(units, _below_their_groups(units))
        or _proven(units, _above_their_groups(units, first=0))
        or _proven(units, _above_their_groups(units, first=1))  # Under a grand total.
    )


def _below_their_groups(units: Integers) -> Iterator[_Match]:
    start, total, largest = 0, 0, int(units.max(initial=0))
    for at, amount in enumerate(units.data):
        if amount > 0 and abs(amount - total) <= _rounding(at - start):
            yield _Match(at, start, at)
            start, total = at + 1, 0
        else:
            total += amount
            if total > largest + _rounding(at + 1 - start):
                return


def _above_their_groups(units: Integers, first: int) -> Iterator[_Match]:
    head, total, amounts = first, 0, units.data
    for at in range(first + 1, units.size):
        if at == head:
            continue
        total += amounts[at]
        if total > 0 and abs(amounts[head] - total) <= _rounding(at - head):
            yield _Match(head, head + 1, at + 1)
            head, total = at + 1, 0
        elif total > amounts[head]:
            return


def _chance(total: int, parts: Integers) -> float:
    """That of a claim which comes so close to the sum of these."""
    if total <= 0 or parts.min() < 0:  # A payment and its reversal cancel, whatever their size.
        return 1.0
    grain, miss = int(np.gcd.reduce(parts)), abs(total - int(parts.sum()))
    exact_chance = max(grain, 2 * miss + 1) / total
    # An index or a rate of exchange hides that amounts are round, but not their simple ratios.
    counts = np.arange(1.0, min(1 / exact_chance, 1 / _NO_CHANCE))
    rounding = 1 + _ROUNDING_BEFORE_INDEXING * total
    for part in parts[:_MOST_RATIOS].tolist():
        grains = total / counts
        counts = counts[np.abs(part - grains * np.round(part / grains)) <= rounding]
    return 1 / float(counts[0]) if counts.size else exact_chance


def _proven(units: Integers, matches: Iterator[_Match]) -> list[int]:
    """The rows of the totals, if their matches are together beyond chance."""
    totals, likely_count = [], 0
    chances: dict[int, float] = {}  # By amount, as a pattern that recurs proves nothing more.
    for match in matches:
        totals.append(match.total)
        amount = int(units[match.total])
        chance = _chance(amount, units[match.start : match.end])
        if chance < _LIKELY and amount not in chances:
            chances[amount] = chance
        else:
            likely_count += 1
        if math.prod(chances.values()) < _NO_CHANCE:
            return totals + [further.total for further in matches]
        if likely_count > _MOST_LIKELY_MATCHES:
            break
    return []


def _grand_total(units: Integers) -> list[int]:
    """The first or the last row, if it sums up all others. Beside subtotals, that is no chance."""
    whole = int(units.sum())
    ends = (0, units.size - 1) if units.size > 2 else ()
    return [at for at in ends if abs(whole - 2 * units[at]) <= _rounding(units.size)][:1]


def _recapitulation(units: Integers) -> list[int]:
    """The last rows, if they add up to all those above them, as totals by year or by cause do."""
    whole = int(units.sum())
    for count in range(2, min(_LONGEST_RECAP, (units.size - 1) // 2) + 1):
        claims, recap = units[:-count], units[-count:]
        total = int(recap.sum())
        above = whole - total
        if claims[-1] == total:  # A grand total stands between them.
            claims, above = claims[:-1], above - total
        if recap.min() <= 0 or abs(above - total) > _rounding(units.size):
            continue
        # Any of the last rows could have been the first, so each one adds to the chance.
        chance = count * _chance(total, claims)
        ends = np.cumsum(recap)[:-1]
        if np.isin(ends, np.cumsum(claims)).all():  # The claims are sorted by their groups.
            chance *= math.prod(np.gcd.reduce(claims) / recap[:-1])
        if chance < _NO_CHANCE:
            return list(range(claims.size, units.size))
    return []
