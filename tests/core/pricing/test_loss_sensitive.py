"""Terms that follow the loss, against the cases of rating.json, closed forms and settlement."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import largeclaims as lc
from largeclaims.numerics.payoff import Payoff, Slice
from tests.shared import rating_case

ONE = lc.Fixed(count=1)
MODEL = lc.Pareto(alpha=1.5, threshold=500), lc.Poisson(mean=2)
LAYER = lc.XL(priority=1000, limit=2000)
BY_TIME = {"reinstatement_basis": "amount_and_time"}
SWING = lc.Swing(multiplier=1.25, minimum=300, maximum=1500)


def price(severity, frequency, treaty, **options):
    return lc.price_treaties(severity, frequency, [treaty], **options).treaties[0]


def settled(amounts, treaty, **columns):
    return lc.settle(lc.Claims(amounts, **columns), [treaty]).treaties[0]


def classes(inputs):
    rates = [one["claims_a_year_above_priority"] for one in inputs["classes"]]
    laws = [
        lc.Pareto(alpha=one["pareto_alpha"], threshold=inputs["priority"])
        for one in inputs["classes"]
    ]
    parts = [
        lc.Component(weight=rate / sum(rates), severity=law)
        for rate, law in zip(rates, laws, strict=True)
    ]
    return lc.Mixture(components=parts), lc.Poisson(mean=sum(rates))


def layer(inputs, **terms):
    return lc.XL(priority=inputs["priority"], limit=inputs["limit"], **terms)


def test_the_swing_of_bear_and_nemlick():
    inputs, check = rating_case("swing/bear_nemlick")
    subject = inputs["subject_premium"]
    swing = lc.Swing(
        multiplier=inputs["loss_multiplier"],
        minimum=inputs["minimum_rate"] * subject,
        maximum=inputs["maximum_rate"] * subject,
    )
    row = price(*classes(inputs), layer(inputs, swing=swing))
    check(
        expected_layer_loss=row.pure_premium,
        expected_premium=row.expected_premium,
        expected_rate=row.expected_premium / subject,
    )


def test_the_profit_commission_of_bear_and_nemlick():
    inputs, check = rating_case("profit_commission/bear_nemlick")
    premium = inputs["premium_for_placed_share"]
    profit = lc.ProfitCommission(
        share=inputs["commission_share"], expenses=inputs["reinsurer_expenses"]
    )
    terms = {"agreed_premium": premium, "profit_commission": profit}
    row = price(*classes(inputs), layer(inputs, placed_share=inputs["placed_share"], **terms))
    check(
        expected_commission_rate=row.expected_commission / premium,
        commission_rate_at_mean_loss=row.treaty.commission(row.ceded.mean) / premium,
    )


def test_the_sliding_scale_of_bear_and_nemlick():
    inputs, check = rating_case("sliding_scale/bear_nemlick")
    variance = math.log1p(inputs["loss_ratio"]["cv"] ** 2)
    law = lc.Lognormal(
        mu=math.log(inputs["loss_ratio"]["mean"]) - variance / 2, sigma=variance**0.5
    )
    scale = [lc.SlidingScalePoint(**point) for point in inputs["scale"]]
    row = price(law, ONE, lc.QuotaShare(share=1, agreed_premium=1, sliding_scale=scale))
    check(
        expected_commission=row.expected_commission, commission_at_mean=row.treaty.commission(0.5)
    )


def test_a_swing_over_five_years():
    inputs, check = rating_case("swing/five_years")
    swing = lc.Swing(
        multiplier=inputs["loss_multiplier"],
        minimum=inputs["minimum_premium"],
        maximum=inputs["maximum_premium"],
    )
    amounts = np.array(inputs["layer_loss_by_year"]) + 1000
    treaty = lc.XL(priority=1000, swing=swing)
    row = settled(amounts, treaty, years=range(2011, 2016))
    options = {"threshold": 500, "family": "pareto", "resamples": 0, "what_if": False}
    quote = lc.quote(lc.Claims(amounts, years=range(2011, 2016)), [treaty], **options)
    check(
        premiums=[year.premium for year in row.by_year],
        mean_premium=quote.treaties[0].burning_cost.expected_premium,
        mean_loss_over_mean_premium=row.ceded / row.premium,
    )


def test_a_profit_commission_after_a_ceding_commission():
    inputs, check = rating_case("profit_commission/clark")
    treaty = lc.QuotaShare(
        share=1,
        agreed_premium=1,
        ceding_commission=inputs["ceding_commission"],
        profit_commission=lc.ProfitCommission(
            share=inputs["commission_share"], expenses=inputs["reinsurer_expenses"]
        ),
    )
    row = price(lc.Empirical(amounts=[inputs["loss_ratio"]]), ONE, treaty)
    check(commission_rate=row.expected_profit_commission)
    assert row.expected_commission == pytest.approx(0.3)
    assert settled([inputs["loss_ratio"]], treaty).commission == pytest.approx(0.3)


def test_a_corridor():
    inputs, check = rating_case("corridor/clark")
    corridor = lc.Corridor(
        lower=inputs["corridor_from"], upper=inputs["corridor_to"], share=inputs["cedant_share"]
    )
    treaty = lc.QuotaShare(share=0.5, corridor=corridor)
    amounts = 2 * np.array(inputs["loss_ratios"])
    after = [year.ceded for year in settled(amounts, treaty, years=[1, 2, 3]).by_year]
    check(loss_ratios_after=after)
    ceded = price(lc.Empirical(amounts=amounts), ONE, treaty, levels=[0.5]).ceded
    assert (ceded.mean, ceded.std) == pytest.approx((np.mean(after), np.std(after)))
    assert ceded.risk[0].var == pytest.approx(after[1])


def test_a_no_claims_bonus():
    _, check = rating_case("no_claims_bonus/poisson")
    row = price(*MODEL, replace(LAYER, no_claims_bonus=0.2), premium=lc.PremiumRule())
    check(
        probability_no_ceded_loss=1 - row.attachment_probability,
        expected_ceded=row.ceded.mean,
        pure_premium=row.pure_premium,
    )
    assert row.technical_premium.upfront == pytest.approx(row.pure_premium)


def test_the_burning_cost_with_a_no_claims_bonus():
    claims = lc.Claims([600, 1500, 700, 900], years=[2020, 2021, 2022, 2023])
    options = {"threshold": 500, "family": "pareto", "resamples": 0, "what_if": False}
    row = lc.quote(claims, [replace(LAYER, no_claims_bonus=0.2)], **options).treaties[0]
    assert row.burning_cost.pure_premium == pytest.approx(500 / (4 - 3 * 0.2))


def test_reinstatements_by_the_days_that_are_left():
    inputs, check = rating_case("reinstatement/time_unlimited")
    terms = {"reinstatements": [inputs["reinstatement_rate"]] * 9}
    by_time, premium = layer(inputs, **terms, **BY_TIME), inputs["premium"]
    by_amount, by_days = (
        settled(inputs["amounts"], treaty, dates=inputs["dates"]).reinstatement_premium_share
        for treaty in (layer(inputs, **terms), by_time)
    )
    by_months = by_time.reinstatement_share_by_time(
        by_time.recoveries(np.array(inputs["amounts"], dtype=float)),
        1 - np.array(inputs["year_elapsed_in_months"]) / 12,
    )
    check(
        pro_rata_amount=premium * by_amount,
        pro_rata_amount_and_time_by_months=premium * by_months,
        pro_rata_amount_and_time_by_days=premium * by_days,
    )


def test_a_claim_that_spans_two_reinstatements():
    inputs, check = rating_case("reinstatement/time_straddling")
    treaty = layer(inputs, reinstatements=inputs["reinstatements"], **BY_TIME)
    recoveries = treaty.recoveries(np.array(inputs["amounts"], dtype=float))
    share = treaty.reinstatement_share_by_time(recoveries, 1 - np.array(inputs["year_elapsed"]))
    check(ceded=recoveries.sum(), reinstatement_premium=inputs["premium"] * share)


def test_the_expected_reinstatements_by_time():
    inputs, check = rating_case("reinstatement/time_expected")
    treaty = layer(inputs, reinstatements=inputs["reinstatements"])
    by_amount, by_time = price(*MODEL, treaty), price(*MODEL, replace(treaty, **BY_TIME))
    check(
        expected_ceded=by_time.ceded.mean,
        reinstatement_share_amount_only=by_amount.reinstatement_premium / by_amount.pure_premium,
        reinstatement_share_amount_and_time=by_time.reinstatement_premium / by_time.pure_premium,
        pure_premium_amount_only=by_amount.pure_premium,
        pure_premium_amount_and_time=by_time.pure_premium,
    )


CORRIDOR = lc.Corridor(lower=400, upper=900, share=0.6)
PROFIT = {"agreed_premium": 900, "profit_commission": lc.ProfitCommission(share=0.3)}


@pytest.mark.parametrize(
    "treaty",
    [
        replace(LAYER, reinstatements=[1, 0.5], corridor=CORRIDOR, placed_share=0.7, **PROFIT),
        replace(LAYER, reinstatements=[1], no_claims_bonus=0.1, **BY_TIME),
        replace(LAYER, swing=SWING, aggregate_deductible=200),
        lc.LCR(k=2, limit=2000, swing=SWING, corridor=CORRIDOR, no_claims_bonus=None),
        lc.StopLoss(priority=2000, limit=3000, corridor=CORRIDOR, **PROFIT),
    ],
)
@pytest.mark.slow
def test_exact_and_simulated_prices_are_the_mean_of_settled_years(treaty):
    rng, years = np.random.default_rng(1), 9000
    severity = lc.Truncated(severity=MODEL[0], upper=4000)
    counts = MODEL[1].sample(rng, years)
    starts = (np.repeat(np.arange(1, years + 1), counts) - 1970).astype("datetime64[Y]")
    dates = starts.astype("datetime64[D]") + rng.integers(365, size=counts.sum())
    claims = lc.Claims(severity.sample(rng, counts.sum()), dates=dates)
    by_year = lc.settle(claims, [treaty], years=range(1, years + 1)).treaties[0].by_year

    @cache
    def of_years(name):
        return np.array([getattr(year, name) or 0.0 for year in by_year])

    adjustments = of_years("reinstatement_premium_share") - of_years("no_claims_bonus_share")
    for method in ("auto", "simulation"):
        options = {"method": method, "monte_carlo": lc.MonteCarlo(runs=40_000, seed=1)}
        row = price(severity, MODEL[1], treaty, retained=True, levels=(), **options)
        for found, values in (
            (row.ceded.mean, of_years("ceded")),
            (row.ceded.mean / row.pure_premium - 1, adjustments),
            (row.expected_premium or 0.0, of_years("premium")),
            (row.expected_commission or 0.0, of_years("commission")),
        ):
            assert found == pytest.approx(values.mean(), abs=4.5 * values.std() / years**0.5 + 1e-9)
        premiums = of_years("premium") if treaty.premium else row.pure_premium * adjustments
        net = of_years("gross") - of_years("ceded") + premiums - of_years("commission")
        gross = of_years("gross")
        capital = [np.quantile(values, 0.995) - values.mean() for values in (gross, net)]
        assert row.capital_relief == pytest.approx(capital[0] - capital[1], abs=0.04 * capital[0])


@pytest.mark.slow
def test_the_capital_relief_with_paid_reinstatements_on_one_claim():
    """A claim of X leaves X - R + P R / limit, which rises with X."""
    model = lc.Exponential(rate=1), ONE
    row = price(*model, lc.XL(priority=1, limit=8, reinstatements=[1]), retained=True, levels=())
    excess = math.log(200) - 1 - row.ceded.mean
    assert row.capital_relief == pytest.approx(excess * (1 - row.pure_premium / 8), rel=1e-4)


def test_a_corridor_leaves_more_for_the_next_treaty_of_a_programme():
    first = lc.XL(priority=10, corridor=lc.Corridor(lower=0, upper=15))
    found = lc.settle(lc.Claims([20, 30]), [first, lc.XL(priority=12)], structure="programme")
    assert [row.ceded for row in found.treaties] == pytest.approx([15, 3 + 8])


def test_inflation_leaves_the_money_of_these_terms_alone():
    claims = lc.Claims(MODEL[0].isf(np.arange(1, 41) / 41), years=np.arange(40) % 10 + 2010)
    treaty = replace(LAYER, swing=SWING, corridor=CORRIDOR)
    options = {"family": "pareto", "resamples": 0, "what_if": False}
    payments = lc.Payments(times=[1], shares=[1], inflation=0.25)
    [inflated] = lc.quote(claims, [treaty], threshold=500, payments=payments, **options).treaties
    larger = lc.Claims(1.25 * claims.amounts, years=claims.years)
    [plain] = lc.quote(larger, [treaty], threshold=625, **options).treaties
    for one, other in (inflated, plain), (inflated.burning_cost, plain.burning_cost):
        assert one.pure_premium == pytest.approx(other.pure_premium, rel=1e-5)
        assert one.expected_premium == pytest.approx(other.expected_premium, rel=1e-5)


def scale(*points):
    return [lc.SlidingScalePoint(loss_ratio=ratio, commission=rate) for ratio, rate in points]


@pytest.mark.parametrize(
    ("terms", "at_fault"),
    [
        ({"swing": SWING, "agreed_premium": 5}, "swing"),
        ({"swing": SWING, "no_claims_bonus": 0.1}, "swing"),
        ({"swing": SWING, "reinstatements": [1]}, "swing"),
        ({"ceding_commission": 0.2}, "ceding_commission"),
        (PROFIT | {"ceding_commission": 1}, "profit_commission"),
        (PROFIT | {"sliding_scale": scale((0.4, 0.3), (0.6, 0.2))}, "sliding_scale"),
        ({"agreed_premium": 5, "sliding_scale": scale((0.4, 0.2), (0.6, 0.3))}, "sliding_scale"),
        ({"agreed_premium": 5, "sliding_scale": scale((0.4, 0.3), (0.4, 0.2))}, "sliding_scale"),
        (BY_TIME, "reinstatement_basis"),
    ],
)
def test_terms_that_contradict_each_other_are_refused(terms, at_fault):
    with pytest.raises(lc.InputError) as refusal:
        replace(LAYER, **terms)
    assert (refusal.value.code, refusal.value.path) == ("contradictory_terms", (at_fault,))


LAYERS = st.builds(Slice, st.integers(0, 9), st.integers(1, 9), st.sampled_from([0.5, 1, 2]))


@given(st.lists(LAYERS, min_size=1, max_size=3), st.lists(LAYERS, min_size=1, max_size=3))
def test_payoffs_add_and_compose_as_their_values_do(outer_slices, inner_slices):
    x = np.linspace(0, 30, 121)
    outer, inner = (
        sum((Payoff([one]) for one in slices), Payoff()) for slices in (outer_slices, inner_slices)
    )
    np.testing.assert_allclose(inner(x), sum(Payoff([one])(x) for one in inner_slices))
    np.testing.assert_allclose(outer.of(inner)(x), outer(inner(x)), atol=1e-12)


@pytest.mark.parametrize("step", [100, 10])
def test_a_retained_var_on_round_claims_is_the_step_or_reports_its_distance(step):
    """The layer is as good as never reached, so the retained loss is the total on a lattice."""
    body, count = lc.Empirical(amounts=np.arange(step, 1001, step)), lc.Poisson(mean=8)
    tail = lc.GPD(xi=0.3, scale=500, threshold=1000)
    severity = lc.Spliced(body=body, tail=tail, threshold=1000, tail_probability=1e-9)
    masses = np.zeros(2**14)
    masses[1 : 1000 // step + 1] = step / 1000
    total = np.fft.irfft(np.exp(8 * (np.fft.rfft(masses) - 1)))
    expected = step * np.searchsorted(np.cumsum(total), 0.5)
    layer = lc.XL(priority=1500, aggregate_deductible=500)
    options = {"levels": [0.5], "retained": True, "monte_carlo": lc.MonteCarlo(seed=1)}
    found = price(severity, count, layer, **options).retained
    assert found.risk[0].var == pytest.approx(expected, rel=found.grid_error or 1e-12)
