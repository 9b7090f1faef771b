"""Strategies of the reduced model that may answer a question, and the evaluation that decides."""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from solver.errors import InfiniteTotalError
from solver.geometry.polytope import axis, moved
from solver.numbers import Vector
from solver.pareto.satisfaction import Chance
from solver.queries.analysis import Analysis
from solver.queries.question import Both, Expectation, Question, Satisfaction
from solver.strategies.evaluation import Evaluation, evaluate
from solver.strategies.for_expectation import expectation_candidates
from solver.strategies.for_satisfaction import infinite_memory, memoryless_within
from solver.strategies.lifting import lifted
from solver.strategies.numbering import numbering
from solver.strategies.product import trimmed
from solver.strategies.strategy import Kind, Strategy
from solver.strategies.three_memory import three_memory

# Far more than an evaluation's error in a probability, and too little to cost anything that shows.
SPARE_CHANCE = Fraction(1, 10**6)


class Judged(NamedTuple):
    """The first fields of a `Witness`."""

    strategy: Strategy
    evaluation: Evaluation
    epsilon: Vector
    probability: Chance | None
    confirmed: bool


def with_room(analysis: Analysis, question: Question) -> Iterator[Question]:
    """The question, then harder ones within its margin, whose strategies leave room for rounding."""
    if analysis.preprocessed.exact or not isinstance(question, Both):
        yield question
    scale = analysis.scale
    if isinstance(question, Both):
        yield likelier(analysis, question)
        higher = _higher_floor(analysis, question)
        if higher:
            yield likelier(analysis, higher)
    elif 0 < (margin := analysis.shooter(question)(question.aim, scale).low) < math.inf:
        yield question.aiming(moved(question.aim, scale, margin / 2))


def likelier(analysis: Analysis, question: Both) -> Both:
    """The best mixture has no chance to spare unless it is asked to."""
    point = (*question.expect, question.nu)
    room = analysis.combined(question.target).refinement.shoot(point, axis(len(point) - 1, len(point))).low
    spare = min(max(room, 0) / 2, SPARE_CHANCE) if question.nu else 0
    return replace(question, nu=question.nu + Fraction(spare))


def _higher_floor(analysis: Analysis, question: Both) -> Both | None:
    for digits in (3, 6):
        higher = replace(question, target=moved(question.target, analysis.scale, Fraction(1, 10**digits)))
        if analysis.shooter(higher)(higher.aim, analysis.scale).achievable:
            return higher
    return None


def candidates(
    analysis: Analysis, question: Question, kind: Kind | None, epsilon: Vector
) -> Iterator[tuple[Strategy, bool]]:
    satisfaction = analysis.components
    if isinstance(question, Expectation):
        yield from ((found, False) for found in expectation_candidates(satisfaction, question.target, kind))
    elif isinstance(question, Both):
        yield three_memory(analysis.combined(question.target), question.expect, question.nu, epsilon)
    elif kind == "infinite-memory":
        yield infinite_memory(satisfaction, question.target), False
    else:
        yield memoryless_within(satisfaction, question.target, epsilon)


def on_product(analysis: Analysis, candidate: Strategy) -> Strategy:
    return lifted(trimmed(analysis.copied.preprocessed.model, candidate), analysis.copied.merging)


def judged(analysis: Analysis, question: Question, strategy: Strategy, lost: Vector) -> Judged | None:
    """None if evaluation refutes it. The question and the strategy are in the user's terms."""
    strategy = replace(strategy, made_for=numbering(analysis.model))
    try:
        evaluation = evaluate(analysis.model, strategy)
    except InfiniteTotalError:
        return None
    checks, chance = [], None
    if not isinstance(question, Satisfaction):
        checks.append(evaluation.meets(moved(question.aim, analysis.normalisation.vector(lost), -1)))
    if not isinstance(question, Expectation):
        chance = evaluation.chance_of(question.target, lost)
        checks.append(True if chance.low >= question.nu else False if chance.high < question.nu else None)
    return None if False in checks else Judged(strategy, evaluation, lost, chance, None not in checks)
