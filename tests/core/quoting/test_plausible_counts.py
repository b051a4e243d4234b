"""The count's part in a premium's interval, against Student's t and against simulated years."""

import numpy as np
import pytest
from scipy import stats

from largeclaims import XL, Claims, MonteCarlo, quote
from largeclaims.estimation.counts import fit_counts
from largeclaims.quoting.plausible_counts import plausible_counts

EVERY_CLAIM = [XL(priority=0, limit=1)]


def interval_of_the_count(counts, resamples=200, **options):
    years = np.repeat(2010 + np.arange(len(counts)), counts)
    found = quote(
        Claims(np.full(years.size, 2.0), years=years),
        EVERY_CLAIM,
        threshold=1,
        family="pareto",
        fixed={"alpha": 2},
        resamples=resamples,
        what_if=False,
        levels=(),
        monte_carlo=MonteCarlo(seed=int(sum(counts))),
        **options,
    ).treaties[0]
    return found.interval.lower, found.pure_premium, found.interval.upper


@pytest.mark.slow
@pytest.mark.parametrize("family", ["poisson", "negative_binomial"])
def test_four_erratic_years_give_students_interval(family):
    counts = np.array([1000, 1150, 880, 970])
    lower, mean, upper = interval_of_the_count(counts, 8000, frequency_family=family)
    half_width = stats.t.ppf(0.95, 3) * counts.std(ddof=1) / 2 / mean
    # The normal interval, with the dispersion taken as known, is 30% narrower.
    assert np.log(upper / lower) / 2 == pytest.approx(half_width, rel=0.06)


@pytest.mark.slow
@pytest.mark.parametrize("contagion", [1e-9, 0.05])
def test_a_projected_count_is_covered(contagion):
    """A share of 200 such cases has a standard error of 2.1%."""
    rng = np.random.default_rng(1)
    means = 60 * 1.08 ** np.arange(8) * rng.gamma(1 / contagion, contagion, (200, 8))
    options = {"frequency_trend": "fit", "frequency_family": "auto", "price_year": 2020}
    bounds = np.array([interval_of_the_count(row, **options) for row in rng.poisson(means)])
    truth = 60 * 1.08**10
    assert 0.84 <= np.mean((bounds[:, 0] < truth) & (truth < bounds[:, 2])) <= 0.96


@pytest.mark.slow
@pytest.mark.parametrize("trend", [0.2, "fit"])
def test_the_factors_scatter_as_a_poisson_fit_to_erratic_growing_counts_does(trend):
    """The few largest years decide such a fit, so it is less certain than a negative binomial's."""
    rng = np.random.default_rng(1)
    means = 5000 * 1.2 ** np.arange(-30, 0) * rng.gamma(50, 1 / 50, (600, 30))
    fits = [fit_counts(row, family="poisson", frequency_trend=trend) for row in rng.poisson(means)]
    actual = np.std([np.log(fit.frequency.mean) for fit in fits])
    drawn = np.std([np.log(plausible_counts(fit, rng.random((2, 20)))[0]) for fit in fits])
    assert drawn == pytest.approx(actual, rel=0.1)
