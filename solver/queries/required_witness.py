"""A strategy for a question that also meets the requirements. Each is evaluated on the user's own model."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

from solver.errors import InfiniteTotalError, InputError, NoStrategyError
from solver.geometry.polytope import moved
from solver.model.requirement import sides_of
from solver.numbers import LARGEST, Vector, quoted
from solver.pareto.column_generation import AboveFloors
from solver.queries.analysis import Analysis
from solver.queries.conflicts import require_feasible
from solver.queries.judging import all_of, meets_requirements
from solver.queries.question import Expectation, Question, Satisfaction
from solver.queries.witness import Witness, find_witness, kinds_for
from solver.strategies.constrained import Candidates
from solver.strategies.evaluation import evaluate
from solver.strategies.lifting import lifted
from solver.strategies.numbering import numbering
from solver.strategies.product import trimmed
from solver.strategies.pure import expecting, pure_proposals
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
    for strategy, lost in _proposals(analysis, asked, kind, epsilon):
        strategy = replace(strategy, made_for=numbering(analysis.model))
        if (required := meets_requirements(analysis.model, strategy)) is False:
            continue
        try:
            evaluation = evaluate(analysis.model, strategy)
        except InfiniteTotalError:
            continue
        chance = None if isinstance(question, Expectation) else evaluation.chance_of(question.target, lost)
        witness = Witness(strategy, evaluation, lost, chance)
        if confirmed := all_of([required, *_checks(analysis, question, witness)]):
            return witness
        if confirmed is None:
            unrefuted = unrefuted or replace(witness, confirmed=False)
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


def _checks(analysis: Analysis, question: Question, witness: Witness) -> Iterator[bool | None]:
    if not isinstance(question, Satisfaction):
        yield witness.evaluation.meets(
            moved(question.aim, analysis.normalisation.vector(witness.epsilon), -1)
        )
    if not isinstance(question, Expectation) and (chance := witness.probability):
        yield True if chance.low >= question.nu else False if chance.high < question.nu else None


def _proposals(
    analysis: Analysis, question: Question, kind: Kind | None, epsilon: Vector
) -> Iterator[tuple[Strategy, Vector]]:
    """Simplest first, each with what it may give up."""
    nothing = tuple(Fraction(0) for _ in epsilon)
    if kind == "pure":
        yield from ((strategy, nothing) for strategy in _pure(analysis, question))
        return
    slight = [] if analysis.preprocessed.exact else [tuple(FOR_ROUNDING * give for give in epsilon)]
    for lost in (nothing, *slight, epsilon):
        region = _region(analysis, question, tuple(give * Fraction(9, 10) for give in lost))
        if not region.feasible:
            continue
        candidates = Candidates(analysis.constrained, region, kind)
        for strategy in candidates.plain() if lost is not epsilon else ():
            yield from ((own, lost) for own in _on_users_model(analysis, strategy, kind))
        for strategy in (
            candidates.joined(Fraction(0) if lost is epsilon else RAREST) if lost not in slight else ()
        ):
            yield from ((own, lost) for own in _on_users_model(analysis, strategy, kind))


def _region(analysis: Analysis, question: Question, lost: Vector) -> AboveFloors[Any]:
    """The mixtures that meet the requirements and the question."""
    mdp = analysis.constrained
    floors = {} if isinstance(question, Satisfaction) else dict(enumerate(moved(question.aim, lost, -1)))
    if isinstance(question, Expectation):
        return AboveFloors(mdp.region.pool, {**floors, **mdp.region.floors})
    region = mdp.with_floor(moved(question.target, lost, -1))
    return AboveFloors(region.pool, {**floors, **region.floors, len(region.pool.scale) - 1: question.nu})


def _on_users_model(analysis: Analysis, strategy: Strategy, kind: Kind | None) -> Iterator[Strategy]:
    strategy = lifted(trimmed(analysis.preprocessed.model, strategy), analysis.merging)
    own = trimmed(analysis.model, on_original(analysis.product, strategy))
    if len(own.memory) == 1 or kind != "memoryless":
        yield own


def _pure(analysis: Analysis, question: Question) -> Iterator[Strategy]:
    """The search is bounded by what the question and the requirements imply of the expectations."""
    joint, scale = analysis.joint.maximising(), analysis.constrained.joint.scale
    floors = [side.objective.sign * side.threshold for side in sides_of(analysis.model)]
    anything = (Fraction(-LARGEST),) * len(question.aim)
    target = (*(anything if isinstance(question, Satisfaction) else question.aim), *floors)
    return pure_proposals(joint, scale, lambda node: expecting(node, [target]))
