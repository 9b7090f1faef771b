"""Drive the pages as a visitor would. Charts are named by the `key` given to `plot`.

A test takes the fixtures `page` and `server`, acts, and asserts on what a visitor would see:

    def test_a_target_beyond_the_curve_is_refused(page, server):
        explore(page, server, "sample=needs-memory")
        type_in(page, "target_0", "2")
        assert "Not achievable" in verdict(page)
        screenshot(page, "/tmp/refused.png")  # to look at, and not to commit

The helpers here and in `exploring` end with `settle`. Call it yourself after a bare Playwright action.
Never sleep or try again: if `settle` returns too soon, a component has not said `aria-busy` while it works.
To see work in progress, pass `workers=False`. `new_page()` is a second visitor, and `serving()` a server
with other options. Opening a page costs more than most steps, so let one test take several.
"""

import os
import shutil
import time
from contextlib import closing, contextmanager
from pathlib import Path
from urllib.parse import urlsplit

CHROMIUM_FLAGS = [
    # Without a graphics card, compositing in software is far quicker than emulating one.
    "--disable-gpu-compositing",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
ERROR_BOXES = '[data-testid="stException"], [data-testid="stAlert"]:has-text("BidiComponent Error")'

_CHART = """(plot) => {
  const plain = (value) => JSON.parse(JSON.stringify(value ?? null, (_, v) =>
    ArrayBuffer.isView(v) ? Array.from(v) : v));
  const traces = plot.data.map((trace, index) => {
    const full = plot._fullData.find((candidate) => candidate.index === index);
    const decoded = ["x", "y", "z"].filter((name) => trace[name]?.bdata).map((name) => [name, full[name]]);
    return plain({ ...trace, ...Object.fromEntries(decoded) });
  });
  const { xaxis, yaxis, scene } = plot._fullLayout;
  return {
    traces, layout: plain(plot.layout), x_range: xaxis?.range, y_range: yaxis?.range,
    camera: plain(scene?._scene.getCamera()),
  };
}"""

_PIXEL = """(plot, [x, y]) => {
  const box = plot.getBoundingClientRect(), { xaxis, yaxis } = plot._fullLayout;
  return [box.left + xaxis._offset + xaxis.d2p(x), box.top + yaxis._offset + yaxis.d2p(y)];
}"""


def find_chromium():
    """MDPVIZ_CHROMIUM, or the first Chromium on the PATH."""
    names = (os.environ.get("MDPVIZ_CHROMIUM"), "chromium", "chromium-browser", "google-chrome")
    return next(filter(None, (shutil.which(name) for name in names if name)), None)


def new_visitor(browser, **options):
    """A page in a browser profile of its own.

    The options are those of Playwright's `new_context`, such as `color_scheme`, `viewport` and `has_touch`.
    """
    context = browser.new_context(**{"viewport": {"width": 1440, "height": 900}} | options)
    context.set_default_timeout(30_000)
    context.add_init_script(path=Path(__file__).with_name("watch_page.js"))
    return context.new_page()


@contextmanager
def watched_page(browser, **options):
    with closing((page := new_visitor(browser, **options)).context), watched(page):
        yield page


@contextmanager
def watched(page):
    """Leaving fails on a request off this machine, a JavaScript error or an exception box."""
    faults = []

    def check_address(request):
        address = urlsplit(request.url)
        local = address.scheme in ("data", "blob", "file") or address.hostname in ("127.0.0.1", "localhost")
        if not local:
            faults.append(f"A request left the machine: {request.url}")

    listeners = [
        (page.context, "request", check_address),
        (page.context, "weberror", lambda failure: faults.append(f"JavaScript error: {failure.error.stack}")),
        (page, "websocket", check_address),
    ]
    for source, event, listener in listeners:
        source.on(event, listener)
    try:
        yield
        if not page.is_closed():
            faults.extend(page.locator(ERROR_BOXES).all_inner_texts())
        assert not faults, "\n".join(faults)
    finally:
        for source, event, listener in listeners:
            source.remove_listener(event, listener)


def settle(page, timeout=120, *, workers=True):
    """Wait until a run that saw the last action has ended, waits for no worker, and has its charts drawn."""
    waiting_for = page.evaluate("(options) => watchedPage.settled(...options)", [timeout * 1000, workers])
    assert waiting_for is None, f"After {timeout} s the page still waits for {waiting_for[:200]}"
    errors = page.locator(ERROR_BOXES).all_inner_texts()
    assert not errors, "\n".join(errors)


def visit(page, url, *, workers=True):
    page.goto(url)
    settle(page, workers=workers)


def screenshot(page, path):
    """What the window shows. Streamlit scrolls inside it, so set a taller viewport to see more."""
    settle(page, workers=False)
    page.screenshot(path=path, animations="disabled")


def runs_requested(page):
    """How many times this page has asked the server for a whole run."""
    return page.evaluate("watchedPage.runs.requested")


def wait_for_request(page, before):
    """Wait until `runs_requested` has passed `before`."""
    page.wait_for_function("(before) => watchedPage.runs.requested > before", arg=before)


def wait_for_server(page):
    """Wait until the server has read what the page has sent, whether or not it has acted on it."""
    page.evaluate("watchedPage.roundTrip()")


def wait_until(page, holds, timeout=60):
    """For a fact that is known outside the page. It is looked at once a frame."""
    deadline = time.monotonic() + timeout
    while not holds():
        assert time.monotonic() < deadline, f"After {timeout} s it still does not hold."
        page.evaluate("new Promise(requestAnimationFrame)")


def chart(page, key):
    """One that waits out of sight is scrolled to, which has it drawn."""
    waiting = page.locator(f".st-key-{key} .mdpviz-put-off")
    waiting.evaluate_all("frames => frames[0]?.scrollIntoView({ block: 'nearest' })")
    waiting.first.wait_for(state="detached")
    return page.locator(f".st-key-{key} .js-plotly-plot").first


def read_chart(page, key):
    """The chart's `traces`, `layout`, `x_range`, `y_range` and `camera`, as drawn."""
    return chart(page, key).evaluate(_CHART)


def trace(page, key, name):
    (found,) = (drawn for drawn in read_chart(page, key)["traces"] if drawn.get("name") == name)
    return found


def pixel_of(page, key, x, y):
    """Where a point of the chart is in the window."""
    chart(page, key).scroll_into_view_if_needed()
    return chart(page, key).evaluate(_PIXEL, [x, y])


def click_at(page, key, x, y):
    page.mouse.click(*pixel_of(page, key, x, y))
    settle(page)


def drag_between(page, key, start, end):
    """Drag between two points in data coordinates: it moves the target if it starts there, else it zooms."""
    page.mouse.move(*pixel_of(page, key, *start))
    page.mouse.down()
    page.mouse.move(*pixel_of(page, key, *end), steps=4)
    page.mouse.up()
    settle(page)
