"""A measure that the solver has never seen works everywhere, with any finite automaton as its monitor."""

import pickle
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import ClassVar

import numpy as np
import pytest

from mdpviz import Explorer
from solver.graph import Process
from solver.measures import has_monitors, registry
from solver.measures.parts import WITHIN, Chance
from solver.measures.unfolding import Monitors, unfold
from solver.model import Measure, Objective
from solver.model.building import Action, build_model
from solver.model.measure import registered
from solver.model.monitor import Monitor
from solver.strategies.evaluation import evaluate
from solver.strategies.simulation import simulate
from solver.strategies.so_far import figures_so_far
from solver.strategies.strategy import memoryless


@dataclass(frozen=True, eq=False)
class Table(Monitor):
    rows: np.ndarray
    of_action: np.ndarray
    last: int | None = None

    size = property(lambda self: len(self.rows))
    deadline = property(lambda self: self.last)

    def start(self, states):
        return np.zeros(len(states), dtype=int)

    def letters(self, steps):
        return self.of_action[steps.action]

    def after(self, values, letters):
        return self.rows[values, letters]

    def name(self, value):
        return f"q{value}"


class Odd(Chance):
    """The chance that the reward is earned an odd number of times."""

    KIND, SETTINGS = "odd", (WITHIN,)
    KEYWORDS: ClassVar = {"odd": {"within"}}
    options = property(lambda self: ("odd", f"within={self.within}"))

    def monitor(self, model, index):
        return Table(np.array([[0, 1], [1, 0]]), (model.rewards[:, index] != 0).astype(int), self.within)

    def holds(self, values):
        return values == 1


@pytest.fixture
def coin(monkeypatch):
    monkeypatch.setattr(registry, "MEASURES", (Odd, *registry.MEASURES))
    registered.cache_clear()
    yield build_model("s", ["x"], [Action("s", "pay", {"s": 1}, {"x": 1}), Action("s", "pass", {"s": 1})])
    registered.cache_clear()


def test_a_new_measure_is_parsed_and_optimised_beside_the_others(coin):
    explorer = Explorer(coin, ["x:odd:within=4", "x:total:within=4"])
    assert set(explorer.pareto().vertices) == {(1, 3), (0, 4)}


def test_a_minimised_chance_is_negated_even_where_no_reward_shows_it(coin):
    model = coin.select(["x:min:odd:within=1"])
    model = model.with_rewards(model.objectives, -model.exact.rewards).maximising()
    assert evaluate(model, memoryless(model, np.array([Fraction(1), Fraction(0)]))).expectation == (-1,)


@pytest.mark.parametrize("chances", [[Fraction(1, 4), Fraction(3, 4)], [0.25, 0.75]])
def test_evaluation_and_runs_tell_apart_actions_with_the_same_successor(coin, chances):
    model = coin.select(["x:odd:within=3"])
    strategy = memoryless(model, np.array(chances))
    evaluation, binomial = evaluate(model, strategy), (1 - 0.5**3) / 2
    assert evaluation.expectation[0] == pytest.approx(binomial, abs=1e-12)
    runs = simulate(model, strategy, evaluation, runs=4000, steps=6, seed=1)
    assert runs.averages.mean() == pytest.approx(binomial, abs=0.03)
    so_far = figures_so_far(model, np.zeros(5, dtype=int), np.array([0, 1, 0, 0]))
    assert so_far[:, 0].tolist() == [1, 1, 0, 0]


@pytest.mark.parametrize("seed", range(40))
def test_the_product_with_random_automata_is_what_a_plain_search_finds(seed, coin):
    random, size = np.random.default_rng(seed), 7
    successors = random.integers(size, size=2 * size)
    monitors = Monitors(coin.select([f"x:total:within={seed % 4}"]))
    own = [
        Table(random.integers(3, size=(3, 2)), random.integers(2, size=2 * size), last)
        for last in (None, seed % 4)
    ]
    monitors.distinct[:0] = own
    letters = {m: getattr(m, "of_action", np.zeros(2 * size, dtype=int)) for m in monitors.distinct}
    process = Process(np.arange(size + 1), np.arange(0, 2 * size + 1, 2), successors, np.full(2 * size, 0.5))
    found = unfold(process, np.array([0]), monitors, np.arange(size), letters)

    edges, waiting = {}, [(0, 0, 0, 0)]
    while waiting:
        state, free, timed, time = node = waiting.pop()
        if node not in edges:
            edges[node] = [
                (
                    successors[edge],
                    own[0].rows[free, own[0].of_action[edge]],
                    own[1].rows[timed, own[1].of_action[edge]] if time < seed % 4 else timed,
                    min(time + 1, seed % 4),
                )
                for edge in (2 * state, 2 * state + 1)
            ]
            waiting += edges[node]
    time = found.values.get(monitors.counter, 0 * found.state_of)
    nodes = list(zip(found.state_of, *(found.values[monitor] for monitor in own), time, strict=True))
    assert sorted(nodes) == sorted(edges)
    assert [nodes[target] for target in found.process.successors] == [
        t for node in nodes for t in edges[node]
    ]


@pytest.mark.parametrize(
    ("text", "monitors", "counter"),
    [("x", False, False), ("x:total", False, False), ("x:total:within=2", True, True)],
)
def test_a_measure_says_whether_runs_must_remember(coin, text, monitors, counter):
    model = coin.select([text])
    assert (has_monitors(model), model.objectives[0].measure.has_counter) == (monitors, counter)


def test_a_measure_takes_only_the_names_that_it_has_a_setting_for():
    named = [Measure(kind).with_names("home", "time").options for kind in ("average", "total", "reach")]
    assert named == [("per=time",), ("until=home",), ("reach",)]


def test_a_measure_is_still_a_record_of_five_fields():
    assert (
        repr(Objective("x").measure)
        == "Measure(kind='average', until='', within=None, discount=None, clock='')"
    )
    timed = replace(Measure(), clock="days")
    assert timed == Measure("average", "", None, None, "days") == pickle.loads(pickle.dumps(timed))
    assert (timed.options, replace(timed, clock="").options) == (("per=days",), ())
    released = b"csolver.model.objective\nMeasure\n)\x81(dVkind\nVreach\nsVwithin\nI3\nsb."
    assert pickle.loads(released).options == ("reach", "within=3")
