"""Any severity, restricted to a range of amounts."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from largeclaims import checks
from largeclaims.arrays import Floats, floats
from largeclaims.errors import AccuracyError, InputError
from largeclaims.numerics.quadrature import edges_within, gauss
from largeclaims.numerics.special import LOG_HALF, log1mexp
from largeclaims.severity.base import Decay, Severity

_LEAST_LOG_MASS = -1e6  # Further out, differences of log S keep fewer than ten digits.
# Where both x and log S(x) are within this share of their values at the bound, the difference of
# the two survival probabilities loses three digits or more.
_CLOSE = 1e-3
_ROUNDING = 1e-11  # As a share of |log S|: more than rounding can change that difference.
_LOG_SURVIVAL_NEAR_ONE = -0.01  # Above this, log S is computed from the small 1 - S.


@np.errstate(all="ignore")
def log_mass(severity: Severity, amounts: ArrayLike, bound: float) -> Floats:
    """log |S(x) - S(bound)|: the log probability of a claim between each amount and the bound."""
    x = floats(amounts)
    log_s = severity.logsf(x)
    log_bound = float(severity.logsf(bound)) if bound < math.inf else -math.inf
    if log_bound == -math.inf:
        return log_s
    gap = np.abs(log_s - log_bound)
    result = np.array(np.maximum(log_s, log_bound) + log1mexp(-gap))
    # Close to the bound the difference cancels, so add up the density and the atoms there.
    close = (gap < -_CLOSE * log_bound) & (np.abs(x - bound) < _CLOSE * bound) & (x != bound)
    if close.any():
        share = _share_between(severity, x[close], bound, log_bound)
        # A pole of the density defeats the sum, and shows as more than a rounding error.
        agrees = np.abs(share - np.exp(result[close] - log_bound)) < -_ROUNDING * log_bound
        result[close] = np.where(agrees, log_bound + np.log(share), result[close])
    return result


def _share_between(severity: Severity, x: Floats, bound: float, log_unit: float) -> Floats:
    """The probability between each x and the bound, in units of exp(log_unit)."""
    edges = edges_within(
        min(x.min(), bound), max(x.max(), bound), x, floats([bound]), severity.knots
    )
    shares = gauss(lambda y: np.exp(severity.logpdf(y) - log_unit), edges[:-1], edges[1:], order=6)
    amounts, masses = severity.atoms
    inside = (amounts > edges[0]) & (amounts <= edges[-1])
    shares[np.searchsorted(edges, amounts[inside]) - 1] += np.exp(np.log(masses[inside]) - log_unit)
    middle = np.searchsorted(edges, bound)
    below, above = np.cumsum(shares[:middle][::-1])[::-1], np.cumsum(shares[middle:])
    return floats(np.concatenate([below, [0.0], above])[np.searchsorted(edges, x)])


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
        checks.require(upper > lower, "upper", f"above lower ({lower:,.8g})", upper)
        if self._log_mass == -math.inf:
            detail = f"The severity has no claims above {lower:,.8g} and up to {upper:,.8g}."
            field = "lower" if self.severity.logsf(lower) == -math.inf else "upper"
            raise InputError("empty_range", detail, field)
        if self._log_mass < _LEAST_LOG_MASS:
            detail = f"Claims above {lower:,.8g} are too improbable to compute with. Start lower."
            raise AccuracyError("inaccurate", detail, "lower")

    @property
    def _range(self) -> tuple[float, float]:
        return self.lower or 0.0, self.upper or math.inf

    @cached_property
    def _log_mass(self) -> float:
        return float(log_mass(self.severity, *self._range))

    @cached_property
    def support(self) -> tuple[float, float]:
        lower, upper = self._range
        low, high = self.severity.support
        # The lower bound may lie in a gap of the severity, as between two observed amounts.
        next_knot = self.severity.knots[self.severity.knots > lower][:1]
        if next_knot.size and self.severity.logpdf((lower + next_knot[0]) / 2) == -math.inf:
            before, after = self.severity.logsf([lower, np.nextafter(next_knot[0], 0)])
            if before == after:
                lower = min(float(next_knot[0]), upper)
        return max(lower, low), min(upper, high)

    @property
    def decay(self) -> Decay:
        return self.severity.decay if self.upper is None else Decay()

    @cached_property
    def atoms(self) -> tuple[Floats, Floats]:
        lower, upper = self._range
        amounts, masses = self.severity.atoms
        kept = (amounts > lower) & (amounts <= upper)
        return amounts[kept], np.exp(np.log(masses[kept]) - self._log_mass)

    def _knots(self) -> Floats:
        return np.append(super()._knots(), np.clip(self.severity.knots, *self.support))

    def _logsf(self, x: Floats) -> Floats:
        lower, upper = self._range
        result = np.array(log_mass(self.severity, x, upper) - self._log_mass)
        # Where S is nearly 1, its digits are in the probability below x.
        near_one = result > _LOG_SURVIVAL_NEAR_ONE
        if self.upper is None:  # Then only the difference of two close logarithms loses digits.
            near_one &= (result > _CLOSE * self._log_mass) & (x > lower)
            result[x == lower] = 0.0
        if near_one.any():
            result[near_one] = log1mexp(
                log_mass(self.severity, x[near_one], lower) - self._log_mass
            )
        return result

    def _logpdf(self, x: Floats) -> Floats:
        return self.severity.logpdf(x) - self._log_mass

    def _inverse_logsf(self, log_p: Floats) -> Floats:
        target = log_p + self._log_mass
        if self.upper is not None:
            log_lower, log_upper = self.severity.logsf(self._range)
            # Measure from the nearer bound, to keep the digits of a small probability.
            from_lower = log_lower + log1mexp(log1mexp(log_p) + (self._log_mass - log_lower))
            target = np.where(log_p > LOG_HALF, from_lower, np.logaddexp(target, log_upper))
        x = floats(self.severity.inverse_logsf(target))
        return x.clip(*self.support, out=x)

    def logsf_far(self, log_x: Floats, tilt: float) -> Floats:
        if self.upper is not None:
            return super().logsf_far(log_x, tilt)
        return self.severity.logsf_far(log_x, tilt) - self._log_mass

    def between(self, lower: float = 0.0, upper: float = math.inf) -> Severity:
        return self.severity.between(max(lower, self._range[0]), min(upper, self._range[1]))
