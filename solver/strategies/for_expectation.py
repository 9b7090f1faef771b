"""Witnesses for expectation, simplest first. Some are only guesses: evaluation decides."""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction

import numpy as np

from solver.arrays import NumberArray, sum_by
from solver.errors import LimitError
from solver.geometry.polytope import moved
from solver.numbers import Vector
from solver.pareto.preprocessed import PreprocessedModel
from solver.pareto.satisfaction import SatisfactionSolver
from solver.strategies.deterministic_update import deterministic_update
from solver.strategies.few_coins import with_few_coins
from solver.strategies.memoryless_search import QUICK_WORK, THOROUGH_WORK, memoryless_proposals
from solver.strategies.occupation_measure import OccupationMeasure, mixed_measure
from solver.strategies.pure import expecting, pure_proposals
from solver.strategies.stochastic_update import two_memory
from solver.strategies.strategy import Kind, Strategy, alike, indicator, memoryless
from solver.strategies.within_mec import payoff_of, unichain_weights

# Joining bottom classes costs a few solves in each MEC, for a strategy that is only simpler.
JOINED_MECS = 8
# Unasked, a pure strategy is sought only in models this small, and for about a tenth of a second.
PURE_TRANSITIONS = 100
PURE_NODES = 30


def expectation_candidates(
    satisfaction: SatisfactionSolver, target: Vector, kind: Kind | None
) -> Iterator[Strategy]:
    preprocessed = satisfaction.preprocessed
    model, refinement = preprocessed.model, preprocessed.refinement
    mixture = [
        (share, refinement.policies[i])
        for i, share in refinement.under.mixture(target, preprocessed.scale).items()
    ]
    if kind in (None, "memoryless"):
        yield from _pure(preprocessed, target)
        if fewer := with_few_coins(preprocessed, mixture, target):
            measure = mixed_measure(model, fewer, preprocessed.exact)
            yield memoryless(model, _recurrent_else_transient(satisfaction, measure.recurrent, measure))
    if kind != "deterministic-update":
        measure = mixed_measure(model, mixture, preprocessed.exact)
        if kind in (None, "memoryless"):
            yield memoryless(model, _recurrent_else_transient(satisfaction, measure.recurrent, measure))
            if (joined := _joined_classes(satisfaction, measure, target)) is not None:
                yield memoryless(model, _recurrent_else_transient(satisfaction, joined, measure))
            yield from memoryless_proposals(preprocessed, target, THOROUGH_WORK if kind else QUICK_WORK)
        if kind != "memoryless":
            yield two_memory(model, measure)
    if kind in (None, "deterministic-update"):
        yield deterministic_update(model, mixture, preprocessed.exact)


def _pure(preprocessed: PreprocessedModel, target: Vector) -> Iterator[Strategy]:
    """A known vertex, and on a tiny model whatever a short search finds under the curve."""
    model, refinement = preprocessed.model, preprocessed.refinement
    if (single := refinement.under.best_single(target, preprocessed.scale)) is not None:
        yield memoryless(
            model, indicator(model.chosen(refinement.policies[single]), model.n_actions, preprocessed.exact)
        )
    if preprocessed.exact and model.n_transitions <= PURE_TRANSITIONS:
        with suppress(LimitError):
            yield from pure_proposals(
                model,
                preprocessed.scale,
                lambda node: expecting(node, [target]),
                most_nodes=PURE_NODES,
                floats=False,
            )


def _recurrent_else_transient(
    satisfaction: SatisfactionSolver, recurrent: NumberArray, measure: OccupationMeasure
) -> NumberArray:
    model = satisfaction.preprocessed.model
    recurrent, transient = alike([recurrent, measure.transient])
    played_in = sum_by(model.state_of_action, recurrent, model.n_states) > 0
    return np.where(played_in[model.state_of_action], recurrent, transient)


def _joined_classes(
    satisfaction: SatisfactionSolver, measure: OccupationMeasure, target: Vector
) -> NumberArray | None:
    """One bottom class in each MEC that is played, paid for out of the target's margin."""
    preprocessed = satisfaction.preprocessed
    played = np.unique(preprocessed.mecs.of_action[measure.recurrent > 0])
    if len(played) > JOINED_MECS:
        return None
    margin = Fraction(preprocessed.refinement.shoot(target, preprocessed.scale).low)
    weights = np.zeros_like(measure.recurrent)
    for mec in played:
        actions, component = (
            preprocessed.mecs.actions[mec],
            satisfaction.groups[satisfaction.group_of_mec[mec]].preprocessed,
        )
        point = moved(payoff_of(component.model, measure.recurrent[actions]), preprocessed.scale, -margin / 2)
        if not component.refinement.shoot(point, preprocessed.scale).achievable:
            return None
        if (found := unichain_weights(component, point, None)) is None:
            return None
        weights, own = alike([weights, found[0]])
        weights[actions] = own
    return weights
