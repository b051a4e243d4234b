import pytest
from playwright.sync_api import expect

from tests.browser import opened
from tests.servers import serving

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("swagger")]


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("swagger")) as server, opened(server) as page:
        yield page


def test_swagger_ui_executes_a_quote_and_shows_its_chart(page):
    page.goto("/docs")
    page.click("#operations-pricing-quote .opblock-summary-control")
    page.click("#operations-pricing-quote button.execute")
    answer = page.locator(".live-responses-table tbody")
    expect(answer).to_contain_text("pure_premium", timeout=60_000)
    page.select_option("#operations-pricing-quote [data-param-name=format] select", "svg")
    page.click("#operations-pricing-quote button.execute")
    expect(answer.locator("img")).to_be_visible(timeout=60_000)
    page.wait_for_function("document.querySelector('.live-responses-table img').naturalWidth > 0")
