"""Drawings in which each outcome has its own rewards."""

import json

import pytest

from mdpviz import formats
from mdpviz.ui.editing.conversion import draft_of, model_of
from mdpviz.ui.editing.document import from_document, to_document
from mdpviz.ui.editing.problems import problems_of
from solver.errors import InputError
from tests.formats.models import TESTS
from tests.ui.editing.drafts import edited, named, paste, rows, typed


def bet():
    return typed("a|go|a|1/4|8|1", "a|go|a|3/4|4|1")


def test_a_model_comes_back_from_the_canvas_and_from_the_browsers_copy():
    model = formats.load(TESTS / "fixtures" / "model-v3.json")
    document = json.loads(json.dumps(to_document(draft := draft_of(model))))
    assert rows(draft)[:3] == ["ok|run|ok|0.9||5", "ok|run|ok|0.09|100|5", "ok|run|failed|0.01|10000"]
    assert (document["version"], from_document(document), problems_of(draft)) == (3, draft, [])
    assert model_of(draft).fingerprint == model.fingerprint


def test_the_third_version_of_a_drawing_opens():
    draft = from_document(json.loads((TESTS / "fixtures" / "draft-v3.json").read_text()))
    assert rows(draft) == ["ok|run|ok|0.99", "ok|run|ok||10000"]


def test_the_choice_copies_the_rewards_and_undoing_it_takes_their_mean():
    draft = typed("a|go|a|1/4|8|1", "a|go|a|3/4|8|1")
    action, first = named(draft, "go"), named(draft, "r1").id
    draft = edited(draft, "pay_by_outcome", id=action.id)
    draft = edited(draft, "set_reward", id=action.outcomes[1].id, objective=first, value="")
    assert rows(draft) == ["a|go|a|1/4|8|1", "a|go|a|3/4||1"]
    draft = edited(draft, "pay_by_action", id=action.id)
    assert rows(draft) == ["a|go|a|1/4|2|1", "a|go|a|3/4|2|1"]
    document = to_document(draft)
    assert document["version"] == 1 and set(document["actions"][0]["outcomes"][0]) == {
        "id",
        "to",
        "probability",
    }


def test_other_edits_keep_them():
    draft = bet()
    action = named(draft, "go")
    assert rows(paste(draft, "9\t2", row=1, column=4)) == ["a|go|a|1/4|8|1", "a|go|a|3/4|9|2"]
    assert rows(edited(draft, "set_source", id=action.id, value="b")) == ["b|go|a|1/4|8|1", "b|go|a|3/4|4|1"]
    assert rows(edited(draft, "delete", id=named(draft, "r2").id)) == ["a|go|a|1/4|8", "a|go|a|3/4|4"]


def test_only_outcomes_that_pay_the_same_are_merged():
    draft = typed("a|go|a|1/4|8|1", "a|go|a|1/2|4|1", "a|go|a|1/4|8.0|1")
    (problem,) = problems_of(draft)
    assert rows(edited(draft, **problem.fixes[0].edit)) == ["a|go|a|0.5|8|1", "a|go|a|0.5|4|1"]


def test_bad_numbers_are_marked_where_they_stand():
    draft = typed("a|go|a|?|x|1", "a|go|a|0.5|2|1")
    action = named(draft, "go")
    chance, reward = problems_of(draft)
    outcome = action.outcomes[0].id
    assert (chance.fields, reward.fields) == ((outcome,), (f"{outcome} {named(draft, 'r1').id}",))
    assert rows(edited(draft, **reward.fixes[0].edit))[0] == "a|go|a|?||1"
    with pytest.raises(InputError, match="Correct the probabilities"):
        edited(draft, "pay_by_action", id=action.id)
