"""The numbers that the page chooses, where the user has given none."""

from fractions import Fraction

from mdpviz.report.figures.frame import Frame, spans
from mdpviz.report.wording.quantities import worse_multiple
from mdpviz.ui.session import Session
from solver.queries.achievable_sets import AchievableSets


def fill(session: Session, sets: AchievableSets) -> None:
    """An objective that has no target yet gets one a little inside the middle of the curve."""
    if session.study.ask is not None:
        return
    frame, vertices = Frame.around(session.objectives, sets), sets.expectation.vertices
    middle = [Fraction(sum(map(float, column)) / len(vertices)) for column in zip(*vertices, strict=True)]
    inside = (
        worse_multiple(value - objective.sign * span / 20, objective, frame.step(index))
        for index, (value, objective, span) in enumerate(
            zip(middle, frame.objectives, spans(sets), strict=True)
        )
    )
    session.choose(target=tuple(inside))
