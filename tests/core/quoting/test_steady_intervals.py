"""The bounds of an interval hardly move between seeds, and rest on the right claims."""

import numpy as np
import pytest

import largeclaims as lc
from largeclaims.pricing.valuation import Valuation
from largeclaims.quoting.model import ClaimsModel
from largeclaims.treaties.programme import Programme

AMOUNTS = lc.Pareto(alpha=1.8, threshold=1).sample(np.random.default_rng(1), 1500)


def test_the_upper_bound_of_a_remote_layer_is_steady():
    claims, options = lc.Claims(AMOUNTS[:100]), {"period_years": 5, "what_if": False, "levels": ()}
    quotes = [
        lc.quote(
            claims, [lc.XL(priority=30, limit=100)], monte_carlo=lc.MonteCarlo(seed=seed), **options
        )
        for seed in range(10)
    ]
    # Independent draws would scatter by about 10% here.
    assert np.log([quote.treaties[0].interval.upper for quote in quotes]).std() < 0.04


@pytest.mark.parametrize(
    "frequency", [lc.Poisson(mean=300), lc.NegativeBinomial(mean=300, variance=3000)]
)
@pytest.mark.parametrize("structure", ["separate", "programme"])
def test_the_claims_left_out_add_nothing_to_a_premium(frequency, structure):
    claims = lc.Claims(AMOUNTS)
    model = ClaimsModel.splice(claims, lc.fit_severity(claims, "pareto", threshold=12), frequency)
    programme = Programme([lc.XL(priority=6, limit=9), lc.LCR(k=4)], structure)
    trimmed = model.valuation(programme)
    assert trimmed.frequency.mean < frequency.mean / 3
    whole = Valuation(model.severity, frequency, programme)
    assert trimmed.premiums(seed=1) == pytest.approx(whole.premiums(seed=1), rel=1e-6)


def test_a_simulated_programme_needs_only_the_claims_within_reach():
    """With the gross loss, every claim is drawn. Without it, only those that a rank can reach."""
    model = lc.Lomax(alpha=5, scale=10), lc.Poisson(mean=120)
    treaties = [lc.XL(priority=20, limit=5, aggregate_limit=5), lc.LCR(k=2), lc.ECOMOR(k=3)]
    options = {
        "structure": "programme",
        "method": "simulation",
        "monte_carlo": lc.MonteCarlo(runs=20_000, seed=1),
    }
    few, every = (
        lc.price_treaties(*model, treaties, retained=gross, **options) for gross in (False, True)
    )
    for one, other in zip(few.treaties, every.treaties, strict=True):
        error = 4 * np.hypot(one.ceded.standard_error, other.ceded.standard_error)
        assert one.ceded.mean == pytest.approx(other.ceded.mean, abs=error)
