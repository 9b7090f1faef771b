"""Requirements on a log. Each bound on an expectation is one more objective, with a threshold."""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from mdpviz.analysis.uncertainty.counts import NoRangeError
from mdpviz.analysis.uncertainty.estimates import Draws, Range, chance_of_meeting, meeting
from mdpviz.study.questions import Ask, Thresholds
from solver.model import Model
from solver.model.requirement import sides_of, with_requirement_columns
from solver.numbers import quoted
from solver.queries.analysis import Analysis
from solver.queries.question import Expectation


@dataclass(frozen=True)
class Required:
    """How a strategy and today's policy fare in what a requirement measures, and how likely it holds."""

    requirement: str
    value: Range
    today: Range
    chance: tuple[float, float]
    met_today: bool
    """By the estimate."""


def check_requirements(model: Model) -> None:
    for side in sides_of(model):
        if side.sure or side.requirement.every_run:
            raise NoRangeError(
                "A log cannot show that something holds in every run, as the requirement "
                f"{quoted(side.requirement.text)} asks. Requirements on averages get ranges."
            )


def joint_model(model: Model) -> Model:
    """With the sides as further objectives, and with the log's counts."""
    return model.derived(_with_counts) if model.requirements else model


def _with_counts(model: Model) -> Model:
    return replace(with_requirement_columns(model), evidence=model.evidence)


def joint_analysis(analysis: Analysis) -> Analysis:
    return analysis.part(_of_joint_model) if analysis.model.requirements else analysis


def _of_joint_model(analysis: Analysis) -> Analysis:
    return Analysis(joint_model(analysis.model), analysis.engine_name, limited=False)


def with_thresholds(model: Model, ask: Ask) -> Ask:
    """The same question, of the model that has the requirements' sides as further objectives."""
    more = tuple(side.threshold for side in sides_of(model))
    if not isinstance(ask, Thresholds):
        return Expectation((*ask.aim, *more))
    weights = ask.weights and (*ask.weights, *[Fraction(0)] * len(more))
    return replace(ask, values=(*ask.values, *more), strict=(), weights=weights)


def required(model: Model, draws: Draws, today: Range) -> tuple[Required, ...]:
    """`draws` and `today` have a column for each side too."""
    joint, first, found = joint_model(model), len(model.objectives), []
    for requirement in model.requirements:
        floors, own = np.full(len(joint.objectives), -np.inf), slice(first, first + len(requirement.sides))
        floors[own] = [side.objective.sign * float(side.threshold) for side in requirement.sides]
        chance = chance_of_meeting(joint, draws, floors)
        met = bool(meeting(joint, np.array(today.expectation), floors))
        found.append(Required(requirement.text, _widest(draws.range[own]), _widest(today[own]), chance, met))
        first = own.stop
    return tuple(found)


def _widest(sides: Range) -> Range:
    """A floor is cautious downwards, and a ceiling upwards."""
    return Range(sides.expectation[:1], (min(sides.low),), (max(sides.high),))
