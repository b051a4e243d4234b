"""Previews, and the reading that follows a dataset into its quotes."""

import pytest

from tests.shared import column, shared_file

LISTING = "Claim no,Year,Paid (000),Reserve (000)\n" + "".join(
    f"C-{17 * at},{2015 + at % 8},{100 + 7 * at},{round(4000 / at)}\n" for at in range(1, 41)
)
QUOTE = {"treaties": [{"type": "xl", "priority": 500, "limit": 500}], "what_if": False, "seed": 1}


def preview(api, content, query=""):
    response = api.http.post(f"/v1/datasets/preview?{query}", content=content)
    assert response.status_code == 200, response.text
    return response.json()


def test_a_preview_is_the_upload_and_stores_nothing(api):
    before = api.http.get("/v1/datasets").json()
    found = preview(api, LISTING)
    assert api.http.get("/v1/datasets").json() == before
    assert (found["problem"], len(found["rows"])) == (None, 20)
    assert found["rows"][0] == ["C-17", "2016", "107", "4000"]
    uploaded = api.upload(LISTING)
    shared = uploaded.keys() & found.keys()
    assert shared >= {"columns", "count", "total", "read_as", "warnings"}
    assert {name: found[name] for name in shared} == {name: uploaded[name] for name in shared}


def test_a_preview_holds_the_problem_of_the_upload(api):
    content = "a,b\n5,600\n70,85\n"
    found = preview(api, content)
    assert found["problem"] == api.http.post("/v1/datasets", content=content).json()
    assert [(one["name"], one["total"]) for one in found["columns"]] == [("a", 75), ("b", 685)]
    assert (found["rows"], found["count"]) == ([["5", "600"], ["70", "85"]], None)
    assert preview(api, content, "column=a+b")["total"] == 760
    assert "PDF" in preview(api, b"%PDF-1.4")["problem"]["detail"]


@pytest.mark.slow
def test_a_quote_and_its_report_say_how_the_claims_were_read(api):
    dataset = api.upload(LISTING, name="motor.csv")
    request = QUOTE | {"claims": {"dataset": dataset["id"]}}
    quote = api.post("pricing/quote", **request)
    assert quote["record"]["reading"] == {
        key: dataset[key] for key in ("name", "read_as", "warnings")
    }
    assert "unscaled_amounts" in api.codes(quote)
    report = api.http.post("/v1/pricing/quote?format=html", json=request).text
    assert "<b>Paid (000)+Reserve (000)</b> in <b>motor.csv</b>" in report
    assert "amounts are in thousands" in report


def test_secura_costs_the_same_when_it_is_split_into_paid_and_outstanding(api):
    rows = zip(column("data/secura.csv", "year"), column("data/secura.csv"), strict=True)
    split = "Year,Paid,Outstanding\n" + "".join(
        f"{year:.0f},{loss // 3:.0f},{loss - loss // 3:.0f}\n" for year, loss in rows
    )
    layer = QUOTE | {"treaties": [{"type": "xl", "priority": 2.5e6, "limit": 5e6}]}
    whole, parts = (
        api.post("pricing/quote", **layer, claims={"dataset": api.upload(content)["id"]})
        for content in (shared_file("data/secura.csv").read_bytes(), split)
    )
    assert parts["treaties"][0]["pure_premium"] == pytest.approx(
        whole["treaties"][0]["pure_premium"]
    )
