"""Expectation: a strategy for each vertex of the curve. Drawing one of them at the start gets the rest."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from mdpviz.report.figures.maps.view import grid_variables
from mdpviz.report.live.contents import (
    CERTAIN,
    NOTHING_CONFIRMED,
    Bound,
    Contents,
    Guarantee,
    Mixable,
    lawful_witness,
    most_strategies,
    shortfall,
    thinned,
)
from solver.errors import InputError
from solver.geometry.polytope import Polytope, moved
from solver.numbers import Vector
from solver.pareto.curves import Precision
from solver.queries.analysis import Analysis
from solver.queries.counted import counted_analysis
from solver.queries.question import Expectation
from solver.queries.rules import quickly_met, rules_witness
from solver.queries.witness import Witness

# In floats a vertex is asked for less this share of the scale, so that evaluation confirms its policy.
ROOM = Fraction(1, 10**8)
# Rules are sought within this many transitions over all vertices, and until so many searches have failed.
RULE_WORK, MOST_FAILED_SEARCHES = 10_000, 2


def expectation_contents(
    analysis: Analysis, span: Vector, precision: Precision, asked: Vector | None
) -> Contents:
    """`asked` is a target that is decided as sharply as `check` decides it, however coarse the curve."""
    curve = analysis.curve(precision)
    assert curve.error is not None
    aims = thinned(curve.under.vertices, span, most_strategies(analysis))
    aims = aims if curve.exact else [moved(aim, analysis.scale, -ROOM) for aim in aims]
    guarantees = list(_guarantees(analysis, aims, span))
    if not guarantees:
        raise InputError(NOTHING_CONFIRMED)
    planes = tuple(curve.under.facets) if curve.complete else curve.over
    if asked and not Polytope.of([own.point for own in guarantees]).holds(asked):
        found = analysis.shooter(Expectation(asked))(asked, analysis.scale)
        guarantees += _guarantees(analysis, [asked] if found.achievable else [], span)
        planes += (found.bound,) if found.bound else ()
    hull = Polytope.of([own.point for own in guarantees])
    by_point = {own.point: own for own in guarantees}
    guarantees = [by_point[vertex] for vertex in hull.vertices]
    gap = moved(curve.error, span, shortfall(hull, curve.under.vertices, span))
    everything = Mixable(CERTAIN, tuple(range(len(guarantees))))
    return Contents(guarantees, [everything], [Bound(CERTAIN, planes)], gap)


def _guarantees(analysis: Analysis, aims: Sequence[Vector], span: Vector) -> Iterator[Guarantee]:
    model, signs = analysis.model, analysis.normalisation
    small = len(aims) * analysis.solved_transitions <= RULE_WORK
    # Rules that count steps or a budget take about a second for each vertex, and on a grid arrows say more.
    wanted = small and bool(model.variables) and not (counted_analysis(analysis) or grid_variables(model))
    failures = 0
    for aim in aims:
        question = Expectation(signs.vector(aim))
        searches = wanted and failures < MOST_FAILED_SEARCHES
        if searches and quickly_met(analysis, question):
            witness: Witness | None = rules_witness(analysis, question)
        else:
            failures += searches
            witness = lawful_witness(analysis, question, span)
        if witness:
            evaluation = witness.evaluation
            yield Guarantee(witness, moved(signs.vector(evaluation.expectation), evaluation.error, -1))
