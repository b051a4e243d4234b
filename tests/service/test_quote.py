import numpy as np
import pytest

from tests.shared import column

PAYMENTS = {"claims": {"dataset": "payments-96"}, "period_years": 1, "method": "exact"}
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
    assert "Guillou and Hall" in quote["threshold_method"]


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
        api.post("pricing/quote", **PAYMENTS, threshold=threshold, treaties=[treaty])
    )
    assert code not in api.codes(
        api.post("pricing/quote", **PAYMENTS, threshold=1000, treaties=[LAYER])
    )
