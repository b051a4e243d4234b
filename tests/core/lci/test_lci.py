"""The large claim index, against quadrature and brute force."""

import math
from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate, stats

from largeclaims import severity as laws
from largeclaims.claims import Claims
from largeclaims.errors import AccuracyError
from largeclaims.lci.concentration import large_claim_index
from largeclaims.lci.empirical import mallows_distances
from largeclaims.lci.model import general_index, model_index
from largeclaims.simulation.blocks import MonteCarlo

SHARES = np.array([1e-6, 0.01, 0.2, 0.9])
AMOUNTS = np.array([1, 2, 2, 3, 5, 8, 13, 21, 45, 100.0])
EXPONENTIAL = laws.Exponential(rate=0.1)


def index_of(runs=200, **request):
    return large_claim_index(**request, monte_carlo=MonteCarlo(runs=runs, seed=1))


def codes(result):
    return {notice.code for notice in result.warnings}


@pytest.mark.parametrize(
    ("law", "isf"),
    [
        (laws.Pareto(alpha=1.5, threshold=3), stats.pareto(1.5).isf),
        (laws.Lomax(alpha=2.5, scale=3), stats.lomax(2.5).isf),
        (EXPONENTIAL, stats.expon.isf),
        (laws.Lognormal(mu=2, sigma=1.5), stats.lognorm(1.5).isf),
        (laws.Gamma(shape=0.5, rate=3), stats.gamma(0.5).isf),
        (laws.Loggamma(shape=2, alpha=3), lambda p: np.exp(stats.gamma(2).isf(p) / 3)),
        (laws.Loggamma(shape=1e-4, alpha=3), lambda p: np.exp(stats.gamma(1e-4).isf(p) / 3)),
        (laws.Weibull(shape=0.6, scale=3), stats.weibull_min(0.6).isf),
        (laws.Frechet(alpha=2, scale=3), stats.invweibull(2).isf),
        (laws.Burr(alpha=2, gamma=1.5, scale=3), lambda p: (p**-0.5 - 1) ** (1 / 1.5)),
        (laws.GPD(xi=0.3, scale=2, threshold=1), stats.genpareto(0.3, 1, 2).isf),
        (laws.GPD(xi=-0.5, scale=1e-100), stats.genpareto(-0.5).isf),
        (laws.GPD(xi=0.5, scale=1e100), stats.genpareto(0.5).isf),
        (laws.Pareto(alpha=0.5, threshold=1).between(upper=100), lambda p: (0.1 + 0.9 * p) ** -2),
    ],
)
def test_the_index_against_quadrature_of_the_quantile_function(law, isf):
    tops = integrate.tanhsinh(
        lambda t: isf(np.exp(t)) * np.exp(t), -150, np.log([*SHARES, 1]), rtol=1e-11, minlevel=5
    ).integral
    np.testing.assert_allclose(model_index(law, SHARES), tops[:-1] / tops[-1], rtol=1e-8)
    np.testing.assert_allclose(general_index(law, SHARES), tops[:-1] / tops[-1], rtol=1e-8)


@pytest.mark.parametrize("law", [laws.Lomax(alpha=1, scale=1), laws.Levy(scale=1)])
def test_an_infinite_mean_gives_one(law):
    found = index_of(severity=law)
    assert (set(found.index), codes(found)) == ({1}, {"infinite_mean"})


def test_the_index_of_claims_by_hand():
    shares = [1e-30, 0.1, 0.2, 0.25, 0.7, 0.95]
    found = index_of(claims=Claims(AMOUNTS[::-1]), top_shares=shares)
    expected = np.array([1e-27, 100, 145, 155.5, 195, 199.5]) / 200
    np.testing.assert_allclose(found.index, expected)
    np.testing.assert_allclose(
        model_index(laws.Empirical(amounts=AMOUNTS), found.top_shares), expected
    )
    # The ascending ranks from [n (1 - p)] = 9, 8, 7, 3 and 0.
    np.testing.assert_allclose(found.t_n[1:] * 200, [145, 166, 179, 197, 200])
    np.testing.assert_allclose(found.lorenz.cost_share * 200, np.cumsum([0, *AMOUNTS]), atol=1e-12)
    assert (found.largest_share, codes(found)) == (0.5, {"few_claims"})


def test_the_band_against_a_plain_bootstrap():
    rng = np.random.default_rng(1)
    amounts = rng.exponential(size=100)
    band = index_of(4000, claims=Claims(amounts), top_shares=[0.2], confidence=0.8).band
    resamples = np.sort(rng.choice(amounts, (20_000, 100)))
    indices = resamples[:, 80:].sum(axis=1) / resamples.sum(axis=1)
    for end, level in (band.lower, 0.1), (band.upper, 0.9):
        assert abs(np.mean(indices < end) - level) < 4 * math.sqrt(0.09 / 4000 + 0.09 / 20_000)


@pytest.mark.parametrize(
    ("alpha", "expected"), [(1.2, {"heavy_tail"}), (2, {"heavy_tail"}), (3, set())]
)
def test_the_band_warns_of_an_infinite_variance(alpha, expected):
    amounts = (np.arange(0.5, 500) / 500) ** (-1 / alpha)
    assert codes(index_of(20, claims=Claims(amounts))) == expected


def test_the_inverse_question():
    found = index_of(top_shares=[0.2, 0.01, 0.6, 0.9], target_index=0.8)
    lomax, pareto = found.implied_alpha.lomax, found.implied_alpha.pareto
    assert (lomax[0], pareto[0]) == pytest.approx((1.41356, math.log(5, 4)), abs=5e-6)
    law = laws.Lomax(alpha=lomax[1], scale=1)
    assert general_index(law, found.top_shares)[1] == pytest.approx(0.8)
    assert np.isnan([lomax, pareto]).tolist() == [[0, 0, 1, 1], [0, 0, 0, 1]]
    assert codes(found) == {"target_too_low"}


@pytest.mark.parametrize("amounts", [AMOUNTS, AMOUNTS[5:6]])
@pytest.mark.parametrize(
    ("law", "isf"),
    [
        (EXPONENTIAL, lambda p: -10 * math.log(p)),
        (laws.Pareto(alpha=3, threshold=4), lambda p: 4 * p ** (-1 / 3)),
        (laws.GPD(xi=-1, scale=30), lambda p: 30 * (1 - p)),
    ],
)
def test_mallows_distances_against_quadrature(law, isf, amounts):
    def part(x, ends, order):
        crossing = np.clip([float(law.sf(x))], *ends)
        return integrate.quad(
            lambda p: abs(isf(p) - x) ** order, *ends, points=crossing, limit=200
        )[0]

    slices = list(zip(amounts[::-1], pairwise(np.linspace(0, 1, amounts.size + 1)), strict=True))
    expected = [sum(part(*one, order) for one in slices) ** (1 / order) for order in (1, 2)]
    assert mallows_distances(amounts, law) == pytest.approx(expected, rel=1e-7)


def test_mallows_distances_between_two_listings():
    others = np.array([2, 6, 6, 150.0])
    gaps = np.repeat(AMOUNTS, 2) - np.repeat(others, 5)
    found = mallows_distances(AMOUNTS, laws.Empirical(amounts=others))
    assert found == pytest.approx((np.abs(gaps).mean(), math.sqrt(np.mean(gaps**2))))


def test_a_mallows_distance_needs_the_moment_of_its_order():
    found = index_of(claims=Claims(AMOUNTS), severity=laws.Lomax(alpha=2, scale=10))
    assert found.mallows.order_1 < found.mallows.order_2 == math.inf
    assert "infinite_distance" in codes(found)


def test_the_empirical_index_converges():
    found = index_of(1000, severity=EXPONENTIAL, top_shares=[0.2], sizes=[10, 100, 1000])
    for band in found.convergence:
        # Exponential claims are independent of their total, so the mean of the ratio is exact.
        ranks = np.cumsum(1 / np.arange(band.size, 0, -1))
        error = (band.upper - band.lower) / 3.92 / math.sqrt(1000)
        assert abs(band.mean - ranks[-band.size // 5 :].sum() / band.size) < 4 * error
        assert band.lower < found.index < band.upper
    widths = [float((band.upper - band.lower)[0]) for band in found.convergence]
    assert widths[1] / widths[2] == pytest.approx(math.sqrt(10), rel=0.15)


def test_samples_that_overflow_give_no_band():
    with pytest.raises(AccuracyError, match="too large"):
        index_of(severity=laws.Pareto(alpha=1e-4, threshold=1), sizes=[10])


@pytest.mark.slow
def test_the_default_runs_fit_the_largest_table():
    shares = np.linspace(0.001, 0.999, 1000)
    found = large_claim_index(
        severity=laws.Empirical(amounts=[7]), top_shares=shares, sizes=[2] * 21
    )
    np.testing.assert_allclose(found.convergence[-1].mean, shares)
