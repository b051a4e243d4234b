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
from largeclaims.severity.mixture import Component, WeightedParts

# Allowances for rounding, each a little more than the error that it covers.
_MASS_ROUNDING = 1e-13  # In the sum of the body's atoms.
_JOIN_ROUNDING = 1e-14  # In the log probability at which the tail starts.
_STEP_ROUNDING = 1e-15  # In the log probability of a step of the body.


@dataclass(frozen=True, kw_only=True)
class Spliced(WeightedParts):
    """The body up to the threshold u, and the tail above it with the probability p:

    S(x) = (1 - p) P(body > x | body <= u) + p P(tail > x | tail > u).
    """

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
        return math.isclose(self.parts[0].severity.atoms[1].sum(), 1, rel_tol=_MASS_ROUNDING)

    def _logsf(self, x: Floats) -> Floats:
        """Each amount needs only the part in which it lies."""
        body, tail = self.parts
        logs = np.asarray(
            math.log(tail.weight) + tail.severity.logsf(np.maximum(x, self.threshold))
        )
        in_body = x < self.threshold
        if in_body.any():
            log_body = body.severity.logsf(x[in_body])
            survival = tail.weight + body.weight * np.exp(log_body)
            # Near 1, S is computed from the small 1 - S, to keep the digits of its logarithm.
            from_cdf = np.log1p(body.weight * np.expm1(log_body))
            logs[in_body] = np.where(survival > 0.5, from_cdf, np.log(survival))
        return logs

    def _inverse_logsf(self, log_p: Floats) -> Floats:
        body, tail = self.parts
        log_share = math.log(tail.weight)
        in_tail = log_p < log_share * (1 + _JOIN_ROUNDING)
        if in_tail.all():
            return tail.severity.inverse_logsf(log_p - log_share)
        x = np.empty_like(log_p)
        x[in_tail] = tail.severity.inverse_logsf(log_p[in_tail] - log_share)
        x[~in_tail] = body.severity.inverse_logsf(self._logsf_in_body(log_p[~in_tail]))
        return x

    def _logsf_in_body(self, log_p: Floats) -> Floats:
        """The body's own log S at the amount where the splice has this one."""
        body, tail = self.parts
        if self._body_is_discrete:
            # Rounding must not take a probability that sits on a step below that step.
            log_p = np.minimum(log_p + _STEP_ROUNDING * (1 - log_p), 0.0)
        body_cdf = -np.expm1(log_p) / body.weight
        body_sf = np.maximum(np.exp(log_p) - tail.weight, 0.0) / body.weight
        # The two add up to 1. Use the one that has lost fewer digits.
        use_cdf = (body_cdf < 0.5) | (tail.weight > 0.5)
        return np.where(use_cdf, np.log1p(-np.minimum(body_cdf, 1)), np.log(body_sf))


def with_observed_body(
    body: Floats, tail: Severity, threshold: float, tail_probability: float
) -> Severity:
    """The observed amounts up to the threshold, if there are any, and the tail above it."""
    if not body.size:
        return tail
    return Spliced(
        body=Empirical(amounts=body),
        tail=tail,
        threshold=threshold,
        tail_probability=tail_probability,
    )
