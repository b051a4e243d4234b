"""The model behind a quote: the observed claims up to a threshold, a fitted tail, and a count."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from largeclaims.arrays import Floats
from largeclaims.claims import Claims
from largeclaims.estimation.estimators import Estimator
from largeclaims.estimation.families import FAMILIES
from largeclaims.estimation.fit import Fit, fit_sample, fit_severity
from largeclaims.estimation.sample import Sample
from largeclaims.estimation.screening import explaining_refusals
from largeclaims.extremes.reach import MISSED_YEARS, share_within_reach
from largeclaims.frequency import Frequency
from largeclaims.pricing.valuation import Valuation
from largeclaims.severity import Severity
from largeclaims.severity.spliced import with_observed_body
from largeclaims.simulation.blocks import MonteCarlo
from largeclaims.treaties.programme import Programme


@dataclass(frozen=True, kw_only=True)
class TailChoice:
    """Where the tail starts, and how it is fitted."""

    threshold: float
    family: str
    estimator: Estimator
    upper: float | None = None
    fixed: Mapping[str, float] | None = None

    def fit(self, claims: Claims, monte_carlo: MonteCarlo) -> Fit:
        """The fit to the claims above the threshold."""
        return fit_severity(
            claims,
            self.family,
            threshold=self.threshold,
            upper=self.upper,
            fixed=self.fixed,
            estimator=self.estimator,
            monte_carlo=monte_carlo,
        )

    def fit_without_warnings(self, claims: Claims, monte_carlo: MonteCarlo) -> Fit:
        """The same, but the claims are not screened and the prior is not checked."""
        if not self.threshold or self.family not in FAMILIES:  # Its start is not the threshold.
            return self.fit(claims, monte_carlo)
        sample = Sample.of(claims, self.threshold, self.upper)
        with explaining_refusals(claims, self.threshold):
            fixed = self.fixed or {}
            return fit_sample(
                sample, self.family, fixed, self.estimator, monte_carlo, with_doubts=False
            )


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
