"""From a file that does not say which way is better to a rule that a person can follow."""

import runpy

from tests.browser.driving import read_chart, settle, trace
from tests.browser.exploring import (
    choose,
    downloaded,
    explore,
    main_text,
    open_tab,
    press,
    switch_to,
    upload,
    verdict,
    wait_for_text,
)

PLAIN = b"""mdp module m n : [0..3];
[fill] n<3 -> (n'=n+1); [drain] n>0 -> (n'=n-1); [wait] true -> true; endmodule
rewards "served" true : n; endrewards rewards "running_cost" true : n*n; endrewards"""


def test_the_ward_is_one_threshold_which_can_be_edited_and_taken_away(page, server, tmp_path):
    explore(page, server, "sample=ward&target=18,2.5")
    wait_for_text(page, "Achievable")
    open_tab(page, "Strategy")
    wait_for_text(page, "2 rules meet your target")
    assert "If emergency + planned is below 23, play admit." in page.locator(".st-key-rules").inner_text()
    (tmp_path / "rules.py").write_bytes(downloaded(page, "Python function"))
    choose_action = runpy.run_path(tmp_path / "rules.py")["choose"]
    assert [choose_action({"emergency": 20, "planned": n}, ["admit", "hold"]) for n in (2, 3)] == [
        "admit",
        "hold",
    ]
    assert len(downloaded(page, "Every state (CSV)").splitlines()) == 326

    def type_rules(text):
        page.locator(".st-key-own_rules textarea").fill(text)
        page.keyboard.press("Control+Enter")
        settle(page)

    type_rules("planed<3 -> admit\notherwise -> hold")
    wait_for_text(page, "unknown variable 'planed'")
    type_rules("otherwise -> hold")
    wait_for_text(page, "Your rules get operations = 0")
    settle(page)
    assert trace(page, "simplicity", "Your rules")["x"] == [0]
    assert trace(page, "simplicity", "Best with so many rules")["text"] == ["1", "2"]


def test_a_file_is_asked_once_which_way_is_better_and_shows_its_pure_trade_offs(page, server):
    explore(page, server, "sample=server")
    upload(page, "tank.prism", PLAIN)
    wait_for_text(page, "Which way is better?")
    settle(page)
    assert "running_cost at most" in page.get_by_test_id("stSidebar").inner_text() and verdict(page)
    press(page, "That is right")
    assert "Which way is better?" not in main_text(page)
    open_tab(page, "Strategy")
    switch_to(page, "The strategy state by state, and other kinds")
    choose(page, "Kind of strategy", "Pure")
    marks = [own for own in read_chart(page, "pareto")["traces"] if own.get("name", "").startswith("Pure")]
    dots = sorted(point for own in marks for point in zip(own["x"], own["y"], strict=True))
    assert dots == [(n / 2, (n * n + n % 2) / 4) for n in range(7)]
    assert "kind=pure" in page.url and "v=3" in page.url
