import pytest
from playwright.sync_api import expect

from tests.browser import opened
from tests.servers import serving, worker

pytestmark = pytest.mark.slow

# With every nesting of severities spelled out, a quote has 265,000 nodes and takes seconds to open.
MOST_NODES = 50_000


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    folder = tmp_path_factory.mktemp("swagger")
    with serving(folder) as server, worker(folder), opened(server) as page:
        page.goto("/docs")
        yield page


def execute(route):
    """Press Execute, and give the server's answer."""
    with route.page.expect_response("**/v1/**", timeout=90_000) as answer:
        route.locator("button.execute").dispatch_event("click")
    expect(route.locator(".live-responses-table")).to_be_visible()
    return answer.value


def toggle(route):
    route.locator(".opblock-summary-control").dispatch_event("click")


def test_a_quote_opens_small_and_shows_its_chart(page):
    route = page.locator("#operations-pricing-quote")
    toggle(route)
    route.locator("[data-param-name=format] select").select_option("svg")
    assert execute(route).ok
    page.wait_for_function("document.querySelector('.live-responses-table img')?.naturalWidth > 0")
    expect(route.locator(".responses-table").last).to_contain_text("pure_premium")
    nodes = page.evaluate(
        """() => {
          const count = node => 1 + (node?.reduce?.((sum, inner) => sum + count(inner), 0) ?? 0);
          return count(ui.specSelectors.specResolvedSubtree(["paths", "/v1/pricing/quote"]));
        }"""
    )
    assert 1000 < nodes < MOST_NODES
    toggle(route)


@pytest.mark.parametrize("section", ["datasets", "jobs"])
def test_the_examples_of_a_section_succeed_from_top_to_bottom(page, section):
    routes = page.locator(f".opblock[id^=operations-{section}-]")
    routes.first.wait_for()
    answers = []
    for route in routes.all():
        toggle(route)
        answers.append(execute(route))
        assert answers[-1].ok, answers[-1].url
        toggle(route)
    created, *_, deleted = answers
    assert deleted.request.method == "DELETE"
    assert deleted.url == f"{created.url}/{created.json()['id']}"
