"""The yearly total on a grid, and the bounds that its shortcuts rest on."""

import math

import numpy as np
import pytest
from scipy import optimize, special, stats

from largeclaims.aggregate.compound import Compound
from largeclaims.aggregate.grids import Grids
from largeclaims.aggregate.lattice import Lattice
from largeclaims.frequency import Binomial, Fixed, NegativeBinomial, Poisson
from largeclaims.severity import Component, Empirical, Exponential, Gamma, Levy, Lognormal, Mixture
from tests.core.yearly_totals import GammaTotal, count_law, enumerated, likely_counts, panjer


def assert_within_error(estimate, expected, accuracy=2e-4):
    assert abs(estimate.value - expected) <= estimate.error <= accuracy * expected


@pytest.mark.parametrize("level", [0.9, 0.999])
@pytest.mark.parametrize("frequency", [Poisson(mean=0.5), Poisson(mean=1000), Fixed(count=7)])
def test_a_sum_of_n_levy_claims_is_n_squared_times_one(frequency, level):
    counts, masses = likely_counts(count_law(frequency))
    expected = optimize.brentq(
        lambda x: masses @ special.erf(counts / math.sqrt(2 * x)) - (1 - level), 1e-9, 1e20
    )
    assert_within_error(Compound(Levy(scale=1), frequency).quantile(level), expected)


@pytest.mark.slow
@pytest.mark.parametrize(("mean", "level"), [(5, 0.01), (5, 0.9995), (1000, 0.01), (1e6, 0.9995)])
def test_quantiles_of_gamma_claims(mean, level):
    expected = GammaTotal(2, 0.1, stats.poisson(mean)).quantile(level)
    total = Compound(Gamma(shape=2, rate=0.1), Poisson(mean=mean))
    assert_within_error(total.quantile(level), expected)


def test_a_quantile_that_stays_beside_a_grid_point():
    expected = stats.gamma.ppf(0.99, 336, scale=0.00131)
    total = Compound(Gamma(shape=336, rate=1 / 0.00131), Fixed(count=1))
    assert_within_error(total.quantile(0.99, low=0.485), expected)


def test_shevchenkos_benchmark():
    total = Compound(Lognormal(mu=0, sigma=2), Poisson(mean=100))
    assert total.quantile(0.999).value == pytest.approx(5853.06, rel=2e-5)


def test_a_level_that_ends_an_atom_stays_on_it():
    total = Compound(Empirical(amounts=[1, 10]), Fixed(count=2))
    levels = [0.25, 0.250001, 0.75, 0.750001]
    assert [total.quantile(level).value for level in levels] == [2, 11, 11, 20]


def test_a_layer_may_start_below_a_grid_whose_origin_rounds_down():
    step, first, none = 0.7, 3, np.empty(0)
    assert int(first * step / step) < first
    five_steps = Lattice(Fixed(count=5), step, first, 256, np.ones(1), 1.0, none.astype(int), none)
    assert five_steps.layer(0.0, 10.0)[0] == pytest.approx(5 * step, rel=1e-9)


@pytest.mark.parametrize("amount", [8, 20, 45])
@pytest.mark.parametrize(
    "frequency",
    [Poisson(mean=1), NegativeBinomial(mean=1, variance=2), Binomial(count=5, probability=0.2)],
)
def test_the_overshoot_bounds_both_moments(frequency, amount):
    claims = np.array([1, 1, 1, 2, 3, 30])
    total = panjer(np.bincount(claims.clip(0, amount)) / claims.size, frequency, 1.0, 600)
    bound = Grids(Empirical(amounts=claims), frequency, 0.0, math.inf).overshoot(amount, 2.0)
    second = total.masses @ np.maximum(total.amounts**2 - amount**2, 0)
    assert total.layer(amount, math.inf)[0] <= second / (2 * amount) <= bound < math.inf


def test_one_claim_cannot_overshoot():
    assert Grids(Exponential(rate=1), Fixed(count=1), 0.0, math.inf).overshoot(5.0, 1.0) == 0


def test_the_error_covers_an_atom_that_stays_beside_a_grid_point():
    amounts, frequency = [1 + 1e-5 / 3, 4, 4], Fixed(count=2)
    low = 2 * amounts[0]
    expected = enumerated(amounts, frequency, sum).layer(low, 1.0)[0]
    found = Compound(Empirical(amounts=amounts), frequency).layer_mean(low, 1.0)
    assert_within_error(found, expected)


@pytest.mark.parametrize(
    ("severity", "frequency", "level", "expected"),
    [
        (Levy(scale=11.8), Fixed(count=3), 1 - 1e-7, stats.levy.isf(1e-7, scale=9 * 11.8)),
        (Gamma(shape=0.0578, rate=140), Fixed(count=5), 1e-7, stats.gamma.ppf(1e-7, 0.289) / 140),
        (Gamma(shape=0.122, rate=903), Fixed(count=4), 1e-7, stats.gamma.ppf(1e-7, 0.488) / 903),
    ],
)
def test_the_error_covers_rounding_at_extreme_levels(severity, frequency, level, expected):
    assert_within_error(Compound(severity, frequency).quantile(level), expected, 2e-3)


def test_a_far_quantile_does_not_stick_to_a_grid_point():
    frequency = NegativeBinomial(mean=3.52, variance=3.5329184)
    # So far out, P(S > x) is E[N] sqrt(2 scale / (pi x)) to twelve digits.
    expected = 2 * 11.8 / math.pi * (3.52 / 1e-7) ** 2
    found = Compound(Levy(scale=11.8), frequency).quantile(1 - 1e-7)
    assert found.value == pytest.approx(expected, rel=2e-5)


def test_a_probability_beyond_every_grid_is_bounded():
    found = Compound(Levy(scale=1), Fixed(count=2)).survival(2e100)
    assert found.value == 0 < special.erf(2 / math.sqrt(4e100)) <= found.error < 1e-40


@pytest.mark.slow
@pytest.mark.parametrize(("low", "width"), [(0, 8000), (4000, 4000), (9000, 500)])
def test_a_loose_tolerance_spreads_whole_amounts_over_a_short_grid(low, width, monkeypatch):
    claims, frequency = np.array([24, 257, 511, 1053, 2797, 5481]), Poisson(mean=3)
    masses = np.bincount(claims.clip(0, 4000)) / claims.size
    expected = panjer(masses, frequency, 1.0, 10_000)
    below = expected.masses @ (width - np.clip(expected.amounts - low, 0, width))
    points, lattice = [], Grids.lattice
    monkeypatch.setattr(Grids, "lattice", lambda *args: points.append(args[2]) or lattice(*args))
    total = Compound(Empirical(amounts=claims), frequency, 0.0, 4000, tolerance=3e-4)
    assert_within_error(total.layer_mean(low, width), width - below, 1.2e-3)
    assert max(points) <= 8192


def test_cells_shared_between_grids_are_those_of_a_fresh_grid():
    def grids():
        return Grids(Lognormal(mu=0, sigma=1), Poisson(mean=1000), 0.3, 700.1)

    shared = grids()
    for width in (512.0, 2048.0, 256.0, 1024.0, 8192.0):
        for doublings in (0, 3, 1):
            found = shared.doubled(width, doublings)
            fresh = grids().lattice(width, found.points)
            np.testing.assert_allclose(found.cell_survival, fresh.cell_survival, rtol=1e-9)


@pytest.mark.parametrize(
    ("shape", "mean", "full_share", "count", "level"),
    [
        (5.74e7, 0.250085, 0.3, 3, 0.396137),
        (4.39e7, 0.250074, 0.0, 3, 0.731248),
        (4.18e8, 0.500118, 0.0, 0.2, 0.990664),
        (1.14e8, 0.249975, 0.0, 1, 0.988676),
    ],
)
@pytest.mark.slow
def test_nearly_constant_claims_that_add_up_to_the_limit(shape, mean, full_share, count, level):
    """Their totals crowd into one cell, which looks the same on several grids."""
    small, full = np.arange(1, 30)[:, None], np.arange(2)
    small_law, full_law = stats.poisson(count * (1 - full_share)), stats.poisson(count * full_share)

    def cdf(x):
        sums = special.gammainc(small * shape, np.maximum(x - full, 0) * shape / mean)
        given_full = small_law.pmf(0) * (x >= full) + (small_law.pmf(small) * sums).sum(axis=0)
        return full_law.pmf(full) @ given_full

    claims = Gamma(shape=shape, rate=shape / mean)
    if full_share:
        large = Component(weight=full_share, severity=Empirical(amounts=[2.0]))
        claims = Mixture(components=[Component(weight=1 - full_share, severity=claims), large])
    expected = optimize.bisect(lambda x: cdf(x) - level, 0.9, 1.1)
    assert_within_error(Compound(claims, Poisson(mean=count), limit=1).quantile(level), expected)


def test_a_quantile_just_below_the_atom_at_the_limit():
    """The mass of the limit's cell lies all below it."""
    claims, frequency = Gamma(shape=1000, rate=1000), Poisson(mean=0.1)
    expected = 1.0996
    level = frequency.pmf(0) + frequency.pmf(1) * claims.cdf(expected)
    assert_within_error(Compound(claims, frequency, limit=1.1).quantile(level), expected)


def test_the_tvar_above_a_narrow_peak_at_the_end_of_a_grid():
    shape, mean, level = 1.139e8, 0.24997524, 0.988676
    total = Compound(Gamma(shape=shape, rate=shape / mean), Poisson(mean=1), limit=1)
    loss = total.loss([level])
    var, counts = loss.risk[0].var, np.arange(1, 30)
    above, biased = (special.gammaincc(counts * shape + k, var * shape / mean) for k in (0, 1))
    beyond = stats.poisson(1).pmf(counts) @ (counts * mean * biased - var * above)
    assert loss.risk[0].tvar == pytest.approx(var + beyond / (1 - level), rel=loss.grid_error)
