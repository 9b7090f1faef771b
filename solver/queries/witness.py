"""A strategy for a question: built on the reduced model, then evaluated on the user's own."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Self

from solver.errors import InfiniteTotalError, InputError, LimitError, NoStrategyError
from solver.geometry.polytope import axis, moved
from solver.model import Model, Policy
from solver.model.named import Named
from solver.numbers import Vector, quoted
from solver.pareto.preprocessed import PreprocessedModel
from solver.pareto.satisfaction import Chance
from solver.queries.analysis import Analysis
from solver.queries.question import Both, Expectation, Question, Satisfaction, View
from solver.rules.rule import Rule
from solver.strategies.evaluation import Evaluation, evaluate
from solver.strategies.for_expectation import expectation_candidates
from solver.strategies.for_satisfaction import infinite_memory, memoryless_within
from solver.strategies.lifting import lifted
from solver.strategies.numbering import numbering
from solver.strategies.product import trimmed
from solver.strategies.pure import expecting, pure_proposals, satisfying
from solver.strategies.remembering import on_original
from solver.strategies.strategy import KINDS, Kind, Strategy
from solver.strategies.three_memory import three_memory

KINDS_FOR: dict[View, tuple[Kind, ...]] = {
    "expectation": ("memoryless", "two-memory", "deterministic-update"),
    "satisfaction": ("memoryless", "infinite-memory"),
    "both": ("three-memory",),
}

# Far more than an evaluation's error in a probability, and too little to cost anything that shows.
SPARE_CHANCE = Fraction(1, 10**6)


@dataclass(frozen=True, eq=False, repr=False)
class Witness(Named):
    """Every figure comes from evaluating `strategy`."""

    strategy: Strategy
    evaluation: Evaluation
    epsilon: Vector
    """What it gives up on each objective; all zero if nothing."""
    probability: Chance | None
    """The chance of meeting the target within `epsilon`, when a probability was asked for."""
    confirmed: bool = True
    """False if the evaluation's error bounds can neither show that it meets the target nor that it fails."""
    rules: tuple[Rule, ...] = ()
    """The strategy as rules, where that kind was asked for."""

    def about(self, model: Model) -> Self:
        self.strategy.about(model)
        return super().about(model)


def kinds_for(view: View) -> tuple[Kind, ...]:
    return ("rules", "pure", *KINDS_FOR[view])


def find_witness(analysis: Analysis, question: Question, kind: Kind | None, epsilon: Vector) -> Witness:
    """Of the given kind, or else the simplest that works. The search for a pure one may raise LimitError."""
    usable = KINDS_FOR[question.view]
    # A memoryless strategy is also a two-memory or deterministic-update one that never uses its memory.
    relabelled = question.view == "satisfaction" and kind in KINDS_FOR["expectation"]
    if kind not in (None, "pure", *usable) and not relabelled:
        start = "There is no kind" if kind not in KINDS else "This question has no strategy of the kind"
        raise InputError(f"{start} {quoted(kind)}; choose from {', '.join(kinds_for(question.view))}.")
    maximised = analysis.normalisation.question(question)
    achievable = analysis.shooter(maximised)(maximised.aim, analysis.scale).achievable
    if achievable is None and kind == "pure":
        raise LimitError("This target is too close to call, so the search for a pure strategy gave up.")
    if not achievable:
        raise NoStrategyError(
            "No strategy meets this target."
            if achievable is False
            else "This target is too close to call, so no strategy is known to meet it."
        )
    unrefuted = None
    for strategy, lossy in _proposals(analysis, maximised, kind, epsilon):
        strategy = replace(strategy, made_for=numbering(analysis.model))
        lost = epsilon if lossy else (Fraction(0),) * len(epsilon)
        try:
            evaluation = evaluate(analysis.model, strategy)
        except InfiniteTotalError:
            continue
        chance = None if isinstance(question, Expectation) else evaluation.chance_of(question.target, lost)
        witness = Witness(strategy, evaluation, lost, chance)
        confirmed = _confirmed(analysis, question, witness)
        if confirmed:
            return witness
        if confirmed is None:
            unrefuted = replace(witness, confirmed=False)
    if unrefuted:
        return unrefuted
    if kind == "pure":
        raise NoStrategyError("No pure memoryless strategy meets this target. It takes chance or memory.")
    if kind == "memoryless" and analysis.product.memories:
        raise NoStrategyError("No memoryless strategy was found for this target. One with memory meets it.")
    if kind == "memoryless" and question.view == "expectation":
        raise NoStrategyError("No memoryless strategy was found for this target. A two-memory one meets it.")
    raise NoStrategyError(
        "Rounding spoiled the strategy for this target. Try another kind, or ask a little less."
    )


def _proposals(
    analysis: Analysis, question: Question, kind: Kind | None, epsilon: Vector
) -> Iterator[tuple[Strategy, bool]]:
    """Strategies on the user's model, simplest first, and whether each gives up ε."""
    if kind == "pure":
        for strategy in pure_proposals(
            analysis.model.maximising(), analysis.scale, partial(_relaxed, question)
        ):
            yield strategy, False
        return
    for asked in _with_room(analysis, question):
        for strategy, lossy in _candidates(analysis, asked, kind, epsilon):
            strategy = lifted(trimmed(analysis.preprocessed.model, strategy), analysis.merging)
            own = trimmed(analysis.model, on_original(analysis.product, strategy))
            if own.kind == strategy.kind and len(own.memory) <= len(strategy.memory):
                yield replace(own, kind=kind or own.kind), lossy
            elif kind != "memoryless":
                yield own, lossy


def _relaxed(question: Question, node: PreprocessedModel) -> list[Policy]:
    """Both demands are bounded one at a time, which rules out less but is as sound."""
    if isinstance(question, Satisfaction):
        return satisfying(node, question.target, question.nu)
    policies = expecting(node, [question.aim])
    if policies and isinstance(question, Both):
        guaranteeing = satisfying(node, question.target, question.nu)
        return guaranteeing and policies + guaranteeing
    return policies


def _with_room(analysis: Analysis, question: Question) -> Iterator[Question]:
    """The question, then harder ones within its margin, whose strategies leave room for rounding."""
    if analysis.preprocessed.exact or not isinstance(question, Both):
        yield question
    scale = analysis.scale
    if isinstance(question, Both):
        yield _likelier(analysis, question)
        higher = _higher_floor(analysis, question)
        if higher:
            yield _likelier(analysis, higher)
    elif 0 < (margin := analysis.shooter(question)(question.aim, scale).low) < math.inf:
        yield question.aiming(moved(question.aim, scale, margin / 2))


def _likelier(analysis: Analysis, question: Both) -> Both:
    """The best mixture has no chance to spare unless it is asked to."""
    point = (*question.expect, question.nu)
    room = analysis.combined(question.target).refinement.shoot(point, axis(len(point) - 1, len(point))).low
    spare = min(max(room, 0) / 2, SPARE_CHANCE) if question.nu else 0
    return replace(question, nu=question.nu + Fraction(spare))


def _higher_floor(analysis: Analysis, question: Both) -> Both | None:
    for digits in (3, 6):
        higher = replace(question, target=moved(question.target, analysis.scale, Fraction(1, 10**digits)))
        if analysis.shooter(higher)(higher.aim, analysis.scale).achievable:
            return higher
    return None


def _candidates(
    analysis: Analysis, question: Question, kind: Kind | None, epsilon: Vector
) -> Iterator[tuple[Strategy, bool]]:
    satisfaction = analysis.components
    if isinstance(question, Expectation):
        yield from ((found, False) for found in expectation_candidates(satisfaction, question.target, kind))
    elif isinstance(question, Both):
        yield three_memory(analysis.combined(question.target), question.expect, question.nu, epsilon)
    elif kind == "infinite-memory":
        yield infinite_memory(satisfaction, question.target), False
    else:
        yield memoryless_within(satisfaction, question.target, epsilon)


def _confirmed(analysis: Analysis, question: Question, witness: Witness) -> bool | None:
    checks = []
    if not isinstance(question, Satisfaction):
        checks.append(
            witness.evaluation.meets(moved(question.aim, analysis.normalisation.vector(witness.epsilon), -1))
        )
    if not isinstance(question, Expectation) and (chance := witness.probability):
        checks.append(True if chance.low >= question.nu else False if chance.high < question.nu else None)
    return False if False in checks else None if None in checks else True
