"""From a property's goals to a model's objectives."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import count

from mdpviz.formats.prism.conditions import number_in, numbered_rewards, with_labels, without_labels
from mdpviz.formats.prism.language.syntax import suggestion
from mdpviz.formats.prism.properties.goals import Goal
from mdpviz.formats.prism.properties.grammar import spelled, words_of
from mdpviz.formats.prism.properties.paths import path_text, read_formula
from mdpviz.formats.prism.properties.syntax import Declaration, PathFormula
from mdpviz.formats.text.files import errors_from
from solver.errors import InputError
from solver.model import Model, Objective
from solver.numbers import exact_text, quoted

_LONGEST_EXPANSION, _DEEPEST_EXPANSION = 100_000, 100


class Expansion:
    """Writes out what the property file declares, so that the result needs only the model."""

    def __init__(
        self, model: Model, declared: Mapping[str, Declaration], given: Mapping[str, Fraction | bool]
    ) -> None:
        self._model, self.declared = model, declared
        self._known = {n: str(v).lower() if isinstance(v, bool) else exact_text(v) for n, v in given.items()}
        self.missing: dict[str, str] = {}

    def expanded(self, text: str, within: Sequence[str] = ()) -> str:
        words, parts, length = words_of(text), [], 0
        for word in words:
            meaning = self._meaning(word.text, within)
            bare = meaning == word.text or len(words) == 1 or meaning.isalnum()
            parts.append(word._replace(text=meaning if bare else f"({meaning})"))
            if (length := length + len(meaning)) > _LONGEST_EXPANSION:
                raise InputError(f"{quoted(text)} is too long once its names are written out.")
        return spelled(parts)

    def _meaning(self, name: str, within: Sequence[str]) -> str:
        if name in self.declared and name not in self._known:
            kind, value = self.declared[name].kind, self.declared[name].value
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


class Fitting:
    """`model` gains a label for each condition that an objective needs, and each formula."""

    def __init__(self, model: Model, expansion: Expansion) -> None:
        self.model, self._expansion = model, expansion

    def objective(self, goal: Goal) -> str:
        """As `Model.select` reads it."""
        if goal.path:
            return f"{self._formula(goal.path)}:{goal.sense or 'max'}"
        label = self._label(goal.condition) if goal.condition else ""
        if goal.subject == "reward":
            own = self._reward(goal.reward)
        elif goal.subject == "time":
            own = Objective(self.model.default_clock or self._every_step())
        else:
            own = Objective(label)
        return ":".join((own.source, goal.sense or own.sense, *self._options(goal, label)))

    def _formula(self, path: PathFormula) -> str:
        """Its text is its name."""
        text = path_text(path, self._expansion.expanded)
        if self.model.formula_texts.get(text) != text:
            formulas = {**self.model.formulas, text: read_formula(self.model, text)}
            self.model = replace(self.model, formulas=formulas)
        return text

    def _options(self, goal: Goal, label: str) -> Iterator[str]:
        clock = self.model.default_clock
        if clock and (goal.steps or goal.discount):
            raise InputError(
                "In a model with its own time, PRISM's bounds and discounts are in that time, which is not "
                "supported. An objective's within=N and discount=G count steps."
            )
        if goal.discount:
            yield f"discount={exact_text(self.number(goal.discount))}"
        elif goal.kind == "total" and label:
            yield f"until={label}"
        elif goal.kind == "average" and clock:
            yield f"per={clock}"
        elif goal.kind != "average" or not self.model.plain:
            yield goal.kind
        if bound := goal.spending:
            spent = self._reward(bound.reward).source
            yield f"spending={spent}{bound.relation}{exact_text(self.number(bound.limit))}"
        if goal.steps:
            yield f"within={self._steps(goal)}"

    def _every_step(self) -> str:
        """A label that holds everywhere, so that its total counts steps."""
        model = self.model
        taken = {
            *model.labels,
            *model.clocks,
            *(name for o in model.objectives for name in (o.name, o.source)),
        }
        names = (f"steps_{number}" if number > 1 else "steps" for number in count(1))
        free = next(name for name in names if name not in taken or model.conditions.get(name) == "true")
        return self._labelled(free, "true")

    def threshold(self, goal: Goal) -> Fraction | None:
        value = self.number(goal.threshold) if goal.threshold else None
        if value is not None and goal.subject == "condition" and not 0 <= value <= 1:
            raise InputError(f"A probability's threshold is between 0 and 1, not {float(value):g}.")
        return value

    def number(self, text: str) -> Fraction:
        with errors_from(f"In {quoted(text)}"):
            return number_in(self.model, self._expansion.expanded(text))

    def _steps(self, goal: Goal) -> int:
        steps = self.number(goal.steps) - goal.fewer_steps
        if steps < 0 or steps.denominator != 1:
            raise InputError(f"The bound {quoted(goal.steps)} must allow a whole number of steps.")
        return int(steps)

    def _reward(self, text: str) -> Objective:
        rewards = {
            o.source: o for o in self.model.objectives if not self.model.reward_structures.stands_for_label(o)
        }
        named = {name: Objective(name) for name in self.model.clocks} | rewards
        if _is_quoted(text):
            name = text.strip('"')
        else:
            number, listed = self.number(text) if text else 1, numbered_rewards(self.model)
            if number not in range(1, len(listed) + 1):
                raise InputError(
                    f"The model has no reward number {number}: it has {len(listed)}, counted from 1."
                )
            name = listed[int(number) - 1]
        if name not in named:
            raise InputError(f"The model has no reward {quoted(name)}.{suggestion(name, named)}")
        return named[name]

    def _label(self, written: str) -> str:
        text, condition = written, self._expansion.expanded(written)
        if _is_quoted(text):
            name = text.strip('"')
            if not any(
                o.source == name and not self.model.reward_structures.stands_for_label(o)
                for o in self.model.objectives
            ):
                if text == condition and name in self.model.labels:
                    return name
                if text != condition and name not in self.model.labels.keys() - self.model.conditions.keys():
                    text = name
        if ":" in text or "?" in text:
            return self._labelled(f"({condition})", f"({condition})")
        bracketed = text == written and not (text[0] == "(" and text.find(")") == len(text) - 1)
        return self._labelled(f"({text})" if bracketed else text, condition)

    def _labelled(self, name: str, condition: str) -> str:
        if self.model.conditions.get(name) != condition:
            self.model = with_labels(
                without_labels(self.model, self.model.conditions.keys() & {name}), {name: condition}
            )
        return name


def _is_quoted(text: str) -> bool:
    return text.startswith('"') and text.find('"', 1) == len(text) - 1
