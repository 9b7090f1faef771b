"""A temporal formula on a slippery grid, beside Storm: `python -m benchmarks.patrol [STATES]`.

Each figure is the least CPU time of three, with the model already built and the libraries loaded.
"""

import sys
import time
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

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

    lines = [f"@type: MDP\n@parameters\n\n@reward_models\n\n@nr_states\n{model.n_states}"]
    lines.append(f"@nr_choices\n{model.n_actions}\n@model")
    for state in range(model.n_states):
        labels = [label for label, members in model.labels.items() if members[state]]
        lines.append(" ".join([f"state {state}", *["init"] * (state == model.initial), *labels]))
        for action in model.actions_of(state):
            lines.append(f"\taction {model.action_names[action]}")
            lines += [
                f"\t\t{model.successors[o]} : {model.probabilities[o]}" for o in model.outcomes_of(action)
            ]
    with TemporaryDirectory() as folder:
        (path := Path(folder, "grid.drn")).write_text("\n".join([*lines, ""]))
        built = stormpy.build_model_from_drn(str(path))
    (query,) = stormpy.parse_properties(f"Pmax=? [{PATROL}]")
    return lambda: stormpy.model_checking(built, query, only_initial_states=True).get_value(0)


def main(size: int) -> None:
    model = patrol_grid(size)

    def explorer(*objectives: str) -> Explorer:
        return Explorer(with_formulas(model, {"patrol": PATROL}), objectives)

    timed("Best chance", lambda: float(explorer("patrol").pareto().vertices[0][0]))
    timed("Vertices of the curve with ore", lambda: len(explorer("patrol", "ore").pareto().vertices))
    if find_spec("stormpy"):
        timed("Storm's best chance", in_storm(model))


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 10_000)
