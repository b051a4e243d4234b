"""Each kind of term and each figure, against publications and closed forms."""

import math

import pytest
from scipy import integrate, stats

from largeclaims.frequency import Fixed, Poisson
from largeclaims.pricing.prices import price_treaties
from largeclaims.severity import Component, Empirical, Exponential, Mixture, Pareto
from largeclaims.simulation.blocks import MonteCarlo
from largeclaims.treaties import ECOMOR, LCR, XL, QuotaShare, StopLoss
from tests.shared import assert_peer, peer_cases

CLAIM, COUNT = Exponential(rate=1), Poisson(mean=3)


def price(treaty, severity=CLAIM, frequency=COUNT, **options):
    options = {"method": "exact", "levels": (), "monte_carlo": MonteCarlo(seed=1)} | options
    return price_treaties(severity, frequency, [treaty], **options).treaties[0]


@peer_cases("xl_aggregate_terms")
def test_bear_and_nemlick(case):
    given = case["input"]
    counts = [one["poisson_mean_above_retention"] for one in given["classes"]]
    severity = Mixture(
        components=[
            Component(
                weight=count / sum(counts),
                severity=Pareto(alpha=one["pareto_alpha"], threshold=given["retention"]),
            )
            for count, one in zip(counts, given["classes"], strict=True)
        ]
    )
    terms = [{"aggregate_deductible": given.get("aad", 0)}]
    if "free_reinstatements" in given:
        terms = [{"reinstatements": [0] * given["free_reinstatements"]}]
    if corridor := given.get("retained_corridor"):
        terms = [{"aggregate_limit": corridor[0]}, {"aggregate_deductible": corridor[1]}]
    layer = {"priority": given["retention"], "limit": given["limit"]}
    treaties = [XL(**layer, **more, placed_share=given["share"]) for more in terms]
    cost = sum(price(t, severity, Poisson(mean=sum(counts))).pure_premium for t in treaties)
    above, below = map(int, given["load"].split("/"))
    assert_peer(case, rate_percent=100 * cost * above / below / given["subject_premium"])


def test_a_stop_loss_on_a_gamma_total():
    row, total = price(StopLoss(priority=4, limit=3), frequency=Fixed(count=4)), stats.gamma(4)
    mean = integrate.quad(total.sf, 4, 7)[0]
    assert (row.pure_premium, row.rate_on_line) == pytest.approx((mean, mean / 3), rel=1e-6)
    found = (row.attachment_probability, row.exhaustion_probability)
    assert found == pytest.approx(total.sf([4, 7]), rel=1e-4)


def test_a_placed_quota_share():
    row = price(QuotaShare(share=0.4, placed_share=0.5))
    assert (row.ceded.mean, row.ceded.std) == pytest.approx((0.2 * 3, 0.2 * math.sqrt(6)))
    assert row.attachment_probability == pytest.approx(-math.expm1(-3))
    assert row.rate_on_line is row.exhaustion_probability is row.expected_claims is None


def test_the_figures_of_a_layer_that_every_claim_fills():
    layer = XL(priority=2, limit=5, reinstatements=[1], placed_share=0.5)
    row, hits = price(layer, Empirical(amounts=[1, 1, 9])), stats.poisson(1)
    one, two = hits.sf([0, 1])
    premium = 2.5 * (one + two) / (1 + one)
    assert (row.attachment_probability, row.exhaustion_probability) == pytest.approx((one, two))
    assert (row.expected_claims, row.pure_premium) == pytest.approx((1, premium))
    assert (row.rate_on_line, row.reinstatement_premium) == pytest.approx(
        (premium / 2.5, premium * one)
    )


def test_an_lcr_with_a_limit_a_claim():
    def reached(rank, x):
        return stats.poisson.sf(rank - 1, 3 * math.exp(-x))

    row = price(LCR(k=2, limit=1.5))
    mean = integrate.quad(lambda x: reached(1, x) + reached(2, x), 0, 1.5)[0]
    assert (row.pure_premium, row.rate_on_line) == pytest.approx((mean, mean / 3))
    assert row.exhaustion_probability == pytest.approx(reached(2, 1.5))


@pytest.mark.parametrize(
    ("treaty", "mean"),
    [
        (ECOMOR(k=4, limit=1), -3 * math.expm1(-1)),
        (ECOMOR(k=4, aggregate_limit=2), integrate.quad(stats.gamma(3).sf, 0, 2)[0]),
    ],
)
def test_the_limited_excesses_of_exponential_claims_are_exponential(treaty, mean):
    ceded = price(treaty, frequency=Fixed(count=9), method="auto").ceded
    assert ceded.mean == pytest.approx(mean, abs=4 * ceded.standard_error)


def test_a_probability_is_simulated_even_without_levels():
    row = price(ECOMOR(k=2), Empirical(amounts=[1, 2]), Fixed(count=2), method="auto")
    assert row.attachment_probability == pytest.approx(0.5, abs=4 * 0.5 / math.sqrt(1e5))


def test_the_equivalent_priority():
    row = price(ECOMOR(k=4, placed_share=0.5), frequency=Fixed(count=9))
    assert row.equivalent_priority == pytest.approx(math.log(9 / 3))
    row = price(LCR(k=1, limit=5), Pareto(alpha=0.8, threshold=1))
    assert row.equivalent_priority is None
    assert [notice.code for notice in row.warnings] == ["no_equivalent_priority"]


def test_the_retained_loss_and_the_capital_relief():
    row = price(XL(priority=2), frequency=Fixed(count=1), retained=True, levels=[0.5])
    assert row.retained.mean == pytest.approx(-math.expm1(-2))
    assert [risk.var for risk in row.retained.risk] == pytest.approx([math.log(2)], rel=1e-4)
    relief = math.log(200) - 2
    assert (row.var_relief, row.capital_relief) == pytest.approx(
        (relief, relief - math.exp(-2)), rel=1e-4
    )


def test_a_layer_above_every_claim_is_simulated_as_nothing():
    row = price(XL(priority=10), Empirical(amounts=[3]), method="simulation")
    assert (row.pure_premium, row.attachment_probability) == (0, 0)
