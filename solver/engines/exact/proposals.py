"""Warm starts for policy iteration, found in floats. None is trusted: each is confirmed or repaired."""

import numpy as np

from solver.arrays import FloatArray, IntArray
from solver.graph import EndComponents, walk_towards
from solver.model import Model, Policy

NOISE = 1e-9
NEARLY_ONE = 1 - 1e-7
POLISH_ROUNDS = 30


def _best_actions(model: Model, score: FloatArray) -> IntArray:
    return np.lexsort((-score, model.state_of_action))[model.action_start[:-1]]


def policy_from_flows(
    model: Model, mecs: EndComponents, transient: FloatArray, recurrent: FloatArray
) -> Policy:
    """Follow the recurrent frequencies x, walk to them within a MEC, and follow the transient y elsewhere."""
    staying = _best_actions(model, recurrent)
    in_support = recurrent[staying] > NOISE
    walk = walk_towards(model, in_support, mecs.of_action >= 0)
    actions = np.where(in_support, staying, np.where(walk >= 0, walk, _best_actions(model, transient)))
    return actions - model.action_start[:-1]


def polish(model: Model, reward: FloatArray, policy: Policy) -> Policy:
    """Policy iteration with a discount near 1, which saves most of the far dearer exact rounds."""
    from scipy import sparse
    from scipy.sparse.linalg import splu

    moves = sparse.csr_array(
        (NEARLY_ONE * model.probabilities, model.successors, model.outcome_start),
        shape=(model.n_actions, model.n_states),
    )
    identity, actions = sparse.eye_array(model.n_states), model.chosen(policy)
    for _ in range(POLISH_ROUNDS):
        values = splu((identity - moves[actions]).tocsc()).solve(reward[actions])
        score = reward + moves @ values
        best = _best_actions(model, score)
        better = score[best] > score[actions] + 1e-14 * np.abs(values).max()
        if not better.any():
            break
        actions = np.where(better, best, actions)
    return actions - model.action_start[:-1]
