"""A finite-horizon problem as the stages between its step bounds, in each of which the rewards are fixed."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from solver.arrays import BoolArray
from solver.measures.stepwise import StepwiseProduct
from solver.model import Model


class Stage(NamedTuple):
    """The steps from `begin` to before `end`. The masks are over the objectives."""

    begin: int
    end: int
    paying: BoolArray
    judged: BoolArray
    """The chances that are read off the state at step `end`."""


@dataclass(frozen=True, eq=False)
class FiniteHorizon:
    """`model` is the product of `stepwise` or a quotient of it, with every objective maximised.

    `surely` has the value that some of the chances must have on every run.
    """

    model: Model
    stepwise: StepwiseProduct
    surely: Mapping[int, Fraction] = field(default_factory=dict)

    def stages(self) -> Iterator[Stage]:
        """The last comes first. One without steps ends them, for a chance within 0 steps."""
        measures = self.stepwise.measures
        bounds = np.array([np.inf if own.within is None else own.within for own in measures])
        sums = np.array([own.is_sum for own in measures])
        ends = sorted({0, *(own.within or 0 for own in measures)}, reverse=True)
        for end, begin in zip(ends, [*ends[1:], 0], strict=True):
            yield Stage(begin, end, sums & (bounds >= end), ~sums & (bounds == end))

    def forbidden(self, stage: Stage) -> BoolArray:
        """The states in which no run may be at the stage's end."""
        model = self.model
        found = np.zeros(model.n_states, dtype=bool)
        for index, value in self.surely.items():
            if stage.judged[index]:
                found |= model.rewards[model.action_start[:-1], index] != float(value)
        return found
