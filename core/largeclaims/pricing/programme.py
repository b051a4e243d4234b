"""Treaties taken together: side by side, as a tower, or in inuring order."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Literal, get_args

import numpy as np

from largeclaims import checks
from largeclaims.arrays import Floats
from largeclaims.errors import InputError
from largeclaims.pricing.treaties import XL, RankedTreaty, StopLoss, Treaty, WeightedLCR
from largeclaims.severity import Severity
from largeclaims.severity.net import Net

Structure = Literal["separate", "tower", "programme"]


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

    def settle(self, claims: Floats) -> list[Floats]:
        """What each treaty's cover pays at 100% for each row of claims, in order of occurrence."""
        paid = []
        for treaty in self.treaties:
            cover = treaty.cover
            recoveries = cover.recoveries(claims)
            # The parts of a used-up cap need not add up to it to the last digit.
            total = np.maximum(recoveries.sum(axis=-1), 0.0)
            paid.append(np.where(total >= cover.cap * (1 - 1e-12), cover.cap, total))
            if self.inures:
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

    @cached_property
    def tail_shares(self) -> list[Floats]:
        """For each treaty, the share that it pays of the gross claim of each rank, as that claim
        grows without bound. These decide which moments are finite."""
        ranks = 1 + sum(t.rank_weights.size for t in self.treaties if isinstance(t, RankedTreaty))
        left, shares = np.ones(ranks), list[Floats]()
        for treaty in self.treaties:
            present = np.flatnonzero(np.abs(left) > 1e-12)
            paid = np.zeros(ranks)
            paid[present] = (
                left[present] * treaty.paid_share * treaty.cover.tail_shares(present.size)
            )
            shares.append(paid)
            left = left - paid * self.inures
        return shares


def net_of(treaties: Sequence[Treaty], severity: Severity) -> Severity | None:
    """The law of a claim net of these treaties in turn, or None if they tie claims together."""
    for treaty in treaties:
        cover = treaty.cover
        if not (isinstance(cover, XL) and cover.is_per_claim):
            return None
        severity = Net(severity, cover.priority, cover.limit or math.inf, treaty.paid_share)
    return severity
