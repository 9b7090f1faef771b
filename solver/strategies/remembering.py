"""Projecting a strategy from the product to the user's model, with the monitors as its memory."""

from collections.abc import Sequence

import numpy as np

from solver.arrays import BoolArray, IntArray, NumberArray
from solver.errors import NoStrategyError
from solver.measures.product import Memory, ObjectiveProduct
from solver.strategies.lifting import lifted
from solver.strategies.product import Product
from solver.strategies.strategy import ANY, Kind, Moves, Strategy, Updates


def on_original(product: ObjectiveProduct, strategy: Strategy) -> Strategy:
    """The monitors join the memory, unless the strategy plays alike whatever they are."""
    if product.decided is None:
        return lifted(strategy, product.first_copies())
    if strategy.rounds:
        raise NoStrategyError(
            "An infinite-memory strategy cannot also remember labels or count steps. Choose another kind."
        )
    played, everywhere = Product(product.model, strategy), np.ones_like(product.decided)
    if found := _remembering(product, played, (), ~product.decided):
        return found
    kept = product.memories
    for memory in product.memories:
        fewer = tuple(other for other in kept if other is not memory)
        if fewer and (smaller := _remembering(product, played, fewer, everywhere)):
            kept, found = fewer, smaller
    found = found or _remembering(product, played, kept, everywhere)
    assert found
    return found


def _remembering(
    product: ObjectiveProduct, played: Product, memories: Sequence[Memory], matters: BoolArray
) -> Strategy | None:
    """None if these memories are too few to tell what to do in the states that matter."""
    strategy, model, size = played.strategy, product.original, product.model.n_states
    own, state = np.divmod(nodes := np.flatnonzero(played.visited), size)
    held = np.zeros(played.n_nodes, dtype=np.int64)
    held[nodes] = _numbered(own, *(memory.values[state] for memory in memories))
    names = tuple(_name(strategy, memories, *divmod(int(n), size)) for n in nodes[_firsts(held[nodes])])
    matters = played.visited & np.tile(matters, len(strategy.memory))

    rows = np.flatnonzero(matters[played.node_of_move])
    source, action = played.node_of_move[rows], product.action_of[strategy.moves.action[rows]]
    chance = strategy.moves.probability[rows]
    kept = _agreed((held[source], model.state_of_action[action]), source, (action, chance))
    if kept is None or (updates := _updates(product, played, held, matters)) is None:
        return None
    moves = Moves(held[source[kept]], action[kept], chance[kept])
    if not memories:
        lacking = np.ones((len(names), model.n_states), dtype=bool)
        lacking[moves.memory, model.state_of_action[moves.action]] = False
        memory, states = np.nonzero(lacking)
        anything = memory, model.action_start[states], np.ones(len(states), dtype=chance.dtype)
        moves = Moves(*map(np.concatenate, zip(vars(moves).values(), anything, strict=True)))
    initial = np.zeros(len(names), dtype=strategy.initial.dtype)
    initial[held[played.roots]] = strategy.initial[strategy.initial > 0]
    kind: Kind = strategy.kind
    if memories:
        certain = len(played.roots) == 1 and (updates.probability == 1).all()
        kind = "deterministic-update" if certain else "finite-memory"
    return Strategy(kind, names, initial, moves, updates)


def _updates(
    product: ObjectiveProduct, played: Product, held: IntArray, matters: BoolArray
) -> Updates | None:
    strategy, size = played.strategy, product.model.n_states
    edges = np.flatnonzero(matters[played.source] & matters[played.target])
    source, target, rule = played.source[edges], played.target[edges], played.rule[edges]
    action, enter = (
        product.action_of[strategy.moves.action[played.move[edges]]],
        product.state_of[target % size],
    )
    # The entry that is appended stands for "no rule".
    chance = np.append(strategy.updates.probability, 1)[rule]
    needs_action = np.append(strategy.updates.action, ANY)[rule] != ANY
    step, outcome = _numbered(source, action, enter), (held[target], chance)
    if (kept := _agreed((held[source], action, enter), step, outcome)) is None:
        return None
    brief = np.where(needs_action, action, ANY)
    if (fewer := _agreed((held[source], brief, enter), step, outcome)) is not None:
        kept, action = fewer, brief
    kept = kept[(held[source] != held[target])[kept] | (chance[kept] != 1) | needs_action[kept]]
    return Updates(held[source[kept]], action[kept], enter[kept], held[target[kept]], chance[kept])


def _agreed(
    situation: Sequence[IntArray], occasion: IntArray, outcome: Sequence[NumberArray]
) -> IntArray | None:
    """A row for each outcome of each situation, if every occasion of a situation has the same outcomes."""
    group = _numbered(*situation)
    rows = _firsts(_numbered(group, *outcome))
    return rows if (np.bincount(group[rows])[group] == np.bincount(occasion)[occasion]).all() else None


def _numbered(*columns: NumberArray) -> IntArray:
    """Equal rows get equal numbers, from 0 up in their order."""
    numbers = np.zeros(len(columns[0]), dtype=np.int64)
    for column in columns:
        values, own = np.unique(column, return_inverse=True)
        numbers = np.unique(numbers * len(values) + own, return_inverse=True)[1]
    return numbers


def _firsts(numbers: IntArray) -> IntArray:
    return np.unique(numbers, return_index=True)[1]


def _name(strategy: Strategy, memories: Sequence[Memory], own: int, state: int) -> str:
    words = [memory.name(int(memory.values[state])) for memory in memories]
    return ", ".join([strategy.memory[own]] * (len(strategy.memory) > 1 or not words) + words)
