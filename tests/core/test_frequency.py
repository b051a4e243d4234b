"""Every frequency against its definition in mpmath, thinned and unthinned."""

import math

import mpmath
import numpy as np
import pytest
from scipy import stats

from largeclaims.errors import InputError
from largeclaims.frequency import Binomial, Fixed, NegativeBinomial, Poisson

mp = mpmath.mp.clone()
mp.dps = 50

SMALL = [
    (Poisson(mean=3.7), 1.0),
    (Poisson(mean=100), 0.02),
    (Poisson(mean=1e12), 3e-12),
    (Poisson(mean=5), 1e-15),
    (NegativeBinomial(mean=4, variance=9), 1.0),
    (NegativeBinomial(mean=2, variance=30), 0.1),
    (NegativeBinomial(mean=5, variance=5 + 1e-9), 0.7),
    (NegativeBinomial(mean=1e12, variance=1e23), 3e-12),
    (Binomial(count=30, probability=0.2), 1.0),
    (Binomial(count=30, probability=0.999), 0.9),
    (Binomial(count=10**12, probability=0.5), 7e-12),
    (Fixed(count=12), 0.4),
    (Fixed(count=10**12), 1e-15),
]
# The thinned means are exact doubles: at 1e12 their last digit moves a probability by 1e-9.
LARGE = [
    (Poisson(mean=2e4), 1.0),
    (Poisson(mean=1e7), 0.5),
    (Poisson(mean=1e12), 1.0),
    (NegativeBinomial(mean=2.0**40, variance=2.0**41), 1.0),
    (NegativeBinomial(mean=1e12, variance=1e22), 0.3),
    (Binomial(count=10**10, probability=0.5), 0.5),
    (Fixed(count=10**7), 0.3),
]


def cases(pairs):
    return pytest.mark.parametrize(("law", "share"), pairs, ids=str)


def pmf(law, share, n):
    """P(N = n) of the thinned count."""
    mean = mp.mpf(law.mean)
    if law.family == "poisson":
        return mp.exp(n * mp.log(mean * share) - mean * share - mp.loggamma(n + 1))
    if law.family == "negative_binomial":
        shape = mean**2 / (law.variance - mean)
        p = mean * share / (shape + mean * share)
        return mp.binomial(n + shape - 1, n) * p**n * (1 - p) ** shape
    p = mp.mpf(getattr(law, "probability", 1)) * share
    return mp.binomial(law.count, n) * p**n * (1 - p) ** (law.count - n) if n <= law.count else 0


def table(law, share):
    """The probabilities of a small count, as far as they matter."""
    masses = [pmf(law, share, 0)]
    while len(masses) < 35 or masses[-1] > 1e-32:
        masses.append(pmf(law, share, len(masses)))
    return masses


def thinned_moments(law, share):
    return law.mean * share, law.variance * share**2 + law.mean * share * (1 - share)


def assert_close(found, expected):
    np.testing.assert_allclose(found, np.array(expected, dtype=found.dtype), rtol=1e-10, atol=0)


@cases(SMALL)
def test_small_counts(law, share):
    masses = table(law, share)
    tails = np.cumsum(masses[::-1])[::-1][1:]
    counts = np.arange(np.count_nonzero(tails > 1e-18) + 1)
    assert_close(law.pmf(counts, share), masses[: counts.size])
    assert_close(law.sf(counts[:-1] + 0.5, share), tails[: counts.size - 1])
    for p in (0.9, 0.3, 1e-6, 2e-15):
        assert law.isf(p, share) == np.count_nonzero(tails > p)
    mean = mp.fdot(masses, range(len(masses)))
    variance = mp.fsum(mass * (n - mean) ** 2 for n, mass in enumerate(masses))
    assert_close(np.array(thinned_moments(law, share)), [mean, variance])


@cases(SMALL)
def test_generating_function(law, share):
    masses = table(law, share)
    for step in (-1.0, -0.3, -1e-13, -0.2 + 0.1j, -1e-14 + 1e-7j):
        expected = mp.fsum(mass * (1 + mp.mpmathify(step)) ** n for n, mass in enumerate(masses))
        found = law.log_pgf(np.array([step * share]))
        assert_close(found.real, [mp.log(abs(expected))])
        assert_close(np.exp(found), [expected])


def smooth_tail(law, share, n):
    """P(N > n) of a large count, by the Euler-Maclaurin formula at midpoints."""
    half = 9 * math.sqrt(thinned_moments(law, share)[1])
    nodes, weights = np.polynomial.legendre.leggauss(60)
    inner = [pmf(law, share, mp.mpf(n) + 0.5 + half * (1 + node)) for node in nodes]
    around = [pmf(law, share, n + j) for j in (-1, 0, 1, 2)]
    ends = (around[2] - around[1]) / 24 - 17 * np.diff(around, 3)[0] / 5760
    return half * mp.fdot(weights, inner) + ends


@pytest.mark.slow
@cases(LARGE)
def test_large_counts(law, share):
    mean, variance = thinned_moments(law, share)
    for deviations in (-5, 0, 3, 5, 8):
        n = int(mean + deviations * math.sqrt(variance))
        mass, tail = pmf(law, share, n), smooth_tail(law, share, n)
        assert_close(law.pmf(n, share), mass)
        assert_close(law.sf(n, share), tail)
        if deviations >= 0:
            assert law.isf(float(tail + mass / 2), share) == n


@pytest.mark.parametrize("deviations", [0, 5, 8])
def test_a_trillion_trials_are_right_to_the_last_digits_of_the_probability(deviations):
    # SciPy's incomplete beta function misses 1e-10 here: it is out by 2.4e-10 at 5 deviations.
    law = Binomial(count=10**12, probability=0.25)
    n = int(law.mean + deviations * math.sqrt(law.variance))
    low, high = (smooth_tail(law, 1 + sign * mp.mpf(2) ** -51, n) for sign in (-1, 1))
    assert low < float(law.sf(n)) < high
    assert_close(law.pmf(n), pmf(law, 1, n))


@cases([*SMALL, *LARGE, (Poisson(mean=1e15), 1.0), (Fixed(count=10**15), 0.3)])
@pytest.mark.slow
def test_sampling(law, share):
    counts = law.sample(np.random.default_rng(1), 200_000, share)
    points = np.unique(np.quantile(counts, np.linspace(0, 1, 21)).round())
    observed = np.array([np.mean(counts > point) for point in points])
    assert counts.dtype.kind == "i"
    assert np.abs(observed - law.sf(points, share)).max() < stats.kstwo.isf(1e-4, counts.size)


def test_a_huge_poisson_count_has_the_right_variance():
    counts = Poisson(mean=1e15).sample(np.random.default_rng(1), 400_000)
    assert (counts - 10**15).var() / 1e15 == pytest.approx(1, abs=4 * math.sqrt(2 / counts.size))


@cases(SMALL)
def test_impossible_counts_and_shares_of_zero(law, share):
    assert law.pmf([-1e9, -1, 0.5, math.inf], share).tolist() == [0, 0, 0, 0]
    assert law.sf(-1, share) == 1
    assert law.pmf([0, 1], 0.0).tolist() == [1, 0]
    assert law.sf(0, 0.0) == law.isf(0.5, 0.0) == 0
    assert not law.sample(np.random.default_rng(1), 5, 0.0).any()


@pytest.mark.parametrize("count", [1, 7, 10**12])
def test_a_fixed_count_is_certain(count):
    law = Fixed(count=count)
    assert law.pmf([count - 1, count, count + 1]).tolist() == [0, 1, 0]
    assert law.sf([count - 1, count]).tolist() == [1, 0]
    assert (law.mean, law.variance, law.isf(1e-15)) == (count, 0, count)
    assert law.sample(np.random.default_rng(1), 2).tolist() == [count, count]
    assert np.exp(law.log_pgf(np.array([-1 + 0j]))) == 0


@pytest.mark.parametrize(
    ("family", "good", "name", "bad"),
    [
        (Poisson, {}, "mean", [0, 1e16]),
        (NegativeBinomial, {"variance": 9}, "mean", [0]),
        (NegativeBinomial, {"mean": 4}, "variance", [4, 3]),
        (Binomial, {"probability": 0.5}, "count", [0, 2.5]),
        (Binomial, {"count": 3}, "probability", [0, 1.1]),
        (Fixed, {}, "count", [0, 2.5, 10**16]),
        (Poisson(mean=1).isf, {}, "p", [2]),
    ],
)
def test_bad_parameters_are_refused(family, good, name, bad):
    for value in [*bad, -1, math.nan, math.inf]:
        with pytest.raises(InputError) as caught:
            family(**good, **{name: value})
        assert caught.value.path == (name,)
