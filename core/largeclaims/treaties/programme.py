"""Treaties taken together: side by side, as a tower, or in inuring order."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from largeclaims import checks
from largeclaims.arrays import Floats
from largeclaims.checks import SAME_AMOUNT
from largeclaims.errors import InputError
from largeclaims.severity import Severity
from largeclaims.treaties.base import SMALLEST_SHARE, LayerTerms, Treaty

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
        checks.one_of(Structure, structure=self.structure)
        for index, treaty in enumerate(self.treaties):
            fault = None
            if self.structure == "tower":
                fault = self._tower_fault(treaty)
            elif self.inures:
                fault = _order_fault(treaty, self.treaties[index + 1 :])
            if fault:
                detail = f"In a {self.structure}, {treaty.subject(index)} {fault}."
                raise InputError("contradictory_terms", detail, "treaties", index)
            self._check_index_clause(index)

    def _check_index_clause(self, index: int) -> None:
        treaty = self.treaties[index]
        clause = treaty.cover.indexation
        detail = None
        if self.structure == "tower" and clause != self.treaties[0].cover.indexation:
            detail = (
                f"The layers of a tower need one index clause, but that of {treaty.subject(index)}"
                " differs, so they would overlap or part. Price them as separate treaties."
            )
        if clause and any(other.type != "quota_share" for other in self.inuring_to(index)):
            detail = (
                f"In a programme, only quota shares can come before the index clause of"
                f" {treaty.subject(index)}. Write layers on the gross claims as a tower."
            )
        if detail:
            raise InputError("unsupported_combination", detail, "treaties", index, "index_clause")

    def _tower_fault(self, treaty: Treaty) -> str | None:
        if treaty.tower_layer is None or treaty.type != self.treaties[0].type:
            return "does not fit: the layers are all xl or all stop_loss. Use a programme"
        just_inside = treaty.tower_layer.priority * (1 + SAME_AMOUNT)
        placed = sum(
            other.placed_share
            for other in self.treaties
            if (layer := other.tower_layer) and layer.priority <= just_inside < layer.top
        )
        if placed > 1 + SMALLEST_SHARE:
            return f"overlaps another layer, so that {placed:.0%} is placed there"
        return None

    @property
    def inures(self) -> bool:
        return self.structure == "programme"

    @property
    def has_index_clause(self) -> bool:
        return any(treaty.cover.indexation for treaty in self.treaties)

    @property
    def has_total(self) -> bool:
        return self.structure != "separate"

    @property
    def lowest_priority(self) -> float:
        """No claim up to this matters, since a net claim is never above the gross one."""
        layers = (treaty.claim_layer for treaty in self.treaties)
        return min(layer.priority if layer else 0.0 for layer in layers)

    @property
    def lowest_unranked_claim(self) -> float:
        """A claim up to this matters only if it is among the year's `ranks_reached` largest."""
        layers = (treaty.cover.claim_layer for treaty in self.treaties)
        return min((layer.priority for layer in layers if layer), default=math.inf)

    @property
    def ranks_reached(self) -> int:
        """In inuring order, each ranked treaty can reach as many further claims as it ranks."""
        ranks = [treaty.ranks for treaty in self.treaties]
        return sum(ranks) if self.inures else max(ranks)

    @property
    def ranks(self) -> int:
        """A number of claims beyond which one more meets no treaty in a new way."""
        return 1 + sum(treaty.ranks for treaty in self.treaties)

    def inuring_to(self, index: int) -> Sequence[Treaty]:
        """The treaties whose recoveries are taken off the claims before this one sees them."""
        return self.treaties[:index] if self.inures else []

    def recoveries(self, claims: Floats) -> Iterator[tuple[Floats, Floats]]:
        """For each treaty, what its cover pays on each claim and on each row, before a corridor."""
        rounding = np.zeros(claims.shape[:-1])
        for treaty in self.treaties:
            cover = treaty.cover
            recoveries = cover.recoveries(claims)
            # Rounding must neither make a treaty attach nor keep it from using up its cap.
            total = recoveries.sum(axis=-1)
            error = cover.rounding_error(claims)
            total = cover.zero_within_rounding(np.where(total < rounding, 0.0, total), error)
            summing_error = claims.shape[-1] * math.ulp(1.0) * total
            yield recoveries, cover.up_to_cap(total, error + rounding + summing_error)
            if self.inures:
                if treaty.corridor:  # It cuts all the year's recoveries in proportion.
                    ceded = treaty.after_corridor(total) / np.where(total > 0, total, 1.0)
                    recoveries = recoveries * ceded[..., None]
                claims = np.maximum(claims - treaty.paid_share * recoveries, 0.0)
                if treaty.paid_share == 1:
                    rounding = np.maximum(rounding, ROUNDING * total)

    def asymptotic_payment(self, indices: Sequence[int], claims: Floats) -> float:
        """What these treaties pay on claims so large that priorities and limits drop out.

        This decides which moments are finite.
        """
        paid = rounding = 0.0
        needed = range(max(indices, default=-1) + 1) if self.inures else indices
        for index in needed:
            treaty = self.treaties[index]
            recoveries = treaty.cover.asymptotic_recoveries(claims)
            total = float(recoveries.sum())
            if index in indices and total > rounding:
                paid += treaty.paid_share * total
            if self.inures:
                claims = claims - treaty.paid_share * recoveries
                rounding = max(rounding, ROUNDING * total)
        return paid

    def covered(self, index: int, gross: Severity) -> Severity | None:
        """The law of the claims that a treaty sees, if they are still independent and alike."""
        return net_of(self.inuring_to(index), gross)

    def retained(self, gross: Severity) -> Severity | None:
        """The law of a claim net of all the treaties, if there is one."""
        if self.inures:
            return net_of(self.treaties, gross)
        layers: list[tuple[LayerTerms, Treaty]] = []
        for treaty in self.treaties:
            if treaty.claim_layer is None:
                return None
            layers.append((treaty.claim_layer, treaty))
        # Taken from the top down, no layer moves the ones that are still to come.
        layers.sort(key=lambda pair: -pair[0].priority)
        for (upper, _), (lower, _) in pairwise(layers):
            if lower.top > upper.priority * (1 + SAME_AMOUNT):
                return None
        return net_of([treaty for _, treaty in layers], gross)


def _order_fault(treaty: Treaty, later: Sequence[Treaty]) -> str | None:
    if not treaty.leaves_single_claims and any(one.needs_single_claims for one in later):
        return "leaves a yearly total, so no treaty on single claims can follow it"
    if later and not treaty.cedes_shares_of_claims:
        return "must come last, because its weights are not shares of their claims"
    return None


def net_of(treaties: Sequence[Treaty], severity: Severity) -> Severity | None:
    """The law of a claim net of these treaties in turn, or None if they tie claims together."""
    for treaty in treaties:
        net = None if treaty.corridor else treaty.net_claim(severity)
        if net is None:
            return None
        severity = net
    return severity
