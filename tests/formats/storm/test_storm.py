import io
import json
import re
import tarfile
from fractions import Fraction

import numpy as np
import pytest

from mdpviz import formats
from solver.errors import InputError, LimitError
from tests.formats.models import SERVER_FILE, TESTS, actions_by_name, labels_by_name, senses

stormpy = pytest.importorskip("stormpy")

THIRD = Fraction(1, 3)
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


def test_the_constants_of_a_jani_model_are_listed():
    assert formats.Origin(json.dumps(JANI).encode(), "a.jani").numeric_constants() == {
        "p": Fraction(1, 10),
        "q": Fraction(9, 10),
    }


def test_a_jani_reward_on_a_transition_counts_by_its_probability():
    model = formats.read(json.dumps(JANI).encode(), "coin.jani", constants="p=1/3")
    assert actions_by_name(model)["won=false", "toss"] == ({"won=true": THIRD, "won=false": 2 * THIRD}, [10])
    assert senses(model) == [("prize money", "max")]


def coin(**changes):
    return json.dumps(JANI | changes).encode()


@pytest.mark.parametrize(("left", "remainder"), [(-3, 0), (-4, 2), (3, 0), (4, 1)])
def test_a_jani_remainder_is_below_its_divisor(left, remainder):
    document = json.loads(coin())
    document["variables"].append({"name": "x", "type": "int", "initial-value": left})
    prize = document["automata"][0]["edges"][0]["destinations"][0]["assignments"][1]
    prize["value"] = {"op": "%", "left": "x", "right": 3}
    assert formats.read(coin(**document), "a.jani").rewards[0, 0] == pytest.approx(remainder / 10)


def test_a_jani_reward_that_storm_would_pay_twice_is_refused():
    prize, won = JANI["variables"]
    with pytest.raises(InputError, match="'prize money' has an initial value other than 0"):
        formats.read(coin(variables=[prize | {"initial-value": 1}, won]), "a.jani")


def test_a_drn_file_need_not_count_its_choices():
    model = formats.read(DRN.replace("@nr_choices\n3\n", "").encode(), "a.drn")
    assert actions_by_name(model) == DRN_ACTIONS


@pytest.mark.parametrize(("label", "objectives"), [("goal", [("goal", "max")]), ("deadlock", [])])
def test_a_file_without_rewards_offers_only_its_own_labels(label, objectives):
    text = re.sub(r" \[.*\]|time cost", "", DRN).replace("goal", label)
    model = formats.read(text.encode(), "a.drn")
    assert (senses(model), model.rewards.shape) == (objectives, (3, len(objectives)))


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
    suggested = re.search(r"(?m)^// (multi\(.*)", (tmp_path / "out.prism").read_text())[1]
    question = stormpy.parse_property(suggested, program)
    curve = stormpy.model_checking(stormpy.build_model(program, question), question)
    # Storm's inner approximation of the server's curve lacks a vertex that its outer one has.
    found = np.array(curve.get_over_approximation().vertices, dtype=float)
    known = np.array([[float(Fraction(number)) for number in vertex] for vertex in CURVES[path]])
    scale = np.array([objective.sign for objective in model.objectives]) / abs(known).max(axis=0)
    weights = np.array([(share, 1 - share) for share in np.linspace(0, 1, 21)]) * scale
    assert (found @ weights.T).max(axis=0) == pytest.approx((known @ weights.T).max(axis=0), abs=1e-3)
