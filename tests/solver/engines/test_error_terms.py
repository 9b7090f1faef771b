"""Each allowance for rounding, against fractions, on numbers for which it is needed."""

import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from mdpviz import Action, Explorer, LimitError, build_model
from mdpviz.explorer import analysis_of
from solver.chains.chain import Chain
from solver.chains.floats import arithmetic, long_run
from solver.chains.floats.arithmetic import DOUBLES, EPSILON, decimals, input_sensitivity
from solver.chains.floats.bias import ClosedSets, Smoother
from solver.chains.floats.elimination import factorise
from solver.chains.floats.linear_system import ChainMatrix
from solver.chains.floats.solving import Costs
from solver.chains.measures import transient_totals
from solver.engines.iterative import bellman, semi_markov, totals
from solver.engines.iterative.path_bound import bound_in_decimals
from solver.graph import Process

# As far as a model's floats may be from the truth, less their own rounding.
OFF = Fraction(15, 2) * Fraction(EPSILON)


def star(kind, side):
    """State 0 moves to each of the others, which move back. Returns the process, a bias and 0's residual.

    Either the sum of many equal terms drifts, or one probability is off by all that it may be.
    """
    count = 10_000 if kind == "long sum" else 1
    chance = 1 / count
    truth = Fraction(chance) * (1 if kind == "long sum" else 1 + side * OFF)
    start = np.r_[0, count + np.arange(count + 1)]
    successors = np.r_[1 + np.arange(count), np.zeros(count)].astype(np.int32)
    process = Process(np.arange(count + 2), start, successors, np.r_[np.full(count, chance), np.ones(count)])
    # Ten thousand times 1e-4 adds up to less than it should.
    height = float(side) if kind == "long sum" else 1.0
    return process, np.r_[0, np.full(count, height)], count * truth * Fraction(height)


each_star = pytest.mark.parametrize(
    ("kind", "side"), [(kind, side) for kind in ("long sum", "input") for side in (1, -1)]
)


def one_set_each(process):
    return ClosedSets(np.arange(process.n_states, dtype=np.int32), process.n_states)


@each_star
def test_a_chains_residual_lies_between_its_bounds(kind, side):
    process, bias, truth = star(kind, side)
    matrix = ChainMatrix(*process[1:], np.zeros(len(bias)))
    smoother = Smoother(matrix, one_set_each(process), DOUBLES, 1e8, Costs())
    found = smoother.residuals(np.zeros(len(bias)), bias)
    assert Fraction(found.values[0]) != truth
    assert Fraction(found.low[0]) <= truth <= Fraction(found.high[0])


@each_star
def test_an_actions_residual_lies_between_its_bounds(kind, side):
    process, bias, truth = star(kind, side)
    rewards = np.zeros(len(bias))
    upper, below = bellman.action_residuals(process, rewards, bias)
    assert Fraction(upper[0]) - Fraction(below[0]) <= truth <= Fraction(upper[0])
    greatest = bellman.greatest_residual(process, rewards, bias, *one_set_each(process), EPSILON)
    assert truth <= Fraction(greatest[0])


@pytest.mark.parametrize("side", [1, -1])
def test_a_semi_markov_residual_allows_for_terms_that_cancel(side):
    chances, rises = np.array([0.1, 0.3, 0.6]), side * np.array([3e15, 5e15, -3e15])
    earned, charged = np.ones(1), np.ones(1)
    (residual,), (rounding,) = semi_markov.rounded_residuals(
        earned, charged, chances * rises, np.array([0]), np.array([3.0]), DOUBLES
    )
    truth = sum(Fraction(chance) * Fraction(rise) for chance, rise in zip(chances, rises, strict=True))
    assert 1e-3 < abs(Fraction(residual) - truth) <= rounding


def steps_to_climb(ups, downs):
    """The expected steps from the foot of a ladder to past its top, by the recurrence for each rung."""
    rung = total = 0
    for up, down in zip(ups, downs, strict=True):
        rung = (1 + down * rung) / up
        total += rung
    return total


def ladder(ups, downs):
    """Rung i is state i. Past the top is the last state, whose action stops."""
    rows = [
        [(i + 1, up)] + [(i - 1, down)] * (i > 0) for i, (up, down) in enumerate(zip(ups, downs, strict=True))
    ]
    start = np.cumsum([0, *map(len, rows), 0])
    successors, chances = zip(*(move for row in rows for move in row), strict=True)
    return Process(np.arange(len(rows) + 2), start, np.array(successors, dtype=np.int32), np.array(chances))


@pytest.mark.parametrize("method", ["any", "markowitz"])
def test_elimination_is_within_its_relative_error_of_fractions(method, force):
    force(method)
    rng = random.Random(0)
    ups, downs = ([rng.uniform(0.1, 0.5) for _ in range(300)] for _ in range(2))
    matrix = ChainMatrix(*ladder(ups, downs)[1:], np.r_[np.zeros(300), 1])
    factors = factorise(matrix, DOUBLES, 10**6)
    found = Fraction(factors.solve(np.r_[np.ones(300), 0])[0])
    truth = steps_to_climb(map(Fraction, ups), map(Fraction, downs))
    assert EPSILON < abs(found / truth - 1) <= factors.relative_error() < 1e-10


RUNGS, UP, DOWN = 100, Fraction(1, 4), Fraction(1, 2)
# Every step up is a little less likely than its float says, and every step down a little likelier.
TRUE_UPS, TRUE_DOWNS = [UP * (1 - OFF)] * RUNGS, [DOWN * (1 + OFF)] * RUNGS


def test_the_errors_of_the_inputs_add_up_along_a_ladder_but_stay_within_their_allowance():
    moved = steps_to_climb(TRUE_UPS, TRUE_DOWNS) / steps_to_climb([UP] * RUNGS, [DOWN] * RUNGS) - 1
    assert input_sensitivity(RUNGS) / 2 < moved <= input_sensitivity(RUNGS)


def test_a_total_in_decimals_allows_for_the_errors_of_the_inputs():
    process, long = ladder([float(UP)] * RUNGS, [float(DOWN)] * RUNGS), decimals(250)
    with long.active():
        bound = bound_in_decimals(process, np.r_[np.ones(RUNGS), 0], np.arange(RUNGS + 1), 0, long, Costs())
    assert 1 <= Fraction(bound) / steps_to_climb(TRUE_UPS, TRUE_DOWNS) < 1 + 1e-11


@pytest.mark.parametrize("method", ["any", "iteration"])
def test_a_total_allows_for_the_sum_of_many_exits(method, force):
    force(method)
    count = 10_000
    chain = Chain(
        np.r_[0, count + np.arange(count + 1)],
        np.tile(1 + np.arange(count), 2),
        np.r_[np.full(count, 1 / count), np.ones(count)],
        np.r_[1.0, np.zeros(count)][:, None],
        np.r_[1.0, np.zeros(count)],
    )
    (total,), (error,) = transient_totals(chain, long_run.long_run(chain), [0])
    assert abs(Fraction(total) - 1) <= error < 1e-11


def ladder_model(ups, downs, objectives, top_time=1):
    """The top of the ladder is left for its foot, after `top_time`. On a rung one may also hurry down."""
    actions = [Action("top", "restart", {"0": 1}, {"time": top_time, "laps": 1})]
    for rung, (up, down) in enumerate(zip(ups, downs, strict=True)):
        to = {str(rung + 1) if rung + 1 < len(ups) else "top": up} | ({str(rung - 1): down} if rung else {})
        actions.append(Action(str(rung), "climb", to | {str(rung): 1 - sum(to.values())}, {"time": 1}))
    model = build_model("0", ["time", "laps"], actions)
    return replace(model, labels={"top": np.array(model.state_names) == "top"}).select(objectives)


def optimum(model):
    return analysis_of(Explorer(model, engine="iterative")).preprocessed.engine.optimise((Fraction(1),), 0)


@pytest.mark.parametrize("side", [1, -1])
def test_a_ratio_in_decimals_allows_for_the_errors_of_the_inputs(side, monkeypatch):
    monkeypatch.setattr(semi_markov, "chain", lambda _, longer: longer)
    monkeypatch.setattr(totals, "few_enough_to_fall_back", lambda _: False)
    model = ladder_model([UP] * RUNGS, [DOWN] * RUNGS, ["laps:per=time"], 10**9)
    found = optimum(replace(model, exact=None))
    truth = 1 / (10**9 + steps_to_climb([UP * (1 - side * OFF)] * RUNGS, [DOWN * (1 + side * OFF)] * RUNGS))
    assert truth * (1 - 1e-9) < found.point[0] <= truth <= found.bound < truth * (1 + 1e-9)


@pytest.mark.parametrize("side", [1, -1])
def test_an_average_far_below_its_range_keeps_its_digits_within_its_error(side):
    process = ladder([float(UP)] * RUNGS, [float(DOWN)] * RUNGS)
    start = np.r_[process.outcome_start[:-1], len(process.successors) + 1]
    at_top, at_foot = np.eye(RUNGS + 1)[[-1, 0]]
    chain = Chain(
        start, np.r_[process.successors, 0], np.r_[process.probabilities, 1], at_top[:, None], at_foot
    )
    found = long_run.long_run(chain)
    truth = 1 / (1 + steps_to_climb([UP * (1 - side * OFF)] * RUNGS, [DOWN * (1 + side * OFF)] * RUNGS))
    assert abs(Fraction(found.payoffs[0, 0]) - truth) <= found.payoff_errors[0, 0] < 1e-9 * truth


@pytest.mark.parametrize("rungs", [60, 400])
@pytest.mark.parametrize("sense", ["min", "max"])
def test_a_total_of_astronomically_many_steps_is_enclosed_in_floats(rungs, sense, monkeypatch):
    monkeypatch.setattr(totals, "few_enough_to_fall_back", lambda _: False)
    ups, downs = [Fraction(1, 5)] * rungs, [Fraction(3, 5)] * rungs
    found = optimum(ladder_model(ups, downs, [f"time:{sense}:until=top"]))
    truth = steps_to_climb(ups, downs) * (1 if sense == "max" else -1)
    assert found.point[0] <= truth <= found.bound < found.point[0] + abs(truth) / 10**9


@pytest.mark.parametrize("side", [1, -1])
def test_a_chains_total_that_passes_through_1e_250_steps_is_within_its_error(side):
    rungs, up, down = 125, Fraction(1, 256), Fraction(1, 2)
    process = ladder([float(up)] * rungs, [float(down)] * rungs)
    start = np.r_[process.outcome_start[:-1], len(process.successors) + 1]
    climbing, at_foot = np.r_[np.ones(rungs), 0][:, None], np.eye(rungs + 1)[0]
    chain = Chain(start, np.r_[process.successors, rungs], np.r_[process.probabilities, 1], climbing, at_foot)
    (total,), (error,) = transient_totals(chain, long_run.long_run(chain), [0])
    truth = steps_to_climb([up * (1 - side * OFF)] * rungs, [down * (1 + side * OFF)] * rungs)
    assert abs(Fraction(total) - truth) <= error < truth / 10**9


def test_where_floats_fail_a_model_that_is_small_enough_is_solved_in_fractions(monkeypatch):
    monkeypatch.setattr(arithmetic, "DECIMAL_TRANSITIONS", -1)
    ups, downs = [Fraction(1, 32)] * 210, [Fraction(1, 2)] * 210
    model = ladder_model(ups, downs, ["time:min:until=top"])
    found = optimum(model)
    assert found.point[0] == found.bound == -steps_to_climb(ups, downs)
    monkeypatch.setenv("MDPVIZ_EXACT_STATES", "10")
    assert optimum(model).bound > found.bound / 2


def test_a_total_past_the_range_of_floats_is_refused_by_name():
    model = ladder_model([Fraction(1, 10**9)] * 40, [Fraction(1, 2)] * 40, ["time:min:until=top"])
    with pytest.raises(LimitError, match=r"'time.*too large"):
        Explorer(model).pareto()
