"""The verdict, the map, the rules and the report show one strategy, and say what cannot be had."""

from tests.browser.driving import chart, settle, trace
from tests.browser.exploring import downloaded, explore, main_text, open_tab, type_in, verdict

# Each entry of the legend, and whether it lies inside the chart and clear of the cells.
LEGEND = """(plot) => {
  const frame = plot.getBoundingClientRect();
  const clip = plot.querySelector(".legend .bg").getBoundingClientRect();
  const cells = frame.top + plot._fullLayout.yaxis._offset;
  return [...plot.querySelectorAll(".legendtext")].map((text) => {
    const box = text.getBoundingClientRect();
    const inside = (o) => box.right <= o.right + 1 && box.top >= o.top - 1 && box.bottom <= o.bottom + 1;
    return [text.textContent.trim(), inside(frame) && inside(clip) && box.bottom <= cells + 1];
  });
}"""


def most_admitted(page):
    """The highest emergency + planned in a cell that the map gives to admit, from its boxes' far corners."""
    tiles = trace(page, "map", "admit")
    return max(x + y - 1 for x, y in zip(tiles["x"], tiles["y"], strict=True) if x is not None)


def test_the_ward_shows_one_strategy_in_the_page_and_in_its_report(page, server, tmp_path):
    explore(page, server, "sample=ward&target=13,1")
    line = page.locator(".st-key-rules_line")
    assert "Its rules: If emergency + planned is below 21, play admit. Otherwise" in line.inner_text()
    assert most_admitted(page) == 20
    type_in(page, "target_1", "2.5")
    type_in(page, "target_0", "18")
    assert "is below 23" in line.inner_text() and most_admitted(page) == 22
    open_tab(page, "Strategy")
    figures = page.locator(".st-key-rules strong").last.inner_text()
    assert f"This strategy averages {figures}" in verdict(page)
    assert "another" not in page.locator(".st-key-rules").inner_text()

    typed = "free > 1 -> admit\nfree > beds -> hold\nOtherwise -> hold"
    page.locator(".st-key-own_rules textarea").fill(typed)
    page.keyboard.press("Control+Enter")
    settle(page)
    own = page.locator(".st-key-own_rules_value")
    assert figures in own.inner_text() and "That meets your target" in own.inner_text()
    assert "no state's move: free > beds" in own.inner_text()

    type_in(page, "target_0", "20")
    type_in(page, "target_1", "1")
    assert "Not achievable" in verdict(page) and "does not meet your target" in own.inner_text()
    assert "another, simpler strategy" in page.locator(".st-key-rules").inner_text()
    assert "/" not in page.locator(".st-key-verdict").inner_text()
    for width in (1440, 1100, 1280):
        page.set_viewport_size({"width": width, "height": 900})
        chart(page, "map").scroll_into_view_if_needed()
        settle(page)
        legend = dict(chart(page, "map").evaluate(LEGEND))
        assert {"admit", "hold", "share of time"} <= legend.keys() and all(legend.values()), (width, legend)

    open_tab(page, "Save and share")
    (tmp_path / "report.html").write_bytes(downloaded(page, "Report (HTML)"))
    page.goto((tmp_path / "report.html").as_uri())
    page.locator(".js-plotly-plot").nth(3).wait_for()
    titles = ["Question", "The nearest achievable target", "What to play", "Constants", "Your own policy"]
    assert page.locator("h2").all_inner_texts()[:5] == titles
    text = page.locator("body").inner_text()
    assert "If emergency + planned is" in text and "beds\t24" in text and "does not meet your target" in text


def test_a_goal_out_of_reach_is_called_so_and_both_offers_a_way_on(page, server):
    explore(page, server, "sample=robot&objective=door:max:reach:within=5&target=0")
    assert "The goal cannot be reached" in verdict(page) and "Achievable" not in verdict(page)
    explore(page, server, "sample=server&view=both&target=99,1&nu=0.9&expect=99,1")
    assert "Not achievable" in verdict(page)
    page.locator(".st-key-nearest button").click()
    settle(page)
    assert "Achievable" in verdict(page) and "nearest achievable" not in main_text(page)
