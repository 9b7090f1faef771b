"""The Edit page's grid mode."""

import pytest

from tests.browser.driving import chart, click_at, settle, trace, visit
from tests.browser.exploring import downloaded, main_text, press, verdict
from tests.browser.test_edit import Line
from tests.ui.editing.canvas import expect

SIGNS = """board => [...board.children].map((row) => [...row.children].map((cell) =>
  cell.matches(".wall") ? "#" : cell.dataset.mark || (cell.dataset.amount ? "$" : ".")).join(""))"""


class Painter:
    def __init__(self, page):
        self.page, self.board = page, page.get_by_role("grid", name="The grid")

    def rows(self):
        self.board.wait_for()
        settle(self.page)
        return self.board.evaluate(SIGNS)

    def at(self, x, y):
        box = self.page.locator(f"#at-{x}-{y}").bounding_box()
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    def drag(self, start, end):
        self.page.mouse.move(*self.at(*start))
        self.page.mouse.down()
        self.page.mouse.move(*self.at(*end))
        self.page.mouse.up()

    def keys(self, keys):
        for key in keys.split():
            self.page.keyboard.press(key)

    def set(self, name, text):
        self.page.locator(f".painter [name={name}]").fill(text)
        self.keys("Enter")

    def paste(self, text):
        self.board.focus()
        self.board.evaluate(
            """(board, text) => {
              const clipboardData = new DataTransfer();
              clipboardData.setData("text/plain", text);
              const options = { clipboardData, bubbles: true, composed: true };
              board.dispatchEvent(new ClipboardEvent("paste", options));
            }""",
            text,
        )
        settle(self.page)

    def mode(self, name):
        self.page.get_by_role("radio", name=name, exact=True).click()
        settle(self.page)


def started(page, server):
    visit(page, f"{server}/edit")
    press(page, "A grid world")
    return Painter(page)


def test_a_grid_is_painted_explored_and_written(page, server):
    painter = started(page, server)
    painter.paste("SFFF\nFHF\nFFFH")
    expect(page.locator(".refusal")).to_contain_text("Line 2, column 4")
    page.get_by_label("The map as text").fill("SFFF\nFHFH\nFFFH\nHFFG")
    press(page, "Use this map")
    painter.set("slip", "2/3")
    assert painter.rows() == ["S...", ".H.H", "...H", "H..G"]
    assert max(trace(page, "grid_curve", "Pareto curve")["x"]) == pytest.approx(14 / 17)
    chart(page, "grid_map").wait_for()

    # By keyboard alone: a row with a treasure at each end.
    painter.set("slip", "0")
    press(page, "Clear")
    painter.set("height", "1")
    painter.board.focus()
    painter.keys("Home 3 ArrowRight Space 4")
    painter.set("pays", "gold=1")
    painter.board.focus()
    painter.keys("Home Enter")
    painter.set("pays", "gold=5")
    painter.board.focus()
    painter.keys("End Space 1 Shift+ArrowLeft Shift+ArrowLeft")
    assert painter.rows() == ["GS##"]
    painter.keys("Control+z")
    assert painter.rows() == ["GS.G"]
    assert "total gold = 5 and total steps = 2" in main_text(page)
    click_at(page, "grid_curve", 1.2, 1.1)
    assert "total gold = 1 and total steps = 1" in main_text(page)
    press(page, "Explore it")
    assert "Pareto optimal. This strategy has total gold = 1 and total steps = 1" in verdict(page)

    page.get_by_role("link", name="Edit").click()
    assert painter.rows() == ["GS.G"]
    press(page, "Download")
    assert b"//   a S F b" in downloaded(page, "PRISM")
    painter.keys("Escape")
    painter.mode("Text")
    area = page.get_by_role("textbox", name="The model, in the PRISM language")
    area.fill(edited := area.input_value().replace("moving : 1;", "moving : 3;"))
    painter.mode("Grid")
    assert "changed by hand" in main_text(page) and not painter.board.count()
    painter.mode("Text")
    assert area.input_value() == edited
    painter.mode("Grid")
    press(page, "Paint a copy from the picture")
    assert painter.rows() == ["GS.G"]

    painter.paste(". . . +1\n. # . -1\nS . . .\nslip: 0.2\nstep: -0.04")
    press(page, "Explore it")
    assert "The highest total reward is 0.7053" in verdict(page)


def test_no_stroke_is_lost_to_speed_a_lost_message_or_a_reload(new_page, server):
    page = new_page()
    line = Line(page)
    painter = started(page, server)
    painter.paste("S.......\n" + "........\n" * 4 + ".......G")
    for x in range(1, 7):
        line.lossy = x in (2, 3, 6)
        painter.drag((x, 4), (x, 4 - x // 2))
    line.lossy = False
    expected = ["S.......", ".######.", "..#####.", "....###.", "......#.", ".......G"]
    assert painter.rows() == expected and line.lost

    line.lossy = True
    painter.drag((7, 5), (6, 5))
    page.goto("about:blank")
    line.lossy = False
    visit(page, f"{server}/edit")
    expected[0] = "S.....##"
    assert painter.rows() == expected
    visit(second := page.context.new_page(), page.url)
    assert Painter(second).rows() == expected
