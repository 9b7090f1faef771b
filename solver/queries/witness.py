"""A strategy for a question: built on the reduced model, then evaluated on the user's own."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Self

from solver.errors import InputError, LimitError, NoStrategyError
from solver.measures.product import surely_actions
from solver.model import Model, Policy
from solver.model.named import Named
from solver.numbers import Vector, quoted
from solver.pareto.preprocessed import PreprocessedModel
from solver.pareto.satisfaction import Chance
from solver.queries.analysis import Analysis
from solver.queries.candidates import Judged, candidates, judged, on_product, with_room
from solver.queries.patrolling import certainties, patrolling, within_floats
from solver.queries.question import Both, Question, Satisfaction, View
from solver.queries.stepwise import needs_copies, on_copies, timed_proposals
from solver.rules.rule import Rule
from solver.strategies.evaluation import Evaluation
from solver.strategies.product import trimmed
from solver.strategies.pure import Wanted, expecting, pure_expecting, pure_proposals, satisfying
from solver.strategies.remembering import on_original
from solver.strategies.strategy import KINDS, Kind, Strategy

KINDS_FOR: dict[View, tuple[Kind, ...]] = {
    "expectation": ("memoryless", "two-memory", "deterministic-update"),
    "satisfaction": ("memoryless", "infinite-memory"),
    "both": ("three-memory",),
}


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
    assert not analysis.model.requirements, "`witness_of` keeps to requirements"
    usable = KINDS_FOR[question.view]
    # A memoryless strategy is also a two-memory or deterministic-update one that never uses its memory.
    relabelled = question.view == "satisfaction" and kind in KINDS_FOR["expectation"]
    if kind not in (None, "pure", *usable) and not relabelled:
        start = "There is no kind" if kind not in KINDS else "This question has no strategy of the kind"
        raise InputError(f"{start} {quoted(kind)}; choose from {', '.join(kinds_for(question.view))}.")
    maximised = analysis.normalisation.question(question)
    achievable = _achievable(analysis, maximised)
    if achievable is None and kind == "pure":
        raise LimitError("This target is too close to call, so the search for a pure strategy gave up.")
    if not achievable:
        raise NoStrategyError(
            "No strategy meets this target."
            if achievable is False
            else "This target is too close to call, so no strategy is known to meet it."
        )
    unrefuted = None
    for found in _unrefuted(analysis, question, kind, epsilon):
        if found.confirmed:
            return Witness(*found)
        unrefuted = Witness(*found)
    if unrefuted:
        return unrefuted
    if kind == "pure":
        raise NoStrategyError("No pure memoryless strategy meets this target. It takes chance or memory.")
    if kind == "memoryless" and (analysis.product.memories or analysis.product.automata):
        raise NoStrategyError("No memoryless strategy was found for this target. One with memory meets it.")
    if kind == "memoryless" and question.view == "expectation":
        raise NoStrategyError("No memoryless strategy was found for this target. A two-memory one meets it.")
    raise NoStrategyError(
        "Rounding spoiled the strategy for this target. Try another kind, or ask a little less."
    )


def _achievable(analysis: Analysis, question: Question) -> bool | None:
    if analysis.solved_product.automata:
        certain = certainties(analysis, question)
        if certain and not len(surely_actions(analysis.product, certain)):
            return False
        question = within_floats(analysis, question)
    return analysis.shooter(question)(question.aim, analysis.scale).achievable


def _unrefuted(
    analysis: Analysis, question: Question, kind: Kind | None, epsilon: Vector
) -> Iterator[Judged]:
    for strategy in timed_proposals(analysis, analysis.normalisation.question(question), kind):
        if found := judged(analysis, question, strategy, (Fraction(0),) * len(epsilon)):
            yield found
    if not needs_copies(analysis, question, kind):
        return
    analysis = on_copies(analysis, question)
    if analysis.product.automata and kind != "pure":
        yield from patrolling(analysis, question, kind, epsilon)
        return
    for strategy, lossy in _proposals(analysis, analysis.normalisation.question(question), kind, epsilon):
        if found := judged(analysis, question, strategy, epsilon if lossy else (Fraction(0),) * len(epsilon)):
            yield found


def _proposals(
    analysis: Analysis, question: Question, kind: Kind | None, epsilon: Vector
) -> Iterator[tuple[Strategy, bool]]:
    """Strategies on the user's model, simplest first, and whether each gives up ε."""
    if kind == "pure":
        model, scale = analysis.model.maximising(), analysis.scale
        for strategy in (
            pure_expecting(model, scale, Wanted(question.aim))
            if question.view == "expectation"
            else pure_proposals(model, scale, partial(_relaxed, question))
        ):
            yield strategy, False
        return
    for asked in with_room(analysis, question):
        for strategy, lossy in candidates(analysis, asked, kind, epsilon):
            strategy = on_product(analysis, strategy)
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
