"""Lifting a strategy from a quotient or a part of the model back to the user's own states."""

from dataclasses import replace

import numpy as np

from solver.arrays import IntArray, entries_of, starts_from
from solver.reductions.reduction import Reduction
from solver.strategies.strategy import ANY, Moves, Strategy, Updates


def preimages(mapping: IntArray, values: IntArray) -> tuple[IntArray, IntArray]:
    """All that is mapped to each value, ANY standing for itself, and which value each one belongs to."""
    kept = np.flatnonzero(mapping >= 0)
    originals = np.concatenate([[ANY], kept[np.argsort(mapping[kept], kind="stable")]])
    starts = starts_from(np.concatenate([[1], np.bincount(mapping[kept])]))
    entries, lengths = entries_of(starts, values + 1)
    return originals[entries], np.repeat(np.arange(len(values)), lengths)


def lifted(strategy: Strategy, reduction: Reduction) -> Strategy:
    moves, updates, rounds = strategy.moves, strategy.updates, strategy.rounds
    actions, move = preimages(reduction.action_map, moves.action)
    after, rule = preimages(reduction.action_map, updates.action)
    enter, again = preimages(reduction.state_map, updates.enter[rule])
    rule = rule[again]
    if rounds:
        schedule = np.where(reduction.state_map < 0, -1, rounds.schedule_of_state[reduction.state_map])
        rounds = replace(rounds, schedule_of_state=schedule)
    return replace(
        strategy,
        moves=Moves(moves.memory[move], actions, moves.probability[move]),
        updates=Updates(
            updates.memory[rule], after[again], enter, updates.to[rule], updates.probability[rule]
        ),
        rounds=rounds,
    )
