"""Tests of fit, against SciPy and against simulation."""

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

from largeclaims.claims import Claims
from largeclaims.errors import InputError
from largeclaims.estimation import explicit
from largeclaims.inference.distances import distances, p_values
from largeclaims.inference.goodness_of_fit import goodness_of_fit
from largeclaims.severity import Empirical, Lomax, Pareto
from largeclaims.simulation.blocks import MonteCarlo

LOMAX, THEIRS = Lomax(alpha=2, scale=5), stats.lomax(2, scale=5)
X = THEIRS.rvs(150, random_state=1)


def test_a_given_law_above_each_claims_own_threshold():
    lows = np.where((X > 2) & (np.arange(X.size) % 2 == 0), 2, 0)
    tests = goodness_of_fit(Claims(X, thresholds=lows), severity=LOMAX, classes=5).tests
    u = 1 - THEIRS.sf(X) / THEIRS.sf(lows)
    for found, expected in (
        (tests.ks, stats.kstest(u, "uniform")),
        (tests.cvm, stats.cramervonmises(u, "uniform")),
        (tests.chi_square, stats.chisquare(np.histogram(u, 5, (0, 1))[0])),
    ):
        assert (found.statistic, found.p_value) == pytest.approx(
            (expected.statistic, expected.pvalue)
        )


@pytest.mark.parametrize("classes", [6, [1, 2, X[0], 20]])
def test_chi_square_loses_a_degree_for_each_fitted_parameter(classes):
    classes = classes if classes == 6 else sorted(classes)
    result = goodness_of_fit(
        Claims(X), family="gpd", classes=classes, monte_carlo=MonteCarlo(runs=19, seed=1)
    )
    law = stats.genpareto(result.severity.xi, scale=result.severity.scale)
    inner = law.ppf(np.arange(1, 6) / 6) if classes == 6 else classes
    observed = np.diff([np.sum(edge >= X) for edge in [0, *inner, np.inf]])
    expected = stats.chisquare(observed, X.size * np.diff(law.cdf([0, *inner, np.inf])), ddof=2)
    found = result.tests.chi_square
    assert (found.statistic, found.p_value) == pytest.approx(tuple(expected))
    assert found.observed.tolist() == observed.tolist()


@pytest.mark.parametrize("count", [8, 40])
def test_anderson_darling_p_values_against_simulation(count):
    u = np.sort(np.random.default_rng(count).random((100_000, count)))
    weights = np.arange(1, 2 * count, 2) / count
    statistics = -count - (weights * np.log(u * (1 - u[:, ::-1]))).sum(axis=1)
    for p in 0.99, 0.7, 0.3, 0.05, 0.002:
        at = np.argsort(statistics)[int((1 - p) * len(u))]
        assert distances(np.log1p(-u[at]))[2] == pytest.approx(statistics[at])
        error = np.sqrt(p * (1 - p) / len(u))
        assert p_values(np.log1p(-u[at]))[2] == pytest.approx(p, abs=4 * error)


@pytest.mark.parametrize("power", [1.18, 1.5])
def test_a_large_cramer_von_mises_distance_against_the_limit_law(power):
    logs = power * np.log((np.arange(1000) + 0.5) / 1000)

    def term(j, w):  # Anderson and Darling (1952), equation 4.35.
        q = mp.mpf(4 * j + 1) ** 2 / (16 * w)
        return abs(mp.binomial(-0.5, j)) * mp.sqrt(4 * j + 1) * mp.exp(-q) * mp.besselk(0.25, q)

    with mp.workdps(35):
        w = mp.mpf(distances(logs)[1])
        expected = float(1 - mp.fsum(term(j, w) for j in range(22)) / (mp.pi * mp.sqrt(w)))
    assert p_values(logs)[1] == pytest.approx(expected, rel=0.01, abs=0)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("family", "options"),
    [("pareto", {}), ("gpd", {"threshold": 1, "estimator": explicit.PWM()})],
)
def test_refitted_p_values_are_uniform(family, options):
    results = [
        goodness_of_fit(
            Claims(x), family=family, **options, monte_carlo=MonteCarlo(runs=19, seed=seed)
        ).tests
        for seed, x in enumerate(stats.pareto.rvs(3, size=(150, 40), random_state=1))
    ]
    for name in "ks", "cvm", "ad":
        quarters = [int(4 * getattr(tests, name).p_value - 0.01) for tests in results]
        assert stats.chisquare(np.bincount(quarters, minlength=4)).pvalue > 0.01


def test_a_wrong_family_gets_the_least_p_value():
    monte_carlo = MonteCarlo(runs=39, seed=1)
    tests = goodness_of_fit(Claims(X), family="exponential", monte_carlo=monte_carlo).tests
    assert tests.ks.p_value == tests.cvm.p_value == tests.ad.p_value == 1 / 40


def test_claims_outside_the_law_atoms_and_censoring():
    outside = goodness_of_fit(Claims(X), severity=Pareto(alpha=1, threshold=1))
    assert (outside.tests.ad.p_value, outside.warnings[0].code) == (0, "outside_support")
    with pytest.raises(InputError, match="has an atom"):
        goodness_of_fit(Claims(X), severity=Empirical(amounts=X))
    with pytest.raises(InputError, match="censored"):
        goodness_of_fit(Claims(X, censored=X > 9), severity=LOMAX)
