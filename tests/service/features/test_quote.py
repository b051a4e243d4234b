import numpy as np
import pytest

from tests.shared import column

PAYMENTS = {"claims": {"dataset": "payments-96"}, "period_years": 1, "method": "exact"}
BARE = {"resamples": 0, "what_if": False}
DATED = {
    "amounts": [130, 210, 480, 150, 920, 175, 260, 340, 1500, 190, 610, 145],
    "years": [2021] * 3 + [2022] * 2 + [2023] * 3 + [2024] * 4,
}
LAYER = {"type": "xl", "priority": 10000, "limit": 40000}


def test_danish_fire(api):
    treaties = [{"type": "xl", "priority": 5, "limit": 45}]
    quote = api.post(
        "pricing/quote", claims=api.real("data/danish_fire.csv"), threshold=10, treaties=treaties
    )
    xi, scale = quote["fit"]["parameters"]["xi"], quote["fit"]["parameters"]["scale"]
    assert (round(xi, 5), round(scale, 4)) == (0.49699, 6.9755)
    assert quote["frequency"] == {"family": "poisson", "mean": 2167 / 11}
    body = np.clip(column("data/danish_fire.csv") - 5, 0, 5).sum()
    tail = 109 * scale / (1 - xi) * (1 - (1 + xi * 40 / scale) ** (1 - 1 / xi))
    assert quote["treaties"][0]["pure_premium"] == pytest.approx((body + tail) / 11, rel=1e-12)


def test_secura_in_euros(api):
    treaties = [{"type": "xl", "priority": 5e6, "limit": 5e6}]
    quote = api.post(
        "pricing/quote", claims=api.real("data/secura.csv"), threshold=2580026, treaties=treaties
    )
    fit = quote["fit"]
    assert (round(fit["parameters"]["xi"], 5), fit["count"], fit["on_threshold"]) == (
        0.29611,
        95,
        1,
    )
    assert quote["period_years"] == 14


def test_the_model_of_a_quote_gives_its_prices_again(api):
    treaties = [LAYER | {"reinstatements": [1]}, {"type": "ecomor", "k": 3}]
    quote = api.post("pricing/quote", **PAYMENTS | {"method": "auto"}, treaties=treaties)
    again = api.post(
        "pricing/treaties",
        **{name: quote[name] for name in ("severity", "frequency", "seed")},
        treaties=[row["treaty"] for row in quote["treaties"]],
    )
    assert [row["ceded"] for row in again["treaties"]] == [
        row["ceded"] for row in quote["treaties"]
    ]
    assert "square root" in quote["threshold_method"]


def test_the_period_counts_calendar_years_and_empty_ones(api):
    claims = {
        "amounts": [2, 3, 5, 9],
        "dates": ["2019-12-31", "2020-01-01", "2020-05-05", "2022-01-01"],
    }
    quote = api.post("pricing/quote", claims=claims, treaties=[LAYER], threshold=1, family="pareto")
    assert (quote["period_years"], quote["frequency"]["mean"]) == (4, 1)


def test_undated_claims_need_a_period(api):
    problem = api.refusal("pricing/quote", claims={"dataset": "payments-96"}, treaties=[LAYER])
    assert problem["pointer"] == "/period_years"


@pytest.mark.parametrize(
    ("threshold", "treaty", "code"),
    [
        (3000, LAYER, "few_exceedances"),
        (1000, LAYER | {"priority": 1e6}, "extrapolation"),
        (1000, LAYER | {"priority": 10}, "priority_below_data"),
        (1000, {"type": "lcr", "k": 90}, "ranks_beyond_data"),
    ],
)
def test_warnings(api, threshold, treaty, code):
    assert code in api.codes(
        api.post("pricing/quote", **PAYMENTS | BARE, threshold=threshold, treaties=[treaty])
    )
    assert code not in api.codes(
        api.post("pricing/quote", **PAYMENTS | BARE, threshold=1000, treaties=[LAYER])
    )


def test_the_record_and_the_claims_repeat_a_quote(api):
    first = api.post(
        "pricing/quote",
        claims=DATED,
        treaties=[
            {"type": "xl", "priority": 250, "limit": 750},
            {"type": "weighted_lcr", "weights": [1, 0.5]},
        ],
        index={"2021": 100, "2022": 103, "2023": 109, "2024": 112, "2025": 115},
        exposures={"2021": 80, "2022": 85, "2023": 95, "2024": 100},
        threshold=160,
        family="pareto",
        premium={"loadings": [{"principle": "cost_of_capital", "rate": 0.06}]},
    )
    assert api.post("pricing/quote", claims=DATED, **first["record"]["choices"]) == first
    assert (first["price_year"], first["runs"]) == (2025, 100_000)


def test_the_record_holds_a_chosen_threshold(api):
    first = api.post("pricing/quote", **PAYMENTS, treaties=[LAYER], what_if=False)
    record = first["record"]
    again = api.post("pricing/quote", claims={"dataset": record["dataset"]}, **record["choices"])
    assert (again["treaties"], again["record"]) == (first["treaties"], record)
    assert (first["runs"], first["seed"]) == (None, record["choices"]["seed"])


def test_each_what_if_is_the_quote_with_that_choice(api):
    request = {"period_years": 4, "treaties": [{"type": "xl", "priority": 250, "limit": 750}]}
    amounts = DATED["amounts"]
    rows = api.post("pricing/quote", **request, claims=amounts, threshold=160, family="pareto")
    rows = [row for row in rows["what_if"] if row["pure_premiums"]]
    changes = {"threshold", "family", "estimator", "without_largest_claim"}
    assert {row["change"] for row in rows} == changes
    for row in rows:
        claims = sorted(amounts)[:-1] if row["change"] == "without_largest_claim" else amounts
        choices = {name: row[name] for name in ("threshold", "family", "estimator")}
        alone = api.post("pricing/quote", **request, **BARE, **choices, claims=claims)
        assert row["pure_premiums"] == pytest.approx([alone["treaties"][0]["pure_premium"]])


def test_extrapolation_is_judged_net_of_a_quota_share(api):
    treaties = [{"type": "quota_share", "share": 0.9}, {"type": "xl", "priority": 200, "limit": 9}]
    request = BARE | {"claims": DATED, "treaties": treaties, "threshold": 160, "family": "pareto"}
    for structure in ("separate", "programme"):
        found = api.post("pricing/quote", **request, structure=structure, method="exact", levels=[])
        layer = found["treaties"][1]
        assert ("extrapolation" in api.codes(layer)) == (structure == "programme")


@pytest.mark.parametrize(
    ("options", "pointer", "cause"),
    [
        ({"index": {"2021": 1, "2022": 1, "2024": 1}}, "/index", "2023"),
        ({"exposures": {"2021": 1, "2023": 1, "2024": 1}}, "/exposures", "2022"),
        ({"exposures": [1, 2]}, "/exposures", "4 years"),
        ({"inflation": 0.03}, "/price_year", "price_year"),
        ({"inflation": 0.03, "index": {"2021": 1}}, "/inflation", "either"),
        ({"period_years": 4, "exposures": [1] * 4}, "/period_years", "not both"),
        ({"confidence": 0.999, "resamples": 400}, "/resamples", "2,000"),
    ],
)
def test_refusals_name_their_cause(api, options, pointer, cause):
    problem = api.refusal("pricing/quote", claims=DATED, treaties=[LAYER], **options)
    assert problem["pointer"] == pointer
    assert cause in problem["detail"]


@pytest.mark.slow
def test_a_limit_beyond_every_grid_is_still_priced_exactly(api):
    huge = {"type": "xl", "priority": 0, "limit": 1e100, "reinstatements": [1]}
    treaties = [huge, {"type": "xl", "priority": 0}]
    limited, unlimited = api.post("pricing/quote", **PAYMENTS, **BARE, treaties=treaties)[
        "treaties"
    ]
    assert limited["pure_premium"] == pytest.approx(unlimited["pure_premium"], rel=1e-9)
