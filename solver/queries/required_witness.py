"""A strategy for a question that also meets the requirements. Each is evaluated on the user's own model."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import chain
from typing import Any

import numpy as np

from solver.arrays import BoolArray
from solver.errors import InputError, NoStrategyError
from solver.geometry.polytope import moved
from solver.model.requirement import sides_of
from solver.numbers import LARGEST, Vector, quoted
from solver.pareto.column_generation import AboveFloors
from solver.queries.analysis import Analysis
from solver.queries.candidates import Judged, judged, on_product
from solver.queries.conflicts import require_feasible
from solver.queries.judging import meets_requirements
from solver.queries.patrolling import RAREST as RAREST_TOUR
from solver.queries.patrolling import RAREST_FREE, with_kind, with_tours
from solver.queries.question import Expectation, Question, Satisfaction
from solver.queries.stepwise import needs_copies, timed_proposals
from solver.queries.witness import Witness, find_witness, kinds_for
from solver.strategies.constrained import Candidates
from solver.strategies.patrols import forgetting
from solver.strategies.product import trimmed
from solver.strategies.pure import Wanted, pure_expecting
from solver.strategies.remembering import on_original
from solver.strategies.strategy import KINDS, Kind, Strategy

# Visits that get less of the time than this help nobody, so ε is spent on them instead.
RAREST = Fraction(1, 10**5)
# In floats, this share of ε is room enough for an evaluation's error.
FOR_ROUNDING = Fraction(1, 10**4)


def witness_of(analysis: Analysis, question: Question, kind: Kind | None, epsilon: Vector) -> Witness:
    """As `find_witness`, under requirements. It may give up ε of the target, and nothing of them."""
    if not analysis.model.requirements:
        return find_witness(analysis, question, kind, epsilon)
    _check_kind(question, kind)
    asked = analysis.normalisation.question(question)
    try:
        require_feasible(analysis)
    except InputError as error:
        raise NoStrategyError(str(error)) from None
    if not (achievable := analysis.shooter(asked)(asked.aim, analysis.scale).achievable):
        raise NoStrategyError(
            "No strategy meets this target and the requirements."
            if achievable is False
            else "This target is too close to call, so no strategy is known to meet it."
        )
    unrefuted = None
    for found in _unrefuted(analysis, question, kind, epsilon):
        if found.confirmed:
            return Witness(*found)
        unrefuted = unrefuted or Witness(*found)
    if unrefuted:
        return unrefuted
    if kind == "pure":
        raise NoStrategyError("No pure memoryless strategy meets this target and the requirements.")
    if kind:
        raise NoStrategyError(f"No {kind} strategy was found for this target and the requirements.")
    raise NoStrategyError(
        "No strategy with finite memory was found: a requirement is met with nothing to spare. "
        "Loosen it a little."
    )


def _check_kind(question: Question, kind: Kind | None) -> None:
    if kind == "infinite-memory":
        raise InputError("Under requirements only strategies with finite memory are built.")
    if kind not in (None, *kinds_for(question.view)) and (
        kind not in KINDS or question.view != "satisfaction"
    ):
        offered = ", ".join(kinds_for(question.view))
        raise InputError(f"This question has no strategy of the kind {quoted(kind)}; choose from {offered}.")


def _judged(analysis: Analysis, question: Question, strategy: Strategy, lost: Vector) -> Judged | None:
    """None if the evaluation shows that it misses the target or a requirement."""
    if not (found := judged(analysis, question, strategy, lost)):
        return None
    required = meets_requirements(analysis.model, found.strategy)
    return None if required is False else found._replace(confirmed=found.confirmed and bool(required))


def _unrefuted(
    analysis: Analysis, question: Question, kind: Kind | None, epsilon: Vector
) -> Iterator[Judged]:
    """Those that give up least come first, and of those the simplest."""
    asked, model = analysis.normalisation.question(question), analysis.model
    nothing = tuple(Fraction(0) for _ in epsilon)
    if kind == "pure":
        yield from filter(None, (_judged(analysis, question, own, nothing) for own in _pure(analysis, asked)))
        return
    timed = (_judged(analysis, question, own, nothing) for own in timed_proposals(analysis, asked, kind))
    yield from filter(None, timed)
    if not needs_copies(analysis, question, kind):
        return
    analysis = analysis.copied
    slight = nothing if analysis.preprocessed.exact else tuple(FOR_ROUNDING * give for give in epsilon)
    # Joining and tours stay inside end components, where only averages can change.
    payable = tuple(
        give if own.measure.is_average else least
        for own, give, least in zip(model.objectives, epsilon, slight, strict=True)
    )
    for lost in dict.fromkeys((nothing, slight, payable)):

        def judge(strategy: Strategy, lost: Vector = lost) -> Judged | None:
            own = trimmed(model, on_original(analysis.product, strategy))
            if kind == "memoryless" and len(own.memory) > 1:
                own = trimmed(model, forgetting(model, own))
            return _judged(analysis, question, with_kind(own, kind), lost)

        region = _region(analysis, asked, tuple(give * Fraction(9, 10) for give in lost))
        if not region.feasible:
            continue
        last, candidates = lost == payable, Candidates(analysis.constrained, region, kind, _places(analysis))
        for strategy, roomy in chain(candidates.plain(), candidates.joined(Fraction(0) if last else RAREST)):
            strategy = on_product(analysis, strategy)
            if analysis.product.automata and roomy:
                yield from with_tours(
                    analysis.extended, strategy, judge, RAREST_TOUR if last else RAREST_FREE
                )
            elif found := judge(strategy):
                yield found


def _places(analysis: Analysis) -> list[BoolArray]:
    """For each mark of the formulas' automata, the states of the reduced model that a step with it enters."""
    product, merging = analysis.product, analysis.merging
    if not product.automata:
        return []
    entered = merging.state_map[product.model.successors]
    marked = (entered[own & (entered >= 0)] for own in product.marking.of_outcome.T)
    return [np.bincount(states, minlength=merging.model.n_states) > 0 for states in marked]


def _region(analysis: Analysis, question: Question, lost: Vector) -> AboveFloors[Any]:
    """The mixtures that meet the requirements and the question."""
    mdp = analysis.constrained
    floors = {} if isinstance(question, Satisfaction) else dict(enumerate(moved(question.aim, lost, -1)))
    if isinstance(question, Expectation):
        return AboveFloors(mdp.region.pool, {**floors, **mdp.region.floors})
    region = mdp.with_floor(moved(question.target, lost, -1))
    return AboveFloors(region.pool, {**floors, **region.floors, len(region.pool.scale) - 1: question.nu})


def _pure(analysis: Analysis, question: Question) -> Iterator[Strategy]:
    """The search is bounded by what the question and the requirements imply of the expectations."""
    joint, scale = analysis.joint.maximising(), analysis.constrained.joint.scale
    floors = [side.objective.sign * side.threshold for side in sides_of(analysis.model)]
    anything = (Fraction(-LARGEST),) * len(question.aim)
    target = (*(anything if isinstance(question, Satisfaction) else question.aim), *floors)
    return pure_expecting(joint, scale, Wanted(target))
