"""Choosing objectives among a model's rewards, labels and formulas."""

import difflib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from solver.arrays import BoolArray, IntArray, NumberArray
from solver.errors import InputError
from solver.model.measure import FORMULA
from solver.model.measure import SHARE_OF_TIME as SHARE_OF_TIME
from solver.model.objective import Measure, Objective, Sense, named_apart, parse_objective
from solver.numbers import quoted


@dataclass(frozen=True, eq=False)
class RewardStructures:
    """What a model has to measure. The numbers are all Fractions or all floats."""

    objectives: tuple[Objective, ...]
    rewards: NumberArray
    labels: Mapping[str, BoolArray]
    state_of_action: IntArray
    clocks: Mapping[str, NumberArray]
    default_clock: str
    formulas: tuple[str, ...] = ()

    def select(
        self, texts: Sequence[str]
    ) -> tuple[tuple[Objective, ...], NumberArray, dict[str, NumberArray]]:
        """The objectives, their rewards, and the clocks to keep."""
        if not texts:
            raise InputError("Choose at least one objective.")
        objectives, columns = zip(*map(self._choose, texts), strict=True)
        clocks = {name: self.clock(name) for o in objectives if (name := o.measure.clock)}
        return named_apart(objectives), np.stack(columns, axis=1), {**self.clocks, **clocks}

    def clock(self, name: str) -> NumberArray:
        if name in self.clocks:
            return self.clocks[name].astype(self.rewards.dtype)
        rewards = {o.source: index for index, o in enumerate(self.objectives) if not self.stands_for_label(o)}
        _require(name, [*rewards, *self.clocks], "reward")
        return self.rewards[:, rewards[name]].copy()

    def stands_for_label(self, objective: Objective) -> bool:
        measure = objective.measure
        made = measure.of_label or measure.of_states or objective.unit == SHARE_OF_TIME
        return measure.kind == FORMULA or (made and objective.source in self.labels)

    def _choose(self, text: str) -> tuple[Objective, NumberArray]:
        index_of = {o.source: index for index, o in enumerate(self.objectives)}
        index_of |= {o.name: index for index, o in enumerate(self.objectives)}
        known = [*index_of, *self.labels, *self.clocks, *self.formulas]
        name, sense, asked = parse_objective(text, known)
        if not known:
            raise InputError(f"The model has no objective {quoted(name)}: it has no rewards and no labels.")
        _require(name, known, "objective")
        if name in self.formulas:
            return self._chance_of(name, sense, asked)
        if name in index_of:
            own = self.objectives[index_of[name]]
        elif name in self.labels:
            own = Objective(name, unit=SHARE_OF_TIME, measure=Measure(clock=self.default_clock))
        else:
            own = Objective(name)
        measure, source = asked or own.measure, own.source
        of_label = measure.of_states or self.stands_for_label(own)
        for label in filter(None, (measure.label(source), source if of_label else "")):
            _require(label, list(self.labels), "label")
        overrides = measure.plain and (own.measure.overrides or not own.measure.plain)
        measure = replace(measure, source=source, of_label=of_label, overrides=overrides)
        unit = own.unit
        if of_label:
            unit = measure.label_unit
            zero_one = np.array([Fraction(0), Fraction(1)], dtype=self.rewards.dtype)
            column = zero_one[self.labels[source][self.state_of_action].astype(np.intp)]
            column = column * self.clock(measure.clock) if measure.clock else column
        else:
            column = self.rewards[:, index_of[name]] if name in index_of else self.clock(name)
        return Objective(source, sense or own.sense, unit, measure=measure), column

    def _chance_of(
        self, formula: str, sense: Sense | None, asked: Measure | None
    ) -> tuple[Objective, NumberArray]:
        if asked:
            raise InputError(
                f"The formula {quoted(formula)} stands for its chance, and takes only min or max."
            )
        if formula in self.labels:
            raise InputError(f"Both a formula and a label are called {quoted(formula)}.")
        sense = sense or next((own.sense for own in self.objectives if own.source == formula), "max")
        measure = Measure(FORMULA, source=formula)
        column = np.full(len(self.rewards), Fraction(0), dtype=self.rewards.dtype)
        return Objective(formula, sense, measure.label_unit, measure=measure), column


def _require(name: str, known: list[str], what: str) -> None:
    if name not in known:
        listed = difflib.get_close_matches(name, known) or list(dict.fromkeys(known))[:12]
        advice = f"Try {', '.join(map(quoted, listed))}." if listed else f"It has no {what}s."
        raise InputError(f"The model has no {what} {quoted(name)}. {advice}")
