import pickle
from dataclasses import replace

import numpy as np
import pytest

from mdpviz.formats.building.names import NumberedNames, ValuationNames
from solver.errors import InputError
from solver.model import Model, PickedNames


def loops(names):
    count = len(names)
    steps = np.arange(count + 1)
    return Model(steps, steps, steps[:-1], np.ones(count), np.zeros((count, 0)), 0, (), names, names)


def variables(*names):
    return {name: values.tolist() for name, values in loops(names).variables.items()}


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (["x=2,busy=true", "x=-1,busy=false"], {"x": [2, -1], "busy": [True, False]}),
        (["Shop(stock=1, price=0.5)", "Shop(stock=2, price=3)"], {"stock": [1, 2], "price": [0.5, 3]}),
        (["(3, 4)", "(5,6)"], {"x": [3, 5], "y": [4, 6]}),
        (["[3 4]", "[10  6]"], {"x": [3, 10], "y": [4, 6]}),
        (["((1, 2), 3, True)"], {"x1": [1], "x2": [2], "x3": [3], "x4": [True]}),
        (["7", "3"], {"state": [7, 3]}),
        (["queue length=1", "queue length=2"], {"queue_length": [1, 2]}),
        (["mode=on", "mode=off"], {"mode_on": [True, False], "mode_off": [False, True]}),
        (["('a', 1)", "('b', 1)"], {"x_a": [True, False], "x_b": [False, True], "y": [1, 1]}),
        (["idle", "busy"], {}),
        (["wait(1)", "work(1)"], {}),
        (["1", "broken"], {}),
        ([*map(str, range(20)), *"abcde"], {}),
    ],
)
def test_variables_are_read_from_names(names, expected):
    assert variables(*names) == expected


def test_columns_have_the_type_of_their_values():
    found = loops(["n=1,p=0.5,on=true"]).variables
    assert [values.dtype for values in found.values()] == [np.int64, np.float64, bool]


def test_an_odd_state_gets_a_flag_and_a_place_of_its_own():
    names = ["start", "x=0,on=true", "x=1,on=false"]
    assert variables(*names) == {"x": [-1, 0, 1], "on": [False, True, False], "start": [True, False, False]}
    assert loops(PickedNames(names, np.array([2, 0]))).valuations.odd_states == {"start": 1}


def test_names_made_on_demand_are_not_made_for_their_variables(monkeypatch):
    for kind in (NumberedNames, ValuationNames):
        monkeypatch.setattr(kind, "_name", lambda *_: pytest.fail("A state was named."))
    assert loops(NumberedNames(5)).restrict(np.array([1, 4])).variables["state"].tolist() == [1, 4]
    narrow = loops(ValuationNames({"x": np.array([100, 127], dtype=np.int8)})).variables["x"]
    assert (narrow + narrow).tolist() == [200, 254]


def test_a_model_without_objectives_can_be_sent_to_a_worker_and_given_one():
    model = pickle.loads(pickle.dumps(loops(["0", "1"])))
    assert model.maximising().fingerprint == model.fingerprint
    with pytest.raises(InputError, match="no rewards and no labels"):
        model.select(["high"])
    labelled = replace(model, labels={"high": model.variables["state"] > 0})
    assert labelled.select(["high"]).rewards.tolist() == [[0], [1]]
