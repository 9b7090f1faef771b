"""A strategy as one fixed graph, on which only the chances of the moves change with the step."""

from typing import NamedTuple

import numpy as np

from solver.arrays import IntArray, NumberArray, owners, starts_from
from solver.errors import InputError
from solver.model import Model
from solver.numbers import quoted
from solver.strategies.product import Product
from solver.strategies.strategy import Moves, Strategy
from solver.strategies.timetable import NEVER, Pieces, with_moves


class Changes(NamedTuple):
    """From `steps[i]` on, `places[i]` has the chance `chances[i]`. They are to be made in their order."""

    steps: IntArray
    places: IntArray
    chances: NumberArray


class Arena:
    """`product` has each move that is ever played, once and with the chance 1. They are sorted by node.

    Move m has the edges from `edge_start[m]` on. Its chance is 0 until `changes` give it another.
    """

    def __init__(self, model: Model, strategy: Strategy) -> None:
        moves, timetable = strategy.moves, strategy.timetable
        mode = timetable.mode[moves.memory] if timetable else moves.memory.astype(np.int64)
        keys, self.move_of_row = np.unique(mode * model.n_actions + moves.action, return_inverse=True)
        every = Moves(*np.divmod(keys, model.n_actions), np.ones(len(keys), dtype=moves.probability.dtype))
        self.strategy, self.product = strategy, Product(model, with_moves(strategy, every))
        self.edge_start = starts_from(np.bincount(self.product.move, minlength=len(keys)))
        self.pieces = Pieces.of(model, strategy) if timetable else None
        self.changes = self._changes()

    def _changes(self) -> Changes:
        chances, pieces = self.strategy.moves.probability, self.pieces
        if pieces is None:
            return Changes(np.zeros(len(chances), dtype=np.int64), self.move_of_row, chances)
        piece, moves = owners(pieces.start), self.move_of_row[pieces.rows]
        ends = np.flatnonzero(pieces.until[piece] < NEVER)
        steps = np.concatenate([pieces.until[piece[ends]], pieces.since[piece]])
        order = np.argsort(steps, kind="stable")
        chances = np.concatenate([np.zeros(len(ends), dtype=chances.dtype), chances[pieces.rows]])
        return Changes(steps[order], np.concatenate([moves[ends], moves])[order], chances[order])

    def check(self) -> None:
        """Make sure that no run comes to lack a move."""
        self.product.check()
        if (pieces := self.pieces) is None:
            return
        late = np.append(True, np.diff(pieces.node) != 0) & (pieces.since > 0)
        for node in pieces.node[late][:1]:
            mode, state = divmod(int(node), self.product.model.n_states)
            name = self.product.model.state_names[state]
            raise InputError(
                f"The strategy has no move from step 0 for state {quoted(name)} "
                f"with memory {quoted(self.product.strategy.memory[mode])}, though it has later ones."
            )

    def memory_at(self, nodes: IntArray, steps: IntArray) -> IntArray:
        """The memory element that is in force: that of the latest step which the node's mode has."""
        modes, timetable = nodes // self.product.model.n_states, self.strategy.timetable
        if timetable is None:
            return modes
        width = timetable.last_change + 1
        order = np.argsort(keys := timetable.mode * width + timetable.since)
        return order[keys[order].searchsorted(modes * width + np.minimum(steps, width - 1), "right") - 1]


def played_on(model: Model, strategy: Strategy) -> tuple[Product, Arena | None]:
    """The graph that runs walk on; and its arena, if the strategy depends on the step."""
    if strategy.timetable is None:
        return Product(model, strategy), None
    arena = Arena(model, strategy)
    return arena.product, arena
