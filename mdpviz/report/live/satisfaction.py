"""Satisfaction: strategies along the edge of each step of the staircase.

Drawing a strategy at the start does not help a single run. But the strategies of one step take the same route
to its end components, and there a run can play two of them in turn, ever longer (B.1 in the paper).
Requirements and formulas have witnesses of their own, with no common route. Those are mixed only where all
runs end in one and the same end component, and no formula counts on what is visited there.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

from mdpviz.report.live.contents import (
    GIVEN_UP,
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
from solver.errors import InputError, LimitError, NoStrategyError
from solver.geometry.polytope import Polytope, first_hit, moved
from solver.numbers import Vector
from solver.pareto.curves import Precision
from solver.pareto.levels import Step, staircase
from solver.pareto.satisfaction import Chance, EqualMecs, GroupSet, SatisfactionSolver
from solver.queries.achievable_sets import MOST_DRAWN_CUTS
from solver.queries.analysis import Analysis
from solver.queries.question import Satisfaction
from solver.queries.witness import Witness
from solver.strategies.evaluation import evaluate
from solver.strategies.for_satisfaction import infinite_memory, memoryless_within
from solver.strategies.lifting import lifted
from solver.strategies.remembering import on_original
from solver.strategies.strategy import Strategy

# Strategies stand this share of the span apart, so that most targets need no turns. Without turns they stand
# closer, unless each needs a search for a formula's tours.
APART, APART_UNMIXED = Fraction(1, 16), Fraction(1, 80)
# Shares of the scale that an evaluation in floats may need below a target, to confirm it.
SLACKS = tuple(Fraction(1, 10**digits) for digits in (13, 11, 9, 7, 5))
SPARE_CHANCE = Fraction(1, 10**7)
TOO_MANY_STEPS = "The satisfaction curve has too many steps for sliders in a file."
GRADUAL = (
    "With a requirement on average, each target for single runs takes a solve of its own, so sliders cannot "
    "be worked out beforehand. Ask about expectations, or require it of every run."
)


class _OneRoute(SatisfactionSolver):
    """Heads for the same end components whatever the target, though others may be good for it too."""

    def __init__(self, whole: SatisfactionSolver, groups: GroupSet) -> None:
        vars(self).update(vars(whole))
        self._goal = groups

    def good(self, target: Vector) -> tuple[GroupSet, GroupSet]:
        for part in (self.groups[group].preprocessed for group in self._goal):
            # Its curve may have been sketched in floats, whose policies the exact refinement has yet to find.
            if part.exact:
                part.refinement.shoot(target, part.scale)
        return self._goal, self._goal


def satisfaction_contents(
    analysis: Analysis, span: Vector, precision: Precision, asked: Satisfaction | None
) -> Contents:
    """`asked` is maximised. If it can be had, it gets a strategy of its own."""
    analysis = analysis.solving("satisfaction")
    if analysis.gradual:
        raise InputError(GRADUAL)
    solver, equal, most = analysis.satisfaction, analysis.equal_mecs(precision), most_strategies(analysis)
    steps = staircase(equal, solver.chance, MOST_DRAWN_CUTS)
    if 2 * len(steps) > most:
        raise LimitError(f"{TOO_MANY_STEPS} It has {len(steps):,}, and they can hold {most // 2}.")
    formulas = bool(analysis.product.automata)
    routed = not (formulas or analysis.model.requirements)
    mixes = routed or (not formulas and sum(len(group.mecs) for group in solver.groups) == 1)
    guarantees: list[Guarantee] = []
    mixables, lost, lost_chance = [], Fraction(0), Fraction(0)
    for step in steps:
        corners = thinned(step.region.vertices, span, most // len(steps))
        aims = _spread(corners, span, APART if mixes or formulas else APART_UNMIXED, most // len(steps))
        goal = _holding(equal, step)
        if routed:
            route = _OneRoute(solver, goal)
            found = {aim: _routed(analysis, route, aim, step.nu, span) for aim in aims}
        else:
            found = {aim: _alone(analysis, Satisfaction(aim, step.nu), span) for aim in aims}
        held = {aim: own for aim, own in found.items() if own}
        points = [own.point for aim, own in held.items() if aim in corners or not mixes]
        lost = max(lost, _shortfall(points, step.region, span, mixes))
        chance = min(step.nu, *(own.chance for own in held.values()))
        if mixes:
            members = (index for index, aim in enumerate(held, len(guarantees)) if aim in corners)
            mixables.append(Mixable(chance, tuple(members)))
        guarantees += held.values()
        lost_chance = max(lost_chance, solver.chance(goal).high - chance)
    if asked and asked.nu and (own := _alone(analysis, asked, span)):
        guarantees += [own] * all(
            own.point != other.point or own.chance > other.chance for other in guarantees
        )
    errors = zip(*(own.curve.error or () for own in equal), strict=True)
    gap = moved(tuple(map(max, errors)), span, lost)
    return Contents(guarantees, mixables, _bounds(solver, equal), gap, lost_chance)


def _holding(equal: list[EqualMecs], step: Step) -> GroupSet:
    """The end components that are good for all of a step."""
    good = (own.groups for own in equal if all(map(own.curve.under.holds, step.region.vertices)))
    return frozenset().union(*good)


def _bounds(solver: SatisfactionSolver, equal: list[EqualMecs]) -> list[Bound]:
    """The staircase of regions that hold the true ones, under chances that are no less than the true ones."""

    def widened(own: EqualMecs) -> EqualMecs:
        outer = [moved(vertex, own.curve.error or (), 1) for vertex in own.curve.under.vertices]
        return replace(own, curve=replace(own.curve, under=Polytope.of(outer)))

    def at_most(groups: GroupSet) -> Chance:
        return Chance(high := solver.chance(groups).high, high)

    steps = staircase([*map(widened, equal)], at_most, MOST_DRAWN_CUTS)
    return [Bound(step.nu, tuple(step.region.facets)) for step in steps]


def _spread(corners: list[Vector], span: Vector, apart: Fraction, most: int) -> list[Vector]:
    """The corners in order, with points along the long edges between them."""
    while True:
        points = corners[:1]
        for start, end in pairwise(corners):
            way = tuple(b - a for a, b in zip(start, end, strict=True))
            parts = math.ceil(max(abs(step) / size for step, size in zip(way, span, strict=True)) / apart)
            points += [moved(start, way, Fraction(part, parts)) for part in range(1, parts + 1)]
        if len(points) <= max(most, len(corners)):
            return points
        apart *= 2


def _shortfall(points: list[Vector], region: Polytope, span: Vector, mixes: bool) -> Fraction:
    """The share of the span by which the region reaches beyond the points, or beyond their mixtures."""
    if not points:
        raise InputError(NOTHING_CONFIRMED)
    beyond = shortfall(Polytope.of(points), region.vertices, span)
    if mixes:
        return beyond
    # Unmixed points make stairs, whose notches lie deepest in the region.
    notches = (tuple(map(min, *pair)) for pair in pairwise(sorted(points)))
    return max([beyond, *(Fraction(first_hit(region.facets, notch, span)[0]) for notch in notches)])


def _routed(
    analysis: Analysis, route: _OneRoute, aim: Vector, nu: Fraction, span: Vector
) -> Guarantee | None:
    """It keeps its moves for states that it never enters, since a run that takes turns may be there."""
    for candidate, lost in _candidates(route, aim, tuple(GIVEN_UP * size for size in span)):
        with suppress(NoStrategyError):
            strategy = on_original(analysis.product, lifted(candidate, analysis.merging))
            witness = Witness(strategy, evaluate(analysis.model, strategy), lost, None)
            if found := _confirmed(analysis, witness, aim, nu):
                return found
    return None


def _candidates(route: _OneRoute, aim: Vector, epsilon: Vector) -> Iterator[tuple[Strategy, Vector]]:
    """Each with what it gives up, and that which gives up least first."""
    simple, lossy = memoryless_within(route, aim, epsilon)
    nothing = (Fraction(0),) * len(aim)
    if not lossy:
        yield simple, nothing
    yield infinite_memory(route, aim), nothing
    yield simple, epsilon


def _alone(analysis: Analysis, asked: Satisfaction, span: Vector) -> Guarantee | None:
    aim, nu = asked.target, asked.nu
    easier = Satisfaction(moved(aim, analysis.scale, -SLACKS[-2]), nu * (1 - SPARE_CHANCE))
    for question in [asked] + [easier] * (not analysis.preprocessed.exact):
        witness = lawful_witness(analysis, analysis.normalisation.question(question), span)
        if witness and (found := _confirmed(analysis, witness, question.target, nu)):
            return found
    return None


def _confirmed(analysis: Analysis, witness: Witness, aim: Vector, nu: Fraction) -> Guarantee | None:
    """What evaluation proves: the aim, less what was given up and the least slack that loses no runs."""
    aim = moved(aim, witness.epsilon, -1)
    points = [aim, *(moved(aim, analysis.scale, -slack) for slack in SLACKS)]
    chances = [witness.evaluation.chance_of(analysis.normalisation.vector(point)).low for point in points]
    if chances[-1] < nu * (1 - 10 * SPARE_CHANCE):
        return None
    first = 0 if witness.evaluation.exact and chances[0] >= nu else chances.index(chances[-1])
    return Guarantee(witness, points[first], chances[first])
