"""The visitor's models, through ordinary clicks, reloads, a second tab and a full storage."""

import json
import random
from pathlib import Path

from tests.browser.driving import chart, settle, trace, visit, watched
from tests.browser.exploring import (
    box,
    choose,
    downloaded,
    explore,
    main_text,
    open_tab,
    press,
    switch_to,
    two_loops,
    type_in,
    upload,
    verdict,
)
from tests.browser.test_persistence import reload
from tests.library.test_lessons import NAMES
from tests.ui.editing.canvas import expect

RELEASED = Path(__file__).parents[1] / "fixtures" / "browser-v1.json"
EDITED = "Server: jobs against power (edited)"


def own_models(page):
    page.get_by_role("combobox", name="Model").first.click()
    page.get_by_role("option").first.wait_for()
    titles = page.get_by_role("option").all_inner_texts()
    page.keyboard.press("Escape")
    return [title.removeprefix("Yours: ") for title in titles if title.startswith("Yours: ")]


def typed(page):
    return box(page, "target_0").input_value()


def test_editing_a_sample_makes_a_model_that_only_its_owner_deletes(page, server):
    visit(page, f"{server}/edit")
    state = page.locator("svg.drawing .state .body").first.bounding_box()
    x, y = state["x"] + state["width"] / 2, state["y"] + state["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 10, y + 90, steps=3)
    page.mouse.up()
    settle(page)
    reload(page)
    assert trace(page, "edit_preview", "Pareto curve")["x"]
    assert chart(page, "edit_preview").locator(".scatterlayer .trace").count()
    assert chart(page, "edit_preview").bounding_box()["width"] > 200
    expect(page.get_by_role("button", name="Undo")).to_be_disabled()

    press(page, "An example in text")
    page.locator(".st-key-text_box textarea").fill("mdp unfinished")
    settle(page)
    for sample in ("Inventory", "Press", "Yours: A queue"):
        choose(page, "Model", sample)
    expect(page.locator(".st-key-text_box textarea")).to_have_value("mdp unfinished")
    switch_to(page, "My models")
    press(page, "Delete A queue")
    assert own_models(page) == [EDITED]
    press(page, "Undo the deletion")
    reload(page)
    expect(page.locator(".st-key-text_box textarea")).to_have_value("mdp unfinished")
    assert own_models(page) == [EDITED, "A queue"]


def test_back_undoes_a_change_of_model_or_view_and_a_link_knows_its_model(page, new_page, server):
    explore(page, server, "sample=needs-memory")
    type_in(page, "target_0", "0.25")
    upload(page, "loops.json", two_loops())
    type_in(page, "target_0", "0.5")
    type_in(page, "target_0", "0.75")
    link = page.url
    switch_to(page, "Satisfaction")
    page.go_back()
    settle(page)
    assert page.url == link and not box(page, "nu").count() and typed(page) == "0.75"
    page.go_back()
    settle(page)
    assert "sample=needs-memory" in page.url and "r1" in verdict(page) and typed(page) == "0.25"

    other = new_page()
    visit(other, server)
    upload(other, "loops.json", two_loops(objectives=("plums", "figs")))
    visit(other, link)
    assert "kept in another browser" in main_text(other) and "plums" not in verdict(other)


def test_what_the_first_release_left_comes_through_and_a_full_storage_is_told(page, server):
    visit(page, server)
    page.evaluate("(text) => localStorage.setItem('mdpviz', text)", RELEASED.read_text(encoding="utf-8"))
    explore(page, server, "model=own&target=1/3,1")
    assert "apples" in verdict(page) and len(own_models(page)) == 3
    page.evaluate("""() => {
      for (let size = 2 ** 22, n = 0; size >= 1; )
        try { localStorage.setItem(`filler ${n++}`, "x".repeat(size)); } catch { size /= 2; }
    }""")
    upload(page, "loops.json", two_loops())
    assert "no room to keep Two loops" in main_text(page)
    assert json.loads(downloaded(page, "Download it"))["models"][0]["model"]["name"] == "Two loops"
    page.evaluate("localStorage.removeItem('filler 0')")
    type_in(page, "target_0", "0.5")
    assert "no room" not in main_text(page)
    visit(page, server)
    open_tab(page, "Compare")
    assert len(own_models(page)) == 4 and typed(page) == "0.5" and "Scenario 2" in main_text(page)


def test_compare_names_a_change_and_judges_pinned_rules(page, server):
    explore(page, server, 'sample=needs-memory&v=3&target=0.5,0.5&more.rules="true -> b1%5Cnotherwise -> b2"')
    open_tab(page, "What if")
    switch_to(page, "Change the model")
    type_in(page, "change", "7")
    press(page, "Keep this change")
    open_tab(page, "Compare")
    for button in ("Pin this scenario", "Pin my rules"):
        page.get_by_role("textbox", name="Name", exact=True).fill("Mine")
        press(page, button)
    reload(page)
    open_tab(page, "Compare")
    table = page.get_by_test_id("stTable").inner_text()
    assert "Mine (2)" in table and "is 7, not" in table and "they miss the target" in table


def test_progress_survives_a_reload_and_the_course_ends(page, server):
    visit(page, f"{server}/learn")
    press(page, "All lessons")
    page.locator(f".st-key-open_lesson_{len(NAMES) - 1} button").click()
    settle(page)
    press(page, "Show a solution")
    assert f"You have solved 1 of {len(NAMES)}" in main_text(page)
    visit(page, f"{server}/learn?lesson=averages")
    type_in(page, "target_0", "2.5")
    reload(page)
    press(page, "All lessons")
    assert page.get_by_role("button", name="✓").count() == 1 and typed(page) == "2.5"


def test_a_short_walk_in_two_tabs_loses_no_model_number_or_pin(new_page, server):
    rng, first = random.Random(3), new_page()
    second, numbers, pins = first.context.new_page(), {}, 0
    with watched(second):
        for tab in (first, second):
            visit(tab, server)
        for step in range(4):
            tab = (first, second)[step % 2]
            # A tab behind another draws one frame a second.
            tab.bring_to_front()
            upload(tab, "loops.json", two_loops(name := f"Loops {step}"))
            # A report of the other tab's work is a request too, so `upload` may return early.
            expect(tab.get_by_test_id("stMain")).to_contain_text(name)
            settle(tab)
            numbers[name] = f"0.{step + 1}"
            type_in(tab, "target_0", numbers[name])
            assert f"target={numbers[name]}" in tab.url
            match rng.choice(["pin", "reload", "sample"]) if step > 1 else "pin":
                case "pin":
                    open_tab(tab, "Compare")
                    press(tab, "Pin this scenario")
                    pins += 1
                case "reload":
                    reload(tab)
                case "sample":
                    choose(tab, "Model", "Fishery")
        first.bring_to_front()
        reload(first)
        for name, number in numbers.items():
            choose(first, "Model", f"Yours: {name}")
            assert typed(first) == number
        open_tab(first, "Compare")
        assert first.get_by_test_id("stTable").locator("tbody tr").count() == pins


def test_the_menu_names_the_open_model_on_every_page(page, server):
    explore(page, server, "sample=running-example")
    for name in ("Edit", "Explore"):
        page.get_by_role("link", name=name, exact=True).click()
        settle(page)
        assert page.get_by_role("combobox", name="Model").input_value() == "Paper: the running example"
