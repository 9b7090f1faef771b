"""Which models a strategy may be used on."""

import pickle
from dataclasses import replace
from fractions import Fraction

import pytest

from mdpviz import Action, Explorer, InputError, build_model
from mdpviz.formats.building.names import NumberedNames
from mdpviz.formats.saved.strategy import read_strategy, write_strategy
from solver.model import variations

WORK, REST = Action("s", "work", {"s": 1}, {"x": 1}), Action("s", "rest", {"s": 1}, {"y": 1})


def loops(*actions):
    return Explorer(build_model(actions[0].state, ["x", "y"], actions))


def gamble(first="won", second="lost"):
    rewards = {"won": {"x": 1}, "lost": {}}
    ends = [Action(state, "stay", {state: 1}, rewards[state]) for state in (first, second)]
    return loops(Action("s", "toss", {first: "1/2", second: "1/2"}), *ends)


@pytest.mark.parametrize(
    "carry", [lambda witness: witness, lambda witness: pickle.loads(pickle.dumps(witness))]
)
def test_a_strategy_is_refused_when_two_self_loops_are_swapped(carry):
    witness = carry(loops(WORK, REST).strategy([1, 0]))
    assert witness.confirmed and witness.evaluation.meets((1, 0))
    assert loops(WORK, REST).evaluate(witness.strategy).expectation == (1, 0)
    with pytest.raises(InputError, match="another model"):
        loops(REST, WORK).evaluate(witness.strategy)
    with pytest.raises(InputError, match="another model"):
        loops(REST, WORK).simulate(witness)


def test_a_saved_strategy_follows_its_actions_names():
    explorer, swapped = loops(WORK, REST), loops(REST, WORK)
    saved = write_strategy(explorer.model, explorer.strategy([1, 0]).strategy)
    assert swapped.evaluate(read_strategy(swapped.model, saved)).expectation == (1, 0)


def test_a_strategy_holds_for_other_objectives_rewards_and_probabilities():
    model = gamble().model
    strategy = pickle.loads(pickle.dumps(gamble().strategy([0, 0]).strategy))
    assert Explorer(model, ["y", "x:min"]).evaluate(strategy).expectation == (0, 0.5)
    assert Explorer(variations.with_reward(model, 1, 0, Fraction(6))).evaluate(strategy).expectation == (3, 0)
    likelier = variations.with_probability(model, 0, Fraction(3, 4))
    assert Explorer(likelier).evaluate(strategy).expectation == (0.75, 0)


def test_states_may_be_renamed_but_may_not_trade_names():
    strategy = gamble().strategy([0, 0]).strategy
    assert Explorer(replace(gamble().model, state_names=NumberedNames(3))).evaluate(strategy).expectation == (
        0.5,
        0,
    )
    with pytest.raises(InputError, match="another model"):
        gamble("lost", "won").evaluate(strategy)
