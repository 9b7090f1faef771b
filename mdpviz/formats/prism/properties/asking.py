"""From a property to a model's objectives and target."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from mdpviz.formats.building.constants import Constants, check_given, missing_constants, parse_constants
from mdpviz.formats.prism.language.syntax import suggestion
from mdpviz.formats.prism.properties.fitting import Expansion, Fitting
from mdpviz.formats.prism.properties.goals import Goal, Property, read_properties
from mdpviz.formats.prism.properties.paths import path_text
from mdpviz.formats.text.files import FilePath, decode, errors_from, read_file
from solver import limits
from solver.errors import InputError
from solver.measures.product import check_measures, product_of
from solver.model import Model
from solver.numbers import Vector, quoted

_CONSTANT_TYPES = ("int", "double", "bool")
# Values to try for open constants. There are two sets, since one might divide by zero.
_TRIALS = ({"int": 3, "double": "1/2", "bool": True}, {"int": 17, "double": "2/7", "bool": False})


@dataclass(frozen=True)
class Asked:
    """A property as a question about a model: `Explorer(asked.model, asked.objectives)` answers it.

    Attributes:
        model: The model, with a label for each condition that the property needs, and its formulas.
        objectives: One for each operator of the property, in order, as `Explorer` reads them.
        thresholds: Each objective's threshold, or None if it has `=?`.
        strict: Which thresholds must be beaten, not only met. A target always asks that they are met.
        notes: Sentences on where the question differs from PRISM's.
        universal: The property asks whether every strategy meets its one threshold, as `P>=1 [G c]` and
            `Pmin>=1 [G c]` do. The objective's direction is still the one in which the threshold is good.
    """

    model: Model
    objectives: tuple[str, ...]
    thresholds: tuple[Fraction | None, ...]
    strict: tuple[bool, ...]
    notes: tuple[str, ...]
    universal: bool = False

    @property
    def target(self) -> Vector | None:
        """The thresholds, if every objective has one."""
        given = tuple(value for value in self.thresholds if value is not None)
        return given if len(given) == len(self.thresholds) else None


def ask_property(
    model: Model, text: str | None = None, *, file: FilePath | None = None, constants: Constants = None
) -> Asked:
    """A PRISM property as a question about the model.

    Args:
        model: The model whose variables, labels and rewards the property speaks of.
        text: A property, such as `Pmax=? [F "goal"]`. With a `file`, it may also be the name or the number
            of one of its properties; by default it is the first that is supported for this model.
        file: The path of a property file. A property in `text` sees its constants, formulas and labels.
        constants: Values for the file's open constants, as a mapping or as text such as "k=3,p=0.5".

    Returns:
        The objectives and thresholds, and the model to ask them of.

    Raises:
        InputError: If the file cannot be read, or the property is faulty, is not supported, does not fit
            the model, or needs a constant that has no value.
    """
    return ask(model, find_property(text, file, model=model), constants)


def find_property(
    text: str | None, file: FilePath | None = None, *, source: str = "", model: Model | None = None
) -> Property:
    """`source` is the text of a property file, and counts if no `file` is given.

    Without `text` it is the first that is supported: for the `model`, if there is one.
    """
    if file is None:
        listed = read_properties(source)
    else:
        data = read_file(file)
        with errors_from(os.fspath(file)):
            listed = read_properties(source := decode(data))
            if text is None and not listed:
                raise InputError("The file has no property.")
    if text is None and listed:
        understood = [one for one in listed if one.goals] or listed
        return next((one for one in understood if model is None or not why_not(model, one)), understood[0])
    known = {str(number): one for number, one in enumerate(listed, 1)} | {p.name: p for p in listed if p.name}
    if (word := (text or "").strip().strip('"')) in known:
        return known[word]
    if listed and "[" not in word:
        offered = ", ".join(quoted(one.name or str(number)) for number, one in enumerate(listed[:12], 1))
        raise InputError(
            f"The file has no property {quoted(word)}.{suggestion(word, known) or f' Try {offered}.'}"
        )
    if len(typed := read_properties(text or "")) != 1:
        raise InputError(f"Give one property, not {len(typed)}. Several objectives go into multi(…, …).")
    # Read alone first, so that an error's place is one in the text.
    return read_properties(f"{source}\n;{text}")[-1] if typed[0].goals else typed[0]


def open_constants(model: Model, entry: Property) -> dict[str, str]:
    """The constants that the property needs and neither its file nor the model fixes, with their types."""
    expansion = Expansion(model, entry.declared, {})
    for goal in entry.goals:
        budget = goal.spending.limit if goal.spending else ""
        for text in (goal.reward, goal.condition, goal.steps, goal.discount, goal.threshold, budget):
            expansion.expanded(text)
        if goal.path:
            path_text(goal.path, expansion.expanded)
    return expansion.missing


def why_not(model: Model, entry: Property) -> str:
    """Empty if the property can be asked, once its open constants are given; else a sentence."""
    if entry.unsupported:
        return entry.unsupported
    try:
        missing = open_constants(model, entry)
    except InputError as error:
        return str(error)
    for values in _TRIALS if missing else _TRIALS[:1]:
        try:
            _try_out(model, entry, parse_constants({name: values[kind] for name, kind in missing.items()}))
        except InputError as error:
            refusal = str(error)
        else:
            return ""
    return refusal


def _try_out(model: Model, entry: Property, trial: Mapping[str, Fraction | bool]) -> None:
    goals = _with_numbers_in_range(model, entry, trial) if trial else entry.goals
    asked = _fitted(model, replace(entry, goals=goals), trial)
    check_measures(chosen := asked.model.select(asked.objectives))
    # Beside other objectives, a total must be finite. The product tells, and is small if it counts no steps.
    has_total = any(goal.kind == "total" for goal in goals)
    if len(goals) > 1 and has_total and not trial and not any(goal.steps for goal in goals):
        product_of(chosen)


def _with_numbers_in_range(
    model: Model, entry: Property, trial: Mapping[str, Fraction | bool]
) -> tuple[Goal, ...]:
    """A trial value says nothing of a number's range, so one that rests on it gets a harmless stand-in."""

    def is_open(text: str) -> bool:
        (expansion := Expansion(model, entry.declared, {})).expanded(text)
        if expansion.missing:
            Fitting(model, Expansion(model, entry.declared, trial)).number(text)
        return bool(expansion.missing)

    discount = next((g.discount for g in entry.goals if g.discount and not is_open(g.discount)), "1/2")
    goals = []
    for index, goal in enumerate(entry.goals):
        stand_ins = {"reward": "1", "steps": str(10**6 + index), "discount": discount, "threshold": "0"}
        changes: dict[str, Any] = {k: text for k, text in stand_ins.items() if is_open(getattr(goal, k))}
        goals.append(replace(goal, **changes))
    return tuple(goals)


def ask(model: Model, entry: Property, constants: Constants = None) -> Asked:
    """Raises InputError if the property is not supported, or does not fit the model."""
    with errors_from(f"The property {quoted(entry.title)}"):
        if entry.unsupported:
            raise InputError(entry.unsupported)
        given = parse_constants(constants)
        check_given(given, {n: d.kind for n, d in entry.declared.items() if d.kind in _CONSTANT_TYPES})
        if missing := {
            name: kind for name, kind in open_constants(model, entry).items() if name not in given
        }:
            raise missing_constants(missing)
        return _fitted(model, entry, given)


def _fitted(model: Model, entry: Property, given: Mapping[str, Fraction | bool]) -> Asked:
    limits.OBJECTIVES.check(len(entry.goals), "It has")
    fitting = Fitting(model, Expansion(model, entry.declared, given))
    objectives = tuple(map(fitting.objective, entry.goals))
    thresholds = tuple(map(fitting.threshold, entry.goals))
    fitting.model.select(objectives)
    notes = dict.fromkeys(note for goal in entry.goals for note in _notes(goal, model))
    strict = tuple(goal.strict for goal in entry.goals)
    return Asked(fitting.model, objectives, thresholds, strict, tuple(notes), entry.goals[0].universal)


def _notes(goal: Goal, model: Model) -> list[str]:
    choices = model.n_actions > model.n_states
    notes = {
        "Without min or max, an objective keeps the model's direction, or is maximised.": (
            not goal.sense and choices
        ),
        "Only strategies that arrive for certain count. PRISM's maximum is infinite if another exists.": (
            goal.kind == "total" and goal.condition and goal.sense != "min" and choices
        ),
    }
    return [note for note, applies in notes.items() if applies]
