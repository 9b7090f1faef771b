"""A first question for the view Both that shows a trade-off."""

from dataclasses import replace
from fractions import Fraction

from mdpviz.report.figures.frame import Frame, spans
from solver.numbers import Vector
from solver.queries.achievable_sets import guaranteed_sets, view_sets
from solver.queries.analysis import Analysis
from solver.queries.answer import advise, answer
from solver.queries.question import Both, Satisfaction

# How far inside the curve a moved target is put, as a share of each range.
ROOM = Fraction(1, 20)
NU_STEP = Fraction(1, 20)


def achievable_both(analysis: Analysis, question: Both) -> Both:
    """The question with as little given up as makes it a "yes": first the chance, then floor and average."""
    sets = view_sets(analysis, "both")
    frame = Frame.around(analysis.model.objectives, sets)

    def eased(point: Vector) -> Vector:
        parts = enumerate(zip(point, spans(sets), strict=True))
        return tuple(frame.eased(value, index, ROOM * span) for index, (value, span) in parts)

    def has_choice(asked: Both) -> bool:
        return any(
            len(part.vertices) > 1 for part in guaranteed_sets(analysis, asked.target).regions(asked.nu)
        )

    floor = Satisfaction(question.target, question.nu)
    found = answer(analysis, floor)
    if not found.achievable:
        assert found.max_probability
        if nu := found.max_probability.low // NU_STEP * NU_STEP:
            question = replace(question, nu=nu)
        elif nearest := advise(analysis, floor).nearest:
            question = replace(question, target=eased(nearest))
    # A floor on the curve may leave a single average to be had.
    if not has_choice(question) and has_choice(lower := replace(question, target=eased(question.target))):
        question = lower
    if not answer(analysis, question).achievable and (nearest := advise(analysis, question).nearest):
        question = replace(question, expect=eased(nearest))
    return question
