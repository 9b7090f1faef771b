"""An infinite total is refused with its true cause, and with its value where that is certain."""

import math
import pickle

import pytest

from solver.errors import InfiniteTotalError, InputError
from solver.measures.product import product_of
from solver.model.building import Action, build_model


def refusal(rows, *objectives):
    actions = [Action(state, name, to, {"x": x}) for state, name, to, x in rows]
    model = build_model("a", ["x"], actions, states=["a", "goal"], labels={"goal": ["goal"]})
    with pytest.raises(InputError) as caught:
        product_of(model.select(objectives))
    return caught.value


@pytest.mark.parametrize("sense", ["min", "max"])
@pytest.mark.parametrize("reward", [1, -1])
def test_a_missed_goal_is_the_cause_and_comes_with_the_best_chance(sense, reward):
    rows = [
        ("a", "wait", {"a": 1}, 0),
        ("a", "dash", {"goal": "1/2", "lost": "1/2"}, reward),
        ("a", "round", {"b": 1}, reward),
        ("b", "try", {"goal": "9/20", "a": "1/2", "lost": "1/20"}, reward),
        ("lost", "roam", {"lost": 1}, reward),
    ]
    error = refusal(rows, f"x:{sense}:until=goal")
    assert str(error) == (
        "The total of 'x' is infinite: no strategy reaches 'goal' for sure. "
        "The best chance of arriving is 0.9."
    )
    assert error.value == pickle.loads(pickle.dumps(error)).value == reward * math.inf


def test_a_tiny_chance_of_missing_is_not_rounded_away():
    rows = [("a", "go", {"goal": "0.999999999", "lost": "0.000000001"}, 1)]
    assert str(refusal(rows, "x:until=goal")).endswith("is 1 − 1e-09.")


@pytest.mark.parametrize("measure", ["total", "until=goal"])
@pytest.mark.parametrize(("sense", "reward"), [("max", 1), ("min", -1)])
def test_a_cycle_that_only_gains_makes_the_optimum_infinite(measure, sense, reward):
    error = refusal([("a", "go", {"goal": 1}, 0), ("a", "spin", {"a": 1}, reward)], f"x:{sense}:{measure}")
    assert str(error).startswith("The total of 'x' is infinite: action 'spin' in state 'a' improves it")
    assert error.value == reward * math.inf


@pytest.mark.parametrize(("sense", "reward"), [("min", 1), ("max", -1)])
def test_a_loss_that_cannot_be_stopped_is_infinite(sense, reward):
    rows = [("a", "go", {"goal": "1/2", "b": "1/2"}, reward), ("b", "pay", {"b": 1}, reward)]
    error = refusal(rows, f"x:{sense}:total")
    assert "action 'pay' in state 'b'" in str(error)
    assert error.value == reward * math.inf


@pytest.mark.parametrize(
    ("rows", "measure", "words"),
    [
        ([("a", "up", {"b": 1}, 1), ("b", "down", {"a": 1}, -2)], "total", "'up'"),
        (
            [("a", "go", {"b": "1/2", "c": "1/2"}, 0), ("b", "up", {"b": 1}, 1), ("c", "down", {"c": 1}, -1)],
            "total",
            "'up'",
        ),
        ([("a", "stray", {"b": 1}, 0), ("b", "up", {"b": 1}, 1)], "until=goal", "may never reach 'goal'"),
    ],
)
def test_a_cycle_that_proves_nothing_is_not_called_infinite(rows, measure, words):
    error = refusal([*rows, ("a", "end", {"goal": 1}, 0)], f"x:max:{measure}")
    assert not isinstance(error, InfiniteTotalError)
    assert "may be unbounded" in str(error)
    assert words in str(error)


def test_beside_another_objective_there_is_no_optimum_to_give():
    assert refusal([("a", "spin", {"a": 1}, 1)], "x:min:total", "goal").value is None
