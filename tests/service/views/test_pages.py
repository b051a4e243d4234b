"""The start page in a real browser, as a user meets it."""

import json
import os
import re
from importlib.resources import files
from pathlib import Path

import openpyxl
import pytest
from playwright.sync_api import expect

from largeclaims.codes import WARNINGS
from largeclaims_service.storage.built_in import BUILT_IN
from tests.browser import opened
from tests.servers import serving, worker

pytestmark = pytest.mark.slow
expect.set_options(timeout=60_000)
SERVICE = files("largeclaims_service")
KEY = "a-long-enough-key"
PASTE = """(field, text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text", text);
    field.dispatchEvent(new ClipboardEvent("paste", {clipboardData, bubbles: true}));
}"""


@pytest.fixture(scope="module")
def browser_page(tmp_path_factory):
    """Work of over 2e8 draws has to be a job on this server."""
    settings = {"api_keys": KEY, "max_draws": 2e8}
    folder = tmp_path_factory.mktemp("pages")
    with serving(folder, **settings) as server, worker(folder), opened(server) as page:
        yield page


@pytest.fixture
def page(browser_page):
    faults = []
    browser_page.on("pageerror", lambda error: faults.append(error))
    browser_page.set_viewport_size({"width": 1200, "height": 1000})
    start(browser_page)
    yield browser_page
    assert faults == []


def start(page):
    page.goto("/")
    page.evaluate("key => { document.getElementById('key').value = key; }", KEY)


def picture(page, name, part=None):
    """With SCREENSHOTS set to a folder, each step is kept there to be looked at."""
    if folder := os.environ.get("SCREENSHOTS"):
        path = Path(folder) / f"{name}.png"
        page.locator(part).screenshot(path=path) if part else page.screenshot(
            path=path, full_page=True
        )


def fill(holder, **fields):
    for name, value in fields.items():
        field = holder.locator(f'[name="{name.replace("__", ".")}"]')
        if field.evaluate("field => field.tagName") == "SELECT":
            field.select_option(value)
        else:
            field.fill(str(value))


def treaty(page, number):
    return page.locator(".treaty").nth(number - 1)


def unfold(holder, summary):
    holder.locator("summary", has_text=summary).click()


def price(page):
    page.click("#price")
    expect(page.locator("#outdated")).to_be_hidden()
    expect(page.locator("#report")).to_be_visible()


def saved(page, button, folder):
    with page.expect_download() as download:
        page.get_by_role("button", name=button).click()
    path = folder / download.value.suggested_filename
    download.value.save_as(path)
    return path


def premiums_in(workbook):
    headers, *rows = openpyxl.load_workbook(workbook)["Premiums"].values
    return [dict(zip(headers, row, strict=True)) for row in rows]


def printed_pages(page, report, name):
    """The pages of the printed report, and those of its first section alone."""
    paper = page.context.browser.new_page()
    paper.set_content(report.read_text("utf-8"))
    folder = os.environ.get("SCREENSHOTS")
    whole = paper.pdf(prefer_css_page_size=True, path=folder and Path(folder) / f"{name}.pdf")
    paper.add_style_tag(content="section + section { display: none; }")
    first = paper.pdf(prefer_css_page_size=True)
    paper.close()
    return [pdf.count(b"/Type /Page\n") for pdf in (whole, first)]


def test_a_motor_renewal_from_the_file_to_the_workbook(page, api, tmp_path):
    """The renewal of docs/motor-renewal.md."""
    page.set_input_files("#file", SERVICE / "storage" / "motor_history.csv")
    expect(page.locator("#read")).to_contain_text("Read 182 claims")
    fill(page, cedant="Motor Mutual")
    picture(page, "motor-1", "#claims")

    unfold(page, "2. Experience")
    fill(page, price_year=2026, inflation=3, reporting_threshold="400k", size_priced="130m")
    fill(page, develop="history", discount_rate=3)
    premiums = {year: round(90e6 * 1.025 ** (year - 2011)) for year in range(2011, 2026)}
    column = "Year\tPremium\n" + "".join(f"{year}\t{one:,}\r\n" for year, one in premiums.items())
    page.get_by_label("Size of 2011").evaluate(PASTE, "950.000\n1.050.000\n")
    expect(page.get_by_label("Size of 2011")).to_have_value("950,000")
    page.get_by_label("Size of 2011").evaluate(PASTE, column)
    page.get_by_label("Rate change of 2021").evaluate(PASTE, "-\n4%\n\n9%\n")
    page.get_by_label("Rate change of 2023").evaluate(PASTE, "\n\n3,0%\n")
    expect(page.locator("#development-chart img")).to_be_visible()
    expect(page.locator("#years tbody tr").first).to_contain_text(re.compile(r"2011\d"))
    picture(page, "motor-2", "#experience")

    first = treaty(page, 1)
    unfold(first, "More terms")
    fill(first, priority="1m", limit="1,000,000", index_clause__type="severe")
    fill(first, index_clause__margin=10, index_clause__growth=2.5)
    page.click("#add-layer")
    fill(treaty(page, 2), limit="3m")
    unfold(page, "Loadings")
    fill(page, loadings__standard_deviation__factor=10, premium__expense_share=10)
    page.check('[name="premium.discounted"]')
    picture(page, "motor-4", "#cover")
    price(page)
    picture(page, "motor-5", "#result")

    request = json.loads(saved(page, "Save the request", tmp_path).read_text())
    assert request["subject_premiums"] == {str(year): one for year, one in premiums.items()}
    assert request["rate_changes"] == {"2022": 0.04, "2025": 0.03}
    low, high, total = premiums_in(saved(page, "Save the workbook", tmp_path))
    assert (round(low["Pure rate"], 4), round(high["Technical rate"], 4)) == (0.0143, 0.0075)
    quote = api.post("pricing/quote", **request | {"claims": {"dataset": "motor-history"}})
    assert total["Pure premium"] == pytest.approx(quote["total"]["pure_premium"], rel=1e-12)
    upfront = "Technical premium, up front"
    assert total[upfront] == pytest.approx(low[upfront] + high[upfront], rel=1e-12)
    report = saved(page, "Save the report", tmp_path)
    for words in (
        "Reinsurance quote for Motor Mutual",
        "severe index clause at 10%, index +2.5% a year",
        "plus 10% of the standard deviation, plus expenses of 10% of the premium.",
        f"Claims below {quote['development']['threshold']:,.0f} are left out.",
    ):
        assert words in report.read_text("utf-8")
    assert printed_pages(page, report, "motor")[1] == 1

    start(page)
    page.set_input_files("#load", tmp_path / "quote-Motor-Mutual.json")
    expect(treaty(page, 2).locator("[name=priority]")).to_have_value("2,000,000")
    price(page)
    assert json.loads(saved(page, "Save the request", tmp_path).read_text()) == request
    expect(page.locator("#further textarea")).to_have_value("")

    start(page)
    (tmp_path / "gone.json").write_text(json.dumps(request | {"claims": {"dataset": "0" * 32}}))
    page.set_input_files("#load", tmp_path / "gone.json")
    expect(page.locator("#error")).to_contain_text("does not hold its claims")
    fill(treaty(page, 2), limit="4m")
    page.select_option("#source", "motor-history")
    expect(page.get_by_label("Size of 2011")).to_have_value("90,000,000")
    expect(treaty(page, 2).locator("[name=limit]")).to_have_value("4,000,000")


def test_a_property_renewal_from_the_file_to_the_workbook(page, api, tmp_path):
    millions = [
        1.1,
        1.1,
        1.2,
        1.3,
        1.3,
        1.4,
        1.5,
        1.6,
        1.7,
        1.9,
        2,
        2.2,
        2.4,
        2.7,
        3.1,
        3.8,
        4.6,
        7.9,
    ]
    rows = "".join(
        f"{2018 + 3 * n % 8},{1e6 * x:.0f},{7e5 * x:.0f}\n" for n, x in enumerate(millions)
    )
    (tmp_path / "fires.csv").write_text(f"Year,Gross loss,Net loss\n{rows}")
    page.set_input_files("#file", tmp_path / "fires.csv")
    expect(page.locator("#question")).to_be_visible()
    picture(page, "property-1", "#claims")
    page.locator("#question select").select_option("Net loss")
    page.get_by_role("button", name="Read it so").click()
    expect(page.locator("#read")).to_contain_text("from column Net loss")
    page.get_by_label("Role of Gross loss").select_option("Amount of the claim")
    expect(page.locator("#read")).to_contain_text("from column Gross loss")
    for role in "Year of loss", "":
        with page.expect_response("**/datasets/preview?*"):
            page.get_by_label("Role of Net loss").select_option(role)
    expect(page.locator("#read")).to_contain_text("from column Gross loss, in 2018 to 2025")

    fill(treaty(page, 1), priority="1.5m", limit="3.5m", reinstatements="100, 100")
    page.click("#add-layer")
    fill(treaty(page, 2), limit="15m", reinstatements=100)
    unfold(page, "3. Tail")
    expect(page.locator("#fit-chart img")).to_be_visible()
    before = page.locator("#following").inner_text()
    page.focus("#slider")
    page.keyboard.press("ArrowLeft")
    expect(page.locator("#following")).not_to_have_text(before, use_inner_text=True)
    expect(page.locator("#following")).to_contain_text("with the prior")
    fill(page, threshold="1m")
    unfold(page, "Blend with a risk profile")
    page.set_input_files("#profile-file", SERVICE / "ingest" / "profiles" / "property_profile.csv")
    expect(page.locator("#profile-read")).to_contain_text("12 bands")
    fill(page, profile__loss_ratio=55)
    expect(page.locator("#fit-chart")).not_to_have_class(re.compile("stale"))
    picture(page, "property-3", "#tail")

    unfold(page, "Loadings")
    page.check("[name=retained]")
    unfold(page, "The best treaty")
    fill(page, budget="1.5m", priority__min="1m", priority__max="10m", most_k=2)
    page.click("#search")
    expect(page.locator("#frontier img")).to_be_visible()
    picture(page, "property-4", "#cover")
    price(page)
    page.locator("[data-code=exposure_cv_assumed] button").click()
    page.keyboard.type("25")
    expect(page.locator("#found")).to_be_empty()
    expect(page.locator("#outdated")).to_be_visible()
    price(page)
    expect(page.locator("[data-code=exposure_cv_assumed]")).to_have_count(0)
    picture(page, "property-5", "#result")

    request = json.loads(saved(page, "Save the request", tmp_path).read_text())
    assert (request["estimator"], request["credibility"]) == (
        {"name": "bayes"},
        {"exposure_cv": 0.25},
    )
    claims = {
        "amounts": [1e6 * x for x in millions],
        "years": [2018 + 3 * n % 8 for n in range(18)],
    }
    quote = api.post("pricing/quote", **request | {"claims": claims})
    found = [
        row["Blended premium"] for row in premiums_in(saved(page, "Save the workbook", tmp_path))
    ]
    assert found[:2] == pytest.approx([row["blended_premium"] for row in quote["treaties"]])
    assert printed_pages(page, saved(page, "Save the report", tmp_path), "property")[1] == 1

    page.set_viewport_size({"width": 360, "height": 740})
    unfold(page, "2. Experience")
    unfold(treaty(page, 1), "More terms")
    picture(page, "phone")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_a_first_price_takes_a_file_a_layer_and_the_keyboard(page, api, tmp_path):
    amounts = BUILT_IN["payments-96"][1]().claims.amounts
    rows = "".join(f"S-{n};{amount:.2f}\n".replace(".", ",") for n, amount in enumerate(amounts))
    (tmp_path / "claims.csv").write_text(f"Nummer;Betrag\n{rows}")
    page.goto("/")
    page.set_input_files("#file", tmp_path / "claims.csv")
    expect(page.locator("#error")).to_contain_text("API key")
    page.keyboard.type(f"{KEY}\n")
    expect(page.locator("#read")).to_contain_text("Read 96 claims from column Betrag")
    page.focus("#treaties [name=priority]")
    for text, key in ("10000", "Tab"), ("40000", "Tab"), ("100", "Enter"):
        page.keyboard.type(text)
        page.keyboard.press(key)
    expect(page.locator("#error")).to_contain_text("Years covered")
    page.keyboard.type("1\n")
    layer = {"type": "xl", "priority": 10_000, "limit": 40_000, "reinstatements": [1]}
    quote = api.post("pricing/quote", claims=list(amounts), period_years=1, treaties=[layer])
    premium = page.frame_locator("#report").locator("td b").first
    expect(premium).to_have_text(f"{round(quote['treaties'][0]['pure_premium'], -1):,.0f}")
    picture(page, "first-price")


def test_a_loaded_request_loses_nothing_and_long_work_can_be_cancelled(page, tmp_path):
    request = {
        "claims": {"dataset": "payments-96"},
        "period_years": 1,
        "threshold": 5000,
        "treaties": [
            {"type": "weighted_lcr", "weights": [1, 0.5]},
            {
                "type": "xl",
                "priority": 1e4,
                "limit": 5e4,
                "reinstatements": [],
                "corridor": {"lower": 1, "upper": 2.5},
            },
        ],
        "premium": {"loadings": [{"principle": "variance", "factor": 1e-9}]},
        "resamples": 0,
        "runs": 10**9,
        "seed": 1,
    }
    (tmp_path / "saved.json").write_text(json.dumps(request))
    page.set_input_files("#load", tmp_path / "saved.json")
    expect(page.locator("#further textarea")).to_have_value(re.compile("variance"))
    unfold(page, "Loadings")
    fill(page, premium__expense_share=20)
    page.click("#price")
    expect(page.locator("#error")).to_contain_text("“premium” is given both")
    fill(page, premium__expense_share="", structure="programme")
    page.click("#add-layer")
    expect(page.locator("#error")).to_contain_text("In a programme")
    fill(page, structure="")
    page.click("#add")
    page.click("#price")
    expect(treaty(page, 3).locator("#error")).to_be_visible()
    treaty(page, 3).locator(".remove").click()
    with page.expect_request("**/v1/jobs?") as submitted:
        page.click("#price")
    as_named = {"family": "gpd", "estimator": {"name": "mle"}}  # What a threshold alone stands for.
    assert submitted.value.post_data_json["request"] == request | as_named
    expect(page.locator("#busy-text")).to_contain_text("as a job")
    with page.expect_response("**/cancel?") as cancelled:
        page.click("#cancel")
    assert cancelled.value.json()["status"] == "cancelled"
    expect(page.locator("#busy")).to_be_hidden()


def test_each_warning_of_a_quote_leads_to_a_field(page):
    groups = ["The period and the yearly count", "The claims and the threshold", "The quote"]
    groups += ["Long-tail business", "Fitting a severity", "Exposure rating and credibility"]
    codes = {code.name for group in groups for code in WARNINGS[group]}
    uncured = page.evaluate(
        """async codes => {
            const {cureOf} = await import("/start/cures.js");
            return codes.filter(code => !cureOf({code, message: ""}, {treaties: []}));
        }""",
        sorted(codes),
    )
    of_other_routes = {
        "undefined_diagnostics",
        "see_rows",
        "only_large_claims",
        "beyond_known_layers",
    }
    of_other_routes |= {"loss_above_sum_insured", "means_differ", "curve_on_edge"}
    only_inform = {"rough_interval", "burning_cost_scaled"}
    assert set(uncured) - of_other_routes == only_inform


def test_an_infinite_figure_leads_to_a_limit_only_where_that_would_bound_it(page):
    cases = [
        ("The variance of treaty 1 (xl) is infinite.", None, "limit"),
        ("The variance of the gross loss is infinite.", None, "upper"),
        ("The variance of the loss net of treaty 1 (xl) is infinite.", 5, "upper"),
        ("The fitted tail has no finite mean.", 5, "upper"),
    ]
    found = page.evaluate(
        """async cases => {
            const {cureOf} = await import("/start/cures.js");
            return cases.map(([message, limit]) => {
                const quote = {treaties: [{treaty: {limit}, warnings: []}]};
                return cureOf({code: "infinite_variance", message}, quote).name;
            });
        }""",
        [[message, limit] for message, limit, _ in cases],
    )
    assert found == [field for _, _, field in cases]


def test_the_signed_page_states_every_loading_and_has_no_exponents(api):
    loadings = [
        {"principle": "expected_value", "factor": 0.05},
        {"principle": "variance", "factor": 0.001},
        {"principle": "proportional_hazard", "rho": 1.2},
        {"principle": "cost_of_capital", "rate": 0.06},
    ]
    request = {
        "claims": {"dataset": "payments-96"},
        "period_years": 1,
        "treaties": [{"type": "xl", "priority": 1e5, "limit": 1e5, "reinstatements": [1] * 9}],
        "premium": {"loadings": loadings, "fixed_expense": 500},
        "resamples": 0,
        "what_if": False,
    }
    report = api.http.post("/v1/pricing/quote?format=html", json=request).text
    assert (
        "the mean ceded, plus 5% of the mean, plus 0.001 times the variance, plus a proportional"
        " hazard loading with rho 1.2, plus a cost of capital of 6% on the VaR at 99.5% less the"
        " mean, plus a fixed expense of 500."
    ) in report
    assert "<td>&lt;0.0001%</td>" in report


def test_numbers_are_read_as_people_write_them(page):
    texts = {"1,500": 1500, "1.5m": 1.5e6, "1.234.567,5": 1234567.5, "2,5": 2.5, "0,125": 0.125}
    texts |= {"1 000 000": 1e6, "€ 1'200": 1200, "-3%": -3, "1e6": 1e6, "1,23,4": None, "m": None}
    found = page.evaluate(
        """async texts => {
            const {parseNumber} = await import("/start/numbers.js");
            return JSON.stringify(texts.map(parseNumber));
        }""",
        list(texts),
    )
    assert json.loads(found) == list(texts.values())
    narrow = "import('/start/numbers.js').then(({bounds}) => bounds({lower: 1012, upper: 1046}))"
    assert page.evaluate(narrow) == "1,010 to 1,050"

    cases = [
        ("amount", "500.000", None),
        ("amount", "1.2340", 1.234),
        ("amount", "80%", None),
        ("amount", "100, 50", None),
        ("factor", "1,025", 1.025),
        ("percent", "2,125 %", 0.02125),
        ("percents", "12,5", None),
        ("percents", "50,80,95", [0.5, 0.8, 0.95]),
        ("numbers", "1,3 1,1", None),
        ("numbers", "1,3; 1,025", [1.3, 1.025]),
    ]
    found = page.evaluate(
        """async cases => {
            const {tidy, valueOf} = await import("/start/fields.js");
            return cases.map(([kind, value]) => {
                const field = Object.assign(document.createElement("input"), {value});
                Object.assign(field, {ariaLabel: "A field"}).dataset.kind = kind;
                tidy(field);
                try { return valueOf(field); } catch { return null; }
            });
        }""",
        [[kind, text] for kind, text, _ in cases],
    )
    assert found == [value for _, _, value in cases]
