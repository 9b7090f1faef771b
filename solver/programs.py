"""A question's linear programs on the user's own states and signs, for reading and for export."""

from dataclasses import dataclass

import numpy as np

from solver.analysis import Analysis
from solver.arrays import FloatArray
from solver.graph import EndComponents, end_components
from solver.linear.program import LinearProgram
from solver.linear.systems import Systems
from solver.model import Model
from solver.question import Question
from solver.reduction import drop_unreachable


@dataclass(frozen=True, eq=False)
class Programs:
    """`main` is system L, the reachability program or the combined one. `model` is the reachable part."""

    model: Model
    mecs: EndComponents
    main: LinearProgram
    _systems: Systems
    _target: FloatArray

    def within_mec(self, mec: int) -> LinearProgram:
        return self._systems.within_mec(mec, self._target)


def programs_for(analysis: Analysis, question: Question) -> Programs:
    reduction = drop_unreachable(analysis.model)
    model, target = reduction.model, np.array(question.target, dtype=float)
    mecs = end_components(model)
    systems = Systems(model, mecs, np.array(analysis.scale, dtype=float))
    if question.nu is None:
        main = systems.expectation(target)
    elif question.expect is not None:
        main = systems.combined(target, float(question.nu), np.array(question.expect, dtype=float))
    else:
        good = analysis.good_states(analysis.flip(question.target))[reduction.state_map >= 0]
        prizes = np.zeros(mecs.count)
        prizes[mecs.of_state[good & (mecs.of_state >= 0)]] = 1
        main = systems.reachability(prizes)
    return Programs(model, mecs, main, systems, target)
