"""Models of well-known shapes, for the graph tests."""

import json
from pathlib import Path

import numpy as np

from solver.model import Model, Objective
from solver.model.building import Action, build_model


def case(name):
    file = json.loads((Path(__file__).parents[2] / "cases" / f"{name}.json").read_text())
    actions = [Action(a["state"], a["name"], a["to"], a.get("reward", {})) for a in file["actions"]]
    return build_model(file["initial"], [objective["name"] for objective in file["objectives"]], actions)


def from_edges(edges, **more):
    actions = [Action(source, f"to {target}", {target: 1}) for source, target in edges]
    return build_model(edges[0][0], ["r"], actions, **more)


def queue(length):
    actions = [
        Action(f"q{n}", name, {f"q{max(n - 1, 0)}": 1 - up, f"q{min(n + 1, length - 1)}": up})
        for n in range(length)
        for name, up in (("slow", 0.5), ("fast", 0.25))
    ]
    return build_model("q0", ["r"], actions)


def grid(width, height):
    moves = {"E": (1, 0), "W": (-1, 0), "S": (0, 1), "N": (0, -1)}
    actions = [
        Action(f"{x},{y}", name, {f"{x + dx},{y + dy}": 1})
        for x in range(width)
        for y in range(height)
        for name, (dx, dy) in moves.items()
        if 0 <= x + dx < width and 0 <= y + dy < height
    ]
    return build_model("0,0", ["r"], actions)


def rings(count, size):
    """State 0 chooses a ring of states, which a run never leaves."""
    inside = np.arange(count * size)
    successors = np.concatenate(
        [1 + size * np.arange(count), 1 + inside // size * size + (inside + 1) % size]
    )
    actions = len(successors)
    return Model(
        action_start=np.append(0, count + np.arange(count * size + 1)),
        outcome_start=np.arange(actions + 1),
        successors=successors,
        probabilities=np.ones(actions),
        rewards=np.zeros((actions, 1)),
        initial=0,
        objectives=(Objective("r"),),
        state_names=[f"s{state}" for state in range(count * size + 1)],
        action_names=["go"] * actions,
    )
