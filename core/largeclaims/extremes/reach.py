"""How far down the claims a year's k largest can reach."""

import math

import numpy as np
from numpy.typing import ArrayLike

from largeclaims.arrays import Floats, floats
from largeclaims.frequency import Frequency
from largeclaims.numerics.roots import HALVINGS, bisect
from largeclaims.severity import Severity

MISSED_YEARS = 1e-7  # So few years may lack a ranked claim, which no simulation could show.
_TRIED = 1.15 ** np.arange(80)  # Expected numbers of claims, as multiples of k.
_LOG_LOG_RANGE = (-40.0, 6.0)  # Of log(-log s), for a share s from 1 - 4e-18 down to 1e-175.


def log_share_for(
    frequency: Frequency, count: ArrayLike, probabilities: Floats, halvings: int = HALVINGS
) -> Floats:
    """log s, where more than `count` claims lie in the top share s with each probability.

    It is NaN where no share gives that. Bisecting log(-log s) resolves an s near 1 as well as one
    near 0.
    """

    def surplus(log_log_share: Floats) -> Floats:
        return floats(frequency.sf(count, np.exp(-np.exp(log_log_share))) - probabilities)

    low, high = (np.full(probabilities.shape, end) for end in _LOG_LOG_RANGE)
    return -np.exp(bisect(surplus, low, high, halvings))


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
