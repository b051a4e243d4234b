"""Wang's proportional hazard loading: the integral of P(R > x)^(1/rho), less E R.

The root gives weight to years far rarer than a grid or a sample resolves. So the integral runs to
the rarest quantile that can be trusted, and the tail beyond it is extrapolated.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from largeclaims import checks
from largeclaims.errors import AccuracyError
from largeclaims.extremes.ranks import rank_quantiles
from largeclaims.pricing.outcome import Exposure, Giants, Law
from largeclaims.severity import integrals
from largeclaims.treaties.terms import XL


@dataclass(frozen=True)
class HazardIntegral:
    """The loading of one treaty at 100%."""

    exposure: Exposure
    law: Law
    rho: float

    def loading(self) -> tuple[float, float]:
        """Its amount, and how far that moves if the extrapolation starts a decade sooner."""
        if self._edges[-2] == 0 and self._edges[-1] < self.exposure.treaty.cover.cap:
            raise AccuracyError("inaccurate", "It pays too rarely for its tail to be resolved.")
        # Taking the plain integral off the distorted one cancels most of their common error.
        distorted, plain = self._integrals(1 / self.rho), self._integrals(1.0)
        best, sooner = (max(a - b, 0.0) for a, b in zip(distorted, plain, strict=True))
        return best, abs(best - sooner)

    @cached_property
    def _edges(self) -> list[float]:
        """0, and then a quantile for each decade of tail probability down to the rarest."""
        tails = [self.law.rarest * 10**decade for decade in range(13, -1, -1)]
        return [0.0, *(self.law.quantile(1 - tail) for tail in tails if tail < 0.9)]

    def _integrals(self, power: float) -> tuple[float, float]:
        edges, rarest = self._edges, self.law.rarest
        parts = [self.law.distorted(power, a, b) if b > a else 0.0 for a, b in pairwise(edges)]
        return (
            sum(parts) + self._beyond(edges[-2], edges[-1], rarest, power),
            sum(parts[:-1]) + self._beyond(edges[-3], edges[-2], 10 * rarest, power),
        )

    def _beyond(self, before: float, edge: float, tail: float, power: float) -> float:
        """The tail falls as over its last decade, or as the largest claim's if that is slower."""
        room = self.exposure.treaty.cover.cap - edge
        scale = (edge - before) / (power * math.log(10))
        length = scale and -scale * math.expm1(-room / scale)
        giants, top = self._driver
        if giants.rank and room > 0:
            severity, order = giants.severity, giants.rank * power
            claims = rank_quantiles(severity, self.exposure.frequency, giants.rank, [1 - tail])
            claim = float(claims[-1, 0])
            if (log_s := float(severity.logsf(claim))) > -math.inf:
                width = min(top - claim, room / giants.share)
                jump = integrals.layer_moment(severity, claim, width, 1, order, -order * log_s)
                length = max(length, giants.share * jump)
        return math.pow(tail, power) * length

    @cached_property
    def _driver(self) -> tuple[Giants, float]:
        """The claim that drives the tail at 100%, and the amount beyond which it adds nothing."""
        treaty, giants, covered = self.exposure.treaty, self.exposure.giants, self.exposure.covered
        if giants.rank or covered is None:
            return Giants(giants.severity, giants.rank, giants.share / treaty.paid_share), math.inf
        cover = treaty.cover
        limit = cover.limit or checks.LARGEST
        if isinstance(cover, XL):
            return Giants(covered, 1, 1.0), cover.priority + limit
        first = cover.first_paying
        return Giants(covered, first + 1, float(cover.rank_weights[first])), limit
