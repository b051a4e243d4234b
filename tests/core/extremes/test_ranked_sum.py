"""Exact moments of LCR, ECOMOR and weighted LCR, against the laws of order statistics."""

import math
from functools import cache
from itertools import pairwise

import mpmath as mp
import numpy as np
import pytest
from scipy import special

from largeclaims import frequency as counts
from largeclaims import severity as laws
from largeclaims.frequency import Binomial, Fixed, NegativeBinomial, Poisson
from largeclaims.pricing.prices import price_treaties
from largeclaims.treaties import ECOMOR, LCR, WeightedLCR
from tests.core.yearly_totals import count_law, enumerated, likely_counts
from tests.shared import reference

FREQUENCIES = [
    Poisson(mean=3),
    NegativeBinomial(mean=4, variance=10),
    Binomial(count=6, probability=0.4),
    Fixed(count=3),
]
TREATIES = [
    LCR(k=4),
    ECOMOR(k=3),
    WeightedLCR(weights=[1, 0.2, 0.7, -0.5]),
    WeightedLCR(weights=[0, 1, 0.5]),
]


def exact(severity, frequency, treaty):
    """Mean and standard deviation."""
    prices = price_treaties(severity, frequency, [treaty], method="exact", levels=[])
    ceded = prices.treaties[0].ceded
    return ceded.mean, ceded.std


def build(kinds, key, terms):
    terms = dict(terms)
    name = terms.pop(key)
    return next(kind for kind in kinds if getattr(kind, key, None) == name)(**terms)


@pytest.mark.parametrize("case", reference("treaties")["ranked_treaties"]["cases"])
@pytest.mark.slow
def test_reference_figures(case):
    mean, std = exact(
        build(vars(laws).values(), "family", case["severity"]),
        build(vars(counts).values(), "family", case["frequency"]),
        build([LCR, ECOMOR], "type", case["treaty"]),
    )
    assert mean == pytest.approx(case["mean"], rel=1e-7)
    if "std" in case:
        assert std == pytest.approx(case["std"] or math.inf, rel=1e-7)


@cache
@mp.workdps(40)
def gamma_ratio(n, shift):
    """Gamma(n + shift) / Gamma(n)."""
    return mp.rf(n, shift)


@mp.workdps(40)
def pareto_moments(alpha, weights, frequency):
    """Pareto claims above 1, from the gamma functions for E X_(i) and E X_(i) X_(j) of n claims."""
    is_fixed = frequency.variance == 0
    numbers, masses = ([frequency.count], [1]) if is_fixed else likely_counts(count_law(frequency))
    xi, weights = 1 / mp.mpf(alpha), [mp.mpf(float(weight)) for weight in weights[: numbers[-1]]]
    first = next(rank for rank, weight in enumerate(weights, 1) if weight)
    has_variance = first > 2 * xi
    singles, pairs, larger = [0], [0], 0
    for j, weight in enumerate(weights, 1):
        single = pair = 0
        if j >= first:
            single = weight * gamma_ratio(j, -xi)
        if j >= first and has_variance:
            pair = weight * gamma_ratio(j - xi, -xi) * (2 * larger + single)
        larger += single
        singles.append(larger)
        pairs.append(pairs[-1] + pair)
    mean = square = total = 0
    for n, mass in zip(numbers, masses, strict=True):
        n, ranks, total = int(n), min(int(n), len(weights)), total + mp.mpf(float(mass))
        if ranks >= first:
            mean += float(mass) * singles[ranks] / gamma_ratio(n + 1, -xi)
            if has_variance:
                square += float(mass) * pairs[ranks] / gamma_ratio(n + 1, -2 * xi)
    std = mp.sqrt(square / total - (mean / total) ** 2) if has_variance else math.inf
    return float(mean / total), float(std)


def assert_pareto(alpha, frequency, treaty):
    found = exact(laws.Pareto(alpha=alpha, threshold=1), frequency, treaty)
    np.testing.assert_allclose(found, pareto_moments(alpha, treaty.rank_weights, frequency), 1e-7)


@pytest.mark.parametrize("treaty", TREATIES)
@pytest.mark.parametrize("frequency", [*FREQUENCIES, Fixed(count=10**12), Poisson(mean=1e-9)])
@pytest.mark.parametrize("alpha", [1 + 1e-6, 2 + 1e-6, 3.5])
@pytest.mark.slow
def test_pareto_closed_form(alpha, frequency, treaty):
    assert_pareto(alpha, frequency, treaty)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("alpha", "frequency", "treaty"),
    [
        (2.5, Fixed(count=10**12), LCR(k=1000)),
        (2.5, Fixed(count=1500), ECOMOR(k=1000)),
        (2.5, Fixed(count=5), ECOMOR(k=50)),
        (2.5, Poisson(mean=2), LCR(k=10_000)),
        (2.5, Poisson(mean=2), WeightedLCR(weights=1 / np.arange(1, 1001))),
        (2.5, Poisson(mean=100), WeightedLCR(weights=1 / np.arange(1, 61))),
        (2.5, Poisson(mean=0.01), WeightedLCR(weights=[0] * 9 + [1, 1])),
        (0.51, Poisson(mean=10), WeightedLCR(weights=[0, 1, 1])),
        (0.7, Poisson(mean=10), WeightedLCR(weights=[0, 0, 1, -1])),
    ],
)
def test_pareto_closed_form_at_the_extremes(alpha, frequency, treaty):
    assert_pareto(alpha, frequency, treaty)


@pytest.mark.parametrize(
    "frequency",
    [
        Poisson(mean=1e12),
        NegativeBinomial(mean=1e12, variance=1e23),
        Binomial(count=10**13, probability=0.1),
    ],
)
@pytest.mark.parametrize("k", [2, 500])
def test_ecomor_of_exponential_claims_is_gamma(frequency, k):
    found = exact(laws.Exponential(rate=0.5), frequency, ECOMOR(k=k))
    np.testing.assert_allclose(found, [2 * (k - 1), 2 * math.sqrt(k - 1)], rtol=1e-7)


def tanh_sinh(edges):
    """Nodes and weights over each piece between the edges, which run along the last axis."""
    t = np.arange(-44, 33) / 10
    shares = special.expit(np.pi * np.sinh(t))
    weights = np.pi / 10 * np.cosh(t) * shares * special.expit(-np.pi * np.sinh(t))
    pieces = [(a[..., None], (b - a)[..., None]) for a, b in pairwise(np.moveaxis(edges, -1, 0))]
    nodes = np.concatenate([start + width * shares for start, width in pieces], axis=-1)
    return nodes.clip(1e-200, 1), np.concatenate([width * weights for _, width in pieces], axis=-1)


def quantile_moments(severity, breaks):
    """Moments from the quantile function, against the joint density of ranked uniforms."""
    edges = np.array([0, *sorted(breaks), 1.0])
    v, dv = tanh_sinh(edges)
    u, du = tanh_sinh(np.minimum(edges, v[:, None]))
    smaller, larger = severity.isf(v), severity.isf(u) * du

    def moments(frequency, weights):
        n, masses = likely_counts(count_law(frequency))
        mean = square = 0.0
        for j, weight in enumerate(weights):
            ways = masses * special.perm(n, j + 1) / math.factorial(j)
            here = weight * smaller * dv * ((1 - v[:, None]) ** np.maximum(n - j - 1, 0) @ ways)
            mean += here @ v**j
            square += here @ (weight * smaller * v**j)
            for i in range(j):
                density = j * math.comb(j - 1, i) * u**i * (v[:, None] - u) ** (j - 1 - i)
                square += 2 * weights[i] * here @ (larger * density).sum(axis=1)
        return mean, math.sqrt(square - mean**2)

    return moments


LOMAX, OBSERVED = laws.Lomax(alpha=3, scale=10), laws.Empirical(amounts=[2, 5])
MIXED = laws.Mixture(
    components=[
        laws.Component(weight=0.3, severity=OBSERVED),
        laws.Component(weight=0.7, severity=LOMAX),
    ]
)
KINDS = [
    (LOMAX, []),
    (laws.GPD(xi=0.3, scale=2, threshold=10), []),
    (laws.GPD(xi=-0.6, scale=0.000747, threshold=0.01), []),
    (laws.Burr(alpha=2, gamma=1.7, scale=3), []),
    (laws.Lognormal(mu=10, sigma=1.5), []),
    (laws.Gamma(shape=0.4, rate=3), []),
    (laws.Exponential(rate=1e-6), []),
    (laws.Loggamma(shape=2, alpha=4), []),
    (laws.Weibull(shape=0.5, scale=7), []),
    (laws.Frechet(alpha=3, scale=2), []),
    (laws.ExtendedPareto(alpha=3, beta=-1), []),
    (laws.ExtendedWeibull(alpha=0.8, beta=-0.5), []),
    (laws.Truncated(severity=laws.Levy(scale=2), upper=500), [1e-3, 0.05]),
    (laws.Spliced(body=OBSERVED, tail=LOMAX, threshold=6, tail_probability=0.2), [0.2, 0.6]),
    (MIXED, [float(MIXED.sf(x)) + jump for x in (2, 5) for jump in (0, 0.15)]),
]


@pytest.mark.slow
@pytest.mark.parametrize(("severity", "breaks"), KINDS, ids=[kind.family for kind, _ in KINDS])
def test_every_family_against_its_quantile_function(severity, breaks):
    moments = quantile_moments(severity, breaks)
    turn = [kind for kind, _ in KINDS].index(severity)
    for index, frequency in enumerate(FREQUENCIES):
        treaty = TREATIES[(index + turn) % len(TREATIES)]
        expected = moments(frequency, treaty.rank_weights)
        np.testing.assert_allclose(exact(severity, frequency, treaty), expected, rtol=1e-7)


@pytest.mark.parametrize("treaty", [*TREATIES, LCR(k=9), ECOMOR(k=9)])
@pytest.mark.parametrize("frequency", FREQUENCIES[2:])
@pytest.mark.slow
def test_observed_claims_against_every_possible_year(frequency, treaty):
    amounts, weights = [0.7, 3.1, 3.1, 250.0], treaty.rank_weights
    law = enumerated(amounts, frequency, lambda year: sum(map(np.multiply, weights, year)))
    found = exact(laws.Empirical(amounts=amounts), frequency, treaty)
    np.testing.assert_allclose(found, law.figures([]), rtol=1e-7)


@pytest.mark.parametrize(
    ("severity", "weights", "finite"),
    [
        (laws.Pareto(alpha=1, threshold=1), [1, 1], 0),
        (laws.Pareto(alpha=2, threshold=1), [1, 1], 1),
        (laws.Levy(scale=1), [0, 1], 0),
        (laws.Levy(scale=1), [0, 0, 0, 1], 1),
        (laws.Levy(scale=1), [0, 0, 0, 0, 1], 2),
    ],
)
def test_the_first_paying_rank_decides_which_moments_exist(severity, weights, finite):
    treaties = [WeightedLCR(weights=weights)]
    price = price_treaties(severity, Poisson(mean=5), treaties, levels=[]).treaties[0]
    assert np.isfinite([price.ceded.mean, price.ceded.std]).sum() == finite
    expected = [["infinite_mean"], ["infinite_variance"], []][finite]
    expected += ["no_equivalent_priority"] * (finite > 0 and severity.mean == np.inf)
    assert [notice.code for notice in price.warnings] == expected
