"""The parts of a quote that move a premium a little, each against a closed form or a sum."""

import numpy as np
import pytest
from scipy import integrate, special, stats

from largeclaims import LCR, MLE, XL, Claims, MonteCarlo, Unbiased, quote
from tests.core.quoting import posterior

# Every claim is above 1, so this layer pays the number of claims.
ONE_A_CLAIM = XL(priority=0, limit=1)
OVERDISPERSED_COUNTS = np.tile([2, 5, 9, 14, 30], 6)


def quoted(claims, treaties, **options):
    defaults = {"threshold": 1, "family": "pareto", "estimator": MLE(), "resamples": 0}
    options = defaults | {"what_if": False, "levels": ()} | options
    return quote(claims, treaties, monte_carlo=MonteCarlo(seed=1), **options)


def pareto_amounts(count):
    return stats.pareto.isf((np.arange(count) + 0.5) / count, 2)


def claims_of(counts):
    return Claims(
        pareto_amounts(counts.sum()), years=np.repeat(1990 + np.arange(len(counts)), counts)
    )


def bounds(found):
    interval = found.treaties[0].interval
    return np.array([interval.lower, interval.upper])


def gamma_bounds(mean, variance):
    return stats.gamma.ppf([0.05, 0.95], mean**2 / variance, scale=variance / mean)


@pytest.mark.slow
def test_the_rate_of_a_few_claims_has_jeffreys_prior():
    found = quoted(Claims(pareto_amounts(5)), [ONE_A_CLAIM], period_years=10, resamples=10_000)
    # Each of these probabilities has a standard error of 0.0022.
    assert stats.gamma.cdf(10 * bounds(found), 5.5) == pytest.approx([0.05, 0.95], abs=0.009)


def test_overdispersed_counts_widen_the_interval():
    counts = OVERDISPERSED_COUNTS
    found = quoted(claims_of(counts), [ONE_A_CLAIM], frequency_family="poisson", resamples=2000)
    expected = gamma_bounds(counts.mean(), counts.var(ddof=1) / counts.size)
    # The lower bound has a standard error of 0.8%.
    assert bounds(found) == pytest.approx(expected, rel=0.03)


@pytest.mark.slow
def test_the_interval_of_a_capped_layer_keeps_the_contagion():
    counts = OVERDISPERSED_COUNTS
    capped = XL(priority=0, limit=1, aggregate_limit=10)
    found = quoted(
        claims_of(counts), [capped], frequency_family="negative_binomial", resamples=2000
    )
    # The dispersion is Pearson's statistic over a chi-square, and the log rate is about normal.
    rng, mean = np.random.default_rng(1), counts.mean()
    dispersions = np.sum((counts - mean) ** 2 / mean) / rng.chisquare(counts.size - 1, 20_000)
    rates = rng.lognormal(np.log(mean), np.sqrt(dispersions / counts.sum()))
    sizes = mean / (dispersions - 1)
    premiums = stats.nbinom.sf(np.arange(10)[:, None], sizes, sizes / (sizes + rates)).sum(axis=0)
    expected = np.quantile(premiums, [0.05, 0.95])
    assert bounds(found) == pytest.approx(expected, rel=0.015)


@pytest.mark.slow
def test_the_plausible_pareto_tails_are_free_of_the_estimators_bias():
    # alpha times the sum of the logarithms is Gamma(5), so this sum puts its median at 1.
    logs = np.arange(1, 6) / 15 * stats.gamma.median(5)
    found = quoted(Claims(np.exp(logs)), [ONE_A_CLAIM], period_years=10, resamples=10_000)
    # The share has a standard error of 0.005.
    assert found.uncertainty.infinite_mean_share == pytest.approx(0.5, abs=0.02)


@pytest.mark.slow
def test_the_refits_of_an_estimator_without_a_likelihood_are_moved_against_their_bias():
    # As above, the median alpha is 1, although this estimator gives 0.86.
    claims = Claims(np.exp(np.arange(1, 6) / 15 * stats.gamma.median(5)))
    found = quoted(claims, [ONE_A_CLAIM], estimator=Unbiased(), period_years=10, resamples=10_000)
    # The shift is twice a sample's median, so the share has a standard error of 0.01.
    assert found.uncertainty.infinite_mean_share == pytest.approx(0.5, abs=0.04)


@pytest.mark.slow
def test_the_posterior_of_a_gpd_tail_from_few_claims():
    excesses = stats.genpareto.isf((np.arange(20) + 0.5) / 20, 1.0)
    xi, _, weights = posterior.gpd_grid(excesses, np.arange(-0.49, 5, 0.02))
    found = quoted(
        Claims(1 + excesses), [ONE_A_CLAIM], family="gpd", period_years=10, resamples=10_000
    )
    # The share has a standard error below 0.005.
    assert found.uncertainty.infinite_mean_share == pytest.approx(weights[xi > 1].sum(), abs=0.018)


@pytest.mark.slow
def test_a_simulated_interval_has_the_confidence_asked_for():
    # It pays 1 in any year with a claim, so its premium is 1 - exp(-rate).
    treaty = LCR(k=1, aggregate_limit=1)
    claims = Claims(pareto_amounts(10))
    found = quoted(claims, [treaty], period_years=20, confidence=0.6, resamples=200)
    rates = -np.log1p(-bounds(found))
    # Each of these probabilities has a standard error of 0.028.
    assert stats.gamma.cdf(20 * rates, 10.5) == pytest.approx([0.2, 0.8], abs=0.11)


def test_a_shorter_period_raises_the_rate_and_its_error_but_not_the_contagion():
    counts = np.array([3, 25, 8])
    whole, shorter = (
        quoted(
            claims_of(counts),
            [ONE_A_CLAIM],
            frequency_family="negative_binomial",
            period_years=years,
        ).frequency_fit
        for years in (3, 2.4)
    )
    contagion = (whole.frequency.variance - 12) / 12**2
    assert shorter.frequency.mean == pytest.approx(36 / 2.4)
    assert shorter.frequency.variance == pytest.approx(15 + contagion * 15**2)
    assert shorter.standard_error == pytest.approx(np.sqrt(3 * (12 + contagion * 12**2)) / 2.4)


def test_the_premiums_without_the_largest_claim():
    amounts = pareto_amounts(20)
    treaties = [XL(priority=3, placed_share=0.4), LCR(k=1, placed_share=0.7)]
    found = quoted(Claims(amounts), treaties, period_years=5, what_if=True)
    row = next(row for row in found.what_if if row.change == "without_largest_claim")
    rate, xi = 19 / 5, np.log(amounts[1:]).mean()
    layer = rate * 3 ** (1 - 1 / xi) / (1 / xi - 1)
    largest = rate**xi * special.gamma(1 - xi) * special.gammainc(1 - xi, rate)
    assert row.pure_premiums == pytest.approx([0.4 * layer, 0.7 * largest], rel=3e-4)


def test_claims_at_the_threshold_are_not_in_the_tail():
    tail = 2 * pareto_amounts(10)
    claims = Claims([1.5, 2, 2, 2, *tail])
    found = quoted(claims, [XL(priority=4)], threshold=2, period_years=5)
    alpha = 1 / np.log(tail / 2).mean()
    assert found.treaties[0].pure_premium == pytest.approx(10 / 5 * 4 * 0.5**alpha / (alpha - 1))


def test_an_alternative_keeps_the_limit_of_a_ranked_treaty():
    amounts = pareto_amounts(20)
    found = quoted(Claims(amounts), [LCR(k=1, limit=3)], period_years=5, what_if=True)
    row = next(row for row in found.what_if if row.change == "without_largest_claim")
    rate, alpha = 19 / 5, 1 / np.log(amounts[1:]).mean()
    above_one = integrate.quad(lambda x: -np.expm1(-rate * x**-alpha), 1, 3)[0]
    assert row.pure_premiums == pytest.approx([-np.expm1(-rate) + above_one], rel=3e-4)


def test_a_simulated_alternative_allows_for_reinstatement_premiums():
    # The LCR takes away the largest claim, and each of the others fills the layer.
    treaties = [LCR(k=1), XL(priority=0, limit=1, reinstatements=[1])]
    claims = Claims(pareto_amounts(20))
    found = quoted(claims, treaties, structure="programme", period_years=5, what_if=True)
    row = next(row for row in found.what_if if row.change == "without_largest_claim")
    two, three = stats.poisson.sf([1, 2], 19 / 5)
    # The premium has a standard error of 0.2%.
    assert row.pure_premiums[1] == pytest.approx((two + three) / (1 + two), rel=0.012)


def test_the_burning_cost_of_dated_claims_is_spread_over_the_period_given():
    found = quoted(claims_of(np.array([3, 25, 8])), [ONE_A_CLAIM], period_years=2.4)
    assert found.treaties[0].burning_cost.pure_premium == pytest.approx(36 / 2.4)


def test_a_no_claims_bonus_returns_no_reinstatement_premium():
    layer = XL(priority=0, limit=1, reinstatements=[1], no_claims_bonus=0.3)
    found = quoted(Claims(pareto_amounts(10)), [layer], period_years=10)
    count = stats.poisson(1)
    ceded = count.sf(0) + count.sf(1)
    premiums_paid = 1 + count.sf(0) - 0.3 * count.pmf(0)
    assert found.treaties[0].pure_premium == pytest.approx(ceded / premiums_paid, rel=1e-4)
