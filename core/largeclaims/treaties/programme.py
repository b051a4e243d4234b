"""Treaties taken together: side by side, as a tower, or in inuring order."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, get_args

import numpy as np

from largeclaims import checks
from largeclaims.arrays import Floats
from largeclaims.errors import InputError
from largeclaims.severity import Severity
from largeclaims.severity.net import Net
from largeclaims.treaties.terms import XL, RankedTreaty, StopLoss, Treaty, WeightedLCR

Structure = Literal["separate", "tower", "programme"]
ROUNDING = 1e-13  # What is left of an amount, as a share of it, when its parts are taken away.


@dataclass(frozen=True)
class Programme:
    """`separate` treaties are alternatives, each on the gross claims. The layers of a `tower` are
    on the gross claims too, and add up. In a `programme`, each covers what the earlier ones leave.
    """

    treaties: Sequence[Treaty]
    structure: Structure = "separate"

    def __post_init__(self) -> None:
        checks.require(len(self.treaties) > 0, "treaties", "one treaty or more", "empty")
        known = get_args(Structure)
        checks.require(self.structure in known, "structure", f"one of {known}", self.structure)
        for index, treaty in enumerate(self.treaties):
            fault = (
                self._tower_fault(treaty) if self.structure == "tower" else self._order_fault(index)
            )
            if fault:
                detail = f"In a {self.structure}, {treaty.subject(index)} {fault}."
                raise InputError("contradictory_terms", detail, "treaties", index)

    def _tower_fault(self, treaty: Treaty) -> str | None:
        layers = [one for one in self.treaties if isinstance(one, XL | StopLoss)]
        if not isinstance(treaty, XL | StopLoss) or treaty.type != self.treaties[0].type:
            return "does not fit: the layers are all xl or all stop_loss. Use a programme"
        at = treaty.priority * (1 + 1e-12)
        placed = sum(
            x.placed_share for x in layers if x.priority <= at < x.priority + (x.limit or math.inf)
        )
        return f"overlaps another layer, so that {placed:.0%} is placed there" * (placed > 1 + 1e-9)

    def _order_fault(self, index: int) -> str | None:
        treaty, later = self.treaties[index], self.treaties[index + 1 :]
        if not self.inures or not later:
            return None
        if isinstance(treaty, StopLoss) and any(
            one.type not in ("stop_loss", "quota_share") for one in later
        ):
            return "leaves a yearly total, so no treaty on single claims can follow it"
        if isinstance(treaty, WeightedLCR) and not all(0 <= w <= 1 for w in treaty.weights):
            return "must come last, because its weights are not shares of their claims"
        return None

    @property
    def inures(self) -> bool:
        return self.structure == "programme"

    @property
    def has_total(self) -> bool:
        return self.structure != "separate"

    @property
    def lowest_priority(self) -> float:
        """No claim up to this matters, since a net claim is never above the gross one."""
        return min(t.priority if isinstance(t, XL) else 0.0 for t in self.treaties)

    def settle(self, claims: Floats) -> list[Floats]:
        """What each treaty's cover pays at 100% for each row of claims, in order of occurrence."""
        paid, residue = [], np.zeros(claims.shape[:-1])
        for treaty in self.treaties:
            cover = treaty.cover
            recoveries = cover.recoveries(claims)
            # Rounding must neither make a treaty attach nor keep it from using up its cap.
            total = recoveries.sum(axis=-1)
            total = np.where(total < residue, 0.0, total)
            paid.append(np.where(total >= cover.cap * (1 - 1e-12), cover.cap, total))
            if self.inures:
                residue = np.maximum(residue, ROUNDING * total * (treaty.paid_share == 1))
                claims = np.maximum(claims - treaty.paid_share * recoveries, 0.0)
        return paid

    def covered(self, index: int, gross: Severity) -> Severity | None:
        """The law of the claims that a treaty sees, if they are still independent and alike."""
        return net_of(self.treaties[:index] if self.inures else [], gross)

    def retained(self, gross: Severity) -> Severity | None:
        """The law of a claim net of all the treaties, if there is one."""
        if self.inures:
            return net_of(self.treaties, gross)
        # Taken from the top down, no layer moves the ones that are still to come.
        covers = [t for t in self.treaties if isinstance(t, XL)]
        layers = sorted(covers, key=lambda layer: -layer.priority)
        apart = all(
            low.priority + (low.limit or math.inf) <= high.priority * (1 + 1e-12)
            for high, low in pairwise(layers)
        )
        return net_of(layers, gross) if apart and len(layers) == len(self.treaties) else None

    @property
    def ranks(self) -> int:
        """A number of claims beyond which one more meets no treaty in a new way."""
        return 1 + sum(t.rank_weights.size for t in self.treaties if isinstance(t, RankedTreaty))

    def on_giants(self, claims: Floats) -> list[float]:
        """What each treaty pays on claims so large that all finite terms vanish beside them.

        This decides which moments are finite.
        """
        paid, residue = [], 0.0
        for treaty in self.treaties:
            recoveries = treaty.cover.on_giants(claims)
            total = float(recoveries.sum())
            paid.append(treaty.paid_share * total * (total > residue))
            if self.inures:
                residue = max(residue, ROUNDING * total)
                claims = claims - treaty.paid_share * recoveries
        return paid


def net_of(treaties: Sequence[Treaty], severity: Severity) -> Severity | None:
    """The law of a claim net of these treaties in turn, or None if they tie claims together."""
    for treaty in treaties:
        cover = treaty.cover
        if not (isinstance(cover, XL) and cover.is_per_claim):
            return None
        severity = Net(severity, cover.priority, cover.limit or math.inf, treaty.paid_share)
    return severity
