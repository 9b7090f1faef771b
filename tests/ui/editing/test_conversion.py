import json
from dataclasses import replace
from fractions import Fraction

import pytest

from mdpviz import formats
from mdpviz.library.samples import catalogue, load_sample
from mdpviz.ui.editing.conversion import draft_of, model_of
from mdpviz.ui.editing.document import from_document, to_document
from mdpviz.ui.editing.size import can_be_drawn
from mdpviz.ui.editing.table import draft_from_table, table_of
from solver.errors import InputError, LimitError
from solver.model import Objective
from solver.model.building import Action, build_model
from tests.browser.awkward import AWKWARD_TEXTS
from tests.ui.editing.drafts import CASES, running_draft, running_model


def awkward_model():
    names = [*AWKWARD_TEXTS, " padded ", "007", "7", "NA", "a,b", "状態"]
    tiny = Fraction(1, 3**90)
    return build_model(
        "7",
        [Objective("state", "min", "<b>W</b>"), Objective("x (min)"), Objective("'=1")],
        [
            Action(name, name, {name: 1 - tiny, after: tiny}, {"state": "-1/3", "x (min)": "1.125"})
            for name, after in zip(names, names[1:] + names[:1], strict=True)
        ],
        name=" **name** ",
        description="Two\nlines",
        positions={"NA": (-3.25, 1e5)},
        labels={"z, y": ["7", "NA"], "nowhere": [], "a": ["007"]},
    )


MODELS = {
    "awkward": awkward_model(),
    **{
        path.name: formats.load(path)
        for path in CASES.glob("*.json")
        if path.stem not in ("expected", "kinds", "temporal")
    },
    # A drawing holds no log's counts.
    **{n: m for n in catalogue() if can_be_drawn(m := load_sample(n)) and not m.evidence},
}
every_model = pytest.mark.parametrize("name", sorted(MODELS))


@every_model
def test_a_model_comes_back_from_the_editor_as_it_went_in(name):
    model = MODELS[name]
    back = model_of(draft_of(model))
    assert back.fingerprint == model.fingerprint
    assert formats.write(replace(back, positions=model.positions), "json") == formats.write(model, "json")
    assert list(back.labels) == list(model.labels)
    assert model.positions.items() <= back.positions.items()
    assert len(set(back.positions.values())) == model.n_states


@every_model
def test_a_draft_comes_back_from_its_table_and_from_its_document(name):
    draft = draft_of(MODELS[name])
    assert draft_from_table(table_of(draft), draft) == draft
    assert from_document(json.loads(json.dumps(to_document(draft)))) == draft


def test_a_model_of_floats_keeps_its_floats():
    model = running_model()
    model = replace(model, exact=None, rewards=model.rewards / 3)
    back = model_of(draft_of(model))
    assert back.rewards.tolist() == model.rewards.tolist()
    assert back.probabilities.tolist() == model.probabilities.tolist()


@pytest.mark.parametrize("unit", [1e-300, 1, 1e99])
def test_positions_in_another_unit_keep_their_shape_at_a_size_that_can_be_drawn(unit):
    corners = {"s1": (0, 0), "s2": (0, 1), "s3": (1, 0), "s4": (2, 1)}
    model = replace(
        running_model(), positions={name: (x * unit, y * unit) for name, (x, y) in corners.items()}
    )
    assert model_of(draft_of(model)).positions == {
        name: (x * 240, y * 240) for name, (x, y) in corners.items()
    }


def test_a_model_too_large_to_draw_is_refused_with_its_size():
    model = build_model("0", ["r"], [Action(str(n), "a", {"0": 1}) for n in range(151)])
    with pytest.raises(LimitError, match="151 states; the limit is 150"):
        draft_of(model)


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (["version"], 4, "version 4"),
        (["format"], "mdpviz-model", "'mdpviz-draft' is needed"),
        (["initial"], "i0", "initial state is not"),
        (["states"], {}, "'states': expected a list"),
        (["states", 1, "x"], float("nan"), "'states' 2, 'x': expected a number"),
        (["states", 1, "name"], "s1", "already a state called 's1'"),
        (["states", 1, "name"], " ", "empty name"),
        (["states", 1, "labels"], ["safe"], "label that the drawing does not list"),
        (["states", 1, "id"], '"]', "is not an id"),
        (["objectives", 0, "sense"], "up", "'max' or 'min'"),
        (["actions", 0, "outcomes"], [], "must lead from a state to a state"),
        (["actions", 0, "outcomes", 0, "to"], "i0", "must lead from a state to a state"),
        (["actions", 0, "rewards"], {"i0": "1"}, "reward for no objective"),
    ],
)
def test_a_damaged_document_is_refused_with_the_cause(path, value, message):
    document = inner = json.loads(json.dumps(to_document(running_draft())))
    for key in path[:-1]:
        inner = inner[key]
    inner[path[-1]] = value
    with pytest.raises(InputError, match=message):
        from_document(document)
