"""The index clause, which shares inflation between the insurer and the reinsurer."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from largeclaims import checks
from largeclaims.arrays import Floats, Integers, floats
from largeclaims.checks import SAME_AMOUNT
from largeclaims.errors import InputError, within

ClauseType = Literal["full", "franchise", "severe"]
# These refuse 3 typed for 3%.
_LOWEST_GROWTH = -0.5
_HIGHEST_GROWTH = 1.0
_HIGHEST_MARGIN = 2.0


@dataclass(frozen=True, kw_only=True)
class IndexClause:
    """The European clause: the priority and the limit are multiplied by

    F = (sum of the payments) / (sum of each payment / a),

    where a is the `adjustment` at the time of the payment. The index either has a yearly `growth`,
    or is given by year.
    """

    type: ClauseType
    margin: float | None = None
    growth: float | None = None
    index: Mapping[int, float] | None = None

    def __post_init__(self) -> None:
        checks.given(type=self.type)
        checks.one_of(ClauseType, type=self.type)
        checks.between(0, _HIGHEST_MARGIN, margin=self.margin)
        checks.between(_LOWEST_GROWTH, _HIGHEST_GROWTH, growth=self.growth)
        if self.type == "full" and self.margin:
            detail = "A full index clause has no margin. Choose franchise or severe."
            raise InputError("contradictory_terms", detail, "margin")
        if self.type != "full" and self.margin is None:
            detail = f"A {self.type} index clause needs its margin, such as 0.1."
            raise InputError("invalid_parameter", detail, "margin")
        if (self.growth is None) == (not self.index):
            detail = "Give the clause either the yearly growth of its index, or the index by year."
            raise InputError("contradictory_terms", detail, "growth")
        with within("index"):
            checks.positive(**{str(year): value for year, value in (self.index or {}).items()})

    def __hash__(self) -> int:
        return hash((self.type, self.margin, self.growth))

    def adjustment(self, ratios: Floats) -> Floats:
        """The a of a payment, where r is the index at its time over the base index.

        Full: a = r. Franchise: a = r if r >= 1 + margin, and else 1. Severe: a = r / (1 + margin),
        but at least 1.
        """
        start = 1 + (self.margin or 0.0)
        if self.type == "franchise":
            return np.where(ratios >= start * (1 - SAME_AMOUNT), ratios, 1.0)
        if self.type == "severe":
            return floats(np.maximum(ratios / start, 1.0))
        return ratios

    def adjustments_in(self, years: Integers, base_years: Integers) -> Floats:
        """The a of payments in these calendar years."""
        if self.growth is not None:
            return self.adjustment(floats((1 + self.growth) ** (years - base_years)))
        return self.adjustment(self._index_of(years) / self._index_of(base_years))

    def adjustments_after(self, times: Floats) -> Floats:
        """The a of payments so many years after inception.

        An index has its base in its first year, and grows steadily from each year to the next.
        """
        if not self.index:
            return self.adjustment(floats((1 + (self.growth or 0.0)) ** times))
        base_year = min(self.index)
        before = self._index_of(base_year + np.floor(times).astype(np.int64))
        after = self._index_of(base_year + np.ceil(times).astype(np.int64))
        return self.adjustment(before * (after / before) ** (times % 1) / self.index[base_year])

    def _index_of(self, years: Integers) -> Floats:
        assert self.index is not None
        distinct, position = np.unique(years, return_inverse=True)
        if missing := [year for year in distinct.tolist() if year not in self.index]:
            detail = (
                f"The index of the clause has no value for {missing[0]}. The payments need one for"
                f" the years up to {missing[-1]}."
            )
            raise InputError("missing_year", detail, "index")
        return floats([self.index[year] for year in distinct.tolist()])[position]
