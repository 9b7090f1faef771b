"""Answers to a question, in the user's units and signs."""

import math
from dataclasses import dataclass
from fractions import Fraction

from solver.geometry.polytope import Halfspace, normalised
from solver.model.named import Named
from solver.numbers import Vector, dot
from solver.pareto.constrained_runs import CoupledSatisfaction
from solver.pareto.satisfaction import Chance
from solver.pareto.verdict import judge, nearest, room
from solver.queries.analysis import Analysis
from solver.queries.conflicts import conflict
from solver.queries.question import Both, Expectation, Question, Satisfaction


@dataclass(frozen=True)
class Proof:
    """No strategy gets weights·expectation + chance_weight·P[run meets the target] above `bound`."""

    weights: Vector
    chance_weight: Fraction
    bound: Fraction
    asked: Fraction


@dataclass(frozen=True, repr=False)
class Answer(Named):
    """A verdict of None is "too close to call at this precision"."""

    question: Question
    achievable: bool | None
    pareto_optimal: bool | None
    margin: Vector | None
    """How much better every objective can be at once; negative if they must all give. None if unbounded."""
    max_probability: Chance | None
    """ν*, the best probability of meeting the target, when a probability was asked for."""
    proof: Proof | None
    """The supporting weights: on "no" they prove it."""
    inexact_because: str
    """Empty when every figure is exact."""
    holds: bool | None = None
    """For a property's lone threshold, whether every strategy meets it."""
    conflict: tuple[str, ...] = ()
    """If the requirements cannot be met, a minimal set of them that cannot."""
    value: Fraction | None = None
    """With weights, the best weighted sum. A minimised objective is subtracted."""

    def __bool__(self) -> bool:
        """True only for a "yes"."""
        return self.achievable is True


@dataclass(frozen=True, repr=False)
class Advice(Named):
    """Where to go from a target. Every vector here is achievable."""

    nearest: Vector | None
    """On "no": the nearest achievable aim, if changing the aim can help."""
    best: tuple[Fraction | None, ...]
    """Each objective's best value while the others hold their targets; None if they cannot."""


def answer(analysis: Analysis, question: Question) -> Answer:
    """A.3 and A.5 under expectation, B.3 and B.5 under satisfaction."""
    asked, scale = analysis.normalisation.question(question), analysis.scale
    if not analysis.feasible:
        met, reason = analysis.feasible, analysis.preprocessed.inexact_because
        unmet = Answer(question, met, met, None, None, None, reason, conflict=conflict(analysis))
        return unmet.about(analysis.model)
    chance = None if isinstance(asked, Expectation) else analysis.satisfaction.best_chance(asked.target)
    verdict = judge(analysis.shooter(asked), asked.aim, scale)
    optimal, interval = verdict.pareto_optimal, verdict.margin
    if chance and isinstance(asked, Satisfaction) and optimal is not False:
        optimal = False if chance.low > asked.nu else optimal if chance.high <= asked.nu else None
    # The achievable end, so that relaxing by the margin is enough.
    distance = interval.low
    margin = None if abs(distance) == math.inf else tuple(Fraction(distance) * size for size in scale)
    proof = _proof(analysis, asked, interval.bound) if interval.bound else None
    solving = analysis.solving(question.view)
    reason = solving.preprocessed.inexact_because
    if solving.solved_product.memories and reason.startswith("the model has"):
        reason = f"with the labels and steps that are kept track of, {reason}"
    if isinstance(asked, Satisfaction) and isinstance(analysis.satisfaction, CoupledSatisfaction):
        reason = reason or "under a requirement on average, the margins of single runs are found by bisection"
    return Answer(question, verdict.achievable, optimal, margin, chance, proof, reason).about(analysis.model)


def _proof(analysis: Analysis, asked: Question, plane: Halfspace) -> Proof:
    point = (*asked.aim, asked.nu) if isinstance(asked, Both) else asked.aim
    weights, bound = normalised(plane, (*analysis.scale, Fraction(1))[: len(point)])
    size = len(asked.aim)
    chance_weight = sum(weights[size:], Fraction(0))
    return Proof(analysis.normalisation.vector(weights[:size]), chance_weight, bound, dot(weights, point))


def advise(analysis: Analysis, question: Question) -> Advice:
    normalisation, scale = analysis.normalisation, analysis.scale
    asked = normalisation.question(question)
    shoot, aim = analysis.shooter(asked), asked.aim
    closest = None if shoot(aim, scale).achievable else nearest(shoot, aim, scale)
    best = tuple(
        None
        if abs(interval.low) == math.inf
        else normalisation.value(index, aim[index] + Fraction(interval.low))
        for index, interval in enumerate(room(shoot, aim))
    )
    return Advice(closest and normalisation.vector(closest), best).about(analysis.model)
