"""The exact law of LCR and ECOMOR, and the exact mean and variance under any weights."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from largeclaims.aggregate.largest_claim import LargestClaim
from largeclaims.aggregate.ranked_amount import RankedAmount
from largeclaims.aggregate.ranked_part import RankedPart
from largeclaims.aggregate.refinement import MOMENT_TOLERANCE, YearlyTotal
from largeclaims.errors import AccuracyError, Notice
from largeclaims.extremes.ranked_sum import RankedSum
from largeclaims.frequency import Frequency
from largeclaims.loss import Loss, Methods, Risk
from largeclaims.numerics.payoff import Payoff
from largeclaims.pricing.engines.law import QUICK_TOLERANCE, ExactEngine, YearlyLaw
from largeclaims.pricing.engines.sliced import SlicedDistribution
from largeclaims.severity import Severity
from largeclaims.severity.net import Net
from largeclaims.treaties import RankedTreaty, Treaty


def ranked_part(cover: RankedTreaty, ceded_share: float | None = None) -> RankedPart:
    """A cover with even weights, for its law or for that of what it leaves."""
    k = cover.ranks if cover.over_kth else int(np.count_nonzero(cover.rank_weights))
    limit = cover.limit or math.inf
    return RankedPart(k=k, over_kth=cover.over_kth, limit=limit, ceded_share=ceded_share)


@dataclass(frozen=True)
class RankedEngine(ExactEngine):
    """A treaty, whose terms at 100% are the `cover`. It has even weights, or is a plain sum."""

    severity: Severity
    frequency: Frequency
    treaty: Treaty
    cover: RankedTreaty

    @property
    def _is_weighted_sum(self) -> bool:
        return self.cover.is_weighted_sum and not self.treaty.corridor

    def _distribution(self, tolerance: float = MOMENT_TOLERANCE) -> SlicedDistribution | None:
        cover, weight = self.cover, self.cover.even_weight
        if weight is None:
            return None
        paid = Payoff.layer(rate=weight)
        if cover.has_yearly_limit:
            paid = Payoff.layer(width=cover.cap).of(paid)
        part = ranked_part(cover)
        total: YearlyTotal = RankedAmount(self.severity, self.frequency, part, tolerance)
        if part.k == 1 and part.pays:
            total = LargestClaim(self.severity, self.frequency, part.limit)
        return SlicedDistribution(total, self.treaty.after_corridor.of(paid))

    def var(self, level: float) -> float:
        distribution = self._distribution()
        assert distribution is not None
        return self.treaty.paid_share * distribution.var(level).value

    def law(self, levels: Sequence[float]) -> YearlyLaw:
        law = self._law_of_weighted_sum(levels) if self._is_weighted_sum else None
        distribution = self._distribution()
        if distribution and (law is None or law.mean != 0):
            try:
                law = self._whole_law(distribution, law, levels)
            except AccuracyError as error:
                message = f"{error} So the law of the {self.cover.type} has no exact form."
                known = law or YearlyLaw.of_mean(None, levels)
                law = replace(known, warnings=[Notice("no_exact_method", message)])
        assert law is not None
        return law.at_share(self.treaty.paid_share)

    def _whole_law(
        self, distribution: SlicedDistribution, of_sum: YearlyLaw | None, levels: Sequence[float]
    ) -> YearlyLaw:
        """Every figure. The moments come from `of_sum` if it is given, as it has more digits."""
        if of_sum:
            risk, error = distribution.risks(levels)
            methods = Methods("exact", "exact", "exact")
            loss = replace(of_sum.loss, risk=risk, methods=methods, grid_error=error or None)
            attachment = of_sum.attachment_probability
            exhaustion = of_sum.exhaustion_probability
        else:
            loss, attachment, exhaustion = distribution.loss(levels), None, None
        if exhaustion is None and 0 < self.cover.cap < math.inf:
            used_up = self.cover.cap / (self.cover.even_weight or 1.0)
            exhaustion = min(distribution.total.survival(used_up, inclusive=True).value, 1.0)
        return YearlyLaw(
            loss=loss,
            distribution=distribution,
            attachment_probability=distribution.above_zero if attachment is None else attachment,
            exhaustion_probability=exhaustion,
        )

    def _law_of_weighted_sum(self, levels: Sequence[float]) -> YearlyLaw:
        mean, variance = self._payment().moments()
        never_pays = mean == 0
        loss = Loss(
            mean=mean,
            std=None if variance is None else math.sqrt(variance),
            risk=[Risk(level, 0.0, 0.0) if never_pays else Risk(level) for level in levels],
            methods=Methods(
                mean="exact",
                std=None if variance is None else "exact",
                risk="exact" if never_pays else None,
            ),
        )
        return YearlyLaw(
            loss=loss,
            attachment_probability=0.0 if never_pays else self._attachment_probability(),
            exhaustion_probability=self._exhaustion_probability(),
        )

    def law_of_mean(self, is_quick: bool = False) -> YearlyLaw:
        distribution = self._distribution(QUICK_TOLERANCE if is_quick else MOMENT_TOLERANCE)
        attachment = None
        if self._is_weighted_sum:
            mean = self._payment().quick_mean() if is_quick else self._payment().mean_above(0.0)
        else:
            assert distribution is not None
            mean = distribution.layer_mean(0.0, math.inf).value
        if self.treaty.no_claims_bonus:
            attachment = distribution.above_zero if distribution else self._attachment_probability()
        law = YearlyLaw.of_mean(self.treaty.paid_share * mean)
        return replace(law, distribution=distribution, attachment_probability=attachment)

    def _payment(self) -> RankedSum:
        limit = self.cover.limit
        limited = self.severity if limit is None else Net(self.severity, limit)
        return RankedSum(limited, self.frequency, self.cover.rank_weights)

    def _attachment_probability(self) -> float | None:
        """P(N >= j), for the first rank j that has a weight."""
        claims_can_tie = self.cover.limit is not None or self.severity.atoms[0].size > 0
        if claims_can_tie and self.cover.rank_weights.min() < 0:
            return None  # Equal claims can then cancel each other.
        return float(self.frequency.sf(self.cover.first_paying, self.severity.sf(0)))

    def _exhaustion_probability(self) -> float | None:
        """The probability that every claim with a weight reaches the limit."""
        limit, weights = self.cover.limit, self.cover.rank_weights
        if limit is None or self.cover.cap == 0 or weights.min() < 0:
            return None
        reaches_limit = self.severity.sf(math.nextafter(limit, 0))
        return float(self.frequency.sf(weights.nonzero()[0][-1], reaches_limit))
