"""Any severity, restricted to a range of amounts."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from largeclaims import checks
from largeclaims.arrays import Floats, floats
from largeclaims.errors import InputError
from largeclaims.numerics.quadrature import gauss
from largeclaims.numerics.special import log1mexp
from largeclaims.severity.base import Severity, Tail


@np.errstate(all="ignore")
def log_mass(severity: Severity, lower: ArrayLike, upper: float) -> Floats:
    """log P(lower < X <= upper) = log(S(lower) - S(upper))."""
    lower = floats(lower)
    log_lower = severity.logsf(lower)
    if upper >= severity.support[1]:
        return log_lower
    log_upper = float(severity.logsf(upper))
    gap = np.minimum(log_upper - log_lower, 0.0)
    result = np.where(log_lower > -np.inf, log_lower + log1mexp(gap), -np.inf)
    # Just below the upper bound the difference cancels, so integrate the density there.
    last_knot = severity.knots[severity.knots < upper].max(initial=0.0)
    close = (gap > 1e-3 * log_upper) & (lower >= max(last_knot, 0.999 * upper)) & (lower < upper)
    if close.any() and log_upper > -math.inf and upper not in severity.atoms[0]:
        width = upper - lower[close]
        share = gauss(lambda y: np.exp(severity.logpdf(upper - y) - log_upper), 0 * width, width)
        result[close] = log_upper + np.log(share)
    return result


@dataclass(frozen=True, kw_only=True)
class Truncated(Severity):
    """The law of X given lower < X <= upper: (S(x) - S(upper)) / (S(lower) - S(upper))."""

    family = "truncated"
    severity: Severity
    lower: float | None = None
    upper: float | None = None

    def __post_init__(self) -> None:
        checks.non_negative(lower=self.lower)
        checks.positive(upper=self.upper)
        lower, upper = self._range
        checks.require(upper > lower, "upper", f"above lower ({lower:g})", upper)
        if self._log_mass == -math.inf:
            detail = f"The severity has no claims above {lower:g} and up to {upper:g}."
            field = "lower" if self.severity.logsf(lower) == -math.inf else "upper"
            raise InputError("empty_range", detail, field)

    @property
    def _range(self) -> tuple[float, float]:
        return self.lower or 0.0, self.upper or math.inf

    @cached_property
    def _log_mass(self) -> float:
        return float(log_mass(self.severity, *self._range))

    @cached_property
    def support(self) -> tuple[float, float]:
        (lower, upper), (low, high) = self._range, self.severity.support
        # The lower bound may lie in a gap of the severity, as between two observed amounts.
        ahead = self.severity.knots[self.severity.knots > lower][:1]
        if ahead.size and self.severity.logpdf((lower + ahead[0]) / 2) == -math.inf:
            lower = float(ahead[0])
        return max(lower, low), min(upper, high)

    @property
    def decay(self) -> Tail:
        return self.severity.decay if self.upper is None else Tail()

    @cached_property
    def atoms(self) -> tuple[Floats, Floats]:
        (lower, upper), (amounts, masses) = self._range, self.severity.atoms
        kept = (amounts > lower) & (amounts <= upper)
        return amounts[kept], np.exp(np.log(masses[kept]) - self._log_mass)

    def _knots(self) -> Floats:
        return np.append(super()._knots(), np.clip(self.severity.knots, *self.support))

    def _logsf(self, x: Floats) -> Floats:
        return log_mass(self.severity, x, self._range[1]) - self._log_mass

    def _logpdf(self, x: Floats) -> Floats:
        return self.severity.logpdf(x) - self._log_mass

    def _inverse_logsf(self, log_p: Floats) -> Floats:
        log_p = log_p + self._log_mass
        if self.upper is not None:
            log_p = np.minimum(np.logaddexp(log_p, self.severity.logsf(self.upper)), 0.0)
        return floats(np.clip(self.severity.inverse_logsf(log_p), *self.support))

    def logsf_far(self, log_x: Floats, tilt: float) -> Floats:
        return self.severity.logsf_far(log_x, tilt) - self._log_mass

    def between(self, lower: float = 0.0, upper: float = math.inf) -> Severity:
        return self.severity.between(max(lower, self._range[0]), min(upper, self._range[1]))
