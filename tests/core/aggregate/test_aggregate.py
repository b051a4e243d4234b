"""The yearly total against closed forms, R's actuar and simulation."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, special, stats

from largeclaims import severity as laws
from largeclaims.aggregate.far_tail import far_tail
from largeclaims.aggregate.total import total_claims
from largeclaims.errors import AccuracyError
from largeclaims.frequency import Binomial, Fixed, NegativeBinomial, Poisson
from largeclaims.simulation.blocks import MonteCarlo
from tests.shared import assert_peer, peer_cases, reference

LEVELS = [0.1, 0.9, 0.9995]
COUNTS = [
    (Poisson(mean=0.001), stats.poisson(0.001)),
    (Poisson(mean=7), stats.poisson(7)),
    (Poisson(mean=1000), stats.poisson(1000)),
    (NegativeBinomial(mean=20, variance=100), stats.nbinom(5, 0.2)),
    (Binomial(count=30, probability=0.2), stats.binom(30, 0.2)),
    (Fixed(count=12), stats.binom(12, 1)),
]
# Each severity with the survival function of a sum of n of its claims.
STABLE = {
    "levy": (laws.Levy(scale=3), lambda n, x: special.erf(n * np.sqrt(1.5 / x))),
    "gamma": (laws.Gamma(shape=2.5, rate=0.1), lambda n, x: special.gammaincc(2.5 * n, 0.1 * x)),
}


@cache
def count_table(count):
    # The terms of a large count change so slowly that 20 in each standard deviation give their sum.
    stride = max(count.std() // 20, 1)
    n = np.arange(max(count.ppf(1e-15), 1), count.isf(1e-15) + 3, stride)
    return n, stride * count.pmf(n)


def survival(family, count, x):
    n, chances = count_table(count)
    return chances @ STABLE[family][1](n, x)


def quantile(family, count, level):
    if count.pmf(0) >= level:
        return 0.0
    return np.exp(
        optimize.brentq(lambda t: survival(family, count, np.exp(t)) - (1 - level), -20, 60)
    )


def codes(result):
    return {notice.code for notice in result.warnings}


@peer_cases("aggregate_quantile")
def test_quantiles_with_no_grid_given(case):
    given, law = case["input"], case["input"]["severity"]
    if law["family"] == "gpd":
        severity = laws.GPD(xi=law["shape"], scale=law["scale"], threshold=law["loc"])
    else:
        severity = laws.Lognormal(mu=law["meanlog"], sigma=law["sdlog"])
    count = given["frequency"]["mean"]
    loss = total_claims(
        severity, Poisson(mean=count), levels=np.ravel(given["p"]), curve_points=0
    ).loss
    skewness = count * severity.layer_moment(order=3) / loss.std**3
    assert_peer(
        case,
        quantile=[row.var for row in loss.risk],
        mean=loss.mean,
        variance=loss.std**2,
        skewness=skewness,
    )


@pytest.mark.slow
@pytest.mark.parametrize("family", STABLE)
@pytest.mark.parametrize(("frequency", "count"), [*COUNTS, (Poisson(mean=1e6), stats.poisson(1e6))])
def test_closed_forms_lie_within_the_reported_error(family, frequency, count):
    found = total_claims(STABLE[family][0], frequency, levels=LEVELS, curve_points=4)
    assert found.loss.grid_error < 2e-4
    expected = [quantile(family, count, level) for level in LEVELS]
    np.testing.assert_allclose(
        [row.var for row in found.loss.risk], expected, rtol=found.loss.grid_error
    )
    expected = [quantile(family, count, level) for level in found.curve.level]
    np.testing.assert_allclose(found.curve.amount, expected, rtol=found.curve.grid_error)
    assert codes(found) == ({"infinite_mean"} if family == "levy" else set())


@pytest.mark.slow
@settings(max_examples=25)
@given(
    st.sampled_from(
        [
            laws.Pareto(alpha=0.7, threshold=5),
            laws.Burr(alpha=1, gamma=1.5, scale=100),
            laws.Weibull(shape=0.4, scale=1e6),
            laws.GPD(xi=-0.4, scale=2),
            laws.Empirical(amounts=[1, 2, 2, 7.5, 40]),
            laws.ExtendedPareto(alpha=4, beta=0.5),
        ]
    ),
    st.sampled_from([frequency for frequency, _ in COUNTS[1:2] + COUNTS[3:]] + [Poisson(mean=120)]),
    st.sampled_from([1, 0.3]),
)
def test_fft_and_simulation_agree(severity, frequency, share):
    options = {
        "threshold": float(severity.isf(share)) * (share < 1),
        "levels": [0.5, 0.99],
        "curve_points": 0,
    }
    exact = total_claims(severity, frequency, **options).loss
    drawn = total_claims(
        severity,
        frequency,
        **options,
        method="simulation",
        monte_carlo=MonteCarlo(runs=20_000, seed=2),
    ).loss
    for ours, theirs in zip(exact.risk, drawn.risk, strict=True):
        assert ours.var == pytest.approx(theirs.var, abs=5 * theirs.var_standard_error, rel=1e-4)
    if drawn.standard_error is not None:
        assert exact.mean == pytest.approx(drawn.mean, abs=4.5 * drawn.standard_error)


def test_a_total_beyond_any_grid_is_refused_or_simulated():
    model = laws.Pareto(alpha=0.02, threshold=1), Poisson(mean=5)
    with pytest.raises(AccuracyError, match="no grid"):
        total_claims(*model, method="exact")
    assert "no_exact_method" in codes(
        total_claims(*model, monte_carlo=MonteCarlo(runs=1000, seed=1))
    )


@pytest.mark.slow
@pytest.mark.parametrize("family", ["pareto", "loggamma"])
def test_the_reference_tails(family):
    section = reference("treaties")["aggregate_tails"]
    cases = [case for case in section["cases"] if case["severity"]["family"] == family]
    parameters = {name: value for name, value in cases[0]["severity"].items() if name != "family"}
    severity, amounts = (
        getattr(laws, family.title())(**parameters),
        [case["amount"] for case in cases],
    )
    found = far_tail(
        severity, Poisson(mean=10_000), amounts, monte_carlo=MonteCarlo(runs=4000, seed=1)
    )
    for name, theirs in (
        ("probability", "probability"),
        ("exact", "probability"),
        ("first_order", "first_order"),
    ):
        np.testing.assert_allclose(
            getattr(found, name),
            [case[theirs] for case in cases],
            rtol=section["relative_tolerance"],
        )
    assert "poor_first_order" in codes(found)
    assert ("conditions_fail" in codes(found)) == (family == "loggamma")


@pytest.mark.slow
@pytest.mark.parametrize(("frequency", "count"), COUNTS[:2] + COUNTS[3:])
def test_the_far_tail_of_levy_claims_and_its_second_order(frequency, count):
    severity, amounts = STABLE["levy"][0], [1e3, 1e8, 1e40]
    found = far_tail(severity, frequency, amounts, monte_carlo=MonteCarlo(runs=20_000, seed=1))
    expected = np.array([survival("levy", count, x) for x in amounts])
    assert np.all(np.abs(found.probability / expected - 1) <= 4 * found.relative_error + 1e-3)
    assert found.second_order_delta[1] == pytest.approx(
        expected[1] / severity.sf(1e8) - frequency.mean, rel=1e-3, abs=0
    )
    assert np.isnan(found.exact[2])


@pytest.mark.parametrize(
    ("severity", "amount"),
    [
        (laws.Pareto(alpha=1.5, threshold=1), 1e4),
        (laws.Pareto(alpha=0.5, threshold=2), 1e5),
        (laws.Lomax(alpha=0.5, scale=1), 1e5),
    ],
)
def test_the_second_order_term_is_the_gap_of_a_convolution(severity, amount):
    # For two claims, P(S > x) = S(x/2)^2 + 2 * integral of S(x - y) f(y) over y < x/2.
    nodes, weights = np.polynomial.legendre.leggauss(400)
    low, span = severity.support[0], np.log1p(amount / 2 - severity.support[0])
    grown = np.exp((nodes + 1) / 2 * span)
    y = low + grown - 1
    both = severity.sf(amount / 2) ** 2 + span * weights @ (
        severity.sf(amount - y) * severity.pdf(y) * grown
    )
    gap = both / severity.sf(amount) - 2
    found = far_tail(severity, Fixed(count=2), [amount], monte_carlo=MonteCarlo(runs=100, seed=1))
    assert found.second_order_delta[0] == pytest.approx(gap, rel=0.02, abs=0.02 / amount)


def test_a_divergent_pseudomoment_gives_no_second_order():
    found = far_tail(
        laws.Frechet(alpha=0.5, scale=1), Poisson(mean=2), [1e6], monte_carlo=MonteCarlo(runs=100)
    )
    assert np.isnan(found.second_order[0])
    assert "no_second_order" in codes(found)


def test_ties_at_atoms_are_shared_out():
    found = far_tail(
        laws.Empirical(amounts=[1, 2]), Fixed(count=5), [7, 8.5, 10], monte_carlo=MonteCarlo(seed=1)
    )
    np.testing.assert_allclose(found.exact, [1 / 2, 6 / 32, 0], atol=1e-10)
    np.testing.assert_allclose(found.probability, found.exact, rtol=0.01, atol=1e-10)
    assert "light_tail" in codes(found)


@pytest.mark.parametrize(
    ("frequency", "count"),
    [
        (Poisson(mean=1e-5), stats.poisson(1e-5)),
        (NegativeBinomial(mean=0.04, variance=0.05), stats.nbinom(0.16, 0.8)),
        (Binomial(count=3, probability=0.1), stats.binom(3, 0.1)),
    ],
)
def test_rare_claims_still_show_the_gap(frequency, count):
    severity, sum_sf = STABLE["levy"]
    n, x = np.arange(1, 80), 5.0
    expected = count.pmf(n) @ sum_sf(n, x)
    found = far_tail(severity, frequency, [x], monte_carlo=MonteCarlo(runs=4000, seed=1))
    assert abs(found.probability[0] / expected - 1) < 4 * found.relative_error[0]
    assert found.delta[0] == pytest.approx(expected / sum_sf(1, x) - frequency.mean, rel=0.1)


def test_an_impossible_total_is_not_called_rough():
    severity, runs = laws.Empirical(amounts=[1, 2, 5]), MonteCarlo(runs=1000, seed=1)
    found = far_tail(severity, Fixed(count=3), [15, 16], monte_carlo=runs)
    assert found.exact.tolist() == found.probability.tolist() == [0, 0]
    assert "rough_estimate" not in {notice.code for notice in found.warnings}
