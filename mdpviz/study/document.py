"""What a study asks, as JSON. Workspaces and lessons hold this form, and links are read through it."""

from dataclasses import replace
from typing import Any, cast, get_args

from mdpviz.formats.prism.conditions import parse_labels
from mdpviz.formats.prism.formulas import parse_formulas
from mdpviz.formats.saved.json_document import (
    expect_choice,
    expect_list,
    expect_number,
    expect_object,
    expect_text,
    json_number,
    require_keys,
)
from mdpviz.study.questions import read_priority, read_probability, read_vector, read_weights
from mdpviz.study.requirements import requirement_texts
from mdpviz.study.source import Source
from mdpviz.study.study import COARSEST_GRID, FINEST_GRID, AskedProperty, Pairs, PropertyFile, Study
from mdpviz.study.targets import MOST_REMEMBERED, Remembered
from solver import limits
from solver.errors import InputError
from solver.numbers import quoted
from solver.queries.question import View
from solver.queries.witness import kinds_for
from solver.strategies.strategy import Kind


def version_for(study: Study) -> int:
    """The first version of a link or a workspace whose readers understand the question."""
    if study.asked or study.formulas or study.requirements or study.weights or study.priority:
        return 3
    measured = any(objective.measure.options for objective in study.chosen)
    return 2 if measured or study.labels or study.kind in ("pure", "rules") else 1


def study_to_document(study: Study) -> dict[str, Any]:
    made = study.asked.formulas if study.asked else ()
    document = {
        "labels": dict(study.labels) or None,
        "objectives": list(study.objectives),
        "view": study.view,
        "target": study.target and [*map(json_number, study.target)],
        "nu": json_number(study.nu),
        "expect": study.expect and [*map(json_number, study.expect)],
        "grid": json_number(study.grid),
        "kind": study.kind,
        "property": study.asked and _property_to_document(study.asked),
        "properties": study.properties and vars(study.properties),
        "formulas": {name: text for name, text in study.formulas if name not in made} or None,
        "requirements": list(study.requirements) or None,
        "weights": study.weights and [*map(json_number, study.weights)],
        "priority": [study.chosen[index].name for index in study.priority] or None,
        "rules": study.rules or None,
        "guessed": list(study.guessed) or None,
        "period": dict(study.period) or None,
        "ranges": {name: ends for name, *ends in study.ranges} or None,
        "remembered": [*map(_remembered_to_document, study.remembered)] or None,
    }
    return {key: value for key, value in document.items() if value is not None}


def _remembered_to_document(entry: Remembered) -> dict[str, Any]:
    numbers = {"target": entry.target, "floor": entry.floor}
    return {"objective": entry.objective} | {k: json_number(v) for k, v in numbers.items() if v is not None}


def _remembered(value: Any) -> Remembered:
    members = expect_object(value, "'remembered'")
    require_keys(members, ("objective", "target") if "floor" in members else ("objective",), "'remembered'")
    target, floor = (
        expect_number(members[key], f"'remembered', '{key}'") if key in members else None
        for key in ("target", "floor")
    )
    return Remembered(expect_text(members["objective"], "'remembered', 'objective'"), target, floor)


def _property_to_document(asked: AskedProperty) -> dict[str, Any]:
    parts = {"text": asked.text, "declarations": asked.declarations, "constants": dict(asked.constants)}
    return {key: value for key, value in parts.items() if value}


def study_from_document(source: Source, document: Any) -> Study:
    """Every key may be absent."""
    members = expect_object(document, "The question")
    study = _with_demands(_with_objectives(source, members), members)
    view = cast(View, expect_choice(members.get("view", study.view), get_args(View), "'view'"))
    study = replace(study, view=view, rules=expect_text(members.get("rules", ""), "'rules'"))
    if "target" in members:
        target = read_vector(study.selected, expect_list(members["target"], "'target'"), "The target")
        study = replace(study, target=target)
    if "expect" in members and view == "both":
        expect = read_vector(study.selected, expect_list(members["expect"], "'expect'"), "The expectation")
        study = replace(study, expect=expect)
    if "nu" in members:
        study = replace(study, nu=read_probability(members["nu"]))
    if "kind" in members:
        study = replace(study, kind=cast(Kind, expect_choice(members["kind"], kinds_for(view), "'kind'")))
    if "properties" in members:
        file = expect_object(members["properties"], "'properties'")
        require_keys(file, ("name", "text"), "'properties'")
        name, text = (expect_text(file[key], f"'properties', '{key}'") for key in ("name", "text"))
        study = replace(study, properties=PropertyFile(name, text))
    remembered = expect_list(members.get("remembered", []), "'remembered'")[:MOST_REMEMBERED]
    study = replace(study, remembered=tuple(map(_remembered, remembered)))
    guessed = [
        expect_text(name, "'guessed'") for name in expect_list(members.get("guessed", []), "'guessed'")
    ]
    study = replace(study, guessed=tuple(guessed), period=_pairs(members.get("period", {}), "'period'"))
    ranges = expect_object(members.get("ranges", {}), "'ranges'")
    study = replace(study, ranges=tuple(_range(*entry) for entry in ranges.items()))
    grid = expect_number(members.get("grid", study.grid), "'grid'")
    if not FINEST_GRID <= grid <= COARSEST_GRID:
        raise InputError(
            f"'grid' must be between {float(FINEST_GRID)} and {float(COARSEST_GRID)}, not {float(grid):g}."
        )
    return replace(study, grid=grid)


def _with_objectives(source: Source, members: dict[str, Any]) -> Study:
    study = Study.default(source)
    if "labels" in members:
        labels = tuple(parse_labels(dict(_pairs(members["labels"], "'labels'"))).items())
        study = replace(study, labels=labels)
        study = replace(study, objectives=Study.default(Source(study.model)).objectives)
    if "formulas" in members:
        study = study.with_formulas(parse_formulas(dict(_pairs(members["formulas"], "'formulas'"))))
    if "property" in members:
        asked = expect_object(members["property"], "'property'")
        require_keys(asked, ("text",), "'property'")
        text, file = (
            expect_text(asked.get(key, ""), f"'property', '{key}'") for key in ("text", "declarations")
        )
        return study.with_property(
            AskedProperty(text, file, _pairs(asked.get("constants", {}), "'constants'"))
        )
    listed = expect_list(members.get("objectives", [*study.objectives]), "'objectives'")
    names = [expect_text(name, "'objectives'") for name in listed]
    limits.OBJECTIVES.check(len(names), "The question has")
    return study.selecting(names) if names or study.objectives else study


def _with_demands(study: Study, members: dict[str, Any]) -> Study:
    def texts(key: str) -> list[str]:
        return [expect_text(text, f"'{key}'") for text in expect_list(members.get(key, []), f"'{key}'")]

    study = study.requiring(requirement_texts(texts("requirements")))
    listed = expect_list(members.get("weights", []), "'weights'")
    weights = read_weights(study.selected, listed) if listed else None
    priority = read_priority(study.selected, texts("priority")) if texts("priority") else ()
    return study.optimising(weights, priority) if weights or priority else study


def _range(name: str, value: Any) -> tuple[str, str, str]:
    place = f"'ranges', {quoted(name)}"
    if len(ends := expect_list(value, place)) != 2:
        raise InputError(f"{place}: a range has two ends, not {len(ends)}.")
    return name, expect_text(ends[0], place), expect_text(ends[1], place)


def _pairs(value: Any, place: str) -> Pairs:
    return tuple((name, expect_text(text, place)) for name, text in expect_object(value, place).items())
