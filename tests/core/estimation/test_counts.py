"""Fits of yearly counts, against scipy.stats."""

import numpy as np
import pytest
from scipy import optimize, stats

from largeclaims.errors import InputError
from largeclaims.estimation.counts import fit_counts

COUNTS = np.array([13, 15, 20, 57, 31, 9, 20, 44])
SIZES = np.array([100, 105, 110, 120, 125, 130, 130, 140])


def codes(fit):
    return {notice.code for notice in fit.warnings}


def test_poisson_with_exposures_and_its_dispersion():
    fit = fit_counts(COUNTS, SIZES, exposure=150, family="poisson")
    rate = COUNTS.sum() / SIZES.sum()
    test = stats.chisquare(COUNTS, rate * SIZES)
    assert fit.frequency.mean == pytest.approx(150 * rate)
    assert (fit.dispersion.statistic, fit.dispersion.p_value) == pytest.approx(test, abs=0)
    poisson_error = 150 * np.sqrt(COUNTS.sum()) / SIZES.sum()
    assert fit.standard_error == pytest.approx(poisson_error * np.sqrt(test.statistic / 7))
    assert codes(fit) == {"overdispersed"}


@pytest.mark.parametrize("sizes", [SIZES, np.ones(8)])
def test_negative_binomial_maximises_the_likelihood(sizes):
    def deviance(logs):
        mean, shape = np.exp(logs)
        return -stats.nbinom.logpmf(COUNTS, shape, shape / (shape + mean * sizes / sizes[-1])).sum()

    best = optimize.minimize(deviance, [3, 1], method="Nelder-Mead", options={"xatol": 1e-8})
    (mean, shape), law = np.exp(best.x), fit_counts(COUNTS, sizes).frequency
    assert (law.mean, law.variance) == pytest.approx((mean, mean + mean**2 / shape), rel=1e-6)


def test_steady_counts_are_poisson():
    assert fit_counts([9, 11, 10]).frequency.family == "poisson"
    with pytest.raises(InputError, match="no more than Poisson"):
        fit_counts([9, 11, 10], family="negative_binomial")


@pytest.mark.slow
def test_complete_years_seldom_raise_an_alarm():
    years = np.random.default_rng(1).poisson(30, (1000, 10))
    fits = [fit_counts(row, family="poisson") for row in years]
    assert 30 <= sum(fit.dispersion.rejects_poisson for fit in fits) <= 70
    assert sum("incomplete_last_year" in codes(fit) for fit in fits) <= 20


def test_a_part_year_is_not_silently_taken_as_the_year_to_price():
    counts, sizes = [30, 28, 32, 7], [1, 1, 1, 0.25]
    assert codes(fit_counts(counts)) >= {"incomplete_last_year"}
    assert codes(fit_counts(counts, sizes)) == {"exposure_assumed"}
    fit = fit_counts(counts, sizes, exposure=1)
    assert (fit.frequency.mean, fit.warnings) == (pytest.approx(97 / 3.25), [])
