import io
import json
import pickle
import tarfile
from fractions import Fraction

import numpy as np
import pytest

from mdpviz import formats
from solver.errors import InputError, LimitError
from tests.formats.models import SERVER_FILE, TESTS, actions_by_name, labels_by_name, senses

stormpy = pytest.importorskip("stormpy")

THIRD = Fraction(1, 3)
QUEUE = """\
mdp // const int N = 9;
const int N;
const double p = 1/3;
const double q = 1 - p;
const bool fast;
module queue
  on : bool init true;
  n : [0..N] init 0;
  [go] n=0 -> p : (n'=1) + q : (n'=N) & (on'=fast);
  [go] n=0 -> (n'=0);
  [] n=1 -> 0 : (n'=N) + 1 : (n'=0);
endmodule
label "one" = n=1;
rewards n=0 : 1/7; [go] true : 2; endrewards
rewards n>0 : 5; endrewards
rewards "empty" endrewards
"""
JANI = {
    "jani-version": 1,
    "name": "coin",
    "type": "mdp",
    "actions": [{"name": "toss"}],
    "constants": [
        {"name": "p", "type": "real", "value": 0.1},
        {"name": "q", "type": "real", "value": {"op": "-", "left": 1, "right": "p"}},
    ],
    "variables": [
        {"name": "prize money", "type": "real", "transient": True, "initial-value": 0},
        {"name": "won", "type": "bool", "initial-value": False},
    ],
    "automata": [
        {
            "name": "player",
            "locations": [{"name": "here"}],
            "initial-locations": ["here"],
            "edges": [
                {
                    "location": "here",
                    "action": "toss",
                    "destinations": [
                        {
                            "location": "here",
                            "probability": {"exp": chance},
                            "assignments": [
                                {"ref": "won", "value": won},
                                {"ref": "prize money", "value": prize},
                            ],
                        }
                        for chance, won, prize in (("p", True, 30), ("q", False, 0))
                    ],
                }
            ],
        }
    ],
    "system": {"elements": [{"automaton": "player"}]},
}
DRN = """\
@type: MDP
@parameters

@reward_models
time cost
@nr_states
2
@nr_choices
3
@model
state 0 [1, 0]
\taction a [0, 2]
\t\t0 : 1/3
\t\t1 : 2/3
\taction b [0.5, 0]
\t\t1 : 1
state 1 [0, 0] init goal
\taction a [0, 0.1]
\t\t0 : 1
"""
DRN_ACTIONS = {
    ("0", "a"): ({"0": THIRD, "1": 2 * THIRD}, [1, 2]),
    ("0", "b"): ({"1": 1}, [Fraction(3, 2), 0]),
    ("1", "a"): ({"0": 1}, [0, Fraction(1, 10)]),
}


def prism(text, **options):
    return formats.read(text.encode(), "model.prism", **options)


def counter(commands, kind="mdp", rest='label "top" = x=3;'):
    return f"{kind}\nmodule m\n  x : [0..3];\n  {commands}\nendmodule\n{rest}"


def test_a_small_prism_model_is_read_exactly_and_in_silence(capfd):
    data = QUEUE.replace("\n", "\r\n").encode("utf-16")
    model = formats.read(data, "queue.nm", constants="N=2, fast=false")
    paid = [Fraction(15, 7), 0, 0]
    assert actions_by_name(model) == {
        ("on=true,n=0", "go.1"): ({"on=true,n=1": THIRD, "on=false,n=2": 2 * THIRD}, paid),
        ("on=true,n=0", "go.2"): ({"on=true,n=0": 1}, paid),
        ("on=true,n=1", "step"): ({"on=true,n=0": 1}, [0, 5, 0]),
        ("on=false,n=2", "stay"): ({"on=false,n=2": 1}, [0, 0, 0]),
    }
    assert [objective.name for objective in model.objectives] == ["reward_1", "reward_2", "empty"]
    assert labels_by_name(model) == {"one": {"on=true,n=1"}, "deadlock": {"on=false,n=2"}}
    assert "'on=false,n=2' has no action" in model.warnings[0]
    assert capfd.readouterr() == ("", "")


def test_missing_constants_are_asked_for_across_processes():
    with pytest.raises(formats.MissingConstantsError) as caught:
        prism(QUEUE)
    error = pickle.loads(pickle.dumps(caught.value))
    assert error.constants == {"N": "int", "fast": "bool"}
    assert str(error).startswith("model.prism: These constants need values: N (int), fast (bool).")


def test_constants_are_listed_and_a_defined_one_can_be_overridden():
    listed = formats.constants_of(QUEUE.encode(), "a.prism", constants={"p": 0.25})
    assert listed == {"N": None, "p": Fraction(1, 4), "q": Fraction(3, 4)}
    assert formats.constants_of(json.dumps(JANI).encode(), "a.jani") == {
        "p": Fraction(1, 10),
        "q": Fraction(9, 10),
    }


def test_a_jani_reward_on_a_transition_counts_by_its_probability():
    model = formats.read(json.dumps(JANI).encode(), "coin.jani", constants="p=1/3")
    assert actions_by_name(model)["won=false", "toss"] == ({"won=true": THIRD, "won=false": 2 * THIRD}, [10])
    assert senses(model) == [("prize money", "max")]


def test_a_markov_chain_without_rewards_offers_its_labels():
    # In floats these probabilities do not sum to 1, which Storm's own check holds against them.
    model = prism(counter("[] true -> 0.7 : (x'=0) + 0.2 : (x'=3) + 0.1 : (x'=1);", "dtmc"))
    to = {"x=0": Fraction(7, 10), "x=3": Fraction(1, 5), "x=1": Fraction(1, 10)}
    assert actions_by_name(model) == {(f"x={x}", "step"): (to, [x == 3]) for x in (0, 1, 3)}
    assert (senses(model), model.warnings) == ([("top", "max")], ())


def test_of_several_initial_states_one_is_asked_for():
    text = counter("[] true -> (x'=3);", kind="", rest='init x<2 endinit label "top" = x=3;')
    with pytest.raises(formats.SeveralInitialStatesError, match="2 initial states") as caught:
        prism(text)
    assert sorted(pickle.loads(pickle.dumps(caught.value)).states) == ["x=0", "x=1"]
    model = prism(text, initial="x=1")
    assert model.state_names[model.initial] == "x=1"


def test_irrational_numbers_are_read_as_floats_with_a_warning():
    model = prism(counter("[] true -> true;", rest="rewards true : pow(2, x + 0.5); endrewards"))
    assert (model.exact, model.rewards.tolist()) == (None, [[pytest.approx(2**0.5)]])
    assert "rounded" in model.warnings[0]


def test_a_large_model_comes_as_floats_with_names_made_on_demand():
    model = prism(
        "mdp module m x : [-100..100] init 0; y : [0..200];"
        "[a] x>-100 -> 0.25 : (x'=x-1) + 0.75 : true; [a] y<200 -> (y'=y+1); [b] true -> true; endmodule "
        'rewards "r" [b] true : x*y; endrewards',
        initial="x=-7,y=150",
    )
    model = pickle.loads(pickle.dumps(model))
    assert (model.n_states, model.exact, model.state_names[model.initial]) == (101 * 201, None, "x=-7,y=150")
    assert {model.action_names[a]: model.rewards[a, 0] for a in model.actions_of(model.initial)} == {
        "a.1": 0,
        "a.2": 0,
        "b": -1050,
    }
    assert "x=7,y=150" not in model.state_names
    assert len(pickle.dumps(model.state_names)) < 4 * model.n_states


@pytest.mark.parametrize(
    ("text", "constants", "message"),
    [
        (counter("[] true -> 0.5 : (x'=1) + 0.4 : true;"), "", "do not sum to one for command .*0.9"),
        (counter("[] true -> (x'=x+1);"), "", r"out-of-bounds value \(4\) for the variable 'x'"),
        (counter("[] true -> 0.7:(x'=x+1) + 0.2:true + 0.1:true;"), "", "out of its declared range"),
        (counter("[] true -> 0.7:(x'=x-1) + 0.2:true + 0.1:true;"), "", "out.of.(its|bounds)"),
        (
            counter("[] true -> true;", rest="rewards true : 1/x; endrewards"),
            "",
            "'x=0'.*'inf' is not a number",
        ),
        (counter("[] true -> true"), "", 'Line 5, column 1: expecting ";"'),
        (counter("[] true -> true;", "ctmc"), "", r"continuous-time Markov chain \(CTMC\)"),
        (counter("[] true -> true;", rest=""), "", "no objective"),
        (counter("[] true -> 1e999999999 : true;"), "", "Line 4: the exponent of '1e999999999'"),
        (QUEUE, "N=2.5", "Constant 'N': expected a whole number"),
        (QUEUE, "M=2", "no constant 'M'. It has N, p, q, fast"),
        (QUEUE, "N", "given like N=3"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_broken_prism_model_is_refused_with_the_cause(text, constants, message):
    with pytest.raises(InputError, match=f"^model.prism: .*{message}"):
        prism(text, constants=constants)


def test_drn_and_umb_files_give_the_same_exact_model(tmp_path):
    (tmp_path / "a.drn").write_text(DRN)
    (tmp_path / "spaces.drn").write_text(DRN.replace("\n", "  \r\n") + " \n")
    options = stormpy.io.DirectEncodingParserOptions()
    options.build_choice_labeling = True
    stormpy.io.export_to_umb(
        stormpy.build_model_from_drn(tmp_path / "a.drn", options=options), tmp_path / "a.umb"
    )
    for name in ("spaces.drn", "a.umb"):
        model = formats.load(tmp_path / name)
        assert actions_by_name(model.select(["time", "cost"])) == DRN_ACTIONS
        assert (model.initial, labels_by_name(model)) == (1, {"goal": {"1"}})


def test_a_drn_file_is_checked_although_storm_accepts_it():
    with pytest.raises(InputError, match=r"State '0', action 'a': the probabilities sum to 0\.666"):
        formats.read(DRN.replace("2/3", "1/3").encode(), "a.drn")


def test_a_umb_archive_that_swells_is_refused(monkeypatch):
    monkeypatch.setenv("MDPVIZ_MAX_FILE_BYTES", "100000")
    packed, member = io.BytesIO(), tarfile.TarInfo("index.json")
    member.size = 1_000_000
    with tarfile.open(fileobj=packed, mode="w:gz") as archive:
        archive.addfile(member, io.BytesIO(bytes(member.size)))
    with pytest.raises(LimitError, match="Unpacked"):
        formats.read(packed.getvalue(), "a.umb")


EXPECTED = json.loads((TESTS / "cases" / "expected.json").read_text())
# Storm's tolerances are too coarse for the other cases. The server sleeps, or is busy 27/37 of the time.
CURVES = {
    TESTS / "cases" / f"{case}.json": EXPECTED[case]["vertices"]
    for case in ("running-example", "half-open", "needs-memory", "needs-infinite-memory", "tie-trap")
} | {SERVER_FILE: [["0", "1/4"], ["81/37", "374/37"]]}


@pytest.mark.parametrize("path", CURVES, ids=lambda path: path.stem)
def test_storm_finds_the_known_curve_in_an_exported_model(path, tmp_path):
    model = formats.load(path)
    formats.save(model, tmp_path / "out.prism")
    program = stormpy.parse_prism_program(tmp_path / "out.prism")
    suggested = (tmp_path / "out.prism").read_text().splitlines()[1].removeprefix("// ")
    question = stormpy.parse_property(suggested, program)
    curve = stormpy.model_checking(stormpy.build_model(program, question), question)
    # Storm's inner approximation of the server's curve lacks a vertex that its outer one has.
    found = np.array(curve.get_over_approximation().vertices, dtype=float)
    known = np.array([[float(Fraction(number)) for number in vertex] for vertex in CURVES[path]])
    scale = np.array([objective.sign for objective in model.objectives]) / abs(known).max(axis=0)
    weights = np.array([(share, 1 - share) for share in np.linspace(0, 1, 21)]) * scale
    assert (found @ weights.T).max(axis=0) == pytest.approx((known @ weights.T).max(axis=0), abs=1e-3)
