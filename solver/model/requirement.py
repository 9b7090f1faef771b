"""A requirement: a measure with thresholds and no axis."""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from solver.errors import InputError
from solver.model.mdp import Model
from solver.model.objective import Objective, Sense


@dataclass(frozen=True, eq=False, repr=False)
class Requirement:
    """`measured` is the model with the measure as its one objective. A bound that is None is not asked.

    With `every_run` the bounds are on almost every run's average, and otherwise on the expectation.
    """

    text: str
    measured: Model
    low: Fraction | None = None
    high: Fraction | None = None
    every_run: bool = False

    def __repr__(self) -> str:
        """A model's fingerprint reads it, so it tells requirements apart."""
        bounds = f"{self.low}, {self.high}, {self.every_run}"
        return f"Requirement({self.text!r}, {self.measured.fingerprint[:16]}, {bounds})"

    @property
    def objective(self) -> Objective:
        return self.measured.objectives[0]

    @property
    def sides(self) -> list["Side"]:
        bounds: dict[Sense, Fraction | None] = {"max": self.low, "min": self.high}
        return [Side(self, sense, bound) for sense, bound in bounds.items() if bound is not None]


@dataclass(frozen=True, eq=False)
class Side:
    """One bound of a requirement: a floor if the sense is "max", else a ceiling."""

    requirement: Requirement
    sense: Sense
    threshold: Fraction

    @property
    def objective(self) -> Objective:
        return replace(self.requirement.objective, sense=self.sense)

    @property
    def sure(self) -> bool:
        """A chance of 1 or of 0, which the graph decides."""
        return self.objective.measure.is_chance and self.threshold == (self.sense == "max")

    @property
    def trivial(self) -> bool:
        """A chance of at least 0, or of at most 1."""
        return self.objective.measure.is_chance and self.threshold == (self.sense == "min")


def sides_of(model: Model) -> list[Side]:
    return [side for requirement in model.requirements for side in requirement.sides]


def with_requirement_columns(model: Model) -> Model:
    """Without requirements, and with a further objective for each of their sides."""
    return model.derived(_joined) if model.requirements else model


def _joined(model: Model) -> Model:
    objectives, columns = list(model.objectives), [model.numbers(exact=True)[1]]
    labels, clocks, formulas = dict(model.labels), dict(model.clocks), dict(model.formulas)
    for side in sides_of(model):
        measured, own = side.requirement.measured, side.objective
        if measured.n_actions != model.n_actions:
            raise InputError("The model has changed since its requirements were read. Give them again.")
        name = own.name
        while any(other.name == name for other in objectives):
            name += "′"
        objectives.append(replace(own, name=name, measure=replace(own.measure, source=own.source)))
        columns.append(measured.numbers(exact=True)[1])
        labels, clocks = {**measured.labels, **labels}, {**measured.clocks, **clocks}
        formulas = {**measured.formulas, **formulas}
    bare = replace(model, requirements=(), labels=labels, clocks=clocks, formulas=formulas)
    return bare.with_rewards(tuple(objectives), np.column_stack(columns))
