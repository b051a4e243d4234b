"""Maximum likelihood for a complete sample of the gamma law, for many samples at once."""

import numpy as np
from scipy import special

from largeclaims.arrays import Floats, floats
from largeclaims.estimation.model import Model
from largeclaims.estimation.sample import Sample
from largeclaims.numerics.roots import bisect


def has_gamma_shortcut(model: Model, sample: Sample) -> bool:
    """Whether the claims, or their logarithms, are a complete sample of a free gamma law."""
    is_whole = sample.is_plain and (sample.threshold or 0.0) <= model.known.get("threshold", 0.0)
    return model.name in ("gamma", "loggamma") and len(model.free) == 2 and is_whole


@np.errstate(all="ignore")
def fit_gamma(x: Floats) -> Floats:
    """Shape and rate of each row: log(shape) - digamma(shape) = log(mean x) - mean(log x)."""
    mean = x.mean(axis=1)
    gap = -np.log(x / mean[:, None]).mean(axis=1)
    # The left side lies between 1 / (2 shape) and 1 / shape, so these ends bracket the root.
    shape = bisect(lambda a: floats(np.log(a) - special.digamma(a) - gap), 0.4 / gap, 1.1 / gap)
    return np.column_stack([shape, shape / mean])
