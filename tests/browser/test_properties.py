"""Property files in the page."""

import json
from pathlib import Path
from urllib.parse import quote

from tests.browser.driving import read_chart, settle, visit
from tests.browser.exploring import (
    box,
    choose,
    downloaded,
    explore,
    open_tab,
    press,
    switch_to,
    upload,
    verdict,
    wait_for_text,
)

QUESTIONS = Path(__file__).parents[1] / "inputs" / "questions"
MODEL = b"""mdp
const int N = 4;
formula right = x=1;
module m
  x : [0..1];
  [a] true -> (x'=0);
  [b] true -> (x'=1);
endmodule
rewards "pay" [a] true : N; endrewards
"""
PROPERTIES = b"""const double share;
"fair": multi(S>=share [right], R{"pay"}>=N/2 [S])
"best": multi(Smax=? [right], R{"pay"}>=1 [S])
"next": R{"pay"}max=? [I=2]
"""


def test_a_property_is_asked_and_its_question_is_saved(page, new_page, server):
    visit(page, server)
    upload(page, "m.prism", MODEL)
    wait_for_text(page, "2 states")
    upload(page, "m.props", PROPERTIES)
    panel = page.locator(".st-key-properties")
    assert "Not supported (1)" in panel.inner_text()
    press(page, "Ask this")
    assert "need values: share" in panel.inner_text()
    panel.get_by_role("textbox", name="share").fill("3/4")
    press(page, "Ask this")
    assert "Not achievable" in verdict(page)
    choose(page, "Questions in", "best")
    press(page, "Ask this")
    assert "The highest (right) is 0.75" in verdict(page)
    assert "pay at least 1, on average" in page.locator(".st-key-in_force").inner_text()

    open_tab(page, "Save and share")
    saved, other = downloaded(page, "workspace"), new_page()
    visit(other, server)
    upload(other, "saved.json", saved)
    wait_for_text(other, "(right)")


def test_properties_may_come_with_the_model(page, server):
    visit(page, server)
    page.get_by_text("Open your own", exact=True).click()
    settle(page)
    files = {"m.props": PROPERTIES, "m.prism": MODEL}
    page.locator(".st-key-upload input[type=file]").set_input_files(
        [{"name": name, "mimeType": "text/plain", "buffer": data} for name, data in files.items()]
    )
    wait_for_text(page, "2 states")
    page.get_by_text("Questions in m.props").wait_for()


def test_an_optimum_and_a_threshold_for_every_strategy_lead_the_verdict_and_survive_a_reload(page, server):
    ask = "sample=robot&v=3&property="
    explore(page, server, ask + quote('multi(Pmax=? [F<=12 "door"], R{"energy"}<=1000 [C<=12])'))
    assert "The highest chance of reaching door" in verdict(page)
    upload(page, "tank.prism", (QUESTIONS / "every-strategy.prism").read_bytes())
    upload(page, "tank.props", (QUESTIONS / "every-strategy.props").read_bytes())
    press(page, "Ask this")
    page.reload()
    settle(page)
    assert "It does not hold for every strategy" in verdict(page)
    press(page, "Show the strategy that breaks it")
    assert "Pareto optimal" in verdict(page) and box(page, "target_0").input_value() == "0"


def test_a_chosen_direction_outlasts_a_sample_a_new_visit_and_an_edit_and_is_downloaded(page, server):
    def minimised():
        return "pay at most" in page.get_by_test_id("stSidebar").inner_text()

    visit(page, server)
    upload(page, "m.prism", MODEL)
    page.locator(".st-key-directions").get_by_text("Less is better").click()
    settle(page)
    choose(page, "Model", "Fishery")
    choose(page, "Model", "Yours")
    assert minimised()
    visit(page, server)
    assert minimised()
    open_tab(page, "Save and share")
    assert b'"pay" // minimise' in downloaded(page, "PRISM")
    switch_to(page, "Edit")
    page.locator(".st-key-text_box textarea").fill(MODEL.decode() + 'label "left" = x=0;')
    settle(page)
    assert "less is better" in json.dumps(read_chart(page, "text_preview")["layout"])
    press(page, "Explore it")
    assert minimised()
