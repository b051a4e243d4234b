"""The count of a year whose claims are tilted (the Esscher transform).

Weighting each claim by exp(theta X) weights a year of n claims by M^n, where M = E exp(theta X).
The tilted count has the probabilities P(N = n) M^n / E[M^N], which are of the same family.
"""

from typing import NamedTuple

import numpy as np

from largeclaims.arrays import Floats, floats
from largeclaims.frequency import Frequency


class TiltedCount(NamedTuple):
    """log E[M^N], and the factor on the mean count. Both are infinite if E[M^N] is."""

    log_pgf: Floats
    growth: Floats


@np.errstate(all="ignore")
def tilted_count(frequency: Frequency, log_mgf: Floats) -> TiltedCount:
    """The tilted count for each log M."""
    if frequency.most < np.inf:
        # Each risk has the factor 1 - p + p M. It stays in logarithms, as M can overflow.
        p = frequency.mean / frequency.most
        log_factor = np.logaddexp(np.log1p(-p), np.log(p) + log_mgf)
        growth = np.minimum(np.exp(log_mgf - log_factor), 1 / p)
        return TiltedCount(floats(frequency.most * log_factor), growth)
    step = np.expm1(log_mgf)
    # This is 1 for a Poisson count. A negative binomial's E[M^N] has a pole where it is 0.
    room = 1 - (frequency.variance / frequency.mean - 1) * step
    return TiltedCount(
        np.where(room > 0, frequency.log_pgf(step), np.inf),
        np.where(room > 0, np.exp(log_mgf) / room, np.inf),
    )
