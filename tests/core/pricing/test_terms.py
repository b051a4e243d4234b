"""Each kind of term and each figure, against publications and closed forms."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

from largeclaims.frequency import Fixed, Poisson
from largeclaims.pricing.prices import price_treaties
from largeclaims.severity import Component, Empirical, Exponential, Mixture, Pareto
from largeclaims.simulation.blocks import MonteCarlo
from largeclaims.treaties import ECOMOR, LCR, XL, QuotaShare, StopLoss, WeightedLCR
from tests.shared import assert_peer, peer_cases

CLAIM, COUNT = Exponential(rate=1), Poisson(mean=3)
# Every claim costs 10, so the figures of a layer are sums over the Poisson law.
TENS, TWO_A_YEAR = Empirical(amounts=[10.0]), Poisson(mean=2)
COUNTS = np.arange(60)
PROBABILITIES = stats.poisson.pmf(COUNTS, 2)
SIMULATING = {"method": "auto", "monte_carlo": MonteCarlo(runs=20_000, seed=1)}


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
    assert ceded.mean == pytest.approx(mean, rel=1e-6)


def test_a_probability_is_simulated_even_without_levels():
    row = price(
        WeightedLCR(weights=[1, -1]), Empirical(amounts=[1, 2]), Fixed(count=2), method="auto"
    )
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


@pytest.mark.parametrize("method", ["auto", "simulation"])
def test_the_capital_relief_counts_the_reinstatement_premium_of_a_bad_year(method):
    layer, options = XL(priority=2, limit=3, reinstatements=[1]), SIMULATING | {"method": method}
    found = price(layer, TENS, TWO_A_YEAR, retained=True, **options)
    # The year at 99.5% has 6 claims. It uses up the cover of 6, and costs a second premium.
    mean, reinstated = PROBABILITIES @ (3 * np.minimum(COUNTS, 2)), 1 - PROBABILITIES[0]
    premium = mean / (1 + reinstated)
    error = 1e-4 if method == "auto" else 0.03
    assert found.var_relief == pytest.approx(6, rel=error)
    assert found.capital_relief == pytest.approx(6 - mean - premium * (1 - reinstated), rel=error)


def test_only_what_is_paid_above_the_deductible_is_reinstated():
    treaty = XL(priority=2, limit=4, aggregate_deductible=6, reinstatements=[1])
    ceded = np.clip(4 * COUNTS - 6, 0, 8)
    expected = PROBABILITIES @ ceded / (1 + PROBABILITIES @ np.minimum(ceded, 4) / 4)
    assert price(treaty, TENS, TWO_A_YEAR).pure_premium == pytest.approx(expected)


def test_a_claim_equal_to_the_limit_uses_it_up():
    found = price(LCR(k=2, limit=10), TENS, TWO_A_YEAR)
    assert found.exhaustion_probability == pytest.approx(PROBABILITIES[2:].sum())


def test_the_tvar_of_a_weighted_largest_claim_with_a_heavy_tail():
    treaty = WeightedLCR(weights=[0.5])
    found = price(
        treaty, Pareto(alpha=1.2, threshold=1), Fixed(count=1), levels=[0.99], **SIMULATING
    )
    assert found.ceded.risk[0].tvar == pytest.approx(0.5 * 6 * 100 ** (1 / 1.2), rel=0.01)


def test_the_tvar_above_a_var_of_zero_holds_the_whole_mean():
    found = price(LCR(k=50), CLAIM, Poisson(mean=0.01), levels=[0.95], **SIMULATING)
    assert found.ceded.risk[0].tvar == pytest.approx(0.01 / 0.05)


def test_the_equivalent_priority_does_not_depend_on_the_placed_share():
    # The larger of two claims has the mean 1.5, and the XL costs 2 exp(-priority).
    found = price(LCR(k=1, placed_share=0.4), CLAIM, Fixed(count=2))
    assert found.equivalent_priority == pytest.approx(math.log(2 / 1.5))


def test_a_negative_weight_does_not_lower_the_most_that_a_year_can_cost():
    # A year of one claim costs 8, and one of more claims 4.
    found = price(WeightedLCR(weights=[1, -0.5], limit=8), TENS, TWO_A_YEAR)
    mean = 8 * PROBABILITIES[1] + 4 * PROBABILITIES[2:].sum()
    assert found.rate_on_line == pytest.approx(mean / 8)
