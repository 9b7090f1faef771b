"""Changing a strategy so that runs leave it at some nodes, for further memories that play one action each."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from solver.arrays import IntArray, NumberArray, entries_of
from solver.automata.words import numbered_apart
from solver.model import Model
from solver.strategies.product import Product
from solver.strategies.rows import added_up, agreed, numbered
from solver.strategies.strategy import ANY, Kind, Moves, Strategy, Updates


@dataclass(frozen=True, eq=False)
class Stage:
    """A memory. It plays these actions, and `to` has the memory after each of their outcomes in turn."""

    name: str
    actions: IntArray
    to: IntArray


def outcomes_of(model: Model, actions: IntArray) -> IntArray:
    return entries_of(model.outcome_start, actions)[0]


def diverted(played: Product, exits: IntArray, chance: Fraction, stages: Sequence[Stage]) -> Strategy:
    """A run that enters node n takes the memory `exits[n]` with this chance, unless that is −1.

    The stages are numbered after the strategy's own memories.
    """
    model, strategy, size = played.model, played.strategy, played.model.n_states
    dtype, first = object if strategy.exact else float, len(strategy.memory)
    leaving = np.array(chance, dtype=dtype)

    def split(nodes: IntArray, chances: NumberArray) -> tuple[IntArray, IntArray, NumberArray]:
        """For each way to go on: the row that it comes from, its memory and its chance."""
        leaves = exits[nodes] >= 0
        stay, go = np.flatnonzero(~leaves | (chance < 1)), np.flatnonzero(leaves)
        staying = np.where(leaves, chances * (1 - leaving), chances)[stay]
        memory = np.concatenate([nodes[stay] // size, exits[nodes[go]]])
        return np.concatenate([stay, go]), memory, np.concatenate([staying, chances[go] * leaving])

    initial = np.zeros(first + len(stages), dtype=dtype)
    np.add.at(initial, *split(played.roots, strategy.initial[strategy.initial > 0].astype(dtype))[1:])
    edges, to, chances = split(
        played.target, np.append(strategy.updates.probability, 1).astype(dtype)[played.rule]
    )
    own = strategy.moves
    moves = [(own.memory, own.action, own.probability.astype(dtype))]
    steps = [(played.source[edges] // size, played.outcome[edges], to, chances)]
    for memory, stage in enumerate(stages, first):
        count, outcomes = len(stage.actions), outcomes_of(model, stage.actions)
        moves.append((np.full(count, memory), stage.actions, np.full(count, Fraction(1), dtype=dtype)))
        sure = np.full(len(outcomes), Fraction(1), dtype=dtype)
        steps.append((np.full(len(outcomes), memory), outcomes, stage.to, sure))
    updates = _updates(model, *map(np.concatenate, zip(*steps, strict=True)))
    words = {"m1": "on the way", "m2": "settled"} if chance == 1 or first > 1 else {"m1": "between tours"}
    own_names = (words.get(name, name) for name in strategy.memory)
    names = tuple(numbered_apart([*own_names, *(stage.name for stage in stages)]))
    kind: Kind = "finite-memory"
    return Strategy(kind, names, initial, Moves(*map(np.concatenate, zip(*moves, strict=True))), updates)


def _updates(model: Model, memory: IntArray, outcome: IntArray, to: IntArray, chance: NumberArray) -> Updates:
    """They name the action only if some must."""
    rows, chance = added_up(numbered(memory, outcome), to, chance)
    memory, outcome, to = memory[rows], outcome[rows], to[rows]
    action, enter = model.action_of_outcome[outcome], model.successors[outcome]
    kept = agreed((memory, enter), numbered(memory, outcome), (to, chance))
    if kept is None:
        kept = np.arange(len(rows))
    else:
        action = np.full(len(rows), ANY)
    kept = kept[(memory != to)[kept] | (chance[kept] != 1)]
    return Updates(memory[kept], action[kept], enter[kept], to[kept], chance[kept])
