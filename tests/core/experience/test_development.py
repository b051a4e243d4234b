"""Development on histories that are small enough to work out by hand, and on simulated ones."""

import numpy as np
import pytest

import largeclaims as lc
from benchmarks.motor_portfolios import Portfolio
from tests.histories import claims_of

# Above 100: A from the age 0, B from 1, C from 0 but falling back, D from 0. E never is.
ROWS = [
    (1, 2020, 2020, 20, 180), (1, 2020, 2021, 100, 200), (1, 2020, 2022, 330, 0),
    (2, 2020, 2020, 0, 50), (2, 2020, 2021, 40, 80), (2, 2020, 2022, 90, 90),
    (3, 2021, 2021, 10, 190), (3, 2021, 2022, 80, 0),
    (4, 2022, 2022, 30, 120),
    (5, 2021, 2021, 0, 60), (5, 2021, 2022, 90, 0),
]  # fmt: skip
QUICK = {"what_if": False, "levels": (), "monte_carlo": lc.MonteCarlo(seed=1)}


def developed(rows, **options):
    return lc.estimate_development(claims_of(rows), threshold=100, **options)


def codes(result):
    return {notice.code for notice in result.warnings}


def test_a_small_history_by_hand():
    found = developed(ROWS, exposures=[10, 10, 20], tail_factor=1.1, count_tail_factor=1.25)
    assert found.counts.triangle == [[1, 2, 2], [1, 1], [1]]
    assert found.counts.reported == pytest.approx([0.8 / 1.5, 0.8, 0.8])
    assert found.frequency.mean == pytest.approx(20 * 4 / (8 + 8 + 20 * 0.8 / 1.5))
    assert found.amounts.link_ratios == pytest.approx([380 / 400, 510 / 420])
    assert found.amounts.to_ultimate[0] == pytest.approx(380 / 400 * 510 / 420 * 1.1)
    # From the age 1, A closes and B gets the tail. From the age 0, C closes and A stays open.
    from_1 = (330 + 180 * 1.1) / 420
    from_0 = (80 + 300 * from_1) / 400
    assert found.amounts.mean_factors == pytest.approx([from_0, from_1, 1.1])
    square = (300 * 1.1**2 + 120 * (1.5 * 1.1) ** 2) / 420
    assert found.amounts.spreads[1] == pytest.approx(np.sqrt(square / from_1**2 - 1))
    ultimates = [330 + 198, 80, 150 * from_0]
    by_age = [60 / sum(ultimates), 190 / sum(ultimates[:2]), 280 / ultimates[0]]
    assert found.payments.shares[:3] == pytest.approx(by_age)
    assert found.payments.shares.sum() == pytest.approx(1)


def test_a_missing_row_means_no_change():
    steady = [(6, 2020, year, 70, 70) for year in (2020, 2021, 2022)]
    whole, sparse = developed(ROWS + steady), developed(ROWS + steady[:1])
    assert sparse.amounts.incurred == whole.amounts.incurred
    np.testing.assert_array_equal(sparse.amounts.link_ratios, whole.amounts.link_ratios)


def test_years_before_the_first_valuation_are_unknown_and_not_empty():
    found = developed([row for row in ROWS if row[2] > 2020])
    assert found.counts.triangle[0] == [None, 2, 2]
    assert found.counts.link_ratios.tolist() == [1, 1]


def test_a_refund_gives_no_negative_share():
    rows = [(1, 2020, 2020, 150, 50), (1, 2020, 2021, 120, 80), (1, 2020, 2022, 200, 0)]
    assert developed(rows).payments.shares == pytest.approx([0.75, 0, 0.25])


@pytest.mark.parametrize(
    ("rows", "code"),
    [
        ([*ROWS, (9, 2022, 2021, 5, 500)], "bad_history"),
        ([row for row in ROWS if row[2] == 2022], "no_history"),
        ([row for row in ROWS if row[2] != 2021], "no_history"),
    ],
)
def test_a_bad_history_is_refused(rows, code):
    with pytest.raises(lc.InputError) as refusal:
        developed(rows)
    assert refusal.value.code == code


def test_a_period_of_the_last_year_alone_shows_no_development():
    with pytest.raises(lc.InputError) as refusal:
        lc.estimate_development(lc.Experience.of(claims_of(ROWS), first_year=2022), threshold=100)
    assert (refusal.value.code, refusal.value.path) == ("no_history", ("first_year",))


def test_claims_that_are_closed_at_once_are_quoted_as_listed():
    rng = np.random.default_rng(1)
    amounts, years = 100 * rng.random(80) ** -0.5, rng.integers(2015, 2020, 80)
    claims = claims_of(np.column_stack([np.arange(80), years, years, amounts, np.zeros(80)]))
    options = QUICK | {"threshold": 120, "resamples": 100}
    (plain,) = lc.quote(claims, [lc.XL(priority=200, limit=500)], **options).treaties
    (ours,) = lc.quote(
        claims, [lc.XL(priority=200, limit=500)], development="auto", **options
    ).treaties
    assert ours.pure_premium == pytest.approx(plain.pure_premium, rel=1e-9)
    assert ours.burning_cost.ceded == pytest.approx(plain.burning_cost.ceded, rel=1e-12)


@pytest.fixture(scope="module", params=[0, 0.4], ids="sigma {}".format)
def large_portfolio(request):
    portfolio = Portfolio(
        years=13, claims_a_year=6000, mean_delay=1.5, growth=0.2, sigma=request.param
    )
    return portfolio, portfolio.rows(np.random.default_rng(1))


@pytest.mark.parametrize("first_valuation", [0, 2021])
@pytest.mark.slow
def test_a_large_portfolio_gives_its_true_premiums(large_portfolio, first_valuation):
    """Some 4,000 claims leave standard errors of 2.5% and 4%."""
    portfolio, rows = large_portfolio
    layers = [lc.XL(priority=7e5, limit=5e5), lc.XL(priority=1.5e6, limit=1.5e6)]
    options = QUICK | {"threshold": 6e5, "resamples": 0, "development": "auto"}
    quote = lc.quote(claims_of(rows[rows[:, 2] >= first_valuation]), layers, **options)
    for row in quote.treaties:
        truth = portfolio.layer_mean(row.treaty.priority, row.treaty.limit)
        assert row.pure_premium == pytest.approx(truth, rel=0.06)


def test_the_uncertainty_of_the_patterns_widens_the_interval():
    rows = Portfolio(years=8, mean_delay=3, sigma=0.5).rows(np.random.default_rng(1))
    layer = [lc.XL(priority=5e5, limit=1e5)]
    options = QUICK | {
        "threshold": 5e5,
        "family": "pareto",
        "fixed": {"alpha": 2},
        "resamples": 2000,
    }
    quote = lc.quote(claims_of(rows), layer, development="auto", **options)
    interval = quote.treaties[0].interval
    of_poisson_alone = 2 * 1.645 / np.sqrt(quote.fit.count)
    assert np.log(interval.upper / interval.lower) > 1.15 * of_poisson_alone


def test_own_patterns_grow_the_open_claims_and_use_up_the_exposure():
    amounts = np.array([150.0, 400, 260, 900, 180, 300, 520, 700])
    years = np.array([2020, 2020, 2021, 2021, 2021, 2022, 2022, 2022])
    is_open = np.array([1, 0, 1, 0, 1, 1, 0, 1], bool)
    claims = lc.Experience.of(
        lc.Claims(amounts, years=years, open=is_open), reporting_threshold=100
    )
    patterns = lc.Development(
        reported=[0.3, 0.5, 0.8], amount_factors=[9, 1.5, 1.2], valuation_year=2023
    )
    options = QUICK | {"threshold": 200, "family": "pareto", "resamples": 0}
    quote = lc.quote(claims, [lc.XL(priority=300)], development=patterns, **options)
    grown = np.array([400, 312, 900, 216, 450, 520, 1050])
    alpha = grown.size / np.log(grown / 200).sum()
    layer = grown.size / 2.3 * 300 * (200 / 300) ** alpha / (alpha - 1)
    assert quote.treaties[0].pure_premium == pytest.approx(layer)
    assert quote.treaties[0].burning_cost.ceded == pytest.approx(
        np.maximum(grown - 300, 0).sum() / 2.3
    )
    assert "no_spread" in codes(quote)


def test_subject_premiums_are_brought_to_todays_rates():
    claims = lc.Claims(100 * np.linspace(0.02, 1, 30) ** -0.5, years=[2020, 2021, 2022] * 10)
    options = QUICK | {"resamples": 0}
    layer = [lc.XL(priority=200, limit=300)]
    ours = lc.quote(
        claims,
        layer,
        subject_premiums={2020: 1000, 2021: 1200, 2022: 1500},
        rate_changes={2020: 0.5, 2021: 0.1, 2023: -0.2},
        subject_premium=1400,
        **options,
    )
    by_hand = lc.quote(claims, layer, exposures=[880, 960, 1200], exposure=1400, **options)
    assert ours.treaties[0].rate == pytest.approx(by_hand.treaties[0].pure_premium / 1400)


def test_an_index_clause_on_yearly_terms_by_hand():
    """In base money the claims are 200 and 300, with the factors 1.05 and 1.21."""
    rows = [(1, 2020, 2020, 100, 0), (1, 2020, 2021, 210, 0), (2, 2020, 2022, 0, 363)]
    layer = lc.XL(
        priority=100,
        limit=150,
        aggregate_deductible=130,
        reinstatements=[1],
        placed_share=0.5,
        index_clause=lc.IndexClause(type="full", growth=0.1),
    )
    (row,) = lc.settle(claims_of(rows), [layer]).treaties
    assert row.ceded == pytest.approx(0.5 * 120 * (100 * 1.05 + 150 * 1.21) / 250)
    assert row.reinstatement_premium_share == pytest.approx(120 / 150)
    assert [one.paid for one in row.by_valuation] == [0, 0, 0]


@pytest.mark.parametrize(("left", "ceded"), [(0, 0), (100, 0), (200, 50)])
def test_a_refund_does_not_lower_the_priority_under_a_rising_index(left, ceded):
    rows = [(1, 2015, 2015, 1000, 0), (1, 2015, 2020, left, 0), (2, 2015, 2020, 50, 0)]
    clause = lc.IndexClause(type="full", growth=0.05)
    layer = lc.XL(priority=150, limit=200, reinstatements=[1], index_clause=clause)
    (row,) = lc.settle(claims_of(rows), [layer]).treaties
    assert (row.ceded, row.reinstatement_premium_share) == pytest.approx((ceded, ceded / 200))


LAYER = [lc.XL(priority=6e5, limit=1e6)]


@pytest.fixture(scope="module")
def listing():
    """Fifteen years up to 2025. Every claim is closed by the age 12."""
    return Portfolio().rows(np.random.default_rng(2))


def quoted(claims, **options):
    return lc.quote(claims, LAYER, threshold=6e5, resamples=0, **QUICK, **options)


def without_reserves(rows):
    return [(*row[:3], row[3] + row[4], 0) for row in rows]


def test_reserves_that_are_all_nil_do_not_close_the_claims():
    found = developed(without_reserves(ROWS))
    assert found.amounts.link_ratios == pytest.approx([380 / 400, 510 / 420])


def test_a_history_without_reserves_that_still_moves_is_not_final(listing):
    assert "open_claims" in codes(quoted(claims_of(without_reserves(listing))))
    settled = [row for row in without_reserves(listing) if row[1] <= 2012]
    settled.append((0, 2012, 2025, 7e5, 0))
    assert "open_claims" not in codes(quoted(claims_of(settled)))


def test_claims_that_move_after_they_closed_get_a_warning():
    assert "open_claims" not in codes(developed(ROWS))
    assert "open_claims" in codes(
        developed([*ROWS, (6, 2020, 2020, 150, 0), (6, 2020, 2022, 300, 0)])
    )


def test_payments_before_the_first_valuation_stay_at_their_ages():
    found = developed([(1, 2020, 2022, 120, 80), (1, 2020, 2023, 200, 0)])
    assert found.payments.shares == pytest.approx([0.2, 0.2, 0.2, 0.4])
    assert "valuation_gaps" in codes(found)


def test_no_payment_pattern_is_made_up_from_nothing_paid():
    found = developed([(*row[:3], 0, row[3] + row[4]) for row in ROWS])
    assert found.payments is None
    assert "no_payment_pattern" in codes(found)


@pytest.mark.parametrize("year", [2026, 2052])
def test_a_stray_last_valuation_gets_a_warning(listing, year):
    assert "part_year_valuation" not in codes(developed(listing))
    assert "part_year_valuation" in codes(developed([*listing, (1, 2011, year, 5e5, 0)]))


def test_a_tail_factor_that_reaches_no_claim_gets_a_warning(listing):
    assert "no_tail_factor" in codes(developed(listing, tail_factor=1.2))
    assert "no_tail_factor" not in codes(developed(ROWS, tail_factor=1.2))


def test_a_tail_of_the_count_says_nothing_of_the_amounts(listing):
    young = claims_of(listing[listing[:, 1] > 2019])
    found = quoted(young, development=lc.Development(count_tail_factor=1.1))
    assert "no_tail_factor" in codes(found)


@pytest.mark.parametrize(
    ("last_year", "valuation_year", "field"),
    [(2026, None, "last_year"), (2020, 2020, "valuation_year")],
)
def test_own_patterns_keep_to_the_ages_of_the_listing(listing, last_year, valuation_year, field):
    past = lc.Experience.of(claims_of(listing), last_year=last_year)
    with pytest.raises(lc.InputError) as refusal:
        quoted(past, development=lc.Development(reported=[0.5], valuation_year=valuation_year))
    assert refusal.value.path[-1] == field


def test_the_threshold_of_a_year_without_claims_grows_too(listing):
    claims = claims_of(listing[listing[:, 1] < 2025])
    past = lc.Experience.of(claims, last_year=2025, reporting_threshold=4e5)
    found = quoted(past, development=lc.Development(amount_factors=[1.4, 1.1]))
    assert found.reporting_threshold == pytest.approx(1.4 * 4e5)


def test_an_upper_end_below_the_developed_claims_names_the_development(listing):
    claims = claims_of(listing)
    with pytest.raises(lc.InputError, match="Once developed"):
        quoted(claims, development=lc.Development(amount_factors=[20]), upper=claims.amounts.max())


def test_a_rate_change_before_the_period_gets_a_warning():
    premiums = {"subject_premiums": [1, 1, 1], "subject_premium": 1}
    assert "unused_exposures" in codes(developed(ROWS, rate_changes={21: 0.1}, **premiums))
    assert "unused_exposures" not in codes(developed(ROWS, rate_changes={2020: 0.1}, **premiums))


def test_the_smallest_claim_of_a_listing_stays_above_its_start():
    """A layer from 0 develops every claim, and the listing starts just below the smallest."""
    for smallest in range(101, 109):
        amounts = smallest * np.arange(1, 7)
        rows = [(n, 2020, year, x, 0) for n, x in enumerate(amounts) for year in (2020, 2021)]
        options = QUICK | {"threshold": 200, "family": "pareto", "resamples": 0}
        layer = lc.XL(priority=0, limit=100)
        quote = lc.quote(claims_of(rows), [layer], development="auto", **options)
        assert quote.treaties[0].pure_premium == pytest.approx(600)
