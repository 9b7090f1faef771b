import json

from mdpviz import from_grid, save
from tests.browser.driving import click_at, settle, trace
from tests.browser.exploring import explore, main_text, open_tab, press, switch_to, upload


def test_a_student_steps_through_the_methods_and_sees_what_weights_miss(page, server, tmp_path):
    legend = {name: f"goal, treasure={worth}" for name, worth in (("a", 1), ("b", 2), ("c", 9))}
    save(from_grid(["S..", "abc"], legend=legend), tmp_path / "sea.json")
    explore(page, server, "sample=running-example")
    upload(page, "sea.json", json.loads((tmp_path / "sea.json").read_text()))
    open_tab(page, "How it is solved")
    press(page, "Next")
    assert trace(page, "solving", "values")["z"][1] == [1, 2, 9]
    press(page, "Next")
    click_at(page, "solving", 1, 1)
    assert trace(page, "solving", "values")["z"][1] == [2, 9, 9]
    assert "x=1,y=1" in page.get_by_role("combobox", name="State").input_value()
    assert page.locator(".katex").count() and not page.locator(".katex-error").count()
    switch_to(page, "Policy iteration")
    press(page, "To the end")
    assert "gets 9. No state can do better" in main_text(page) and not page.locator(".katex-error").count()
    switch_to(page, "Making the curve")
    press(page, "To the end")
    assert "None is left" in main_text(page)

    open_tab(page, "The reason")
    switch_to(page, "Mark on the chart what can be had with no coin and no memory")
    missed = trace(page, "pareto", "Pure, missed by weights")
    assert (missed["x"], missed["y"]) == ([2], [2])
    switch_to(page, "Hypervolume")
    for name, text in (("treasure", "0"), ("steps", "4")):
        page.get_by_role("textbox", name=f"Reference for {name}").fill(text)
        page.keyboard.press("Enter")
        settle(page)
    assert f"is {1 + 2 + 9}." in main_text(page)
