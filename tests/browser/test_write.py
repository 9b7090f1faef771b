"""The Edit page's text mode."""

import base64
import json

import pytest

from tests.browser.driving import chart, runs_requested, settle, trace, visit, wait_until
from tests.browser.exploring import choose, downloaded, open_tab, press, switch_to, upload
from tests.browser.test_edit import Line
from tests.ui.editing.canvas import expect

# Its curve runs from (0, 4) to (2, 0).
LOOPS = """\
mdp
const int N = 1;
module loops
  x : [0..N];
  [pick] true -> true;
  [shake] true -> (x'=min(x+1, N));
endmodule
rewards "apples" [pick] true : 2; endrewards
rewards "pears" [shake] true : 4; endrewards
"""


class Writer:
    def __init__(self, page, server, text=LOOPS):
        self.page = page
        self.area = page.get_by_role("textbox", name="The model, in the PRISM language")
        self.verdict = page.locator(".writer #verdict")
        visit(page, f"{server}/edit")
        if text:
            upload(page, "loops.prism", text.encode(), "edit_upload")
            self.read()

    def read(self):
        expect(self.page.locator(".writer")).to_have_attribute("aria-busy", "false")
        settle(self.page)

    def type_after(self, words, keys, delay=0):
        end = self.area.input_value().index(words) + len(words)
        self.area.evaluate("(area, end) => { area.focus(); area.setSelectionRange(end, end); }", end)
        self.page.keyboard.type(keys, delay=delay)

    def corners(self, key="text_preview"):
        chart(self.page, key).wait_for()
        settle(self.page)
        curve = trace(self.page, key, "Pareto curve")
        return sorted(zip(curve["x"], curve["y"], strict=True))


def test_the_chart_follows_the_text_and_a_mistake_keeps_the_last_valid_model(page, server):
    writer = Writer(page, server)
    assert (writer.area.input_value(), writer.corners()) == (LOOPS, [(0, 4), (2, 0)])
    writer.type_after("true : 2", "5")
    writer.read()
    assert writer.corners() == [(0, 4), (25, 0)]

    writer.type_after("[pick] true", " & cherry")
    writer.read()
    expect(writer.verdict).to_contain_text("✕")
    assert writer.corners() == [(0, 4), (25, 0)]
    expect(page.locator(".writer .marked")).to_have_text("  [pick] true & cherry -> true;")
    expect(page.locator(".writer .spot")).to_have_text("cherry")
    page.keyboard.press("Tab")
    page.get_by_role("button", name="Go to line 5").press("Enter")
    assert writer.area.evaluate("area => area.value.slice(area.selectionStart)").startswith("cherry")
    page.keyboard.press("Control+z")
    writer.read()
    assert writer.area.input_value() == LOOPS.replace(": 2", ": 25")
    expect(writer.verdict).to_have_text("✓ 2 states, 4 actions")


def test_no_key_is_lost_while_the_page_runs_or_if_messages_go_missing(new_page, server):
    page = new_page()
    line = Line(page)
    writer = Writer(page, server)
    writer.type_after("[0..N];", "\n// ")
    for number, word in enumerate(("r", "c", "état ", "<b>", "one ", "two")):
        line.lossy, before = number > 3, runs_requested(page) + line.lost
        page.keyboard.type(word, delay=30)
        wait_until(page, lambda before=before: runs_requested(page) + line.lost > before)
    line.lossy = False
    writer.read()
    expected = LOOPS.replace("[0..N];", "[0..N];\n  // rcétat <b>one two")
    assert line.lost and writer.area.input_value() == expected
    assert downloaded(page, "Download the text").decode() == expected


def test_unfinished_text_survives_a_reload_and_the_valid_one_goes_into_the_workspace(page, server):
    writer = Writer(page, server)
    writer.type_after("true : 2", "5")
    writer.read()
    valid = writer.area.input_value()
    for keys, wait in ((" (", writer.read), ("((", lambda: None)):
        writer.type_after("endmodule", keys)
        wait()
        unfinished = writer.area.input_value()
        page.reload()
        writer.read()
        assert writer.area.input_value() == unfinished
    assert writer.corners() == [(0, 4), (25, 0)]

    page.get_by_role("link", name="Explore").click()
    assert writer.corners("pareto") == [(0, 4), (25, 0)]
    open_tab(page, "Save and share")
    kept = json.loads(downloaded(page, "Workspace"))["models"][0]["file"]
    assert base64.b64decode(kept["base64"]).decode() == valid


def test_the_last_keys_before_leaving_reach_explore(page, server):
    writer = Writer(page, server)
    writer.type_after("true : 4", "7")
    page.get_by_role("link", name="Explore").click()
    page.wait_for_function(
        "document.querySelector('.st-key-pareto .js-plotly-plot')?.data?.some(t => t.y?.includes?.(47))"
    )
    assert writer.corners("pareto") == [(0, 47), (2, 0)]


def test_a_huge_model_holds_up_neither_the_typing_nor_another_visitor(page, new_page, server):
    writer = Writer(page, server)
    writer.type_after("N = 1", "000000000")
    expect(page.get_by_test_id("stMain")).to_contain_text("Building the model")
    other = new_page()
    visit(other, server)
    expect(chart(other, "pareto")).to_be_visible()
    writer.area.fill(LOOPS.replace("N = 1", "N = 2"))
    expect(writer.verdict).to_have_text("✓ 3 states, 6 actions")


def test_a_drawing_becomes_text_and_no_other_model_replaces_it(page, server):
    writer = Writer(page, server, text=None)
    drawn = writer.corners("edit_preview")
    switch_to(page, "Text")
    writer.type_after("mdp\n", "// mine")
    writer.read()
    mine = writer.area.input_value()
    assert "[wake] s=asleep -> 0.9 : (s'=idle)" in mine
    assert writer.corners() == [pytest.approx(corner) for corner in drawn]

    press(page, "An example in text")
    expect(writer.verdict).to_have_text("✓ 5 states, 10 actions")
    choose(page, "Model", "Yours: Server")
    expect(writer.area).to_have_value(mine)
    choose(page, "Model", "Fishery")
    assert writer.area.input_value().startswith("// title: Fishery")
    press(page, "A blank canvas")
    expect(page.locator(".editor .empty")).to_be_visible()


def test_a_text_that_hits_a_limit_says_so_under_the_text(page, server):
    writer = Writer(page, server)
    coins = "".join(f"module m{n} [pick] true -> 0.5 : true + 0.5 : true; endmodule " for n in range(40))
    writer.area.fill(LOOPS + coins)
    expect(writer.verdict).to_contain_text("the limit is")
