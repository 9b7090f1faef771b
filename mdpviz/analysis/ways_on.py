"""Why a target is out of reach, and where to go when no change of the averages helps."""

from dataclasses import replace
from fractions import Fraction

from solver.numbers import Vector
from solver.queries.analysis import Analysis
from solver.queries.answer import advise, answer
from solver.queries.question import Both, Satisfaction

# In floats a point on the curve is too close to call, so a way on stays this share of each range inside.
STEPS_BACK = (Fraction(1, 10**6), Fraction(1, 10**3))


def unreachable_goals(analysis: Analysis) -> tuple[int, ...]:
    """The chances to be maximised that are 0 for every strategy, since no state of the product earns them."""
    rewards = analysis.solved_product.model.rewards
    chances = (o.measure.is_chance and o.sense == "max" for o in analysis.model.objectives)
    return tuple(index for index, wanted in enumerate(chances) if wanted and not rewards[:, index].any())


def lower_floor(analysis: Analysis, question: Both) -> Both | None:
    """An achievable question with the same ν: the nearest floor, and the nearest averages that it allows."""
    floor = advise(analysis, Satisfaction(question.target, question.nu)).nearest or question.target
    for step in (Fraction(0),) if analysis.copied.preprocessed.exact else STEPS_BACK:
        way = replace(question, target=_eased(analysis, floor, question.target, step))
        if nearest := advise(analysis, way).nearest:
            way = replace(way, expect=_eased(analysis, nearest, question.expect, step))
        if answer(analysis, way).achievable:
            return way
    return None


def _eased(analysis: Analysis, point: Vector, typed: Vector, step: Fraction) -> Vector:
    """What is still as it was typed stays so."""
    parts = zip(point, typed, analysis.model.objectives, analysis.scale, strict=True)
    return tuple(
        Fraction(f"{float(value - o.sign * step * size):.12g}") if step and value != old else value
        for value, old, o, size in parts
    )
