"""Whether a given strategy meets each requirement, by evaluation alone."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from solver.errors import InfiniteTotalError
from solver.model import Model
from solver.model.requirement import Requirement
from solver.strategies.evaluation import evaluate
from solver.strategies.strategy import Strategy


@dataclass(frozen=True)
class Judgement:
    """How a strategy fares against one requirement.

    Attributes:
        requirement: Its text.
        met: None if rounding hides it. A chance of 1 or 0 is always decided.
        value: The expectation of what it measures; None if that is infinite.
        lowest, highest: The least and the greatest long-run value among the ways in which runs end.
        splits_runs: It is an average that is met over all runs together, and broken by some of them.
        of_every_run: It is asked of every run, so that `lowest` and `highest` decide.
    """

    requirement: str
    met: bool | None
    value: Fraction | None
    lowest: Fraction | None = None
    highest: Fraction | None = None
    splits_runs: bool = False
    of_every_run: bool = False


def judgements(model: Model, strategy: Strategy) -> tuple[Judgement, ...]:
    return tuple(_judgement(requirement, strategy) for requirement in model.requirements)


def meets_requirements(model: Model, strategy: Strategy) -> bool | None:
    return all_of(_judgement(requirement, strategy).met for requirement in model.requirements)


def all_of(verdicts: Iterable[bool | None]) -> bool | None:
    """It stops at the first that is False."""
    found: bool | None = True
    for verdict in verdicts:
        if verdict is False:
            return False
        found = found and verdict
    return found


def _judgement(requirement: Requirement, strategy: Strategy) -> Judgement:
    try:
        evaluation = evaluate(requirement.measured, strategy)
    except InfiniteTotalError:
        return Judgement(requirement.text, False, None)
    (value,), (error,), measure = evaluation.expectation, evaluation.error, requirement.objective.measure
    payoffs, errors = evaluation.payoffs[:, 0], evaluation.payoff_errors[:, 0]
    endings = [(Fraction(own), Fraction(off)) for own, off in {*zip(payoffs, errors, strict=True)}]
    by_run = all_of(_within(requirement, *ending) for ending in endings)
    if requirement.every_run or any(side.sure for side in requirement.sides):
        met = by_run
    else:
        met = by_run or _within(requirement, value, error)
    splits = bool(met) and by_run is False and measure.is_average
    lowest, highest = Fraction(np.min(payoffs)), Fraction(np.max(payoffs))
    return Judgement(requirement.text, met, value, lowest, highest, splits, requirement.every_run)


def _within(requirement: Requirement, value: Fraction, error: Fraction) -> bool | None:
    room = min(side.objective.sign * (value - side.threshold) for side in requirement.sides)
    return True if room >= error else False if room < -error else None
