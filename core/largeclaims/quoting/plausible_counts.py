"""What a trend and overdispersion add to the uncertainty of the count."""

import numpy as np
from scipy import special

from largeclaims.arrays import Floats, dot, floats
from largeclaims.estimation.counts import FrequencyFit

# Two or three erratic years bound nothing. These keep such a model one that can be priced.
_LARGEST_LOG_FACTOR = 7.0
_LARGEST_CONTAGION = 100.0


def plausible_counts(
    fit: FrequencyFit, levels: Floats, of_development: float = 0.0
) -> tuple[Floats, Floats]:
    """For each model, a factor on the rates of all its claims, and the contagion of its count.

    The factor is lognormal. It has the variance of the estimated log mean, less the 1 / N that N
    Poisson claims would leave, since the rates are drawn with that much already. The
    variance `of_development` comes on top. `levels` has two rows of uniform numbers.
    """
    observed, test = fit.observed, fit.dispersion
    means = observed.means()
    is_poisson = fit.frequency.variance == fit.frequency.mean
    contagions: Floats = np.zeros_like(levels[0])
    if test is not None and (test.rejects_poisson or not is_poisson):
        # Pearson's statistic over the dispersion 1 + contagion mu is chi-square, and the
        # dispersion is at least 1.
        shape = test.degrees_of_freedom / 2
        allowed = levels[1] * special.gammainc(shape, test.statistic / 2)
        dispersions = test.statistic / (2 * special.gammaincinv(shape, allowed))
        # The statistic has the mean sum (1 - h) (1 + contagion mu), with the leverages h.
        typical_mean = dot(1 - observed.leverages(), means) / test.degrees_of_freedom
        contagions = floats(np.clip((dispersions - 1) / typical_mean, 0.0, _LARGEST_CONTAGION))
    fitted_contagion = fit.frequency.contagion
    extra_variance = observed.variance_of_log_mean(fitted_contagion, contagions) - 1 / means.sum()
    logs = np.sqrt(np.maximum(extra_variance, 0.0) + of_development) * special.ndtri(levels[0])
    factors = np.exp(np.clip(logs, -_LARGEST_LOG_FACTOR, _LARGEST_LOG_FACTOR))
    return factors, np.zeros_like(factors) if is_poisson else contagions
