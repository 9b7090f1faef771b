"""A bad year, and planning for it."""

from tests.browser.driving import read_chart, settle
from tests.browser.exploring import downloaded, explore, main_text, open_tab, press, type_in


def enter(page, key, text):
    box = page.locator(f".st-key-{key} input")
    box.fill(text)
    box.press("Enter")
    settle(page)


def test_a_safe_year_stands_beside_the_cheapest_and_goes_into_the_report(page, server):
    explore(page, server, "sample=pump")
    type_in(page, "target_1", "0.5")
    type_in(page, "target_0", "4.68")
    open_tab(page, "Compare")
    press(page, "Pin this scenario")
    type_in(page, "target_0", "7.2")
    type_in(page, "target_1", "0.95")
    open_tab(page, "A bad year")
    assert "In one period in twenty, total cost within 12 steps is 8 thousand or more." in main_text(page)
    bars = [drawn for drawn in read_chart(page, "risk_chart_0")["traces"] if drawn["type"] == "bar"]
    over = {bar["name"]: sum(y for x, y in zip(bar["x"], bar["y"], strict=True) if x > 8) for bar in bars}
    assert over["The proposal"] <= 0.05 and over["Scenario 1"] > 0.4
    enter(page, "risk_period", "2.5")
    assert "whole number of steps" in main_text(page)
    enter(page, "risk_period", "6")
    open_tab(page, "Save and share")
    assert b"A bad year: 6 steps" in downloaded(page, "Report (HTML)")
