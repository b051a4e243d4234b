"""The model behind a quote: the observed claims up to a threshold, a fitted tail, and a count."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from largeclaims.arrays import Floats
from largeclaims.claims import Claims
from largeclaims.estimation.fit import Fit
from largeclaims.extremes.reach import MISSED_YEARS, share_within_reach
from largeclaims.frequency import Frequency
from largeclaims.pricing.valuation import Valuation
from largeclaims.severity import Severity
from largeclaims.severity.spliced import with_observed_body
from largeclaims.treaties.programme import Programme


@dataclass(frozen=True, kw_only=True)
class ClaimsModel:
    """A claim follows `tail` with `tail_probability`, and is else one of the ascending `body`."""

    body: Floats
    tail: Severity
    threshold: float
    tail_probability: float
    frequency: Frequency
    claims_left_out: float = 0.0

    @classmethod
    def splice(cls, claims: Claims, fit: Fit, frequency: Frequency) -> "ClaimsModel":
        """The tail gets the share k / n of the claims that lie above its threshold."""
        threshold = fit.threshold or 0.0
        body = np.sort(claims.amounts[claims.amounts <= threshold])
        return cls(
            body=body,
            tail=fit.severity,
            threshold=threshold,
            tail_probability=(len(claims) - body.size) / len(claims),
            frequency=frequency,
        )

    @cached_property
    def severity(self) -> Severity:
        """The law of one claim."""
        return with_observed_body(self.body, self.tail, self.threshold, self.tail_probability)

    def valuation(self, programme: Programme) -> Valuation:
        """The programme on this model, without the claims that can add nothing to its premiums."""
        share = share_within_reach(self.frequency, programme.ranks_reached, MISSED_YEARS)
        share_of_a_claim = (1 - self.tail_probability) / max(self.body.size, 1)
        by_rank = math.ceil((share - self.tail_probability) / (share_of_a_claim or 1.0))
        by_amount = self.body.size - np.searchsorted(
            self.body, programme.lowest_unranked_claim, "right"
        )
        kept = max(by_rank, int(by_amount), 0)
        if kept >= self.body.size:
            return Valuation(self.severity, self.frequency, programme, self.claims_left_out)
        share = self.tail_probability + kept * share_of_a_claim
        body = self.body[self.body.size - kept :]
        severity = with_observed_body(
            body, self.tail, self.threshold, self.tail_probability / share
        )
        left_out = self.claims_left_out + (1 - share) * self.frequency.mean
        return Valuation(severity, self.frequency.thinned(share), programme, left_out)
