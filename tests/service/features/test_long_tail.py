"""Development, the index clause and discounting over HTTP, against the cases of rating.json."""

import csv
import io
from datetime import date

import numpy as np
import pytest

from tests.histories import as_csv, real_terms
from tests.shared import rating_case, shared_file

QUICK = {"resamples": 0, "what_if": False, "levels": [], "seed": 1}
MOTOR = {"claims": {"dataset": "motor-history"}, "inflation": 0.03, "price_year": 2026}


def xl(priority, limit, **terms):
    return {"type": "xl", "priority": priority, "limit": limit, **terms}


@pytest.fixture(scope="module")
def real(api):
    exposures, index = real_terms()
    return {
        "claims": api.real("data/claim_histories.csv"),
        "first_year": 2004,
        "threshold": 500_000,
        "index": index,
        "exposures": {year: size for year, size in exposures.items() if year >= 2004},
    }


@pytest.mark.parametrize(
    ("case", "field"),
    [("ibnr/counts_ever_above", "counts"), ("ibnr/counts_now_above", "counts_now_above")],
)
@pytest.mark.slow
def test_late_claims(api, real, case, field):
    found = api.post("estimation/development", **real)
    counts, exposure = found[field], found["exposure"]
    rating_case(case)[1](
        latest_counts=counts["latest"],
        link_ratios=counts["link_ratios"],
        first_factor_to_ultimate=1 / counts["reported"][0],
        claims_per_exposure=counts["claims_per_exposure"],
        claims_at_2023_exposure=counts["claims_per_exposure"] * exposure,
        undeveloped_claims_at_2023_exposure=sum(counts["latest"])
        / sum(found["exposures"])
        * exposure,
    )
    mean = found["counts"]["claims_per_exposure"] * exposure
    assert found["frequency"] == {"family": "poisson", "mean": pytest.approx(mean, rel=1e-12)}


def test_the_growth_of_open_claims(api, real):
    amounts = api.post("estimation/development", **real)["amounts"]
    rating_case("ibner/link_ratios")[1](
        "first_factor_if_closed_claims_stay_in",
        "biased_first_factor_if_selected_on_latest_incurred",
        link_ratios=amounts["link_ratios"],
        first_factor_to_ultimate=amounts["to_ultimate"][0],
    )


def test_the_developed_burning_cost(api, real):
    request = real | QUICK | {"treaties": [xl(1e6, 1e6)]}
    plain = api.post("pricing/quote", **request)
    developed = api.post("pricing/quote", **request, development="auto")
    cost = developed["treaties"][0]["burning_cost"]
    years = sum(real["exposures"].values()) / real["exposures"][2023]
    rating_case("development/burning_cost_ibner_ibnr")[1](
        undeveloped=plain["treaties"][0]["burning_cost"]["ceded"],
        with_ibner=sum(year["ceded"] for year in cost["by_year"]) / years,
        with_ibner_and_chain_ladder_counts=sum(y["chain_ladder"] for y in cost["ultimates"])
        / years,
        with_ibner_and_cape_cod_counts=cost["ceded"],
    )
    assert "open_claims" in api.codes(plain) - api.codes(developed)


def test_clarks_burning_cost_and_its_cape_cod_rate(api):
    given, check = rating_case("development/clark_burning_cost")
    days = [(date(1997, 7, 1) - date.fromisoformat(day)).days for day in given["dates"]]
    amounts = np.array(given["amounts"]) * 1.04 ** (np.array(days) / 365.25)
    row = api.post(
        "pricing/quote",
        **QUICK,
        claims={"amounts": amounts.tolist(), "dates": given["dates"]},
        subject_premiums=given["premiums"],
        subject_premium=2.5e6,
        development={"reported": [1 / f for f in reversed(given["layer_factors_to_ultimate"])]},
        treaties=[xl(given["priority"], given["limit"])],
    )["treaties"][0]
    cost = row["burning_cost"]
    total = sum(year["chain_ladder"] for year in cost["ultimates"])
    check(
        layer_loss_by_year=[year["ceded"] for year in cost["by_year"]],
        developed_total=total,
        rate=total / sum(given["premiums"]),
    )
    rating_case("development/cape_cod_layer")[1](
        used_up_premium=np.dot(given["premiums"], [year["reported"] for year in cost["ultimates"]]),
        rate=cost["rate"],
        ultimates=[year["cape_cod"] for year in cost["ultimates"]],
    )
    assert row["rate"] == row["pure_premium"] / 2.5e6


def settled(api, rows, treaty):
    claims = {"dataset": api.upload(as_csv(rows), rows="latest")["id"]}
    return api.post("pricing/settlement", claims=claims, treaties=[treaty])["treaties"][0]


def test_a_single_indexed_payment(api):
    _, check = rating_case("index/single_payment")
    rows = [("A-1", 2020, 2020, 0, 5e6), ("A-1", 2020, 2023, 6e6, 0)]
    clause = {"type": "full", "index": {2020: 125, 2023: 150}}

    def ceded(priority, limit, **terms):
        return settled(api, rows, xl(priority, limit, **terms))["ceded"]

    factor = ceded(0, 1, index_clause=clause)  # A layer of 1 that is used up pays the factor.
    check(
        deflated_payments=6e6 / factor,
        indexed_priority=5e6 * factor,
        indexed_limit=5e6 * factor,
        ceded=ceded(5e6, 5e6, index_clause=clause),
        ceded_without_clause=ceded(5e6, 5e6),
    )


@pytest.mark.parametrize("kind", ["full", "franchise", "severe"])
def test_the_european_clause(api, kind):
    given, check = rating_case(f"index/european_{kind}")
    years = range(2011, 2016)
    columns = (years, np.cumsum(given["payments"]).tolist(), given["outstanding_after_payment"])
    rows = [("A-1", 2010, *row) for row in zip(*columns, strict=True)]
    index = {2010: 1} | dict(zip(years, given["index_over_base"], strict=True))
    clause = {"type": kind, "margin": given["margin"], "index": index}
    factors = settled(api, rows, xl(0, 1, index_clause=clause))["by_valuation"]
    layer = settled(api, rows, xl(given["priority"], given["limit"], index_clause=clause))
    check(
        factor_on_paid=[one["paid"] for one in factors],
        factor_on_incurred=[one["incurred"] for one in factors],
        ceded_payments=np.diff([0, *(one["paid"] for one in layer["by_valuation"])]),
    )


@pytest.mark.slow
def test_the_clause_on_real_histories(api):
    _, index = real_terms()
    content = shared_file("data/claim_histories.csv").read_bytes()
    clauses = {"full": None, "franchise": 0.1, "severe": 0.3}
    layers = [
        xl(5e5, 1e6, index_clause={"type": kind, "margin": margin, "index": index})
        for kind, margin in clauses.items()
    ]
    check = rating_case("index/real_histories")[1]
    paid_alone = {"dataset": api.upload(content, column="paid")["id"]}
    none, *rows = api.post(
        "pricing/settlement", claims=paid_alone, treaties=[xl(5e5, 1e6), *layers]
    )["treaties"]
    check(
        ceded_none=none["ceded"],
        **{f"ceded_{kind}": row["ceded"] for kind, row in zip(clauses, rows, strict=True)},
    )
    whole = api.post(
        "pricing/settlement", claims=api.real("data/claim_histories.csv"), treaties=layers
    )
    for with_reserves, row in zip(whole["treaties"], rows, strict=True):
        assert with_reserves["by_valuation"][-1]["paid"] == pytest.approx(row["ceded"], rel=1e-12)


def test_a_discounted_layer_with_an_index_clause(api):
    given, check = rating_case("discount/layer_with_index_clause")
    layer, growth = xl(given["priority"], given["limit"]), {"growth": given["index_growth"]}
    plain, full, severe, ground_up = api.post(
        "pricing/treaties",
        severity=given["severity_in_inception_money"],
        frequency={"family": "poisson", "mean": given["claims_a_year"]},
        treaties=[
            layer,
            layer | {"index_clause": {"type": "full"} | growth},
            layer | {"index_clause": {"type": "severe", "margin": given["severe_margin"]} | growth},
            {"type": "quota_share", "share": 1},
        ],
        payments={
            "times": given["payment_times"],
            "shares": given["shares_in_inception_money"],
            "inflation": given["claims_inflation"],
        },
        discount_rate=given["rate"],
        levels=[],
    )["treaties"]

    def both(row):
        return {"nominal": row["ceded"]["mean"], "present_value": row["present_value"]}

    too_early = ground_up["present_value"] / ground_up["ceded"]["mean"]
    check(
        no_clause=both(plain),
        no_clause_present_value_by_ground_up_pattern=plain["ceded"]["mean"] * too_early,
        no_clause_layer_shares=plain["payment_shares"],
        full=both(full),
        severe=both(severe),
    )
    assert full["treaty"]["priority"] == given["priority"]


@pytest.mark.slow
def test_the_record_and_the_model_repeat_a_developed_quote(api):
    clause = {"type": "severe", "margin": 0.1, "growth": 0.03}
    terms = {
        "treaties": [
            xl(1e6, 1e6, reinstatements=[1, 1], index_clause=clause),
            xl(2e6, 3e6, index_clause=clause),
        ],
        "structure": "tower",
        "discount_rate": 0.03,
        "premium": {"expense_share": 0.1, "discounted": True},
    }
    quote = api.post(
        "pricing/quote", **MOTOR, **terms, **QUICK, development="auto", subject_premium=1e8
    )
    again = api.post("pricing/quote", claims=MOTOR["claims"], **quote["record"]["choices"])
    model = {name: quote[name] for name in ("severity", "frequency", "payments")}
    priced = api.post("pricing/treaties", **model, **terms, levels=[], seed=1)
    assert again["treaties"] == quote["treaties"]
    for ours, theirs in zip(quote["treaties"], priced["treaties"], strict=True):
        assert ours["present_value"] == theirs["present_value"] < theirs["ceded"]["mean"]
        assert ours["technical_rate"] == theirs["technical_premium"]["upfront"] / 1e8
    assert quote["total"]["rate"] == pytest.approx(sum(row["rate"] for row in quote["treaties"]))


def test_the_triangles_as_a_table(api):
    found = api.post("estimation/development", **MOTOR)
    text = api.http.post("/v1/estimation/development?format=csv", json=MOTOR).text
    rows = [row for row in csv.DictReader(io.StringIO(text)) if row["row"] == "counts"]
    assert [int(row["year"]) for row in rows] == found["years"]
    for row, counts in zip(rows, found["counts"]["triangle"], strict=True):
        assert [float(cell) for name, cell in row.items() if "age_" in name and cell] == counts


@pytest.mark.parametrize(
    ("changes", "code", "pointer"),
    [
        ({"degroup": {"width": 1}}, "unsupported_combination", "/degroup"),
        ({"development": "yes"}, "invalid_request", "/development"),
        ({"development": {"reported": [2, 1.2]}}, "invalid_parameter", "/development/reported/0"),
        ({"development": {"reported": [0.5, 0.3]}}, "invalid_parameter", "/development/reported/1"),
        (
            {"development": {"reported": [0.5], "tail_factor": 1.1}},
            "contradictory_terms",
            "/development/tail_factor",
        ),
        ({"subject_premiums": {2025: 5}}, "missing_year", "/subject_premiums"),
        ({"subject_premiums": [1] * 15, "exposure": 1}, "contradictory_terms", "/subject_premiums"),
        (
            {
                "subject_premiums": [1] * 15,
                "rate_changes": {2062: 0.1},
                "inflation": None,
                "price_year": None,
            },
            "contradictory_terms",
            "/rate_changes",
        ),
        (
            {
                "subject_premiums": [1] * 15,
                "rate_changes": {2028: 0.1},
                "frequency_trend": 0.02,
                "price_year": 2026,
                "inflation": None,
            },
            "contradictory_terms",
            "/rate_changes",
        ),
        ({"rate_changes": {2025: 0.1}}, "invalid_parameter", "/rate_changes"),
        ({"development": None, "discount_rate": 0.03}, "no_payment_pattern", "/payments"),
        ({"premium": {"discounted": True}}, "contradictory_terms", "/premium/discounted"),
        (
            {"treaties": [xl(1e6, 1e6, index_clause={"type": "full", "index": {2011: 1}})]},
            "contradictory_terms",
            "/treaties/0/index_clause/index",
        ),
    ],
)
def test_a_refusal_names_its_field(api, changes, code, pointer):
    request = MOTOR | QUICK | {"development": "auto", "treaties": [xl(1e6, 1e6)]} | changes
    problem = api.refusal("pricing/quote", **request)
    assert (problem["code"], problem["pointer"]) == (code, pointer)
