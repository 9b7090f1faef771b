"""Simulated runs pay the rewards of their outcomes."""

from fractions import Fraction as F

import numpy as np
import pytest

from mdpviz import Explorer, formats, from_successors
from solver.errors import InputError, LimitError
from solver.strategies.paths import period_totals, sample_paths
from solver.strategies.simulation import one_run
from solver.strategies.so_far import figures_so_far
from tests.formats.models import TESTS


def only_strategy(model):
    explorer = Explorer(model)
    return explorer.strategy(explorer.pareto().vertices[0]).strategy


def rare_failure():
    return formats.load(TESTS / "inputs" / "tables" / "rare-failure.csv")


def looping(*outcomes, select):
    """One state, whose action has these (probability, (cost, days))."""
    table = {"go": [(chance, "s", reward) for chance, reward in outcomes]}
    return from_successors("s", lambda _: table, objectives=["cost:min", "days"]).select(select)


def test_59_per_cent_of_years_have_no_failure():
    model = rare_failure()
    found = Explorer(model).horizon(only_strategy(model), [110], 0.95, runs=8_000, steps=52)
    assert found.share[-1] == pytest.approx(0.99**52, abs=0.02) and found.enough_from is None


def test_a_years_total_is_binomial():
    totals = period_totals(model := rare_failure(), only_strategy(model), 20_000, 0, steps=52)[:, 0]
    assert totals.mean() == pytest.approx(5_200, rel=0.03) and totals.std() == pytest.approx(7_175, rel=0.03)
    assert np.quantile(totals, 0.95) == 20_000


def test_paths_pay_on_entering_and_sum_to_the_totals():
    strategy = only_strategy(model := rare_failure())
    paths = sample_paths(model, strategy, 30, 52, 1)
    assert paths.rewards.any() and (paths.rewards[..., 0] == 10_000 * paths.next_states).all()
    assert (paths.states[:, 1:] == paths.next_states[:, :-1]).all() and not paths.states[:, 0].any()
    assert (model.state_of_action[paths.actions] == paths.states).all()
    assert (paths.rewards.sum(axis=1) == period_totals(model, strategy, 30, 1, steps=52)).all()


def test_rewards_with_one_next_state_are_drawn_together_and_counted_as_the_measure_says():
    model = looping(
        (F(1, 4), (8, 1)), (F(3, 4), (0, 3)), select=["cost:total:within=2", "days:total:within=2"]
    )
    totals = period_totals(model, only_strategy(model), 4_000, 0, steps=9)
    found, counts = np.unique(totals, axis=0, return_counts=True)
    assert found.tolist() == [[0, 6], [8, 4], [16, 2]]
    assert counts / 4_000 == pytest.approx([9 / 16, 6 / 16, 1 / 16], abs=0.03)


def test_a_period_on_the_clock_ends_with_the_step_that_reaches_it():
    """In two days: a long step at once, or a short one and then either."""
    model = looping((F(1, 2), (1, 1)), (F(1, 2), (10, 2)), select=["cost:per=days"])
    totals = period_totals(model, only_strategy(model), 4_000, 0, duration=2)
    found, counts = np.unique(totals, return_counts=True)
    assert found.tolist() == [2, 10, 11] and counts / 4_000 == pytest.approx([1 / 4, 1 / 2, 1 / 4], abs=0.03)


def test_a_period_that_cannot_be_simulated_is_refused(monkeypatch):
    strategy = only_strategy(model := rare_failure())
    with pytest.raises(InputError, match="clock"):
        period_totals(model, strategy, 10, 0, duration=5)
    monkeypatch.setenv("MDPVIZ_MAX_SIMULATED_STEPS", "100")
    model = looping((1, (1, 1)), select=["cost:per=days"])
    with pytest.raises(LimitError, match="has not reached 11"):
        period_totals(model, only_strategy(model), 10, 0, duration=11)


def test_a_watched_run_shows_what_each_step_paid():
    model = looping((F(1, 2), (1, 1)), (F(1, 2), (10, 2)), select=["cost:per=days"])
    run = one_run(model, only_strategy(model), 40, 0)
    assert set(zip(run.rewards[:, 0], run.durations, strict=True)) == {(1, 1), (10, 2)}
    shown = figures_so_far(model, run.states, run.actions, None, run.rewards, run.durations)[:, 0]
    assert shown == pytest.approx(run.rewards[:, 0].cumsum() / run.durations.cumsum())


def test_a_total_is_not_final_while_a_fair_bet_is_still_to_come():
    table = {0: {"wait": [(1, 1)]}, 1: {"bet": [(0.5, 2, -1), (0.5, 2, 1)]}, 2: {}}
    model = from_successors(0, table.get).select(["reward:total"])
    runs = Explorer(model).simulate(only_strategy(model), runs=20, steps=2)
    assert runs.finished.all(axis=0).tolist() == [False, True] and set(runs.averages[:, 0]) == {-1, 1}
