"""Which way each action moves over two variables, read from the transitions and never from its name."""

from dataclasses import dataclass

import numpy as np

from mdpviz.analysis.frequencies import action_kinds
from solver.arrays import BoolArray, FloatArray, IntArray, sum_by
from solver.model import Model

# A move of more cells than this is a jump, such as a return to the start.
REACH = 2
NO_HEADING = 4
_SIDE = 2 * REACH + 1
# Of the states with a choice, this share must offer two directions.
_STEERABLE = 0.5
# Of their actions, this share must either head somewhere or stay.
_EXPLAINED = 0.75


@dataclass(frozen=True, eq=False)
class Moves:
    headings: IntArray
    """Each action's direction across and up, as -1, 0 or 1. Both are 0 if it has none."""
    stays: BoolArray
    """The actions that cannot leave their cell."""

    @property
    def codes(self) -> IntArray:
        """A number from 0 to 8 for each action's heading, with NO_HEADING in the middle."""
        return 3 * self.headings[:, 0] + self.headings[:, 1] + 4

    def swapped(self) -> "Moves":
        return Moves(self.headings[:, ::-1], self.stays)


def moves_over(
    model: Model, across: IntArray, up: IntArray, restarts: BoolArray | None = None
) -> Moves | None:
    """From each state's column and row. None unless choosing an action is choosing a way over both.

    An action heads where it more likely goes than not. Failing that, as against a wall or on ice, it heads
    where the actions of its name go when nothing is in the way. A move to `restarts` heads nowhere.
    """
    action, chance = model.action_of_outcome, model.probabilities
    source, count = model.state_of_action[action], model.n_actions
    steps = np.column_stack([ranks[model.successors] - ranks[source] for ranks in (across, up)])
    moving = steps.any(axis=1)
    regular = np.ones(model.n_states, dtype=bool)
    regular[list(model.valuations.odd_states.values())] = False
    near = moving & (abs(steps).max(axis=1) <= REACH) & regular[source] & regular[model.successors]
    if restarts is not None:
        near &= ~restarts[model.successors]
    # Outcomes that differ only in other variables are one move.
    keys = action[near].astype(np.int64) * _SIDE**2 + (steps[near] + REACH) @ [_SIDE, 1]
    keys, merged = np.unique(keys, return_inverse=True)
    movers, offsets, chances = keys // _SIDE**2, keys % _SIDE**2, sum_by(merged, chance[near], len(keys))
    names, kinds = action_kinds(model)
    headings = _usual_headings(kinds[movers], offsets, chances, len(names))[kinds]
    likely = chances > 0.5 + 1e-9
    headings[movers[likely]] = np.sign(_steps(offsets[likely]))
    stays = np.bincount(action, moving, count) == 0
    # Where nothing moves, as in a hole, no action heads anywhere.
    stuck = np.logical_and.reduceat(stays, model.action_start[:-1])
    headings[(stuck | ~regular)[model.state_of_action]] = 0
    moves = Moves(headings, stays)
    return moves if _is_steering(model, moves, ~stuck & (np.diff(model.action_start) > 1)) else None


def _steps(offsets: IntArray) -> IntArray:
    return np.column_stack([offsets // _SIDE, offsets % _SIDE]) - REACH


def _usual_headings(kinds: IntArray, offsets: IntArray, chances: FloatArray, count: int) -> IntArray:
    """Walls only take moves away, so each move counts with the highest chance that it has anywhere."""
    keys, merged = np.unique(kinds * _SIDE**2 + offsets, return_inverse=True)
    highest = np.zeros(len(keys))
    np.maximum.at(highest, merged, chances)
    owners, steps = keys // _SIDE**2, _steps(keys % _SIDE**2)
    drift = np.column_stack([np.bincount(owners, highest * step, count) for step in steps.T])
    longest = abs(drift).max(axis=1, keepdims=True)
    headings = (np.sign(drift) * (abs(drift) > np.maximum(longest / 2, 1e-9))).astype(np.int8)
    # A drift in a direction that is never taken is an average of arrivals and departures, and no move.
    taken = np.bincount(owners, (np.sign(steps) == headings[owners]).all(axis=1), count) > 0
    return headings * taken[:, None]


def _is_steering(model: Model, moves: Moves, choosing: BoolArray) -> bool:
    if not choosing.any():
        return False
    first, headed = model.action_start[:-1], moves.codes != NO_HEADING
    # For each state and axis, whether its headed actions differ along that axis.
    highest = np.maximum.reduceat(np.where(headed[:, None], moves.headings, -1), first)
    lowest = np.minimum.reduceat(np.where(headed[:, None], moves.headings, 1), first)
    differ = (highest > lowest)[choosing]
    explained = (headed | moves.stays)[choosing[model.state_of_action]]
    return bool(
        differ.any(axis=0).all()
        and differ.any(axis=1).mean() >= _STEERABLE
        and explained.mean() >= _EXPLAINED
    )
