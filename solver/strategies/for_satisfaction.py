"""Witnesses for satisfaction: reach the good end components, and stay in whichever is entered."""

from fractions import Fraction

import numpy as np

from solver.arrays import IntArray, NumberArray
from solver.chains.chain import policy_chain
from solver.chains.exact.budget import small_enough
from solver.chains.long_run import reachable_part
from solver.numbers import Vector
from solver.pareto.satisfaction import SatisfactionSolver
from solver.strategies.strategy import Moves, Rounds, Strategy, alike, certain, indicator, memoryless
from solver.strategies.within_mec import bottom_classes_of, frequencies_for, unichain_weights


def actions_of_group(satisfaction: SatisfactionSolver, group: int) -> IntArray:
    """A row for each of the identical MECs; column j is its copy of action j."""
    return np.stack([satisfaction.preprocessed.mecs.actions[mec] for mec in satisfaction.groups[group].mecs])


def _reaching_weights(satisfaction: SatisfactionSolver, target: Vector) -> tuple[NumberArray, list[int]]:
    """Weights for the states outside the good MECs that the best route can enter, and those MECs' groups."""
    preprocessed, good = satisfaction.preprocessed, satisfaction.good(target)[0]
    model, mec_of_state = preprocessed.model, preprocessed.mecs.of_state
    policy = satisfaction.reach(good).policy
    group_of_state = np.where(mec_of_state >= 0, satisfaction.group_of_mec[mec_of_state], -1)
    _, seen = reachable_part(policy_chain(model, policy, exact=False))
    entered = sorted(good.intersection(group_of_state[seen].tolist()))
    exact = model.exact is not None and small_enough(model.n_states)
    outside = ~np.isin(group_of_state, entered)
    return indicator(model.chosen(policy)[outside], model.n_actions, exact), entered


def memoryless_within(
    satisfaction: SatisfactionSolver, target: Vector, epsilon: Vector
) -> tuple[Strategy, bool]:
    """The strategy, and whether it gives up ε."""
    weights, entered = _reaching_weights(satisfaction, target)
    lossy = False
    for group in entered:
        found = unichain_weights(satisfaction.groups[group].preprocessed, target, epsilon)
        assert found
        weights, own = alike([weights, found[0]])
        weights[actions_of_group(satisfaction, group)] = own
        lossy |= found[1]
    return memoryless(satisfaction.preprocessed.model, weights), lossy


def infinite_memory(satisfaction: SatisfactionSolver, target: Vector) -> Strategy:
    """B.1: visit each bottom class in turn, ever longer, so that walking between them stops mattering."""
    model, mecs = satisfaction.preprocessed.model, satisfaction.preprocessed.mecs
    transient, entered = _reaching_weights(satisfaction, target)
    schedule_of_mec = np.full(mecs.count + 1, -1)
    phases: list[NumberArray] = []
    shares: list[list[Fraction]] = []
    for group in entered:
        component, own_mecs = satisfaction.groups[group].preprocessed, satisfaction.groups[group].mecs
        bottom_classes = bottom_classes_of(component.model, frequencies_for(component, target))
        phases += [np.zeros_like(transient) for _ in bottom_classes[len(phases) :]]
        for phase, bottom in enumerate(bottom_classes):
            phases[phase], own = alike([phases[phase], bottom.weights])
            phases[phase][actions_of_group(satisfaction, group)] = own
        schedule_of_mec[own_mecs] = len(shares)
        total = sum(bottom.share for bottom in bottom_classes)
        shares.append([bottom.share / total for bottom in bottom_classes])
    table = np.zeros((len(shares), len(phases)), dtype=transient.dtype)
    for row, own_shares in zip(table, shares, strict=True):
        row[: len(own_shares)] = own_shares
    names = ("travel", *(f"phase {phase + 1}" for phase in range(len(phases))))
    moves = Moves.in_proportion(model, [transient, *phases])
    rounds = Rounds(schedule_of_mec[mecs.of_state], table)
    return Strategy("infinite-memory", names, certain(0, len(names)), moves, rounds=rounds)
