import os
from contextlib import ExitStack

import pytest

from tests.browser.driving import CHROMIUM_FLAGS, find_chromium, watched_page
from tests.browser.serving import serving


@pytest.fixture(scope="session")
def browser():
    executable = find_chromium()
    if executable is None:
        reason = "The browser tests need Chromium: put it on the PATH, or name it in MDPVIZ_CHROMIUM."
        if os.environ.get("CI", "").lower() in ("true", "1"):
            pytest.fail(reason)
        pytest.skip(reason)
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=executable, args=CHROMIUM_FLAGS)
        yield chromium
        chromium.close()


@pytest.fixture(scope="session")
def server(browser):
    """The explorer's address. It depends on the browser so that it does not start for skipped tests."""
    with serving() as url:
        yield url


@pytest.fixture
def new_page(browser):
    """Make further visitors: `new_page(color_scheme="dark")`."""
    with ExitStack() as pages:
        yield lambda **options: pages.enter_context(watched_page(browser, **options))


@pytest.fixture
def page(new_page):
    return new_page()
