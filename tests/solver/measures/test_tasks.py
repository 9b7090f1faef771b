"""Tasks that end, discounts and clocks, as a user meets them: strategies, runs, files and refusals."""

import json
from fractions import Fraction
from pathlib import Path

import mdptoolbox.example
import mdptoolbox.mdp
import numpy as np
import pytest
import quantecon

from mdpviz import Action, Explorer, InputError, NoStrategyError, build_model, from_arrays
from mdpviz.formats.saved.strategy import write_strategy
from solver.errors import LimitError
from solver.model.variations import with_reward
from solver.strategies.evaluation import action_frequencies
from solver.strategies.strategy import weighted_evenly
from tests.solver.measures.test_kinds import ENGINES, case_model

VAN = build_model(
    "road",
    ["hours", "fuel"],
    [
        Action("road", "motorway", {"done": 0.9, "road": 0.1}, {"hours": 1, "fuel": 9}),
        Action("road", "lanes", {"done": 0.5, "road": 0.5}, {"hours": 1, "fuel": 2}),
        Action("done", "parked", {"done": 1}),
    ],
    labels={"done": ["done"], "road": ["road"]},
)
TOTALS = ["hours:min:total", "fuel:min:total"]
# Its actions: wait, lanes, motorway, ford (at home); back, park (at the shop); stay (in the ditch).
SHOP = case_model("a cycle that gains")
REPAIRS = case_model("discounted")
FIXTURE = Path(__file__).parents[2] / "fixtures" / "strategy-v2.json"


def playing(explorer, *names):
    """In a state that has one of these actions, only that one."""
    model = explorer.model
    states = {model.state_of_action[a] for a, name in enumerate(model.action_names) if name in names}
    unused = [a for a, name in enumerate(model.action_names) if name not in names]
    return weighted_evenly(model, [(a, Fraction(0)) for a in unused if model.state_of_action[a] in states])


def test_the_van_trades_hours_for_fuel_with_memoryless_strategies():
    explorer = Explorer(VAN, TOTALS)
    assert explorer.pareto().vertices == ((Fraction(10, 9), 10), (2, 4))
    assert explorer.grid([0.5, 1]) == [(Fraction(3, 2), 8), (2, 4)]
    strategy = explorer.strategy(["14/9", 7]).strategy
    assert strategy.kind == "memoryless"
    assert json.loads(write_strategy(explorer.model, strategy))["version"] == 1
    with pytest.raises(NoStrategyError, match="No pure memoryless"):
        explorer.strategy(["14/9", 7], kind="pure")


def test_a_bit_that_changes_nothing_is_no_memory():
    explorer = Explorer(SHOP, ["fuel:min:until=arrived", "hours:min:until=arrived"])
    assert explorer.strategy([7, "14/9"]).strategy.kind == "memoryless"


def test_a_deadline_becomes_memory_with_readable_names():
    explorer = Explorer(VAN, ["done:max:reach:within=1", "fuel:min:total"])
    strategy = explorer.strategy([0.9, 9.4]).strategy
    assert (strategy.kind, strategy.memory) == ("deterministic-update", ("step 0", "step 1 or later"))
    assert json.loads(write_strategy(explorer.model, strategy))["version"] == 1
    with pytest.raises(NoStrategyError, match="One with memory"):
        explorer.strategy([0.9, 9.4], kind="memoryless")


def test_a_coin_in_the_memory_beside_a_counter_is_saved_as_version_2():
    explorer = Explorer(VAN, ["done:max:reach:within=1", "fuel:min:total"])
    # Half the runs take the motorway once, for (0.9, 9.4); the others keep to the lanes, for (0.5, 4).
    saved = explorer.load_strategy(FIXTURE)
    assert explorer.evaluate(saved).expectation == (Fraction("0.7"), Fraction("6.7"))
    assert json.loads(write_strategy(explorer.model, saved))["version"] == 2


@pytest.mark.parametrize(
    ("objective", "value", "steps"),
    [
        ("fuel:total", 4, None),
        ("fuel:until=done", 4, None),
        ("fuel:total:within=2", 3, 2),
        ("fuel:discount=1/2", Fraction(8, 3), 14),
        ("done:reach:within=3", Fraction(7, 8), 3),
        ("road:always:within=1", Fraction(1, 2), 1),
        ("road:reach", 1, 8),
        ("road:total", 2, None),
    ],
)
def test_a_hand_made_strategy_is_evaluated_and_simulated_under_each_measure(objective, value, steps):
    explorer = Explorer(VAN, objective)
    lanes = playing(explorer, "lanes")
    assert explorer.evaluate(lanes).expectation == (value,)
    runs = explorer.simulate(lanes, runs=4000)
    assert runs.settled and runs.finished[:, -1].all() and runs.steps == (steps or runs.steps) <= 32
    assert runs.averages.mean() == pytest.approx(float(value), rel=0.05)


def test_runs_show_the_ratio_so_far():
    explorer = Explorer(REPAIRS, ["cost:min:per=days", "stops:min:per=days"])
    runs = explorer.simulate(explorer.strategy(["95/219", "7/219"]), steps=20_000)
    assert runs.averages.mean(axis=0) == pytest.approx([95 / 219, 7 / 219], rel=0.02)


def test_a_task_that_ends_is_drawn_by_its_uses_before_the_end():
    explorer = Explorer(VAN, TOTALS)
    shares, used = action_frequencies(explorer.model, weighted_evenly(explorer.model, [(0, Fraction(3))]))
    assert shares == pytest.approx([0.75, 0.25, 0]) and used.all()


def test_a_changed_reward_changes_every_use_of_it():
    model = REPAIRS.select(["days:per=days", "cost:per=days"])
    changed = Explorer(with_reward(model, 0, 0, Fraction(5)))
    assert changed.evaluate(weighted_evenly(changed.model, [])).expectation[0] == 1


@pytest.mark.parametrize(
    ("objectives", "words"),
    [
        (["hours:max:total"], "'hours' is infinite: action 'lanes' in state 'home'"),
        (["fuel:per=hours"], "'hours' with a stopped clock: action 'wait' in state 'home'"),
    ],
)
def test_a_refusal_names_the_action_or_the_objective(objectives, words):
    with pytest.raises(InputError, match=words):
        Explorer(SHOP, objectives).pareto()


def test_totals_that_cannot_be_finite_together_are_all_named():
    actions = [Action("fork", side, {side: 1}, {"fuel": 1}) for side in ("left", "right")]
    model = build_model("fork", ["fuel"], actions, labels={"left": ["left"], "right": ["right"], "never": []})
    with pytest.raises(InputError, match=r"totals of 'fuel \(until left\)' and 'fuel \(until right\)'"):
        Explorer(model, ["fuel:until=left", "fuel:until=right"]).pareto()
    with pytest.raises(InputError, match=r"'fuel \(until never\)' is infinite: no strategy reaches 'never'"):
        Explorer(model, ["fuel:until=left", "fuel:until=never"]).pareto()


def test_a_strategy_with_an_infinite_total_is_refused_with_the_state():
    explorer = Explorer(SHOP, ["fuel:min:until=arrived"])
    with pytest.raises(InputError, match=r"'fuel' is infinite.*'home', and never reach 'arrived'"):
        explorer.evaluate(playing(explorer, "wait"))
    explorer = Explorer(SHOP, ["fuel:min:total"])
    with pytest.raises(InputError, match="add to it for ever"):
        explorer.evaluate(playing(explorer, "lanes", "back"))


def test_no_probability_is_asked_of_a_sum():
    explorer = Explorer(VAN, TOTALS)
    for ask in (
        lambda: explorer.check([2, 4], 0.5),
        lambda: explorer.strategy([2, 4], 0.5, [2, 4]),
        lambda: explorer.grid(view="satisfaction"),
        lambda: explorer.probability(weighted_evenly(explorer.model, []), [2, 4]),
        explorer.satisfaction_curve,
    ):
        with pytest.raises(InputError, match="'hours' is a sum"):
            ask()


def test_a_horizon_too_long_to_unfold_is_solved_without_copies_or_else_refused():
    assert Explorer(VAN, "fuel:total:within=1e8").pareto().vertices[0] == pytest.approx((9 / 0.9,))
    with pytest.raises(LimitError, match="keep track of"):
        Explorer(VAN, "fuel:total:within=1e8", engine="lp").pareto()


def discounted_best(model, discount, engine):
    (name,) = (objective.name for objective in model.objectives)
    ((value,),) = Explorer(model, f"{name}:discount={discount}", engine=engine).pareto().vertices
    return float(value)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("size", [3, 300])
def test_the_forests_discounted_value_is_pymdptoolboxs(size, engine):
    forest = mdptoolbox.example.forest(S=size)
    solved = mdptoolbox.mdp.PolicyIteration(*forest, 0.96)
    solved.run()
    assert discounted_best(from_arrays(*forest), 0.96, engine) == pytest.approx(solved.V[0], rel=1e-9)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_discrete_dps_value_is_quantecons(engine):
    problem = quantecon.markov.random_discrete_dp(12, 3, beta=0.95, k=3, random_state=1)
    best = discounted_best(from_arrays(problem.Q, problem.R), 0.95, engine)
    assert best == pytest.approx(problem.solve().v[0], rel=1e-9)


def test_an_average_that_cancels_to_zero_beside_a_total_has_a_narrow_error():
    actions = [
        Action("in", "go", {"up": 1}, {"cost": 9}),
        Action("up", "on", {"up": 0.3, "down": 0.7}, {"gain": 3}),
        Action("down", "on", {"down": 0.3, "up": 0.7}, {"gain": -3}),
    ]
    model = build_model("in", ["cost", "gain"], actions)
    assert max(Explorer(model, ["cost:min:total", "gain"], engine="iterative").pareto().error) < 1e-5


def test_floats_bound_a_total_that_takes_a_trillion_steps():
    rare = Fraction(1, 10**12)
    actions = [
        Action("a", "on", {"b": 1}, {"cost": 1}),
        Action("a", "quit", {"end": 1}, {"risk": 1}),
        Action("b", "on", {"a": 1 - rare, "end": rare}, {"cost": 1}),
        Action("b", "back", {"a": 1}, {"cost": 1}),
    ]
    explorer = Explorer(
        build_model("a", ["cost", "risk"], actions), ["cost:min:total", "risk:min:total"], engine="iterative"
    )
    assert np.array(explorer.pareto().vertices, dtype=float) == pytest.approx(
        np.array([[0, 1], [2e12, 0]]), rel=1e-9
    )
    assert explorer.check([1.001e12, 0.5]).achievable and explorer.check([0.999e12, 0.5]).achievable is False
