"""What the requirements cost: the answers without all of them, and without each."""

from dataclasses import dataclass
from fractions import Fraction

from solver.queries.analysis import Analysis
from solver.queries.answer import advise
from solver.queries.conflicts import with_only
from solver.queries.question import Question


@dataclass(frozen=True)
class Price:
    """Each objective's `best` without this requirement, and the `gain` in its good direction.

    Either is None where there is no such value: the gain also where there is none with the requirement.
    """

    requirement: str
    best: tuple[Fraction | None, ...]
    gain: tuple[Fraction | None, ...]


def _free(analysis: Analysis) -> Analysis:
    return with_only(analysis, ())


def _loosened(analysis: Analysis) -> list[Analysis]:
    every = analysis.model.requirements
    if len(every) == 1:
        return [unconstrained(analysis)]
    return [with_only(analysis, [other for other in every if other is not own]) for own in every]


def unconstrained(analysis: Analysis) -> Analysis:
    """The same objectives without requirements. Any query takes it: `view_sets` gives its curve."""
    return analysis.part(_free) if analysis.model.requirements else analysis


def prices(analysis: Analysis, question: Question | None = None) -> list[Price]:
    """With a question the other objectives hold their targets; without one, each is at its best alone."""
    present, found = _bests(analysis, question), []
    for requirement, without in zip(analysis.model.requirements, analysis.part(_loosened), strict=True):
        best = _bests(without, question)
        gain = tuple(
            None if new is None or old is None else max(Fraction(0), sign * (new - old))
            for sign, new, old in zip(analysis.normalisation.signs, best, present, strict=True)
        )
        found.append(Price(requirement.text, best, gain))
    return found


def _bests(analysis: Analysis, question: Question | None) -> tuple[Fraction | None, ...]:
    if not analysis.feasible:
        return (None,) * len(analysis.scale)
    if question:
        return advise(analysis, question).best
    return analysis.normalisation.vector(analysis.curve(Fraction(1, 10**4)).under.top)
