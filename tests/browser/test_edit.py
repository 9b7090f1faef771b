import pytest

from mdpviz import formats
from mdpviz.library.samples import catalogue
from tests.browser.awkward import AWKWARD_TEXTS
from tests.browser.driving import chart, settle, trace
from tests.browser.exploring import choose, switch_to
from tests.ui.editing.canvas import RUNNING_EXAMPLE_POINTS, Canvas, expect
from tests.ui.editing.drafts import running_model


def download(canvas):
    canvas.acknowledged()
    canvas.page.get_by_test_id("stPopoverButton").click()
    with canvas.page.expect_download() as started:
        canvas.button("JSON").click()
    canvas.press("Escape")
    return formats.read(started.value.path().read_bytes(), started.value.suggested_filename)


def test_the_running_example_drawn_with_the_mouse_gives_the_papers_curve(page, server):
    canvas = Canvas(page, server)
    canvas.draw_running_example()
    drawn = download(canvas)
    assert drawn.fingerprint == running_model().fingerprint
    assert list(drawn.positions.values()) == [pytest.approx(point, abs=1) for point in RUNNING_EXAMPLE_POINTS]
    expect(chart(page, "edit_preview")).to_be_visible()

    page.get_by_role("link", name="Explore").click()
    chart(page, "pareto").wait_for()
    settle(page)
    curve = trace(page, "pareto", "Pareto curve")
    assert sorted(zip(curve["x"], curve["y"], strict=True)) == [
        pytest.approx((0, 2)),
        pytest.approx((3 / 26, 18 / 13)),
    ]

    page.get_by_role("link", name="Edit").click()
    canvas.button("Undo").click()
    assert canvas.rows()[-1] == "s4 a6 s3 1 0 0"


class Line:
    """The page's connection to its server, which can be made to lose what the page sends."""

    def __init__(self, page):
        self.lossy, self.lost = False, 0
        page.route_web_socket("**/_stcore/stream", self._connect)

    def _connect(self, socket):
        server = socket.connect_to_server()

        def forward(message):
            if self.lossy:
                self.lost += 1
            else:
                server.send(message)

        socket.on_message(forward)


def test_no_edit_is_lost_however_fast_they_come_or_if_messages_go_missing(new_page, server):
    page = new_page()
    line = Line(page)
    canvas = Canvas(page, server)
    left, top = canvas.at(0, 0)
    spots = [(left + 70 + 115 * (n % 5), top + 90 + 130 * (n // 5)) for n in range(20)]
    for number, spot in enumerate(spots):
        line.lossy = number % 5 > 1
        page.mouse.dblclick(*spot)
        canvas.type(f"{number}\n")
    # The last of these refer to states that Python has not heard of, and only the timer resends them.
    canvas.drag(spots[18], spots[19])
    canvas.drag(canvas.dot("a1"), spots[17])
    canvas.type("1/4\n")
    expect(page.locator(".editor")).to_have_attribute("aria-busy", "true")
    assert line.lost > 0
    line.lossy = False
    assert canvas.state_names() == [str(number) for number in range(20)]
    assert canvas.rows() == ["18 a1 19 3/4 0 0", "18 a1 17 1/4 0 0"]

    line.lossy = True
    canvas.press("Escape")
    page.get_by_label("Model name").fill("Typed just before leaving")
    page.get_by_role("link", name="Explore").click()
    line.lossy = False
    page.get_by_test_id("stMain").get_by_text("Typed just before leaving").wait_for()


def test_an_unfinished_drawing_is_marked_survives_a_reload_and_is_fixed_with_a_click(page, server):
    canvas = Canvas(page, server)
    page.get_by_label("New row: state").click()
    canvas.paste("state\taction\tto\tp\tjobs\nidle\twake\tbusy\t0,6\t2\nidle\twake\tidle\t20%\t2\n")
    expect(canvas.status).to_contain_text("The outcomes of 'wake' in 'idle' sum to 0.8, not 1.")
    expect(canvas.drawing.locator(".labels.error")).to_contain_text("sums to 0.8")
    expect(canvas.button("Explore it")).to_be_disabled()

    settle(page)
    page.reload()
    canvas.button("Scale to 1").click()
    assert canvas.rows() == ["idle wake busy 0.75 2", "idle wake idle 0.25 2"]
    expect(canvas.drawing.locator(".error")).to_have_count(0)
    canvas.button("Explore it").click()
    page.wait_for_url(lambda url: "/edit" not in url)


def test_a_model_can_be_made_from_the_keyboard_alone_and_its_names_stay_text(page, server):
    canvas = Canvas(page, server)
    image, bold, maths = AWKWARD_TEXTS[0], "**a**", "$x$"
    page.get_by_label("New row: state").focus()
    canvas.type(f"{image}\t{bold}\tc\t\t1/3\nc\tr\tc\nc\tr\t{image}\t0.1\t\t2\n")
    assert canvas.rows() == [f"{image} {bold} c 1 1/3 0", "c r c 0.9 0 2", f"c r {image} 0.1 0 2"]
    expect(canvas.states.locator("text").first).to_have_text(image)
    expect(page.locator(".editor img")).to_have_count(0)

    canvas.press("ArrowUp", "Tab")
    canvas.type("run\t")
    canvas.press("Escape", "Tab", "Enter", "Tab", "Tab", "ArrowDown")
    canvas.type(f"{image}\t")
    expect(page.locator(".editor [role=alert]")).to_contain_text(
        f"There is already a state called '{image}'."
    )
    canvas.press("Space", "Escape", "Tab", "Enter", "Tab")
    canvas.type(f"{maths}\t\n\tW\t")
    canvas.press("ArrowDown", "Enter")

    model = download(canvas)
    assert model.state_names[model.initial] == "c"
    assert list(model.action_names) == [bold, "run"]
    assert [(o.name, o.sense, o.unit) for o in model.objectives] == [(maths, "min", "W")]


def test_samples_and_files_open_on_the_canvas_and_every_change_can_be_undone(page, server):
    canvas = Canvas(page, server)
    choose(page, "Model", catalogue()["running-example"].title)
    expect(canvas.states).to_have_count(4)
    original = canvas.rows()

    (x, y), other = canvas.state("s1"), canvas.state("s2")
    canvas.drag((x, y), (x + 20, y + 90))
    assert canvas.state("s1") == pytest.approx((x + 20, y + 90), abs=9)
    canvas.drag(canvas.at(20, 40), canvas.at(50, 60))
    assert canvas.state("s2") == pytest.approx((other[0] + 30, other[1] + 20), abs=1)
    width = canvas.states.first.bounding_box()["width"]
    page.locator(".editor").get_by_label("Zoom out").click()
    assert canvas.states.first.bounding_box()["width"] == pytest.approx(0.8 * width, abs=1)

    page.mouse.click(*canvas.state("s3"))
    canvas.press("Delete")
    assert canvas.state_names() == ["s1", "s2", "s4"]
    canvas.press("Control+z", "Control+z", "Control+Shift+z", "Control+y", "Control+z")
    assert canvas.rows() == original

    canvas.drag(canvas.ring("s4"), canvas.at(60, 60))
    assert canvas.rows()[-1] == "s4 a7 s5 1 0 0"
    untidy = canvas.state("s5")
    canvas.button("Tidy layout").click()
    canvas.acknowledged()
    assert canvas.state("s5") != pytest.approx(untidy, abs=20)

    canvas.button("A blank canvas").click()
    expect(page.locator(".editor .empty")).to_contain_text("Double-click")
    choose(page, "Model", "Yours: " + catalogue()["running-example"].source.model.name)
    expect(canvas.states).to_have_count(5)

    def upload(states):
        rows = "".join(f"{state},go,0,1,1\n" for state in range(states))
        file = {"name": f"{states}.csv", "mimeType": "text/csv", "buffer": f"s,a,to,p,r\n{rows}".encode()}
        page.locator("input[type=file]").set_input_files(file)

    upload(2)
    expect(canvas.states).to_have_count(2)
    upload(1000)
    expect(page.locator(".writer #verdict")).to_contain_text("1,000 states")
    switch_to(page, "Drawing")
    expect(page.get_by_test_id("stMain")).to_contain_text("too large to draw. It has 1,000 states")
    choose(page, "Model", "Yours: 2")
    expect(canvas.states).to_have_count(2)
