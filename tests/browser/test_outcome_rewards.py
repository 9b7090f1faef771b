"""A rare loss, from the canvas to a changed model and a watched run."""

import re

from tests.browser.driving import chart, read_chart, settle
from tests.browser.exploring import choose, main_text, open_tab, switch_to, type_in
from tests.ui.editing.canvas import Canvas, expect

TABLE = """state,action,next_state,probability,cost (min)
ok,run,ok,0.9,0
ok,run,failed,0.1,0
failed,fix,ok,1,0"""


def test_a_loss_on_one_outcome_is_drawn_kept_changed_and_watched(page, server):
    canvas = Canvas(page, server)
    page.get_by_label("New row: state").click()
    canvas.paste(TABLE)
    canvas.acknowledged()
    page.mouse.click(*canvas.dot("run"))
    canvas.panel.get_by_label("Each outcome has its own rewards").check()
    canvas.panel.get_by_label("Reward cost on to failed").click()
    canvas.type("1100\t")
    drawn = ["ok run ok 0.9 0", "ok run failed 0.1 1100", "failed fix ok 1 0"]
    assert canvas.rows() == drawn
    expect(canvas.drawing).to_contain_text("0.1 (1100)")
    settle(page)
    page.reload()
    canvas.drawing.wait_for()
    assert canvas.rows() == drawn

    page.get_by_role("link", name="Explore").click()
    chart(page, "pareto").wait_for()
    settle(page)
    open_tab(page, "Watch a run")
    player, paid = page.locator(".st-key-player"), set()
    for _ in range(100):
        player.get_by_role("button", name="Step").dispatch_event("click")
        paid.add(re.search(r"Reward\s+cost (\d+)", player.inner_text())[1])
        if len(paid) > 1:
            break
    assert paid == {"0", "1100"}

    open_tab(page, "What if")
    switch_to(page, "Change the model")
    choose(page, "When it leads to", "failed")
    type_in(page, "change", "2200")
    assert "After the change: not achievable" in main_text(page)
    assert 200 in [x for drawn in read_chart(page, "changed")["traces"] for x in drawn.get("x") or ()]
