"""What a new user waits for, with nothing compiled and later on: `python -m benchmarks.first_minute`."""

import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import Browser, expect, sync_playwright

from benchmarks.contenders import ROOT, whole_process
from benchmarks.report import table_line
from tests.browser.driving import CHROMIUM_FLAGS, find_chromium, settle, watched_page
from tests.browser.exploring import upload
from tests.browser.serving import free_port, running

WARD = ROOT / "sample_models" / "ward.prism"
PATIENCE_MS = 180_000


def _await_compiler(cache: Path) -> None:
    deadline = time.monotonic() + PATIENCE_MS / 1000
    while (cache / "compiling").exists():
        if time.monotonic() > deadline:
            raise SystemExit("The background compiler did not finish.")
        time.sleep(0.1)


def command(settings: dict[str, str]) -> dict[str, float]:
    seconds = whole_process(["-m", "mdpviz", "pareto", str(WARD), "--json"], None, **settings)[1]
    return {"`mdpviz pareto ward.prism`": seconds}


def page(browser: Browser, settings: dict[str, str]) -> dict[str, float]:
    """The browser is open already, but has none of the page's scripts."""
    port, times = free_port(), {}
    app = [sys.executable, "-m", "mdpviz", "app", "--no-browser", "--host=127.0.0.1", f"--port={port}"]
    with watched_page(browser) as visitor:
        verdict = visitor.locator('.st-key-verdict [data-testid="stAlert"]').first
        began = time.perf_counter()
        with running(app, port, settings) as address:
            visitor.goto(address)
            verdict.wait_for(timeout=PATIENCE_MS)
            times["`mdpviz app` to the first verdict"] = time.perf_counter() - began
            settle(visitor, PATIENCE_MS / 1000, workers=False)
            times["`mdpviz app` to the whole first page"] = time.perf_counter() - began
            before = verdict.text_content() or ""
            visitor.get_by_text("Open your own", exact=True).click()
            settle(visitor)
            began = time.perf_counter()
            upload(visitor, WARD.name, WARD.read_bytes(), workers=False)
            expect(verdict).not_to_contain_text(before, timeout=PATIENCE_MS)
            expect(verdict).to_contain_text("chievable", timeout=PATIENCE_MS)
            times["Uploading the ward at once, to its verdict"] = time.perf_counter() - began
    return times


def main() -> None:
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        folder = Path(name)
        # As after `make install`: only the bytecode that it caches.
        installed = {
            "PYTHONPYCACHEPREFIX": str(folder / "bytecode"),
            "PYTHONDONTWRITEBYTECODE": "",
            "PYTHONPATH": str(ROOT),
        }
        whole_process(["-m", "mdpviz.ui.preloading"], None, **installed)
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=CHROMIUM_FLAGS)
        for_page, for_command = (installed | {"MDPVIZ_CACHE": str(folder / each)} for each in "ab")
        cold = page(browser, for_page)
        _await_compiler(folder / "a")
        warm = page(browser, for_page)
        began = time.perf_counter()
        cold |= command(for_command)
        _await_compiler(folder / "b")
        compiling = time.perf_counter() - began
        warm |= command(for_command)
    print("| Wait | Nothing compiled (s) | Later (s) | Ratio |\n| --- | --- | --- | --- |")
    for wait, first in cold.items():
        print(table_line((wait, f"{first:.2f}", f"{warm[wait]:.2f}", f"{first / warm[wait]:.1f}")))
    print(f"\nCompiling in the background took {compiling:.0f} s.")


if __name__ == "__main__":
    main()
