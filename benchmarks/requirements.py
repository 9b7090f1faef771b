"""A slippery grid under a sure formula and a band: `python -m benchmarks.requirements [STATES]`."""

import sys
from functools import partial

from benchmarks.generators import PATROL, patrol_grid
from benchmarks.patrol import timed
from mdpviz import Explorer
from solver.model import Model


def vertices(model: Model, band: str) -> int:
    return len(Explorer(model, require=[PATROL, band]).pareto().vertices)


def main(size: int) -> None:
    model = patrol_grid(size)
    for band in ("0.1 <= middle <= 0.2", "every run: 0.1 <= middle <= 0.2"):
        timed(f"Vertices of the curve with {band}", partial(vertices, model, band))


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 10_000)
