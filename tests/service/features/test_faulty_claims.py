"""Faulty claims are warned of in every route, and following the advice gives a sound price."""

import re

import numpy as np
import pytest


def pareto(n):
    """Evenly spaced quantiles of a Pareto law with alpha 1.3 above 100, largest first."""
    return 100 * ((np.arange(n) + 0.5) / n) ** (-1 / 1.3)


def true_premium(count, priority, limit):
    """Of `count` such claims in ten years."""
    return count / 10 * 100**1.3 * (priority**-0.3 - (priority + limit) ** -0.3) / 0.3


CLAIMS = np.round(pareto(40)).tolist()
LIMITED = np.minimum(CLAIMS, 600).tolist()
ROUNDED = (np.round(pareto(100) / 50) * 50).tolist()
DATES = [f"{2015 + 7 * n % 10}-{1 + 5 * n % 12:02}-15" for n in range(40)]
LAYER = {"type": "xl", "priority": 200, "limit": 300}
POISSON = {"family": "poisson", "mean": 2}


def quote(api, claims, **terms):
    usual = {"treaties": [LAYER], "family": "gpd", "resamples": 0, "what_if": False, "levels": []}
    result = api.post("pricing/quote", claims=claims, **usual | terms)
    return result["treaties"][0]["pure_premium"], messages(result)


def messages(result):
    return {warning["code"]: warning["message"] for warning in result["warnings"]}


def dated(*odd_dates):
    return {"amounts": CLAIMS, "dates": [*odd_dates, *DATES[len(odd_dates) :]]}


def fits(threshold):
    """Each route that fits the claims above a threshold, with the rest of its request."""
    above = {"threshold": threshold}
    candidates = [{"family": "pareto"} | above, {"family": "exponential"} | above]
    return [
        ("estimation/fit", {"family": "pareto"} | above),
        ("estimation/compare", {"families": ["pareto"], "estimators": [{"name": "mle"}]} | above),
        ("tests/pareto-index", {"alpha": 1.3} | above),
        ("tests/homogeneity", above),
        ("tests/goodness-of-fit", {"family": "pareto", "runs": 19} | above),
        ("tests/goodness-of-fit", {"severity": {"family": "pareto", "alpha": 1.3} | above} | above),
        ("aggregate/sensitivity", {"candidates": candidates, "frequency": POISSON, "levels": []}),
    ]


PATHS = [("estimation/tail-index", {"estimator": {"name": "hill"}}), ("estimation/threshold", {})]
YEARLY = {"amounts": LIMITED, "years": list(range(1981, 2021))}
CASES = [
    *(("claims_at_limit", LIMITED, *call) for call in [*fits(100), *PATHS, ("lci", {"runs": 20})]),
    ("claims_at_limit", YEARLY, "estimation/maxima", {"family": "gumbel"}),
    ("claims_at_limit", None, "estimation/maxima", {"family": "gumbel", "maxima": LIMITED}),
    ("claims_at_limit", LIMITED, "estimation/fit", {"family": "pareto", "degroup": {"width": 1}}),
    *(("ties", ROUNDED, *call) for call in [*fits(100), *PATHS]),
    *(("gap_above_threshold", CLAIMS, *call) for call in fits(50)),
    ("undated_claims", dated("1900-01-01"), "estimation/maxima", {"family": "gumbel"}),
    ("undated_claims", dated("1900-01-01"), "estimation/frequency", {}),
    ("undated_claims", dated("1900-01-01"), "pricing/settlement", {"treaties": [LAYER]}),
    ("empty_years", dated("2109-01-15"), "pricing/settlement", {"treaties": [LAYER]}),
]


@pytest.mark.parametrize(("code", "claims", "route", "request_"), CASES)
@pytest.mark.slow
def test_a_route_warns_once(api, code, claims, route, request_):
    warnings = api.post(route, claims=claims, **request_)["warnings"]
    assert [warning["code"] for warning in warnings].count(code) == 1


@pytest.mark.parametrize(("route", "request_"), [*fits(100), *PATHS])
def test_a_route_that_advises_degroup_takes_it(api, route, request_):
    result = api.post(route, claims=ROUNDED, degroup={"width": 50}, **request_)
    assert "ties" not in api.codes(result)


def test_a_sensitivity_without_claims_has_nothing_to_degroup(api):
    severity = {"family": "exponential", "rate": 1}
    request = {"severity": severity, "candidates": [{"family": "gamma"}], "frequency": POISSON}
    problem = api.refusal("aggregate/sensitivity", degroup={"width": 1}, **request)
    assert problem["code"] == "invalid_request"


def test_marking_a_pile_as_censored_mends_the_price(api):
    terms = {"threshold": 100, "period_years": 10, "treaties": [LAYER | {"priority": 300}]}
    assert "4 claims equal 600" in quote(api, LIMITED, **terms)[1]["claims_at_limit"]
    marked = {"amounts": LIMITED, "censored": [amount == 600 for amount in LIMITED]}
    premium, warnings = quote(api, marked, **terms)
    assert premium == pytest.approx(true_premium(40, 300, 300), rel=0.05)
    assert "claims_at_limit" not in warnings


def test_the_advised_width_mends_the_price(api):
    layer = {"type": "xl", "priority": 1000, "limit": 4000}
    terms = {"family": "pareto", "threshold": 150, "period_years": 10, "treaties": [layer]}
    wrong, warnings = quote(api, ROUNDED, **terms)
    width = float(re.search(r'"width": (\d+)', warnings["ties"])[1])
    premium, _ = quote(api, ROUNDED, degroup={"width": width}, **terms)
    assert wrong > 1.3 * true_premium(100, 1000, 4000)
    assert premium == pytest.approx(true_premium(100, 1000, 4000), rel=0.15)


def test_the_advised_threshold_mends_the_price(api):
    _, warnings = quote(api, CLAIMS, threshold=50, period_years=10)
    advised = float(re.search(r"give threshold (\d+)", warnings["gap_above_threshold"])[1])
    premium, warnings = quote(api, CLAIMS, threshold=advised, period_years=10)
    assert premium == pytest.approx(true_premium(40, 200, 300), rel=0.05)
    assert "gap_above_threshold" not in warnings


@pytest.mark.parametrize(
    "placeholders",
    [
        *([day] for day in ("1899-12-30", "1900-01-01", "1904-01-01", "1970-01-01", "2099-12-31")),
        ["0001-01-01", "1900-01-01", "2999-12-31", "9999-12-31"],
    ],
)
def test_a_placeholder_date_leaves_the_price_alone(api, placeholders):
    premium, warnings = quote(api, dated(*placeholders), threshold=100)
    assert premium == pytest.approx(quote(api, dated(), threshold=100)[0], rel=1e-9)
    assert "undated_claims" in warnings
    assert "empty_years" not in warnings


def test_a_placeholder_outside_the_given_period_stays_out(api):
    premium, warnings = quote(api, dated("1900-01-01"), threshold=100, first_year=2015)
    without, _ = quote(api, {"amounts": CLAIMS[1:], "dates": DATES[1:]}, threshold=100)
    assert premium == without
    assert "leaves out 1" in warnings["undated_claims"]


@pytest.mark.parametrize(
    ("odd_dates", "empty"),
    [(["2109-03-15"], 84), (["1970-06-15"], 44), (["1915-03-15", "2109-03-15"], 99 + 84)],
)
def test_the_advised_period_mends_the_price(api, odd_dates, empty):
    claims = {"amounts": CLAIMS + [150] * len(odd_dates), "dates": DATES + odd_dates}
    wrong, warnings = quote(api, claims, threshold=100)
    assert f"no claims in {empty} of" in warnings["empty_years"]
    period = {name: int(year) for name, year in re.findall(r"(\w+_year) (\d+)", str(warnings))}
    premium, warnings = quote(api, claims, threshold=100, **period)
    assert premium == pytest.approx(true_premium(40, 200, 300), rel=0.05)
    assert wrong < premium / 5
    assert "empty_years" not in warnings


def test_claims_below_the_reporting_threshold_are_left_out(api):
    terms = {"threshold": 110, "period_years": 10}
    premium, warnings = quote(api, CLAIMS, reporting_threshold=110, **terms)
    assert premium == pytest.approx(quote(api, CLAIMS, **terms)[0], rel=1e-9)
    assert "4 of the 40" in warnings["below_reporting_threshold"]


def test_degroup_goes_with_a_reporting_threshold(api):
    terms = {"threshold": 100, "reporting_threshold": 100, "period_years": 10}
    premium, warnings = quote(api, ROUNDED, degroup={"width": 50}, **terms)
    assert premium == pytest.approx(true_premium(100, 200, 300), rel=0.05)
    assert "below_reporting_threshold" not in warnings


def test_years_without_exposure_are_not_oddly_empty(api):
    claims = {"amounts": CLAIMS * 2, "years": [2010, 2011, 2020, 2021] * 20}
    exposures = {year: int(year in claims["years"]) for year in range(2010, 2022)}
    assert "empty_years" in quote(api, claims, threshold=100)[1]
    assert "empty_years" not in quote(api, claims, threshold=100, exposures=exposures)[1]
    counted = api.post("estimation/frequency", claims=claims, exposures=exposures)
    assert "empty_years" not in api.codes(counted)


def test_a_quote_sees_a_limit_that_indexing_hides(api):
    _, warnings = quote(api, YEARLY, threshold=150, inflation=0.01, price_year=2021)
    assert "4 claims equal 600" in warnings["claims_at_limit"]


def test_the_advised_estimator_mends_the_price_of_claims_with_one_digit(api):
    amounts = [float(f"{amount:.0e}") for amount in pareto(400)]
    terms = {"period_years": 10, "treaties": [LAYER | {"priority": 1000, "limit": 4000}]}
    assert "bayes" in quote(api, amounts, threshold=200, **terms)[1]["ties"]
    premium, warnings = quote(api, amounts, estimator={"name": "bayes"}, **terms)
    assert premium == pytest.approx(true_premium(400, 1000, 4000), rel=0.25)
    assert warnings.keys().isdisjoint({"ties", "gap_above_threshold"})


@pytest.mark.parametrize(("threshold", "advised"), [(50, 125), (99, 125), (100, 125), (200, 225)])
def test_the_advised_threshold_of_bayes_cuts_no_class_of_rounded_amounts(api, threshold, advised):
    amounts = (np.round(pareto(300) / 50) * 50).tolist()
    terms = {
        "estimator": {"name": "bayes"},
        "period_years": 10,
        "treaties": [LAYER | {"priority": 10_000, "limit": 40_000}],
    }
    unrounded, _ = quote(api, pareto(300).tolist(), threshold=advised, **terms)
    wrong, warnings = quote(api, amounts, threshold=threshold, **terms)
    assert wrong != pytest.approx(unrounded, rel=0.1)
    assert f"give threshold {advised}," in warnings["ties"]
    premium, warnings = quote(api, amounts, threshold=advised, **terms)
    assert premium == pytest.approx(unrounded, rel=0.03)
    assert "ties" not in warnings


def test_the_other_thresholds_of_a_default_quote_cut_no_class(api):
    result = api.post(
        "pricing/quote", claims=ROUNDED, treaties=[LAYER], period_years=10, resamples=0
    )
    others = [row["threshold"] for row in result["what_if"] if row["change"] == "threshold"]
    assert [threshold % 50 for threshold in others] == [25, 25]


def test_the_threshold_study_gives_the_threshold_of_a_default_quote(api):
    default = api.post("pricing/quote", claims=CLAIMS, treaties=[LAYER], period_years=10)
    assert (
        api.post("estimation/threshold", claims=CLAIMS)["bayes_threshold"] == default["threshold"]
    )
