"""A quote that is told only claims and treaties, and the advice of its warnings."""

import re

import numpy as np
import pytest
from scipy import stats

from tests.shared import column

QUICK = {"levels": [], "seed": 1, "what_if": False}
LAYER = {"type": "xl", "priority": 300, "limit": 700}
UNLIMITED = {"type": "xl", "priority": 300}
LCR = {"type": "lcr", "k": 3}


def pareto_claims(count, alpha=2.0):
    return (100 * ((np.arange(count) + 0.5) / count) ** (-1 / alpha)).tolist()


def in_years(counts, amounts=None):
    years = np.repeat(2015 + np.arange(len(counts)), counts)
    amounts = np.random.default_rng(1).permutation(amounts or pareto_claims(years.size))
    return {"amounts": amounts.tolist(), "years": years.tolist()}


def layer_mean(alpha=2.0, priority=300, top=1000):
    return 100**alpha * (priority ** (1 - alpha) - top ** (1 - alpha)) / (alpha - 1)


@pytest.fixture
def quote(api):
    def post(claims, *treaties, **options):
        body = QUICK | {"claims": claims, "treaties": list(treaties or [LAYER])} | options
        return api.post("pricing/quote", **body)

    return post


def premium(found):
    return found["treaties"][0]["pure_premium"]


def message(found, code):
    (text,) = [one["message"] for one in found["warnings"] if one["code"] == code]
    return text


@pytest.mark.slow
def test_danish_fire(api, quote):
    found = quote(api.real("data/danish_fire.csv"), LCR, UNLIMITED | {"priority": 100})
    lcr, unlimited = found["treaties"]
    assert found["fit"]["count"] == round(3 * 2167**0.5)
    assert lcr["pure_premium"] == pytest.approx(lcr["burning_cost"]["pure_premium"], rel=0.05)
    assert lcr["interval"]["lower"] < lcr["burning_cost"]["pure_premium"] < lcr["interval"]["upper"]
    xi, scale = found["fit"]["parameters"].values()
    largest = column("data/danish_fire.csv").max()
    at_100, at_largest = stats.genpareto.sf([100, largest], xi, found["threshold"], scale)
    assert unlimited["extrapolated_share"] == pytest.approx((at_largest / at_100) ** (1 - xi))
    assert (api.codes(lcr), "extrapolation" in api.codes(unlimited)) == (set(), True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("named", "estimator", "rule"),
    [
        ({}, "bayes", "square root"),
        ({"upper": 1e5}, "bayes", "square root"),
        ({"estimator": {"name": "bayes"}}, "bayes", "square root"),
        ({"estimator": {"name": "bayes"}, "family": "gpd"}, "bayes", "square root"),
        ({"estimator": {"name": "bayes"}, "threshold": 150}, "bayes", "Given"),
        ({"threshold": 150}, "mle", "Given"),
        ({"family": "gpd"}, "mle", "Guillou"),
        ({"estimator": {"name": "mle"}}, "mle", "Guillou"),
    ],
)
def test_the_defaults_and_their_record(api, quote, named, estimator, rule):
    claims = in_years([50] * 4)
    found = quote(claims, **named, frequency_trend="fit", price_year=2021)
    assert (found["fit"]["estimator"]["name"], rule in found["threshold_method"]) == (
        estimator,
        True,
    )
    again = api.post("pricing/quote", claims=claims, **found["record"]["choices"])
    assert (again["treaties"], again["record"]) == (found["treaties"], found["record"])


@pytest.mark.slow
def test_the_prior_is_stated_beside_the_premium_without_it(api, quote):
    request = {"claims": in_years([50] * 4), "treaties": [LAYER]}
    found = quote(request["claims"], what_if=True)
    assert "assumes a finite mean" in found["fit"]["prior"]
    report = api.http.post("/v1/pricing/quote?format=html", json=request).text
    assert found["fit"]["prior"] in report
    rows = [row for row in found["what_if"] if row["family"] == "gpd"]
    (row,) = [row for row in rows if row["estimator"]["name"] == "mle"]
    by_likelihood = quote(request["claims"], threshold=found["threshold"])
    assert row["pure_premiums"] == pytest.approx([premium(by_likelihood)])


@pytest.mark.slow
def test_upper_and_fixed_set_the_tail(api, quote):
    found = quote(
        in_years([50] * 4),
        UNLIMITED,
        threshold=100,
        family="pareto",
        fixed={"alpha": 2},
        upper=4000,
    )
    beyond = (100 / 4000) ** 2
    expected = 50 * (layer_mean(top=4000) - 3700 * beyond) / (1 - beyond)
    assert (premium(found), found["warnings"]) == (pytest.approx(expected), [])


def test_unlimited_cover_is_not_mentioned_when_every_treaty_is_limited(api, quote):
    claims, options = in_years([20] * 3, pareto_claims(60, 1.1)), {"threshold": 100}
    assert "infinite_mean_possible" in api.codes(quote(claims, LAYER, UNLIMITED, **options))
    assert api.codes(quote(claims, LAYER, LCR | {"limit": 900}, **options)) == set()


@pytest.mark.slow
def test_the_extrapolated_share_of_a_simulated_premium(quote):
    """An ECOMOR of more ranks than a year has claims is an XL, but has to be simulated."""
    layer = {"type": "xl", "priority": 0, "limit": 3000}
    ecomor = {"type": "ecomor", "k": 1000, "limit": 3000}
    found = quote(in_years([10] * 4), layer, ecomor, resamples=0)
    exact, simulated = (row["extrapolated_share"] for row in found["treaties"])
    assert simulated == pytest.approx(exact, rel=0.15)


def test_advice_on_a_rising_count(api, quote):
    claims = in_years(np.round(40 * 1.15 ** np.arange(8)).astype(int))
    truth = 40 * 1.15**8 * layer_mean()
    first = quote(claims, frequency_family="negative_binomial")
    assert premium(first) < 0.65 * truth
    assert 'frequency_trend to "fit"' in message(first, "frequency_trend")
    cured = quote(claims, frequency_family="negative_binomial", frequency_trend="fit")
    burning_cost = cured["treaties"][0]["burning_cost"]["pure_premium"]
    assert (premium(cured), burning_cost) == pytest.approx((truth, truth), rel=0.06)
    assert api.codes(cured) == {"not_overdispersed"}


@pytest.mark.slow
def test_advice_on_the_norwegian_count(api, quote):
    claims, layer = api.real("data/norwegian_fire.csv"), LAYER | {"priority": 1e4, "limit": 4e4}
    options = {"frequency_family": "negative_binomial", "resamples": 0}
    assert "frequency_trend" in api.codes(quote(claims, layer, **options))
    options["frequency_trend"] = "fit"
    advice = message(quote(claims, layer, **options), "unsteady_trend")
    first_year = int(re.search(r"first_year (\d+)", advice)[1])
    recent = quote(claims, layer, **options, first_year=first_year)
    assert "unsteady_trend" not in api.codes(recent)
    assert recent["frequency"]["mean"] == pytest.approx(recent["frequency_fit"]["counts"][-1], 0.15)


def test_advice_on_growing_claims(api, quote):
    law = stats.lognorm(0.8, scale=200)
    today = law.isf((np.arange(1600) + 0.5) / 1600)
    claims = in_years([200] * 8, today.tolist())
    claims["amounts"] = (claims["amounts"] / 1.08 ** (2023 - np.array(claims["years"]))).tolist()
    truth = 200 * np.clip(today - 300, 0, 700).mean()
    first = quote(claims)
    assert premium(first) < 0.6 * truth
    rate = float(message(first, "severity_trend").split("%")[0].split()[-1]) / 100
    assert rate == pytest.approx(0.08, abs=0.02)
    cured = quote(claims, inflation=0.08, price_year=2023)
    assert premium(cured) == pytest.approx(truth, rel=0.03)
    assert not any("trend" in code for code in api.codes(cured))


def test_advice_on_an_incomplete_last_year(api, quote):
    claims, truth = in_years([60] * 5 + [15]), 60 * layer_mean()
    advice = message(quote(claims), "incomplete_last_year")
    assert ("last_year 2019" in advice, "set exposure" in advice) == (True, True)
    part = [1] * 5 + [0.25]
    for cure in ({"last_year": 2019}, {"exposures": part, "exposure": 1}):
        cured = quote(claims, **cure)
        assert (premium(cured), api.codes(cured)) == (pytest.approx(truth, rel=0.06), set())
    assert "such as 1." in message(quote(claims, exposures=part), "exposure_assumed")


def test_advice_on_securas_last_year(api, quote):
    claims, layer = api.real("data/secura.csv"), LAYER | {"priority": 5e6, "limit": 5e6}
    first = premium(quote(claims, layer))
    for cure in ({"last_year": 2000}, {"exposures": [1] * 13 + [0.24], "exposure": 1}):
        assert first < premium(quote(claims, layer, **cure)) < 1.15 * first


def test_advice_on_overdispersed_counts(api, quote):
    counts = [20, 70, 35, 90, 25, 60, 30, 70]
    assert "negative_binomial" in message(quote(in_years(counts)), "overdispersed")
    cured = quote(in_years(counts), frequency_family="negative_binomial")
    assert cured["frequency"]["variance"] == pytest.approx(np.var(counts), rel=0.15)
    assert (premium(cured), api.codes(cured)) == (pytest.approx(50 * layer_mean(), 0.06), set())


def test_a_negative_binomial_that_would_be_refused_is_not_advised(api, quote):
    claims, exposures = in_years([12, 1, 1, 60, 60, 60]), [1, 1, 1, 20, 20, 20]
    advice = message(quote(claims, exposures=exposures), "overdispersed")
    assert ("choose negative_binomial" in advice, "first_year" in advice) == (False, True)
    cured = quote(claims, exposures=exposures[3:], first_year=2018)
    assert (cured["frequency"]["mean"], "overdispersed" in api.codes(cured)) == (60, False)


def test_advice_on_a_tail_heavier_than_the_prior(api, quote):
    claims, layer = (
        in_years([100] * 4, pareto_claims(400, 0.7)),
        LAYER | {"priority": 1e5, "limit": 4e5},
    )
    truth = 100 * layer_mean(0.7, 1e5, 5e5)
    first = quote(claims, layer)
    assert premium(first) < 0.6 * truth
    assert "mle" in message(first, "prior_conflict")
    for estimator in ({"name": "mle"}, {"name": "bayes", "xi_mean": 1 / 0.7}):
        cured = quote(claims, layer, estimator=estimator)
        assert premium(cured) == pytest.approx(truth, rel=0.1)
        assert "prior_conflict" not in api.codes(cured)


@pytest.mark.slow
def test_advice_on_extrapolation(api, quote):
    law = stats.truncpareto(1.5, 30, scale=100)
    amounts = law.isf((np.arange(100) + 0.5) / 100).tolist()
    claims, layer = in_years([25] * 4, amounts), UNLIMITED | {"priority": 1000}
    beyond = 30**-1.5
    truth = 25 * (layer_mean(1.5, 1000, 3000) - 2000 * beyond) / (1 - beyond)
    first = quote(claims, layer)
    assert premium(first) > 1.5 * truth
    assert "upper" in message(first, "extrapolation")
    cured = quote(claims, layer, upper=3000)
    assert premium(cured) == pytest.approx(truth, rel=0.35)
    assert "extrapolation" not in api.codes(cured)


def test_advice_on_extrapolation_beyond_a_policy_limit(api, quote):
    amounts = np.array(pareto_claims(400))
    paid = {"amounts": np.minimum(amounts, 800).tolist()}
    marked = paid | {"censored": (amounts > 800).tolist()}
    layer = UNLIMITED | {"priority": 600}
    for claims in (paid, marked):
        advice = message(quote(claims, layer, period_years=4), "extrapolation")
        assert ("upper" in advice, "end the cover there" in advice) == (False, True)
    cured = quote(marked, layer | {"limit": 200}, period_years=4)
    assert premium(cured) == pytest.approx(100 * layer_mean(2, 600, 800), rel=0.1)
    request = {"claims": marked, "treaties": [layer], "period_years": 4, "upper": 800}
    assert api.refusal("pricing/quote", **request)["pointer"] == "/upper"


def test_advice_on_claims_censored_below_the_threshold(api, quote):
    amounts = np.array(pareto_claims(400))
    limited = (np.arange(400) % 2 == 0) & (amounts > 180)
    claims = {"amounts": np.where(limited, 180, amounts).tolist(), "censored": limited.tolist()}
    first = quote(claims, period_years=4)
    assert "threshold below" in message(first, "censored_claims")
    cured = quote(claims, period_years=4, threshold=150, estimator={"name": "bayes"})
    assert premium(cured) == pytest.approx(100 * layer_mean(), rel=0.1)


@pytest.mark.parametrize(
    ("options", "pointer"),
    [
        ({"frequency_trend": "yes"}, "/frequency_trend"),
        ({"frequency_trend": True}, "/frequency_trend"),
        (
            {"frequency_trend": 0.03, "claims": pareto_claims(50), "period_years": 2},
            "/frequency_trend",
        ),
        ({"price_year": 2026}, "/price_year"),
        ({"upper": 200}, "/upper"),
        ({"fixed": {"alpha": 2}}, "/fixed/alpha"),
        ({"estimator": {"name": "bayes", "xi_std": -1}}, "/estimator/xi_std"),
    ],
)
def test_refusals_point_to_their_field(api, options, pointer):
    request = {"claims": in_years([20] * 3), "treaties": [LAYER]} | options
    assert api.refusal("pricing/quote", **request)["pointer"] == pointer
