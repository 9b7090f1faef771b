"""A policy that depends on the step, stored as the steps at which it changes."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solver.arrays import FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class StepPolicy:
    """Each state plays `first` at step 0. From `steps[i]` on, the state of `actions[i]` plays that instead.

    Actions have the model's numbers, and the steps ascend.
    """

    first: IntArray
    steps: IntArray
    actions: IntArray

    @staticmethod
    def of(first: IntArray, steps: list[IntArray], actions: list[IntArray]) -> "StepPolicy":
        """From the changes in the order in which backward induction meets them."""
        nothing = np.zeros(0, dtype=np.int64)
        return StepPolicy(first, *(np.concatenate([nothing, *own])[::-1].copy() for own in (steps, actions)))


@dataclass(frozen=True, eq=False)
class Plan:
    """Stands for an optimum's policy. A curve has many, so each is solved again when it is needed."""

    policy: Callable[[], StepPolicy]
    first_step: Callable[[], tuple[IntArray, FloatArray]]
    """What each state plays at step 0; and each action's values there, estimated, if the policy follows."""
