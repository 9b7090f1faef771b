"""Witnesses for formulas: the visits that they need, as often as the target's slack or else ε can pay for."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction

from solver.geometry.polytope import axis, moved
from solver.numbers import Vector
from solver.queries.analysis import Analysis
from solver.queries.candidates import Judged, candidates, judged, likelier, on_product
from solver.queries.question import Both, Expectation, Question, Satisfaction
from solver.strategies.patrols import Patrols, forgetting, without_risk
from solver.strategies.product import trimmed
from solver.strategies.remembering import on_original
from solver.strategies.strategy import Kind, Strategy
from solver.strategies.visits import visits

# In floats no solve shows a chance of 1. One that comes this near is asked for, and `without_risk` mends it.
NEARLY = Fraction(1, 10**7)
# This share of the slack is for visits. The rest keeps the aim off the curve, where rounding would decide.
SPENT = Fraction(15, 16)
# A tour begins with chance 2^-k at each step. Slack that pays for less than the first of these is no help.
RAREST_FREE, RAREST = 16, 48
LEAST_SLACK = Fraction(1, 10**6)


def certainties(analysis: Analysis, question: Question) -> list[int]:
    """The chances that a maximised question asks to be at their very best, where floats cannot show it."""
    if isinstance(question, Satisfaction) or analysis.preprocessed.exact:
        return []
    return [
        index
        for index, (objective, asked) in enumerate(zip(analysis.model.objectives, question.aim, strict=True))
        if objective.measure.is_chance and asked == (objective.sign > 0)
    ]


def within_floats(analysis: Analysis, question: Question) -> Question:
    """The maximised question, with its chances off the very edge of what can be had."""
    if analysis.preprocessed.exact:
        return question
    if not isinstance(question, Expectation):
        # A single run has a chance's event or not, so a half asks the same as anything above the worst.
        floor = [
            Fraction(own.sign, 2) if own.measure.is_chance and 0 <= (own.sign > 0) - asked < 1 else asked
            for own, asked in zip(analysis.model.objectives, question.target, strict=True)
        ]
        question = replace(question, target=tuple(floor))
    certain = certainties(analysis, question)
    return question.aiming(tuple(own - NEARLY * (i in certain) for i, own in enumerate(question.aim)))


def patrolling(
    analysis: Analysis, question: Question, kind: Kind | None, epsilon: Vector
) -> Iterator[Judged]:
    """Strategies that are not refuted, the best first. The question is in the user's signs."""
    maximised, model = analysis.normalisation.question(question), analysis.model
    certain, eased = certainties(analysis, maximised), within_floats(analysis, maximised)
    # Tours stay inside end components, where only averages can change.
    payable = tuple(own * o.measure.is_average for own, o in zip(epsilon, model.objectives, strict=True))
    half = tuple(own / 2 for own in epsilon)
    for lost, rarest in ((tuple(0 * own for own in epsilon), RAREST_FREE), (payable, RAREST)):

        def judge(strategy: Strategy, lost: Vector = lost) -> Judged | None:
            own = trimmed(model, on_original(analysis.product, strategy))
            if kind == "memoryless" and len(own.memory) > 1:
                own = trimmed(model, forgetting(model, own))
            return judged(analysis, question, with_kind(own, kind), lost)

        for asked, roomy in _aims(analysis, eased, lost):
            for strategy, lossy in candidates(analysis, asked, kind, half):
                if lossy and not any(lost):
                    continue
                strategy = on_product(analysis, strategy)
                if certain:
                    strategy = without_risk(analysis.product, strategy, certain)
                yield from with_tours(analysis, strategy, judge, rarest if roomy else 1)


def with_kind(strategy: Strategy, kind: Kind | None) -> Strategy:
    if len(strategy.memory) == 1:
        return replace(strategy, kind=kind or "memoryless", memory=("m1",))
    if (
        strategy.kind == "finite-memory"
        and (strategy.initial == 1).any()
        and (strategy.updates.probability == 1).all()
    ):
        return replace(strategy, kind="deterministic-update")
    return strategy


def _aims(analysis: Analysis, question: Question, lost: Vector) -> Iterator[tuple[Question, bool]]:
    """Questions that can be met, each with whether it asks more of some average than must be had."""
    scale, size = analysis.scale, len(lost)
    averages = [index for index, own in enumerate(analysis.model.objectives) if own.measure.is_average]
    if isinstance(question, Both):
        lower = replace(question, target=moved(question.target, lost, -1)).aiming(
            moved(question.aim, lost, -1)
        )
        direction = tuple(own * (index in averages) for index, own in enumerate(scale))
        steps = [(direction, Fraction(1, 4**power)) for power in (1, 2, 3, 5, 8)] * bool(averages)
        for way, step in [*steps, (lost, Fraction(1, 2))]:
            higher = replace(lower, target=moved(lower.target, way, step)).aiming(moved(lower.aim, way, step))
            if analysis.shooter(higher)(higher.aim, scale).achievable:
                assert isinstance(higher, Both)
                yield higher if analysis.preprocessed.exact else likelier(analysis, higher), any(way)
        return
    shoot, least = analysis.shooter(question), moved(question.aim, lost, -1)
    if 0 < (margin := shoot(least, scale).low) < math.inf and not analysis.preprocessed.exact:
        # Rounding needs room in every objective.
        least = moved(least, scale, min(margin / 4, NEARLY))
    free = [i for i in averages if lost[i] or shoot(least, axis(i, size)).low > LEAST_SLACK * scale[i]]
    direction = tuple(own * (index in free) for index, own in enumerate(scale))
    if free and 0 < (room := shoot(least, direction).low) < math.inf:
        yield question.aiming(moved(least, direction, Fraction(room) * SPENT)), True
    else:
        yield question.aiming(least), False
    if any(lost):
        yield question, True


def with_tours(
    analysis: Analysis, strategy: Strategy, judge: Callable[[Strategy], Judged | None], rarest: int
) -> Iterator[Judged]:
    plain, patrols = judge(strategy), Patrols(analysis.product, strategy)
    touring = _most_often(patrols, judge, rarest) if patrols else None
    if plain and touring and plain.confirmed:
        # Tours take memory, so they must at least halve the longest wait.
        waits = [
            max((visit.steps_between for visit in visits(analysis.model, own.strategy)), default=0)
            for own in (plain, touring)
        ]
        if waits[0] <= 2 * waits[1] and len(plain.strategy.memory) <= len(touring.strategy.memory):
            touring = None
    yield from filter(None, (touring, plain))


def _most_often(patrols: Patrols, judge: Callable[[Strategy], Judged | None], rarest: int) -> Judged | None:
    """The exponent of the chance of setting out is doubled until the target is met, and then bisected."""
    doubtful = judge(patrols.without_rest())
    if doubtful and doubtful.confirmed:
        return doubtful
    failed, power, best = 0, 1, None
    while power > failed:
        found = judge(patrols.now_and_then(Fraction(1, 2**power)))
        if found and found.confirmed:
            best, rarest = found, power - 1
        else:
            failed, doubtful = power, doubtful or found
        power = (failed + rarest + 1) // 2 if best else min(2 * power, rarest)
    return best or doubtful
