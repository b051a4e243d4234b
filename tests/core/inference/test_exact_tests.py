"""The exact likelihood-ratio tests, against Lambert's W, closed forms and simulation."""

import mpmath as mp
import numpy as np
import pytest
from scipy import special, stats

from largeclaims.claims import Claims
from largeclaims.errors import InputError
from largeclaims.inference.exact_tests import (
    homogeneity_p_value,
    homogeneity_test,
    pareto_index_test,
)
from largeclaims.numerics.special import lambert_roots


def pareto_samples(runs, count, alpha=1.5):
    return 10 * stats.pareto.rvs(alpha, size=(runs, count), random_state=count)


@pytest.mark.slow
@pytest.mark.parametrize("count", [2, 25])
def test_both_tests_reject_5_percent_of_true_hypotheses(count):
    claims = [Claims(x) for x in pareto_samples(2000, count)]
    index = [pareto_index_test(one, 10, 1.5, alternatives=[]).p_value for one in claims]
    for p_values in index, [homogeneity_test(one, 10).p_value for one in claims]:
        assert stats.binomtest(int(np.sum(np.less(p_values, 0.05))), 2000, 0.05).pvalue > 0.01
        assert stats.kstest(p_values, "uniform").pvalue > 0.01


@pytest.mark.parametrize("drop", [1e-20, 1e-9, 1e-3, 1, 40, 600])
def test_the_roots_are_lamberts(drop):
    with mp.workdps(60):
        expected = [float(-mp.lambertw(-mp.exp(-1 - mp.mpf(drop)), k).real) for k in (0, -1)]
    assert lambert_roots(drop) == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize(("count", "alpha"), [(1, 3), (10, 1.4), (96, 0.3), (96, 6), (3000, 1.6)])
def test_the_p_value_is_theorem_2(count, alpha):
    (x,) = pareto_samples(1, count)
    with mp.workdps(40):
        total = alpha * mp.fsum(mp.log(one / 10) for one in x)
        statistic = total - count * mp.log(total) - (count - count * mp.log(count))
        low, high = (-count * mp.lambertw(-mp.exp(-1 - statistic / count), k).real for k in (0, -1))
        tails = (mp.gammainc(count, 0, low) + mp.gammainc(count, high)) / mp.gamma(count)
    test = pareto_index_test(Claims(x), 10, alpha)
    expected = (float(statistic), float(tails))
    assert (test.statistic, test.p_value) == pytest.approx(expected, rel=1e-9, abs=0)


def test_the_power_is_the_simulated_rate_of_rejection():
    test = pareto_index_test(Claims(pareto_samples(1, 12)[0]), 10, 2, alternatives=[1, 2, 3.5])
    for row in test.power:
        ratio = 2 * np.log(pareto_samples(100_000, 12, row.alpha) / 10).mean(axis=1)
        rejected = 12 * (ratio - 1 - np.log(ratio)) > test.critical_value
        assert row.power == pytest.approx(rejected.mean(), abs=3.5 * stats.sem(rejected))
    assert test.power[1].power == pytest.approx(0.05)


def test_the_interval_ends_where_the_test_starts_to_reject():
    claims = Claims(pareto_samples(1, 7)[0])
    for alpha in vars(pareto_index_test(claims, 10, 1, confidence=0.9).interval).values():
        assert pareto_index_test(claims, 10, alpha).p_value == pytest.approx(0.1)


@pytest.mark.parametrize("statistic", [1e-12, 3e-9, 1e-4, 0.5, 0.7, 10, 300])
def test_homogeneity_of_two_claims(statistic):
    with mp.workdps(200):  # The statistic is -log(4 u (1 - u)) for a uniform u.
        expected = float(1 - mp.sqrt(1 - mp.exp(-statistic)))
    assert homogeneity_p_value(2, statistic) == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize("count", [3, 10, 100])
def test_homogeneity_against_simulation(count):
    y = np.random.default_rng(count).exponential(size=(40_000, count))
    statistics = count * np.log(y.mean(axis=1)) - np.log(y).sum(axis=1)
    for p in 0.99, 0.5, 0.05, 0.005:
        found = homogeneity_p_value(count, np.quantile(statistics, 1 - p))
        assert found == pytest.approx(p, abs=3.5 * np.sqrt(p * (1 - p) / 40_000))


@pytest.mark.parametrize("n", [10**4, 10**6])
@pytest.mark.parametrize("z", [-3, -0.01, 0.01, 3])
def test_homogeneity_of_many_claims_against_edgeworths_series(n, z):
    mean = n * (special.digamma(n) + np.euler_gamma - np.log(n))
    variance, third = (
        (-1) ** j * (n * special.polygamma(j - 1, 1) - n**j * special.polygamma(j - 1, float(n)))
        for j in (2, 3)
    )
    expected = stats.norm.sf(z) + stats.norm.pdf(z) * third / variance**1.5 * (z * z - 1) / 6
    found = homogeneity_p_value(n, mean + z * np.sqrt(variance))
    assert found == pytest.approx(expected, abs=0.1 / n)


def test_thresholds_ties_and_censoring():
    own = Claims([10, 30, 80, 45], thresholds=[0, 0, 40, 15])
    test, same = homogeneity_test(own, 10), homogeneity_test(Claims([3, 2, 3]), 1)
    assert (test.count, test.on_threshold, test.p_value) == (3, 1, pytest.approx(same.p_value))
    equal = homogeneity_test(Claims([5] * 4), 1)
    assert (equal.p_value, equal.warnings[0].code) == (1, "ties")
    with pytest.raises(InputError, match="censored"):
        pareto_index_test(Claims([2, 3], censored=[0, 1]), 1, 1)
