"""Making a strategy of the product keep what the product's columns promise of its formulas.

A policy may park inside an accepting end component, and never make the visits that a formula needs. So runs
set out on tours now and then, which head for each of those places in turn by a short path, and come back.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache

import numpy as np

from solver.arrays import BoolArray, IntArray, starts_from, sum_by
from solver.automata.acceptance import joined
from solver.automata.words import HEADING
from solver.chains.long_run import occupation
from solver.graph import bottom_classes, end_components, number_in_order, reachable, walk_towards
from solver.measures.accepting import seen_in
from solver.measures.finiteness import final_components
from solver.measures.product import ObjectiveProduct, at_best, surely_actions
from solver.model import Model
from solver.strategies.diverting import Stage, diverted, outcomes_of
from solver.strategies.product import Product
from solver.strategies.rows import added_up, firsts
from solver.strategies.strategy import Moves, Strategy, alike, memoryless


def classes_of(played: Product) -> IntArray:
    """The bottom class of each node that runs visit, or −1."""
    classes = bottom_classes(played.start, played.target)
    return number_in_order(classes, played.visited & (classes >= 0))


def leading_to(size: int, source: IntArray, target: IntArray, nodes: IntArray) -> BoolArray:
    """Which nodes have a path to one of these."""
    return reachable(starts_from(np.bincount(target, minlength=size)), source[np.argsort(target)], nodes)


def _first_actions(model: Model, allowed: BoolArray) -> IntArray:
    """For each state, or −1 if it has none."""
    chosen, actions = np.full(model.n_states, -1), np.flatnonzero(allowed)[::-1]
    chosen[model.state_of_action[actions]] = actions
    return chosen


def without_risk(product: ObjectiveProduct, strategy: Strategy, chances: Sequence[int]) -> Strategy:
    """From one under which these chances are nearly at their best, one under which they are exactly.

    Some strategy must have them so. Risky moves go, and runs that would end badly head for a good end.
    """
    model, moves = product.model, strategy.moves
    safe = np.zeros(model.n_actions, dtype=bool)
    safe[surely_actions(product, chances)] = True
    played, good = Product(model, strategy), end_components(model, at_best(product, chances))
    ending = classes_of(played) >= 0
    kept = np.flatnonzero(
        safe[moves.action] & ((good.of_action[moves.action] >= 0) | ~ending[played.node_of_move])
    )
    if len(kept) == len(moves.action):
        return strategy
    rows, shares = added_up(played.node_of_move[kept], moves.action[kept], moves.probability[kept])
    careful = Moves(moves.memory[kept[rows]], moves.action[kept[rows]], shares)
    played = Product(
        model, Strategy(strategy.kind, strategy.memory, strategy.initial, careful, strategy.updates)
    )
    # A node without a move is a bottom class of its own. Leaving out moves may have closed others.
    bad = np.diff(played.start) == 0
    bad[played.node_of_move[good.of_action[careful.action] < 0]] = True
    lost = bad & (bottom_classes(played.start, played.target) >= 0)
    chosen = np.maximum(
        walk_towards(model, good.of_state >= 0, safe), _first_actions(model, good.of_action >= 0)
    )
    actions, memory = chosen[chosen >= 0], len(strategy.memory)
    rescue = Stage("playing safe", actions, np.full(len(outcomes_of(model, actions)), memory))
    return diverted(played, np.where(lost, memory, -1), Fraction(1), [rescue])


class Patrols:
    """The tours that a strategy of the product needs. Each stays in the MEC in which it sets out."""

    def __init__(self, product: ObjectiveProduct, strategy: Strategy) -> None:
        self._model = model = product.model
        self._played = played = Product(model, strategy)
        self._marking, self._mecs = product.marking, final_components(model)
        self._mec_of_node = np.tile(self._mecs.of_state, len(strategy.memory))
        self._class_of_node = classes = classes_of(played)
        marks, count = self._marking.of_outcome, int(classes.max()) + 1
        in_mec = seen_in(self._mecs.of_action[model.action_of_outcome], marks, self._mecs.count)
        in_class = seen_in(classes[played.source], marks[played.outcome], count)
        self._mec_of_class = self._mec_of_node[firsts(classes)[-count:]]
        round_of = cache(lambda *rows: self._round(*map(np.array, rows)))
        self._rounds = {
            own: stops
            for own, mec in enumerate(self._mec_of_class.tolist())
            if mec >= 0 and (stops := round_of(tuple(in_mec[mec]), tuple(in_class[own])))
        }
        """The marks to go round, for each bottom class that needs a tour."""
        self._heading = cache(self._heading_for)

    def __bool__(self) -> bool:
        return bool(self._rounds)

    def _round(self, in_mec: BoolArray, in_class: BoolArray) -> tuple[int, ...]:
        promised = joined("&", [own for own in self._marking.wanted.values() if own.holds(in_mec)])
        if promised.holds(in_class) and not set(promised.needed(in_class)) - self._marking.final:
            return ()
        return tuple(mark for mark in promised.needed(in_mec) if mark not in self._marking.final)

    def _heading_for(self, mark: int) -> IntArray:
        """An action for each state of a MEC that has the mark."""
        model, inside = self._model, self._mecs.of_action >= 0
        marked = self._marking.of_outcome[:, mark]
        # A chance too small for a float still counts.
        chance = sum_by(model.action_of_outcome, marked * (1 + model.probabilities), model.n_actions)
        likely = sum_by(model.action_of_outcome, marked * model.probabilities, model.n_actions)
        hits = inside & (chance > 0)
        best = np.maximum.reduceat(np.where(hits, likely, -1), model.action_start[:-1])
        last_steps = _first_actions(model, hits & (likely == best[model.state_of_action]))
        return np.maximum(last_steps, walk_towards(model, last_steps >= 0, inside))

    def _stages(self, marks: Sequence[int], mecs: IntArray, first: int, after: IntArray) -> list[Stage]:
        """Numbered from `first`. `after` has the memory on entering each state once the last is over."""
        model, names, stages = self._model, self._marking.names, []
        for place, mark in enumerate(marks):
            actions = self._heading(mark)[np.isin(self._mecs.of_state, mecs)]
            outcomes = outcomes_of(model, actions)
            onward = first + place + 1 if place + 1 < len(marks) else after[model.successors[outcomes]]
            been = f"has been to {' and '.join(names[own] for own in marks[:place])}, " * bool(place)
            to = np.where(self._marking.of_outcome[outcomes, mark], onward, first + place)
            stages.append(Stage(f"{been}{HEADING} {names[mark]}", actions, to))
        return stages

    def without_rest(self) -> Strategy:
        """Tour after tour, from the moment that a run is bound to stay in its MEC."""
        played, stages, by_round = self._played, list[Stage](), dict[tuple[int, ...], list[int]]()
        for own, marks in self._rounds.items():
            by_round.setdefault(marks, []).append(self._mec_of_class[own])
        leaves = self._mecs.of_action[played.strategy.moves.action] < 0
        bound = ~leading_to(played.n_nodes, played.source, played.target, played.node_of_move[leaves])
        exits = np.full(played.n_nodes, -1)
        for marks, mecs in by_round.items():
            first = len(played.strategy.memory) + len(stages)
            exits[bound & np.isin(self._mec_of_node, mecs)] = first
            stages += self._stages(marks, np.array(mecs), first, np.full(self._model.n_states, first))
        return diverted(played, exits, Fraction(1), stages)

    def now_and_then(self, chance: Fraction) -> Strategy:
        """At each step in its bottom class a run sets out with this chance. It comes back to that class."""
        model, played, stages = self._model, self._played, list[Stage]()
        # Classes share the memories of their tours, unless they are in one MEC.
        sharing, earlier = (
            dict[tuple[tuple[int, ...], int], list[int]](),
            np.zeros(self._mecs.count, dtype=int),
        )
        for own, marks in self._rounds.items():
            sharing.setdefault((marks, earlier[self._mec_of_class[own]]), []).append(own)
            earlier[self._mec_of_class[own]] += 1
        exits = np.full(played.n_nodes, -1)
        for (marks, _), classes in sharing.items():
            first, mecs = len(played.strategy.memory) + len(stages), self._mec_of_class[classes]
            nodes, back = np.flatnonzero(np.isin(self._class_of_node, classes)), first + len(marks)
            exits[nodes], after = first, np.full(model.n_states, back)
            after[nodes % model.n_states] = nodes // model.n_states
            walk = walk_towards(model, after != back, self._mecs.of_action >= 0)
            actions = walk[walk >= 0]
            stages += self._stages(marks, mecs, first, after)
            stages.append(
                Stage("heading back", actions, after[model.successors[outcomes_of(model, actions)]])
            )
        return diverted(played, exits, chance, stages)


def forgetting(model: Model, strategy: Strategy) -> Strategy:
    """Memoryless, with the same long-run frequencies where runs stay. Only evaluation shows what it gets."""
    played, moves = Product(model, strategy), strategy.moves
    frequency = occupation(played.chain(played.visited)).frequency
    time = np.zeros(played.n_nodes, dtype=frequency.dtype)
    time[played.visited] = frequency
    time, chance = alike([time[played.node_of_move], moves.probability])
    recurrent, passing = (sum_by(moves.action, own, model.n_actions) for own in (time * chance, chance))
    stays = sum_by(model.state_of_action, recurrent, model.n_states) > 0
    return memoryless(model, np.where(stays[model.state_of_action], recurrent, passing))
