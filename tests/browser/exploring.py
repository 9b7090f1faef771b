"""The Explore page's controls, by the names that a visitor sees."""

import json
import re
from pathlib import Path

from mdpviz.ui.explore.tabs import TABS
from tests.browser.driving import runs_requested, settle, trace, visit, wait_for_request


def explore(page, server, query):
    visit(page, f"{server}/?{query}")


def verdict(page):
    return page.locator('.st-key-verdict [data-testid="stAlert"]').first.inner_text()


def main_text(page):
    return page.get_by_test_id("stMain").inner_text()


def box(page, key):
    return page.locator(f".st-key-{key}_box input")


def type_in(page, key, text):
    box(page, key).fill(text)
    box(page, key).press("Enter")
    settle(page)


def slider(page, key):
    return page.locator(f".st-key-{key}_slider").get_by_role("slider")


def target(page, key="pareto"):
    drawn = trace(page, key, "Target")
    return [drawn[axis][0] for axis in "xyz" if axis in drawn]


def open_tab(page, name):
    """A tab, or a part of one."""
    tab = name if name in TABS else next(t for t in TABS if name in (part.name for part in TABS[t].parts))
    page.get_by_role("tab", name=tab).click()
    settle(page)
    if name != tab:
        page.locator(f".st-key-{TABS[tab].key}").get_by_text(name, exact=True).click()
        settle(page)


def switch_to(page, name):
    page.get_by_text(name, exact=True).first.click()
    settle(page)


def press(page, name):
    page.get_by_role("button", name=name).first.click()
    settle(page)


def choose(page, label, option):
    menu = page.get_by_role("combobox", name=label).first
    # Scrolling closes an open menu, so it has to be over first.
    menu.scroll_into_view_if_needed()
    settle(page)
    menu.click()
    page.get_by_role("option", name=re.compile(rf"(^|[^a-z] ){re.escape(option)}")).first.click()
    settle(page)


def upload(page, name, content, key="upload", *, workers=True):
    data = content if isinstance(content, bytes) else json.dumps(content).encode()
    files = {"name": name, "mimeType": "application/octet-stream", "buffer": data}
    if key == "upload" and not page.locator(".st-key-upload").is_visible():
        page.get_by_text("Open your own", exact=True).click()
        settle(page)
    before = runs_requested(page)
    page.locator(f".st-key-{key} input[type=file]").set_input_files(files)
    wait_for_request(page, before)
    settle(page, workers=workers)


def downloaded(page, name):
    """`page` may also be a part of one."""
    with getattr(page, "page", page).expect_download() as download:
        page.get_by_role("button", name=name).click()
    return Path(download.value.path()).read_bytes()


def wait_for_text(page, text, seconds=120):
    """For text that comes while the page is still at work. After `settle`, a plain assertion will do."""
    page.get_by_text(text).first.wait_for(timeout=seconds * 1000)


def two_loops(name="Two loops", state="left", action="stay", objectives=("apples", "pears")):
    """Its curve runs from (0, 4) to (2, 0)."""
    first, second = objectives
    return {
        "name": name,
        "initial": state,
        "objectives": [{"name": first}, {"name": second}],
        "actions": [
            {"state": state, "name": action, "to": {state: 1}, "reward": {first: 2}},
            {"state": state, "name": "leave", "to": {"right": 1}},
            {"state": "right", "name": "stay", "to": {"right": 1}, "reward": {second: 4}},
        ],
    }
