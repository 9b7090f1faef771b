"""Have Storm build a model's states, first in floats and, if it is small, again in fractions.

Runs in the child process.
"""

import re
import tarfile
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import stormpy
import stormpy.io
from stormpy import developer

from mdpviz.formats.building.model_arrays import small_enough_for_fractions, with_intended_fractions
from mdpviz.formats.building.model_types import CONTINUOUS_TIME, check_model_type
from mdpviz.formats.storm import jani
from mdpviz.formats.storm.extraction import extract
from solver import limits
from solver.arrays import IntArray
from solver.errors import InputError, LimitError
from solver.model import Model
from solver.model.validation import FLOAT_NOISE, RESCALED_WITHIN
from solver.numbers import parse_number, quoted

# Given whether fractions are wanted, builds Storm's model.
Builder = Callable[[bool], Any]

_OUT_OF_BOUNDS = "out_of_bounds"
_IN_FLOATS = (
    "Storm computed this model's numbers in floating point, where a difference such as 1000.3 - 1000 loses "
    "digits. Error bounds and verdicts hold for the numbers that Storm gave, which may be that far from the "
    "file's. A file in the PRISM language has no such loss."
)
_HUGE_EXPONENT = re.compile(r"(?<![\w.])[\d.]++[eE][+-]?0*+\d{4,}\b")


def build(path: Path, language: str, constants: jani.Values) -> tuple[Model, IntArray]:
    """The checked model and its initial states."""
    builder: Builder
    if language == "drn":
        _count_drn_choices(path)
        builder, variables, rewards = partial(_from_drn, path), None, _check_drn_header(path)
    elif language == "umb":
        _check_unpacked_size(path)
        builder, variables, rewards = partial(_from_umb, path), None, []
    else:
        program = jani.parse(path, constants)
        builder, variables, rewards = (
            partial(_explore, program.description),
            program.variables,
            program.rewards,
        )
    rounded = builder(False)
    computed = language == "jani" or _has_computed_rewards(rounded)
    model, starts = extract(rounded, variables, rewards)
    notes = (*model.warnings, _IN_FLOATS) if computed else model.warnings
    if not small_enough_for_fractions(model.n_states, model.n_transitions):
        return replace(model, warnings=notes), starts
    try:
        precise = builder(True)
    except RuntimeError:
        note = (
            "Storm cannot compute this model in fractions (roots, log or mod?), so its numbers are rounded."
        )
        return replace(model, warnings=(*model.warnings, note, _IN_FLOATS)), starts
    if precise.is_exact:
        return extract(precise, variables, rewards)
    return replace(with_intended_fractions(model), warnings=notes), starts


def _has_computed_rewards(built: Any) -> bool:
    """Storm takes the mean of transitions' rewards, and divides a state's by a rate that it has rounded."""
    rated = check_model_type(built.model_type.name) in CONTINUOUS_TIME
    return any(
        one.has_transition_rewards or (rated and one.has_state_rewards and one.has_state_action_rewards)
        for one in built.reward_models.values()
    )


def _explore(description: Any, exact: bool) -> Any:
    try:
        return _explore_once(description, exact, checks=True)
    except RuntimeError as error:
        if not _is_rounding(str(error)):
            raise
    # Storm's check has no tolerance: in floats it rejects 0.7 + 0.2 + 0.1. The sums are checked again later.
    built = _explore_once(description, exact, checks=False)
    if built.labeling.contains_label(_OUT_OF_BOUNDS) and list(built.labeling.get_states(_OUT_OF_BOUNDS)):
        raise InputError("An update takes a variable out of its declared range.")
    return built


def _is_rounding(message: str) -> bool:
    try:
        if found := re.search(r"actually sum to ([^)]+)\)", message):
            return abs(parse_number(found[1], "") - 1) <= RESCALED_WITHIN
        if found := re.search(r"evaluates to negative value (\S+?)\.?$", message):
            return parse_number(found[1], "") >= -FLOAT_NOISE
    except InputError:
        pass
    return False


def _explore_once(description: Any, exact: bool, checks: bool) -> Any:
    options = stormpy.BuilderOptions(build_full=True)
    options.set_build_choice_origins(False)
    options.set_exploration_checks(checks)
    options.set_add_out_of_bounds_state(not checks)
    if exact:
        return stormpy.build_model[stormpy.Rational](description, options=options)
    most = limits.STATES.value
    exploration = developer.ExplicitModelBuilderOptions[float]()
    exploration.exploration_state_limit = min(most + 1, 2**32 - 1)
    built = developer.make_explicit_model_builder[float](description, options, None, exploration).build()
    if built.nr_states > most:
        raise LimitError(
            f"The model has more than {most:,} states, which is the limit. "
            f"The setting {limits.STATES.setting} raises it."
        )
    return built


def _count_drn_choices(path: Path) -> None:
    """Older files have no `@nr_choices`, without which Storm does not read the names of actions."""
    header, start, body = path.read_text(encoding="utf-8").partition("\n@model")
    if start and "\n@nr_choices" not in header:
        choices = len(re.findall(r"(?m)^[ \t]*action\b", body))
        path.write_text(f"{header}\n@nr_choices\n{choices}{start}{body}", encoding="utf-8")


def _check_drn_header(path: Path) -> list[str]:
    """Refuse what the header shows to be of no use, and return the names of its rewards."""
    text = re.sub(r"(?m)^//.*", "", path.read_text(encoding="utf-8"))
    # Storm would spell out all the digits of 1e999999999.
    if found := _HUGE_EXPONENT.search(text):
        line = text.count("\n", 0, found.start()) + 1
        raise InputError(f"Line {line}: the exponent of {quoted(found[0])} is out of range.")
    header = text.partition("\n@model")[0]
    fields = {key: value.strip() for key, value in re.findall(r"(?m)^@(\w+):?([^@]*)", header)}
    if "type" not in fields:
        raise InputError("This is not a DRN model: the line '@type:' is missing.")
    check_model_type(fields["type"])
    if fields.get("parameters") or re.search("interval|parametric", fields.get("value_type", "")):
        raise InputError("The model has parameters or intervals. mdpviz needs plain probabilities.")
    for key, limit in (("nr_states", limits.STATES), ("nr_choices", limits.TRANSITIONS)):
        if fields.get(key, "").isdecimal():
            limit.check(int(fields[key][:30]), "The model has at least")
    return fields.get("reward_models", "").split()


def _from_drn(path: Path, exact: bool) -> Any:
    options = stormpy.io.DirectEncodingParserOptions()
    options.build_choice_labeling = True
    return stormpy.build_model_from_drn[stormpy.Rational if exact else float](path, options=options)


def _check_unpacked_size(path: Path) -> None:
    total = 0
    try:
        with tarfile.open(path) as archive:
            for member in archive:
                total += member.size + tarfile.BLOCKSIZE
                limits.FILE_BYTES.check(total, "Unpacked, the file has at least")
    except (tarfile.TarError, EOFError, OSError):
        raise InputError("This is not a UMB archive, or it is damaged.") from None


def _from_umb(path: Path, exact: bool) -> Any:
    options = stormpy.io.UmbImportOptions()
    options.build_choice_labeling = options.build_state_valuations = True
    kinds = stormpy.io.UmbImportValueType
    options.value_type = kinds.DEFAULT if exact else kinds.DOUBLE
    return stormpy.build_model_from_umb(path, options=options)
