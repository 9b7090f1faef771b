import json
import re
from fractions import Fraction as F
from pathlib import Path

import numpy as np
import pytest

import mdpviz
from mdpviz.analysis.frequencies import ActionFrequencies, action_kinds
from mdpviz.analysis.witnesses import StrategyRequest
from mdpviz.explorer import Explorer, analysis_of
from mdpviz.library.samples import load_sample
from mdpviz.report.panels import maps
from solver.errors import InputError, LimitError
from solver.queries.counted import counted
from solver.queries.question import Expectation
from solver.strategies.simulation import one_run
from solver.strategies.so_far import figures_so_far
from tests.paying import model_of, optimum, random_rows, totals

ROOT = Path(__file__).parents[3]
# The toll is 0 or 2, and leads to the same state. What is left decides between a sure 1 and a gamble.
TOLL = [
    (0, "toll", 1, F(1, 2), 0),
    (0, "toll", 1, F(1, 2), 2),
    (1, "sure", 2, 1, 1),
    (1, "gamble", 2, F(1, 2), 0),
    (1, "gamble", 2, F(1, 2), 3),
    (2, "rest", 2, 1, 0),
]
BY_WHAT_IS_LEFT = "cost_left >= 1 -> sure\notherwise -> gamble"


def best(model, objective):
    ((value,),) = Explorer(model, [objective]).pareto().vertices
    return value


@pytest.mark.parametrize("seed", range(10))
def test_best_chances_agree_with_enumeration(seed, tmp_path):
    rows, unit = random_rows(seed)
    model, budget, last = model_of(rows, tmp_path), unit * F(seed + 3, 2), max(row[0] for row in rows)
    arrives = {"worth": lambda s, total: s == last and total <= budget, "stop": lambda s: s == last}
    expected = {
        f"cost:total:within=3:atmost={budget}": optimum(rows, 3, lambda _, total: total <= budget),
        f"cost:total:within=3:atleast={budget}": optimum(rows, 3, lambda _, total: total >= budget),
        f"cost:min:total:within=3:below={budget}": optimum(rows, 3, lambda _, total: total < budget, min),
        f"goal:reach:within=3:spending=cost<={budget}": optimum(rows, 3, **arrives),
    }
    assert {objective: best(model, objective) for objective in expected} == expected


@pytest.mark.parametrize("seed", range(10))
def test_a_saved_strategy_on_the_curve_gets_its_point(seed, tmp_path):
    rows, unit = random_rows(seed)
    objectives = ["cost:total:within=3", f"cost:total:within=3:atmost={3 * unit}"]
    explorer = Explorer(model_of(rows, tmp_path), objectives)
    corners = explorer.pareto().vertices
    assert min(mean for mean, _ in corners) == optimum(rows, 3, lambda _, total: total, min)
    target = tuple((first + second) / 2 for first, second in zip(corners[0], corners[-1], strict=True))
    explorer.save_strategy(explorer.strategy(target).strategy, tmp_path / "saved.json")
    strategy = explorer.load_strategy(tmp_path / "saved.json")
    chances = totals(rows, explorer.model, strategy, 3)
    got = sum(t * p for t, p in chances.items()), sum(p for t, p in chances.items() if t <= 3 * unit)
    assert explorer.evaluate(strategy).expectation == got
    assert got[0] <= target[0] and got[1] >= target[1]


def test_outcomes_with_one_successor_are_told_apart_by_what_they_paid(tmp_path):
    model = model_of(TOLL, tmp_path)
    explorer = Explorer(model, ["goal:reach:spending=cost<=2"])
    witness = explorer.strategy()
    assert (explorer.model.objectives[0].name, witness.evaluation.expectation) == ("goal", (F(3, 4),))
    assert explorer.simulate(witness, 4_000).averages.mean() == pytest.approx(0.75, abs=0.03)
    explorer.save_strategy(witness.strategy, saved := tmp_path / "saved.json")
    assert json.loads(saved.read_text())["version"] == 3
    for path in (saved, ROOT / "tests/fixtures/strategy-v3.json"):
        mean = Explorer(model, ["cost:total"])
        assert mean.evaluate(mean.load_strategy(path)).expectation == (F(9, 4),)
    with pytest.raises(InputError, match="what a step paid of 'cost'"):
        Explorer(model, ["goal:reach"]).load_strategy(saved)


def test_a_watched_run_follows_what_each_step_paid(tmp_path):
    explorer = Explorer(model_of(TOLL, tmp_path), ["cost:total:atmost=2", "f"], formulas={"f": 'F "goal"'})
    strategy, seen = explorer.strategy([0.75, 1]).strategy, set()
    for seed in range(12):
        run = one_run(explorer.model, strategy, 3, seed)
        kept = figures_so_far(explorer.model, run.states, run.actions, None, run.rewards)[:, 0]
        assert kept.tolist() == (run.rewards[:, 0].cumsum() <= 2).tolist()
        seen.add(kept[-1])
    assert seen == {0, 1}


def test_a_requirement_on_a_budget_costs_something_on_average(tmp_path):
    rows = [
        (0, "sure", 1, 1, 2),
        (0, "gamble", 1, F(3, 4), 0),
        (0, "gamble", 1, F(1, 4), 4),
        (1, "a", 1, 1, 0),
    ]
    for required in (
        "cost:total:atmost=3 >= 7/8",
        'P>=7/8 [F{"cost"}<=3 "goal"]',
        "goal:reach:spending=cost<4 >= 7/8",
    ):
        explorer = Explorer(model_of(rows, tmp_path), ["cost:total"], require=required)
        assert explorer.strategy().evaluation.expectation == (F(3, 2),)


def test_rules_and_the_map_use_what_is_left(tmp_path):
    explorer = Explorer(model_of(TOLL, tmp_path), ["cost:total:atmost=2"])
    strategy, analysis = explorer.strategy_from_rules(BY_WHAT_IS_LEFT), analysis_of(explorer)
    assert explorer.evaluate(strategy).expectation == (F(3, 4),)
    found = explorer.strategy([0.75], kind="rules")
    assert any("cost_left" in rule.when for rule in found.rules)
    assert explorer.evaluate(explorer.strategy_from_rules(found.rules)).expectation == (F(3, 4),)
    explorer.export_rules(BY_WHAT_IS_LEFT, tmp_path / "rules.py")
    assert "cost_left" in (tmp_path / "rules.py").read_text()

    mapped = ActionFrequencies.with_counters(counted(analysis), strategy)
    (names, kinds), left = action_kinds(mapped.model), mapped.model.variables["cost_left"]
    played = {
        (names[kinds[a]], left[mapped.model.state_of_action[a]]): mapped.frequency[a]
        for a in np.flatnonzero(mapped.frequency)
    }
    assert played == {("toll", 2): 0.5, ("sure", 2): 0.25, ("gamble", 0): 0.25}
    request = StrategyRequest(Expectation((F(3, 4),)))
    view = maps.variables_for_map(analysis, request).view
    assert (
        maps.strategy_picture(analysis, request, view, None, False)[0].figure["layout"]["yaxis"]["title"][
            "text"
        ]
        == "cost_left"
    )


def test_rules_use_the_step_and_go_on_past_the_deadline(tmp_path):
    model = model_of([(0, "a", 0, 1, 1), (0, "b", 0, 1, 10)], tmp_path)
    explorer = Explorer(model, ["cost:total:within=5", "cost"])
    assert explorer.evaluate(explorer.strategy_from_rules("step<2 -> a\ntrue -> b")).expectation == (32, 10)


@pytest.mark.parametrize(
    "text",
    [
        'Pmax=? [F{"energy"}<=30 "door"]',
        'Pmax=? [F{"time"}<12 "door"]',
        'Pmin=? [F{"energy"}<=8 "door"]',
        'Pmax=? [F{"energy"}<=35,<=11 "door"]',
    ],
)
def test_reward_bounded_chances_agree_with_storm(text):
    stormpy = pytest.importorskip("stormpy")
    program = stormpy.parse_prism_program(str(ROOT / "sample_models/robot.prism"))
    properties = stormpy.parse_properties(text, program)
    built = stormpy.build_model(program, properties)
    checked = stormpy.model_checking(built, properties[0], only_initial_states=True)
    expected = checked.get_value(built.initial_states[0])
    asked = mdpviz.ask_property(load_sample("robot"), text)
    assert float(best(asked.model, asked.objectives[0])) == pytest.approx(expected, abs=1e-5)
    assert "min" in text or 0.05 < expected < 0.999


def test_the_rounding_that_is_advised_does(tmp_path):
    def chance(first, second):
        rows = [(0, "a", 1, F(1, 2), first), (0, "a", 1, F(1, 2), second), (1, "a", 1, 1, 0)]
        return best(model_of(rows, tmp_path), "cost:total:atmost=50")

    with pytest.raises(LimitError, match=r"Rounding 'cost' to multiples of ([\d.]+) would do") as caught:
        chance("1", "1.41421356")
    step = F(re.search(r"multiples of ([\d.]+)", str(caught.value))[1])
    assert chance(1, -(-F("1.41421356") // step) * step) == 1
    assert chance("1", "51.41421356") == F(1, 2)


@pytest.mark.parametrize(
    ("objective", "cause"),
    [
        ("cost:total:atmost=3", "never negative, but action 'a' in state 'x=0' can pay -1"),
        ("goal:reach:spending=cost", "spending=NAME<=B"),
        ("goal:always:spending=cost<=1", "goes with reach"),
        ("goal:reach:spending=fuel<=1", "no objective 'fuel'"),
        ("cost:atmost=1:atleast=0", "does not go with"),
    ],
)
def test_a_budget_that_cannot_be_kept_track_of_is_refused(objective, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        best(model_of([(0, "a", 0, F(1, 2), -1), (0, "a", 0, F(1, 2), 3)], tmp_path), objective)


@pytest.mark.parametrize("objective", ["cost:min:total:atmost=2", "goal:reach:spending=cost<=2"])
def test_a_saved_model_keeps_its_budget(objective, tmp_path):
    model = model_of(TOLL, tmp_path).select([objective])
    mdpviz.save(model, tmp_path / "saved.json")
    assert (
        Explorer(mdpviz.load(tmp_path / "saved.json")).pareto().vertices == Explorer(model).pareto().vertices
    )
