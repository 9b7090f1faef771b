"""A temporal formula on a slippery grid, beside Storm: `python -m benchmarks.patrol [STATES]`.

Each figure is the least CPU time of three, with the model already built and the libraries loaded.
"""

import sys
import time
from collections.abc import Callable
from importlib.util import find_spec
from typing import Any

import numpy as np

from benchmarks.generators import PATROL, patrol_grid
from mdpviz import Explorer
from mdpviz.formats.prism.formulas import with_formulas
from solver.model import Model


def timed(what: str, work: Callable[[], object]) -> None:
    seconds = []
    for _ in range(3):
        began = time.process_time()
        found = work()
        seconds.append(time.process_time() - began)
    print(f"{what}: {found}, in {min(seconds):.3f} s")


def in_storm(model: Model) -> Callable[[], float]:
    import stormpy

    matrix = stormpy.SparseMatrixBuilder(has_custom_row_grouping=True)
    for state in range(model.n_states):
        matrix.new_row_group(int(model.action_start[state]))
        for action in model.actions_of(state):
            for own in model.outcomes_of(action):
                matrix.add_next_value(action, int(model.successors[own]), float(model.probabilities[own]))
    labels = stormpy.StateLabeling(model.n_states)
    for label, members in {"init": np.array([True]), **model.labels}.items():
        labels.add_label(label)
        for state in np.flatnonzero(members).tolist():
            labels.add_label_to_state(label, state)
    built: Any = stormpy.SparseMdp(stormpy.SparseModelComponents(matrix.build(), labels))
    (query,) = stormpy.parse_properties(f"Pmax=? [{PATROL}]")
    return lambda: stormpy.model_checking(built, query, only_initial_states=True).get_value(0)


def main(size: int) -> None:
    model = patrol_grid(size)

    def explorer(*objectives: str) -> Explorer:
        return Explorer(with_formulas(model, {"patrol": PATROL}), objectives)

    timed("Best chance", lambda: float(explorer("patrol").pareto().vertices[0][0]))
    timed("Vertices of the curve with ore", lambda: len(explorer("patrol", "ore").pareto().vertices))
    timed("Memories of a strategy", lambda: explorer("patrol", "ore").strategy([1, 0.8]).strategy.memory)
    if find_spec("stormpy"):
        timed("Storm's best chance", in_storm(model))


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 10_000)
