"""A policy's gain and bias in every state, as Fractions."""

from fractions import Fraction

import numpy as np

from solver.arrays import IntArray, NumberArray
from solver.engines.exact.policy_iteration import ExactDynamics, PolicyIteration


def gain_and_bias(
    dynamics: ExactDynamics, actions: IntArray, rewards: NumberArray
) -> tuple[NumberArray, NumberArray]:
    """A column for each of the rewards. The bias is 0 in the first state of each bottom class."""
    iteration = PolicyIteration(dynamics, rewards, dynamics.model.clock(exact=True))
    gain, bias = (
        np.array([[Fraction(int(entry), int(scale)) for entry in row] for row in matrix.tolist()])
        for matrix, scale in iteration.evaluate(tuple(actions.tolist()))
    )
    return gain, bias
