"""A written file, opened with no flags, asks what was on screen, or else `omits` says what is lost."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import mdpviz
from mdpviz import Action, Explorer, Objective, build_model, formats
from mdpviz.formats.grid import grid_of_model
from mdpviz.formats.prism.conditions import with_labels
from solver.errors import InputError
from tests.formats.building.test_continuous_time import QUEUE
from tests.formats.models import actions_by_name, labels_by_name

REOPENED = [extension for extension in formats.WRITABLE if extension in formats.READABLE]
TABLES = (".csv", ".tsv", ".xlsx")
# `a` and `b` are two rewards, and `far` is a label.
SELECTIONS = [
    ("{a}:min", "{b}:max"),
    ("{a}:total:within=3", "{a}:min:total:within=1"),
    ("{a}:min:discount=1/2", "{b}:discount=1/2"),
    ("far:min", "{b}:min"),
    ("far:reach:within=2", "{b}:min:until=far:within=2"),
    ("far:min:always", "far:total:within=1"),
]

# A large sample takes seconds, so each gets one selection.
LARGE = {"ward": 1, "battery": 2, "sensor": 3, "inventory": 4}
CASES = [
    pytest.param(name, selection, id=f"{name} {' '.join(selection)}")
    for name in mdpviz.sample_names()
    for selection in ([SELECTIONS[LARGE[name]]] if name in LARGE else SELECTIONS)
]


def curve(model):
    return np.array(sorted(Explorer(model).pareto().vertices), dtype=float)


def reopened(model, extension):
    origin = formats.Origin(formats.write(model, extension), f"download{extension}")
    again = origin.read()
    assert (again.warnings, origin.undirected(again)) == ((), ())
    return again


def check_round_trips(model, extensions=REOPENED):
    """Every format gives the same curve, and `omits` names just what does not come back."""
    curves = {model.fingerprint: curve(model)}
    needed = {objective.label for objective in model.objectives} - {""}
    for extension in extensions:
        entry = formats.writer(extension)
        omitted = entry.omits(model)
        if needed and extension in TABLES:
            assert all(f"the label '{label}', which a measure needs" in omitted for label in needed)
            with pytest.raises(InputError) as error:
                entry.write(model)
            assert entry.refusal(model) == str(error.value)
            continue
        assert entry.refusal(model) == ""
        again = reopened(model, extension)
        assert [(o.name, o.sense, o.measure) for o in again.objectives] == [
            (o.name, o.sense, o.measure) for o in model.objectives
        ]
        assert again.state_names[again.initial] == model.state_names[model.initial]
        assert actions_by_name(again).items() <= actions_by_name(model).items()
        assert again.select([o.text for o in again.objectives]).fingerprint == again.fingerprint
        lost = {
            "units": [o.unit for o in again.objectives] != [o.unit for o in model.objectives],
            "labels": again.labels.keys() != model.labels.keys(),
            "positions": again.positions != model.positions,
            "states": again.n_states != model.n_states,
            "counts": bool(again.evidence) != bool(model.evidence),
            "the": bool(again.outcome_rewards) != bool(model.outcome_rewards)
            or (extension == ".prism" and grid_of_model(again) != grid_of_model(model)),
        }
        assert sorted(phrase.split()[0] for phrase in omitted) == sorted(filter(lost.get, lost))
        if again.fingerprint not in curves:
            curves[again.fingerprint] = curve(again)
        assert curves[again.fingerprint] == pytest.approx(curves[model.fingerprint]), extension


@cache
def sample(name):
    model = mdpviz.load(name)
    far = np.arange(model.n_states) == model.successors[model.successors != model.initial][0]
    return replace(
        model, labels={**model.labels, "far": far, **({"near": ~far} if len(model.objectives) < 2 else {})}
    )


@pytest.mark.parametrize(("name", "selection"), CASES)
def test_every_sample_comes_back_with_its_curve(name, selection):
    model = sample(name)
    # With one reward, a label stands in for a second.
    a, b = [*(objective.name for objective in model.objectives), "near"][:2]
    if name == "treasure":
        # Its steps are a total, whose most is infinite.
        a, b = b, a
    # The three tables share their rows, so one of them is enough for a large model.
    extensions = REOPENED if model.n_states < 20 else (".json", ".csv", ".prism")
    check_round_trips(model.select([text.format(a=a, b=b) for text in selection]), extensions)


@pytest.mark.parametrize(
    "selection",
    [
        ("parts:per=days", "bills:min:per=days"),
        ("breakdown:min:per=days", "parts:per=days"),
        ("wear>=2:min", "parts"),
        ("(broken ? wear>0 : wear>1):min:reach:within=3", "parts:total:within=3"),
        ('bills:min:until="breakdown" | wear=2', "days:min:until=worn out"),
        ("never:always", "parts:until=never:within=2"),
    ],
    ids=" ".join,
)
def test_clocks_and_labels_from_conditions_come_back(selection):
    conditions = ["wear>=2", "(broken ? wear>0 : wear>1)", '"breakdown" | wear=2', "worn out:wear>0"]
    model = with_labels(mdpviz.load("repairs"), [*conditions, "never:wear<0"])
    check_round_trips(model.select(selection))


@pytest.mark.parametrize("options", ["min", "min:average", "total:within=2"])
def test_a_model_in_continuous_time_comes_back(options):
    model = formats.read(QUEUE.encode(), "queue.prism")
    check_round_trips(model.select([f"{model.objectives[0].name}:{options}"]))


def test_a_chosen_initial_state_comes_back_and_unreachable_states_are_owned_up_to():
    actions = [Action("new", "use", {"old": 1}, {"cost": 9}), Action("old", "use", {"old": 1}, {"cost": 2})]
    model = build_model("old", [Objective("cost", "min")], actions)
    assert curve(model).tolist() == [[2]]
    check_round_trips(model)
    assert formats.writer("prism").omits(model) == ["states that no run reaches"]


def test_a_model_file_keeps_a_label_without_states_that_a_measure_needs():
    model = build_model("s", [], [Action("s", "wait", {"s": 1})], labels={"fire": []})
    assert list(labels_by_name(reopened(model.select(["fire:reach"]), ".json"))) == ["fire"]


def test_a_table_says_that_it_would_merge_two_spellings_of_a_state():
    one, other = "caf\u00e9", "cafe\u0301"
    model = build_model(one, ["r"], [Action(one, "go", {other: 1}), Action(other, "back", {one: 1})])
    assert formats.read(formats.write(model, ".csv"), "m.csv").n_states == 1
    assert "Unicode form" in formats.writer(".csv").omits(model)[0]


def test_a_drawing_says_that_it_cannot_be_opened():
    assert "cannot be opened" in formats.writer(".dot").omits(mdpviz.load("server"))[0]


def test_a_model_that_is_too_long_for_a_sheet_is_refused_beforehand(monkeypatch):
    monkeypatch.setattr("mdpviz.formats.tables.table.SHEET_ROWS", 5)
    assert "more than a sheet has" in formats.writer(".xlsx").refusal(mdpviz.load("server"))
    assert formats.writer(".csv").refusal(mdpviz.load("server")) == ""
