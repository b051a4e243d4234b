"""A claim net of a layer, against the gross law and the wording."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

from largeclaims.severity import Empirical, Lomax
from largeclaims.severity.net import Net

TERMS = pytest.mark.parametrize(
    "terms", [(2, 3, 1), (2, 3, 0.4), (2, math.inf, 1), (0, math.inf, 0.3), (0, 3, 1)]
)


def net(x, priority, limit, share):
    return x - share * np.clip(x - priority, 0, limit)


@TERMS
def test_a_continuous_claim(terms):
    law, gross = Net(Lomax(alpha=3, scale=4), *terms), stats.lomax(3, scale=4)
    tails = np.array([0.9, 0.5, 0.2, 0.01, 1e-9])
    np.testing.assert_allclose(law.isf(tails), net(gross.isf(tails), *terms), atol=1e-9)
    for order in (1, 2):
        moment = sum(
            integrate.quad(lambda x, k=order: net(x, *terms) ** k * gross.pdf(x), *piece)[0]
            for piece in ((0, 2), (2, 3), (3, 5), (5, math.inf))
        )
        assert law.layer_moment(order=order) == pytest.approx(moment, rel=1e-7)
    claims = net(gross.isf((np.arange(10_000) + 0.5) / 10_000), *terms)
    for amount in (0.5, 1.9, 2.1, 4, 9):
        assert law.sf(amount) == pytest.approx(np.mean(claims > amount), abs=1e-4)


@TERMS
def test_observed_claims_keep_their_atoms(terms):
    amounts = np.array([0.7, 2, 2.3, 4.1, 5, 5, 11.3])
    law = Net(Empirical(amounts=amounts), *terms)
    distinct, counts = np.unique(net(amounts, *terms).round(12), return_counts=True)
    np.testing.assert_allclose(law.atoms, (distinct, counts / 7))
    np.testing.assert_allclose(law.sf(law.atoms[0]), 1 - np.cumsum(counts) / 7, atol=1e-14)


def test_only_a_whole_unlimited_layer_removes_a_heavy_tail():
    gross = Lomax(alpha=0.5, scale=1)
    assert Net(gross, 3).mean == pytest.approx(2)
    assert Net(gross, 3, share=0.99).mean == Net(gross, 3, 100).mean == math.inf
