import pickle
from fractions import Fraction

import pytest

from mdpviz import formats
from mdpviz.formats import Origin, origin
from solver.errors import InputError
from tests.formats.models import SERVER, SERVER_TABLE, actions_by_name

COUNTER = b"""mdp
const int N; // range: 1..9
const double p = 0.5;
const bool fast = false;
module m x : [0..N]; [up] x<N -> p : (x'=x+1) + 1-p : true; [back] x=N -> (x'=0); endmodule
rewards "wear" // minimise
 true : x; endrewards
rewards "laps" [back] true : 1; endrewards
"""


@pytest.fixture
def recognitions(monkeypatch):
    names, detect = [], origin.detect
    monkeypatch.setattr(origin, "detect", lambda data, name: names.append(name) or detect(data, name))
    return names


def test_a_file_is_recognised_once_whatever_is_asked_of_it(recognitions, tmp_path):
    (tmp_path / "m.txt").write_bytes(COUNTER)
    first = Origin.of_path(tmp_path / "m.txt")
    assert (first.kind, first.format.name, first.guessed_encoding) == ("model", "prism", None)
    assert first.numeric_constants() == {"N": None, "p": Fraction(1, 2)}
    answered = pickle.loads(pickle.dumps(first.with_answers(constants="N=2")))
    model = answered.read()
    assert (model.n_states, answered.undirected(model), answered.properties_text()) == (3, ("laps",), "")
    assert answered.constant_notes()["N"].range == (1, 9)
    assert answered.format is first.format
    assert recognitions == ["m.txt"]
    formats.load(tmp_path / "m.txt", constants={"N": 2})
    assert recognitions == ["m.txt", "m.txt"]


def test_other_content_is_recognised_anew():
    table = Origin(COUNTER, "m.txt").with_answers(initial=None).with_answers(data=SERVER_TABLE.encode())
    assert actions_by_name(table.read()) == SERVER


@pytest.mark.parametrize("given", ["N=2, p=1/3, fast=TRUE", {"N": 2, "p": Fraction(1, 3), "fast": True}])
def test_constants_in_any_form_become_texts(given):
    texts = Origin(COUNTER, "m.prism").with_answers(constants=given).constants
    assert texts == (("N", "2"), ("p", "1/3"), ("fast", "true"))


@pytest.mark.parametrize(
    ("data", "name", "kind"),
    [
        (b'Pmax=? [F "goal"]', "m.txt", "properties"),
        (b"(x)\n0:(0)\n", "m.sta", "companion"),
        (b"%PDF-1.7", "m.csv", "unknown"),
    ],
)
def test_a_file_that_is_no_model_has_a_kind_and_the_same_error_each_time(data, name, kind, recognitions):
    file = pickle.loads(pickle.dumps(Origin(data, name).with_answers()))
    assert (file.kind, file.guessed_encoding) == (kind, None)
    for _ in range(2):
        with pytest.raises(InputError, match=f"^{name}: The file "):
            file.read()
    assert recognitions == [name]


def test_a_workspace_is_told_from_a_model_file():
    assert Origin(b'{"format": "mdpviz-workspace"}', "m.json").kind == "workspace"
    assert Origin(b'{"format": "mdpviz-model"}', "m.json").kind == "model"


def test_companions_are_found_beside_an_export_and_nowhere_else(tmp_path):
    for name, text in {"m.tra": "1 1\n0 0 1\n", "m.sta": "(x)\n0:(7)\n", "m.csv": SERVER_TABLE}.items():
        (tmp_path / name).write_text(text)
    assert list(Origin.of_path(tmp_path / "m.tra").read().state_names) == ["x=7"]
    assert Origin.of_path(tmp_path / "m.csv").companions == ()
