"""Reading a PRISM file: its model, its constants and the directions that its comments state."""

import json
import re
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np

from mdpviz.formats.building.measures import with_measures
from mdpviz.formats.building.names import ProgramText
from mdpviz.formats.errors import LanguageError, several_initial_states
from mdpviz.formats.prism import writing as prism
from mdpviz.formats.prism.language.budget import Budget
from mdpviz.formats.prism.language.building import Built, build
from mdpviz.formats.prism.language.comments import Comments, Note
from mdpviz.formats.prism.language.conditions import meeting
from mdpviz.formats.prism.language.declarations import Constants, Declarations, Values
from mdpviz.formats.prism.language.parsing import parse_expression, parse_program
from mdpviz.formats.prism.language.rewards import reward_names
from mdpviz.formats.prism.language.syntax import Program
from mdpviz.formats.text.files import decode
from solver.errors import InputError
from solver.model import Model
from solver.model.building import unknown_initial_state
from solver.numbers import quoted

# An export gives a reward's real name in such a note. One for an "objective" states its direction too.
_EXPORTED_NAME = re.compile(r'^// mdpviz (objective|reward) (\S+): (".*")$', re.MULTILINE)
_EXPORT_HEADING = "Written by mdpviz."


def read(data: bytes, constants: Values, initial: str | None) -> Model:
    """`constants` override the file's. `initial` is a state's name, or a condition that one state meets."""
    source, budget = _source(data), Budget()
    declarations = Declarations(parse_program(source, budget), constants)
    exported = _exported_names(source)
    rewards = tuple(exported.get(word, word) for word in reward_names(declarations.program))
    built = build(declarations, ProgramText(source, tuple(constants.items()), rewards), budget)
    model = _annotated(built.model, declarations.program, source)
    if initial is not None:
        return replace(model, initial=_chosen(initial, built._replace(model=model), declarations))
    if built.starts > 1:
        raise several_initial_states(model.state_names, range(built.starts))
    return model


def numeric_constants(data: bytes, constants: Values) -> dict[str, int | Fraction | None]:
    """None stands for a value that is missing, or rests on one that is."""
    return Constants(parse_program(_source(data), Budget()), constants).numbers()


def stated_directions(data: bytes) -> set[str]:
    """The objectives for which a comment says whether less or more is better."""
    source = _source(data)
    notes = _reward_notes(parse_program(source, Budget()), Comments(source))
    stated = {word for word, note in notes.items() if note.sense}
    stated |= {word for kind, word, _ in _EXPORTED_NAME.findall(source) if kind == "objective"}
    exported = _exported_names(source)
    return {exported.get(word, word) for word in stated}


def _exported_names(source: str) -> dict[str, str]:
    names = {}
    for _, word, texts in _EXPORTED_NAME.findall(source):
        with suppress(ValueError, RecursionError):
            names[word] = json.loads(f"[{texts}]")[0]
    return names


def constant_notes(data: bytes) -> dict[str, Note]:
    """A note for every constant, which is empty where there is no comment."""
    source = _source(data)
    comments = Comments(source)
    return {one.name: comments.note(one.place.line) for one in parse_program(source, Budget()).constants}


def _source(data: bytes) -> str:
    source = re.sub(r"\r\n?", "\n", decode(data))
    if not source.strip():
        raise InputError("The file is empty.")
    return "\n".join(line.rstrip() for line in source.split("\n"))


def _reward_notes(program: Program, comments: Comments) -> dict[str, Note]:
    pairs = zip(reward_names(program), program.rewards, strict=True)
    return {name: comments.note(structure.place.line) for name, structure in pairs}


def _annotated(model: Model, program: Program, source: str) -> Model:
    comments = Comments(source)
    notes = _reward_notes(program, comments)
    objectives = tuple(
        replace(objective, sense=note.sense or "max", unit=note.unit)
        for objective, note in zip(model.objectives, notes.values(), strict=False)
    )
    title, description = comments.heading()
    description = "" if description.startswith(_EXPORT_HEADING) else description
    model = replace(model, objectives=objectives or model.objectives, name=title, description=description)
    model = prism.with_original_names(replace(model, warnings=(*comments.doubts(), *model.warnings)), source)
    measures = {word: note.measure for word, note in notes.items()} | prism.noted_measures(source)
    named = zip(model.objectives, notes, strict=False)
    return with_measures(model, {objective.name: measures[word] for objective, word in named})


def _chosen(initial: str, built: Built, declarations: Declarations) -> int:
    names = built.model.state_names
    with suppress(ValueError):
        return names.index(initial)
    # A state's name has commas where a condition has "&", so its variables may come in any order.
    text = initial if "(" in initial else initial.replace(",", "&")
    try:
        is_condition = parse_expression(text).operands or initial.strip() in declarations.scope().known()
    except LanguageError:
        is_condition = False
    if not is_condition:
        raise unknown_initial_state(initial, names)
    try:
        states = np.flatnonzero(meeting(text, declarations.scope(), built.columns, len(names)))
    except LanguageError as error:
        # Its place is not one in the file.
        raise InputError(
            f"The initial state {quoted(initial)} is not a state of the model. Read as a condition: {error}"
        ) from None
    if not len(states):
        raise unknown_initial_state(initial, names)
    if len(states) > 1:
        raise several_initial_states(names, states, f"{len(states):,} states meet {quoted(initial)}")
    return int(states[0])
