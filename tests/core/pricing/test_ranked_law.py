"""The exact laws of ranked treaties and of what treaties leave, against independent figures."""

import math
from itertools import product

import numpy as np
import pytest
from scipy import linalg, stats

import largeclaims as lc
from largeclaims.aggregate.ranked_amount import RankedAmount
from largeclaims.aggregate.ranked_part import RankedPart
from largeclaims.severity.spliced import with_observed_body
from tests.shared import reference

FAMILIES = {
    "lomax": lc.Lomax,
    "pareto": lc.Pareto,
    "lognormal": lc.Lognormal,
    "poisson": lc.Poisson,
    "negative_binomial": lc.NegativeBinomial,
    "lcr": lc.LCR,
    "ecomor": lc.ECOMOR,
}
EXPONENTIAL = lc.Exponential(rate=1)


def built(terms, tag="family"):
    return FAMILIES[terms[tag]](**{name: terms[name] for name in terms.keys() - {tag}})


def price(severity, frequency, treaty, **options):
    return lc.price_treaties(severity, frequency, [treaty], method="exact", **options).treaties[0]


@pytest.mark.parametrize("case", reference("ranked_risk")["cases"])
def test_the_reference_figures(case):
    model = built(case["severity"]), built(case["frequency"])
    levels = [row["level"] for row in case["risk"]]
    prices = lc.price_treaties(*model, [built(case["treaty"], "type")], levels=levels)
    found = [(row.var, row.tvar) for row in prices.treaties[0].ceded.risk]
    expected = [(row["var"], row["tvar"]) for row in case["risk"]]
    np.testing.assert_allclose(found, expected, rtol=reference("ranked_risk")["relative_tolerance"])
    assert prices.runs is None


@pytest.mark.parametrize(("k", "count"), [(2, 2), (4, 9), (130, 500), (300, 10**6)])
def test_the_ecomor_of_exponential_claims_is_gamma(k, count):
    levels = [0.01, 0.5, 0.995, 1 - 1e-7]
    ceded = price(EXPONENTIAL, lc.Fixed(count=count), lc.ECOMOR(k=k), levels=levels).ceded
    var = stats.gamma(k - 1).ppf(levels)
    tvar = (k - 1) * stats.gamma(k).sf(var) / (1 - np.array(levels))
    found = [[row.var for row in ceded.risk], [row.tvar for row in ceded.risk]]
    law = RankedAmount(EXPONENTIAL, lc.Fixed(count=count), RankedPart(k=k, over_kth=True))
    assert law.moments[0].value == pytest.approx(k - 1, rel=1e-9)
    np.testing.assert_allclose(found, [var, tvar], rtol=min(ceded.grid_error, 2e-4))


@pytest.mark.parametrize(
    ("mean", "k", "over_kth", "level"), [(2, 5, True, 0.99), (0.5, 2, False, 0.99)]
)
def test_what_is_left_of_a_few_exponential_claims(mean, k, over_kth, level):
    """By Rényi, rank j adds an exponential gap of mean 1 / j to each of the j largest claims."""
    ranks = np.arange(k if over_kth else k + 1, 25)
    rates = np.ones(ranks.size) if over_kth else ranks / (ranks - k)
    gaps = np.diag(rates[:-1], 1) - np.diag(rates)
    part = RankedPart(k=k, over_kth=over_kth, ceded_share=1.0)
    var = RankedAmount(EXPONENTIAL, lc.Poisson(mean=mean), part).quantile(level)
    tails = [
        linalg.expm(gaps * (var.value + side * var.error))[0] @ stats.poisson.sf(ranks - 1, mean)
        for side in (1, -1)
    ]
    assert var.relative_error < 2e-4
    assert tails[0] <= 1 - level <= tails[1]


def test_a_var_between_the_steps_of_round_claims_reports_that():
    """Every claim reaches the limit, so the LCR takes 14 off the total."""
    amounts, count = np.arange(7, 200), 40
    masses = np.ones(1)
    for _ in range(count):
        masses = np.convolve(masses, np.bincount(amounts) / amounts.size)
    part = RankedPart(k=2, over_kth=False, limit=7, ceded_share=1.0)
    var = RankedAmount(lc.Empirical(amounts=amounts), lc.Fixed(count=count), part).quantile(0.995)
    assert var.relative_error < 2e-4
    assert var.value + 14 == pytest.approx(np.searchsorted(masses.cumsum(), 0.995), abs=var.error)


def paid(claims, treaty):
    """The treaty's definition, on rows of claims that are sorted and padded with 0."""
    limit, cap = treaty.limit or math.inf, treaty.aggregate_limit or math.inf
    if treaty.type == "xl":
        total = np.clip(claims - treaty.priority, 0, limit).sum(axis=1)
        return treaty.placed_share * np.clip(total - treaty.aggregate_deductible, 0, cap)
    largest = claims[:, : treaty.k]
    if treaty.type == "ecomor":
        largest = largest - largest[:, -1:]
    return treaty.placed_share * np.minimum(np.minimum(largest, limit).sum(axis=1), cap)


@pytest.mark.parametrize(
    "treaty",
    [
        lc.LCR(k=1),
        lc.LCR(k=3, placed_share=0.5),
        lc.LCR(k=2, limit=6),
        lc.ECOMOR(k=3),
        lc.ECOMOR(k=3, limit=4, placed_share=0.7),
        lc.ECOMOR(k=6),
    ],
)
@pytest.mark.slow
def test_tied_claims_against_every_possible_year(treaty):
    amounts, levels = [1, 2, 2, 5, 10.5], [0.25, 0.5, 0.9, 0.995]
    years = np.array(list(product([0, 0, 0, *amounts], repeat=5)))  # Five risks, each 5/8 likely.
    years = np.pad(-np.sort(-years), ((0, 0), (0, 1)))
    model = lc.Empirical(amounts=amounts), lc.Binomial(count=5, probability=5 / 8)
    found = price(*model, treaty, retained=True, levels=levels)
    ceded = paid(years, treaty)
    assert found.attachment_probability == pytest.approx(np.mean(ceded > 0), rel=1e-7)
    for loss, values in (found.ceded, ceded), (found.retained, years.sum(axis=1) - ceded):
        var = np.quantile(values, levels, method="inverted_cdf")
        tvar = var + np.maximum(values[:, None] - var, 0).mean(axis=0) / (1 - np.array(levels))
        np.testing.assert_allclose([row.var for row in loss.risk], var, rtol=1e-9)
        np.testing.assert_allclose([row.tvar for row in loss.risk], tvar, rtol=1e-6)
        assert (loss.mean, loss.std) == pytest.approx((values.mean(), values.std()), rel=1e-6)


def random_model(rng):
    body = np.round(rng.lognormal(1, 0.5, 200), 1)
    severities = [
        lc.Lomax(alpha=rng.uniform(4.5, 6), scale=30),
        lc.Lognormal(mu=1, sigma=rng.uniform(0.3, 1)),
        lc.Gamma(shape=rng.uniform(0.5, 3), rate=0.2),
        lc.GPD(xi=-0.4, scale=10),
        with_observed_body(body[body <= 6], lc.GPD(xi=0.1, scale=4, threshold=6), 6, 0.2),
    ]
    frequencies = [
        lc.Poisson(mean=rng.uniform(6, 20)),
        lc.NegativeBinomial(mean=12, variance=30),
        lc.Binomial(count=15, probability=0.7),
    ]
    return rng.choice(severities), rng.choice(frequencies)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.slow
def test_the_law_against_simulation(seed):
    rng, runs = np.random.default_rng(seed), 40_000
    severity, frequency = random_model(rng)
    terms = {"limit": rng.choice([None, 9.0]), "placed_share": rng.choice([1, 0.6])}
    treaty = [
        lc.LCR(k=int(rng.integers(1, 6)), **terms),
        lc.ECOMOR(k=int(rng.integers(2, 6)), **terms),
        lc.XL(priority=7, aggregate_deductible=2, aggregate_limit=18, **terms),
    ][seed % 3]
    found = price(severity, frequency, treaty, retained=True, levels=[0.5, 0.95])
    counts = frequency.sample(rng, runs)
    years = np.zeros((runs, counts.max()))
    years[np.arange(counts.max()) < counts[:, None]] = severity.sample(rng, counts.sum())
    years = -np.sort(-years)
    ceded = paid(years, treaty)
    for loss, values in (found.ceded, ceded), (found.retained, years.sum(axis=1) - ceded):
        assert loss.methods.risk == "exact"
        assert loss.mean == pytest.approx(values.mean(), abs=4 * loss.std / math.sqrt(runs))
        assert loss.std == pytest.approx(values.std(), rel=0.04)
        for row in loss.risk:
            error = 4 * math.sqrt(row.level * (1 - row.level) / runs)
            assert np.mean(values < row.var * (1 - 1e-9)) - error <= row.level
            assert np.mean(values <= row.var * (1 + 1e-9)) + error >= row.level
            beyond = np.maximum(values - row.var, 0) / (1 - row.level)
            error = 4 * beyond.std() / math.sqrt(runs) + 1e-9
            assert row.tvar == pytest.approx(row.var + beyond.mean(), abs=error)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.slow
def test_the_law_has_the_exact_mean_and_variance(seed):
    """Those come from an integral over the amounts that shares no formula with the law."""
    rng = np.random.default_rng(seed)
    severity, frequency = random_model(rng)
    k, over_kth = int(rng.integers(2, 8)), bool(seed % 2)
    exact = price(severity, frequency, (lc.ECOMOR if over_kth else lc.LCR)(k=k), levels=()).ceded
    law = RankedAmount(severity, frequency, RankedPart(k=k, over_kth=over_kth))
    top = law.quantile(1 - 1e-7).value
    assert law.moments[0].value == pytest.approx(exact.mean, rel=1e-6)
    assert law.moments[1].value == pytest.approx(exact.std**2, rel=1e-5)
    assert law.layer_mean(0, top).value == pytest.approx(exact.mean, rel=1e-5)
    assert law.layer_variance(0, top).value == pytest.approx(exact.std**2, rel=5e-3)


@pytest.mark.slow
def test_what_an_lcr_leaves_has_a_mean_where_the_claims_have_none():
    """Of two claims the smaller is left, whose tail is the square of theirs."""
    model = lc.Pareto(alpha=0.55, threshold=1), lc.Fixed(count=2)
    retained = price(*model, lc.LCR(k=1), retained=True, levels=[0.99]).retained
    assert (retained.mean, retained.std) == (pytest.approx(11, rel=1e-6), math.inf)
    assert retained.risk[0].var == pytest.approx(100 ** (1 / 1.1), rel=2e-4)


@pytest.mark.parametrize("cap", [0.5, 3, 1e9])
@pytest.mark.slow
def test_an_aggregate_limit(cap):
    row = price(EXPONENTIAL, lc.Fixed(count=9), lc.ECOMOR(k=2, aggregate_limit=cap), levels=[0.9])
    mean, square = -math.expm1(-cap), 2 * stats.gamma(2).cdf(cap)
    assert (row.ceded.mean, row.ceded.std**2) == pytest.approx((mean, square - mean**2), rel=1e-5)
    assert row.exhaustion_probability == pytest.approx(math.exp(-cap), rel=1e-4)
    assert row.ceded.risk[0].var == pytest.approx(min(cap, math.log(10)), rel=1e-4)


def test_an_ecomor_with_a_limit_is_used_up_when_every_excess_is():
    row = price(EXPONENTIAL, lc.Fixed(count=9), lc.ECOMOR(k=4, limit=0.7))
    assert row.exhaustion_probability == pytest.approx(math.exp(-3 * 0.7), rel=1e-8)
    assert row.ceded.risk[0].var == pytest.approx(2.1, rel=1e-12)


def test_even_weights_are_a_share_of_an_lcr():
    model = lc.Lomax(alpha=3, scale=10), lc.Poisson(mean=9)
    weighted = price(*model, lc.WeightedLCR(weights=[0.4, 0.4, 0]), retained=True, levels=[0.995])
    placed = price(*model, lc.LCR(k=2, placed_share=0.4), retained=True, levels=[0.995])
    assert weighted.ceded.risk[0].tvar == pytest.approx(placed.ceded.risk[0].tvar)
    assert weighted.capital_relief == pytest.approx(placed.capital_relief)


def test_the_loss_net_of_a_stop_loss_is_a_function_of_the_total():
    row = price(EXPONENTIAL, lc.Fixed(count=1), lc.StopLoss(priority=1, limit=2), retained=True)
    assert [risk.var for risk in row.retained.risk] == pytest.approx(
        [1, math.log(100) - 2, math.log(200) - 2], rel=1e-4
    )
    assert row.retained.risk[0].tvar == pytest.approx(1 + 10 * math.exp(-3), rel=1e-4)


def test_a_law_out_of_range_keeps_its_exact_moments():
    model = lc.Pareto(alpha=0.01, threshold=1), lc.Poisson(mean=1)
    options = {"monte_carlo": lc.MonteCarlo(runs=1000, seed=1)}
    for row in lc.price_treaties(*model, [lc.XL(priority=1), lc.LCR(k=2)], **options).treaties:
        assert (row.ceded.methods.mean, row.ceded.methods.risk) == ("exact", "simulated")


@pytest.mark.parametrize("level", [0.31, 5 / 16])
@pytest.mark.slow
def test_a_var_just_under_a_step_stays_on_its_own_step(level):
    """Of the 16 pairs of claims, the fifth smallest sum is the first claim plus the third."""
    amounts = np.array([1.07777329, 1.29015392, 1.39663024, 27.00006468])
    ceded = price(
        lc.Empirical(amounts=amounts), lc.Fixed(count=2), lc.LCR(k=2), levels=[level]
    ).ceded
    assert ceded.grid_error < 5e-3
    assert ceded.risk[0].var == pytest.approx(amounts[0] + amounts[2], rel=ceded.grid_error)


def test_a_var_just_under_the_most_that_is_paid_reports_its_error():
    """Two claims that are uniform from 1 to 1.02 have a triangular sum."""
    model = lc.GPD(xi=-1, scale=0.02, threshold=1), lc.Binomial(count=2, probability=0.5)
    ceded = price(*model, lc.LCR(k=2), levels=[0.995]).ceded
    assert ceded.risk[0].var == pytest.approx(2.036, rel=min(ceded.grid_error, 2e-4))


def test_no_more_ranks_are_paid_than_there_can_be_claims():
    model = EXPONENTIAL, lc.Fixed(count=3)
    rule = lc.PremiumRule(loadings=[lc.ProportionalHazard(rho=1.3)])
    treaty = lc.LCR(k=10, limit=0.1, aggregate_limit=0.3)
    assert price(*model, treaty).exhaustion_probability == pytest.approx(math.exp(-0.3), rel=1e-4)
    found = price(*model, lc.LCR(k=10, limit=0.1), levels=[1 - 1e-6], premium=rule)
    assert found.ceded.risk[0].var == pytest.approx(0.3, rel=1e-12)
    assert found.ceded.mean < found.technical_premium.total < 0.3
