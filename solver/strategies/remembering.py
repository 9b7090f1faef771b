"""Projecting a strategy from the product to the user's model, with the monitors as its memory."""

from collections.abc import Sequence

import numpy as np

from solver.arrays import BoolArray, IntArray
from solver.automata.words import numbered_apart
from solver.errors import NoStrategyError
from solver.measures.product import Memory, ObjectiveProduct
from solver.measures.unfolding import ENDED
from solver.strategies.lifting import lifted
from solver.strategies.payments import UNSAID, paid_on
from solver.strategies.product import Product
from solver.strategies.rows import added_up, agreed, firsts, numbered
from solver.strategies.strategy import ANY, Kind, Moves, Strategy, Updates


def on_original(product: ObjectiveProduct, strategy: Strategy) -> Strategy:
    """The monitors join the memory, unless the strategy plays alike whatever they are."""
    if product.decided is None:
        return lifted(strategy, product.first_copies())
    if strategy.rounds and product.automata:
        raise NoStrategyError(
            "An infinite-memory strategy cannot be evaluated for a formula. Choose another kind."
        )
    if strategy.rounds:
        raise NoStrategyError(
            "An infinite-memory strategy cannot also remember labels or count steps. Choose another kind."
        )
    played, everywhere = Product(product.model, strategy), product.state_of != ENDED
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


def monitors_as_memory(product: ObjectiveProduct, strategy: Strategy) -> tuple[Strategy, IntArray]:
    """All monitors join the memory. With it comes the new memory of each node, or −1 where no run comes."""
    played = Product(product.model, strategy)
    found = _remembering(product, played, product.memories, np.ones(product.model.n_states, dtype=bool))
    assert found
    return found, np.where(played.visited, _held(played, product.memories), -1)


def _held(played: Product, memories: Sequence[Memory]) -> IntArray:
    own, state = np.divmod(nodes := np.flatnonzero(played.visited), played.model.n_states)
    held = np.zeros(played.n_nodes, dtype=np.int64)
    held[nodes] = numbered(own, *(memory.values[state] for memory in memories))
    return held


def _remembering(
    product: ObjectiveProduct, played: Product, memories: Sequence[Memory], matters: BoolArray
) -> Strategy | None:
    """None if these memories are too few to tell what to do in the states that matter."""
    strategy, model, size = played.strategy, product.original, product.model.n_states
    nodes, held = np.flatnonzero(played.visited), _held(played, memories)
    examples = (divmod(int(node), size) for node in nodes[firsts(held[nodes])])
    names = tuple(numbered_apart(_name(strategy, memories, *example) for example in examples))
    matters = played.visited & np.tile(matters, len(strategy.memory))

    rows = np.flatnonzero(matters[played.node_of_move])
    source, action = played.node_of_move[rows], product.action_of[strategy.moves.action[rows]]
    chance = strategy.moves.probability[rows]
    if product.automata:
        # An action that enters a copy is the same, in the user's model, as the one that does not.
        distinct, chance = added_up(source, action, chance)
        source, action = source[distinct], action[distinct]
    kept = agreed((held[source], model.state_of_action[action]), source, (action, chance))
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
    payment, payments = np.full(len(edges), UNSAID), []
    if paid := paid_on(product, played.outcome[edges]):
        edges, payment, payments = edges[paid[0]], paid[1], paid[2]
    source: IntArray = played.source[edges]
    target: IntArray = played.target[edges]
    rule = played.rule[edges]
    action, enter = (
        product.action_of[strategy.moves.action[played.move[edges]]],
        product.state_of[target % size],
    )
    # The entry that is appended stands for "no rule".
    chance = np.append(strategy.updates.probability, 1)[rule]
    needs_action = np.append(strategy.updates.action, ANY)[rule] != ANY
    needs_action |= (payment != UNSAID) & bool(held.any())
    # Entering a state with one payment is another event than entering it with another.
    enter = enter + (payment + 1) * product.original.n_states
    step = numbered(source, action, enter)
    if product.automata and (twins := _twins(played, edges, step)).any():
        weights = np.where(twins, chance * strategy.moves.probability[played.move[edges]], chance)
        rows, chance = added_up(step, held[target], weights)
        source, target, action, enter, step = (own[rows] for own in (source, target, action, enter, step))
        needs_action = (needs_action | twins)[rows]
    outcome = held[target], chance
    if (kept := agreed((held[source], action, enter), step, outcome)) is None:
        return None
    brief = np.where(needs_action, action, ANY)
    if (fewer := agreed((held[source], brief, enter), step, outcome)) is not None:
        kept, action = fewer, brief
    kept = kept[(held[source] != held[target])[kept] | (chance[kept] != 1) | needs_action[kept]]
    place, enter = np.divmod(enter[kept], product.original.n_states)
    said = np.fromiter([None, *payments], dtype=object)[place] if place.any() else None
    return Updates(held[source[kept]], action[kept], enter, held[target[kept]], chance[kept], said)


def _twins(played: Product, edges: IntArray, step: IntArray) -> BoolArray:
    """The edges whose step in the user's model is made by several moves of the product."""
    return np.bincount(step[firsts(numbered(step, played.move[edges]))])[step] > 1


def _name(strategy: Strategy, memories: Sequence[Memory], own: int, state: int) -> str:
    words = [memory.name(int(memory.values[state])) for memory in memories]
    return ", ".join([strategy.memory[own]] * (len(strategy.memory) > 1 or not words) + words)
