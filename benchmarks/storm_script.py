"""What a user of Storm would write: `python storm_script.py FILE CONSTANTS PROPERTY PRECISION SECONDS`.

It imports nothing of mdpviz. An empty property maximises the long-run average of every reward.
"""

import json
import re
import signal
import sys
import time
from typing import Any

import stormpy


def averages(objectives: list[str]) -> str:
    return "multi(" + ", ".join(f'R{{"{name}"}}max=? [LRA]' for name in objectives) + ")"


def build(file: str, constants: str, query: str) -> tuple[Any, Any]:
    program = stormpy.parse_prism_program(file, prism_compatibility=True)
    if constants:
        program, _ = stormpy.instantiate_constants(program, constants)
    queries = stormpy.parse_properties(query or averages([r.name for r in program.reward_models]), program)
    return stormpy.build_model(program, options=stormpy.BuilderOptions(queries)), queries[0]


def solve(model: Any, query: Any, precision: float, limit: float) -> dict[str, Any]:
    """Past `limit` seconds the alarm ends the process."""
    environment = stormpy.environments.default(model)
    environment.modelchecker().multi().precision = stormpy.Rational(precision)
    signal.setitimer(signal.ITIMER_REAL, limit)
    began = time.perf_counter()
    result = stormpy.model_checking(model, query, environment=environment)
    solving = time.perf_counter() - began
    signal.setitimer(signal.ITIMER_REAL, 0)
    if not hasattr(result, "get_under_approximation"):
        return {
            "states": model.nr_states,
            "solving": solving,
            "value": float(result[model.initial_states[0]]),
        }
    # The list of vertices can miss one that the printed points have.
    printed = re.findall(r"\(([^()]+)\)", str(result).partition("Pareto optimal points found")[2])
    return {
        "states": model.nr_states,
        "solving": solving,
        "vertices": [list(map(float, vertex)) for vertex in result.get_under_approximation().vertices],
        "printed": [list(map(float, point.split(","))) for point in printed],
    }


if __name__ == "__main__":
    print(json.dumps(solve(*build(*sys.argv[1:4]), *map(float, sys.argv[4:]))))
