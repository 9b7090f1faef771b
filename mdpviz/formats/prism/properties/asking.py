"""From a property to a model's objectives and target."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from mdpviz.formats.building.constants import Constants, check_given, missing_constants, parse_constants
from mdpviz.formats.prism.conditions import number_in, with_labels, without_labels
from mdpviz.formats.prism.language.syntax import suggestion
from mdpviz.formats.prism.properties.parsing import Declaration, Goal, Property, read_properties
from mdpviz.formats.prism.properties.tokens import Tokens, spelled
from mdpviz.formats.text.files import FilePath, decode, errors_from, read_file
from solver import limits
from solver.errors import InputError
from solver.model import Model, Objective
from solver.model.objective import Measure
from solver.model.selection import SHARE_OF_TIME
from solver.numbers import Vector, exact_text, quoted

_LONGEST_EXPANSION, _DEEPEST_EXPANSION = 100_000, 100
_CONSTANT_TYPES = ("int", "double", "bool")


@dataclass(frozen=True)
class Asked:
    """`Explorer(asked.model, asked.objectives)` answers the property. The model has the labels it needs."""

    model: Model
    objectives: tuple[str, ...]
    thresholds: tuple[Fraction | None, ...]
    """None for each objective that has `=?`."""
    strict: tuple[bool, ...]
    """Which thresholds must be beaten, not only met. A target always asks that they are met."""
    notes: tuple[str, ...]
    """Where the question differs from PRISM's."""
    universal: bool = False
    """The property asks whether every strategy meets its one threshold, as `P>=1 [G c]` does."""

    @property
    def target(self) -> Vector | None:
        """The thresholds, if every objective has one."""
        given = tuple(value for value in self.thresholds if value is not None)
        return given if len(given) == len(self.thresholds) else None


def ask_property(
    model: Model, text: str | None = None, *, file: FilePath | None = None, constants: Constants = None
) -> Asked:
    """A PRISM property as a question about the model.

    With a property `file`, `text` may also be the name or the number of one of its properties; by default it
    is the first that is supported. `constants` gives values to the file's constants.
    """
    return ask(model, find_property(text, file), constants)


def find_property(text: str | None, file: FilePath | None = None, *, source: str = "") -> Property:
    """`source` is the text of a property file, and counts if no `file` is given."""
    if file is None:
        listed = read_properties(source)
    else:
        data = read_file(file)
        with errors_from(os.fspath(file)):
            listed = read_properties(source := decode(data))
            if text is None and not listed:
                raise InputError("The file has no property.")
    if text is None and listed:
        return next((one for one in listed if one.goals), listed[0])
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
    words = _Words(model, entry.declared, {})
    for goal in entry.goals:
        for tokens in (goal.reward, goal.condition, goal.steps, goal.discount, goal.threshold):
            words.expanded(tokens)
    return words.missing


def ask(model: Model, entry: Property, constants: Constants = None) -> Asked:
    """Raises InputError if the property is not supported, or does not fit the model."""
    with errors_from(f"The property {quoted(entry.title)}"):
        if entry.unsupported:
            raise InputError(entry.unsupported)
        limits.OBJECTIVES.check(len(entry.goals), "It has")
        given = parse_constants(constants)
        check_given(given, {n: d.kind for n, d in entry.declared.items() if d.kind in _CONSTANT_TYPES})
        if missing := {
            name: kind for name, kind in open_constants(model, entry).items() if name not in given
        }:
            raise missing_constants(missing)
        fitting = _Fitting(model, _Words(model, entry.declared, given))
        objectives = tuple(fitting.objective(goal).text for goal in entry.goals)
        thresholds = tuple(fitting.threshold(goal) for goal in entry.goals)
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


class _Words:
    """Writes out what the property file declares, so that the result needs only the model."""

    def __init__(
        self, model: Model, declared: Mapping[str, Declaration], given: Mapping[str, Fraction | bool]
    ) -> None:
        self._model, self.declared = model, declared
        self._known = {n: str(v).lower() if isinstance(v, bool) else exact_text(v) for n, v in given.items()}
        self.missing: dict[str, str] = {}

    def expanded(self, tokens: Tokens, within: Sequence[str] = ()) -> str:
        parts, length = [], 0
        for token in tokens:
            meaning = self._meaning(token.text, within)
            bare = meaning == token.text or len(tokens) == 1 or meaning.isalnum()
            parts.append(token._replace(text=meaning if bare else f"({meaning})"))
            if (length := length + len(meaning)) > _LONGEST_EXPANSION:
                raise token.place.error("this is too long once its names are written out.")
        return spelled(parts)

    def _meaning(self, name: str, within: Sequence[str]) -> str:
        if name in self.declared and name not in self._known:
            kind, value = self.declared[name]
            if name in within or len(within) > _DEEPEST_EXPANSION:
                raise InputError(f"{quoted(name)} is defined in terms of itself, or through too many others.")
            self._known[name] = self.expanded(value, (*within, name)) if value else name
            if not value and not self._in_model(name):
                self.missing[name] = kind
        return self._known.get(name, name)

    def _in_model(self, name: str) -> bool:
        try:
            number_in(self._model, f"{name}={name} ? 1 : 0")
        except InputError:
            return False
        return True


class _Fitting:
    """`model` gains a label for each condition that an objective needs."""

    def __init__(self, model: Model, words: _Words) -> None:
        self.model, self._words = model, words

    def objective(self, goal: Goal) -> Objective:
        label = self._label(goal.condition) if goal.condition else ""
        if goal.subject == "reward":
            own = self._reward(goal.reward)
        elif goal.subject == "time":
            own = Objective(self.model.default_clock or self._labelled("(true)", "true"))
        else:
            own = Objective(label)
        timed = self.model.default_clock
        if timed and (goal.steps or goal.discount):
            raise InputError(
                "In a model with its own time, PRISM's bounds and discounts are in that time, which is not "
                "supported. An objective's within=N and discount=G count steps."
            )
        measure = Measure(
            goal.kind,
            until=label if goal.kind == "total" else "",
            within=self._steps(goal) if goal.steps else None,
            discount=self._number(goal.discount) if goal.discount else None,
            clock=timed if goal.kind == "average" else "",
            overrides=not self.model.plain,
        )
        return Objective(own.source, goal.sense or own.sense, measure=measure)

    def threshold(self, goal: Goal) -> Fraction | None:
        value = self._number(goal.threshold) if goal.threshold else None
        if value is not None and goal.subject == "condition" and not 0 <= value <= 1:
            raise InputError(f"A probability's threshold is between 0 and 1, not {float(value):g}.")
        return value

    def _number(self, tokens: Tokens) -> Fraction:
        with errors_from(f"In {quoted(spelled(tokens))}"):
            return number_in(self.model, self._words.expanded(tokens))

    def _steps(self, goal: Goal) -> int:
        steps = self._number(goal.steps) - goal.fewer_steps
        if steps < 0 or steps.denominator != 1:
            raise InputError(f"The bound {quoted(spelled(goal.steps))} must allow a whole number of steps.")
        return int(steps)

    def _reward(self, tokens: Tokens) -> Objective:
        rewards = {o.source: o for o in self.model.objectives if not self._stands_for_label(o)}
        named = {name: Objective(name) for name in self.model.clocks} | rewards
        if len(tokens) == 1 and tokens[0].text.startswith('"'):
            if (name := tokens[0].text.strip('"')) not in named:
                raise InputError(f"The model has no reward {quoted(name)}.{suggestion(name, named)}")
            return named[name]
        number = self._number(tokens) if tokens else 1
        if number not in range(1, len(rewards) + 1):
            raise InputError(
                f"The model has no reward number {number}: it has {len(rewards)}, counted from 1."
            )
        return list(rewards.values())[int(number) - 1]

    def _stands_for_label(self, objective: Objective) -> bool:
        made = objective.unit == SHARE_OF_TIME or objective.measure.of_label or objective.measure.is_chance
        return made and objective.source in self.model.labels

    def _label(self, tokens: Tokens) -> str:
        text, condition = spelled(tokens), self._words.expanded(tokens)
        if len(tokens) == 1 and text.startswith('"'):
            name = text.strip('"')
            if not any(o.source == name and not self._stands_for_label(o) for o in self.model.objectives):
                if text == condition and name in self.model.labels:
                    return name
                if text != condition and name not in self.model.labels.keys() - self.model.conditions.keys():
                    text = name
        if ":" in text or "?" in text:
            return self._labelled(f"({condition})", f"({condition})")
        bracketed = text == spelled(tokens) and not (text[0] == "(" and text.find(")") == len(text) - 1)
        return self._labelled(f"({text})" if bracketed else text, condition)

    def _labelled(self, name: str, condition: str) -> str:
        if self.model.conditions.get(name) != condition:
            self.model = with_labels(
                without_labels(self.model, self.model.conditions.keys() & {name}), {name: condition}
            )
        return name
