"""Payment patterns, index clauses and present values, against claims paid out one by one."""

import numpy as np
import pytest

import largeclaims as lc
from largeclaims.severity.scaled import Scaled
from tests.shared import rating_case

TIMES, SHARES = np.array([0.5, 2, 4.5]), np.array([0.2, 0.3, 0.5])
PAYMENTS = lc.Payments(times=TIMES.tolist(), shares=SHARES.tolist(), inflation=0.06)
CLAUSE = lc.IndexClause(type="severe", margin=0.05, growth=0.04)
AMOUNTS = np.array([60.0, 130, 220, 410])
PARETO, POISSON = lc.Pareto(alpha=2.5, threshold=100), lc.Poisson(mean=3)


def price(*treaties, severity=PARETO, frequency=POISSON, **options):
    options = {"payments": PAYMENTS, "discount_rate": 0.05, "levels": ()} | options
    return lc.price_treaties(severity, frequency, treaties, **options)


def test_the_discount_factors_of_a_pattern():
    given, check = rating_case("discount/pattern")
    shares = np.diff(1 / np.array(given["paid_factors_to_ultimate"]), prepend=0).tolist()

    def whole_claims(times):
        payments = lc.Payments(times=times, shares=shares)
        return price(lc.QuotaShare(share=1), payments=payments).treaties[0]

    at_end, in_middle = whole_claims([1, 2, 3]), whole_claims([0.5, 1.5, 2.5])
    check(
        shares=at_end.payment_shares,
        discount_factor_year_end=at_end.present_value / at_end.ceded.mean,
        discount_factor_mid_year=in_middle.present_value / in_middle.ceded.mean,
    )


def test_the_edges_of_the_margin():
    given, check = rating_case("index/margin_edges")
    ratios = np.array(given["index_over_base"])
    check(
        **{
            kind: lc.IndexClause(type=kind, margin=given["margin"], growth=0).adjustment(ratios)
            for kind in ("franchise", "severe")
        }
    )


def test_yearly_terms_and_reinstatements_against_every_year_of_three_claims():
    years = np.stack(np.meshgrid(*[AMOUNTS] * 3), axis=-1).reshape(-1, 3)
    payments = SHARES * 1.06**TIMES
    factors = np.cumsum(payments) / np.cumsum(payments / np.maximum(1.04**TIMES / 1.05, 1))
    paid = years[:, :, None] * np.cumsum(payments)
    in_layer = np.clip(paid - 100 * factors, 0, 150 * factors).sum(axis=1)
    ceded = np.clip(in_layer - 20 * factors, 0, 300 * factors)
    reinstated = 0.8 * np.minimum(ceded / (150 * factors), 1).mean(axis=0)
    means, discounts = 0.9 * ceded.mean(axis=0), 1.05**-TIMES
    value = np.diff(means, prepend=0) @ discounts

    layer = lc.XL(
        priority=100,
        limit=150,
        aggregate_deductible=20,
        reinstatements=[0.8],
        placed_share=0.9,
        index_clause=CLAUSE,
    )
    rule = lc.PremiumRule(loadings=[lc.Variance(factor=0.01)], fixed_expense=3, discounted=True)
    model = {"severity": lc.Empirical(amounts=AMOUNTS), "frequency": lc.Fixed(count=3)}
    (row,) = price(layer, premium=rule, method="exact", **model).treaties
    total = value + 0.01 * np.var(0.9 * ceded[:, -1] * value / means[-1]) + 3
    assert row.pure_premium == pytest.approx(means[-1] / (1 + reinstated[-1]), rel=1e-5)
    assert row.present_value == pytest.approx(value, rel=1e-5)
    assert row.payment_shares == pytest.approx(np.diff(means, prepend=0) / means[-1], abs=1e-5)
    upfront = total / (1 + np.diff(reinstated, prepend=0) @ discounts)
    assert row.technical_premium.upfront == pytest.approx(upfront, rel=1e-5)
    assert row.rate_on_line == row.pure_premium / (0.9 * 150)


def test_an_index_that_follows_inflation_leaves_the_layer_its_share():
    layer = {"priority": 150, "limit": 200}
    clause = lc.IndexClause(type="full", index={2030 + t: 80 * 1.06**t for t in range(6)})
    (plain,) = price(lc.XL(**layer), payments=None, discount_rate=None).treaties
    (indexed,) = price(lc.XL(**layer, index_clause=clause)).treaties
    assert indexed.ceded.mean == pytest.approx(plain.ceded.mean * (SHARES @ 1.06**TIMES), rel=1e-12)
    assert indexed.expected_claims == pytest.approx(plain.expected_claims, rel=1e-12)


def test_an_unlimited_ranked_treaty_pays_as_the_claims_do():
    payments = SHARES * 1.06**TIMES
    (plain,) = price(lc.ECOMOR(k=3), payments=None, discount_rate=None).treaties
    (row,) = price(lc.ECOMOR(k=3)).treaties
    assert row.present_value == pytest.approx(plain.ceded.mean * payments @ 1.05**-TIMES, rel=1e-7)


def test_the_layers_of_a_tower_add_up_to_one():
    def layer(priority, limit):
        return lc.XL(priority=priority, limit=limit, index_clause=CLAUSE)

    total = price(layer(150, 100), layer(250, 300), structure="tower").total
    (whole,) = price(layer(150, 400)).treaties
    assert total.present_value == pytest.approx(whole.present_value, rel=1e-10)
    assert total.payment_shares == pytest.approx(whole.payment_shares, rel=1e-9)


def test_a_simulated_present_value_agrees_with_the_exact_one():
    """Uneven weights under an aggregate limit have no exact method, even if it hardly binds."""
    monte_carlo = lc.MonteCarlo(runs=50_000, seed=1)
    limited = {"weights": [1, 0.5], "limit": 400}
    treaties = lc.WeightedLCR(**limited), lc.WeightedLCR(**limited, aggregate_limit=599.99)
    exact, simulated = price(*treaties, monte_carlo=monte_carlo).treaties
    assert simulated.ceded.methods.mean == "simulated"
    assert simulated.present_value == pytest.approx(exact.present_value, rel=0.01)


@pytest.mark.parametrize(
    ("base_year", "options"), [(2020, {}), (2022, {"frequency_trend": 0.02, "price_year": 2024})]
)
def test_a_quote_refuses_an_index_that_starts_before_the_year_priced(base_year, options):
    claims = lc.Claims(PARETO.sample(np.random.default_rng(1), 80), years=[2020, 2021] * 40)
    clause = lc.IndexClause(type="full", index={base_year + t: 1.04**t for t in range(20)})
    with pytest.raises(lc.InputError, match="starts with the year priced"):
        lc.quote(claims, [lc.XL(priority=200, index_clause=clause)], payments=PAYMENTS, **options)


@pytest.mark.slow
def test_a_quote_with_payments_is_the_quote_on_the_amounts_as_paid():
    amounts = PARETO.sample(np.random.default_rng(1), 80)
    payments = SHARES * 1.06**TIMES
    money = payments.sum()
    factor = money / np.sum(payments / np.maximum(1.04**TIMES / 1.05, 1))

    def quoted(scale, index, clause=None, **options):
        return lc.quote(
            lc.Claims(scale * amounts, years=[2020, 2021] * 40),
            [
                lc.XL(
                    priority=200 * index, limit=900 * index, reinstatements=[1], index_clause=clause
                ),
                lc.LCR(k=2),
            ],
            threshold=120 * scale,
            family="pareto",
            resamples=100,
            levels=(),
            monte_carlo=lc.MonteCarlo(seed=1),
            **options,
        )

    def figures(quote):
        found = [one for row in quote.what_if for one in row.pure_premiums]
        for row in quote.treaties:
            found += [row.pure_premium, row.interval.lower, row.interval.upper]
            found += [row.burning_cost.pure_premium, row.extrapolated_share]
        return found

    ours, as_paid = quoted(1, 1, CLAUSE, payments=PAYMENTS), quoted(money, factor)
    assert figures(ours) == pytest.approx(figures(as_paid), rel=1e-3)


@pytest.mark.parametrize("factor", [1.1, 0.7, 1 / 3])
def test_a_scaled_claim_keeps_its_atoms_whatever_the_rounding(factor):
    amounts = np.random.default_rng(1).uniform(1, 1000, 200)
    ours, plain = (
        Scaled(lc.Empirical(amounts=amounts), factor),
        lc.Empirical(amounts=factor * amounts),
    )
    for points in factor * amounts, np.nextafter(factor * amounts, 0):
        np.testing.assert_array_equal(ours.sf(points), plain.sf(points))
    low = float(factor * amounts[0])
    assert ours.between(low).mean == pytest.approx(plain.between(low).mean, rel=1e-12)


@pytest.mark.parametrize(
    ("make", "path"),
    [
        (lambda: lc.Payments(times=[1, 2], shares=[0.4, 1]), ("shares",)),
        (lambda: lc.Payments(times=[2, 1], shares=[0.4, 0.6]), ("times", 1)),
        (lambda: lc.IndexClause(type="severe", growth=0.03), ("margin",)),
        (lambda: lc.IndexClause(type="full", margin=0.1, growth=0.03), ("margin",)),
        (lambda: lc.IndexClause(type="full"), ("growth",)),
        (lambda: lc.IndexClause(type="full", growth=3), ("growth",)),
        (lambda: price(lc.XL(priority=1), discount_rate=4), ("discount_rate",)),
        (
            lambda: price(
                lc.XL(priority=1, index_clause=lc.IndexClause(type="full", index={1: 1}))
            ),
            ("treaties", 0, "index_clause", "index"),
        ),
        (
            lambda: price(
                lc.LCR(k=1), lc.XL(priority=1, index_clause=CLAUSE), structure="programme"
            ),
            ("treaties", 1, "index_clause"),
        ),
    ],
)
def test_refusals(make, path):
    with pytest.raises(lc.InputError) as refusal:
        make()
    assert refusal.value.path == path
