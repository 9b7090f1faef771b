"""Strategies, workspaces and links: what was saved opens whole, and what is broken is refused clearly."""

import json
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from urllib.parse import parse_qs, urlencode

import pytest

from mdpviz import Explorer, InputError, load
from mdpviz.formats.origin import Origin
from mdpviz.formats.saved.model_json import model_from_document, model_to_document
from mdpviz.formats.saved.strategy import read_strategy
from mdpviz.library.lesson_file import read_lesson
from mdpviz.library.samples import find_sample, load_sample, sample_source
from mdpviz.study import workspace as workspace_file
from mdpviz.study.link import link_parameters, linked_sample, linked_study
from mdpviz.study.questions import Thresholds
from mdpviz.study.source import Source
from mdpviz.study.study import Study
from mdpviz.study.workspace import Workspace, write_workspace
from tests.fuzzing import fuzz, mutate_bytes, mutate_json

FIXTURES = Path(__file__).parents[1] / "fixtures"
STRATEGIES = {
    "strategy-v1.json": ("needs-memory", (0.5, 0.5)),
    "strategy-infinite-v1.json": ("needs-infinite-memory", (0.25, 0.75)),
}
WORKSPACE = (FIXTURES / "workspace-v1.json").read_bytes()
LABELLED = (FIXTURES / "workspace-v2.json").read_bytes()
LINK = (FIXTURES / "link-v1.txt").read_text().strip()


@pytest.mark.parametrize("name", STRATEGIES)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_version_1_strategy_opens(name, encoding):
    model, expectation = STRATEGIES[name]
    explorer, data = Explorer(load(model)), (FIXTURES / name).read_text().encode(encoding)
    assert explorer.evaluate(read_strategy(explorer.model, data)).expectation == expectation


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("strategy-v1.json", '"version": 1', '"version": 5', "version 5"),
        ("strategy-v1.json", '"b2": 1', '"b2": 0.8', "Move 3: the probabilities sum to 0.8"),
        ("strategy-v1.json", '"b2": 1', '"b2": -1', "Move 3, 'b2': the probability -1 is negative"),
        ("strategy-v1.json", '"b2": 1', '"b1": 1', "state 's2' has no action 'b1'"),
        ("strategy-v1.json", '"enter": "s2"', '"enter": "s1"', "no move for state 's2' with memory 'm1'"),
        ("strategy-v1.json", '"enter"', '"entre"', "Did you mean 'enter'"),
        ("strategy-v1.json", '"two-memory"', '"memoryless"', "cannot have 2 memory elements"),
        ("strategy-v1.json", '"two-memory"', '"deterministic-update"', "cannot choose its memory at random"),
        ("strategy-infinite-v1.json", '["s1", "s2"]', '["s1"]', "can leave its schedule's states from 's2'"),
        ("strategy-infinite-v1.json", '"a2": 1', '"b2": 1', "phase 1 depend on the state"),
    ],
)
def test_a_broken_strategy_is_refused_with_its_place_and_cause(name, old, new, cause):
    explorer, text = Explorer(load(STRATEGIES[name][0])), (FIXTURES / name).read_text()
    with pytest.raises(InputError, match=cause):
        explorer.evaluate(read_strategy(explorer.model, text.replace(old, new).encode()))


@pytest.mark.parametrize("name", STRATEGIES)
@pytest.mark.parametrize("mutate", [mutate_bytes, mutate_json])
def test_a_mutated_strategy_is_refused_or_can_be_evaluated_and_run(name, mutate):
    explorer = Explorer(load(STRATEGIES[name][0]))
    fuzz(
        lambda data: explorer.simulate(read_strategy(explorer.model, data), 2, 5),
        (FIXTURES / name).read_bytes(),
        200,
        mutate,
    )


def read_workspace(data):
    return workspace_file.read_workspace(data, find_sample)


def test_a_version_1_workspace_opens_whole():
    workspace = read_workspace(WORKSPACE)
    assert workspace.study.model.positions == {"home": (10, 20)}
    assert workspace.study == Study(
        workspace.study.source,
        ("cost:min",),
        "both",
        (Fraction(1, 3),),
        0.75,
        (Fraction(1, 5),),
        Fraction(1, 10),
    )
    (scenario,) = workspace.scenarios
    assert (scenario.name, scenario.study.target) == ("half and half", (0.5, 0.5))
    assert Explorer(scenario.study.model).evaluate(scenario.strategy).expectation == (0.5, 0.5)
    assert Origin(WORKSPACE.decode().encode("utf-16"), "WORK.JSON").kind == "workspace"
    assert Origin((FIXTURES / "model-v1.json").read_bytes(), "model.json").kind == "model"


def test_a_workspace_is_written_as_it_was_read():
    written = write_workspace(read_workspace(WORKSPACE))
    assert write_workspace(read_workspace(written)) == written
    assert json.loads(written)["question"] == json.loads(WORKSPACE)["question"]
    assert json.loads(written)["version"] == 1


def test_a_sample_that_has_changed_since_is_kept_as_it_was_saved():
    saved = model_to_document(load_sample("server"))
    document = {"format": "mdpviz-workspace", "models": [{"sample": "fishery", "model": saved}]}
    source = read_workspace(json.dumps(document).encode()).study.source
    assert source.sample is None and model_to_document(source.model) == saved


@pytest.mark.parametrize("mutate", [mutate_bytes, mutate_json])
@pytest.mark.parametrize("saved", [WORKSPACE, LABELLED], ids=["version 1", "version 2"])
def test_a_mutated_workspace_is_refused_or_can_be_saved_again(saved, mutate):
    fuzz(lambda data: write_workspace(read_workspace(data)), saved, 300, mutate)


def followed(query):
    parameters = parse_qs(query)
    return linked_study(sample_source(linked_sample(parameters) or "server"), parameters)


def test_a_version_1_link_opens_and_is_written_back_the_same():
    choices = followed(LINK)
    target = Fraction(10, 13), Fraction(3, 13)
    assert choices == Study(
        sample_source("running-example"),
        ("r2:max", "r1:min"),
        "satisfaction",
        target,
        0.5,
        None,
        Fraction(1, 10),
        "infinite-memory",
    )
    assert link_parameters(choices) == parse_qs(LINK)
    with pytest.raises(InputError, match="version 4"):
        followed(f"{LINK}&v=4")


@pytest.mark.parametrize("size", [1, -1, 10**90, Fraction(1, 10**500)], ids=["1", "-1", "huge", "tiny"])
def test_a_link_rounds_long_fractions_so_as_to_ask_for_less(size):
    third = Fraction(3**2000 + 1, 3**2001)
    for share in (third, 2 * third):
        exact = size * share
        asked = Study(
            sample_source("running-example"),
            ("r1:max", "r2:min"),
            "both",
            (exact, exact),
            share,
            (exact, exact),
            share / 10,
        )
        found = followed(urlencode(link_parameters(asked), doseq=True))
        for more, less in (found.target, found.expect):
            assert more < exact < less and less - more < max(abs(exact) / 10**30, Fraction(1, 10**300))
        assert share - Fraction(1, 10**30) < found.nu < share


def test_a_version_2_link_brings_its_labels_and_is_written_back_the_same():
    parameters = parse_qs((FIXTURES / "link-v2.txt").read_text().strip())
    source = Source(read_workspace(LABELLED).scenarios[1].study.model)
    study = linked_study(source, parameters)
    assert study.labels == (("long", "jobs >= 1"), ("jobs=0 | jobs=2", "jobs=0 | jobs=2"))
    assert study.selected.rewards.tolist() == [[0, 1], [1, 0], [1, 1]]
    assert link_parameters(study) == parameters


def test_a_version_2_workspace_gives_each_question_its_own_labels():
    for data in (LABELLED, write_workspace(read_workspace(LABELLED))):
        workspace = read_workspace(data)
        parts = (workspace, *workspace.scenarios)
        found = [part.study.model.select(part.study.objectives).rewards.T.tolist() for part in parts]
        assert found == [[[0, 0, 1]], [[0, 1, 1]], [[1, 0, 0]]]
        assert json.loads(data)["version"] == 2


def test_a_workspace_without_objectives_opens_again():
    model = model_from_document(json.loads(LABELLED)["models"][0]["model"])
    written = write_workspace(Workspace(Study.default(Source(model))))
    assert (json.loads(written)["version"], read_workspace(written).study.objectives) == (2, ())


def test_a_lesson_may_ask_about_a_condition():
    model = model_from_document(json.loads(LABELLED)["models"][0]["model"])
    lesson = read_lesson((FIXTURES / "lesson-labels-v1.toml").read_bytes(), lambda _: Source(model))
    assert lesson.task.solution.selected.rewards.tolist() == [[0], [0], [1]]


@pytest.mark.parametrize(
    ("target", "cause"),
    [("1", "needs one number for each objective"), ("1" * 9000, "the limit is 8,000")],
    ids=["short", "long"],
)
def test_a_bad_link_is_refused_with_its_cause(target, cause):
    with pytest.raises(InputError, match=cause):
        followed(f"sample=fishery&target={target}")


def test_a_mutated_link_is_refused_or_followed():
    fuzz(lambda data: followed(data.decode(errors="replace")), LINK.encode(), 1000)


def test_a_workspace_or_lesson_in_a_code_page_is_refused_rather_than_misread():
    lesson = (FIXTURES / "lesson-v1.toml").read_bytes() + "# é".encode("cp1252")
    for read in (
        lambda: read_workspace(WORKSPACE.decode().encode("cp1252")),
        lambda: read_lesson(lesson, None),
    ):
        with pytest.raises(InputError, match="Save it as UTF-8"):
            read()


def test_a_version_3_workspace_and_link_ask_their_property():
    saved = (FIXTURES / "workspace-v3.json").read_bytes()
    study = read_workspace(saved).study
    assert study.ask == Thresholds((None, Fraction(3, 4)), (False, True))
    assert (study.objectives, study.rules) == (("fuel:min:total", "shop:max:reach"), "otherwise -> north")
    assert study.properties.name == "mine.props" and write_workspace(Workspace(study)) == saved
    parameters = parse_qs((FIXTURES / "link-v3.txt").read_text().strip())
    linked = linked_study(study.source, parameters)
    assert linked.ask == study.ask and link_parameters(linked) == parameters


def test_an_unanswered_direction_and_a_typed_period_are_saved():
    study = Study.first_look(Source(load(FIXTURES / "van.prism"), undirected=("fuel",)))
    saved = write_workspace(Workspace(replace(study, period=(("length", "26"),))))
    again = read_workspace(saved).study
    assert (again.guessed, again.period) == (("fuel",), (("length", "26"),))
