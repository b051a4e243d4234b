"""What reading a file gives, and what a dataset is stored from."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from largeclaims import history
from largeclaims.arrays import Floats, Integers
from largeclaims.claims import Claims
from largeclaims.errors import Notice
from largeclaims_service.vocabulary.datasets import FileColumn, LeftOut, ReadAs, Reading, YearEnd
from largeclaims_service.vocabulary.dates import YEAR


@dataclass(frozen=True)
class History:
    """Each claim's last valuation in each year that lists it, in order of time within a claim.

    `claims` are positions among the dataset's claims. Those beyond its last are claims that have
    since fallen to nil. `valuations` are dates as yyyymmdd, and a period ends on the day 31. A loss
    year is 0 where the file has none. What is paid is incurred less outstanding.
    """

    claims: Integers
    loss_years: Integers
    valuations: Integers
    incurred: Floats
    outstanding: Floats | None = None

    @property
    def year_ends(self) -> list[YearEnd]:
        """The totals in each year with a valuation."""
        years, of_row = np.unique(self.valuations // YEAR, return_inverse=True)
        is_first = np.append(True, np.diff(self.claims) != 0)

        def totals(amounts: Floats) -> list[float]:
            changes = np.where(is_first, amounts, np.diff(amounts, prepend=0.0))
            return list(np.cumsum(np.bincount(of_row, changes)).tolist())

        counts, incurred = totals(np.ones(of_row.size)), totals(self.incurred)
        reserves = None if self.outstanding is None else totals(self.outstanding)
        return [
            YearEnd(
                year=year,
                count=round(counts[at]),
                incurred=incurred[at],
                paid=None if reserves is None else incurred[at] - reserves[at],
                outstanding=None if reserves is None else reserves[at],
            )
            for at, year in enumerate(years.tolist())
        ]


@dataclass(frozen=True)
class Ledger:
    """What a file tells of its claims beyond what a fit needs, in the order of the claims.

    With a history, the claim numbers go on with those of the claims that are now nil.
    """

    claim_numbers: list[str] | None = None
    outstanding: Floats | None = None
    history: History | None = None

    def completed(self, columns: dict[str, Any]) -> Claims:
        """The claims with these columns, and with what the core needs of the ledger."""
        for_core = None
        if self.history:
            for_core = history.History(
                claims=self.history.claims,
                loss_years=self.history.loss_years,
                valuation_years=self.history.valuations // YEAR,
                valuation_months=self.history.valuations // 100 % 100,
                incurred=self.history.incurred,
                outstanding=self.history.outstanding,
            )
        is_open = None if self.outstanding is None else self.outstanding != 0
        return Claims(**columns, open=is_open, history=for_core)


@dataclass(frozen=True)
class Listing:
    """The claims of a file, and how it was read."""

    claims: Claims
    read_as: ReadAs
    left_out: list[LeftOut] = field(default_factory=list)
    left_out_count: int = 0
    warnings: list[Notice] = field(default_factory=list)
    columns: list[FileColumn] = field(default_factory=list)
    ledger: Ledger = field(default_factory=Ledger)

    @property
    def summary(self) -> dict[str, Any]:
        """The fields that an upload and a preview share."""
        years = self.claims.years
        return {
            "count": len(self.claims),
            "total": math.fsum(self.claims.amounts),
            "first_year": None if years is None else years.min(),
            "last_year": None if years is None else years.max(),
            "read_as": self.read_as,
            "columns": self.columns,
            "left_out": self.left_out,
            "left_out_count": self.left_out_count,
            "warnings": self.warnings,
        }


@dataclass(frozen=True)
class StoredClaims:
    """A dataset as a computation gets it. A built-in one was not read from a file."""

    claims: Claims
    reading: Reading | None = None
