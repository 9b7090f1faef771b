from dataclasses import dataclass, replace
from enum import Enum
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import pytest

from mdpviz import Explorer, InputError, LimitError, from_successors
from tests.formats.models import actions_by_name, senses


@dataclass(frozen=True)
class Queue:
    jobs: int = 0
    busy: bool = False


def queue(size):
    def successors(state):
        longer = replace(state, jobs=min(state.jobs + 1, size), busy=True)
        shorter = Queue(max(state.jobs - 1, 0), state.jobs > 1)
        reward = {"waiting": state.jobs, "idle": not state.busy}
        return {"serve": [(1 / 3, longer, reward), (1 - 1 / 3, shorter, reward)]}

    return successors


def test_a_dataclasss_fields_are_the_variables_of_an_exact_model():
    model = from_successors(Queue(), queue(2), objectives=["waiting:min", "idle"])
    assert model.state_names == ("jobs=0,busy=false", "jobs=1,busy=true", "jobs=2,busy=true")
    assert model.variables["jobs"].tolist() == [0, 1, 2]
    # The lengths 0, 1 and 2 have the weights 4, 2 and 1.
    assert [*map(tuple, Explorer(model).pareto().vertices)] == [(Fraction(4, 7), Fraction(4, 7))]


def test_a_large_model_has_the_same_numbers_in_floats():
    model = from_successors(Queue(), queue(6000))
    assert (model.n_states, model.exact, senses(model)) == (6001, None, [("waiting", "max"), ("idle", "max")])
    assert model.rewards[[0, -1]].tolist() == [[0, 1], [6000, 0]]
    assert model.probabilities[-2:].tolist() == pytest.approx([2 / 3, 1 / 3])


def test_equal_outcomes_add_up_and_impossible_ones_are_not_followed():
    rules = {
        (0, 0): {"go": [(0.25, (0, 1), (4, 0)), ("3/4", (0, 1), np.array([0, 4])), (1 - 0.9 - 0.1, (9, 9))]},
        (0, 1): {},
    }
    model = from_successors((0, 0), rules.__getitem__)
    assert actions_by_name(model) == {
        ("(0, 0)", "go"): ({"(0, 1)": 1}, [1, 3]),
        ("(0, 1)", "stay"): ({"(0, 1)": 1}, [0, 0]),
    }
    assert list(model.variables) == ["x", "y"]


def test_nested_fields_and_enums_are_variables_too():
    mode = Enum("Mode", "on off")

    class Robot(NamedTuple):
        at: tuple
        mode: Enum

    model = from_successors(
        Robot((1, np.int64(2)), mode.on), lambda s: {mode.off: [(1, s._replace(mode=mode.off))]}
    )
    assert (model.state_names[0], model.action_names[0]) == ("at_1=1,at_2=2,mode=on", "off")
    assert list(model.variables) == ["at_1", "at_2", "mode_on", "mode_off"]


@pytest.mark.parametrize(
    ("actions", "cause"),
    [
        (None, "State '0': expected a dictionary"),
        ({"a": (1, 0, 2)}, "State '0', action 'a': expected a list of"),
        ({"a": []}, "action 'a': the probabilities sum to 0"),
        ({"a": [(0.5, 0)]}, "action 'a': the probabilities sum to 0.5"),
        ({"a": [(1.5, 0), (-0.5, 0)]}, "action 'a': '-0.5' is not a probability"),
        ({"a": [(np.nan, 0)]}, "'nan' is not a probability"),
        ({"a": [(1, [0])]}, "not hashable"),
        ({"a": [(1, "0")]}, "Two states are called '0'"),
        ({"a": [(1, 0, {"pya": 1})]}, "the reward 'pya' is none of the objectives"),
        ({"a": [(1, 0, {"pay": "much"})]}, "action 'a', reward 'pay': 'much' is not a number"),
        ({"a": [(1, 0, (1, 2))]}, "2 rewards for 1 objectives"),
    ],
)
def test_a_faulty_function_is_refused_with_the_state_and_action(actions, cause):
    with pytest.raises(InputError, match=cause):
        from_successors(0, lambda _: actions, objectives=["pay"])


def test_a_variable_without_a_bound_is_stopped_and_shown():
    with pytest.raises(LimitError, match="more than 50 states; the last is 'jobs=50,busy=true'"):
        from_successors(Queue(), queue(10**9), max_states=50)
