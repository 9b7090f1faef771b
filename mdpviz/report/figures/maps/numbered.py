"""A grid whose states are numbered row by row, as Gymnasium's are, told from its transitions.

So it is still a grid after it has been saved, or when it comes as a table.
"""

from dataclasses import dataclass

import numpy as np

from solver.model import Model

NUMBER, COLUMN, ROW = "state", "column", "row"


@dataclass(frozen=True)
class NumberedGrid:
    width: int
    restarts: tuple[int, ...]
    """The cells where episodes may begin anew, so that a move there says nothing of its way."""


def numbered_grid(model: Model) -> NumberedGrid | None:
    """Every move must be to the next cell in its row or column, but for those to one start."""
    return model.derived(_numbered_grid)


def _numbered_grid(model: Model) -> NumberedGrid | None:
    numbers = model.variables.get(NUMBER)
    if numbers is None or numbers.dtype.kind != "i" or model.variables.keys() & {COLUMN, ROW}:
        return None
    regular = np.ones(model.n_states, dtype=bool)
    regular[list(model.valuations.odd_states.values())] = False
    sources, targets = model.state_of_action[model.action_of_outcome], model.successors
    moving = regular[sources] & regular[targets] & (numbers[sources] != numbers[targets])
    before, after = numbers[sources[moving]], numbers[targets[moving]]
    lengths, counts = np.unique(abs(after - before), return_counts=True)
    if len(lengths) < 2 or lengths[0] != 1 or numbers[regular].min() < 0:
        return None
    width = int(lengths[1 + counts[1:].argmax()])
    jumping = abs(after % width - before % width) + abs(after // width - before // width) > 1
    restarts = np.unique(after[jumping]).tolist()
    if len(restarts) > 1 or not ((abs(after - before) == 1) & ~jumping).any():
        return None
    return NumberedGrid(width, (*restarts, int(numbers[model.initial])))
