"""Large claims by their age, which is the year of a valuation less the year of the loss."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from largeclaims.arrays import Flags, Floats, Integers, floats
from largeclaims.errors import InputError
from largeclaims.experience.period_history import PeriodHistory

_MOST_AGES = 150
_MOST_CELLS = 20_000_000  # Claims times ages. Several such arrays are in memory together.


@dataclass(frozen=True, kw_only=True)
class ClaimTriangle:
    """The claims that have ever been above the threshold: a row for each, a column for each age.

    A claim is 0 before it is first valued, and keeps its last value after that. `year_of_claim`
    holds positions in `years`. `is_valued` has a row for each year, and says at which ages the
    listing has a valuation. Where it has no reserves, every claim is open. `paid` is None if it
    has no column for them.
    """

    threshold: float
    years: range
    valuation_year: int
    year_of_claim: Integers
    incurred: Floats
    paid: Floats | None
    is_open: Flags
    is_valued: Flags

    @classmethod
    def of(cls, history: PeriodHistory, threshold: float) -> "ClaimTriangle":
        entries, years = history.entries, history.years
        valuation_year = int(history.valuation_years[-1])
        _check_valuations(history)
        large = np.unique(entries.claims[entries.incurred > threshold])
        if not large.size:
            detail = (
                f"No claim has ever been above {threshold:,.8g}. The highest valuation is"
                f" {entries.incurred.max():,.8g}."
            )
            raise InputError("too_few_claims", detail, "threshold")
        ages = np.arange(valuation_year - years[0] + 1)
        if ages.size > _MOST_AGES or large.size * ages.size > _MOST_CELLS:
            detail = (
                f"{large.size:,} claims at {ages.size} ages are too many to develop. Raise"
                " threshold or first_year, and check the years of the valuations."
            )
            raise InputError("too_much_work", detail, "threshold")

        kept = np.flatnonzero(np.isin(entries.claims, large))
        rows = np.searchsorted(large, entries.claims[kept])
        loss_years = np.zeros(large.size, np.int64)
        loss_years[rows] = entries.loss_years[kept]
        # Each cell holds the last entry up to its age. Entries rise with time within a claim.
        entry = np.full((large.size, ages.size), -1)
        entry[rows, np.maximum(entries.valuation_years[kept] - loss_years[rows], 0)] = kept
        entry = np.maximum.accumulate(entry, axis=1)

        def by_age(amounts: Floats) -> Floats:
            return np.where(entry >= 0, amounts[entry], 0.0)

        paid = None if entries.outstanding is None else by_age(entries.paid)
        is_open = entry >= 0
        if entries.outstanding is not None and entries.has_reserves:
            is_open = by_age(entries.outstanding) != 0
        return cls(
            threshold=threshold,
            years=years,
            valuation_year=valuation_year,
            year_of_claim=loss_years - years[0],
            incurred=np.maximum(by_age(entries.incurred), 0.0),
            paid=paid,
            is_open=is_open,
            is_valued=np.isin(np.array(years)[:, None] + ages, history.valuation_years),
        )

    def __len__(self) -> int:
        return self.year_of_claim.size

    @cached_property
    def latest_ages(self) -> Integers:
        """The age of each year at the last valuation."""
        return np.array([self.valuation_year - year for year in self.years])

    @cached_property
    def ages_of_claims(self) -> Integers:
        return self.latest_ages[self.year_of_claim]

    @cached_property
    def ever_above(self) -> Flags:
        """Whether each claim has been above the threshold by each age."""
        return np.logical_or.accumulate(self.incurred > self.threshold, axis=1)

    @cached_property
    def has_link(self) -> Flags:
        """Whether each year is valued both at each age and at the next."""
        return self.is_valued[:, :-1] & self.is_valued[:, 1:]

    @cached_property
    def shows_change(self) -> Flags:
        """Whether what happened at each age of each year is known."""
        return np.column_stack([self.is_valued[:, 0], self.has_link])

    def by_year(self, cells: Floats | Flags) -> Floats:
        """The sums over the claims of each year: an ordinary triangle."""
        sums = [np.bincount(self.year_of_claim, column, len(self.years)) for column in cells.T]
        return floats(sums).T

    def shown(self, triangle: Floats) -> list[list[float | None]]:
        """Each year up to its latest age, with None where it was not valued."""
        rows = zip(triangle.tolist(), self.is_valued, self.latest_ages, strict=True)
        return [
            [cells[age] if is_valued[age] else None for age in range(latest + 1)]
            for cells, is_valued, latest in rows
        ]


def _check_valuations(history: PeriodHistory) -> None:
    valued = history.valuation_years
    if not np.any(np.diff(valued) == 1):
        listed = ", ".join(map(str, valued[-3:]))
        detail = (
            f"Development is measured from one year end to the next, but the claims are valued only"
            f" in {listed}{' and so on' if valued.size > 3 else ''}. In a quote, give your own"
            " patterns: development.reported and development.amount_factors."
        )
        raise InputError("no_history", detail, "claims")
    if not np.any(np.diff(valued[valued >= history.years[0]]) == 1):
        detail = (
            f"The period starts in {history.years[0]}, and none of its years is valued at two year"
            " ends in a row, so no development can be measured. Set an earlier first_year. Or, in a"
            " quote, give your own patterns: development.reported and development.amount_factors."
        )
        raise InputError("no_history", detail, "first_year")
    if history.years[-1] > valued[-1]:
        detail = f"last_year is {history.years[-1]}, but the last valuation is of {valued[-1]}."
        raise InputError("bad_history", detail, "last_year")
