"""The claims above a threshold, by both samplers."""

import math

import numpy as np
import pytest
from scipy import stats

from largeclaims import severity as laws
from largeclaims.errors import InputError
from largeclaims.frequency import Fixed, NegativeBinomial, Poisson
from largeclaims.simulation.blocks import MonteCarlo
from largeclaims.simulation.exceedances import simulate_exceedances

SAMPLERS = pytest.mark.parametrize("sampler", ["inversion", "inversion_rejection"])
LOGNORMAL = laws.Lognormal(mu=0, sigma=1)


def spliced(jump):
    """Exponential on both sides of 1, where the density is multiplied by `jump`."""
    law, odds = laws.Exponential(rate=1), jump / math.expm1(1)
    return laws.Spliced(body=law, tail=law, threshold=1, tail_probability=odds / (1 + odds))


def simulate(severity, frequency, threshold, sampler, runs=2000, **options):
    monte_carlo = MonteCarlo(runs=runs, seed=1)
    return simulate_exceedances(
        severity, frequency, threshold, sampler=sampler, monte_carlo=monte_carlo, **options
    )


@pytest.mark.slow
@SAMPLERS
@pytest.mark.parametrize(
    ("severity", "threshold"),
    [
        (laws.ExtendedPareto(alpha=2, beta=0.5), 3),
        (laws.ExtendedWeibull(alpha=0.4, beta=-0.5), 2),
        (LOGNORMAL, 2),
        (laws.GPD(xi=-0.4, scale=1), 1),
        (laws.Truncated(severity=LOGNORMAL, upper=4), 2),
        (spliced(0.5), 0.7),
        (spliced(2), 1),
    ],
)
def test_a_sampler_against_sorting_whole_samples(severity, threshold, sampler):
    runs, count = 3000, 25
    claims = severity.sample(np.random.default_rng(2), runs * count).reshape(runs, count)
    whole = [year[year > threshold] for year in -np.sort(-claims)]
    found = simulate(severity, Fixed(count=count), threshold, sampler, runs, samples=runs)

    def views(years):
        largest = np.concatenate([year[:1] for year in years])
        counts, in_a_row = list(map(len, years)), np.concatenate(years)
        totals = np.bincount(np.repeat(np.arange(runs), counts), in_a_row, runs)
        return counts, totals, largest, in_a_row

    found_views = views(found.samples)
    for ours, theirs in zip(found_views, views(whole), strict=True):
        assert stats.ks_2samp(ours, theirs, method="asymp").pvalue > 1e-3
    assert found.total.mean == pytest.approx(np.mean(found_views[1]))


@SAMPLERS
def test_count_total_and_excess_against_the_compound_formulas(sampler):
    frequency = NegativeBinomial(mean=100, variance=600)
    found = simulate(laws.Exponential(rate=0.5), frequency, 6, sampler, 50_000)
    mean = 100 * math.exp(-3)
    counts = stats.nbinom(20, 20 / (20 + mean))
    assert found.tail_probability == pytest.approx(math.exp(-3))
    for loss, each, spread in (found.count, 1, 0), (found.total, 8, 4), (found.excess, 2, 4):
        assert abs(loss.mean - mean * each) < 4 * loss.standard_error
        variance = mean * spread + counts.var() * each**2
        assert loss.std == pytest.approx(math.sqrt(variance), rel=0.02)
    assert found.count.risk[0].var == counts.ppf(0.9)


@pytest.mark.parametrize(
    ("severity", "ratio"),
    [
        (laws.Exponential(rate=3), math.exp(-1)),
        (laws.Pareto(alpha=2, threshold=1), 1.5**-2),
        (laws.Pareto(alpha=0.5, threshold=1), 3**-0.5),
        (laws.GPD(xi=-0.5, scale=5), 0.25),
    ],
)
def test_the_acceptance_rate_against_theory(severity, ratio):
    """Each Newton step multiplies S by `ratio`, and the envelope's area is the sum of S(x_n)."""
    found = simulate(severity, Poisson(mean=100 / float(severity.sf(2))), 2, "inversion_rejection")
    claims = 2000 * found.count.mean
    assert abs(found.acceptance_rate - (1 - ratio)) < 4 * (1 - ratio) * math.sqrt(ratio / claims)


@pytest.mark.parametrize(
    ("severity", "threshold", "cause"),
    [
        (LOGNORMAL, 0.3, "rises up to about 0.36"),
        (laws.GPD(xi=-2, scale=1), 0.1, "rises"),
        (laws.ExtendedPareto(alpha=4, beta=0.5), 1.2, "rises"),
        (laws.ExtendedPareto(alpha=4, beta=0.5), 1, "atom"),
        (laws.Empirical(amounts=[1, 2, 3]), 1, "atom at 3"),
        (spliced(1.0001), 0.5, "rises up to about 1"),
        (laws.Gamma(shape=0.5, rate=1), 0, "infinite at 0"),
        (laws.Gamma(shape=0.5, rate=1), 1e-14, "steeply"),
    ],
)
def test_inversion_rejection_is_refused_where_the_density_does_not_fall(severity, threshold, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        simulate(severity, Poisson(mean=2), threshold, "inversion_rejection")
    assert refusal.value.path == ("sampler",)
    assert simulate(severity, Poisson(mean=2), threshold, "inversion", 50).acceptance_rate == 1


def test_without_a_claim_there_is_no_acceptance_rate():
    found = simulate(LOGNORMAL, Poisson(mean=1), 1e6, "inversion_rejection")
    assert (found.acceptance_rate, found.total.mean) == (None, 0)
    assert "few_runs" in {notice.code for notice in found.warnings}
