"""Witnesses and action values where step bounds are solved by backward induction."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from solver.arrays import FloatArray
from solver.engines.backward.policy import Plan
from solver.pareto.column_generation import AboveFloors
from solver.queries.analysis import Analysis
from solver.queries.candidates import with_room
from solver.queries.question import Expectation, Question
from solver.strategies.from_plans import timed_mixture
from solver.strategies.strategy import Kind, Moves, Strategy
from solver.strategies.timetable import with_moves

Mixture = list[tuple[Fraction, Plan]]


def needs_copies(analysis: Analysis, question: Question, kind: Kind | None) -> bool:
    """Whether a witness is sought on a copy of the model for each step, if `timed_proposals` has none."""
    return not (analysis.stepwise and isinstance(question, Expectation) and kind is None)


def on_copies(analysis: Analysis, question: Question) -> Analysis:
    """With a copy of the model for each step, and refined around the user's question."""
    copied, asked = analysis.copied, analysis.normalisation.question(question)
    if copied is not analysis:
        copied.shooter(asked)(asked.aim, copied.scale)
    return copied


def timed_proposals(analysis: Analysis, question: Question, kind: Kind | None) -> Iterator[Strategy]:
    """For an achievable, maximised question: strategies of that kind, simplest first. Evaluation decides."""
    if not (analysis.stepwise and isinstance(question, Expectation)) or kind == "pure":
        return
    for mixture in _mixtures(analysis, question):
        policies = [(share, plan.policy()) for share, plan in mixture]
        found = timed_mixture(
            analysis.stepwise, analysis.stepwise_merging, policies, analysis.preprocessed.exact
        )
        if found.timetable and len(found.timetable.modes) == 1:
            # The changes may only break ties, or cost no more than the target can spare.
            first = Moves(*(column[found.moves.memory == 0] for column in vars(found.moves).values()))
            yield replace(with_moves(found, first), kind=kind or "memoryless")
        if found.kind == "memoryless" or kind in (None, found.kind):
            yield replace(found, kind=kind or found.kind)


def _mixtures(analysis: Analysis, question: Expectation) -> Iterator[Mixture]:
    if analysis.model.requirements:
        yield from _above_floors(analysis, question)
        return
    refinement, scale, seen = analysis.preprocessed.refinement, analysis.scale, []
    policies: list[Any] = refinement.policies
    for asked in with_room(analysis, question):
        single = refinement.under.best_single(asked.aim, scale)
        alone = [] if single is None else [{single: Fraction(1)}]
        for shares in (*alone, refinement.under.mixture(asked.aim, scale)):
            if shares not in seen:
                seen.append(shares)
                yield [(share, policies[index]) for index, share in shares.items()]


def _above_floors(analysis: Analysis, question: Expectation) -> Iterator[Mixture]:
    required = analysis.constrained_stepwise.region
    region = AboveFloors(required.pool, {**dict(enumerate(question.aim)), **required.floors})
    if region.feasible is False:
        return
    singles = [
        {index: Fraction(1)}
        for index, found in enumerate(region.pool.found)
        if all(found.point[column] >= floor for column, floor in region.floors.items())
    ]
    for shares in singles[-1:] + [region.widest.shares] * (region.widest.shares not in singles[-1:]):
        yield region.pool.policies(shares)


def first_step(analysis: Analysis, mixture: dict[int, Fraction]) -> tuple[FloatArray, FloatArray]:
    """At step 0, for these shares of the curve's points: each solved action's values, and its chance."""
    plans: list[Any] = analysis.preprocessed.refinement.policies
    main, chances = max(mixture, key=mixture.__getitem__), np.zeros(analysis.preprocessed.model.n_actions)
    found = {index: plans[index].first_step() for index in mixture}
    for index, share in mixture.items():
        chances[found[index][0]] += float(share)
    return found[main][1], chances
