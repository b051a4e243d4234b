"""The block runner and its summaries, against NumPy on the whole sample."""

import math
from collections import Counter

import numpy as np
import pytest

from largeclaims.frequency import Fixed, Poisson
from largeclaims.severity import Exponential
from largeclaims.simulation import summaries
from largeclaims.simulation.blocks import DRAWS_PER_BLOCK, Plan, run_plans
from largeclaims.simulation.losses import SimulatedLoss
from largeclaims.simulation.summaries import Histogram, SampleMoments, merge
from largeclaims.simulation.years import CHUNK, Exceedances

LEVELS = [1e-4, 0.1, 0.5, 0.9, 0.99, 0.9999]


def pooled(values):
    return merge([Histogram.of(part) for part in np.array_split(values, 7)])


@pytest.mark.parametrize("sigma", [1e-4, 1, 30])
def test_quantiles_are_within_a_thousandth(sigma):
    values = np.random.default_rng(1).lognormal(3, sigma, 50_001)
    found = [pooled(values).quantile(level) for level in LEVELS]
    np.testing.assert_allclose(found, np.quantile(values, LEVELS, method="inverted_cdf"), rtol=1e-3)


def test_quantiles_are_exact_at_atoms():
    rng = np.random.default_rng(2)
    values = np.clip(rng.normal(5, 4, 100_000), 0, 11.1)
    values[rng.random(values.size) < 0.2] = 6.283
    histogram = pooled(values)
    assert [histogram.quantile(level) for level in (0.05, 0.55, 0.65, 0.97)] == [
        0,
        6.283,
        6.283,
        11.1,
    ]


@pytest.mark.parametrize("slow_sort", [False, True])
@pytest.mark.parametrize("size", [1, 60_000])
@pytest.mark.parametrize("smallest", [5e-324, 1.0, 7.3e5])
@pytest.mark.parametrize("zeros", [0, 9])
def test_every_bin_agrees_with_brute_force(slow_sort, size, smallest, zeros, monkeypatch):
    monkeypatch.setattr(summaries, "has_slow_sort", lambda: slow_sort)
    rng = np.random.default_rng(5)
    values = smallest * np.minimum(1 + rng.pareto(2, size), 11.1)
    values = np.concatenate([values, np.repeat(values[: size // 100], 12), [0.0, -0.0] * zeros])
    histogram = Histogram.of(rng.permutation(values), zeros)

    ordered = np.sort(np.append(values, np.zeros(zeros)))
    bins = np.split(ordered, np.flatnonzero(np.diff(np.abs(ordered).view(np.int64) >> 42)) + 1)
    assert histogram.counts.tolist() == [len(inside) for inside in bins]
    assert histogram.lows.tolist() == [inside[0] for inside in bins]
    assert histogram.highs.tolist() == [inside[-1] for inside in bins]
    np.testing.assert_allclose(histogram.sums, [math.fsum(inside) for inside in bins], rtol=3e-15)
    if smallest >= 1:  # Or the zeros share their bin with other values.
        for inside, atom, count in zip(bins, histogram.atoms, histogram.atom_counts, strict=True):
            value, most = Counter(inside.tolist()).most_common(1)[0]
            assert inside[0] <= atom <= inside[-1]
            if 2 * most > len(inside):
                assert (atom, count) == (value, most)


def test_an_atom_that_starts_in_the_middle_of_its_bin_is_exact():
    assert Histogram.of(np.array([1000, 1000.4, 1000.4])).quantile(0.5) == 1000.4


def test_counting_does_not_hide_a_nan(monkeypatch):
    monkeypatch.setattr(summaries, "has_slow_sort", lambda: True)
    assert np.isnan(Histogram.of(np.append(np.zeros(100_000), -np.nan)).highs[-1])


def test_a_level_that_ends_an_atom_stays_on_it():
    histogram = pooled(np.repeat([1.0, 2.0], [70, 30]))
    assert [histogram.quantile(0.7), histogram.quantile(0.701)] == [1, 2]


@pytest.mark.parametrize("amount", [0, 1.5, 40])
def test_stop_loss(amount):
    values = np.random.default_rng(3).pareto(1.5, 50_000)
    expected = np.maximum(values - amount, 0).mean()
    assert pooled(values).stop_loss(amount) == pytest.approx(expected, rel=1e-6)


def test_moments_pool_without_cancelling():
    values = 1e8 + np.random.default_rng(4).normal(size=(2, 10_000)).cumsum(axis=0)
    moments = merge([SampleMoments.of(*part) for part in np.array_split(values, 7, axis=1)])
    np.testing.assert_allclose(moments.covariance, np.cov(values), rtol=1e-8)


def test_batches_give_the_same_runs_on_any_number_of_threads():
    plan = Plan(lambda rng, runs: rng.random(runs), DRAWS_PER_BLOCK / 10, 1005, seed=5, stream=0)
    one, two, five = (run_plans([plan], threads)[0].tolist() for threads in (1, 2, 5))
    assert plan.batches > 1
    assert one == two == five
    assert len(set(one)) == 1005


@pytest.mark.parametrize(("count", "runs"), [(3, CHUNK), (700, 200), (CHUNK + 5, 3)])
def test_every_claim_goes_to_one_year(count, runs):
    claims = Exceedances(Exponential(rate=1), Fixed(count=count))
    assert claims.sums(np.random.default_rng(6), runs, [np.ones_like]).tolist() == [[count] * runs]


@pytest.mark.parametrize("amounts", [[], [0.0], [3.0, 0.0, 7.0, 7.0], [5.0] * 99])
def test_years_that_are_left_out_count_as_years_without_a_loss(amounts):
    every_year = np.sort(np.append(amounts, np.zeros(100 - len(amounts))))
    summary = SimulatedLoss.of(np.array(amounts), years=100)
    loss = summary.loss([0.01, 0.97, 0.98, 0.99], finite_moments=2)
    assert (loss.mean, loss.std) == pytest.approx((every_year.mean(), every_year.std(ddof=1)))
    assert [row.var for row in loss.risk] == every_year[[0, 96, 97, 98]].tolist()
    assert summary.histogram.positive_count == np.count_nonzero(amounts)


def test_rounding_gives_no_year_an_impossible_count():
    claims = Exceedances(Exponential(rate=1), Poisson(mean=3.7))
    counts, years = claims.tally(np.random.default_rng(7), 10**18)
    assert counts.max() < 40
    assert counts @ (years / 1e18) == pytest.approx(3.7, rel=1e-8)
