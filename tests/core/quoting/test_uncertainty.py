"""Premium intervals, against pricing every drawn model and against known laws."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy import stats

from largeclaims.claims import Claims
from largeclaims.experience.past_claims import experience
from largeclaims.pricing.valuation import Valuation
from largeclaims.quoting.plausible_models import PlausibleModels
from largeclaims.quoting.quote import quote
from largeclaims.quoting.uncertainty import intervals_over
from largeclaims.severity import GPD
from largeclaims.simulation.blocks import MonteCarlo
from largeclaims.treaties import ECOMOR, LCR, XL, StopLoss, WeightedLCR
from largeclaims.treaties.programme import Programme

AMOUNTS = (1 + stats.genpareto.rvs(0.3, size=120, random_state=1)).round(1)


def quoted(treaties, amounts=AMOUNTS, **options):
    defaults = {"period_years": 10, "threshold": 1.5, "what_if": False, "levels": ()}
    past = experience(Claims(amounts))
    return quote(past, treaties, **defaults | options, monte_carlo=MonteCarlo(seed=1))


@cache
def drawn():
    found, body = quoted([XL(priority=2)], resamples=0), np.sort(AMOUNTS[AMOUNTS <= 1.5])
    seeded = MonteCarlo(seed=1)
    models, _ = PlausibleModels.draw(found.fit.fitted, body, found.frequency_fit, 100, seeded)
    firsts = np.unique(models.tail_of, return_index=True)[1]  # One model for each tail.
    kept = {name: getattr(models, name)[firsts] for name in ("tail_of", "rates", "contagions")}
    return found, replace(models, **kept)


@pytest.mark.slow
@pytest.mark.parametrize(
    "treaties",
    [
        [XL(priority=3, limit=2, reinstatements=[1]), XL(priority=5)],
        [XL(priority=2, limit=6, aggregate_deductible=10)],
        [StopLoss(priority=45)],
        [LCR(k=2, limit=5)],
        [ECOMOR(k=9)],
        [WeightedLCR(weights=[0, 0, 1])],
    ],
    ids=lambda treaties: treaties[0].type,
)
def test_the_search_finds_the_bounds_of_pricing_every_model(treaties):
    found, models = drawn()
    programme = Programme(treaties, "tower" if len(treaties) > 1 else "separate")
    fitted = Valuation(found.severity, found.frequency, programme)
    every = np.array(
        [models.model(i, programme).valuation(programme).premiums(1) for i in range(100)]
    )
    if programme.has_total:
        every = np.column_stack([every, every.sum(axis=1)])
    found = intervals_over(models, fitted, fitted.premiums(1), 0.8, 1)
    intervals = [*found.treaties, found.total] if programme.has_total else found.treaties
    bounds = [[one.lower, one.upper] for one in intervals]
    np.testing.assert_allclose(bounds, np.sort(every, axis=0)[[9, 90]].T, rtol=2e-3)


def test_a_layer_that_every_claim_fills_has_the_interval_of_a_count():
    found = quoted([XL(priority=0, limit=0.5)], resamples=2000)
    interval, expected = found.treaties[0].interval, stats.gamma.ppf([0.05, 0.95], 120.5) / 20
    # A 5% quantile of 2,000 draws has a standard error of 0.45% here.
    assert (interval.lower, interval.upper) == pytest.approx(expected, rel=0.018)


def test_the_share_of_tails_without_a_mean():
    amounts = stats.pareto.isf((np.arange(60) + 0.5) / 60, 1.1)
    found = quoted([XL(priority=5)], amounts, threshold=1, family="pareto", resamples=1000)
    exact = stats.gamma.cdf(np.log(amounts).sum(), 60)
    assert found.uncertainty.infinite_mean_share == pytest.approx(exact, abs=0.06)
    assert found.treaties[0].interval.upper == np.inf
    assert {"infinite_mean_possible", "unbounded_interval"} <= {n.code for n in found.warnings}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("treaty", "is_simulated"),
    [
        (WeightedLCR(weights=[1, 0.5], aggregate_limit=9), True),
        (ECOMOR(k=3, aggregate_limit=3), False),
    ],
)
def test_only_a_simulated_interval_says_that_it_is_rough(treaty, is_simulated):
    found = quoted([treaty], resamples=100)
    row = found.treaties[0]
    assert row.interval.lower < row.pure_premium < row.interval.upper < treaty.cap
    assert ("rough_interval" in {notice.code for notice in found.warnings}) == is_simulated


@pytest.mark.parametrize("xi", [-0.4, 0, 0.7])
def test_gpd_tails_taken_at_once_are_those_of_scipy(xi):
    models = replace(drawn()[1], tails=[GPD(xi=xi, scale=2, threshold=1.5)])
    law, amounts = stats.genpareto(xi, 1.5, 2), np.array([0, 1.5, 2, 6, 30])
    with np.errstate(all="ignore"):
        assert models.tail_survival(amounts)[0] == pytest.approx(law.sf(amounts), rel=1e-12)
    chances = np.array([1, 0.5, 1e-6])
    assert models.tail_quantiles(np.log(chances))[0] == pytest.approx(law.isf(chances), rel=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize(
    "treaty", [LCR(k=3), StopLoss(priority=60, limit=40)], ids=lambda treaty: treaty.type
)
def test_the_bounds_on_erratic_counts_are_those_of_pricing_every_model(treaty):
    """Their rough figures are poorly ordered."""
    years = np.repeat(np.arange(2020, 2025), [28, 6, 5, 38, 43])
    options = {"frequency_family": "negative_binomial", "resamples": 0, "what_if": False}
    found = quote(Claims(AMOUNTS, years=years), [treaty], threshold=1.5, levels=(), **options)
    body, seeded = np.sort(AMOUNTS[AMOUNTS <= 1.5]), MonteCarlo(seed=1)
    models, _ = PlausibleModels.draw(found.fit.fitted, body, found.frequency_fit, 100, seeded)
    programme = Programme([treaty], "separate")
    every = [models.model(i, programme).valuation(programme).premiums(1)[0] for i in range(400)]
    fitted = Valuation(found.severity, found.frequency, programme)
    [interval] = intervals_over(models, fitted, fitted.premiums(1), 0.9, 1).treaties
    assert [interval.lower, interval.upper] == pytest.approx(np.sort(every)[[19, 380]], rel=3e-3)
