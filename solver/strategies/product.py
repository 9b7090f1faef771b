"""The product of a model and a strategy: a Markov chain over (memory, state), numbered memory·n + state."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from solver import limits
from solver.arrays import BoolArray, FloatArray, IntArray, NumberArray, entries_of, starts_from, sum_by
from solver.chains.chain import TINY, Chain, positive_floats
from solver.chains.exact.budget import small_enough
from solver.errors import InputError
from solver.graph import reachable
from solver.measures.splitting import as_monitored, split
from solver.model import Model
from solver.numbers import quoted
from solver.strategies.payments import payments_of
from solver.strategies.strategy import ANY, Strategy, Updates
from solver.strategies.timetable import with_step_counter


class Product:
    """Edge e leaves node `source[e]` by move `move[e]` and rule `rule[e]` (−1: none) for node `target[e]`.

    Edges are sorted by source. Under `rounds`, the edges keep the memory and the clock changes it.
    `outcome[e]` is among those of this product's `model`, which is split if what a step paid is remembered.
    A timetable is spelled out in this product's `strategy`, with a copy for each step; an `Arena` needs none.
    """

    def __init__(self, model: Model, strategy: Strategy) -> None:
        strategy = with_step_counter(model, strategy) if strategy.timetable else strategy
        model = as_monitored(model) if strategy.updates.paid is None else split(model)
        self.model, self.strategy = model, strategy
        n, moves = model.n_states, strategy.moves
        self.n_nodes = n * len(strategy.memory)
        limits.TRANSITIONS.check(self.n_nodes, "With its memory the strategy has at least")
        self.exact = strategy.exact and model.exact is not None and small_enough(n)
        self.node_of_move = moves.memory.astype(np.int64) * n + model.state_of_action[moves.action]
        order = np.argsort(self.node_of_move, kind="stable")
        outcome, lengths = entries_of(model.outcome_start, moves.action[order])
        move = np.repeat(order, lengths)
        self.rule, copies = _matching_rules(model, strategy.updates, moves.memory[move], outcome)
        self.move, self.outcome = np.repeat(move, copies), np.repeat(outcome, copies)
        memory = moves.memory[self.move].astype(np.int64)
        memory[self.rule >= 0] = strategy.updates.to[self.rule[self.rule >= 0]]
        self.source = self.node_of_move[self.move]
        self.target = memory * n + model.successors[self.outcome]
        self.start = starts_from(np.bincount(self.source, minlength=self.n_nodes))
        self.roots = np.flatnonzero(strategy.initial) * n + model.initial

    def probabilities(self, edges: IntArray | slice, exact: bool) -> NumberArray:
        dtype, rule = object if exact else float, self.rule[edges]
        chances = self.strategy.moves.probability.astype(dtype)[self.move[edges]]
        chances = chances * self.model.numbers(exact)[0][self.outcome[edges]]
        chances[rule >= 0] *= self.strategy.updates.probability.astype(dtype)[rule[rule >= 0]]
        return chances

    def _unrounded(self, edges: IntArray) -> NumberArray:
        """The edges' probabilities as Fractions, which cannot underflow."""
        fractions: Callable[[NumberArray], Any] = np.frompyfunc(Fraction, 1, 1)
        rule = self.rule[edges]
        chances: NumberArray = fractions(self.strategy.moves.probability[self.move[edges]])
        chances *= fractions(self.model.numbers(exact=True)[0][self.outcome[edges]])
        chances[rule >= 0] *= fractions(self.strategy.updates.probability[rule[rule >= 0]])
        return chances

    def reach(self, roots: IntArray, stop: BoolArray | None = None) -> BoolArray:
        """The nodes that runs from the roots may visit, each of which must have a move or be a stop."""
        start, target = self.start, self.target
        if stop is not None:
            start, target = starts_from(np.diff(start) * ~stop), target[~stop[self.source]]
        found = reachable(start, target, roots)
        stuck = found & (np.diff(start) == 0)
        for node in np.flatnonzero(stuck if stop is None else stuck & ~stop)[:1]:
            memory, state = divmod(int(node), self.model.n_states)
            raise InputError(
                f"The strategy has no move for state {quoted(self.model.state_names[state])} "
                f"with memory {quoted(self.strategy.memory[memory])}, which a run can reach."
            )
        return found

    def chain(self, nodes: BoolArray, stop: BoolArray | None = None) -> Chain:
        """The chain on a closed set of nodes. A stop is absorbing and pays nothing."""
        size, number = int(nodes.sum()), np.cumsum(nodes) - 1
        moving = nodes if stop is None else nodes & ~stop
        edges, stops = np.flatnonzero(moving[self.source]), number[nodes & ~moving]
        sources = np.concatenate([number[self.source[edges]], stops])
        targets = np.concatenate([number[self.target[edges]], stops])
        start, successors, chances, unrounded = self.transitions(size, sources, targets, edges)
        moves, played = self.strategy.moves, np.flatnonzero(moving[self.node_of_move])
        earned = (
            moves.probability[played, None].astype(chances.dtype)
            * (self.model.numbers(self.exact)[1][moves.action[played]])
        )
        initial = np.zeros(size, dtype=chances.dtype)
        inside = nodes[self.roots]
        starts = self.strategy.initial[self.strategy.initial > 0][inside]
        initial[number[self.roots[inside]]] = starts if self.exact else positive_floats(starts)
        rewards = sum_by(number[self.node_of_move[played]], earned, size)
        return Chain(start, successors, chances, rewards, initial, unrounded)

    def transitions(
        self, size: int, sources: IntArray, targets: IntArray, edges: IntArray
    ) -> tuple[IntArray, IntArray, NumberArray, NumberArray | None]:
        """A chain's rows, with parallel edges added up. Pairs beyond those of `edges` are certain."""
        chances = self.probabilities(edges, self.exact)
        pairs, pair_of_edge = np.unique(sources.astype(np.int64) * size + targets, return_inverse=True)
        terms = np.concatenate([chances, np.ones(len(sources) - len(edges), chances.dtype)])
        chances, unrounded = (sum_by if self.exact else rounded_sums)(pair_of_edge, terms, len(pairs)), None
        if not self.exact and (lost := chances < TINY).any():
            unrounded = np.where(lost, 0, chances.astype(object))
            among = np.flatnonzero(lost[pair_of_edge])
            np.add.at(unrounded, pair_of_edge[among], self._unrounded(edges[among]))
            chances[lost] = TINY
        start = starts_from(np.bincount(pairs // size, minlength=size))
        return start, (pairs % size).astype(np.int32), chances, unrounded

    @cached_property
    def scheduled(self) -> BoolArray | None:
        """The travelling nodes at which a schedule takes over."""
        if self.strategy.rounds is None:
            return None
        stop = np.zeros(self.n_nodes, dtype=bool)
        stop[: self.model.n_states] = self.strategy.rounds.schedule_of_state >= 0
        return stop

    @cached_property
    def visited(self) -> BoolArray:
        return self.reach(self.roots, self.scheduled)

    @cached_property
    def phases(self) -> dict[int, IntArray]:
        """For each phase in use, the states of the schedules that have it. It never leaves a schedule."""
        rounds, n = self.strategy.rounds, self.model.n_states
        if rounds is None:
            return {}
        schedule_of = rounds.schedule_of_state
        leaving = (self.source >= n) & (schedule_of[self.source % n] != schedule_of[self.target % n])
        for node in self.source[leaving][:1]:
            memory, state = divmod(int(node), n)
            raise InputError(
                f"With memory {quoted(self.strategy.memory[memory])}, a run can leave its schedule's "
                f"states from {quoted(self.model.state_names[state])}."
            )
        return {
            phase: np.flatnonzero((schedule_of >= 0) & (shares > 0)[schedule_of])
            for phase, shares in enumerate(rounds.shares.T)
            if (shares > 0).any()
        }

    def in_phase(self, phase: int) -> BoolArray:
        return self.reach((phase + 1) * self.model.n_states + self.phases[phase])

    def check(self) -> BoolArray:
        """The nodes that runs can use, having made sure that none of them lacks a move."""
        return np.logical_or.reduce([self.visited, *map(self.in_phase, self.phases)])


def rounded_sums(index: IntArray, terms: FloatArray, size: int) -> FloatArray:
    """Like `sum_by`, with at most three roundings in each sum, as a chain's error bounds assume."""
    totals, counts = sum_by(index, terms, size), np.bincount(index, minlength=size)
    if (long := counts > 4).any():
        among = np.flatnonzero(long[index])
        ordered = terms[among[np.argsort(index[among])]].tolist()
        totals[long] = [math.fsum(ordered[a:b]) for a, b in pairwise(starts_from(counts[long]).tolist())]
    return totals


def _matching_rules(
    model: Model, updates: Updates, memory: IntArray, outcome: IntArray
) -> tuple[IntArray, IntArray]:
    """The rows of the rule that wins for each step (one −1 if none does), and how many there are."""
    first, count = np.full(len(memory), -1), np.ones(len(memory), dtype=int)
    if not len(updates.memory):
        return first, count

    def key(memory: IntArray, action: IntArray | int, enter: IntArray | int) -> IntArray:
        return (
            (memory.astype(np.int64) * (model.n_actions + 1) + action + 1) * (model.n_states + 1) + enter + 1
        )

    action, enter = model.action_of_outcome[outcome], model.successors[outcome]
    keys = key(updates.memory, updates.action, updates.enter)
    situations = [key(memory, ANY, enter), key(memory, action, ANY), key(memory, action, enter)]
    if ((updates.action == ANY) & (updates.enter == ANY)).any():
        situations.insert(0, key(memory, ANY, ANY))
    if updates.paid is not None and (said := next(filter(None, updates.paid), None)):
        payments, payment = payments_of(model, [name for name, _ in said])
        # No step makes the last of these.
        place, width = {own: at for at, own in enumerate([None, *payments])}, len(payments) + 2
        keys = keys * width + np.array([place.get(own, width - 1) for own in updates.paid])
        situations = [*(own * width for own in situations), situations[-1] * width + payment[outcome] + 1]
    order = np.argsort(keys, kind="stable")
    rules, begins, sizes = np.unique(keys[order], return_index=True, return_counts=True)
    for wanted in situations:
        at = np.minimum(np.searchsorted(rules, wanted), len(rules) - 1)
        hit = rules[at] == wanted
        first[hit], count[hit] = begins[at[hit]], sizes[at[hit]]
    offsets = starts_from(count)
    position = np.repeat(first - offsets[:-1], count) + np.arange(offsets[-1])
    return np.where(position < 0, -1, order[position]), count


def trimmed(model: Model, strategy: Strategy) -> Strategy:
    """Without the moves and updates that no run uses. A timetable stays whole."""
    if strategy.timetable:
        return strategy
    product = Product(model, strategy)
    used = product.check()
    rules = product.rule[used[product.source]]
    return strategy.only(used[product.node_of_move], np.unique(rules[rules >= 0]))
