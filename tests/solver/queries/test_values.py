"""Expected values are from enumerating policies, from other libraries, or by hand."""

import json
import math
import os
from dataclasses import replace
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

from mdpviz import Action, Explorer, InputError, Objective, build_model, from_arrays, load
from mdpviz.explorer import analysis_of
from solver.queries.values.table import value_table
from tests.oracle import chain_classes, closure, random_model, solve
from tests.report.figures.worlds import world
from tests.solver.awkward_models import awkward_model

SEEDS = range(int(os.environ.get("MDPVIZ_TEST_MODELS", "18")))
ENGINES = ("auto", "iterative")


def table_of(model, objectives=None, weights=None, engine="auto", **options):
    explorer = Explorer(model, objectives, engine=engine, **options)
    return value_table(analysis_of(explorer), weights and tuple(map(Fraction, weights)))


def named(table, memory=None, what="values"):
    rows = table.rows(memory)
    return {table.model.state_names[s]: v for s, v in zip(rows.states, getattr(rows, what), strict=True)}


def gain_and_bias(model, reward, actions):
    """By the definition: the bias is the deviation matrix, (I − P + P*)⁻¹ − P*, times the reward."""
    chances, size = model.exact.probabilities, model.n_states

    def step(state):
        return {int(model.successors[o]): chances[o] for o in model.outcomes_of(actions[state])}

    def limit(start):
        classes = chain_classes(step, lambda state: [state == s for s in range(size)], {start: 1})
        return sum(chance * np.array(shares) for chance, _, shares in classes)

    star, earned = np.array([limit(state) for state in range(size)]), reward[list(actions)]
    moves = np.array([[step(a).get(b, 0) for b in range(size)] for a in range(size)])
    gain = star @ earned
    return gain, np.array(
        solve(np.eye(size, dtype=int).astype(object) - moves + star, (earned - gain)[:, None])
    )[:, 0]


def tied_model(seed):
    """Rewards of 0 and 1 and sure moves, so that many policies tie in the gain and differ in the bias."""
    rng = np.random.default_rng(seed)
    moves = [
        (str(s), name, {str(rng.integers(5)): 1}, {"r": int(rng.integers(2))})
        for s in range(5)
        for name in "ab"
    ]
    return build_model("0", ["r"], [Action(*move) for move in moves])


@pytest.mark.parametrize("make", [random_model, tied_model])
@pytest.mark.parametrize("seed", SEEDS)
def test_gain_and_bias_are_the_best_of_all_policies_in_every_state(make, seed):
    model = make(seed)
    weights = [1 + index for index in range(len(model.objectives))]
    reward = model.exact.rewards @ [w * own.sign for w, own in zip(weights, model.objectives, strict=True)]
    policies = product(*map(model.actions_of, range(model.n_states)))
    pairs = [list(zip(*gain_and_bias(model, reward, actions), strict=True)) for actions in policies]
    gain = [max(own[state][0] for own in pairs) for state in range(model.n_states)]
    optimal = [own for own in pairs if [g for g, _ in own] == gain]
    bias = [max(own[state][1] for own in optimal) for state in range(model.n_states)]

    def successors(state):
        return [int(model.successors[o]) for a in model.actions_of(state) for o in model.outcomes_of(a)]

    states = sorted(closure(successors, [model.initial]))
    rows = table_of(model, weights=weights).rows()
    assert rows.states.tolist() == states
    assert rows.values.tolist() == [gain[s] for s in states] and rows.bias.tolist() == [
        bias[s] for s in states
    ]
    best = np.searchsorted(rows.actions, rows.best)
    assert (rows.action_values[best] == rows.values).all() and (rows.action_bias[best] == rows.bias).all()

    table = table_of(model, weights=weights, engine="iterative")
    floats = table.rows()
    assert (
        max(abs(Fraction(a) - b) for a, b in zip(floats.values, rows.values, strict=True))
        <= table.error
        < 1e-6
    )
    if model.probabilities.min() > 1e-3 and abs(model.rewards[model.rewards != 0]).min(initial=1) > 1e-3:
        assert floats.bias == pytest.approx(rows.bias.astype(float), abs=1e-7)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("measure", ["", ":discount=0.999", ":total:within=3"])
def test_the_error_in_floats_covers_every_state_and_action_of_a_stiff_model(seed, measure):
    model = awkward_model(seed)
    exact, table = (table_of(model, [f"r0{measure}"], engine=engine) for engine in ENGINES)
    assert exact.exact and exact.error == 0 and not table.exact
    for what in ("values", "action_values"):
        pairs = zip(getattr(table.rows(), what), getattr(exact.rows(), what), strict=True)
        assert max(abs(Fraction(found) - true) for found, true in pairs) <= table.error
    assert table.error <= 1e-5 * abs(exact.rows().action_values).max()


@pytest.mark.parametrize("engine", ENGINES)
def test_discounted_and_finite_horizon_values_are_those_of_pymdptoolbox(engine):
    toolbox, example = (pytest.importorskip(f"mdptoolbox.{name}") for name in ("mdp", "example"))
    moves, rewards = example.forest(7)
    model = from_arrays(moves, rewards, layout="pymdptoolbox")
    name = model.objectives[0].name
    iteration = toolbox.PolicyIteration(moves, rewards, 0.9)
    iteration.run()
    rows = table_of(model, [f"{name}:discount=0.9"], engine=engine).rows()
    assert rows.values.astype(float) == pytest.approx(iteration.V, abs=1e-9)
    assert rows.action_values.astype(float) == pytest.approx(
        (rewards + 0.9 * (moves @ iteration.V).T).ravel()
    )
    assert (rows.best % 2).tolist() == list(iteration.policy) and rows.bias is None

    backwards = toolbox.FiniteHorizon(moves, rewards, 1, 5)
    backwards.run()
    table = table_of(model, [f"{name}:total:within=5"], engine=engine)
    assert table.rows().values.astype(float) == pytest.approx(backwards.V[:, 0])
    assert table.first_memory == "step 0" and table.later_memories == tuple(f"step {n}" for n in range(1, 5))
    later = table.rows("step 2")
    assert later.values.astype(float) == pytest.approx(backwards.V[later.states, 2])
    with pytest.raises(InputError, match=r"no memory .step 9.\. Try .step 1."):
        table.rows("step 9")


@pytest.mark.parametrize("engine", ENGINES)
def test_the_textbook_grid_has_its_utilities(engine):
    """Russell and Norvig's 4 × 3 world. Its +1 cannot be earned twice, so the total is bounded."""
    model = world("...G .#.H S...", "1/10", step="1/25")
    values = named(table_of(model, ["reward:total"], engine=engine))
    rows = [[0.705, 0.655, 0.611, 0.388], [0.762, None, 0.660, 0], [0.812, 0.868, 0.918, 0]]
    expected = {f"x={x},y={y}": v for y, row in enumerate(rows) for x, v in enumerate(row) if v is not None}
    assert {name: float(value) for name, value in values.items()} == pytest.approx(expected, abs=6e-4)


@pytest.mark.parametrize(
    ("sample", "objective", "formula", "query"),
    [
        ("robot", "door:reach", None, 'Pmax=? [F "door"]'),
        ("robot", "canal:min:reach:within=4", None, 'Pmin=? [F<=4 "canal"]'),
        ("robot", "time:min:until=door", None, 'R{"time"}min=? [F "door"]'),
        ("robot", "energy:min:total", None, 'R{"energy"}min=? [C]'),
        ("guard", "energy:min:until=lab", None, 'R{"energy"}min=? [F "lab"]'),
        ("guard", "f", '!"dock" U<=4 "lab"', 'Pmax=? [!"dock" U<=4 "lab"]'),
        ("guard", "f", '(G F "vault") & G !"dock"', 'Pmax=? [(G F "vault") & G !"dock"]'),
        ("guard", "watch:max:average", None, 'R{"watch"}max=? [LRA]'),
    ],
)
def test_every_state_has_the_value_that_storm_gives_it(sample, objective, formula, query, request):
    stormpy = pytest.importorskip("stormpy")
    path = request.config.rootpath / "sample_models" / f"{sample}.prism"
    program = stormpy.parse_prism_program(str(path))
    options = stormpy.BuilderOptions(build_full=True)
    options.set_build_state_valuations()
    built = stormpy.build_model[float](program, options=options)
    result = stormpy.model_checking(built, stormpy.parse_properties(query, program)[0])
    places = (json.loads(str(built.state_valuations.to_json(state))) for state in range(built.nr_states))
    expected = {f"x={own['x']},y={own['y']}": result.get_value(state) for state, own in enumerate(places)}
    formulas = formula and {"f": formula}
    for engine in ENGINES:
        values = named(table_of(load(path), [objective], engine=engine, formulas=formulas))
        assert {name: float(value) for name, value in values.items()} == pytest.approx(expected, rel=1e-4)


def errands():
    """The shop lies before the post office, and beyond that is a stand that pays for ever."""
    return build_model(
        "home",
        [Objective("cost", "min"), "pay", "hours"],
        [
            Action("home", "walk", {"shop": "1/2", "home": "1/2"}, {"cost": 1, "hours": 1}),
            Action("home", "wait", {"home": 1}, {"hours": 1}),
            Action("shop", "walk", {"post": 1}, {"cost": 3, "hours": 1}),
            Action("post", "walk", {"stand": 1}, {"hours": 1}),
            Action("stand", "sell", {"stand": 1}, {"pay": 6, "hours": 2}),
        ],
        labels={"shop": ["shop"], "post": ["post"]},
    )


@pytest.mark.parametrize("engine", ENGINES)
def test_mixtures_memory_and_infinite_totals_by_hand(engine):
    def values(objectives, weights=None, memory=None):
        return named(table_of(errands(), objectives, weights, engine), memory)

    near = pytest.approx
    assert values(["cost:until=shop"]) == near({"home": 2, "shop": 0, "post": math.inf, "stand": math.inf})
    assert values(["cost:until=shop"], [2])["home"] == near(-4)
    assert values(["pay:per=hours"]) == near(dict.fromkeys(["home", "shop", "post", "stand"], 3))
    assert named(table_of(errands(), ["pay:per=hours"], None, engine), what="bias")["home"] == near(-12)
    # From home, waiting for ever costs nothing and beats paying 5 for a gain of 3.
    assert values(["cost:total", "pay"], [1, "1/2"]) == near({"home": 0, "shop": 0, "post": 3, "stand": 3})
    both = ["shop:reach", "post:reach"]
    assert values(both, [10, 1]) == near({"home": 11, "shop": 11, "post": 1, "stand": 0})
    assert values(["shop:reach", "pay"], [10, 1], "reached shop") == near(
        {"shop": 16, "post": 16, "stand": 16}
    )
    beyond = values(["pay:until=post"])
    assert beyond["home"] == 0 and math.isnan(beyond["stand"])


def test_an_action_that_only_puts_off_the_goal_is_never_the_best():
    for engine in ENGINES:
        table = table_of(errands(), ["post:reach"], engine=engine)
        rows = table.rows()
        assert (
            rows.action_values[:2] == pytest.approx([1, 1])
            and table.model.action_names[rows.best[0]] == "walk"
        )


def test_what_has_no_values_is_refused():
    with pytest.raises(InputError, match="unbounded"):
        table_of(errands(), ["pay:total"])
    with pytest.raises(InputError, match="With requirements"):
        table_of(errands(), ["pay"], require='G !"shop"')
    with pytest.raises(InputError, match="Choose one of"):
        table_of(errands())


@pytest.mark.parametrize(
    "objectives",
    [["door:reach:spending=energy<=12"], ["time:total:within=4:atmost=5"], ["door:reach", "time:total"]],
)
def test_a_value_is_the_optimum_of_a_model_that_starts_there(objectives):
    model, weights = load("robot"), [30, 1][: len(objectives)]
    rows = table_of(model, objectives, weights).rows()
    for state, value in list(zip(rows.states.tolist(), rows.values, strict=True))[::6]:
        assert value == pytest.approx(
            Explorer(replace(model, initial=state), objectives).check(weights=weights).value
        )
