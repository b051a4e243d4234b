"""Undo the rounding of claims (Stehlík and others 2008, section 6.2)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from largeclaims import checks
from largeclaims.claims import Claims, with_columns
from largeclaims.simulation.blocks import MonteCarlo

# The gap between two rounded amounts, such as 0.3 - 0.2, can fall just short of the width.
_GAP_TOLERANCE = 1e-6


@dataclass(frozen=True, kw_only=True)
class Degrouping:
    """Spread each amount over its class, from amount - width/2 to amount + width/2.

    `even` puts the j-th of m equal claims at j / (m + 1) of the class, and `random` draws its
    place uniformly. Censored claims stay, since a limit is not a rounded amount.
    """

    width: float
    method: Literal["even", "random"] = "even"

    def __post_init__(self) -> None:
        checks.positive(width=self.width)
        checks.require(self.method in ("even", "random"), "method", "even or random", self.method)

    def apply(
        self,
        claims: Claims,
        monte_carlo: MonteCarlo | None = None,
        *,
        reporting_threshold: float | None = None,
    ) -> Claims:
        """The claims with their amounts spread. Only `random` reads the seed of `monte_carlo`.

        If that would take a claim below `reporting_threshold`, its class starts there.
        """
        if claims.censored is None:
            rounded = np.arange(len(claims))
        else:
            rounded = np.flatnonzero(~claims.censored)
        rounded = rounded[np.argsort(claims.amounts[rounded], kind="stable")]
        x = claims.amounts[rounded]
        distinct, first, counts = np.unique(x, return_index=True, return_counts=True)
        closest = float(np.diff(distinct).min(initial=np.inf))
        rule = f"no more than the gap of {closest:,.8g} between two of the rounded amounts"
        checks.require(self.width <= closest * (1 + _GAP_TOLERANCE), "width", rule, self.width)
        if self.method == "random":
            place = 1 - (monte_carlo or MonteCarlo()).generator().random(x.size)
        else:
            j = np.arange(x.size) + 1 - np.repeat(first, counts)
            place = j / np.repeat(counts + 1, counts)
        floor = 0.0 if claims.thresholds is None else claims.thresholds[rounded]
        low = np.maximum(x - self.width / 2, floor)
        high = x + self.width / 2
        if reporting_threshold is not None:
            reported = x >= reporting_threshold
            if np.any(reported & (low + place * (high - low) < reporting_threshold)):
                low = np.where(reported, np.maximum(low, reporting_threshold), low)
        amounts = claims.amounts.copy()
        amounts[rounded] = low + place * (high - low)
        return with_columns(claims, amounts=amounts)
