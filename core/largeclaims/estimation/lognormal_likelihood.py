"""Maximum likelihood for the lognormal law above a threshold, for many samples at once.

y = log(x / threshold) is normal and cut off at 0, so the fit matches the mean and the variance of
y. Its coefficient of variation depends on h = (log threshold - mu) / sigma alone, and rises with h
from 0 to 1, the value for Pareto claims. So there is one maximum if the claims' is below 1, and
otherwise none.
"""

import math

import numpy as np
from scipy import special

from largeclaims.arrays import Floats, floats
from largeclaims.estimation.model import Model
from largeclaims.estimation.sample import Sample
from largeclaims.numerics.roots import bisect

_HIGHEST_CUT = 300  # Of h. Well before this, the likelihood is too flat for a regular maximum.


def is_plain_lognormal(model: Model, sample: Sample) -> bool:
    """Whether mu and sigma are free, and the claims are complete above one threshold or none."""
    return model.name == "lognormal" and len(model.free) == 2 and sample.is_plain


@np.errstate(all="ignore")
def fit_lognormal(x: Floats, threshold: float | None) -> Floats:
    """mu and sigma of each row, NaN where the likelihood has no maximum."""
    y = np.log(x / (threshold or 1.0))
    mean, std = y.mean(axis=1), y.std(axis=1)
    if not threshold:
        return np.column_stack([mean, std])

    def gap(h: Floats) -> Floats:
        """A standard normal above h has the mean m = hazard(h), and the variance 1 - m (m - h)."""
        m = _hazard(h)
        return floats((1 - m * (m - h)) / (m - h) ** 2 - (std / mean) ** 2)

    h = bisect(gap, -2 * mean / std, np.full(len(x), _HIGHEST_CUT))
    sigma = mean / (_hazard(h) - h)
    return np.column_stack([math.log(threshold) - h * sigma, sigma])


def _hazard(h: Floats) -> Floats:
    """Of the standard normal law."""
    return floats(math.sqrt(2 / math.pi) / special.erfcx(h / math.sqrt(2)))
