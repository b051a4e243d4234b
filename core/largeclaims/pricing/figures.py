"""The figures by which treaties are compared."""

import math

from scipy import optimize

from largeclaims import checks
from largeclaims.frequency import Frequency
from largeclaims.severity import Severity
from largeclaims.treaties import Treaty

# The search for a priority keeps just inside the amounts that a layer may have.
_LOWEST_PRIORITY = 10 * checks.SMALLEST
_HIGHEST_LOG_PRIORITY = float(math.floor(math.log(checks.LARGEST)))
_MEAN_ACCURACY = 1e-9  # The relative error of a ranked treaty's exact mean.
_LOG_PRIORITY_TOLERANCE = 1e-11  # Well within that error.
_ALMOST_ZERO = 1e-300  # Keeps the logarithm of an empty layer finite.


def expected_claims(severity: Severity, frequency: Frequency, treaty: Treaty) -> float | None:
    """E[N] S(priority): the claims a year that reach an XL layer."""
    if treaty.claim_layer is None:
        return None
    return frequency.mean * float(severity.sf(treaty.claim_layer.priority))


def rate_on_line(treaty: Treaty, premium: float | None) -> float | None:
    """The premium over the limit placed: that of one claim for XL, and else that of a year."""
    line = treaty.cover.line
    if premium is None or not 0 < line < math.inf:
        return None
    return premium / (line * treaty.paid_share)


def equivalent_priority(
    severity: Severity, frequency: Frequency, treaty: Treaty, mean: float | None
) -> float | None:
    """The d with E[N] E(X - d)+ = mean: the unlimited XL that costs what a ranked treaty does."""
    if not treaty.ranks or not mean or not severity.decay.has_moment(1):
        return None
    cost_per_claim = mean / treaty.paid_share / frequency.mean
    mean_claim = severity.mean
    if cost_per_claim > mean_claim * (1 + _MEAN_ACCURACY):
        return None
    if cost_per_claim >= mean_claim * (1 - _MEAN_ACCURACY):
        return 0.0

    def log_ratio(log_priority: float) -> float:
        ratio = severity.layer_moment(math.exp(log_priority)) / cost_per_claim
        return math.log(max(ratio, _ALMOST_ZERO))

    # E(X - d)+ is at least E X - d, so the root lies above this.
    low = math.log(max((mean_claim - cost_per_claim) / 2, _LOWEST_PRIORITY))
    if log_ratio(low) < 0:  # It lies below the amounts that can be priced.
        return None
    stride = 1.0
    while log_ratio(high := min(low + stride, _HIGHEST_LOG_PRIORITY)) > 0:
        if high == _HIGHEST_LOG_PRIORITY:
            return None
        low, stride = high, 2 * stride
    return math.exp(optimize.brentq(log_ratio, low, high, xtol=_LOG_PRIORITY_TOLERANCE))
