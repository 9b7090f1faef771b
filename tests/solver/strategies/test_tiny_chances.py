"""Error bounds where a strategy's chances, times the model's, are too small for a float."""

import json
from dataclasses import replace
from fractions import Fraction

import pytest

from mdpviz import Action, Explorer, build_model
from mdpviz.formats.saved.strategy import read_strategy
from solver.chains.floats import payoffs
from solver.strategies.product import Product
from solver.strategies.strategy import weighted_evenly


def power(exponent):
    return Fraction(1, 10**exponent)


@pytest.fixture(params=["float model", "many states", "long fractions"])
def in_floats(request, monkeypatch):
    """Each of the ways in which an evaluation comes to be made in floats."""
    if request.param != "float model":
        monkeypatch.setenv(
            "MDPVIZ_EXACT_STATES" if request.param == "many states" else "MDPVIZ_EXACT_BITS", "0"
        )

    def evaluation(actions, moves, **rest):
        model = build_model(actions[0].state, ["x"], actions)
        explorer = Explorer(replace(model, exact=None) if request.param == "float model" else model)
        document = {"kind": "memoryless", "moves": moves, **rest}
        found = explorer.evaluate(read_strategy(explorer.model, json.dumps(document, default=str).encode()))
        assert not found.exact
        return found

    return evaluation


def leaking(state, name, to, chance, **rewards):
    return Action(state, name, {state: 1 - chance, to: chance}, rewards)


def two_exits(in_floats, rarely):
    actions = [
        Action("s", "wait", {"s": 1}),
        leaking("s", "up", "won", power(150)),
        leaking("s", "down", "lost", power(200)),
        Action("won", "stay", {"won": 1}, {"x": 1}),
        Action("lost", "stay", {"lost": 1}),
    ]
    moves = [{"state": "s", "actions": {"wait": 1 - 2 * rarely, "up": rarely, "down": rarely}}]
    return in_floats(actions, moves + [{"state": s, "actions": {"stay": 1}} for s in ("won", "lost")])


@pytest.mark.parametrize("exponent", [120, 200, 390])
def test_the_likelier_of_two_exits_wins_however_rare_both_are(in_floats, exponent):
    found, truth = two_exits(in_floats, power(exponent)), 1 / (1 + power(50))
    assert abs(found.expectation[0] - truth) <= found.error[0] < 1e-12
    chance = found.chance_of((Fraction(1, 2),))
    assert 1 - 1e-12 < chance.low <= truth <= chance.high


def test_the_bound_is_wide_when_longer_numbers_cost_too_much(in_floats, monkeypatch):
    monkeypatch.setattr(payoffs, "DECIMAL_OPERATIONS", 0)
    found = two_exits(in_floats, power(200))
    assert abs(found.expectation[0] - 1 / (1 + power(50))) <= found.error[0]


def test_time_is_shared_as_the_rare_crossings_say(in_floats):
    actions = [
        Action("a", "wait", {"a": 1}, {"x": 1}),
        leaking("a", "cross", "b", power(200), x=1),
        Action("b", "wait", {"b": 1}),
        leaking("b", "cross", "a", 3 * power(200)),
    ]
    found = in_floats(
        actions, [{"state": s, "actions": {"wait": 1 - power(200), "cross": power(200)}} for s in "ab"]
    )
    assert abs(found.expectation[0] - Fraction(3, 4)) <= found.error[0] < 1e-12


@pytest.mark.parametrize("by", ["action", "first memory"])
def test_a_loss_with_a_chance_below_any_float_is_not_proven_away(in_floats, by):
    actions = [Action("s", "keep", {"s": 1}), Action("s", "lose", {"s": 1}, {"x": -1})]
    chances = {"keep": 1 - power(390), "lose": power(390)}
    if by == "action":
        found = in_floats(actions, [{"state": "s", "actions": chances}])
    else:
        moves = [{"state": "s", "memory": name, "actions": {name: 1}} for name in chances]
        found = in_floats(actions, moves, kind="two-memory", initial_memory=chances)
    assert abs(found.expectation[0] + power(390)) <= found.error[0] < 1e-12


def test_thousands_of_actions_to_one_state_add_up_without_drift():
    actions = [Action("s", f"a{i}", {"t": 1}) for i in range(3000)] + [Action("t", "back", {"s": 1})]
    explorer = Explorer(replace(build_model("s", ["x"], actions), exact=None))
    product = Product(explorer.model, weighted_evenly(explorer.model, []))
    assert abs(product.chain(product.visited).probabilities - 1).max() < 3e-16
