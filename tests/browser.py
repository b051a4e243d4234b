"""A real browser, for the tests of the pages."""

import os
import re
import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

from tests.shared import unavailable

# The first is the same browser without its windows, and takes much less of the processor.
PROGRAMS = ("chromium-headless-shell", "chromium", "chromium-browser")


@contextmanager
def opened(server):
    """Chromium on a real server. A request to any other address is stopped and fails the test."""
    chromium = next(filter(None, map(shutil.which, PROGRAMS)), None)
    if chromium is None:
        unavailable("chromium is not on PATH")
    strays = []

    def stop(route):
        strays.append(route.request.url)
        route.abort()

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, env=dict(os.environ))
        page = browser.new_page(base_url=server.url, viewport={"width": 1200, "height": 1000})
        page.route(re.compile(f"^(?!{re.escape(server.url)}/)"), stop)
        yield page
        browser.close()
    assert strays == []
