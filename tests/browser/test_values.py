"""A grid world's arrows and values, as a visitor meets them."""

import pytest

from tests.browser.driving import read_chart, settle, trace, visit
from tests.browser.exploring import choose, downloaded, explore, main_text, open_tab, press


def test_a_grid_is_turned_over_walked_on_and_given_its_values(page, server):
    explore(page, server, "sample=robot&objective=time:min:until=door&target=15")
    assert trace(page, "map", "away")["fill"] == "toself"
    press(page, "Flip vertically")
    assert read_chart(page, "map")["y_range"] == pytest.approx([3.5, -0.5])

    visit(page, page.url)
    assert read_chart(page, "map")["y_range"] == pytest.approx([3.5, -0.5])

    open_tab(page, "Watch a run")
    for _ in range(3):
        page.locator(".mdpviz-player").get_by_role("button", name="Step").click()
    assert len(page.locator(".mdpviz-move").get_attribute("points").split()) == 4
    assert page.locator('[data-field="Memory"]').inner_text() == "none"

    page.locator(".st-key-values_layer").get_by_text("Values").click()
    settle(page)
    # From (8, 2) one move closer takes two minutes, and nothing leaves the canal.
    assert trace(page, "value_layer", "values")["z"][2][8] == 2
    assert trace(page, "value_layer", "numbers")["text"].count("∞") == 8
    assert read_chart(page, "value_layer")["y_range"] == pytest.approx([3.5, -0.5])

    open_tab(page, "Values of states")
    assert "the least time until door" in main_text(page)
    assert b'"x=8,y=2",closer,2.0,2.0,True' in downloaded(page, "Values (CSV)")

    open_tab(page, "Save and share")
    choose(page, "Figure", "The strategy's map")
    assert b"y dir=reverse" in downloaded(page, "Figure (pgfplots)")
