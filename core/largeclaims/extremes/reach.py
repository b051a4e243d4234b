"""How far down the claims a year's k largest can reach."""

import math

import numpy as np

from largeclaims.frequency import Frequency
from largeclaims.severity import Severity

MISSED_YEARS = 1e-7  # So few years may lack a ranked claim, which no simulation could show.
_TRIED = 1.15 ** np.arange(80)  # Expected numbers of claims, as multiples of k.


def share_within_reach(frequency: Frequency, k: int, missed: float) -> float:
    """A share of the claims among which all years but `missed` have their k largest."""
    if k == 0:
        return 0.0
    shares = k * _TRIED / frequency.mean
    shares = shares[shares < 1]
    enough = shares[frequency.sf(k - 1, shares) >= 1 - missed]
    return float(enough[0]) if enough.size else 1.0


def amount_out_of_reach(severity: Severity, frequency: Frequency, k: int, missed: float) -> float:
    """An amount that the k largest claims exceed in all years but `missed`, or else 0."""
    share = share_within_reach(frequency, k, missed)
    if share == 0:
        return math.inf
    return math.nextafter(float(severity.isf(share)), 0) if share < 1 else 0.0
