import pytest
from playwright.sync_api import expect

from largeclaims_service.storage.built_in import BUILT_IN
from tests.browser import opened
from tests.servers import serving

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("pages")]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("pages")) as server:
        yield server


@pytest.fixture
def page(server):
    with opened(server) as page:
        yield page


def fill_a_layer(page):
    page.fill("#treaties [name=priority]", "10000")
    page.fill("#treaties [name=limit]", "40000")
    page.fill("#treaties [name=reinstatements]", "100")


def test_the_start_page_goes_from_a_file_to_a_report_of_one_page(page, api, tmp_path):
    amounts = BUILT_IN["payments-96"][1]().claims.amounts
    rows = "".join(f"S-{n};{amount:.2f}\n".replace(".", ",") for n, amount in enumerate(amounts))
    (tmp_path / "claims.csv").write_text(f"Nummer;Betrag\n{rows}")
    page.goto("/")
    page.set_input_files("#file", tmp_path / "claims.csv")
    fill_a_layer(page)
    page.click("#price")
    expect(page.locator("#error")).to_contain_text("Years covered", timeout=60_000)
    page.fill("[name=period_years]", "1")
    page.click("#price")
    layer = {"type": "xl", "priority": 10_000, "limit": 40_000, "reinstatements": [1]}
    quote = api.post("pricing/quote", claims=list(amounts), period_years=1, treaties=[layer])
    premium = page.frame_locator("#report").locator("td b").first
    expect(premium).to_have_text(f"{quote['treaties'][0]['pure_premium']:,.0f}", timeout=60_000)
    expect(page.locator("#read")).to_contain_text("Read 96 claims from column Betrag")
    page.set_content(page.get_attribute("#report", "srcdoc"))
    assert page.pdf(prefer_css_page_size=True).count(b"/Type /Page\n") == 1


@pytest.mark.parametrize(("family", "estimator"), [("", "bayes"), ("gpd", "mle")])
def test_the_start_page_keeps_its_estimator_when_a_threshold_is_given(page, family, estimator):
    page.goto("/")
    page.select_option("#source", "payments-96")
    page.select_option("[name=family]", family)
    page.fill("[name=threshold]", "5000")
    fill_a_layer(page)
    page.click("#price")
    report = page.frame_locator("#report").locator("body")
    expect(report).to_contain_text(f"are fitted with gpd by {estimator}", timeout=60_000)


def test_the_start_page_asks_for_a_key_when_one_is_needed(tmp_path):
    with serving(tmp_path, api_keys="a-long-enough-key") as server, opened(server) as page:
        page.goto("/")
        page.select_option("#source", "payments-96")
        fill_a_layer(page)
        page.click("#price")
        expect(page.locator("#error")).to_contain_text("API key")
        page.fill("#key", "a-long-enough-key")
        page.click("#price")
        expect(page.frame_locator("#report").locator("h1")).to_be_visible(timeout=60_000)


def test_the_start_page_has_a_field_for_each_cure_of_a_file(page, tmp_path):
    (tmp_path / "claims.csv").write_text("year,date,amount\n2020,2020-01-31,5\n2021,soon,7\n")
    page.goto("/")
    page.set_input_files("#file", tmp_path / "claims.csv")
    fill_a_layer(page)
    page.click("#price")
    page.fill("#reading [name=date_column]", "none")
    page.click("#price")
    expect(page.locator("#read")).to_contain_text("Years come from column year", timeout=60_000)
