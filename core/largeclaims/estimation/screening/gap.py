"""Find an empty stretch above the threshold, where the listing has not yet begun."""

import math

import numpy as np

from largeclaims.arrays import Floats, floats
from largeclaims.claims import Claims
from largeclaims.errors import Notice
from largeclaims.estimation.screening.amounts import (
    NEIGHBOURS,
    SIGNIFICANCE,
    STEP_TOLERANCE,
)
from largeclaims.severity import Severity

_HARMLESS_GAP = 0.02  # A gap that would hold a smaller share of the claims hardly moves a price.
_PLAUSIBLE_SPACINGS = 3  # The smallest claim lies within so many of the true threshold, at 95%.
_DOUBLE_DIGITS = 15  # A double holds so many decimal digits.


def gap_notices(claims: Claims, threshold: float, law: Severity | None) -> list[Notice]:
    """Warn if the smallest claim lies improbably far above the threshold."""
    x = claims.amounts
    if claims.thresholds is not None:
        x = x[claims.thresholds <= threshold]
    x = np.sort(x[x > threshold])
    # The hazard rate of a light tail rises among the larger claims, so only half of them serve.
    distinct = x[np.diff(x, prepend=0.0) > 0]
    first = distinct[: min(NEIGHBOURS, distinct.size // 2) + 1]
    if first.size < 2:
        return []
    # Rounding alone can put the smallest claim one step above the threshold.
    step = float(np.diff(first).min())
    start = min(threshold + step, first[0])
    followers = int(np.searchsorted(x, first[-1], side="right")) - 1
    points = np.append(start, x[: followers + 1])
    if not _is_gap(points, x.size):
        return []
    # A law whose density rises from the threshold, as a lognormal's may, can explain a gap.
    if law is not None and not _is_gap(-law.logsf(points), x.size):
        return []
    spacing = _scaled_spacings(points, x.size)[1:].mean() / x.size
    advised = _roundest_below(float(x[0]), max(_PLAUSIBLE_SPACINGS * spacing, step / 2))
    message = (
        f"No claim lies between the threshold, {threshold:,.8g}, and {x[0]:,.8g}, though the next"
        " claims lie close together. If smaller claims were not listed, the fit is distorted:"
        f" give threshold {advised:.15g}."
    )
    return [Notice("gap_above_threshold", message)]


def _scaled_spacings(points: Floats, n: int) -> Floats:
    """D_i = (n - i + 1) (X_i - X_(i-1)) for the smallest of n claims, from a start X_0."""
    return floats((n - np.arange(points.size - 1)) * np.diff(points))


@np.errstate(all="ignore")
def _is_gap(points: Floats, n: int) -> bool:
    """Whether the first spacing is too long for the m that follow.

    Where the hazard rate is level, the scaled spacings are independent and exponential. So
    D_1 / (D_2 + ... + D_(m+1)) exceeds r with the probability (1 + r)^-m.
    """
    spacings = _scaled_spacings(points, n)
    m = spacings.size - 1
    ratio = spacings[0] / spacings[1:].sum()
    return bool((1 + ratio) ** -m < SIGNIFICANCE and ratio * m > _HARMLESS_GAP * n)


def _roundest_below(amount: float, reach: float) -> float:
    """The positive number with the fewest digits that lies below the amount, and within reach."""
    leading = 10.0 ** math.floor(math.log10(amount))
    for digits in range(_DOUBLE_DIGITS):
        unit = leading / 10**digits
        below = (math.ceil(amount / unit - STEP_TOLERANCE) - 1) * unit
        if below > 0 and amount - below <= reach:
            return float(below)
    return amount
