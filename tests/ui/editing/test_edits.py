import json
import random
from fractions import Fraction

import pytest

from mdpviz.ui.editing.conversion import model_of
from mdpviz.ui.editing.document import from_document, to_document
from mdpviz.ui.editing.problems import problems_of
from solver.errors import InputError
from tests.ui.editing.drafts import edited, named, positions, rows, running_draft, typed


def with_outcome(draft, action, to):
    return edited(draft, "add_outcome", action=named(draft, action).id, to=named(draft, to).id)


def test_a_new_outcome_splits_evenly_what_has_not_been_typed():
    draft = with_outcome(running_draft(), "a2", "s4")
    assert named(draft, "a2").chances == (Fraction(1, 3),) * 3
    draft = edited(draft, "set", id=named(draft, "a2").outcomes[1].id, field="probability", value="80%")
    assert named(draft, "a2").chances == (Fraction(1, 10), Fraction(4, 5), Fraction(1, 10))


def test_a_new_outcome_leaves_typed_probabilities_alone():
    draft = with_outcome(running_draft(), "a4", "s1")
    assert named(draft, "a4").chances == (Fraction(7, 10), Fraction(3, 10), 0)


def test_a_renamed_state_keeps_its_arrows_and_its_place():
    before = running_draft()
    draft = edited(before, "set", id=named(before, "s2").id, field="name", value=" rest ")
    assert rows(draft)[:4] == ["s1|a1|rest", "s1|a2|rest", "s1|a2|s3", "rest|a3|rest|||2"]
    assert model_of(draft).positions["rest"] == positions(before)["s2"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("s2", "s3", "already a state called 's3'"),
        ("a1", "a2", "'s1' already has an action called 'a2'"),
        ("r1", "r2", "already an objective called 'r2'"),
        ("s2", " ", "cannot be blank"),
        ("s2", "a\x00", "unprintable"),
    ],
)
def test_a_name_that_would_confuse_is_refused(old, new, message):
    draft = running_draft()
    with pytest.raises(InputError, match=message):
        edited(draft, "set", id=named(draft, old).id, field="name", value=new)


def test_deleting_takes_along_only_what_cannot_stand_alone():
    draft = running_draft()
    for name in ("s2", "r1"):
        draft = edited(draft, "delete", id=named(draft, name).id)
    assert rows(draft) == ["s1|a2|s3", "s3|a4|s3|0.7|1", "s3|a4|s4|0.3|1", "s3|a5|s3", "s4|a6|s3"]
    assert edited(draft, "delete", id=draft.initial).initial == named(draft, "s3").id


def test_a_label_goes_with_the_last_state_that_had_it():
    draft = running_draft()
    for state, labels in (("s1", "safe, sfae"), ("s2", "safe"), ("s1", "")):
        draft = edited(draft, "set", id=named(draft, state).id, field="labels", value=labels)
    assert {k: v.tolist() for k, v in model_of(draft).labels.items()} == {"safe": [False, True, False, False]}


def test_tidying_pulls_apart_the_states_of_an_unfinished_drawing():
    draft = typed("a|go|b|oops", "b|go|c", "c|go|a")
    for state in draft.states:
        draft = edited(draft, "move", id=state.id, x=0, y=0)
    a, b, c = (complex(*spot) for spot in positions(edited(draft, "tidy")).values())
    assert min(abs(a - b), abs(b - c), abs(a - c)) > 150


LOOP = "b|stay|b"


@pytest.mark.parametrize(
    ("table", "message", "blocking", "fixed"),
    [
        (
            ["a|wake|a|0.6", "a|wake|b|0.2", LOOP],
            "'wake' in 'a' sum to 0.8, not 1",
            True,
            ["0.75", "0.25", ""],
        ),
        (["a|go|a|.333", "a|go|b|.666", LOOP], "0.999, and count as if scaled", False, ["1/3", "2/3", ""]),
        (["a|go|a|0"], "sum to 0, not 1", True, [""]),
        (["a|go|a|7/0", "a|go|b|1/4", LOOP], "'7/0' divides by zero", True, ["", "1/4", ""]),
        (["a|go|a|3-Jan"], "is a date", True, [""]),
        (["a|go|a|-1", "a|go|b", LOOP], "is negative", True, ["", "", ""]),
        (["a|go|a|1e-320", "a|go|b", LOOP], "too small", True, ["", "", ""]),
        (["a|go|a|1", "a|go|b", LOOP], "leads to 'b' with probability 0", False, ["", "", ""]),
        (["a|go|a|1/4", "a|go|a"], "leads to 'a' twice", False, ["1"]),
        (["a|go|a||NaN"], "reward 'r1' of 'go' in 'a': 'NaN' is not a number", True, [""]),
        (["a|go|b"], "'b' has no action", False, ["", ""]),
        (["a|go|a", LOOP], "No run from the initial state reaches 'b'", False, [""]),
    ],
)
def test_each_problem_is_named_and_its_first_fix_puts_it_right(table, message, blocking, fixed):
    draft = typed(*table)
    (problem,) = problems_of(draft)
    assert message in problem.message
    assert problem.blocking == blocking
    assert problem.part in draft.parts
    draft = edited(draft, **problem.fixes[0].edit)
    assert problems_of(draft) == []
    assert [outcome.probability for action in draft.actions for outcome in action.outcomes] == fixed


KINDS = (
    "add_state add_action add_loop add_outcome add_objective move set set set_reward set_source set_target "
    "delete split_evenly rescale merge_outcomes pay_by_outcome pay_by_action add_row paste nonsense"
)
WORDS = ["", " ", "s1", "s3", "new", "a2", "r1", "min", "1/3", "0", "0,5", "-1", "1e999", "\ud800", '"', "p"]


def random_edit(draft, chance):
    def some(parts):
        return chance.choice([part.id for part in parts] or ["i0"])

    lines = ["\t".join(chance.choices(WORDS, k=chance.randint(1, 7))) for _ in range(chance.randint(0, 3))]
    edit = {
        "kind": chance.choice(KINDS.split()),
        "id": chance.choice([some(draft.parts.values()), some(draft.actions), f"i{chance.getrandbits(40)}"]),
        "outcome": f"i{chance.getrandbits(40)}",
        "state": some(draft.states),
        "to": some(draft.states),
        "action": some(draft.actions),
        "objective": some(draft.objectives),
        "field": chance.choice(["name", "probability", "labels", "sense", "unit", "initial"]),
        "value": chance.choice(WORDS),
        "x": chance.randrange(900),
        "y": chance.randrange(900),
        "cells": chance.choices(WORDS, k=chance.randint(0, 6)),
        "row": chance.choice(["", some(o for action in draft.actions for o in action.outcomes)]),
        "column": chance.choice([0, 0, 1, 2, 3, 4, 5, -1, 10**9]),
        "text": "\n".join(chance.choice([[], [], ["from\ta\tto\tp\tcost (min)"]]) + lines),
    }
    if chance.random() < 0.2:
        edit[chance.choice(list(edit))] = chance.choice([None, True, 1.5, [], {}, [[]], "i0"])
    return edit


@pytest.mark.parametrize("seed", range(4))
def test_whatever_is_done_to_a_draft_it_can_be_kept_and_fixed_into_a_model(seed):
    chance, draft, made = random.Random(seed), running_draft(), 0
    for _ in range(400):
        try:
            draft = edited(draft, **random_edit(draft, chance))
        except InputError:
            continue
        made += 1
        assert from_document(json.loads(json.dumps(to_document(draft)))) == draft
        fixed = draft if draft.states else edited(draft, "add_state", x=0, y=0)
        for _ in range(100):
            if not (blocking := [problem for problem in problems_of(fixed) if problem.blocking]):
                break
            fixed = edited(fixed, **chance.choice(blocking[0].fixes).edit)
        assert model_of(fixed).n_states == len(fixed.states)
    assert made > 60
