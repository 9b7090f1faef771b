"""The sliders show what is possible. The sample's curve is r1 + r2 = 1."""

from tests.browser.driving import settle
from tests.browser.exploring import (
    box,
    explore,
    main_text,
    open_tab,
    slider,
    switch_to,
    target,
    type_in,
    verdict,
    wait_for_text,
)


def mark(page, key):
    style = "node => ['content', 'backgroundImage'].map((key) => getComputedStyle(node, '::after')[key])"
    return page.locator(f".st-key-{key}_slider").evaluate(style)


def test_the_mark_spans_its_slider(page, server):
    explore(page, server, "sample=server")
    slider = page.locator(".st-key-target_0_slider")
    width = slider.evaluate("node => parseFloat(getComputedStyle(node, '::after').width)")
    assert width > 0.9 * slider.bounding_box()["width"]


def test_each_slider_marks_what_is_possible_and_one_can_give_way(page, server):
    explore(page, server, "sample=needs-memory&target=0.25,0.5")
    assert main_text(page).startswith("mdpviz shows")
    words, bar = mark(page, "target_0")
    assert words == '"possible up to 0.5"' and "50%" in bar
    assert mark(page, "target_1")[0] == '"possible up to 0.75"'
    type_in(page, "target_0", "1.05")
    assert "none" in mark(page, "target_1")[0]
    type_in(page, "target_0", "0.25")
    switch_to(page, "Stay on the curve")
    assert target(page) == [0.25, 0.75]
    slider(page, "target_0").press("ArrowRight")
    settle(page)
    assert target(page) == [0.255, 0.745] and "Pareto optimal" in verdict(page)
    type_in(page, "target_1", "0.4")
    assert target(page) == [0.6, 0.4]


def test_under_both_the_chance_is_marked_where_the_average_allows_it(page, server):
    """Gambling with chance g keeps r2 ≥ 2 with chance 1 − g/2, and gives r1 = 3g/26."""
    explore(page, server, "sample=running-example&view=both&target=0,2&nu=0.6&expect=3/104,1")
    assert mark(page, "nu")[0] in ('"possible up to 0.875"', '"possible up to 0.8749"')


def test_no_arrow_key_is_lost_and_a_box_neither_guesses_nor_shows_a_long_fraction(page, server):
    explore(page, server, "sample=needs-memory&view=satisfaction&target=0.5,0&nu=0.5")
    assert "100 of 100 simulated runs met your target" in main_text(page)
    slider(page, "target_0").focus()
    for pause in [30, 200] * 8:
        page.keyboard.press("ArrowLeft")
        page.wait_for_timeout(pause)
    settle(page)
    assert box(page, "target_0").input_value() == slider(page, "target_0").input_value() == "0.42"
    type_in(page, "target_0", "1,500")
    assert "could mean 1500 or 1.5" in page.get_by_test_id("stSidebar").inner_text()
    assert target(page) == [0.42, 0]
    type_in(page, "target_0", "1000/3001")
    assert box(page, "target_0").input_value() == "≈0.3332" and target(page) == [1000 / 3001, 0]


def test_the_long_run_is_given_a_length(page, server):
    """The step to the loop of r2 earns nothing, so a run averages 1 − 1/T after T steps."""
    explore(page, server, "sample=needs-memory&target=0,0.9")
    open_tab(page, "What if")
    switch_to(page, "How long is the long run?")
    wait_for_text(page, "From about 10 steps on, at least 90% of runs meet the target. This is an estimate")
