"""Past claims in today's money, and their burning cost."""

import pytest

from largeclaims.claims import Claims
from largeclaims.experience.past_claims import Experience
from largeclaims.experience.yearly_counts import fit_frequency
from largeclaims.quoting.quote import quote
from largeclaims.treaties import LCR, XL, QuotaShare
from tests.shared import column

CLAIMS = Claims([100, 300, 105, 200, 110, 130], years=[2020, 2020, 2021, 2021, 2022, 2022])
SIX_CLAIMS = Claims([2, 12, 3, 8, 30, 6], years=[2020, 2020, 2021, 2021, 2022, 2022])
QUICK = {"family": "pareto", "threshold": 101, "resamples": 0, "what_if": False, "levels": ()}


def codes(result):
    return {notice.code for notice in result.warnings}


@pytest.mark.parametrize(
    "money",
    [
        {"inflation": 0.1, "price_year": 2023},
        {"index": {2020: 100, 2021: 110, 2022: 121, 2023: 133.1}},
    ],
)
def test_the_threshold_moves_with_the_claims(money):
    past = Experience.of(CLAIMS, reporting_threshold=100, **money)
    assert past.claims.amounts == pytest.approx([133.1, 399.3, 127.05, 242, 121, 143])
    complete = past.complete()
    assert complete.claims.amounts == pytest.approx([133.1, 399.3, 242, 143])
    assert (complete.reporting_threshold, complete.price_year) == (pytest.approx(133.1), 2023)
    assert complete.frequency().counts == [2, 1, 1]


def test_a_year_without_claims_had_a_threshold_too():
    past = Experience.of(CLAIMS, first_year=2019, inflation=0.1, price_year=2023).complete()
    assert past.reporting_threshold == pytest.approx(146.41)
    assert past.frequency().counts == [0, 1, 1, 0]
    assert codes(past) == {"threshold_assumed", "reporting_thresholds"}


def test_secura_ends_in_an_incomplete_year():
    claims = Claims(column("data/secura.csv"), years=column("data/secura.csv", "year"))
    assert "incomplete_last_year" in codes(Experience.of(claims).frequency())
    assert codes(Experience.of(claims, last_year=2000).frequency()) == set()


def test_danish_fire_is_complete_until_it_is_cut():
    claims = Claims(column("data/danish_fire.csv"), dates=column("data/danish_fire.csv", "date"))
    options = {"frequency_trend": "fit"}
    assert codes(Experience.of(claims).frequency(**options)) == set()
    cut = claims.select(claims.dates.astype(str) < "1990-10-15")
    assert codes(Experience.of(cut).frequency(**options)) == {"incomplete_last_year"}


def test_burning_cost():
    layer = XL(priority=100, limit=100, reinstatements=[1])
    found = quote(Experience.of(CLAIMS), [layer], **QUICK)
    cost = found.treaties[0].burning_cost
    assert [year.ceded for year in cost.by_year] == [100, 105, 40]
    assert (cost.ceded, cost.pure_premium) == pytest.approx((245 / 3, 245 / (3 + 2.4)))
    assert "burning_cost_scaled" not in codes(found)


@pytest.mark.parametrize(("treaty", "paid"), [(XL(priority=100), 345), (LCR(k=1), 630)])
def test_burning_cost_at_another_exposure(treaty, paid):
    found = quote(Experience.of(CLAIMS), [treaty], exposures=[1, 2, 3], exposure=4, **QUICK)
    assert found.frequency.mean == pytest.approx(4)
    assert found.treaties[0].burning_cost.ceded == pytest.approx(paid * 4 / 6)
    assert ("burning_cost_scaled" in codes(found)) == isinstance(treaty, LCR)


def test_undated_claims_have_no_burning_cost_under_yearly_terms():
    past = Experience.of(Claims(CLAIMS.amounts))
    found = quote(past, [XL(priority=100), LCR(k=1)], period_years=5, **QUICK)
    assert found.treaties[0].burning_cost.ceded == pytest.approx(345 / 5)
    assert found.treaties[1].burning_cost is None
    assert "no_burning_cost" in codes(found)


def test_the_burning_cost_is_at_the_exposure_priced():
    layer = XL(priority=5, limit=10, reinstatements=[1])
    found = quote(SIX_CLAIMS, [layer], exposures=[1, 2, 3], exposure=4, **QUICK | {"threshold": 1})
    # The years cede 7, 3 and 11, and reinstate 7, 3 and 10. They make 6 / 4 years of the exposure.
    cost = found.treaties[0].burning_cost
    assert cost.ceded == pytest.approx(21 / 1.5)
    assert cost.pure_premium == pytest.approx(21 / (1.5 + 2.0))


def test_the_burning_cost_is_net_of_inuring_treaties():
    treaties = [QuotaShare(share=0.5), XL(priority=5, limit=20)]
    found = quote(SIX_CLAIMS, treaties, structure="programme", **QUICK | {"threshold": 1})
    assert found.treaties[1].burning_cost.ceded == pytest.approx((6 - 5 + 15 - 5) / 3)


def test_a_claim_at_the_threshold_of_a_year_without_claims_counts():
    claims = Claims([1.5, 2, 3, 5, 9], years=[2021] * 5)
    index = {2020: 100, 2021: 200}
    past = Experience.of(claims, first_year=2020, index=index, reporting_threshold=1)
    found = quote(past, [XL(priority=0, limit=1)], **QUICK | {"threshold": 2})
    assert found.treaties[0].pure_premium == pytest.approx(4 / 2)


def test_an_index_brings_the_claims_to_its_last_year():
    index = {2020: 100, 2021: 100, 2022: 100, 2023: 150}
    past = Experience.of(SIX_CLAIMS, index=index, reporting_threshold=1)
    found = quote(past, [XL(priority=0)], **QUICK | {"threshold": 10})
    assert found.treaties[0].burning_cost.ceded == pytest.approx(1.5 * 61 / 3)


def test_the_burning_cost_is_over_the_period_given_and_not_the_calendar_years():
    found = quote(SIX_CLAIMS, [XL(priority=5)], period_years=2.5, **QUICK | {"threshold": 1})
    assert found.treaties[0].burning_cost.ceded == pytest.approx((7 + 3 + 25 + 1) / 2.5)


def test_counts_meet_their_exposures_by_year_in_whatever_order_those_are_listed():
    fit = fit_frequency(counts=[10, 20, 30], exposures={2022: 3, 2020: 1, 2021: 2})
    # There are 10 claims to a unit of exposure, and the last year has 3 units.
    assert fit.frequency.mean == pytest.approx(30)
    assert fit.exposures.tolist() == [1, 2, 3]
