"""The posterior of a premium by brute force, from SciPy's laws and closed forms alone.

The tail's parameters lie on a fine grid, and the yearly rate of its claims is Gamma(k + 1/2) over
the years. A premium is a function of both, and rises with the rate.
"""

import numpy as np
from scipy import optimize, special, stats


def gpd_grid(excesses, xis):
    """xi, scale and their posterior weights, under a prior that is flat in log scale."""
    scales = np.median(excesses) * np.exp(np.linspace(-2, 2.5, 151))
    xi, scale = (axis[..., None] for axis in np.meshgrid(xis, scales))
    logs = stats.genpareto.logpdf(excesses, xi, scale=scale).sum(axis=-1)
    return xi.ravel(), scale.ravel(), special.softmax(logs.ravel())


def gpd_layer(xi, scale, priority, limit):
    """The mean of a layer of one excess."""

    def antiderivative(y):
        return scale / (1 - xi) * stats.genpareto.sf(y, xi, scale=scale) ** (1 - xi)

    return antiderivative(priority) - antiderivative(priority + limit)


def xl_interval(layers, weights, count, years, confidence=0.9):
    """The central interval of rate times layer mean."""
    matters = weights > 1e-16  # The others add up to under 1e-11.
    layers, weights = layers[matters], weights[matters]

    def excess_probability(premium, level):
        rates = premium * years / np.maximum(layers, 1e-200)
        return weights @ special.gammainc(count + 0.5, rates) - level

    levels = ((1 - confidence) / 2, (1 + confidence) / 2)
    top = 10 * count / years * layers.max()
    return [optimize.brentq(excess_probability, 0, top, args=(level,)) for level in levels]


def largest_claim_mean(xi, scale, threshold, rate):
    """E X_(1) for a Poisson number of GPD claims, with 0 in a year without any."""
    any_claim = -np.expm1(-rate)
    power = rate**xi * special.gamma(1 - xi) * special.gammainc(1 - xi, rate)
    return threshold * any_claim + scale / xi * (power - any_claim)
