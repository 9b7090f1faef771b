"""Totals, chances and discounts in the page, and the ways out of a refusal."""

from pathlib import Path

import pytest

from tests.browser.driving import read_chart, settle, trace, visit
from tests.browser.exploring import (
    box,
    choose,
    explore,
    main_text,
    open_tab,
    press,
    slider,
    switch_to,
    type_in,
    upload,
    verdict,
    wait_for_text,
)

VAN = (Path(__file__).parents[1] / "fixtures/van.prism").read_bytes()


def test_a_task_opens_with_its_totals_and_an_average_of_0_leads_back_to_them(page, server):
    visit(page, server)
    upload(page, "van.prism", VAN)
    wait_for_text(page, "Nine in ten")
    settle(page)
    curve = trace(page, "pareto", "Pareto curve")
    assert sorted(zip(curve["x"], curve["y"], strict=True)) == [pytest.approx((10 / 9, 10)), (2, 4)]
    assert "total hours" in verdict(page)
    switch_to(page, "Objectives")
    choose(page, "fuel", "average per step")
    assert "'fuel' is earned only for a while, so its average per step is 0" in main_text(page)
    press(page, "Show the total")
    choose(page, "fuel", "discounted total")
    page.reload()
    settle(page)
    assert "hours discounted by 0.9" in verdict(page)
    for tab in ("Strategy", "Why", "Linear program", "Compare"):
        open_tab(page, tab)
    press(page, "Pin this scenario")
    assert "fuel discounted by 0.9 ≤" in main_text(page)


@pytest.mark.parametrize(
    ("query", "way_out"),
    [
        ("sample=needs-memory&objective=r1:total", "Use averages per step"),
        ("sample=needs-memory&objective=r1:discount=0.5&objective=r2", "Back to the first question"),
        ("sample=needs-memory&objective=r1:total:within=3&nu=0.5", "Ask for the expectation instead"),
    ],
)
def test_a_refusal_comes_with_a_way_out(page, server, query, way_out):
    explore(page, server, f"v=2&{query}")
    assert "'r1'" in page.get_by_test_id("stAlertContentError").inner_text()
    press(page, way_out)
    assert "Achievable" in verdict(page)


def test_every_objective_has_its_runs_and_the_endings_fill_their_chart(page, server):
    explore(page, server, "sample=microgrid")
    assert len([t for t in read_chart(page, "averages")["traces"] if t["name"] == "Runs"]) == 3
    (low, high), ends = read_chart(page, "endings")["x_range"], trace(page, "endings", "A run")["x"]
    assert max(ends) - min(ends) > (high - low) / 4


def test_both_moves_only_numbers_that_the_user_has_not_touched(page, server):
    explore(page, server, "sample=fishery")
    switch_to(page, "Expectation")
    switch_to(page, "Both")
    assert "Achievable" in verdict(page) and "view=both" in page.url
    switch_to(page, "Satisfaction")
    assert numbers(page, "target_0", "target_1", "nu") == ["50", "250", "0.75"]
    type_in(page, "nu", "0.99")
    switch_to(page, "Both")
    assert "Not achievable" in verdict(page)
    assert numbers(page, "expect_0", "target_0", "nu") == ["50", "50", "0.99"]
    type_in(page, "expect_0", "61")
    for view, shown in (("Expectation", "61"), ("Satisfaction", "50"), ("Both", "50")):
        switch_to(page, view)
        assert numbers(page, "target_0") == [shown]
    assert numbers(page, "expect_0", "nu") == ["61", "0.99"]


def test_one_objectives_change_keeps_the_rest_and_a_discount_can_be_taken_back(page, server):
    explore(page, server, "sample=robot")
    type_in(page, "target_1", "17.5")
    switch_to(page, "Objectives")
    choose(page, "energy", "discounted total")
    assert "To go with that change, “chance of reaching door” is now" in main_text(page)
    choose(page, "energy", "total over the whole run")
    assert numbers(page, "target_0", "target_1", "target_2") == ["0.85", "17.5", "36"]
    assert "door%3Amax%3Areach" in page.url
    steps = page.locator(".st-key-measure_within_0 input")
    steps.fill("5")
    steps.press("Enter")
    settle(page)
    assert numbers(page, "target_0", "target_1", "target_2") == ["0", "17.5", "36"]
    assert "This goal cannot be reached" in main_text(page)
    assert slider(page, "target_0").get_attribute("min") == "0"


def numbers(page, *keys):
    return [box(page, key).input_value() for key in keys]
