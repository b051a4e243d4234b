import csv
import io
import re
from xml.etree import ElementTree

import numpy as np
import pytest

from largeclaims.claims import Claims
from largeclaims.estimation.plotting_positions import observed_survival
from largeclaims.estimation.sample import Sample
from largeclaims_service.features import OPERATIONS
from largeclaims_service.views import formats

CHARTS = [(op, name) for op in OPERATIONS if "svg" in formats(op.path) for name in op.examples]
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


def figures_in(value):
    if isinstance(value, dict | list):
        for inner in value.values() if isinstance(value, dict) else value:
            yield from figures_in(inner)
    elif isinstance(value, float):
        yield value


@pytest.mark.parametrize(("operation", "name"), CHARTS, ids=lambda x: getattr(x, "path", x))
def test_every_example_has_a_chart(api, operation, name):
    response = view(api, operation.path, "svg", operation.examples[name])
    assert response.headers["content-type"].startswith("image/svg+xml")
    assert len(texts_of(response.content)) > 5
    assert len(response.content) < 300_000


@pytest.mark.parametrize("operation", OPERATIONS, ids=lambda operation: operation.path)
def test_a_table_holds_the_figures_of_the_json_unrounded(api, operation):
    body = next(iter(operation.examples.values()))
    body = body | {"seed": 1} if "seed" in operation.request.model_fields else body
    known = set(figures_in(api.post(operation.path, **body)))
    cells = [c for row in rows_of(view(api, operation.path, "csv", body)) for c in row.values()]
    figures = {float(cell) for cell in cells if re.fullmatch(r"-?\d+\.\d+(e[-+]\d+)?", cell)}
    assert figures
    assert figures <= known


def test_a_name_stays_text_in_a_table_a_chart_and_a_page(api):
    rows = rows_of(view(api, "pricing/quote", "csv", QUOTE))
    risky = [name[0] in "=@-" for name in NAMES]
    assert [row["treaty.name"] for row in rows] == [
        "'" * mark + name for mark, name in zip(risky, NAMES, strict=True)
    ]
    texts = " ".join(texts_of(view(api, "pricing/quote", "svg", QUOTE).content))
    assert all(name[:20] in texts for name in NAMES)
    assert "<script" not in view(api, "pricing/quote", "html", QUOTE).text


def test_the_report_has_the_premiums_and_then_every_warning_and_needs_nothing_else(api):
    quote, page = api.post("pricing/quote", **QUOTE), view(api, "pricing/quote", "html", QUOTE)
    assert re.findall("<h2>(.*)</h2>", page.text) == [
        "Premiums", "Warnings", "Burning cost", "The fit", "Assumptions"
    ]  # fmt: skip
    assert all(f"<b>{row['pure_premium']:,.0f}</b>" in page.text for row in quote["treaties"])
    warnings = page.text.split("<h2>")[2]
    assert warnings.count("<li>") == len(quote["warnings"]) > 0
    assert set(page.headers["x-warnings"].split(", ")) == api.codes(quote)
    assert not re.search(r'(src|href)="[^#]|url\([^#]', page.text)


def test_a_million_claims_give_small_charts(api):
    amounts = np.random.default_rng(1).pareto(2, 1_000_000) + 1
    claims = {"dataset": api.upload("\n".join(map(str, amounts.tolist())))["id"]}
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
