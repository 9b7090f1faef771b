import struct
from pathlib import Path

import pytest

from mdpviz.report.figures.style import palette
from tests.browser.awkward import AWKWARD_TEXTS
from tests.browser.driving import (
    chart,
    click_at,
    drag_between,
    pixel_of,
    read_chart,
    runs_requested,
    settle,
    trace,
    visit,
)
from tests.browser.serving import serving


@pytest.fixture(scope="module")
def scene(browser):
    with serving(Path(__file__).with_name("components_app.py")) as url:
        yield lambda name: f"{url}/?scene={name}"


def near(*values):
    return pytest.approx(values, abs=0.01)


def target(page):
    marker = trace(page, "flat", "target")
    return marker["x"][0], marker["y"][0]


def type_number(page, label, value):
    box = page.get_by_role("spinbutton", name=label, exact=True)
    box.fill(str(value))
    box.press("Enter")
    settle(page)


def test_the_target_follows_clicks_and_drags_and_the_zoom_holds_still(page, scene):
    fetched = []
    page.on("request", lambda request: fetched.append(request.url))
    visit(page, scene("picking"))
    click_at(page, "flat", 1.2, 1.1)
    assert target(page) == near(1.2, 1.1)
    click_at(page, "flat", 0.3, 0.4)
    assert target(page) == near(0.3, 0.4)

    grip, runs = page.locator(".st-key-flat .mdpviz-handle"), runs_requested(page)
    page.mouse.move(*pixel_of(page, "flat", 0.3, 0.4))
    page.mouse.down()
    for point, words in [
        ((0.48, 0.48), ["✓", "achievable"]),
        ((0.52, 0.52), ["✕", "not", "achievable"]),
        ((1.4, 0.1), ["✓", "achievable"]),
    ]:
        page.mouse.move(*pixel_of(page, "flat", *point))
        assert grip.inner_text().split() == words
    assert runs_requested(page) == runs
    page.mouse.up()
    settle(page)
    assert target(page) == near(1.4, 0.1)
    assert grip.inner_text() == ""

    drag_between(page, "flat", (0.2, 0.2), (0.8, 0.9))
    assert target(page) == near(1.4, 0.1)
    type_number(page, "x", 0.5)
    assert target(page) == near(0.5, 0.1)
    assert read_chart(page, "flat")["x_range"] == near(0.2, 0.8)
    page.get_by_text("Other view").click()
    settle(page)
    assert read_chart(page, "flat")["x_range"] == near(0, 1.55)
    assert sum(url.endswith("plotly.min.js") for url in fetched) == 1


def test_a_chart_follows_the_theme_fits_a_tab_and_downloads(page, scene):
    visit(page, scene("picking"))
    page.emulate_media(color_scheme="dark")
    settle(page)
    assert read_chart(page, "flat")["layout"]["template"]["layout"]["font"]["color"] == palette(True).ink

    figure = page.get_by_role("figure", name="Triangle")
    files = {}
    for kind in ("SVG", "PNG"):
        figure.hover()
        with page.expect_download() as download:
            figure.get_by_label(f"Download as {kind}").click()
        files[download.value.suggested_filename] = download.value.path().read_bytes()
    assert b"fill: rgb(17, 22, 29); fill-opacity: 1" in files["triangle.svg"]
    assert struct.unpack(">I", files["triangle.png"][20:24]) == (3 * 420,)

    page.get_by_role("tab", name="Second").click()
    page.set_viewport_size({"width": 1000, "height": 800})
    settle(page)
    room = page.locator(".st-key-tabbed").bounding_box()["width"]
    assert read_chart(page, "tabbed")["layout"]["width"] == pytest.approx(room, abs=1)


def test_a_finger_taps_and_drags_the_target_on_a_phone(new_page, scene):
    page = new_page(viewport={"width": 390, "height": 800}, has_touch=True, is_mobile=True)
    visit(page, scene("picking"))
    assert chart(page, "flat").bounding_box()["width"] <= 390
    page.touchscreen.tap(*pixel_of(page, "flat", 1, 1))
    settle(page)
    assert target(page) == near(1, 1)
    screen = page.context.new_cdp_session(page)
    for kind, point in [("touchStart", (1, 1)), ("touchMove", (0.8, 0.7)), ("touchMove", (0.5, 0.3))]:
        x, y = pixel_of(page, "flat", *point)
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y}]})
    screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    settle(page)
    assert target(page) == near(0.5, 0.3)


def test_the_camera_holds_still_while_the_figure_changes(page, scene):
    visit(page, scene("solid"))
    before = read_chart(page, "solid")["camera"]["eye"]
    chart(page, "solid").drag_to(chart(page, "solid"), target_position={"x": 400, "y": 150}, steps=4)
    settle(page)
    turned = read_chart(page, "solid")["camera"]["eye"]
    assert turned != pytest.approx(before, abs=0.05)
    type_number(page, "z", 3)
    assert trace(page, "solid", "points")["z"] == [0, 0, 3]
    assert read_chart(page, "solid")["camera"]["eye"] == pytest.approx(turned, abs=0.05)


def test_awkward_names_show_as_typed(page, scene):
    visit(page, scene("texts"))
    for place in (".st-key-bodies", ".st-key-labels"):
        shown = page.locator(f'{place} [data-testid="stMarkdownContainer"]:visible')
        assert shown.all_inner_texts() == AWKWARD_TEXTS
        assert page.locator(place).locator("a, img, strong, em, code, .katex, li, hr").count() == 0
    assert chart(page, "texts").locator(".legendtext").all_text_contents() == AWKWARD_TEXTS
    row = AWKWARD_TEXTS.index("%{x} <extra>z</extra>")
    page.mouse.move(*pixel_of(page, "texts", row, row))
    assert page.locator(".hovertext").text_content() == AWKWARD_TEXTS[row]


def test_a_run_plays_in_the_browser_by_mouse_and_keyboard(page, scene):
    visit(page, scene("playing"))
    runs = runs_requested(page)

    def readout():
        return page.locator(".mdpviz-readout dd").all_text_contents()

    def drawn_average():
        box = page.locator(".mdpviz-average").bounding_box()
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    def on_chart(x, y):
        return pytest.approx(pixel_of(page, "player .mdpviz-chart:last-child", x, y), abs=1.5)

    assert readout() == ["–", "s1", "on the way", "–", "–"]
    page.get_by_role("button", name="Step").click()
    for key in ("ArrowRight", "ArrowRight", "ArrowRight", "ArrowRight", "ArrowLeft"):
        page.keyboard.press(key)
    assert readout() == ["a4\nin s3", "s4", "<b>settled</b>", "r1 0\nr2 1", "r1 0.25\nr2 0.5"]
    assert drawn_average() == on_chart(0.25, 0.5)
    ring, name = (
        page.locator(".mdpviz-state").bounding_box(),
        page.locator("text", has_text="s4").bounding_box(),
    )
    assert ring["x"] < name["x"] < ring["x"] + ring["width"]
    assert ring["y"] < name["y"] < ring["y"] + ring["height"]

    page.get_by_label("Speed").select_option("1000")
    page.get_by_role("button", name="Play").click()
    page.get_by_text("step 201 of 201").wait_for()
    assert readout()[-1] == "r1 0.4975\nr2 0.4975"
    page.get_by_label("Step of the run").fill("2")
    assert readout()[-1] == "r1 0\nr2 0.5"
    assert runs_requested(page) == runs

    page.get_by_text("One objective").click()
    settle(page)
    assert page.get_by_text("step 2 of 201").is_visible()
    assert drawn_average() == on_chart(0, 0)


def test_the_shell_changes_page_and_shows_an_escaped_error_plainly(page, scene):
    visit(page, scene("navigating"))
    assert page.get_by_test_id("stTopNavLink").all_inner_texts() == ["Explore", "Edit", "Learn"]
    assert page.get_by_text("Deploy").count() == 0
    page.get_by_role("button", name="Go", exact=True).click()
    settle(page)
    assert page.url.endswith("/learn")
    assert page.get_by_test_id("stAlert").inner_text() == "No state **a**."


def test_a_chart_out_of_sight_is_drawn_as_soon_as_it_is_scrolled_to(page, scene):
    visit(page, scene("picking"))
    # Without the long timer that would draw it anyway.
    page.evaluate("""() => {
      const later = setTimeout;
      window.setTimeout = (action, delay, ...rest) => (delay >= 2000 ? 0 : later(action, delay, ...rest));
    }""")
    page.add_style_tag(content=".st-key-flat { margin-top: 2000px; }")
    type_number(page, "x", 0.75)
    drawn = page.locator(".st-key-flat .js-plotly-plot")
    assert drawn.evaluate("plot => plot.data[1].x") == [0.25]
    drawn.scroll_into_view_if_needed()
    assert target(page) == near(0.75, 0.25)
