"""Exposure rating over HTTP. Its figures are tested in the core."""

import csv
import io

import pytest

LAYER = {"type": "xl", "priority": 2e6, "limit": 3e6, "reinstatements": [1]}
QUICK = {"levels": [], "seed": 1}


@pytest.fixture(scope="module")
def profile(api):
    return api.http.get("/v1/profiles/property").json()["profile"]


def test_the_model_of_a_response_gives_its_prices_again(api, profile):
    layers = [
        {"priority": 1e6 * at, "limit": 1e6, "expected_loss": 9e5 / at**2} for at in (1, 2, 4)
    ]
    for route, request in (
        ("pricing/exposure", {"profile": profile}),
        ("pricing/layers", {"layers": layers, "upper": 2e7}),
    ):
        found = api.post(route, **request, treaties=[LAYER], **QUICK)
        model = {name: found[name] for name in ("severity", "frequency")}
        again = api.post("pricing/treaties", **model, treaties=[LAYER], **QUICK)
        assert again["treaties"][0]["pure_premium"] == found["treaties"][0]["pure_premium"] > 0


def test_the_table_has_a_row_for_each_band(api, profile):
    request = {"profile": profile, "treaties": [LAYER]} | QUICK
    text = api.http.post("/v1/pricing/exposure?format=csv", json=request).text
    treaty, *bands = csv.DictReader(io.StringIO(text))
    assert [float(row["sum_insured"]) for row in bands] == [
        b["sum_insured"] for b in profile["bands"]
    ]
    assert sum(float(row["treaty_1"]) for row in bands) == pytest.approx(
        float(treaty["ceded.mean"])
    )


def test_a_profile_that_was_read_is_priced_once_it_has_its_curve(api, profile):
    read = api.http.post(
        "/v1/profiles/read", files={"file": ("a.csv", "SI,Premium\n4000000,1000\n")}
    )
    request = {"profile": read.json()["profile"] | {"loss_ratio": 0.5}, "treaties": [LAYER]}
    assert api.refusal("pricing/exposure", **request)["pointer"] == "/profile/curve"
    request["profile"]["curve"] = {"type": "table", "x": [1], "g": [1]}
    assert api.post("pricing/exposure", **request)["treaties"][0]["ceded"]["mean"] == pytest.approx(
        250
    )


def test_the_record_repeats_a_blended_quote(api, profile):
    claims = [1.1e6, 1.3e6, 1.7e6, 2.2e6, 3.1e6, 4.6e6, 7.9e6]
    request = {"period_years": 3, "profile": profile, "treaties": [LAYER], "resamples": 100}
    quote = api.post("pricing/quote", claims=claims, **request, what_if=False, **QUICK)
    again = api.post("pricing/quote", claims=claims, **quote["record"]["choices"])
    assert 0 < quote["treaties"][0]["experience_weight"] < 1
    assert again["treaties"] == quote["treaties"]
