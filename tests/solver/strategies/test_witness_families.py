"""Every view and kind of strategy on textbook models, against an independent linear program."""

from fractions import Fraction

import numpy as np
import pytest

from mdpviz import Action, Explorer, NoStrategyError, build_model
from tests.families import FAMILIES, Reference, slippery_grid

KINDS = {
    1: (None, "memoryless", "two-memory", "deterministic-update"),
    2: (None, "memoryless", "infinite-memory"),
    3: (None,),
}


def questions(model, nu, room):
    """For each view, a question just inside the reference's curve and one just outside."""
    reference = Reference(model)
    origin, direction = model.rewards.mean(axis=0), np.ptp(model.rewards, axis=0)

    def at(distance):
        return (origin + reference.signs * direction * distance).round(9).tolist()

    furthest = reference.satisfaction(origin, nu, direction)
    floor = at(furthest - 0.01)
    for before, distance, after in (
        ([], reference.expectation(origin, direction), []),
        ([], furthest, [nu]),
        ([floor, nu], reference.both(floor, nu, origin, direction), []),
    ):
        yield [*before, at(distance - room), *after], [*before, at(distance + room), *after]


def played_densely(model, strategy):
    """The bottom classes' averages and the chance of each, for finite memory, by squaring the matrix."""
    n, moves, updates = model.n_states, strategy.moves, strategy.updates
    rules = {}
    *columns, paid = vars(updates).values()
    assert paid is None
    for memory, action, enter, to, chance in zip(*columns, strict=True):
        rules.setdefault((memory, action, enter), []).append((to, float(chance)))
    step, reward = (
        np.eye(n * len(strategy.memory)),
        np.zeros((n * len(strategy.memory), len(model.objectives))),
    )
    for memory, action, chance in zip(
        moves.memory, moves.action, moves.probability.astype(float), strict=True
    ):
        node = memory * n + model.state_of_action[action]
        reward[node] += chance * model.rewards[action]
        for outcome in model.outcomes_of(action):
            enter = model.successors[outcome]
            rule = rules.get((memory, action, -1)) or rules.get((memory, -1, enter)) or [(memory, 1)]
            for to, share in rule:
                step[node, to * n + enter] += chance * model.probabilities[outcome] * share
    for _ in range(70):
        step /= step.sum(axis=1, keepdims=True)
        step = step @ step
    return step @ reward, strategy.initial.astype(float) @ step[model.initial :: n]


@pytest.mark.parametrize("engine", ["auto", "iterative"])
@pytest.mark.parametrize("family", FAMILIES)
def test_every_kind_of_strategy_meets_a_target_just_inside_the_curve(family, engine):
    model = family(seed=1)
    explorer, signs = Explorer(model, engine=engine), np.array([o.sign for o in model.objectives])
    for inside, outside in questions(model, 0.3, 1e-4):
        with pytest.raises(NoStrategyError, match="No strategy meets"):
            explorer.strategy(*outside)
        for kind in KINDS[len(inside)]:
            witness = explorer.strategy(*inside, kind=kind)
            assert witness.confirmed and not any(witness.epsilon)
            if kind == "infinite-memory":
                assert witness.probability.low >= Fraction(3, 10)
                continue
            payoffs, chances = played_densely(model, witness.strategy)
            assert chances @ payoffs == pytest.approx(
                np.array(witness.evaluation.expectation, dtype=float), abs=1e-7
            )
            if len(inside) != 2:
                assert (signs * (chances @ payoffs - inside[-1]) >= -1e-9).all()
            if len(inside) != 1:
                assert chances[(signs * (payoffs - inside[0]) >= -1e-9).all(axis=1)].sum() >= 0.3 - 1e-9


def test_a_clear_yes_on_a_large_slippery_grid_has_a_confirmed_strategy():
    model = slippery_grid(18, pits=12)
    explorer = Explorer(model)
    for inside, _ in questions(model, 0.6, 1e-3):
        assert explorer.strategy(*inside).confirmed


def test_a_strategy_that_floats_can_neither_confirm_nor_refute_says_so(monkeypatch):
    actions = [Action("a", "go", {"b": 1}, {"x": 1}), Action("b", "go", {"a": "1/2", "b": "1/2"})]
    explorer = Explorer(build_model("a", ["x"], actions))
    assert explorer.strategy(["1/3"]).confirmed
    monkeypatch.setenv("MDPVIZ_EXACT_BITS", "0")
    assert not explorer.strategy(["1/3"]).confirmed
    assert explorer.strategy(["0.333"]).confirmed
