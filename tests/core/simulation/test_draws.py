"""The table of quantiles, against the quantiles themselves."""

import numpy as np
import pytest

from largeclaims import severity as laws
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
