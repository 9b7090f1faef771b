"""A visitor's choices as JSON. Workspaces hold this form, and links are read through it."""

from dataclasses import replace
from typing import Any, cast, get_args

from mdpviz.formats.json_document import (
    expect_choice,
    expect_list,
    expect_number,
    expect_object,
    expect_text,
    json_number,
)
from mdpviz.questions import read_probability, read_vector
from mdpviz.scenario import COARSEST_GRID, FINEST_GRID, Choices
from solver import limits
from solver.errors import InputError
from solver.model import Model
from solver.question import View
from solver.strategies.strategy import Kind
from solver.witness import KINDS_FOR


def choices_to_document(choices: Choices) -> dict[str, Any]:
    document = {
        "objectives": list(choices.objectives),
        "view": choices.view,
        "target": choices.target and [*map(json_number, choices.target)],
        "nu": json_number(choices.nu),
        "expect": choices.expect and [*map(json_number, choices.expect)],
        "grid": json_number(choices.grid),
        "kind": choices.kind,
    }
    return {key: value for key, value in document.items() if value is not None}


def choices_from_document(model: Model, document: Any) -> Choices:
    """Every key may be absent."""
    members, choices = expect_object(document, "The question"), Choices.default(model)
    names = [
        expect_text(name, "'objectives'")
        for name in expect_list(members.get("objectives", [*choices.objectives]), "'objectives'")
    ]
    limits.OBJECTIVES.check(len(names), "The question has")
    chosen = model.select(names)
    view = cast(View, expect_choice(members.get("view", choices.view), get_args(View), "'view'"))
    choices = replace(Choices.of(chosen), view=view)
    if "target" in members:
        choices = replace(
            choices, target=read_vector(chosen, expect_list(members["target"], "'target'"), "The target")
        )
    if "expect" in members and view == "both":
        choices = replace(
            choices, expect=read_vector(chosen, expect_list(members["expect"], "'expect'"), "The expectation")
        )
    if "nu" in members:
        choices = replace(choices, nu=read_probability(members["nu"]))
    if "kind" in members:
        choices = replace(choices, kind=cast(Kind, expect_choice(members["kind"], KINDS_FOR[view], "'kind'")))
    grid = expect_number(members.get("grid", choices.grid), "'grid'")
    if not FINEST_GRID <= grid <= COARSEST_GRID:
        raise InputError(
            f"'grid' must be between {float(FINEST_GRID)} and {float(COARSEST_GRID)}, not {float(grid):g}."
        )
    return replace(choices, grid=grid)
