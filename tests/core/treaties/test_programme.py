"""Towers and programmes: what adds up, what scales, and which moments are infinite."""

import math

import numpy as np
import pytest
from scipy import stats

from largeclaims.errors import InputError
from largeclaims.frequency import Poisson
from largeclaims.pricing.loadings import PremiumRule
from largeclaims.pricing.prices import price_treaties
from largeclaims.severity import Empirical, Lomax, Pareto
from largeclaims.simulation.blocks import MonteCarlo
from largeclaims.treaties import ECOMOR, LCR, XL, QuotaShare, StopLoss, WeightedLCR
from largeclaims.treaties.programme import Programme

CLAIM = Lomax(alpha=3, scale=4)
# Every claim costs 10, so the figures of a layer are sums over the Poisson law.
TENS, TWO_A_YEAR = Empirical(amounts=[10.0]), Poisson(mean=2)
COUNTS = np.arange(60)
PROBABILITIES = stats.poisson.pmf(COUNTS, 2)


def prices(treaties, structure="programme", severity=CLAIM, **options):
    options = {"levels": (), "monte_carlo": MonteCarlo(seed=1, runs=5000)} | options
    return price_treaties(severity, Poisson(mean=4), treaties, structure=structure, **options)


def mixed(unit=1):
    return [
        QuotaShare(share=0.2),
        XL(priority=unit, limit=3 * unit, reinstatements=[1]),
        ECOMOR(k=2, limit=2 * unit),
        StopLoss(priority=3 * unit, limit=2 * unit, placed_share=0.7),
    ]


@pytest.mark.parametrize("kind", [XL, StopLoss])
def test_adjacent_layers_add_up(kind):
    tower = prices([kind(priority=1, limit=2), kind(priority=3, limit=6)], "tower", levels=[0.9])
    whole = prices([kind(priority=1, limit=8)], "separate").treaties[0]
    assert tower.total.pure_premium == pytest.approx(whole.pure_premium, rel=2e-6)
    assert tower.total.ceded.mean == pytest.approx(whole.ceded.mean, rel=2e-6)


@pytest.mark.parametrize(
    ("method", "count"), [("exact", 1), ("exact", 2), ("auto", 3), ("simulation", 4)]
)
def test_ceded_plus_retained_is_gross(method, count):
    found = prices(mixed()[:count], retained=True, method=method)
    ceded = sum(row.ceded.mean for row in found.treaties)
    assert found.total.ceded.mean == pytest.approx(ceded, rel=1e-12)
    assert ceded + found.total.retained.mean == pytest.approx(found.gross.mean, rel=1e-12)


def test_prices_scale_with_the_currency():
    def figures(unit):
        severity = Lomax(alpha=3, scale=4 * unit)
        found = prices(mixed(unit), severity=severity, retained=True)
        money = [row.pure_premium for row in found.treaties] + [found.total.retained.std]
        return [value / unit for value in money] + [r.rate_on_line for r in found.treaties[1:]]

    assert figures(1e6) == pytest.approx(figures(1), rel=1e-5)


def test_a_layer_after_a_quota_share_is_a_share_of_a_higher_one():
    net = prices([QuotaShare(share=0.75), XL(priority=1, limit=2, reinstatements=[1])])
    gross = prices([XL(priority=4, limit=8, reinstatements=[1], placed_share=0.25)])
    for name in ("pure_premium", "expected_claims", "exhaustion_probability"):
        expected = getattr(gross.treaties[0], name)
        assert getattr(net.treaties[1], name) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("treaties", "last", "retained"),
    [
        ([XL(priority=5)], 1, None),
        ([XL(priority=5, placed_share=0.9)], 1, 1),
        ([XL(priority=5, aggregate_limit=9), StopLoss(priority=3)], 1, None),
        ([XL(priority=5), LCR(k=2)], None, None),
        ([LCR(k=1), XL(priority=5)], 2, None),
        ([LCR(k=1), LCR(k=1)], 2, 3),
        ([LCR(k=2, limit=9)], None, 1),
        ([ECOMOR(k=2), LCR(k=1)], 2, 2),
        ([ECOMOR(k=2), ECOMOR(k=2)], None, 2),
        ([WeightedLCR(weights=[0, 1])], 2, 1),
    ],
)
def test_the_claims_that_it_takes_to_break_every_bound(treaties, last, retained):
    """With alpha 0.8, one giant claim leaves no mean, two leave no variance, three leave both."""
    severity = Pareto(alpha=0.8, threshold=1)
    found = prices(treaties, severity=severity, retained=True, method="simulation")
    for loss, giants in ((found.treaties[-1].ceded, last), (found.total.retained, retained)):
        assert (loss.mean == math.inf, loss.std == math.inf) == (giants == 1, giants in (1, 2))


def test_rounding_does_not_make_a_treaty_attach():
    found = prices([XL(priority=0.3), XL(priority=0.3)], method="simulation")
    assert found.treaties[1].attachment_probability == 0


@pytest.mark.parametrize("alpha", [0.1, 0.8])
def test_a_net_amount_lost_beside_giant_claims_is_warned_of(alpha):
    severity = Pareto(alpha=alpha, threshold=1)
    found = prices([XL(priority=2)], severity=severity, retained=True, method="simulation")
    assert ("rounding" in {notice.code for notice in found.warnings}) == (alpha == 0.1)


@pytest.mark.parametrize(
    ("structure", "treaties", "index", "cause"),
    [
        ("tower", [XL(priority=1, limit=5), XL(priority=4)], 1, "200% is placed"),
        ("tower", [XL(priority=1, limit=5), LCR(k=1)], 1, "all xl or all stop_loss"),
        ("programme", [StopLoss(priority=1), XL(priority=1)], 0, "yearly total"),
        ("programme", [WeightedLCR(weights=[1, -1]), XL(priority=1)], 0, "must come last"),
    ],
)
def test_treaties_that_do_not_fit_together(structure, treaties, index, cause):
    with pytest.raises(InputError, match=cause) as error:
        Programme(treaties, structure)
    assert (error.value.code, error.value.path) == ("contradictory_terms", ("treaties", index))


def test_the_technical_premium_of_a_tower_includes_its_reinstatements():
    layers = [XL(priority=2, limit=3, reinstatements=[1]), XL(priority=5, limit=4)]
    rule = PremiumRule(expense_share=0.2, fixed_expense=1)
    found = price_treaties(TENS, TWO_A_YEAR, layers, structure="tower", premium=rule, levels=())
    mean = PROBABILITIES @ (3 * np.minimum(COUNTS, 2) + 4 * COUNTS)
    assert found.total.technical_premium == pytest.approx((mean + 2) / 0.8)


def test_the_unplaced_part_of_a_quota_share_stays_in_the_claims():
    treaties = [QuotaShare(share=0.5, placed_share=0.4), XL(priority=3)]
    found = price_treaties(TENS, TWO_A_YEAR, treaties, structure="programme", levels=())
    assert found.treaties[1].pure_premium == pytest.approx(2 * (8 - 3))


def test_the_layers_of_a_tower_all_come_off_the_gross_claim():
    layers = [XL(priority=2, limit=3), XL(priority=5, limit=4)]
    found = price_treaties(TENS, TWO_A_YEAR, layers, structure="tower", retained=True, levels=())
    assert found.total.retained.mean == pytest.approx(2 * (10 - 3 - 4))


def test_claims_below_every_priority_still_reach_a_treaty_without_one():
    # The LCR pays 10 in any year with a claim, and no claim reaches the layer.
    found = prices([LCR(k=1), XL(priority=12)], severity=TENS, method="simulation")
    # The premium has a standard error of 0.019.
    assert found.treaties[0].pure_premium == pytest.approx(-10 * math.expm1(-4), abs=0.08)
    assert found.treaties[1].pure_premium == 0
