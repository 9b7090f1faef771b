"""What the file's verdicts rest on. Points and halfspaces are maximised in every objective.

Expectation is held as satisfaction with a chance of 1, so one procedure decides both.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from solver.errors import NoStrategyError
from solver.geometry.polytope import Halfspace, Polytope, first_hit
from solver.numbers import Vector
from solver.queries.analysis import Analysis
from solver.queries.judging import meets_requirements
from solver.queries.question import Question
from solver.queries.required_witness import witness_of
from solver.queries.witness import Witness

CERTAIN = Fraction(1)
# Each strategy is evaluated, drawn and simulated. They get so many transitions in all, within these counts.
WORK, FEWEST_STRATEGIES, MOST_STRATEGIES = 4_000_000, 12, 300
# The share of the curve's span that a strategy may give up for a formula's visits, or for want of memory.
GIVEN_UP = Fraction(1, 1000)
NOTHING_CONFIRMED = "No strategy was found that evaluation confirms, so the sliders have none to show."


@dataclass(frozen=True, eq=False)
class Guarantee:
    """Evaluation shows that the strategy meets the requirements, and gets `point` with `chance` or more."""

    witness: Witness
    point: Vector
    chance: Fraction = CERTAIN


@dataclass(frozen=True)
class Mixable:
    """Any mixture of these strategies gets the same mixture of their points, with `chance` or more."""

    chance: Fraction
    members: tuple[int, ...]


@dataclass(frozen=True)
class Bound:
    """A target that can be had with a chance of ν > 0 lies within some bound whose `chance` is ν or more."""

    chance: Fraction
    planes: tuple[Halfspace, ...]


@dataclass(frozen=True, eq=False)
class Contents:
    guarantees: list[Guarantee]
    mixables: list[Mixable]
    bounds: list[Bound]
    gap: Vector
    """How far a bound may lie beyond what is guaranteed."""
    chance_gap: Fraction = Fraction(0)


def most_strategies(analysis: Analysis) -> int:
    return min(max(WORK // analysis.solved_transitions, FEWEST_STRATEGIES), MOST_STRATEGIES)


def lawful_witness(analysis: Analysis, question: Question, span: Vector) -> Witness | None:
    """One that is shown to meet the requirements. What it gets is for the caller to read off."""
    try:
        found = witness_of(analysis, question, None, tuple(GIVEN_UP * size for size in span))
    except NoStrategyError:
        return None
    return found if found.confirmed or meets_requirements(analysis.model, found.strategy) else None


def thinned(vertices: Sequence[Vector], span: Vector, most: int) -> list[Vector]:
    """At most so many. After each objective's best comes the one furthest beyond those taken, and so on."""
    if len(vertices) <= most:
        return list(vertices)
    best = (max(vertices, key=lambda vertex: vertex[index]) for index in range(len(span)))
    hull, rows = Polytope.of(list(best)), np.array([(*vertex, 1) for vertex in vertices], dtype=float)
    while len(hull.points) < most:
        facets = hull.float_facets
        slack = rows @ facets.T / -(facets[:, :-1] @ np.array(span, dtype=float))
        if hull.holds(furthest := vertices[int(slack.min(axis=1).argmin())]):
            break
        hull = hull.including(furthest)
    return hull.vertices


def shortfall(hull: Polytope, points: Sequence[Vector], span: Vector) -> Fraction:
    """The share of the span by which the furthest of the points lies beyond the hull."""
    beyond = {*points} - {*hull.points}
    return max([Fraction(0), *(-Fraction(first_hit(hull.facets, point, span)[0]) for point in beyond)])
