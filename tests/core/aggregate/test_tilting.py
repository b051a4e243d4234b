"""The far tail of totals that take many claims, against closed forms and enumeration."""

from functools import cache

import mpmath
import numpy as np
import pytest
from scipy import integrate, optimize, stats

from largeclaims import severity as laws
from largeclaims.aggregate.far_tail import far_tail
from largeclaims.aggregate.grids import Grids
from largeclaims.aggregate.tilted_lattice import tilted_survival
from largeclaims.aggregate.tilted_simulation import TiltedTail
from largeclaims.frequency import Binomial, Fixed, NegativeBinomial, Poisson
from largeclaims.severity.mixture import Component
from largeclaims.simulation.blocks import MonteCarlo

GAMMA = laws.Gamma(shape=2, rate=1)
EXPONENTIAL = laws.Weibull(shape=1, scale=1)
COUNTS = [
    (Poisson(mean=10), stats.poisson(10)),
    (Poisson(mean=1e-4), stats.poisson(1e-4)),
    (NegativeBinomial(mean=4, variance=8), stats.nbinom(4, 0.5)),
    (Binomial(count=40, probability=0.25), stats.binom(40, 0.25)),
    (Fixed(count=40), stats.binom(40, 1)),
]


def tail(severity, frequency, amounts, runs=5000, seed=1):
    return far_tail(severity, frequency, amounts, monte_carlo=MonteCarlo(runs=runs, seed=seed))


def assert_right(found, expected):
    np.testing.assert_allclose(found.exact, expected, rtol=2e-4)
    assert np.all(found.relative_error < 0.15)
    assert np.all(np.abs(found.probability / expected - 1) < 4 * found.relative_error)


@cache
def gamma_tail(shape, x):
    return float(mpmath.gammainc(shape, x, regularized=True))


@pytest.mark.slow
@pytest.mark.parametrize(("frequency", "count"), COUNTS)
def test_gamma_claims(frequency, count):
    amounts = [150, 300]
    counts = range(1, 250)
    expected = [count.pmf(counts) @ [gamma_tail(2 * n, x) for n in counts] for x in amounts]
    assert_right(tail(GAMMA, frequency, amounts), expected)


@pytest.mark.slow
@pytest.mark.parametrize(("frequency", "count"), COUNTS)
def test_observed_claims_by_enumeration(frequency, count):
    # In tenths, so that the totals which equal an amount do so only but for rounding.
    one_claim = np.array([0, 1, 1, 0, 0, 1]) / 3
    sums, expected = np.ones(1), np.zeros(2)
    for chance in count.pmf(range(1, 250)):
        sums = np.convolve(sums, one_claim)
        expected += chance * np.array([sums[171:].sum(), sums[191:].sum()])
    found = tail(laws.Empirical(amounts=[0.1, 0.2, 0.5]), frequency, [17, 19], runs=30_000)
    assert_right(found, expected)


@pytest.mark.slow
def test_uniform_claims_up_to_the_largest_total():
    # By symmetry P(S > n - y) = P(S < y), which is y^n / n! for y up to 1.
    gaps = np.array([1, 0.01])
    found = tail(laws.GPD(xi=-1, scale=1), Fixed(count=12), 12 - gaps)
    assert_right(found, gaps**12 / float(mpmath.factorial(12)))


@pytest.mark.slow
def test_a_tiny_probability_of_many_claims_does_not_need_the_finest_grid(monkeypatch):
    amount, counts = 10_023.8, np.arange(1000, 2500)
    expected = stats.poisson.pmf(counts, 1000) @ stats.gamma.sf(0.3 * amount, counts)
    points, lattice = [], Grids.lattice
    monkeypatch.setattr(Grids, "lattice", lambda *args: points.append(args[2]) or lattice(*args))
    found = tilted_survival(laws.Exponential(rate=0.3), Poisson(mean=1000), amount)
    assert abs(found.value - expected) <= found.error <= 1e-4 * expected < 1e-230
    assert max(points) <= 2**17


def test_a_mixture():
    parts = [Component(weight=0.9, severity=EXPONENTIAL), Component(weight=0.1, severity=GAMMA)]
    expected = sum(stats.binom.pmf(k, 8, 0.1) * gamma_tail(8 + k, 100) for k in range(9))
    assert_right(tail(laws.Mixture(components=parts), Fixed(count=8), [100], runs=2000), [expected])


def test_a_splice():
    # A law spliced onto itself is the same law.
    spliced = laws.Spliced(
        body=EXPONENTIAL, tail=EXPONENTIAL, threshold=2, tail_probability=np.exp(-2)
    )
    assert_right(tail(spliced, Fixed(count=8), [100]), [gamma_tail(8, 100)])


@pytest.mark.parametrize(
    ("severity", "law", "amount"),
    [
        (laws.Weibull(shape=3, scale=1), stats.weibull_min(3), 7),
        (laws.Weibull(shape=0.9, scale=1), stats.weibull_min(0.9), 120),
        (laws.Weibull(shape=0.7, scale=1), stats.weibull_min(0.7), 300),
        (laws.Lognormal(mu=0, sigma=0.2), stats.lognorm(0.2), 12),
    ],
)
@pytest.mark.slow
def test_two_claims_by_convolution(severity, law, amount):
    # P(S > x) = S(x/2)^2 + 2 * integral of S(x - y) f(y) over y < x/2.
    part, _ = integrate.quad(
        lambda y: law.sf(amount - y) * law.pdf(y), 0, amount / 2, epsabs=0, epsrel=1e-6
    )
    expected = law.sf(amount / 2) ** 2 + 2 * part
    assert_right(tail(severity, Fixed(count=2), [amount]), [expected])


def test_a_heavy_law_that_is_cut_off():
    severity = laws.Pareto(alpha=2, threshold=1).between(0, 1e6)
    expected, _ = integrate.quad(
        lambda y: ((1.4e6 - y) ** -2 - 1e-12) * 2 * y**-3, 0.4e6, 1e6, epsabs=0
    )
    assert_right(tail(severity, Fixed(count=2), [1.4e6]), [expected])


@pytest.mark.slow
def test_many_claims_of_a_power_tail_beyond_any_plain_grid():
    found = tail(laws.Pareto(alpha=10, threshold=1), Poisson(mean=1000), [1400], runs=3000)

    # The saddlepoint formula of Lugannani and Rice. Claims above 40 add under 1% so far in.
    def moment(theta, order):
        return integrate.quad(lambda y: y**order * np.exp(theta * y) * 10 * y**-11, 1, 40)[0]

    theta = optimize.brentq(lambda t: 1000 * moment(t, 1) - 1400, 0, 0.5)
    w = np.sqrt(2 * (1400 * theta - 1000 * (moment(theta, 0) - 1)))
    u = theta * np.sqrt(1000 * moment(theta, 2))
    expected = stats.norm.sf(w) + stats.norm.pdf(w) * (1 / u - 1 / w)
    assert found.exact[0] == pytest.approx(expected, rel=0.01, abs=0)
    assert abs(found.probability[0] / expected - 1) < 4 * found.relative_error[0] < 0.4


@pytest.mark.slow
@pytest.mark.parametrize(
    ("severity", "frequency", "amount"),
    [
        (EXPONENTIAL, NegativeBinomial(mean=4, variance=8), 100),
        (laws.Weibull(shape=0.6, scale=1), Poisson(mean=20), 400),
        (laws.Lognormal(mu=0, sigma=0.4), Poisson(mean=10), 70),
    ],
)
def test_the_relative_error_is_the_scatter_between_seeds(severity, frequency, amount, monkeypatch):
    # The seed changes neither the FFT nor the tilts, so all the calls can share them.
    monkeypatch.setattr("largeclaims.aggregate.far_tail.tilted_survival", cache(tilted_survival))
    monkeypatch.setattr("largeclaims.aggregate.far_tail.TiltedTail", cache(TiltedTail))
    results = [tail(severity, frequency, [amount], runs=2000, seed=seed) for seed in range(30)]
    errors = np.array([found.probability[0] / found.exact[0] - 1 for found in results])
    reported = np.mean([found.relative_error[0] for found in results])
    assert 0.65 < errors.std(ddof=1) / reported < 1.35
    assert abs(errors.mean()) < 3.5 * reported / np.sqrt(errors.size)


def test_too_few_runs_are_called_rough():
    found = tail(GAMMA, Poisson(mean=10), [200], runs=5)
    assert "rough_estimate" in {notice.code for notice in found.warnings}


@pytest.mark.slow
def test_tilted_runs_cost_no_more_than_the_plain_ones_asked_for():
    """Otherwise a request that its budget allows would be refused once it needs tilting."""
    monte_carlo = MonteCarlo(runs=20_000, seed=1)
    found = far_tail(GAMMA, Poisson(mean=2000), [4800], monte_carlo=monte_carlo)
    counts = np.arange(1500, 3000)
    expected = np.sum(stats.poisson(2000).pmf(counts) * stats.gamma(2 * counts).sf(4800))
    assert found.probability[0] == pytest.approx(expected, rel=4 * found.relative_error[0])
    assert 0 < monte_carlo.drawn[-1] < 20_000
