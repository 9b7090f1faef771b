"""Tuning: both demands, one objective's best, changed models, own strategies, scenarios, one run."""

import pytest

from tests.browser.driving import chart, read_chart, runs_requested, settle, trace
from tests.browser.exploring import (
    choose,
    downloaded,
    explore,
    main_text,
    open_tab,
    press,
    switch_to,
    target,
    two_loops,
    type_in,
    upload,
    verdict,
    wait_for_text,
)


def pin(page, name):
    page.get_by_role("textbox", name="Name").fill(name)
    press(page, "Pin this scenario")


def points(drawn):
    return {(round(x, 6), round(y, 6)) for x, y in zip(drawn["x"], drawn["y"], strict=True) if x is not None}


def test_both_at_once_shows_what_the_guarantee_costs(page, server):
    """Gambling with chance g keeps r2 ≥ 2 with chance 1 − g/2, and gives r1 = 3g/26."""
    explore(page, server, "sample=running-example&target=0,2&nu=3/4")
    switch_to(page, "Both")
    type_in(page, "expect_1", "1")
    type_in(page, "expect_0", "3/52")
    assert "Achievable" in verdict(page) and "75% of runs" in verdict(page)
    assert "Ending 1" in main_text(page)
    switch_to(page, "Cost of ν")
    assert {(0.5, round(3 / 26, 6)), (1, 0)} <= points(trace(page, "pareto", "Best with the guarantee"))
    type_in(page, "nu", "0.76")
    assert "Not achievable" in verdict(page)


def test_best_i_can_get_gives_the_value_and_the_exchange_rate(page, server):
    explore(page, server, "sample=running-example&target=0.01,22/13")
    open_tab(page, "What if")
    assert "r1 can be as high as 3/52" in main_text(page)
    assert "raising r1 by 1 costs 16/3 ≈ 5.333 in r2, up to 3/26" in main_text(page)
    press(page, "Go there")
    assert "Pareto optimal" in verdict(page)


def test_a_changed_reward_probability_or_action_draws_the_new_curve_over_the_old(page, server):
    explore(page, server, "sample=running-example&target=0.2,0.9")
    open_tab(page, "What if")
    switch_to(page, "Change the model")

    def edges():
        return [points(t) for t in read_chart(page, "changed")["traces"] if t.get("line", {}).get("dash")]

    switch_to(page, "A probability")
    choose(page, "Action", "a2")
    type_in(page, "change", "0")
    new, old = edges()
    assert (round(3 / 13, 6), round(10 / 13, 6)) in new and (round(3 / 26, 6), round(18 / 13, 6)) in old
    assert "After the change: achievable" in main_text(page) and "Not achievable" in verdict(page)
    switch_to(page, "Forbid an action")
    assert max(x for x, _ in edges()[0]) == 0
    switch_to(page, "A reward")
    choose(page, "State", "s4")
    type_in(page, "change", "2")
    press(page, "Keep this change")
    assert trace(page, "pareto", "Pareto curve")["x"] == pytest.approx(
        [0, 3 / 13]
    ) and "Achievable" in verdict(page)


def test_my_own_strategy_is_evaluated_whether_typed_or_uploaded(page, server):
    explore(page, server, "sample=running-example")
    open_tab(page, "What if")
    switch_to(page, "Try my own strategy")
    assert "r2 can rise to" in page.locator(".st-key-own_value").inner_text()
    page.get_by_role("textbox", name="s3: a5").fill("0")
    page.keyboard.press("Enter")
    settle(page)
    assert "r1 = 3/52" in page.locator(
        ".st-key-own_value"
    ).inner_text() and "on the Pareto curve" in main_text(page)
    assert trace(page, "own", "Strategy")["y"] == pytest.approx([22 / 13])
    moves = [{"state": "s1", "actions": {"a1": 1}}, {"state": "s2", "actions": {"a3": 1}}]
    upload(page, "mine.json", {"kind": "memoryless", "moves": moves}, "own_strategy")
    assert points(trace(page, "own", "Strategy")) == {(0, 2)}
    upload(
        page,
        "other.json",
        {"kind": "memoryless", "moves": [{"state": "idle", "actions": {"wait": 1}}]},
        "own_strategy",
    )
    assert "other.json: Move 1: the model has no state 'idle'" in main_text(page)


def test_pinned_scenarios_share_a_chart_and_a_table(page, server):
    explore(page, server, "sample=needs-memory&target=0.5,0.5")
    open_tab(page, "Compare")
    pin(page, "even")
    upload(page, "loops.json", two_loops(objectives=("r1", "r2")))
    type_in(page, "target_0", "3")
    pin(page, "greedy")
    assert points(trace(page, "scenarios", "even: strategy")) == {(0.5, 0.5)}
    assert trace(page, "scenarios", "greedy: target")["x"] == [3]
    even, greedy = page.get_by_test_id("stTable").get_by_role("row").all_inner_texts()[1:]
    assert "Two-memory" in even and "Not achievable" in greedy and "Two loops" in greedy
    press(page, "Open it")
    assert target(page) == [0.5, 0.5] and "sample=needs-memory" in page.url
    press(page, "Unpin it")
    assert page.get_by_test_id("stTable").get_by_role("row").count() == 2


def test_a_run_is_stepped_through_in_the_browser(page, server):
    explore(page, server, "sample=needs-memory&target=0,1")
    open_tab(page, "Watch a run")
    player, before = page.locator(".st-key-player"), runs_requested(page)
    for _ in range(4):
        player.get_by_role("button", name="Step").click()
    assert "0.75" in player.inner_text() and runs_requested(page) == before


def test_a_bar_of_the_ranking_leads_to_its_sweep_where_the_strategy_is_held(page, server):
    """The strategy plays 'normal' 8/11 of the time, so it needs 4.2 · 11/8 = 5.775 jobs from it."""
    explore(page, server, "sample=server&target=4.2,11")
    open_tab(page, "What if")
    switch_to(page, "What matters most")
    wait_for_text(page, "1% more on the jobs of 'normal' in 'busy' raises jobs by 0.65%")
    settle(page)
    bar = chart(page, "ranking").locator(".barlayer .point").first
    bar.scroll_into_view_if_needed()
    place = bar.bounding_box()
    page.mouse.click(place["x"] + place["width"] / 2, place["y"] + place["height"] / 2)
    wait_for_text(page, "values of the jobs of 'normal' in 'busy', from 3 to 9")
    choose(page, "Hold fixed", "The present strategy")
    wait_for_text(page, "the present strategy meets the target when the reward is 6 or more")
    type_in(page, "step_0", "0")
    assert "the step must be above 0" in main_text(page)


def test_a_sweep_of_the_beds_finds_the_break_even_and_two_constants_give_a_map(page, server):
    explore(page, server, "sample=ward&target=13,1")
    open_tab(page, "What if")
    switch_to(page, "Sweep")
    wait_for_text(page, "Achievable when beds is 24 or more")
    rows = downloaded(page, "Table (CSV)").decode().splitlines()
    assert rows[0].startswith("beds,achievable") and [row[:5] for row in rows[14:16]] == ["23,no", "24,ye"]
    type_in(page, "step_0", "10")
    choose(page, "And also", "emergency_rate")
    type_in(page, "step_1", "4")
    wait_for_text(page, "of the 12 pairs")
    settle(page)
    assert points(trace(page, "sweep", "Achievable")) == {(20, 1), (24, 1), (30, 1), (24, 3), (30, 3)}
