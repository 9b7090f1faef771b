"""Policy iteration for expected total reward in a transient MDP, where every policy stops.

An action without outcomes stops. Nothing here is proven: see `inductive_upper_bound`.
"""

from typing import Any

import numpy as np

from solver.arrays import IntArray, NumberArray
from solver.chains.floats.arithmetic import Arithmetic
from solver.chains.floats.linear_system import policy_matrix
from solver.chains.floats.solving import Costs, System
from solver.engines.iterative.bellman import improve
from solver.graph import Process

MOST_ROUNDS = 300


class PolicyChain:
    def __init__(self, process: Process, choices: IntArray, arithmetic: Arithmetic, costs: Costs) -> None:
        matrix = policy_matrix(*process[1:], choices)
        self.choices = choices.copy()
        self.stops = matrix.start[1:] == matrix.start[:-1]
        self.system = System(
            matrix._replace(exit_probability=arithmetic.array(self.stops.astype(float))), arithmetic, costs
        )

    def total_rewards(self, rewards: NumberArray, accuracy: Any) -> NumberArray:
        """From a reward per action of the process."""
        values = self.system.solve(rewards[self.choices], accuracy)
        return values if values.dtype.hasobject else np.fmin(np.fmax(values, -2), 2)

    def as_process(self) -> Process:
        return Process(np.arange(len(self.stops) + 1), *self.system.matrix[:3])


def maximise(
    process: Process,
    rewards: NumberArray,
    choices: IntArray,
    accuracy: Any,
    arithmetic: Arithmetic,
    costs: Costs,
) -> tuple[PolicyChain, NumberArray]:
    """Policy iteration from `choices`, until no action is better by more than `accuracy` and rounding."""
    chain = PolicyChain(process, choices, arithmetic, costs)
    values = chain.total_rewards(rewards, accuracy)
    noise, margin, no_gain = 8 * arithmetic.unit, accuracy, arithmetic.array(np.zeros(len(values)))
    for rounds in range(MOST_ROUNDS):
        choices, sweeps = chain.choices.copy(), 2 + rounds + int(chain.system.passes / 16)
        if not improve(*process, rewards, no_gain, values.copy(), choices, margin, noise, sweeps, False):
            break
        candidate = PolicyChain(process, choices, arithmetic, costs)
        found = candidate.total_rewards(rewards, accuracy)
        gained, lost = (found - values).max(), (values - found).max()
        if lost > gained:
            # Errors in the values passed for improvements.
            margin *= 16
            continue
        chain, values = candidate, found
        if gained <= accuracy + 2 * noise * abs(values).max():
            break
    return chain, values
