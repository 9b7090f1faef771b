import csv
import io
import json
import re
import shutil
import subprocess
from fractions import Fraction
from pathlib import Path

import openpyxl
import pytest

from mdpviz import formats
from mdpviz.formats import objects as interop
from mdpviz.formats.tables.spreadsheet import table_to_csv
from solver.model import Objective
from solver.model.building import Action, build_model
from tests.formats.models import (
    AWKWARD_NAMES,
    SERVER_FILE,
    SERVER_TABLE,
    actions_by_name,
    awkward_model,
    labels_by_name,
    senses,
)

EVERY_NAME = awkward_model(0, size=len(AWKWARD_NAMES))
MODELS = [EVERY_NAME, *(awkward_model(seed, size=1 + seed % 6) for seed in range(40))]


def through(route, model):
    if route == "frame":
        return interop.from_frame(interop.to_frame(model, exact=True))
    if route == "networkx":
        return interop.from_networkx(interop.to_networkx(model, exact=True))
    return formats.read(formats.write(model, route), f"model{route}")


@pytest.mark.parametrize("route", [".json", ".csv", ".tsv", ".xlsx", ".prism", "frame", "networkx"])
def test_a_model_with_awkward_names_and_numbers_comes_back_the_same(route):
    for model in MODELS[: {".xlsx": 12}.get(route)]:
        back = through(route, model)
        assert actions_by_name(back) == actions_by_name(model)
        others = [warning for warning in back.warnings if "differ only in" not in warning]
        assert (senses(back), others) == (senses(model), [])
        assert back.state_names[back.initial] == model.state_names[model.initial]
        if route in (".json", ".prism", "networkx"):
            assert (back.objectives, labels_by_name(back)) == (model.objectives, labels_by_name(model))
        if route in (".json", "networkx"):
            assert (back.name, back.description) == (model.name, model.description)
            assert (back.positions, back.state_names) == (model.positions, model.state_names)


def test_a_prism_file_that_the_first_release_wrote_keeps_its_names_senses_and_units():
    model = formats.load(Path(__file__).with_name("exported-v1.prism"))
    assert model.objectives == (Objective("jobs done", "max", "1/s"), Objective("power", "min", "µW, mean"))
    assert actions_by_name(model) == {
        ("at rest", "wake up"): ({"état": Fraction(2, 3), "at rest": Fraction(1, 3)}, [0, 5]),
        ("état", "min"): ({"at rest": 1}, [3, 12]),
    }
    assert labels_by_name(model)["hard at work"] == {"état"}
    assert (model.description, model.warnings) == ("", ())


def test_prism_text_calls_states_by_name_and_a_renamed_one_comes_back_renamed():
    text = formats.write(formats.load(SERVER_FILE), ".prism").decode()
    assert "  [work] s=busy -> 2/3 : (s'=busy) + 1/3 : (s'=idle);\n" in text
    assert "  [sleep] s=idle -> (s'=idle);\n" in text
    assert 'rewards "power" // minimise' in text
    renamed = formats.read(text.replace("busy", "working").encode(), "x.prism")
    assert set(renamed.state_names) == {"idle", "working"}


def test_a_model_with_too_many_states_for_formulas_keeps_their_names():
    ring = [Action(f"at {n}", "go", {f"at {(n + 1) % 300}": 1}, {"r": n}) for n in range(300)]
    model = build_model("at 7", ["r"], ring)
    assert b"formula" not in formats.write(model, ".prism")
    assert actions_by_name(through(".prism", model)) == actions_by_name(model)


@pytest.mark.parametrize("word", ["minmax", "maxmin", "Pminmin", "Rmaxmax", "imdp", "observable", "of"])
def test_no_keyword_of_prism_is_written_as_a_name(word):
    model = build_model(word, [word], [Action(word, word, {word: 1}, {word: 1})], labels={word: [word]})
    assert not re.search(rf"\b{word}\b", re.sub("//.*", "", formats.write(model, ".prism").decode()))


@pytest.mark.parametrize("chance", [Fraction(3**700, 2**1110 + 1), Fraction(2**31, 2**32 + 1)])
def test_every_number_in_prism_text_fits_an_int_or_a_double_and_stays_exact(chance):
    actions = [
        Action("a", "go", {"a": chance, "b": 1 - chance}, {"r": -1 / chance}),
        Action("b", "go", {"a": 1}),
    ]
    model = build_model("a", ["r"], actions)
    text = formats.write(model, ".prism").decode()
    assert all(int(whole) < 2**31 for whole in re.findall(r"(?<![\d.])\d+(?![\d.])", text))
    top, bottom = re.search(r"-> ([\d.]+)/([\d.]+) ", text).groups()
    assert float(top) / float(bottom) == pytest.approx(float(chance), rel=1e-14)
    assert actions_by_name(through(".prism", model)) == actions_by_name(model)


def test_a_written_table_is_the_plain_one():
    assert formats.write(formats.load(SERVER_FILE), "csv").decode() == SERVER_TABLE.replace(
        "jobs", "jobs (max)"
    )


def test_no_name_in_a_csv_file_starts_a_formula():
    header, *rows = csv.reader(io.StringIO(formats.write(EVERY_NAME, ".csv").decode("utf-8-sig"), newline=""))
    names = {*header, *(cell for row in rows for cell in row[:3])}
    assert "'=1+1" in names
    assert not [name for name in names if name.lstrip().startswith(("=", "+", "-", "@"))]


def test_names_in_a_workbook_are_text_and_plain_numbers_are_numbers():
    model = build_model("=1+1", ["#N/A"], [Action("=1+1", "007", {"=1+1": 1}, {"#N/A": "-2.5"})])
    sheet = openpyxl.load_workbook(io.BytesIO(formats.write(model, ".xlsx"))).active
    assert [(cell.value, cell.data_type) for cell in (sheet["E1"], *sheet[2])] == [
        *[("#N/A (max)", "s"), ("=1+1", "s"), ("007", "s"), ("=1+1", "s")],
        *[(1, "n"), (-2.5, "n")],
    ]


def test_in_a_results_table_names_stay_text_and_numbers_stay_numbers():
    rows = [(-1.5, 1, Fraction(-1, 4), "-x"), (0.0, -2, 1, "a;=1+1")]
    written = table_to_csv(["=cost", "run", "share", "name"], rows)
    assert written == b"'=cost,run,share,name\n-1.5,1,-0.25,'-x\n0.0,-2,1,\"a;=1+1\"\n"


@pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")
def test_graphviz_shows_names_as_typed():
    names = [name for name in AWKWARD_NAMES if "\n" not in name]
    model = build_model(names[0], ["r"], [Action(name, "go", {name: 1}) for name in names])
    drawing = json.loads(subprocess.check_output(["dot", "-Tjson"], input=formats.write(model, ".dot")))
    shown = [
        step["text"] for node in drawing["objects"] for step in node.get("_ldraw_", []) if "text" in step
    ]
    assert shown == names


def test_a_dot_file_shows_actions_rewards_and_chances():
    text = formats.write(formats.load(SERVER_FILE), ".dot").decode()
    assert 's1 -> a2 [label="work\\njobs: 3\\npower: 12", arrowhead=none];' in text
    assert 'a2 -> s0 [label="1/3"];' in text
