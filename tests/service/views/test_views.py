import csv
import html
import io
import json
import re
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest
from pydantic_core import to_json
from python_calamine import CalamineWorkbook

from largeclaims.claims import Claims
from largeclaims.estimation.plotting_positions import observed_survival
from largeclaims.estimation.sample import Sample

NAMES = ['=HYPERLINK("x")', "<script>alert(1)</script> & $a_1$", "_first", "Škoda, 2nd", "@x", "-1"]
QUOTE = {
    "claims": {"dataset": "payments-96"},
    "period_years": 1,
    "seed": 1,
    "treaties": [
        {"type": "xl", "priority": 10_000 + 1000 * n, "limit": 40_000, "name": name}
        for n, name in enumerate(NAMES)
    ],
}


def view(api, route, format, body):
    response = api.http.post(f"/v1/{route}", json=body, params={"format": format})
    assert response.status_code == 200, response.text
    return response


def rows_of(response):
    return list(csv.DictReader(io.StringIO(response.content.decode("utf-8-sig"))))


def texts_of(svg):
    found = ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")
    return ["".join(text.itertext()).strip() for text in found]


@pytest.fixture(scope="module")
def report(api):
    return view(api, "pricing/quote", "html", QUOTE)


@pytest.mark.slow
def test_a_name_stays_text_in_a_table_a_chart_and_a_page(api, report):
    rows = rows_of(view(api, "pricing/quote", "csv", QUOTE))
    risky = [name[0] in "=@-" for name in NAMES]
    assert [row["treaty.name"] for row in rows] == [
        "'" * mark + name for mark, name in zip(risky, NAMES, strict=True)
    ]
    texts = " ".join(texts_of(view(api, "pricing/quote", "svg", QUOTE).content))
    assert all(name[:20] in texts for name in NAMES)
    assert "<script" not in report.text


@pytest.mark.slow
def test_the_report_has_the_premiums_and_then_every_warning_and_needs_nothing_else(api, report):
    quote = api.post("pricing/quote", **QUOTE)
    assert re.findall("<h2>(.*)</h2>", report.text) == [
        "Premiums", "Warnings", "Assumptions", "Burning cost", "The tail", "Under other choices",
        "The request",
    ]  # fmt: skip
    for row in quote["treaties"]:
        lower, upper = (float(f"{bound:.2g}") for bound in row["interval"].values())
        premium = float(f"{row['pure_premium']:.4g}")
        assert f"<b>{premium:,.0f}</b></td><td>{lower:,.0f} to {upper:,.0f}<" in report.text
    warnings = report.text.split("<h2>")[2]
    assert warnings.count("<li>") == len(quote["warnings"]) > 0
    assert set(report.headers["x-warnings"].split(", ")) == api.codes(quote)
    assert not re.search(r'(src|href)="[^#]|url\([^#]', report.text)
    words, request = report.text.split('<pre id="request">')
    assert not re.search(r"\b(gpd|mle|what_if)\b", words)
    again = api.post("pricing/quote", **json.loads(html.unescape(request.split("</pre>")[0])))
    assert again == quote | {"threshold_method": "Given in the request."}


def sheets_of(response):
    book = openpyxl.load_workbook(io.BytesIO(response.content))
    assert all(
        cell.data_type != "f" and not cell.hyperlink
        for sheet in book
        for row in sheet
        for cell in row
    )
    return {sheet.title: list(sheet.values) for sheet in book}


@pytest.mark.slow
def test_the_workbook_of_a_quote_has_numbers_as_numbers_and_names_as_text(api):
    names = [*NAMES, "<r>&</r>", "http://example.org", "007", "_x0041_"]
    claims = {
        "amounts": [130, 480, 920, 175, 340, 1500, 610],
        "years": [2021, 2021, 2023, 2023, 2023, 2024, 2024],
    }
    body = {
        "claims": claims,
        "treaties": [{"type": "xl", "priority": 250, "limit": 750, "name": name} for name in names],
        "exposures": [80, 85, 95, 100],
        "cedant": "=1+1",
        "threshold": 100,
        "family": "pareto",
        "resamples": 0,
        "seed": 2**53 - 1,
    }
    quote, response = api.post("pricing/quote", **body), view(api, "pricing/quote", "xlsx", body)
    sheets = sheets_of(response)
    assert list(sheets) == ["Premiums", "Years", "Fit", "What if", "Warnings", "Record"]
    premiums = CalamineWorkbook.from_filelike(io.BytesIO(response.content)).get_sheet_by_index(0)
    assert [row[0] for row in premiums.to_python()[1:]] == names
    assert sheets["Premiums"][1][2] == pytest.approx(
        quote["treaties"][0]["pure_premium"], rel=1e-15
    )
    assert [row[:5] for row in sheets["Years"][1:]] == [
        (2021, 2, 80, 610, 230), (2022, 0, 85, 0, 0), (2023, 3, 95, 1435, 760),
        (2024, 2, 100, 2110, 1110),
    ]  # fmt: skip
    assert len(sheets["What if"]) == len(quote["what_if"]) + 2
    assert [row[0] for row in sheets["Warnings"][1:]] == [one["code"] for one in quote["warnings"]]
    record = dict(sheets["Record"])
    assert (record["Cedant"], record["Seed"]) == ("=1+1", str(2**53 - 1))
    assert api.post("pricing/quote", claims=claims, **json.loads(record["Request"])) == quote


def test_any_other_workbook_holds_the_table_of_the_csv(api):
    body = HEAVY | {"treaties": [{"type": "xl", "priority": 2, "limit": 2, "name": "=A1"}]}
    [row] = table(api, "pricing/treaties", **body)
    headers, cells = sheets_of(view(api, "pricing/treaties", "xlsx", body))["Result"]
    found = dict(zip(headers, cells, strict=True))
    assert [*headers, "result_warnings"] == list(row)
    assert (found["treaty.name"], found["ceded.mean"]) == (
        "=A1",
        pytest.approx(float(row["ceded.mean"])),
    )


def test_the_diagnostics_of_a_threshold_can_be_in_the_money_of_a_quote(api):
    claims = {"amounts": (100 / np.linspace(0.01, 1, 60)).tolist(), "years": [2020] * 60}
    plain = api.post("estimation/threshold", claims=claims)
    indexed = api.post("estimation/threshold", claims=claims, inflation=0.1, price_year=2022)
    assert indexed["threshold"] == pytest.approx(1.21 * plain["threshold"])


@pytest.mark.slow
def test_a_million_claims_give_small_charts(api):
    amounts = np.random.default_rng(1).pareto(2, 1_000_000) + 1
    listing = to_json(amounts.tolist()).strip(b"[]").replace(b",", b"\n")  # str() is far slower.
    claims = {"dataset": api.upload(listing)["id"]}
    fit = {"claims": claims, "family": "pareto", "threshold": 1}
    assert len(view(api, "estimation/fit", "svg", fit).content) < 200_000
    hill = {"claims": claims, "estimator": {"name": "hill"}}
    assert len(view(api, "estimation/tail-index", "svg", hill).content) < 200_000
    assert view(api, "estimation/fit", "png", fit).content.startswith(b"\x89PNG")


def test_the_dots_of_a_chart_allow_for_censoring():
    """Herd and Johnson's positions, by hand: each event at risk set r multiplies by r / (r + 1)."""
    claims = Claims([2.0, 3.0, 4.0, 5.0], censored=[False, True, False, False])
    amounts, survival = observed_survival(Sample.of(claims, 1.0))
    assert amounts.tolist() == [5, 4, 2]
    assert survival == pytest.approx([4 / 5 * 2 / 3 * 1 / 2, 4 / 5 * 2 / 3, 4 / 5])


@pytest.mark.parametrize("query", ["format=html", "format=pdf", "formt=svg"])
def test_a_format_that_a_route_lacks_is_refused(api, query):
    response = api.http.post(f"/v1/lci?{query}", json={"claims": [1, 2, 3]})
    assert api.problem(response)["pointer"] == "/" + query.partition("=")[0]


HEAVY = {
    "severity": {"family": "pareto", "alpha": 0.8, "threshold": 1},
    "frequency": {"family": "poisson", "mean": 3},
}


def table(api, route, **body):
    return rows_of(view(api, route, "csv", body))


def chart(api, route, **body):
    return texts_of(view(api, route, "svg", body).content)


def test_a_table_of_prices_has_the_total_the_gross_and_every_loading(api):
    layers = [
        {"type": "xl", "priority": 2, "limit": 2, "reinstatements": []},
        {"type": "xl", "priority": 4, "limit": 2},
    ]
    loadings = [{"principle": "standard_deviation", "factor": factor} for factor in (0.1, 0.3)]
    body = HEAVY | {"treaties": layers, "structure": "tower", "retained": True}
    body |= {"premium": {"loadings": loadings}, "runs": 1000, "seed": 1}
    first, second, total, gross = table(api, "pricing/treaties", **body)
    result = api.post("pricing/treaties", **body)
    assert [first["treaty.reinstatements"], second["treaty.reinstatements"]] == ["[]", ""]
    for name, factor in ("standard_deviation", 0.1), ("standard_deviation#2", 0.3):
        loading = float(second[f"technical_premium.loadings.{name}.amount"])
        assert loading == pytest.approx(factor * float(second["ceded.std"]))
    assert float(total["technical_premium.total"]) == result["total"]["technical_premium"]
    assert float(gross["gross.risk.0.9.var"]) == result["gross"]["risk"][0]["var"]
    assert gross["gross.mean"] == ""
    assert "infinite_mean" in first["result_warnings"]


def test_a_table_of_a_severity_has_each_figure_beside_its_question(api):
    layers = [{"priority": 1, "limit": 1}, {"priority": 1, "limit": 3}]
    severity = {"family": "pareto", "alpha": 2, "threshold": 1}
    body = {"amounts": [2], "tail_probabilities": [0.01], "layers": layers}
    _, amount, quantile, *rows = table(api, "distributions/evaluate", severity=severity, **body)
    found = [amount["amounts"], amount["survival"], quantile["tail_probabilities"]]
    found += [quantile["quantiles"], *(row["mean"] for row in rows)]
    assert list(map(float, found)) == pytest.approx([2, 1 / 4, 0.01, 10, 1 / 2, 3 / 4])


def test_a_table_keeps_the_levels_asked_for_and_no_stranger(api):
    body = HEAVY | {"levels": [0.9123]}
    (row,) = (row for row in table(api, "aggregate", **body) if row["row"] == "risk")
    assert float(row["var"]) == api.post("aggregate", **body)["loss"]["risk"][0]["var"]
    points = len(api.post("lci", claims=[1, 2, 3], runs=100)["lorenz"]["claim_share"])
    shares = np.linspace(0.1, 0.9, points).tolist()
    (row, *_) = table(api, "lci", claims=[1, 2, 3], top_shares=shares, runs=100)
    assert "index" in row
    assert "lorenz.cost_share" not in row


def test_a_chart_without_figures_says_so(api):
    body = {"claims": [2, 2, 2], "threshold": 1, "families": ["burr"], "runs": 100}
    assert "No figures to draw" in chart(api, "estimation/compare", **body)
    assert "No figures to draw" in chart(api, "aggregate", **HEAVY, levels=[], curve_points=0)


def test_a_far_tail_whose_probabilities_all_underflow_has_an_empty_chart(api):
    request = {
        "severity": {"family": "pareto", "alpha": 1000, "threshold": 2.5},
        "frequency": {"family": "poisson", "mean": 2.5},
        "amounts": [50_000, 100_000, 1_000_000],
        "runs": 5000,
        "seed": 1,
    }
    response = api.http.post("/v1/aggregate/tail?format=svg", json=request)
    assert response.status_code == 200
    assert "No figures to draw" in response.text


def test_a_high_level_is_not_rounded_to_certainty(api):
    texts = chart(api, "aggregate", **HEAVY, levels=[0.9995])
    assert any(text.startswith("VaR 99.95%") for text in texts)


def test_the_chart_of_a_search_names_its_level_in_full(api):
    model = HEAVY | {"severity": {"family": "exponential", "rate": 1}}
    search = [{"type": "quota_share", "share": 0.5}]
    texts = chart(api, "pricing/optimise", **model, search=search, level=0.9975)
    assert "Capital relief at 99.75%" in texts


@pytest.mark.slow
def test_the_report_rounds_no_assumption_that_was_given(api):
    rows = (f"{2021 + n % 4},{100 / (n / 41) ** 0.5:.2f}" for n in range(1, 41))
    body = {
        "claims": {"dataset": api.upload("\n".join(["Year,Amount", *rows]), scale=1.08345)["id"]},
        "treaties": [{"type": "xl", "priority": 250, "limit": 750}],
        "inflation": 0.03125,
        "price_year": 2026,
        "frequency_trend": 0.0225,
        "payments": {"times": [1], "shares": [1], "inflation": 0.01875},
        "discount_rate": 0.03375,
        "upper": 12345.5,
        "confidence": 0.6827,
        "resamples": 100,
        "what_if": False,
        "levels": [],
    }
    page = view(api, "pricing/quote", "html", body).text
    for words in (
        "times 1.08345 in",
        "indexed by 3.125% a year",
        "trend of +2.25% a year",
        "grows by 1.875% a year",
        "are at 3.375% a year",
        "exceed 12,345.5.",
        "<th>68.27% interval",
    ):
        assert words in page


@pytest.mark.slow
def test_a_chart_says_what_it_cannot_show_of_a_quote(api):
    quote = QUOTE | {"family": "gpd", "what_if": False, "resamples": 100, "runs": 1000}
    texts = chart(api, "pricing/quote", **quote | {"treaties": [{"type": "xl", "priority": 1e4}]})
    assert "no upper bound" in texts
    quote |= {"claims": (np.arange(1, 61) ** -1.5).tolist(), "family": "pareto", "resamples": 0}
    treaties = [{"type": "xl", "priority": 1, "name": "再保险"}] * 13
    texts = chart(api, "pricing/quote", **quote | {"treaties": treaties})
    assert texts.count("infinite premium") == 12
    assert {"2. unlimited xs 1: 再保险", "Amount a year (the first 12 of 13 treaties)"} <= {*texts}


@pytest.mark.slow
def test_the_report_has_every_treaty_under_other_choices(api):
    treaties = [*QUOTE["treaties"], {"type": "xl", "priority": 5000, "limit": 1e5}]
    body = QUOTE | {"treaties": treaties, "resamples": 0}
    page = view(api, "pricing/quote", "html", body).text
    seventh = api.post("pricing/quote", **body)["what_if"][0]["pure_premiums"][6]
    assert f"<td>{float(f'{seventh:.3g}'):,.0f}</td>" in page
    assert "There are no intervals" in page
