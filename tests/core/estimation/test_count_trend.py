"""Trends in the count, against a general optimiser and against simulated years."""

import numpy as np
import pytest
from scipy import optimize, stats

from largeclaims import InputError, fit_frequency

COUNTS = np.array([13, 25, 20, 57, 31, 49, 90, 74])
SIZES = np.array([100, 105, 110, 120, 125, 130, 130, 140])
TIMES = np.arange(-8, 0)


def codes(fit):
    return {notice.code for notice in fit.warnings}


def best(minus_log_likelihood, start):
    options = {"xatol": 1e-9, "fatol": 1e-12, "maxiter": 5000}
    return optimize.minimize(minus_log_likelihood, start, method="Nelder-Mead", options=options)


def means_at(line):
    return SIZES / 150 * np.exp(line[0] + line[1] * TIMES)


def test_poisson_regression_with_its_errors_and_its_test():
    top = best(lambda line: -stats.poisson.logpmf(COUNTS, means_at(line)).sum(), [4, 0.1])
    flat = best(lambda a: -stats.poisson.logpmf(COUNTS, means_at([a[0], 0])).sum(), [4])
    means, design = means_at(top.x), np.column_stack([np.ones(8), TIMES])
    dispersion = np.sum((COUNTS - means) ** 2 / means) / 6
    errors = np.sqrt(dispersion * np.diag(np.linalg.inv(design.T * means @ design)))
    fit = fit_frequency(
        counts=COUNTS, exposures=SIZES, exposure=150, family="poisson", frequency_trend="fit"
    )
    mean, growth = np.exp(top.x)
    assert (fit.frequency.mean, fit.frequency_trend) == pytest.approx((mean, growth - 1), rel=1e-5)
    assert fit.standard_error == pytest.approx(mean * errors[0], rel=1e-5)
    assert fit.trend.standard_error == pytest.approx(growth * errors[1], rel=1e-5)
    p_value = stats.f.sf(2 * (flat.fun - top.fun) / dispersion, 1, 6)
    assert (fit.trend.p_value, fit.dispersion.index) == pytest.approx((p_value, dispersion), 1e-5)


def test_negative_binomial_regression():
    def minus_log_likelihood(point):
        shape = np.exp(point[2])
        return -stats.nbinom.logpmf(COUNTS, shape, shape / (shape + means_at(point))).sum()

    mean, growth, shape = np.exp(best(minus_log_likelihood, [4, 0.1, 2]).x)
    fit = fit_frequency(counts=COUNTS, exposures=SIZES, exposure=150, frequency_trend="fit")
    found = (fit.frequency.mean, fit.frequency.variance, fit.frequency_trend)
    assert found == pytest.approx((mean, mean + mean**2 / shape, growth - 1), rel=1e-5)


@pytest.mark.parametrize(("price_year", "year"), [(None, 2025), (2028, 2028)])
def test_a_given_rate_leads_to_the_year_priced(price_year, year):
    exposures = {2020: 1, 2021: 1, 2024: 1}
    fit = fit_frequency(
        counts=[100, 110, 146], exposures=exposures, frequency_trend=0.1, price_year=price_year
    )
    assert fit.frequency.mean == pytest.approx(356 / sum(1.1 ** (y - year) for y in exposures))
    assert (fit.projected_year, fit.warnings) == (year, [])


def simulated_codes(rate, contagion):
    rng = np.random.default_rng(1)
    means = 100 * (1 + rate) ** np.arange(12) * np.ones((300, 1))
    if contagion:
        means *= rng.gamma(1 / contagion, contagion, means.shape)
    found = [codes(fit_frequency(counts=row, family="poisson")) for row in rng.poisson(means)]
    return [
        np.mean([code in one for one in found]) for code in ("frequency_trend", "overdispersed")
    ]


@pytest.mark.slow
def test_a_trend_is_told_from_overdispersion():
    """The tests are at 5%, and a share of 300 such cases has a standard error of 1.3%."""
    assert max(simulated_codes(0, 0)) < 0.09
    trend, overdispersed = simulated_codes(0.06, 0)
    assert (trend > 0.95, overdispersed < 0.09) == (True, True)
    trend, overdispersed = simulated_codes(0, 0.1)
    assert (trend < 0.09, overdispersed > 0.95) == (True, True)


def test_the_negative_binomial_does_not_hide_a_trend():
    assert "frequency_trend" in codes(fit_frequency(counts=COUNTS, family="negative_binomial"))
    assert "frequency_trend" in codes(fit_frequency(counts=COUNTS, frequency_trend=-0.05))
    assert "frequency_trend" not in codes(fit_frequency(counts=COUNTS, frequency_trend=0.25))


def test_a_year_without_exposure_is_no_observation():
    fit = fit_frequency(counts=[3, 0, 4, 5, 0], exposures=[1, 0, 1, 1, 0])
    assert (fit.frequency.mean, fit.dispersion.degrees_of_freedom, fit.warnings) == (4, 2, [])


@pytest.mark.parametrize(
    ("request_", "path"),
    [
        ({"counts": [3, 1], "exposures": [1, 0]}, ("exposures", 1)),
        ({"counts": [0, 0, 7], "frequency_trend": "fit"}, ("frequency_trend",)),
        ({"counts": [7], "frequency_trend": "fit"}, ("frequency_trend",)),
        ({"counts": [3, 4], "frequency_trend": 5}, ("frequency_trend",)),
        ({"counts": [3] * 99, "frequency_trend": 1}, ("frequency_trend",)),
        ({"counts": [3, 4], "frequency_trend": 0.1, "price_year": 2030}, ("price_year",)),
        ({"counts": [3], "exposures": {2020: 1}, "price_year": 2030}, ("price_year",)),
    ],
)
def test_refusals_point_to_their_field(request_, path):
    with pytest.raises(InputError) as refusal:
        fit_frequency(**request_)
    assert refusal.value.path == path
