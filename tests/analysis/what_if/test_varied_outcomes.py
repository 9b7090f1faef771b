"""Sweeps and rankings of a model whose outcomes pay differently."""

import random
from fractions import Fraction as F

import pytest

import mdpviz
from mdpviz.analysis.what_if.parameters import probabilities_of, read_entry, rewards_of, with_entries
from tests.formats.models import TESTS

RARE_FAILURE = TESTS / "inputs" / "tables" / "rare-failure.csv"


def swept(model, name, values):
    found = mdpviz.sweep(model, {name: values}, [10**6])
    return [float(step.best[0]) for step in found.steps]


def one_state():
    table = {"run": [(0.99, "ok", 0), (0.01, "ok", 10_000)]}
    return mdpviz.from_successors("ok", lambda _: table, objectives=["cost:min"])


def test_a_likelier_failure_costs_more():
    """With the chance p in 'ok', a share p / (p + 0.99) of the steps fail."""
    found = swept(mdpviz.load(RARE_FAILURE), "probability:ok:run:failed", ["0.01", "0.03", "0.05"])
    assert found == pytest.approx([100, 300 / 1.02, 500 / 1.04])


def test_one_of_two_outcomes_with_the_same_next_state_can_be_varied():
    assert swept(one_state(), "probability:ok:run:ok#2", [0, "0.03", 1]) == [0, 300, 10_000]
    assert swept(one_state(), "reward:ok:run->ok#2:cost", [0, 20_000]) == [0, 200]
    both = {read_entry(one_state(), "reward:ok:run->ok#2:cost"): F(0)}
    both[read_entry(one_state(), "probability:ok:run:ok#2")] = F(1, 2)
    assert with_entries(one_state(), both).rewards.tolist() == [[0]]


@pytest.mark.parametrize("measure", ["average", "total:within=1"])
def test_the_loss_and_its_chance_matter_most_by_formula_and_by_differences(measure):
    found = mdpviz.sensitivity(one_state(), "cost", [110], objectives=[f"cost:{measure}"])
    assert {effect.name: (effect.value, effect.rate) for effect in found.effects[:2]} == {
        "reward:ok:run->ok#2:cost": (10_000, pytest.approx(0.01)),
        "probability:ok:run:ok#2": (F(1, 100), pytest.approx(10_000)),
    }


def test_the_formula_agrees_with_differences():
    rng = random.Random(1)

    def outcomes():
        weights, flat = [rng.randint(1, 97) for _ in range(4)], rng.randint(1, 997)
        return [(F(w, sum(weights)), rng.randrange(3), (rng.randint(1, 997), flat)) for w in weights]

    table = {state: {name: outcomes() for name in "xy"} for state in range(3)}
    model = mdpviz.from_successors(0, table.get, objectives=["a:min", "b"])
    vertices = mdpviz.Explorer(model).pareto().vertices
    target = [(2 * left + right) / 3 for left, right in zip(*vertices[:2], strict=True)]
    effects, step = mdpviz.sensitivity(model, "a", target, most=100).effects, F(1, 10**9)
    assert any("#" in effect.name and effect.parameter.kind == "probability" for effect in effects)
    for effect in effects:
        moved = with_entries(model, {effect.parameter: effect.value + step})
        change = mdpviz.Explorer(moved).advise(target).best[0] - target[0]
        assert effect.rate == pytest.approx(float(change / step), rel=1e-4)


def test_a_spread_of_many_rewards_is_varied_as_a_whole():
    """A step from 'a' costs 4.5, or 100 with the chance p = 0.2 of leaving for one step."""
    table = {
        "a": {"go": [*((0.08, "a", cost) for cost in range(10)), (0.2, "b", 100)]},
        "b": {"go": [(1, "a")]},
    }
    model = mdpviz.from_successors("a", table.get, objectives=["cost:min"])
    assert [*map(str, rewards_of(model, 0, "cost") + probabilities_of(model, 0))] == [
        "reward:a:go:cost",
        "probability:a:go:a",
        "probability:a:go:b",
    ]
    assert {e.name: e.rate for e in mdpviz.sensitivity(model, "cost", [50]).effects} == {
        "reward:a:go:cost": pytest.approx(1 / 1.2),
        "reward:b:go:cost": pytest.approx(0.2 / 1.2),
        # The derivative of (4.5 + 95.5 p) / (1 + p).
        "probability:a:go:b": pytest.approx(91 / 1.2**2),
    }
