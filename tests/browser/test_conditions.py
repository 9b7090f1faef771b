"""Objectives that are typed as conditions on the state variables."""

import json

import pytest

from tests.browser.driving import settle, trace, visit
from tests.browser.exploring import (
    downloaded,
    main_text,
    open_tab,
    press,
    switch_to,
    type_in,
    upload,
    verdict,
    wait_for_text,
)

# Going round spends 1/(N+1) of the time in each state; waiting is possible only at 0.
ROUND = b"""mdp
const int N = 3;
module round
  x : [0..N];
  [on] true -> (x'=mod(x+1, N+1));
  [wait] x=0 -> true;
endmodule
"""
MOVES = b'rewards "moves" [on] true : 1; endrewards'


def add_condition(page, condition, name=""):
    page.locator(".st-key-condition_name input").fill(name)
    page.locator(".st-key-condition input").fill(condition)
    press(page, "Add the objective")


def remove_condition(page):
    page.locator(".st-key-remove_0 button").click()
    settle(page)


def open_round(page, server):
    visit(page, server)
    upload(page, "round.prism", ROUND + MOVES)
    wait_for_text(page, "4 states")
    switch_to(page, "Objectives")
    add_condition(page, "x >= 2", "far")


def most(page):
    return max(trace(page, "pareto", "Pareto curve")["y"])


def test_a_condition_survives_a_reload_a_scenario_and_a_workspace(page, new_page, server):
    open_round(page, server)
    assert most(page) == pytest.approx(0.5)
    type_in(page, "target_1", "0.5")
    open_tab(page, "Compare")
    press(page, "Pin this scenario")
    page.reload()
    wait_for_text(page, "4 states")
    settle(page)
    assert most(page) == pytest.approx(0.5)
    open_tab(page, "Save and share")
    workspace = downloaded(page, "Workspace")
    assert json.loads(workspace)["question"]["labels"] == {"far": "x >= 2"}

    other = new_page()
    visit(other, server)
    upload(other, "saved.json", workspace)
    wait_for_text(other, "4 states")
    switch_to(other, "Objectives")
    remove_condition(other)
    assert "far" not in verdict(other)
    open_tab(other, "Compare")
    press(other, "Open it")
    assert verdict(other) == verdict(page) and "far" in verdict(other)


def test_a_condition_holds_for_a_changed_constant(page, server):
    open_round(page, server)
    open_tab(page, "What if")
    switch_to(page, "Change the model")
    wait_for_text(page, "New value of N")
    type_in(page, "change", "7")
    press(page, "Keep this change")
    wait_for_text(page, "8 states and")
    settle(page)
    assert most(page) == pytest.approx(6 / 8)


def test_a_model_without_rewards_asks_for_an_objective_and_keeps_a_mistyped_one(page, server):
    visit(page, server)
    upload(page, "round.prism", ROUND)
    wait_for_text(page, "What do you want to measure?")
    settle(page)
    page.reload()
    wait_for_text(page, "What do you want to measure?")
    settle(page)
    assert "0 to 3" in main_text(page)
    add_condition(page, "y >= 1")
    assert "'y'" in main_text(page) and page.locator(".st-key-condition input").input_value() == "y >= 1"
    add_condition(page, "x >= 1")
    type_in(page, "target_0", "3/4")
    assert "Achievable" in verdict(page)
    type_in(page, "target_0", "0.76")
    assert "Not achievable" in verdict(page)
    switch_to(page, "Objectives")
    remove_condition(page)
    assert "What do you want to measure?" in main_text(page)
