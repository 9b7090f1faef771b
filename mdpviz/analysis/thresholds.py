"""What a property asks beyond a plain target: an optimum, a strict threshold, or one for every strategy."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal

import numpy as np

from mdpviz.study.questions import Ask, Thresholds
from solver.arrays import BoolArray
from solver.errors import InfiniteTotalError, InputError
from solver.geometry.polytope import Polytope, at_least, below, corners, first_hit, moved
from solver.graph import end_components, reachable_states
from solver.measures.parts import LabelChance
from solver.model import Model
from solver.model.requirement import Requirement
from solver.numbers import Vector
from solver.pareto.refinement import Progress
from solver.queries.analysis import Analysis
from solver.queries.answer import Advice, Answer, advise, answer
from solver.queries.conflicts import with_only
from solver.queries.question import Expectation, Question
from solver.queries.trade_offs import ParetoCurve, pareto_curve
from solver.queries.weighted import lexicographic_optimum, rates_keeping, weighted_optimum, weighted_value

# What an objective without a threshold is asked for: no more than any point of the curve gives; so much less
# that a small change of the model cannot make it bind; or the best that the thresholds allow.
Filling = Literal["least", "loose", "best"]


@dataclass(frozen=True)
class Worst:
    """Whether every strategy meets a lone threshold, and how badly one can do."""

    holds: bool | None
    objective: str
    """The text of the objective whose optimum is the worst strategy."""
    value: Fraction | float | None
    """What that strategy gets in it. It may be infinite, or not known."""
    because: str = ""
    """Why it is infinite or not known."""
    misses: str = ""
    """The label that a total runs until, if the worst strategy may never get there."""


@dataclass(frozen=True)
class Ruling:
    """The answer to what was asked. `thresholds` is None for a plain question."""

    answer: Answer
    advice: Advice
    thresholds: Thresholds | None = None
    worst: Worst | None = None
    only_with_equality: bool = False
    """Strict thresholds can be met, but are not shown to be beaten."""


def settled(analysis: Analysis, ask: Ask, filling: Filling = "best") -> Question:
    """A question with a number for every objective."""
    if not isinstance(ask, Thresholds):
        return ask
    target = [value or Fraction(0) for value in ask.values]
    if ask.optimises and (held := _holding(analysis, ask)).feasible:
        point = (
            weighted_optimum(held, ask.weights) if ask.weights else lexicographic_optimum(held, ask.priority)
        )
        return Expectation(point)
    if not ask.open or not analysis.feasible:
        return Expectation(tuple(target))
    curve = pareto_curve(analysis, None, None)
    for index in ask.open:
        objective = analysis.model.objectives[index]
        values = [objective.sign * vertex[index] for vertex in curve.vertices]
        # The ends of an approximate curve may be missing.
        slack = 0 if curve.exact else max(values) - min(values) + curve.error[index]
        slack += analysis.scale[index] if filling == "loose" else 0
        least = objective.sign * (min(values) - slack)
        target[index] = Fraction(objective.sense == "min") if objective.measure.is_chance else least
    for index in ask.open if filling == "best" else ():
        if (best := advise(analysis, Expectation(tuple(target))).best[index]) is not None:
            target[index] = best
    return Expectation(tuple(target))


def _by_thresholds(_: Analysis) -> dict[tuple[Fraction | None, ...], Analysis]:
    return {}


def _holding(analysis: Analysis, thresholds: Thresholds) -> Analysis:
    """With the thresholds as further requirements. The latest is kept."""
    model, kept, required = analysis.model, analysis.part(_by_thresholds), []
    for index, (objective, value) in enumerate(zip(model.objectives, thresholds.values, strict=True)):
        if value is not None:
            column = model.numbers(exact=True)[1][:, [index]]
            measured = replace(model, requirements=()).with_rewards((objective,), column)
            low, high = (value, None) if objective.sense == "max" else (None, value)
            required.append(Requirement(objective.name, measured, low, high))
    if required and thresholds.values not in kept:
        kept.clear()
        kept[thresholds.values] = with_only(analysis, (*model.requirements, *required))
    return kept[thresholds.values] if required else analysis


def weight_ranges(
    analysis: Analysis, wish: Thresholds, point: Vector
) -> list[tuple[Fraction, Fraction | None]]:
    """For each objective, the weights with which the weighted optimum `point` stays best."""
    assert wish.weights
    return [rates_keeping(_holding(analysis, wish), wish.weights, point, i) for i in range(len(point))]


def rule_on(analysis: Analysis, ask: Ask, filling: Filling = "least") -> Ruling:
    question = settled(analysis, ask, filling)
    found, advice = answer(analysis, question), advise(analysis, question)
    if not isinstance(ask, Thresholds):
        return Ruling(found, advice)
    worst = worst_case(analysis, ask) if ask.universal and analysis.feasible else None
    value = weighted_value(analysis, ask.weights, question.aim) if ask.weights and found.achievable else None
    found = replace(found, holds=worst.holds if worst else None, value=value).about(analysis.model)
    if not found.achievable or not any(ask.strict):
        return Ruling(found, advice, ask, worst)
    roomy = advice if filling != "best" else advise(analysis, settled(analysis, ask, "least"))
    if can_beat(ask, roomy.best):
        return Ruling(found, advice, ask, worst)
    verdict = None if found.inexact_because else False
    found = replace(found, achievable=verdict, pareto_optimal=verdict).about(analysis.model)
    return Ruling(found, advice, ask, worst, True)


def can_beat(thresholds: Thresholds, best: tuple[Fraction | None, ...]) -> bool:
    """The achievable set is convex, so all can be beaten at once if each can be while the others are met."""
    triples = zip(thresholds.strict, best, thresholds.values, strict=True)
    return not any(strict and own in (None, value) for strict, own, value in triples)


def worst_case(analysis: Analysis, thresholds: Thresholds) -> Worst:
    """Every strategy meets the threshold unless the optimum in the other direction breaks it."""
    model, (threshold,), (strict,) = analysis.model, thresholds.values, thresholds.strict
    (objective,) = model.objectives
    assert threshold is not None
    goal = objective.measure.goal
    if goal and model.requirements:
        raise InputError("Under requirements, a total until a label cannot be asked of every strategy.")
    if goal and objective.sense == "min" and _can_stay_out_of(model, model.labels[goal]):
        text = f"{goal}:min:reach"
        return Worst(False, text, _optimum(analysis, text)[0], misses=goal)
    text = replace(objective, sense="min" if objective.sense == "max" else "max").text
    try:
        value, error = _optimum(analysis, text)
    except InfiniteTotalError as infinite:
        holds = None if infinite.value is None else objective.sign * infinite.value > 0
        return Worst(holds, text, infinite.value, str(infinite))
    # Some strategy does at least as badly as `value`, and none does worse by more than `error`.
    room = objective.sign * (value - threshold)
    if room < 0 or (strict and room == 0):
        return Worst(False, text, value)
    proven = room > error or (room == error and not strict)
    return Worst(True if proven or _holds_by_graph(model, threshold, strict) else None, text, value)


def _optimum(analysis: Analysis, objective: str) -> tuple[Fraction, Fraction]:
    curve = pareto_curve(Analysis(analysis.model.select([objective]), analysis.engine_name), None, None)
    return curve.vertices[0][0], curve.error[0]


def _holds_by_graph(model: Model, threshold: Fraction, strict: bool) -> bool:
    """A chance of exactly 0 or 1 is always too close to call in floats, but the graph decides it."""
    (objective,) = model.objectives
    measure, wanted = objective.measure, objective.sense == "max"
    if strict or not isinstance(measure, LabelChance) or threshold not in (0, 1):
        return False
    if threshold != wanted:
        return True
    if measure.within is not None:
        return False
    event, must_happen = model.labels[objective.label] != measure.LEAVING, wanted != measure.LEAVING
    return not (_can_stay_out_of(model, event) if must_happen else event[reachable_states(model)].any())


def _can_stay_out_of(model: Model, states: BoolArray) -> bool:
    """Whether some strategy has a chance of never entering them."""
    stopped = states[model.state_of_action[model.action_of_outcome]]
    successors = np.where(stopped, model.state_of_action[model.action_of_outcome], model.successors)
    before = reachable_states(replace(model, successors=successors)) & ~states
    return bool(end_components(model, before[model.state_of_action]).count)


def curve_within(
    analysis: Analysis, thresholds: Thresholds, precision: Vector | None, progress: Progress | None
) -> ParetoCurve:
    """The part of the curve that meets the thresholds. It has no vertex if none is shown to."""
    whole, signs = pareto_curve(analysis, precision, progress), analysis.normalisation
    if not whole.vertices:
        return whole
    floors = [
        at_least(index, signs.value(index, value), len(thresholds.values))
        for index, value in enumerate(thresholds.values)
        if value is not None
    ]

    def cut(points: list[Vector]) -> list[Vector]:
        region = Polytope.of(points)
        return corners(below(region.top, [*floors, *region.facets]))

    achieved = [*map(signs.vector, whole.vertices)]
    inner = cut(achieved)
    outer = inner if whole.exact else cut([moved(point, whole.error, 1) for point in achieved])
    if not inner:
        return replace(whole, vertices=()).about(analysis.model)
    region, error = Polytope.of(inner), whole.error
    if any(error):
        # Beside a threshold, a small error in one objective can be worth much more in another.
        unit = tuple(own or size / 10**15 for own, size in zip(error, analysis.scale, strict=True))
        stretch = max(-first_hit(region.facets, point, unit)[0] for point in outer)
        error = tuple(Fraction(stretch) * own for own in unit)
    return ParetoCurve(tuple(sorted(map(signs.vector, region.vertices))), error, whole.exact).about(
        analysis.model
    )
