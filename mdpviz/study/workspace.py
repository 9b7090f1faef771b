"""The workspace file (JSON): models with their layout, the question and the scenarios.

Version 2 adds a question's `labels`, further kinds and objectives, and models without objectives.
Version 3 adds a question's `property`, scenarios of typed rules, and more than 20 scenarios.
It is also the first whose models may have rewards on outcomes.
Work is written in the first version that can hold it.
"""

import base64
import binascii
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import count
from typing import Any

from mdpviz.formats.grid import grid_of_text
from mdpviz.formats.origin import WORKSPACE_FORMAT, Origin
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
from mdpviz.study.document import study_from_document, study_to_document, version_for
from mdpviz.study.source import Source
from mdpviz.study.study import Study
from solver.errors import InputError
from solver.model import Model
from solver.strategies.strategy import Strategy

VERSION = 3
# The page pins up to the first number. Workspaces and other tabs may bring more, and none is dropped.
MOST_SCENARIOS, MOST_READ = 20, 1_000
# A larger model that came from a PRISM file is kept as that file alone.
WRITTEN_OUT_UP_TO = 5_000


@dataclass(frozen=True, eq=False)
class Scenario:
    name: str
    study: Study
    strategy: Strategy | None = None
    by_rules: bool = False
    """Whether its strategy is that of the study's typed rules."""


@dataclass(frozen=True, eq=False)
class Workspace:
    study: Study
    scenarios: tuple[Scenario, ...] = ()


def free_name(name: str, taken: Collection[str]) -> str:
    names = (f"{name} ({number})" if number > 1 else name for number in count(1))
    return next(name for name in names if name not in taken)


def with_scenarios(pinned: Iterable[Scenario], more: Iterable[Scenario]) -> tuple[Scenario, ...]:
    """A name in use gets a number. Only the very same scenario is not added again."""
    by_name = {scenario.name: scenario for scenario in pinned}
    for scenario in more:
        if scenario.name not in by_name or _content(by_name[scenario.name]) != _content(scenario):
            name = free_name(scenario.name, by_name)
            by_name[name] = scenario if name == scenario.name else replace(scenario, name=name)
    return tuple(by_name.values())


def _content(scenario: Scenario) -> tuple[str, bytes]:
    return scenario.study.source.digest, dump_json(scenario_to_document(scenario))


def scenario_to_document(scenario: Scenario, position: int = 0) -> dict[str, Any]:
    """`position` is that of its model among the workspace's."""
    study = scenario.study
    document = {"name": scenario.name, "model": position, "question": study_to_document(study)}
    if scenario.strategy:
        document["strategy"] = strategy_to_document(study.model, scenario.strategy)
    return document | ({"by_rules": True} if scenario.by_rules else {})


def write_source(source: Source) -> bytes:
    """A workspace that asks nothing."""
    models = [_source_to_document(source, as_file=True)]
    return dump_json({"format": WORKSPACE_FORMAT, "version": VERSION, "models": models})


def write_workspace(workspace: Workspace) -> bytes:
    studies = [workspace.study, *(scenario.study for scenario in workspace.scenarios)]
    sources = list(dict.fromkeys(study.source for study in studies))
    scenarios = [scenario_to_document(s, sources.index(s.study.source)) for s in workspace.scenarios]
    version = max(max(version_for(study), 1 if study.model.objectives else 2) for study in studies)
    if len(scenarios) > MOST_SCENARIOS or any(scenario.by_rules for scenario in workspace.scenarios):
        version = max(version, 3)
    if any(source.model.outcome_rewards for source in sources):
        version = max(version, 3)
    # A condition may use a constant or a formula, which only the model's file knows.
    as_files = {study.source for study in studies if study.asked or needs_its_file(study.model)}
    return dump_json(
        {
            "format": WORKSPACE_FORMAT,
            "version": version,
            "models": [_source_to_document(source, source in as_files) for source in sources],
            "question": study_to_document(workspace.study),
            "scenarios": scenarios,
        }
    )


def _source_to_document(source: Source, as_file: bool) -> dict[str, Any]:
    document: dict[str, Any] = {"sample": source.sample} if source.sample else {}
    if source.changes:
        document["changes"] = list(source.changes)
    if origin := source.origin:
        document["file"] = {
            "name": origin.filename,
            "base64": base64.b64encode(origin.data).decode(),
            "constants": dict(origin.constants),
            **({} if origin.initial is None else {"initial": origin.initial}),
        }
    if not origin or (source.model.n_states <= WRITTEN_OUT_UP_TO and not as_file):
        # Conditions are kept with the question.
        document["model"] = model_to_document(without_labels(source.model, source.model.conditions))
    return document


def read_workspace(data: bytes, find_sample: Callable[[str], Source | None]) -> Workspace:
    members = expect_object(parse_json(data), "The workspace")
    refuse_guessed_encoding(data)
    check_format(members, WORKSPACE_FORMAT, VERSION)
    require_keys(members, ("models",), "The workspace")
    models, entries = (
        expect_list(members["models"], "'models'"),
        expect_list(members.get("scenarios", []), "'scenarios'"),
    )
    if not 0 < len(models) <= MOST_READ + 1 or len(entries) > MOST_READ:
        raise InputError(f"A workspace holds one open model and up to {MOST_READ:,} scenarios.")
    sources, scenarios = [], []
    for number, entry in enumerate(models, 1):
        with errors_from(f"Model {number}"):
            sources.append(_source(expect_object(entry, "The entry"), find_sample))
    study = saved_study(sources[0], members.get("question", {}))
    for number, entry in enumerate(entries, 1):
        with errors_from(f"Scenario {number}"):
            scenarios.append(scenario_from_document(expect_object(entry, "The entry"), sources))
    return Workspace(study, tuple(scenarios))


def saved_study(source: Source, question: Any) -> Study:
    return study_from_document(source, {"labels": {}} | expect_object(question, "The question"))


def _source(members: dict[str, Any], find_sample: Callable[[str], Source | None]) -> Source:
    origin = _origin(expect_object(members["file"], "'file'")) if "file" in members else None
    changes = tuple(expect_text(c, "'changes'") for c in expect_list(members.get("changes", []), "'changes'"))
    # A sample may have changed since; then the saved model is kept, as the visitor's own.
    sample = find_sample(expect_text(members.get("sample", ""), "'sample'"))
    if sample and origin and sample.origin and _reading(origin) == _reading(sample.origin):
        return sample
    if origin and "model" not in members:
        return Source(origin.read(), origin=origin, changes=changes)
    require_keys(members, ("model",), "The entry")
    model = model_from_document(members["model"])
    if sample and model_to_document(sample.model) == model_to_document(model):
        return sample
    return Source(_with_its_picture(model, origin), origin=origin, changes=changes)


def _with_its_picture(model: Model, origin: Origin | None) -> Model:
    """A painted grid's map needs the picture, which only a model that was read from the text has."""
    with suppress(InputError):
        if origin and grid_of_text(origin.data.decode(errors="replace")):
            painted = origin.read()
            return painted if model_to_document(painted) == model_to_document(model) else model
    return model


def _reading(origin: Origin) -> tuple:
    return origin.data, origin.constants, origin.initial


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


def scenario_from_document(members: dict[str, Any], sources: list[Source]) -> Scenario:
    require_keys(members, ("name", "model", "question"), "The entry")
    position = expect_integer(members["model"], "'model'")
    if not 0 <= position < len(sources):
        raise InputError(f"'model' must be between 0 and {len(sources) - 1}.")
    study = saved_study(sources[position], members["question"])
    if not study.ask:
        raise InputError("The question has no target.")
    strategy = strategy_from_document(study.model, members["strategy"]) if "strategy" in members else None
    by_rules = members.get("by_rules") is True and bool(study.rules)
    return Scenario(expect_text(members["name"], "'name'"), study, strategy, by_rules)
