"""What claims were thought to cost at each year end, and how much of that had been paid."""

import hashlib
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from largeclaims import checks
from largeclaims.arrays import Floats, Integers, floats
from largeclaims.errors import InputError


@dataclass(frozen=True, init=False, eq=False)
class History:
    """One entry for each claim and year in which it was valued. A missing year means no change.

    `claims` holds the position of each entry's claim. Positions beyond the last claim are for those
    that have since fallen to nil. `incurred` is the total paid so far plus `outstanding`. A loss
    year is 0 if it is unknown. The entries are kept in order of claim, and then of time.
    """

    claims: Integers
    loss_years: Integers
    valuation_years: Integers
    valuation_months: Integers
    incurred: Floats
    outstanding: Floats | None

    def __init__(
        self,
        *,
        claims: ArrayLike,
        loss_years: ArrayLike,
        valuation_years: ArrayLike,
        incurred: ArrayLike,
        outstanding: ArrayLike | None = None,
        valuation_months: ArrayLike | None = None,
    ) -> None:
        amounts = floats(incurred)
        checks.require(amounts.ndim == 1 and amounts.size > 0, "incurred", "a list", "empty")
        if valuation_months is None:
            valuation_months = np.full(amounts.size, 12)
        columns = {
            "claims": _whole(claims, "claims", 0, 2**53),
            "loss_years": _whole(loss_years, "loss_years", 0, checks.LAST_YEAR),
            "valuation_years": _whole(valuation_years, "valuation_years", 1, checks.LAST_YEAR),
            "valuation_months": _whole(valuation_months, "valuation_months", 0, 12),
            "incurred": amounts,
            "outstanding": None if outstanding is None else floats(outstanding),
        }
        for name, column in columns.items():
            if column is not None:
                rule = f"one for each of the {amounts.size} entries"
                checks.require(column.shape == amounts.shape, name, rule, f"{column.size} long")
                checks.each(np.isfinite(column), name, "finite", column)
        order = np.lexsort((floats(valuation_years), floats(claims)))
        for name, column in columns.items():
            object.__setattr__(self, name, None if column is None else column[order])
        is_repeated = (np.diff(self.claims) == 0) & (np.diff(self.valuation_years) == 0)
        rule = "different within a claim"
        checks.require(not is_repeated.any(), "valuation_years", rule, "repeated")

    @property
    def paid(self) -> Floats:
        """The total paid so far. Without reserves, every amount is taken as paid."""
        return self.incurred if self.outstanding is None else self.incurred - self.outstanding

    @property
    def has_reserves(self) -> bool:
        """Whether any claim ever had one. If not, the history cannot tell which claims are open."""
        return self.outstanding is not None and bool(self.outstanding.any())

    @property
    def latest(self) -> Integers:
        """The last entry of each claim."""
        return np.flatnonzero(np.append(np.diff(self.claims) != 0, True))

    @property
    def sha256(self) -> str:
        """A fingerprint of every column."""
        digest = hashlib.sha256()
        for name, column in vars(self).items():
            if column is not None:
                digest.update(name.encode() + column.astype("<f8").tobytes())
        return digest.hexdigest()

    def check_years(self) -> None:
        """Refuse a history in which a claim has no age, or is valued before its loss."""
        if not self.loss_years.all():
            undated = np.unique(self.claims[self.loss_years == 0]).size
            detail = (
                f"{undated} of the claims have no year of loss, so the age of their valuations is"
                " unknown. Give their dates, or take them out of the listing."
            )
            raise InputError("bad_history", detail, "claims")
        # A triangle may show a claim as 0 in the years before it happened.
        early = np.flatnonzero((self.valuation_years < self.loss_years) & (self.incurred != 0))
        if early.size:
            first = early[0]
            detail = (
                f"A claim of {self.loss_years[first]} is valued at {self.incurred[first]:,.8g} in"
                f" {self.valuation_years[first]}, before its loss. {early.size} of the valuations"
                " are so. Correct the dates, or check date_column and valuation_column."
            )
            raise InputError("bad_history", detail, "claims")


def _whole(values: ArrayLike, name: str, low: int, high: int) -> Integers:
    numbers = floats(values)
    is_whole = (numbers >= low) & (numbers <= high) & (numbers == np.floor(numbers))
    checks.each(is_whole, name, f"whole numbers from {low} to {high}", numbers)
    return numbers.astype(np.int64)
