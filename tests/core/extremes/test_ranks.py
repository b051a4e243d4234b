"""The exact law of each rank, against the beta rule, closed forms and mpmath."""

import math
from functools import cache
from itertools import product

import mpmath
import numpy as np
import pytest
from scipy import stats

from largeclaims.errors import InputError
from largeclaims.extremes.ranks import largest_claims, rank_quantiles
from largeclaims.frequency import Binomial, Fixed, NegativeBinomial, Poisson
from largeclaims.severity import Empirical, Exponential, Lomax, Pareto

mp = mpmath.mp.clone()
mp.dps = 40
PARETO = Pareto(alpha=3, threshold=1)


@cache
@mp.workdps(60)
def binomial(count, j):
    return mp.binomial(count, j)


@cache
@mp.workdps(60)
def at_least(frequency, rank, share):
    """P(`rank` claims or more count), from the first terms of the thinned law."""
    mean, variance = mp.mpf(frequency.mean), mp.mpf(frequency.variance)
    if isinstance(frequency, Poisson):
        return mp.gammainc(rank, 0, mean * share, regularized=True)
    # The negative binomial law is the binomial one with a negative count and chance.
    count = mean**2 / (mean - variance) if variance > mean else mp.mpf(frequency.count)
    chance = mean / count * share
    terms = (binomial(count, j) * chance**j * (1 - chance) ** (count - j) for j in range(rank))
    return 1 - mp.fsum(terms)


@pytest.mark.parametrize("count", [20, 1000])
def test_quantiles_follow_the_beta_rule(count):
    law, levels = Lomax(alpha=1.7394, scale=37277.81), [1e-6, 0.005, 0.5, 0.995]
    ascending = np.arange(count, 0, -1)[:, None]
    below = stats.beta.ppf(levels, ascending, count - ascending + 1)
    expected = law.scale * np.expm1(-np.log1p(-below) / law.alpha)
    found = rank_quantiles(law, Fixed(count=count), count, levels)
    np.testing.assert_allclose(found, expected, rtol=1e-6)
    np.testing.assert_allclose(found[:, 1:], expected[:, 1:], rtol=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize(
    "frequency",
    [
        frequency
        for n in (8, 10**12)
        for frequency in (
            Fixed(count=n),
            Poisson(mean=n),
            Binomial(count=2 * n, probability=0.5),
            NegativeBinomial(mean=n, variance=n + n * n / 4),
        )
    ],
    ids=repr,
)
def test_every_figure_of_a_rank_for_every_frequency(frequency):
    loss = largest_claims(PARETO, frequency, 3, levels=[0.5, 0.995]).ranks[2].loss
    typical = frequency.mean ** (-1 / 3)

    def area(order, start):
        """The integral of order x^(order - 1) P(X_(3) > x) above `start`, in u = 1 / x."""
        edges = [u for u in typical * np.append([0, 1], 2.0 ** np.arange(1, 14)) if u < 1 / start]
        with mp.workdps(60):
            return order * mp.quad(
                lambda u: at_least(frequency, 3, u**3) / u ** (order + 1),
                [*edges, 1 / mp.mpf(start)],
                method="gauss-legendre",
                maxdegree=3,
            )

    mean, square = (at_least(frequency, 3, 1) + area(order, 1) for order in (1, 2))
    assert loss.mean == pytest.approx(float(mean), rel=1e-8)
    assert loss.std == pytest.approx(float(mp.sqrt(square - mean**2)), rel=1e-7)
    for row in loss.risk:
        tail = 1 - row.level
        assert float(at_least(frequency, 3, mp.mpf(row.var) ** -3)) == pytest.approx(tail, rel=1e-9)
        assert row.tvar == pytest.approx(row.var + float(area(1, row.var)) / tail, rel=1e-8)


def test_exponential_ranks_are_sums_of_spacings():
    for row in largest_claims(Exponential(rate=1), Fixed(count=6), 6).ranks:
        spacings = 1 / np.arange(row.rank, 7)
        assert row.loss.mean == pytest.approx(spacings.sum(), rel=1e-9)
        assert row.loss.std == pytest.approx(math.hypot(*spacings), rel=1e-8)


def test_atoms_against_every_possible_year():
    amounts, levels = [1, 2, 2, 7], [1 / 64, 0.25, 27 / 64, 0.5, 0.875]
    years = np.sort(-np.sort(-np.array(list(product(amounts, repeat=3)))), axis=0)
    found = largest_claims(Empirical(amounts=amounts), Fixed(count=3), 3, levels=levels)
    for row, claims in zip(found.ranks, years.T, strict=True):
        assert (row.loss.mean, row.loss.std) == pytest.approx((claims.mean(), claims.std()))
        for risk in row.loss.risk:
            below = round(64 * risk.level)
            assert (risk.var, risk.tvar) == pytest.approx(
                (claims[below - 1], claims[below:].mean())
            )


def test_a_rank_that_a_year_does_not_reach_is_zero():
    loss = largest_claims(PARETO, Poisson(mean=0.5), 2, levels=[0.9, 0.92]).ranks[1].loss
    assert stats.poisson.cdf(1, 0.5) == pytest.approx(0.91, abs=1e-3)
    assert (loss.risk[0].var, loss.risk[0].tvar) == pytest.approx((0, loss.mean / 0.1))
    assert loss.risk[1].var > 1


def test_too_many_ranks_of_a_long_listing_are_refused():
    with pytest.raises(InputError, match="or simulate") as refusal:
        largest_claims(Empirical(amounts=np.arange(1, 70_000)), Poisson(mean=200), 100)
    assert (refusal.value.code, refusal.value.path) == ("too_much_work", ("k",))


def test_lower_ranks_have_moments_that_the_largest_lacks():
    found = largest_claims(Pareto(alpha=0.8, threshold=1), Fixed(count=10), 3)
    first, second, third = (row.loss for row in found.ranks)
    assert first.mean == first.risk[0].tvar == second.std == math.inf
    assert second.mean == pytest.approx(float(mp.beta(2 - 1.25, 9) / mp.beta(2, 9)), rel=1e-8)
    assert third.std < math.inf
    assert {notice.code for notice in found.warnings} == {"infinite_mean", "infinite_variance"}
