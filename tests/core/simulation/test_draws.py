"""The quicker ways to draw claims, against the severity's own quantiles."""

import numpy as np
import pytest

from largeclaims import severity as laws
from largeclaims.simulation import draws
from largeclaims.simulation.draws import Draws

ATOMS_AND_A_GAP = laws.Mixture(
    components=[
        laws.Component(weight=0.5, severity=laws.Empirical(amounts=[1, 2, 2, 7])),
        laws.Component(weight=0.5, severity=laws.Pareto(alpha=0.3, threshold=5)),
    ]
)


@pytest.mark.parametrize(
    "severity",
    [
        laws.Gamma(shape=0.01, rate=1),
        laws.Gamma(shape=2, rate=1).between(30),
        laws.Loggamma(shape=3, alpha=0.1),
        laws.Lognormal(mu=0, sigma=2).between(1, 500),
        ATOMS_AND_A_GAP,
    ],
)
def test_the_table_keeps_ten_digits_and_every_atom(severity):
    log_p = -np.append(np.geomspace(1e-9, 60, 3000), np.random.default_rng(1).exponential(1, 3000))
    found, expected = Draws(severity).inverse_logsf(log_p), severity.inverse_logsf(log_p)
    np.testing.assert_allclose(found, expected, rtol=1e-10)
    on_atom = np.isin(expected, severity.atoms[0])
    np.testing.assert_array_equal(found[on_atom], expected[on_atom])


@pytest.mark.parametrize(
    "severity",
    [
        laws.Pareto(alpha=1, threshold=1e6),
        laws.Pareto(alpha=0.4, threshold=1e6),
        laws.Lomax(alpha=1.7, scale=40_000).between(500_000),
        laws.Lomax(alpha=3, scale=40_000).between(10_001),
        laws.Lomax(alpha=2, scale=1e12).between(1e-3),
        laws.Lomax(alpha=2, scale=100).between(500, 900),
        laws.GPD(xi=0.6, scale=7, threshold=10),
        laws.GPD(xi=0.6, scale=7, threshold=10).between(20),
        laws.GPD(xi=0.9, scale=1, threshold=10).between(20),
        laws.GPD(xi=-0.2, scale=7, threshold=10).between(20),
    ],
)
@pytest.mark.parametrize("quick_exponentials", [False, True])
def test_claims_of_the_pareto_type_are_the_quantiles_of_their_random_numbers(
    severity, quick_exponentials, monkeypatch
):
    monkeypatch.setattr(draws, "has_quick_exponentials", lambda: quick_exponentials)
    found = Draws(severity).sample(np.random.default_rng(1), 2000)
    expected = severity.isf(1 - np.random.default_rng(1).random(2000))
    np.testing.assert_allclose(found, expected, rtol=1e-13)
