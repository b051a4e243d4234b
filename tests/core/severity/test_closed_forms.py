"""The closed forms of layers, against the integrals that serve every severity."""

import numpy as np
import pytest

from largeclaims.severity import GPD, Lognormal, integrals


@pytest.mark.parametrize("score", [-np.inf, -6, 0, 3, 6.9])
@pytest.mark.parametrize("sigma", [0.3, 1, 5])
@pytest.mark.parametrize("mu", [-3, 15])
def test_the_cells_of_a_lognormal_claim(mu, sigma, score):
    claim, priority = Lognormal(mu=mu, sigma=sigma), np.exp(mu + sigma * score)
    for top in np.exp(mu + sigma * 7) - priority, 1e-4 * (priority or claim.unit):
        for edges in np.linspace(0, top, 1025), np.append(0, np.geomspace(1e-9, 1, 9) * top):
            expected = integrals.cell_means(claim, priority, edges)
            # Far out, the integrals themselves keep only eleven digits.
            np.testing.assert_allclose(claim.cell_means(priority, edges), expected, rtol=2e-11)


@pytest.mark.parametrize("xi", [-0.7, -0.02, 0, 1e-9, 0.02, 0.5, 1, 3])
def test_the_second_moment_of_a_limited_layer(xi):
    claim = GPD(xi=xi, scale=7, threshold=10)
    for priority in 0, 9, 12:
        for limit in 1e-6, 0.3, 5, 30, 1e9:
            expected = integrals.layer_moment(claim, priority, limit, 2)
            assert claim.layer_moment(priority, limit, 2) == pytest.approx(expected, rel=1e-12)
