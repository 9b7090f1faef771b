"""A question's linear programs on the user's own states and signs, for reading and for export."""

from collections.abc import Hashable, Sequence

import numpy as np

from solver.arrays import BoolArray
from solver.measures.finiteness import final_components
from solver.model import Model
from solver.model.requirement import Side
from solver.numbers import Vector
from solver.programs.program import LinearProgram
from solver.programs.solving import CompiledProgram, Solution
from solver.programs.systems import Systems
from solver.queries.question import Both, Question, Satisfaction


class Programs:
    """`model` is the product: for averages, the reachable part of the user's model."""

    def __init__(self, model: Model, scale: Vector, sides: Sequence[Side] = ()) -> None:
        self.model, self.mecs = model, final_components(model)
        self._systems = Systems(self.model, self.mecs, np.array(scale, dtype=float), sides)
        self._compiled: tuple[Hashable, CompiledProgram] | None = None

    def with_margin(self, question: Question) -> LinearProgram:
        """System L, or the combined program. For satisfaction that maximises the chance instead."""
        target = np.array(question.target, dtype=float)
        if isinstance(question, Satisfaction):
            return self._systems.combined(target, 0, None)
        if isinstance(question, Both):
            return self._systems.combined(target, float(question.nu), np.array(question.expect, dtype=float))
        return self._systems.expectation(target)

    def reachability(self, good_states: BoolArray) -> LinearProgram:
        terminal_rewards = np.zeros(self.mecs.count)
        terminal_rewards[self.mecs.of_state[good_states & (self.mecs.of_state >= 0)]] = 1
        return self._systems.reachability(terminal_rewards)

    def within_mec(self, mec: int, target: Vector) -> LinearProgram:
        return self._systems.within_mec(mec, np.array(target, dtype=float))

    def solve(self, program: LinearProgram) -> Solution | None:
        """A new target changes only the right side or the objective, so the last compilation serves."""
        matrix = program.matrix
        key = matrix.shape, matrix.indptr.tobytes(), matrix.indices.tobytes(), matrix.data.tobytes()
        if self._compiled is None or self._compiled[0] != key:
            self._compiled = key, CompiledProgram(program)
        return self._compiled[1].solve(program.objective, program.right)
