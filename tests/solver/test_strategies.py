"""Strategies whose values are known from the paper or worked out by hand."""

import json
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from mdpviz import Action, Explorer, InputError, NoStrategyError, build_model
from mdpviz.formats.saved.strategy import read_strategy
from solver.strategies.evaluation import action_frequencies
from solver.strategies.simulation import one_run


def strategy_of(explorer, **document):
    return read_strategy(explorer.model, json.dumps(document).encode())


def test_the_papers_strategy_has_its_expectation_and_the_corrected_probability(case):
    explorer = case("running-example")
    choices = {"s1": {"a1": 0.5, "a2": 0.5}, "s2": {"a3": 1}, "s3": {"a4": 1}, "s4": {"a6": 1}}
    strategy = strategy_of(
        explorer, kind="memoryless", moves=[{"state": s, "actions": a} for s, a in choices.items()]
    )
    assert explorer.evaluate(strategy).expectation == (Fraction(3, 52), Fraction(22, 13))
    assert explorer.probability(strategy, [0, 2]).low == Fraction(3, 4)
    frequency, used = action_frequencies(explorer.model, strategy)
    assert frequency == pytest.approx([0, 0, 3 / 4, 10 / 52, 0, 3 / 52])
    assert used.tolist() == [True, True, True, True, False, True]


def test_an_update_that_names_both_beats_the_move_which_beats_the_state_entered(case):
    explorer = case("needs-infinite-memory")
    moves = [{"state": "s1", "memory": "go", "actions": {"a1": 1}}]
    moves += [{"state": "s2", "memory": "stay", "actions": {"b2": 1}}]
    moves += [
        {"state": state, "memory": "back", "actions": {a: 1}} for state, a in (("s2", "a2"), ("s1", "b1"))
    ]
    moves += [
        {"state": state, "memory": "swing", "actions": {a: 1}} for state, a in (("s2", "a2"), ("s1", "a1"))
    ]
    rules = [
        {"memory": "go", "enter": "s2", "to": {"stay": 1}},
        {"memory": "go", "from": "s1", "action": "a1", "to": {"back": 1}},
        {"memory": "go", "from": "s1", "action": "a1", "enter": "s2", "to": {"swing": 1}},
    ]
    for count, expected in ((1, (0, 1)), (2, (1, 0)), (3, (0, 0))):
        document = {
            "kind": "deterministic-update",
            "initial_memory": {"go": 1},
            "moves": moves,
            "updates": rules[:count],
        }
        assert explorer.evaluate(strategy_of(explorer, **document)).expectation == expected


def test_the_simplest_strategy_comes_first(case):
    assert case("needs-memory").strategy("1,0").strategy.pure
    randomised = case("running-example").strategy("3/52,22/13").strategy
    assert (randomised.kind, randomised.pure) == ("memoryless", False)
    assert case("needs-infinite-memory").strategy("0.4,0.4").strategy.kind == "memoryless"
    assert case("needs-memory").strategy("1/2,1/2").strategy.kind == "two-memory"


def test_a_kind_that_cannot_meet_the_target_is_refused(case):
    with pytest.raises(NoStrategyError, match="No memoryless strategy"):
        case("needs-memory").strategy("1/2,1/2", kind="memoryless")
    with pytest.raises(NoStrategyError, match="No strategy meets"):
        case("needs-memory").strategy("0.6,0.6")
    with pytest.raises(InputError, match="no strategy of the kind 'three-memory'"):
        case("needs-memory").strategy("0,0", kind="three-memory")


def test_a_memoryless_witness_gives_up_epsilon_only_when_it_must(case):
    explorer = case("needs-infinite-memory")
    on_curve = explorer.strategy("1/2,1/2", 1, epsilon="0.02")
    assert on_curve.epsilon == (Fraction(1, 50),) * 2 and on_curve.probability.low == 1
    assert all(Fraction(12, 25) <= value < Fraction(1, 2) for value in on_curve.evaluation.expectation)
    for target in ("1,0", "0.499,0.5"):
        witness = explorer.strategy(target, 1)
        assert not any(witness.epsilon) and witness.probability.low == 1


def test_no_epsilon_is_lost_on_the_curve_when_a_free_crossing_joins_the_loops():
    actions = [
        Action("left", "stay", {"left": 1}, {"a": 1}),
        Action("right", "stay", {"right": 1}, {"b": 1}),
        Action("left", "waste", {"right": 1}),
        Action("left", "cross", {"right": 1}, {"a": 1}),
        Action("right", "cross", {"left": 1}, {"b": 1}),
    ]
    witness = Explorer(build_model("left", ["a", "b"], actions)).strategy("1/4,3/4", 1)
    assert not any(witness.epsilon)
    assert witness.evaluation.payoffs.tolist() == [[Fraction(1, 4), Fraction(3, 4)]]


def test_every_long_run_of_the_infinite_memory_witness_ends_at_the_target(case, tmp_path):
    explorer = case("needs-infinite-memory")
    explorer.save_strategy(
        explorer.strategy("1/4,3/4", 1, kind="infinite-memory").strategy, tmp_path / "s.json"
    )
    strategy = explorer.load_strategy(tmp_path / "s.json")
    assert explorer.evaluate(strategy).expectation == (0.25, 0.75)
    assert np.abs(explorer.simulate(strategy, runs=10, steps=10**6).averages - [0.25, 0.75]).max() < 0.01
    assert action_frequencies(explorer.model, strategy)[0] == pytest.approx([0.25, 0, 0.75, 0])


@pytest.mark.parametrize("kind", ["two-memory", "deterministic-update"])
def test_runs_split_as_the_strategy_says_and_repeat_with_their_seed(case, kind):
    explorer = case("needs-memory")
    strategy = explorer.strategy("1/4,3/4", kind=kind).strategy
    runs = explorer.simulate(strategy, runs=2000, seed=3)
    assert runs.settled
    assert np.isin(runs.averages.round(2), [0, 1]).all()
    assert runs.averages.mean(axis=0) == pytest.approx([0.25, 0.75], abs=0.04)
    assert np.array_equal(runs.history, explorer.simulate(strategy, runs=2000, seed=3).history)
    assert not np.array_equal(runs.history, explorer.simulate(strategy, runs=2000, seed=4).history)


def test_runs_that_have_not_settled_say_so(case):
    explorer = case("slow-leak")
    runs = explorer.simulate(explorer.strategy("1/4,0").strategy, runs=500)
    assert not runs.settled and runs.averages.min() == 1


def test_a_watched_run_follows_the_model(case):
    explorer = case("tie-trap")
    model = explorer.model
    run = one_run(model, explorer.strategy("1,1", "2/3").strategy, 30, seed=1)
    assert run.states[0] == model.initial and len(run.actions) == 30
    for state, action, following in zip(run.states, run.actions, run.states[1:], strict=False):
        assert action in model.actions_of(state) and following in model.successors[model.outcomes_of(action)]


def test_a_strategy_for_another_model_is_refused(case):
    with pytest.raises(InputError, match="another model"):
        case("tie-trap").evaluate(case("needs-memory").strategy("0,0").strategy)


def test_unreachable_states_count_for_nothing():
    actions = [
        Action("island", "feast", {"island": 1}, {"x": 9}),
        Action("home", "stay", {"home": 1}, {"x": 1}),
    ]
    explorer = Explorer(build_model("home", ["x"], actions))
    assert explorer.pareto().vertices == ((1,),)
    assert (explorer.info().states, explorer.info().unreachable_states) == (1, 1)
    assert explorer.strategy([1], 1).strategy.moves.action.tolist() == [1]


@pytest.mark.parametrize("known_exactly", [True, False])
def test_in_floats_a_run_that_earns_just_the_target_is_proven_to_meet_it(case, monkeypatch, known_exactly):
    monkeypatch.setenv("MDPVIZ_EXACT_STATES", "1")
    model = case("running-example").model
    witness = Explorer(model if known_exactly else replace(model, exact=None)).strategy("0,2", 1)
    assert witness.probability.low == 1
