"""A test of whether the claims grow or shrink over the years."""

import math

import numpy as np
from scipy import special

from largeclaims.arrays import dot
from largeclaims.claims import Claims
from largeclaims.errors import Notice

_SIGNIFICANCE = 0.01
# Very many claims make any drift significant, so it must also reach 5% over the period.
_NOTABLE_DRIFT = 0.05


def size_trend_notices(claims: Claims) -> list[Notice]:
    """Warn if the ranks of the claims go with their years.

    Without a trend, the correlation of rank and year times sqrt(n - 1) is standard normal,
    whatever the tail. The rate that is stated is the slope of log amount on year.
    """
    if claims.years is None or np.ptp(claims.years) == 0 or np.ptp(claims.amounts) == 0:
        return []
    _, position, counts = np.unique(claims.amounts, return_inverse=True, return_counts=True)
    ranks = (np.cumsum(counts) - counts / 2)[position] - len(claims) / 2
    times = claims.years - claims.years.mean()
    correlation = dot(ranks, times) / math.sqrt(dot(ranks, ranks) * dot(times, times))
    p_value = 2 * special.ndtr(-abs(correlation) * math.sqrt(len(claims) - 1))
    slope = float(dot(np.log(claims.amounts), times) / dot(times, times))
    if p_value >= _SIGNIFICANCE or abs(slope) * np.ptp(claims.years) < _NOTABLE_DRIFT:
        return []
    rate = math.expm1(slope)
    if slope > 0:
        message = (
            f"The typical claim grows by {rate:.1%} a year, so the older claims make the price too"
            " low. Give inflation or an index, with price_year, or raise the one given. If only"
            " claims above a fixed amount are listed, the true inflation is higher still."
        )
    else:
        message = (
            f"The typical claim shrinks by {-rate:.1%} a year. The index may be too steep, the"
            " reporting threshold may have fallen, or the recent claims may still grow. Check"
            " those; if the portfolio has changed, leave the older years out with first_year."
        )
    return [Notice("severity_trend", message)]
