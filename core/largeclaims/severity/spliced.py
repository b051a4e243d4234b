"""One severity for the body and another for the tail."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from largeclaims import checks
from largeclaims.arrays import Floats
from largeclaims.errors import LargeClaimsError
from largeclaims.severity.base import Severity
from largeclaims.severity.empirical import Empirical
from largeclaims.severity.mixture import Blend, Component


@dataclass(frozen=True, kw_only=True)
class Spliced(Blend):
    """With `tail_probability`, the tail given X > threshold; else the body given X <= threshold."""

    family = "spliced"
    body: Severity
    tail: Severity
    threshold: float
    tail_probability: float

    def __post_init__(self) -> None:
        checks.positive(threshold=self.threshold)
        checks.fraction(tail_probability=self.tail_probability)
        checks.positive(tail_probability=self.tail_probability)
        in_body, in_tail = self.body.logsf(self.threshold), self.tail.logsf(self.threshold)
        rule = "at or above the body's smallest claim"
        checks.require(bool(in_body < 0), "threshold", rule, self.threshold)
        rule = "below the tail's largest claim"
        checks.require(bool(in_tail > -math.inf), "threshold", rule, self.threshold)
        try:
            _ = self.parts
        except LargeClaimsError as error:
            error.path = ("threshold",)  # The parts call it lower and upper.
            raise

    @cached_property
    def parts(self) -> Sequence[Component]:
        body, tail = self.body.between(upper=self.threshold), self.tail.between(self.threshold)
        return (
            Component(weight=1 - self.tail_probability, severity=body),
            Component(weight=self.tail_probability, severity=tail),
        )

    @cached_property
    def _body_is_discrete(self) -> bool:
        return math.isclose(self.parts[0].severity.atoms[1].sum(), 1, rel_tol=1e-13)

    def _inverse_logsf(self, log_p: Floats) -> Floats:
        body, tail = self.parts
        log_share = math.log(tail.weight)
        in_tail = log_p < log_share * (1 + 1e-14)
        x = np.empty_like(log_p)
        x[in_tail] = tail.severity.inverse_logsf(log_p[in_tail] - log_share)
        rest = log_p[~in_tail]
        if self._body_is_discrete:
            # Rounding must not take a probability that sits on a step below that step.
            rest = np.minimum(rest + 1e-15 * (1 - rest), 0.0)
        body_cdf = -np.expm1(rest) / body.weight
        body_sf = np.maximum(np.exp(rest) - tail.weight, 0.0) / body.weight
        from_below = (body_cdf < 0.5) | (tail.weight > 0.5)
        log_body_sf = np.where(from_below, np.log1p(-np.minimum(body_cdf, 1)), np.log(body_sf))
        x[~in_tail] = body.severity.inverse_logsf(log_body_sf)
        return x


def with_observed_body(amounts: Floats, tail: Severity, threshold: float) -> Severity:
    """The observed amounts up to the threshold, and the tail for the share of them above it."""
    body = amounts[amounts <= threshold]
    if not body.size:
        return tail
    share = (amounts.size - body.size) / amounts.size
    return Spliced(
        body=Empirical(amounts=body), tail=tail, threshold=threshold, tail_probability=share
    )
