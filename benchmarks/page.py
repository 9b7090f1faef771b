"""From letting go of a slider to the new verdict, in Chromium: `python -m benchmarks.page [SAMPLE…]`."""

import random
import statistics
import sys
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

from mdpviz import sample_names
from tests.browser.driving import CHROMIUM_FLAGS, find_chromium, settle, visit, watched_page
from tests.browser.serving import free_port, running, serving

WARM_UP_MOVES, MOVES = 3, 15
_STOCK_FLAGS = (
    "--server.address=127.0.0.1",
    "--server.headless=true",
    "--browser.gatherUsageStats=false",
    "--logger.hideWelcomeMessage=true",
)
_STOPWATCH = """() => {
  const verdict = () => document.querySelector(".st-key-verdict")?.textContent, before = verdict();
  window.elapsed = new Promise((resolve) => {
    let released;
    const release = () => (released = performance.now());
    document.addEventListener("pointerup", release, { capture: true, once: true });
    const watcher = new MutationObserver(() => {
      if (!verdict() || verdict() === before) return;
      watcher.disconnect();
      requestAnimationFrame(() => resolve(performance.now() - released));
    });
    watcher.observe(document.body, { subtree: true, childList: true, characterData: true });
    setTimeout(() => resolve(null), 5000);
  });
}"""


def one_move(page: Page, share: float) -> float | None:
    """Milliseconds, or None if the verdict reads the same after the move."""
    slider = page.locator(".st-key-target_0_slider")
    track, thumb = (
        slider.bounding_box(),
        slider.get_by_test_id("stSliderThumbValue").locator("..").bounding_box(),
    )
    assert track and thumb
    height = thumb["y"] + thumb["height"] / 2
    page.mouse.move(thumb["x"] + thumb["width"] / 2, height)
    page.mouse.down()
    page.mouse.move(track["x"] + share * track["width"], height)
    page.evaluate(_STOPWATCH)
    page.mouse.up()
    elapsed = page.evaluate("window.elapsed")
    settle(page)
    return elapsed


def main() -> None:
    rng = random.Random(0)
    print("| Sample | mdpviz (ms) | Bare page (ms) | Ratio |\n| --- | --- | --- | --- |")
    port = free_port()
    stock = [
        sys.executable,
        "-m",
        "streamlit",
        "run",
        Path(__file__).with_name("bare_page.py"),
        *_STOCK_FLAGS,
        f"--server.port={port}",
    ]
    with sync_playwright() as playwright, serving() as ours, running(stock, port) as bare:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=CHROMIUM_FLAGS)
        with watched_page(browser) as page, watched_page(browser) as yardstick:
            visit(yardstick, bare)
            for name in sys.argv[1:] or sample_names():
                visit(page, f"{ours}/?sample={name}")
                # Every target is new, so none is remembered. The pages take turns, to share any noise.
                shares = [share / 100 for share in rng.sample(range(8, 92), WARM_UP_MOVES + MOVES)]
                pairs = [(one_move(page, share), one_move(yardstick, share)) for share in shares]
                own, other = (
                    statistics.median(filter(None, times[WARM_UP_MOVES:]))
                    for times in zip(*pairs, strict=True)
                )
                print(f"| {name} | {own:.0f} | {other:.0f} | {own / other:.2f} |", flush=True)


if __name__ == "__main__":
    main()
