"""The figures by which treaties are compared."""

import math

from scipy import optimize

from largeclaims.errors import Notice
from largeclaims.frequency import Frequency
from largeclaims.severity import Severity
from largeclaims.treaties.terms import ECOMOR, XL, RankedTreaty, Treaty


def expected_claims(severity: Severity, frequency: Frequency, treaty: Treaty) -> float | None:
    """E[N] S(priority): the claims a year that reach an XL layer."""
    return frequency.mean * float(severity.sf(treaty.priority)) if isinstance(treaty, XL) else None


def rate_on_line(treaty: Treaty, premium: float | None) -> float | None:
    """The premium over the limit placed: that of one claim for XL, and else that of a year."""
    cover = treaty.cover
    limit = cover.limit if isinstance(cover, XL) and cover.limit else cover.cap
    return (
        premium / (limit * treaty.paid_share)
        if premium is not None and 0 < limit < math.inf
        else None
    )


def equivalent_priority(
    severity: Severity, frequency: Frequency, treaty: Treaty, mean: float | None
) -> float | None:
    """The d with E[N] E(X - d)+ = mean: the unlimited XL that costs what a ranked treaty does."""
    if not isinstance(treaty, RankedTreaty) or not mean or not severity.decay.has_moment(1):
        return None
    cost = mean / treaty.paid_share / frequency.mean

    def excess(log_priority: float) -> float:
        return math.log(max(severity.layer_moment(math.exp(log_priority)) / cost, 1e-300))

    whole = severity.mean
    if cost >= whole * (1 - 1e-9):
        return 0.0 if cost <= whole * (1 + 1e-9) else None
    # E(X - d)+ is at least E X - d, so the root lies above this.
    low, stride = math.log(max((whole - cost) / 2, 1e-99)), 1.0
    if excess(low) < 0:  # It lies below the amounts that can be priced.
        return None
    while excess(high := min(low + stride, 230.0)) > 0:
        if high == 230:
            return None
        low, stride = high, 2 * stride
    return math.exp(optimize.brentq(excess, low, high, xtol=1e-11))


def term_notices(treaty: Treaty, subject: str) -> list[Notice]:
    """Terms that are valid, but may not be what was meant."""
    if isinstance(treaty, ECOMOR) and treaty.k == 1:
        message = f"ECOMOR measures from the k-th largest claim, so with k = 1 {subject} pays 0."
        return [Notice("pays_nothing", message)]
    if isinstance(treaty, XL) and treaty.reinstatements and treaty.limit:
        cover = treaty.limit * (len(treaty.reinstatements) + 1)
        if treaty.cap < cover * (1 - 1e-12):
            message = (
                f"The aggregate limit of {subject} is below the {cover:,.8g} that its"
                " reinstatements"
                " give. It is the cap, and cover beyond it is neither reinstated nor charged."
            )
            return [Notice("aggregate_limit_binds", message)]
    return []
