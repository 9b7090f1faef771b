"""A first question for the view Both that shows a trade-off."""

from dataclasses import replace
from fractions import Fraction

from mdpviz.explorer import Explorer
from mdpviz.report.figures.frame import Frame, spans
from mdpviz.report.wording.quantities import worse_multiple
from solver.numbers import Vector
from solver.queries.question import Both, Satisfaction

# How far inside the curve a moved target is put, as a share of each range.
ROOM = Fraction(1, 20)
NU_STEP = Fraction(1, 20)


def achievable_both(explorer: Explorer, question: Both) -> Both:
    """The question with as little given up as makes it a "yes": first the chance, then floor and average."""
    sets = explorer.achievable_sets("both")
    frame = Frame.around(explorer.model.objectives, sets)

    def eased(point: Vector) -> Vector:
        parts = enumerate(zip(point, frame.objectives, spans(sets), strict=True))
        return tuple(worse_multiple(v - o.sign * ROOM * span, o, frame.step(i)) for i, (v, o, span) in parts)

    def has_choice(asked: Both) -> bool:
        return any(
            len(part.vertices) > 1 for part in explorer.guaranteed_sets(asked.target).regions(asked.nu)
        )

    floor = Satisfaction(question.target, question.nu)
    answer = explorer.check(floor)
    if not answer.achievable:
        assert answer.max_probability
        if nu := answer.max_probability.low // NU_STEP * NU_STEP:
            question = replace(question, nu=nu)
        elif nearest := explorer.advise(floor).nearest:
            question = replace(question, target=eased(nearest))
    # A floor on the curve may leave a single average to be had.
    if not has_choice(question) and has_choice(lower := replace(question, target=eased(question.target))):
        question = lower
    if not explorer.check(question).achievable and (nearest := explorer.advise(question).nearest):
        question = replace(question, expect=eased(nearest))
    return question
