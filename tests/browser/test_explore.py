"""The first screen: sliders, verdict, charts, uploads."""

import json

import pytest

from mdpviz import sample_names
from mdpviz.library.samples import catalogue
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
from tests.browser.exploring import (
    box,
    choose,
    downloaded,
    explore,
    main_text,
    open_tab,
    press,
    slider,
    switch_to,
    target,
    two_loops,
    type_in,
    upload,
    verdict,
)


def test_a_newcomer_sees_a_verdict_and_both_charts_and_every_sample_opens_on_a_yes(page, server):
    visit(page, server)
    for key in ("pareto", "graph"):
        place = chart(page, key).bounding_box()
        assert place["y"] + place["height"] <= 900 and place["height"] > 300
    for name in sample_names():
        choose(page, "Model", catalogue()[name].title)
        page.locator(".st-key-verdict").get_by_text(
            catalogue()[name].source.model.objectives[0].name
        ).first.wait_for(timeout=120_000)
        page.locator(".st-key-endings .mdpviz-chart").wait_for(timeout=120_000)
        settle(page)
        assert "Achievable" in verdict(page) and f"sample={name}" in page.url
        assert target(page)[:2] == [*map(float, catalogue()[name].study.target[:2])]
        assert read_chart(page, "endings")["traces"]


def test_a_slider_flips_the_verdict_and_a_button_leads_back_to_the_curve(page, server):
    explore(page, server, "sample=needs-memory&target=0.5,0.5")
    assert "Pareto optimal" in verdict(page)
    switch_to(page, "Number and length of runs")
    choose(page, "Runs", "20")
    assert len(trace(page, "endings", "A run")["x"]) == 20
    assert len(downloaded(page, "Runs (CSV)").splitlines()) == 21
    slider(page, "target_0").press("ArrowRight")
    settle(page)
    assert "Not achievable" in verdict(page) and box(page, "target_0").input_value() == "0.505"
    assert trace(page, "pareto", "No strategy passes")["x"]
    press(page, "Go to the nearest achievable")
    assert "Pareto optimal" in verdict(page) and target(page) == [0.5025, 0.4975]
    type_in(page, "target_0", "0,25")
    press(page, "r2 can rise to 0.75 (0.2525 more)")
    assert target(page) == [0.25, 0.75]
    type_in(page, "target_0", "7/0")
    assert "divides by zero" in page.get_by_test_id("stSidebar").inner_text() and target(page) == [0.25, 0.75]
    type_in(page, "target_0", "0.25000000000001")
    assert "Not achievable" in verdict(page)


def test_a_click_or_a_drag_moves_the_target_and_the_zoom_holds(page, server):
    explore(page, server, "sample=needs-memory&target=0.2,0.2")
    click_at(page, "pareto", 0.8, 0.7)
    assert target(page) == pytest.approx([0.8, 0.7], abs=0.011) and "Not achievable" in verdict(page)
    assert float(box(page, "target_0").input_value()) == target(page)[0]

    before = runs_requested(page)
    page.mouse.move(*pixel_of(page, "pareto", *target(page)))
    page.mouse.down()
    for point, word in (((0.45, 0.45), "yes"), ((0.55, 0.55), "no"), ((0.3, 0.6), "yes")):
        page.mouse.move(*pixel_of(page, "pareto", *point), steps=3)
        assert page.locator(".st-key-pareto .mdpviz-handle").get_attribute("data-verdict") == word
    assert runs_requested(page) == before
    page.mouse.up()
    settle(page)
    assert target(page) == pytest.approx([0.3, 0.6], abs=0.011) and "Achievable" in verdict(page)

    drag_between(page, "pareto", (0.1, 0.1), (0.7, 0.9))
    zoomed = read_chart(page, "pareto")["x_range"]
    type_in(page, "target_1", "0.3")
    assert read_chart(page, "pareto")["x_range"] == zoomed == pytest.approx([0.1, 0.7], abs=0.02)


def test_satisfaction_colours_the_grid_and_explains_itself(page, server):
    explore(page, server, "sample=half-open&target=0.1,0.9&view=expectation")
    switch_to(page, "Satisfaction")
    assert "is 50%; you ask for 90%" in verdict(page)
    assert {cell for row in trace(page, "pareto", "ε-grid")["z"] for cell in row} == {None, 50, 100}
    press(page, "Ask for a chance of 50%")
    assert "Pareto optimal" in verdict(page) and "50% of runs" in verdict(page)
    curve = trace(page, "pareto", "Pareto curve")
    hollow = [
        (x, y)
        for x, y, fill in zip(curve["x"], curve["y"], curve["marker"]["color"], strict=True)
        if fill == "#ffffff"
    ]
    assert hollow == [(0, 1)]
    open_tab(page, "Why")
    rows = [row.split() for row in page.get_by_test_id("stTable").get_by_role("row").all_inner_texts()[1:]]
    assert [row[4:6] for row in rows] == [["yes", "50%"], ["no", "100%"]]
    switch_to(page, "Staircase over ν")
    assert target(page) == [0.1, 0.9, 50]


def test_one_three_and_four_objectives_each_have_their_views(page, server):
    explore(page, server, "sample=needs-memory")
    switch_to(page, "Objectives")
    page.locator(".st-key-sense_1").get_by_text("Less is better").click()
    settle(page)
    assert trace(page, "pareto", "Pareto curve")["y"] == [0] and "objective=r2%3Amin" in page.url
    page.get_by_role("combobox", name="Look at").press("Backspace")
    settle(page)
    click_at(page, "pareto", 1.07, 0)
    assert "Not achievable" in verdict(page) and trace(page, "pareto", "Pareto curve")["x"] == [1]

    explore(page, server, "sample=microgrid")
    place = chart(page, "pareto").bounding_box()
    start = read_chart(page, "pareto")["camera"]
    page.mouse.move(place["x"] + 150, place["y"] + 250)
    page.mouse.down()
    page.mouse.move(place["x"] + 260, place["y"] + 270, steps=3)
    page.mouse.up()
    settle(page)
    turned = read_chart(page, "pareto")["camera"]
    type_in(page, "target_0", "80")
    assert (
        read_chart(page, "pareto")["camera"]["eye"] == pytest.approx(turned["eye"], abs=0.01) != start["eye"]
    )
    switch_to(page, "Slice")
    assert target(page) == [80, 25]

    explore(page, server, "sample=junction")
    switch_to(page, "All objectives")
    assert trace(page, "pareto", "Target")["x"][:4] == [0, 1, 2, 3]


def test_a_good_file_opens_and_a_bad_one_leaves_it_in_place(page, server):
    explore(page, server, "sample=server")
    upload(page, "loops.json", two_loops())
    curve = trace(page, "pareto", "Pareto curve")
    assert (curve["x"], curve["y"]) == ([0, 2], [4, 0])
    type_in(page, "target_0", "1.25")
    broken = two_loops("Broken")
    broken["actions"][1]["to"] = {"right": 0.8}
    upload(page, "broken.json", broken)
    assert (
        "State 'left', action 'leave': the probabilities sum to 0.8"
        in page.get_by_test_id("stSidebar").inner_text()
    )
    assert "Two loops" in main_text(page) and target(page)[0] == 1.25


def test_the_tabs_give_the_strategy_the_proof_and_the_program(page, server):
    explore(page, server, "sample=needs-memory&target=1/4,3/4")
    open_tab(page, "Strategy")
    assert (
        "Start with memory m1 (75%) or m2 (25%)" in main_text(page) and chart(page, "automaton").is_visible()
    )
    choose(page, "Kind of strategy", "deterministic update")
    assert json.loads(downloaded(page, "Strategy (JSON)"))["kind"] == "deterministic-update"
    choose(page, "Kind of strategy", "Memoryless")
    assert "No memoryless strategy was found" in main_text(page)
    type_in(page, "target_0", "0.5")
    open_tab(page, "Why")
    assert "No strategy gets r1 + r2 above 1; you ask for 1.25." in main_text(page)
    open_tab(page, "Linear program")
    assert "-0.125" in main_text(page) and page.locator(".katex-error").count() == 0
    assert page.locator(".st-key-typeset .katex-html").get_by_text("tight").count() == 2
    assert b"x_s1_b1" in downloaded(page, "LP file")


@pytest.mark.parametrize("size", [(1024, 768), (390, 844)])
def test_nothing_overflows_on_a_projector_or_a_phone(new_page, server, size):
    page = new_page(viewport=dict(zip(("width", "height"), size, strict=True)), color_scheme="dark")
    explore(page, server, "sample=fishery")
    assert page.get_by_test_id("stMain").evaluate("main => main.scrollWidth <= main.clientWidth")
    place = chart(page, "pareto").bounding_box()
    assert place["width"] > 330 and place["x"] + place["width"] <= size[0]
    assert read_chart(page, "pareto")["layout"]["template"]["layout"]["paper_bgcolor"] == "#11161d"
