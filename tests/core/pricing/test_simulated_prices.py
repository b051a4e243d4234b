"""Simulated prices, against exact ones and closed forms."""

import math
from functools import partial

import numpy as np
import pytest
from scipy import stats

from largeclaims.frequency import Binomial, Fixed, NegativeBinomial, Poisson
from largeclaims.loss import DEFAULT_LEVELS
from largeclaims.pricing.engines.samplers import SeparateSampler
from largeclaims.pricing.prices import price_treaties
from largeclaims.severity import GPD, Empirical, Exponential, Lognormal, Pareto, Spliced
from largeclaims.simulation.blocks import MonteCarlo, run_plans
from largeclaims.treaties import ECOMOR, LCR, XL, WeightedLCR

SPLICED = Spliced(
    body=Empirical(amounts=[1, 2, 2, 4]),
    tail=GPD(xi=0.1, scale=3, threshold=5),
    threshold=5,
    tail_probability=0.3,
)
LAYERS = [
    XL(priority=2, limit=6, aggregate_deductible=1, reinstatements=[1, 0.5]),
    XL(priority=4, aggregate_deductible=3),
]
RANKED = [LCR(k=2), ECOMOR(k=3), WeightedLCR(weights=[0, 1, -0.5])]


def priced(severity, frequency, treaties, method, runs=40_000, seed=1, **options):
    monte_carlo = MonteCarlo(runs=runs, seed=seed)
    return price_treaties(
        severity, frequency, treaties, method=method, monte_carlo=monte_carlo, **options
    ).treaties


@pytest.mark.slow
@pytest.mark.parametrize("severity", [SPLICED, Lognormal(mu=1, sigma=0.6)])
@pytest.mark.parametrize(
    "frequency",
    [
        Poisson(mean=4),
        NegativeBinomial(mean=4, variance=12),
        Binomial(count=8, probability=0.4),
        Fixed(count=5),
    ],
)
def test_simulation_agrees_with_exact_figures(frequency, severity):
    exact_prices = priced(severity, frequency, LAYERS + RANKED, "exact")
    # Layers alone are sampled in another way than layers beside ranked treaties.
    alone = priced(severity, frequency, LAYERS, "simulation")
    together = priced(severity, frequency, LAYERS + RANKED, "simulation")
    pairs = zip([*exact_prices[: len(LAYERS)], *exact_prices], [*alone, *together], strict=True)
    for exact, simulated in pairs:
        known, found = exact.ceded, simulated.ceded
        assert abs(found.mean - known.mean) < 4 * found.standard_error
        assert found.standard_error == pytest.approx(known.std / 200, rel=0.04)
        gap = simulated.pure_premium - exact.pure_premium
        assert abs(gap) < 4 * simulated.pure_premium_standard_error
        for row, other in zip(known.risk, found.risk, strict=True):
            if row.var is not None:
                assert abs(other.var - row.var) <= 4 * other.var_standard_error + 1e-3 * row.var
                assert other.tvar == pytest.approx(row.tvar, rel=0.06)


@pytest.mark.parametrize("frequency", [Fixed(count=10**12), Poisson(mean=1e12)])
def test_a_trillion_claims(frequency):
    severity, treaties = Pareto(alpha=5, threshold=1), [LCR(k=5), XL(priority=200, limit=100)]
    both = (priced(severity, frequency, treaties, method) for method in ("exact", "simulation"))
    for exact, simulated in zip(*both, strict=True):
        assert abs(simulated.ceded.mean - exact.ceded.mean) < 4 * simulated.ceded.standard_error


@pytest.mark.slow
def test_standard_errors_match_the_scatter_between_seeds():
    prices = [
        priced(SPLICED, Poisson(mean=2), LAYERS[:1], "simulation", 2000, seed, levels=[0.9])[0]
        for seed in range(200)
    ]
    for pairs in (
        [(price.pure_premium, price.pure_premium_standard_error) for price in prices],
        [(price.ceded.risk[0].var, price.ceded.risk[0].var_standard_error) for price in prices],
    ):
        values, errors = np.transpose(pairs)
        assert errors.mean() == pytest.approx(values.std(), rel=0.2)


def test_layers_and_ranks_share_their_years():
    def paid(frequency, treaties):
        sampler = SeparateSampler(SPLICED, frequency, dict(enumerate(treaties)), gross=False)
        by_treaty = sampler.payments(np.random.default_rng(1), 5000).by_treaty
        return [by_treaty[index] for index in range(len(treaties))]

    total, ranked = paid(Binomial(count=4, probability=0.5), [XL(priority=0), LCR(k=4)])
    np.testing.assert_allclose(total, ranked, rtol=1e-14)
    layer, largest = paid(Poisson(mean=3), [XL(priority=6), LCR(k=1)])
    np.testing.assert_array_equal(layer > 0, largest > 6)
    assert np.all(layer >= largest - 6)
    assert np.any(layer > np.maximum(largest - 6, 0))
    lower, upper, whole = paid(
        Poisson(mean=3), [XL(priority=2, limit=3), XL(priority=5), XL(priority=2)]
    )
    np.testing.assert_allclose(lower + upper, whole, rtol=1e-14)


def test_ranks_that_no_year_reaches_are_not_drawn():
    frequency, treaties = Poisson(mean=2), [ECOMOR(k=10_000), XL(priority=0)]
    years = SeparateSampler(SPLICED, frequency, dict(enumerate(treaties)), gross=False)
    assert years.draws < 100
    paid = years.payments(np.random.default_rng(1), 1000).by_treaty
    np.testing.assert_allclose(paid[0], paid[1], rtol=1e-13)


@pytest.mark.parametrize("treaties", [LAYERS, LAYERS + RANKED], ids=["layers", "all"])
@pytest.mark.slow
def test_one_seed_gives_one_answer_on_any_number_of_threads(treaties):
    def answer(seed, threads):
        runner = partial(run_plans, threads=threads)
        monte_carlo = MonteCarlo(runs=270_000, seed=seed, runner=runner)
        return price_treaties(
            Exponential(rate=0.3),
            Poisson(mean=2),
            treaties,
            method="simulation",
            monte_carlo=monte_carlo,
        ).treaties

    assert answer(7, 1) == answer(7, 2) == answer(7, 5) != answer(8, 2)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("alpha", "weights"), [(1.05, [2]), (0.55, [0, 2])])
def test_auto_restores_the_giants_that_a_sample_lacks(alpha, weights, seed):
    """The tail probability of the j-th largest of n claims is beta(j, n - j + 1)."""
    rank, rest, xi = len(weights), 11 - len(weights), 1 / alpha
    mean = 2 * math.gamma(rank - xi) * math.gamma(11) / math.gamma(rank) / math.gamma(11 - xi)
    tvar = mean * stats.beta.cdf(stats.beta.ppf(0.01, rank, rest), rank - xi, rest) / 0.01
    model = Pareto(alpha=alpha, threshold=1), Fixed(count=10), [WeightedLCR(weights=weights)]
    ceded = priced(*model, "auto", seed=seed, levels=[0.99])[0].ceded
    assert ceded.risk[0].tvar == pytest.approx(tvar, rel=0.002)


@pytest.mark.parametrize("seed", range(4))
def test_auto_keeps_the_tvar_of_a_light_tailed_ecomor(seed):
    """The gap between the two largest exponential claims is exponential."""
    model = Exponential(rate=1), Poisson(mean=1e4), [ECOMOR(k=2)]
    ceded = priced(*model, "auto", seed=seed, levels=[0.99])[0].ceded
    assert ceded.risk[0].tvar == pytest.approx(math.log(100) + 1, rel=0.04)


def test_auto_gives_a_rare_treaty_the_tvar_of_its_exact_mean():
    model = Pareto(alpha=1.1, threshold=1), Poisson(mean=0.005), [LCR(k=20)]
    row = priced(*model, "auto", levels=[0.99])[0].ceded.risk[0]
    assert (row.var, row.tvar) == (0, pytest.approx(0.005 * 11 / 0.01, rel=1e-7))


@pytest.mark.parametrize("treaty", [XL(priority=2), LCR(k=2)])
@pytest.mark.parametrize(("alpha", "code"), [(0.9, "infinite_mean"), (1.5, "infinite_variance")])
def test_a_sample_does_not_hide_infinite_moments(alpha, code, treaty):
    price = priced(Pareto(alpha=alpha, threshold=1), Poisson(mean=2), [treaty], "simulation")[0]
    assert (price.ceded.std, price.ceded.standard_error) == (math.inf, None)
    assert (price.ceded.mean == math.inf) == (alpha < 1)
    assert [notice.code for notice in price.warnings] == [code]


def test_a_layer_that_few_years_reach_comes_with_a_warning():
    price = priced(Exponential(rate=1), Poisson(mean=1), [XL(priority=20)], "simulation")[0]
    assert [notice.code for notice in price.warnings] == ["few_runs"]


@pytest.mark.slow
def test_a_simulated_capital_relief_states_its_error():
    model = Pareto(alpha=3, threshold=1), Poisson(mean=20)

    def price(seed, levels=DEFAULT_LEVELS, **terms):
        options = {"retained": True, "monte_carlo": MonteCarlo(runs=10_000, seed=seed)}
        treaty = LCR(k=1, limit=4, **terms)
        return price_treaties(*model, [treaty], levels=levels, **options).treaties[0]

    assert not price(0).warnings
    prices = [price(seed, levels=(), aggregate_limit=3.9) for seed in range(20)]
    messages = [{n.code: n.message for n in one.warnings}["rough_relief"] for one in prices]
    stated = np.mean([float(text.split("up to ")[1].split(". ")[0]) for text in messages])
    assert stated == pytest.approx(np.std([one.capital_relief for one in prices]), rel=0.5)
