"""A visitor's choices as JSON. Workspaces hold this form, and links are read through it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, cast, get_args

from mdpviz.formats.prism.conditions import parse_labels, with_labels, without_labels
from mdpviz.formats.saved.json_document import (
    expect_choice,
    expect_list,
    expect_number,
    expect_object,
    expect_text,
    json_number,
)
from mdpviz.study.questions import read_probability, read_vector
from mdpviz.study.study import COARSEST_GRID, FINEST_GRID, Controls, Source
from solver import limits
from solver.errors import InputError
from solver.model import Model
from solver.model.objective import Measure, Sense, parse_objective
from solver.queries.question import View
from solver.queries.witness import kinds_for
from solver.strategies.strategy import Kind


def relabelled(model: Model, labels: Mapping[str, str]) -> Model:
    """The model with these conditions and no others. They replace any of its labels with the same names."""
    if list(model.conditions.items()) == list(labels.items()):
        return model
    return with_labels(without_labels(model, [*model.conditions, *labels]), labels)


def source_for(source: Source, controls: Controls) -> Source:
    """The source whose model has the labels that the controls define."""
    model = relabelled(source.model, dict(controls.labels))
    return source if model is source.model else replace(source, model=model)


def _parsed(model: Model, controls: Controls) -> list[tuple[str, Sense | None, Measure | None]]:
    """Names may hold colons, so only the model can tell where one ends."""
    rewards = (name for objective in model.objectives for name in (objective.name, objective.source))
    known = {*rewards, *model.labels, *model.clocks, *dict(controls.labels)}
    return [parse_objective(text, known) for text in controls.objectives]


def minimised(model: Model, controls: Controls) -> list[bool]:
    return [sense == "min" for _, sense, _ in _parsed(model, controls)]


def needs_version_2(model: Model, controls: Controls) -> bool:
    """Whether the first release could not read them."""
    plain = all(measure is None for _, _, measure in _parsed(model, controls))
    return bool(controls.labels) or controls.kind in ("pure", "rules") or not plain


def controls_to_document(controls: Controls) -> dict[str, Any]:
    document = {
        "labels": dict(controls.labels) or None,
        "objectives": list(controls.objectives),
        "view": controls.view,
        "target": controls.target and [*map(json_number, controls.target)],
        "nu": json_number(controls.nu),
        "expect": controls.expect and [*map(json_number, controls.expect)],
        "grid": json_number(controls.grid),
        "kind": controls.kind,
    }
    return {key: value for key, value in document.items() if value is not None}


def controls_from_document(model: Model, document: Any) -> Controls:
    """Every key may be absent. With `labels`, the controls are for the model that `source_for` gives."""
    members = expect_object(document, "The question")
    if "labels" in members:
        given = expect_object(members["labels"], "'labels'")
        texts = {name: expect_text(condition, "'labels'") for name, condition in given.items()}
        model = relabelled(model, parse_labels(texts))
    controls = Controls.default(model)
    names = [
        expect_text(name, "'objectives'")
        for name in expect_list(members.get("objectives", [*controls.objectives]), "'objectives'")
    ]
    limits.OBJECTIVES.check(len(names), "The question has")
    chosen = model.select(names) if names or controls.objectives else model
    view = cast(View, expect_choice(members.get("view", controls.view), get_args(View), "'view'"))
    controls = replace(Controls.of(chosen), view=view)
    if "target" in members:
        controls = replace(
            controls, target=read_vector(chosen, expect_list(members["target"], "'target'"), "The target")
        )
    if "expect" in members and view == "both":
        controls = replace(
            controls,
            expect=read_vector(chosen, expect_list(members["expect"], "'expect'"), "The expectation"),
        )
    if "nu" in members:
        controls = replace(controls, nu=read_probability(members["nu"]))
    if "kind" in members:
        controls = replace(
            controls, kind=cast(Kind, expect_choice(members["kind"], kinds_for(view), "'kind'"))
        )
    grid = expect_number(members.get("grid", controls.grid), "'grid'")
    if not FINEST_GRID <= grid <= COARSEST_GRID:
        raise InputError(
            f"'grid' must be between {float(FINEST_GRID)} and {float(COARSEST_GRID)}, not {float(grid):g}."
        )
    return replace(controls, grid=grid)
