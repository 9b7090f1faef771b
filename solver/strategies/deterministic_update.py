"""Deterministic-update strategies: remember which policies of a mixture agree with the actions so far."""

import numpy as np

from solver.model import Model
from solver.strategies.occupation_measure import Mixture, weighted_sum
from solver.strategies.strategy import ANY, Moves, Strategy, Updates, certain, indicator


def deterministic_update(model: Model, mixture: Mixture, exact: bool) -> Strategy:
    """Play an action with the share of the remaining policies that choose it, then keep only those."""
    choices = [model.chosen(policy) for _, policy in mixture]
    choosers = np.zeros(model.n_actions, dtype=int)
    for index, actions in enumerate(choices):
        choosers[actions] |= 1 << index
    subsets, weights, rules = [(1 << len(mixture)) - 1], [], []
    for memory, subset in enumerate(subsets):
        members = [index for index in range(len(mixture)) if subset >> index & 1]
        played = [indicator(choices[index], model.n_actions, exact) for index in members]
        weights.append(weighted_sum([mixture[index][0] for index in members], played))
        left = choosers & subset
        for smaller in np.setdiff1d(left, [0, subset]).tolist():
            if smaller not in subsets:
                subsets.append(smaller)
            actions = np.flatnonzero(left == smaller)
            rules.append(np.stack(np.broadcast_arrays(memory, actions, ANY, subsets.index(smaller))))
    memories, actions, enter, to = np.concatenate([np.zeros((4, 0), dtype=int), *rules], axis=1)
    names = tuple("+".join(f"π{i + 1}" for i in range(len(mixture)) if subset >> i & 1) for subset in subsets)
    updates = Updates(memories, actions, enter, to, indicator(np.arange(len(to)), len(to), exact))
    return Strategy(
        "deterministic-update", names, certain(0, len(names)), Moves.in_proportion(model, weights), updates
    )
