"""Stochastic-update strategies, as parallel arrays, so that they scale with the model."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal, get_args

import numpy as np

from solver.arrays import IntArray, NumberArray, is_exact, sum_by
from solver.chains.exact.budget import small_enough
from solver.model import Model
from solver.model.named import Named
from solver.strategies.numbering import Numbering, numbering

SavedKind = Literal[
    "memoryless", "two-memory", "deterministic-update", "three-memory", "finite-memory", "infinite-memory"
]
# These two can be asked for; what comes back is of the kind "memoryless".
Kind = Literal[SavedKind, "pure", "rules"]
KINDS: tuple[Kind, ...] = get_args(SavedKind)
ANY = -1
Payment = tuple[tuple[str, Fraction], ...]
"""Amounts by reward, in the order of the names."""


@dataclass(frozen=True, eq=False)
class Moves:
    """With this memory, the action's state plays it with this probability, which is positive."""

    memory: IntArray
    action: IntArray
    probability: NumberArray

    @staticmethod
    def in_proportion(model: Model, weights: Sequence[NumberArray]) -> "Moves":
        """For each memory, play in proportion to its weights. A state without any gets no move."""
        memories, actions, chances = [], [], []
        for memory, weight in enumerate(weights):
            played = np.flatnonzero(weight > 0)
            states = model.state_of_action[played]
            memories.append(np.full(len(played), memory))
            actions.append(played)
            chances.append(weight[played] / sum_by(states, weight[played], model.n_states)[states])
        return Moves(np.concatenate(memories), np.concatenate(actions), joined(chances))


@dataclass(frozen=True, eq=False)
class Updates:
    """After `action` leads to `enter` (either may be ANY), `memory` becomes `to` with this probability.

    A rule that names both wins, then one that names the action. With no rule the memory stays.
    A rule that names both may also say what the step `paid`, and then wins over all. Such rules name the
    same rewards.
    """

    memory: IntArray
    action: IntArray
    enter: IntArray
    to: IntArray
    probability: NumberArray
    paid: NumberArray | None = None
    """A `Payment` or None for each rule, if any has one."""


_NOTHING = np.zeros(0, dtype=int)
NO_UPDATES = Updates(_NOTHING, _NOTHING, _NOTHING, _NOTHING, np.zeros(0, dtype=object))


@dataclass(frozen=True, eq=False)
class Rounds:
    """Memory 0 travels until the run enters a state that has a schedule, which it then follows for ever.

    Round n of schedule c plays memory j + 1 for ⌈n·shares[c, j]⌉ steps, for each j in turn.
    """

    schedule_of_state: IntArray
    shares: NumberArray


@dataclass(frozen=True, eq=False)
class Timetable:
    """Memory element j is the mode `mode[j]` from step `since[j]` on, with only the moves that change then.

    A state plays as the latest element of the present mode says that has a move for it. The first elements
    are the `modes` from step 0; only they are initial, or named in updates.
    """

    modes: tuple[str, ...]
    mode: IntArray
    since: IntArray

    @property
    def last_change(self) -> int:
        return int(self.since.max())


@dataclass(frozen=True, eq=False, repr=False)
class Strategy(Named):
    """A strategy on one model. Only the infinite-memory kind has `rounds`, and it has no updates.

    One that depends on the step has a `timetable`.
    """

    kind: Kind
    memory: tuple[str, ...]
    initial: NumberArray
    moves: Moves
    updates: Updates = NO_UPDATES
    rounds: Rounds | None = None
    made_for: Numbering | None = None
    timetable: Timetable | None = None
    NAMES_STATES = True

    @property
    def pure(self) -> bool:
        return len(self.memory) == 1 and bool((self.moves.probability == 1).all())

    @property
    def exact(self) -> bool:
        return all(map(is_exact, (self.initial, self.moves.probability, self.updates.probability)))

    def only(self, kept_moves: np.ndarray, kept_updates: np.ndarray) -> "Strategy":
        moves = Moves(*(column[kept_moves] for column in vars(self.moves).values()))
        updates = Updates(
            **{n: own[kept_updates] for n, own in vars(self.updates).items() if own is not None}
        )
        return replace(self, moves=moves, updates=updates)


def certain(index: int, size: int) -> NumberArray:
    return np.array([Fraction(i == index) for i in range(size)], dtype=object)


def memoryless(model: Model, weights: NumberArray) -> Strategy:
    return Strategy("memoryless", ("m1",), certain(0, 1), Moves.in_proportion(model, [weights]))


def weighted_evenly(model: Model, given: Iterable[tuple[int, Fraction]]) -> Strategy:
    """Memoryless, with weight 1 for each action that is not given another."""
    weights = indicator(np.arange(model.n_actions), model.n_actions, small_enough(model.n_states))
    for action, weight in given:
        weights[action] = weight
    return replace(memoryless(model, weights), made_for=numbering(model))


def alike(arrays: Sequence[NumberArray]) -> list[NumberArray]:
    """All in fractions if all are, else all in floats."""
    return list(arrays) if all(map(is_exact, arrays)) else [array.astype(float) for array in arrays]


def joined(arrays: Sequence[NumberArray]) -> NumberArray:
    return np.concatenate(alike(arrays))


def indicator(actions: IntArray, size: int, exact: bool) -> NumberArray:
    """Weights that play just these actions."""
    weights = np.zeros(size, dtype=object if exact else float)
    weights[actions] = Fraction(1)
    return weights
