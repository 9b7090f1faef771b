"""The workspace file (JSON): models with their layout, the question and the scenarios.

Version 2 adds a question's `labels`, further kinds and objectives, and models without objectives.
Other work is written as version 1.
"""

import base64
import binascii
from collections.abc import Callable
from typing import Any

from mdpviz import formats
from mdpviz.formats.prism.conditions import needs_its_file, without_labels
from mdpviz.formats.saved.json_document import (
    check_format,
    dump_json,
    expect_integer,
    expect_list,
    expect_object,
    expect_text,
    parse_json,
    require_keys,
)
from mdpviz.formats.saved.model_json import model_from_document, model_to_document
from mdpviz.formats.saved.strategy import strategy_from_document, strategy_to_document
from mdpviz.formats.text.files import errors_from, refuse_guessed_encoding
from mdpviz.study.document import controls_from_document, controls_to_document, needs_version_2, source_for
from mdpviz.study.study import MOST_SCENARIOS, Controls, Origin, Scenario, Source, Workspace
from solver.errors import InputError
from solver.model import Model

FORMAT, VERSION = "mdpviz-workspace", 2
# A larger model that came from a PRISM file is kept as that file alone.
WRITTEN_OUT_UP_TO = 5_000


def write_workspace(workspace: Workspace) -> bytes:
    sources = {
        id(source.model): source for source in (workspace.source, *(s.source for s in workspace.scenarios))
    }
    position = {key: index for index, key in enumerate(sources)}
    scenarios = []
    for scenario in workspace.scenarios:
        model = scenario.source.model
        entry = {
            "name": scenario.name,
            "model": position[id(model)],
            "question": controls_to_document(scenario.controls),
        }
        scenarios.append(
            entry
            | ({"strategy": strategy_to_document(model, scenario.strategy)} if scenario.strategy else {})
        )
    return dump_json(
        {
            "format": FORMAT,
            "version": _version(workspace),
            "models": [_source_to_document(source) for source in sources.values()],
            "question": controls_to_document(workspace.controls),
            "scenarios": scenarios,
        }
    )


def _version(workspace: Workspace) -> int:
    parts: list[Workspace | Scenario] = [workspace, *workspace.scenarios]
    return (
        2
        if any(
            needs_version_2(part.source.model, part.controls) or not part.source.model.objectives
            for part in parts
        )
        else 1
    )


def _source_to_document(source: Source) -> dict[str, Any]:
    document: dict[str, Any] = {"sample": source.sample} if source.sample else {}
    if origin := source.origin:
        document["file"] = {
            "name": origin.filename,
            "base64": base64.b64encode(origin.data).decode(),
            "constants": dict(origin.constants),
            **({} if origin.initial is None else {"initial": origin.initial}),
        }
    if not origin or (source.model.n_states <= WRITTEN_OUT_UP_TO and not needs_its_file(source.model)):
        # Conditions are kept with the question.
        document["model"] = model_to_document(without_labels(source.model, source.model.conditions))
    return document


def is_workspace(data: bytes, filename: str) -> bool:
    """A cheap look, in any of the encodings that JSON is read in."""
    marker = f'"{FORMAT}"'
    return filename.lower().endswith(".json") and any(
        marker.encode(codec) in data for codec in ("ascii", "utf-16-le")
    )


def read_workspace(data: bytes, find_sample: Callable[[str], Source | None]) -> Workspace:
    members = expect_object(parse_json(data), "The workspace")
    refuse_guessed_encoding(data)
    check_format(members, FORMAT, VERSION)
    require_keys(members, ("models",), "The workspace")
    models, entries = (
        expect_list(members["models"], "'models'"),
        expect_list(members.get("scenarios", []), "'scenarios'"),
    )
    if not 0 < len(models) <= MOST_SCENARIOS + 1 or len(entries) > MOST_SCENARIOS:
        raise InputError(f"A workspace holds one open model and up to {MOST_SCENARIOS} scenarios.")
    sources, scenarios = [], []
    for number, entry in enumerate(models, 1):
        with errors_from(f"Model {number}"):
            sources.append(_source(expect_object(entry, "The entry"), find_sample))
    first, controls = _asked(sources, 0, members.get("question", {}))
    for number, entry in enumerate(entries, 1):
        with errors_from(f"Scenario {number}"):
            scenarios.append(_scenario(expect_object(entry, "The entry"), sources))
    return Workspace(first, controls, tuple(scenarios))


def _asked(sources: list[Source], position: int, question: Any) -> tuple[Source, Controls]:
    """The labelled source takes the plain one's place, so that questions with the same labels share it."""
    members: dict[str, Any] = {"labels": {}} | expect_object(question, "The question")
    controls = controls_from_document(sources[position].model, members)
    sources[position] = source_for(sources[position], controls)
    return sources[position], controls


def _source(members: dict[str, Any], find_sample: Callable[[str], Source | None]) -> Source:
    origin = _origin(expect_object(members["file"], "'file'")) if "file" in members else None
    if origin and "model" not in members:
        return Source(read_origin(origin), origin=origin)
    require_keys(members, ("model",), "The entry")
    model = model_from_document(members["model"])
    # A sample may have changed since; then the saved model is kept, as the visitor's own.
    sample = expect_text(members.get("sample", ""), "'sample'")
    if (current := find_sample(sample)) and model_to_document(current.model) == model_to_document(model):
        return current
    return Source(model, origin=origin)


def read_origin(origin: Origin) -> Model:
    return formats.read(
        origin.data, origin.filename, constants=dict(origin.constants), initial=origin.initial
    )


def _origin(members: dict[str, Any]) -> Origin:
    require_keys(members, ("name", "base64"), "'file'")
    try:
        data = base64.b64decode(expect_text(members["base64"], "'base64'").encode(), validate=True)
    except binascii.Error:
        raise InputError("'base64': the file's content is damaged.") from None
    constants = expect_object(members.get("constants", {}), "'constants'")
    return Origin(
        data,
        expect_text(members["name"], "'name'"),
        tuple((name, expect_text(value, "'constants'")) for name, value in constants.items()),
        expect_text(members["initial"], "'initial'") if "initial" in members else None,
    )


def _scenario(members: dict[str, Any], sources: list[Source]) -> Scenario:
    require_keys(members, ("name", "model", "question"), "The entry")
    position = expect_integer(members["model"], "'model'")
    if not 0 <= position < len(sources):
        raise InputError(f"'model' must be between 0 and {len(sources) - 1}.")
    source, controls = _asked(sources, position, members["question"])
    if not controls.target:
        raise InputError("The question has no target.")
    strategy = strategy_from_document(source.model, members["strategy"]) if "strategy" in members else None
    return Scenario(expect_text(members["name"], "'name'"), source, controls, strategy)
