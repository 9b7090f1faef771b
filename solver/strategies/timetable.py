"""Strategies that depend on the step: their moves as pieces of time, and their copy with a step counter."""

from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from solver import limits
from solver.arrays import IntArray, NumberArray, entries_of, owners, starts_from
from solver.model import Model
from solver.strategies.strategy import ANY, Moves, Strategy, Timetable, Updates, joined

NEVER = 2**62


class Pieces(NamedTuple):
    """Piece p is what `node[p]`, mode·n + state, plays from step `since[p]` to before `until[p]`.

    Its moves are `rows[start[p]:start[p + 1]]`. The pieces are sorted by node, and then by step.
    """

    node: IntArray
    since: IntArray
    until: IntArray
    start: IntArray
    rows: IntArray

    @staticmethod
    def of(model: Model, strategy: Strategy) -> "Pieces":
        moves, timetable = strategy.moves, strategy.timetable
        assert timetable
        node = timetable.mode[moves.memory] * model.n_states + model.state_of_action[moves.action]
        rows = np.lexsort((timetable.since[moves.memory], node))
        node, since = node[rows], timetable.since[moves.memory[rows]]
        first = np.flatnonzero(np.append(True, (np.diff(node) != 0) | (np.diff(since) != 0)))
        node, since = node[first], since[first]
        until = np.append(np.where(np.diff(node) == 0, since[1:], NEVER), NEVER)
        return Pieces(node, since, until, np.append(first, len(rows)), rows)


def timed(modes: Strategy, since: IntArray) -> Strategy:
    """Each move of `modes` holds from its step on, until its state has another with the same memory."""
    if not since.any():
        return modes
    count, moves = len(modes.memory), modes.moves
    keys, memory = np.unique(np.append(np.arange(count), since * count + moves.memory), return_inverse=True)
    steps, mode = np.divmod(keys, count)
    prefixes = [f"{name}, " for name in modes.memory] if count > 1 else [""]
    names = tuple(
        f"{prefixes[own]}from step {step}" for own, step in zip(mode.tolist(), steps.tolist(), strict=True)
    )
    return replace(
        modes,
        memory=names,
        initial=np.append(modes.initial, np.full(len(keys) - count, Fraction(0), dtype=modes.initial.dtype)),
        moves=replace(moves, memory=memory[count:]),
        timetable=Timetable(modes.memory, mode, steps),
    )


def with_moves(strategy: Strategy, moves: Moves) -> Strategy:
    """Without its timetable, and so with its modes for memory."""
    modes = strategy.timetable.modes if strategy.timetable else strategy.memory
    return replace(
        strategy, memory=modes, initial=strategy.initial[: len(modes)], moves=moves, timetable=None
    )


def with_step_counter(model: Model, strategy: Strategy) -> Strategy:
    """The same play without a timetable: each mode has a copy for every step up to the last change."""
    timetable, moves, updates = strategy.timetable, strategy.moves, strategy.updates
    assert timetable
    count, last, pieces = len(timetable.modes), timetable.last_change, Pieces.of(model, strategy)
    limits.STATES.check(
        count * (last + 1) * model.n_states,
        "This needs a copy of the model for each step on which the strategy depends, and those have",
    )
    lengths = np.minimum(pieces.until, last + 1) - pieces.since
    piece = owners(starts := starts_from(lengths))
    step = pieces.since[piece] + np.arange(len(piece)) - starts[piece]
    places, sizes = entries_of(pieces.start, piece)
    rows = pieces.rows[places]
    memory = step.repeat(sizes) * count + timetable.mode[moves.memory[rows]]

    # A last rule for each mode keeps it, and only counts the step.
    modes, anything = np.arange(count), np.full(count, ANY)
    now = np.arange(last + 1).repeat(len(updates.memory) + count)

    def each_step(given: NumberArray, added: NumberArray) -> NumberArray:
        return np.tile(np.concatenate([given, added]), last + 1)

    counted = Updates(
        now * count + each_step(updates.memory, modes),
        each_step(updates.action, anything),
        each_step(updates.enter, anything),
        np.minimum(now + 1, last) * count + each_step(updates.to, modes),
        np.tile(joined([updates.probability, np.ones(count, dtype=object)]), last + 1),
        None if updates.paid is None else each_step(updates.paid, np.full(count, None)),
    )
    names = tuple(f"{name}, step {own}" for own in range(last + 1) for name in timetable.modes)
    initial = np.append(strategy.initial[:count], np.zeros(count * last, dtype=strategy.initial.dtype))
    spelled_out = Moves(memory, moves.action[rows], moves.probability[rows])
    return Strategy(strategy.kind, names, initial, spelled_out, counted, made_for=strategy.made_for)
