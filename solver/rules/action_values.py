"""Action values r + P·h, by policy iteration. In floats, and only as a guide."""

import numpy as np
from scipy import sparse

from solver.arrays import FloatArray, IntArray
from solver.chains.floats.arithmetic import DOUBLES
from solver.chains.floats.linear_system import policy_matrix
from solver.chains.floats.solving import Costs, System
from solver.model import Model, Policy

# A run that ends with this chance per step has values close to gain / ENDING + bias, with any bottom classes.
ENDING = 1e-7
ROUNDS = 8


def transitions(model: Model) -> sparse.csr_array:
    shape = model.n_actions, model.n_states
    return sparse.csr_array((model.probabilities, model.successors, model.outcome_start), shape=shape)


def action_values(model: Model, weights: FloatArray, policy: Policy, gain: FloatArray) -> FloatArray:
    """A row per action and a column per objective. `policy` has the best gain for the weights.

    That says nothing of the states that it does not visit, so it is first improved there.
    """
    sums, clock = np.array([o.measure.is_sum for o in model.objectives]), model.clock(exact=False)
    excess = model.rewards - np.where(sums, 0, gain) * (1 if clock is None else clock[:, None])
    if sums.any():
        # Beside a total, what counts of an average is where the run ends up.
        excess = excess * np.where(sums, 1, ENDING)
    moves, costs, actions = transitions(model), Costs(), model.chosen(policy)

    def values(rewards: FloatArray) -> FloatArray:
        accuracy = 1e-9 * (np.abs(rewards).max() or 1)
        return rewards + moves @ system.solve(rewards[actions], accuracy) / (1 + ENDING)

    for rounds_left in reversed(range(1 if sums.any() else ROUNDS)):
        matrix = policy_matrix(model.outcome_start, model.successors, model.probabilities, actions)
        system = System(matrix._replace(exit_probability=matrix.exit_probability + ENDING), DOUBLES, costs)
        score = values(excess @ weights)
        best = best_actions(model, score)
        better = score[best] - score[actions] > 1e-7 * np.abs(excess @ weights).max() + 1e-10 * abs(
            score[best]
        )
        if not (rounds_left and better.any()):
            break
        actions = np.where(better, best, actions)
    return np.column_stack([values(np.ascontiguousarray(column)) for column in excess.T])


def best_actions(model: Model, score: FloatArray) -> IntArray:
    return np.lexsort((-score, model.state_of_action))[model.action_start[:-1]]


def losses(model: Model, score: FloatArray) -> FloatArray:
    """How far each action is behind the best of its state."""
    return np.maximum.reduceat(score, model.action_start[:-1])[model.state_of_action] - score
