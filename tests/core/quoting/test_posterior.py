"""Premium intervals against an independent posterior, which has the tail's uncertainty in it."""

import numpy as np
import pytest
from scipy import stats

from largeclaims import LCR, XL, Claims, MonteCarlo, quote
from tests.core.quoting import posterior

COUNT, YEARS, THRESHOLD = 80, 10, 100
EXCESSES = stats.genpareto.isf((np.arange(COUNT) + 0.5) / COUNT, 0.3, scale=60)
XIS = np.linspace(-0.6, 1.6, 200)
# Over 20 seeds, the bounds of the higher layer from 4,000 models have a spread of 1.8%.
RESAMPLES, SAMPLING_ERROR = 4000, 0.07


def interval_of(treaty, **options):
    found = quote(
        Claims(THRESHOLD + EXCESSES),
        [treaty],
        period_years=YEARS,
        threshold=THRESHOLD,
        resamples=RESAMPLES,
        what_if=False,
        levels=(),
        monte_carlo=MonteCarlo(seed=1),
        **options,
    )
    return [found.treaties[0].interval.lower, found.treaties[0].interval.upper]


@pytest.mark.parametrize(("priority", "limit"), [(150, 100), (400, 600)])
@pytest.mark.parametrize("confidence", [0.5, 0.9])
def test_a_layer_on_a_gpd_tail(priority, limit, confidence):
    xi, scale, weights = posterior.gpd_grid(EXCESSES, XIS)
    layers = posterior.gpd_layer(xi, scale, priority - THRESHOLD, limit)
    expected = posterior.xl_interval(layers, weights, COUNT, YEARS, confidence)
    found = interval_of(XL(priority=priority, limit=limit), confidence=confidence)
    assert found == pytest.approx(expected, rel=SAMPLING_ERROR)


def test_a_layer_on_a_pareto_tail():
    total = np.log1p(EXCESSES / THRESHOLD).sum()
    alphas = stats.gamma.ppf((np.arange(2000) + 0.5) / 2000, COUNT) / total
    layers = THRESHOLD * (4 ** (1 - alphas) - 10 ** (1 - alphas)) / (alphas - 1)
    expected = posterior.xl_interval(layers, np.full(2000, 1 / 2000), COUNT, YEARS)
    found = interval_of(XL(priority=400, limit=600), family="pareto")
    assert found == pytest.approx(expected, rel=SAMPLING_ERROR)


def test_the_largest_claim_of_a_gpd_tail():
    xi, scale, weights = posterior.gpd_grid(EXCESSES, XIS)
    rng = np.random.default_rng(1)
    picks = rng.choice(weights.size, 200_000, p=weights)
    rates = rng.gamma(COUNT + 0.5, size=picks.size) / YEARS
    means = posterior.largest_claim_mean(np.minimum(xi[picks], 0.999), scale[picks], 100, rates)
    expected = np.quantile(means, [0.05, 0.95])
    assert interval_of(LCR(k=1)) == pytest.approx(expected, rel=SAMPLING_ERROR)
