"""Transient analysis of a strategy: the distribution of its runs, pushed forwards one step at a time.

It knows nothing of the solve, which goes backwards. In floats all that it adds is positive, so its error is
relative. A flow is never rounded down to 0, so what is possible is decided exactly.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from solver import limits
from solver.arrays import BoolArray, IntArray, NumberArray, owners, starts_from
from solver.chains.floats.arithmetic import EPSILON, INPUT_ERROR
from solver.engines.backward.exact import DOUBLING_BITS, MOST_WORK, over_one_denominator
from solver.graph import Process
from solver.measures.product import check_measures
from solver.measures.stepwise import check_passes, horizon_of
from solver.measures.unfolding import Monitors, steps_of, unfold, without_step_bounds
from solver.model import Model
from solver.strategies.arena import Arena
from solver.strategies.forward_pass import pass_forwards
from solver.strategies.strategy import Strategy

LEAST_FLOW = 1e-150
# Of a step: the model's input error, and half an ε each for the move's and the update's chance, the discount,
# four products, the sum of the visits, and twice for Kahan's sum.
STEP_ERROR = INPUT_ERROR + 6 * EPSILON
# A strategy that mixes several policies may take so many times the work of a solve in fractions.
EXACT_ALLOWANCE = 4
EDGES_AT_ONCE = 50_000_000


class Span(NamedTuple):
    """The steps from `begin` to before `end`, with each move's expected discounted `visits` in them."""

    begin: int
    end: int
    visits: NumberArray


class Course:
    """On the product of the strategy's arena with the objectives' monitors, whose actions are its moves.

    `mass` has the runs' distribution, discounted, by what the chances came to whose bounds have passed.
    """

    def __init__(self, model: Model, strategy: Strategy, in_floats: bool = False) -> None:
        check_measures(model)
        self.model, self.arena = model, (arena := Arena(model, strategy))
        arena.check()
        product, seen = arena.product, without_step_bounds(arena.product.model)
        monitors, edges = Monitors(seen), np.arange(len(product.target))
        moves = starts_from(np.bincount(product.node_of_move, minlength=product.n_nodes))
        self.unfolding = unfolding = unfold(
            Process(moves, arena.edge_start, product.target, edges),
            product.roots,
            monitors,
            np.arange(product.n_nodes) % model.n_states,
            monitors.letters(steps_of(seen, product.outcome)),
        )
        self.edges: IntArray = unfolding.process.probabilities.astype(np.int64)
        self.node_of_move = owners(unfolding.process.action_start)
        self.action_of_move = product.strategy.moves.action[unfolding.action_of]
        self.step, self._change = 0, 0
        self._choose_numbers(product.exact and not in_floats)
        self.mass: dict[tuple[tuple[int, bool], ...], NumberArray] = {(): self._first_mass}
        self._judge()

    def _choose_numbers(self, exact: bool) -> None:
        """Whole numbers, over a denominator that grows with each step, if those are affordable."""
        product, changes = self.arena.product, self.arena.changes
        discount, steps = self.model.objectives[0].measure.discount or Fraction(1), horizon_of(self.model)
        starts = product.strategy.initial[product.strategy.initial > 0]
        most = EXACT_ALLOWANCE * MOST_WORK if limits.EXACT_STATES.value else -1
        self.exact = exact and steps * len(self.edges) <= most
        if self.exact:
            self._chances, base = over_one_denominator(product.probabilities(self.edges, True) * discount)
            self._changed, self._mixing = over_one_denominator(changes.chances)
            first, self._denominator = over_one_denominator(starts)
            self._constants = np.array([0, base * self._mixing], dtype=object)
            bits = steps * (base * self._mixing - 1).bit_length()
            work = steps * len(self.edges) * (1 + bits / DOUBLING_BITS)
            self.exact = bits <= limits.EXACT_BITS.value and work <= most
        if not self.exact:
            self._chances = np.maximum(product.probabilities(self.edges, False) * float(discount), LEAST_FLOW)
            self._changed = np.where(
                changes.chances > 0, np.maximum(changes.chances.astype(float), LEAST_FLOW), 0
            )
            first, self._constants = np.maximum(starts.astype(float), LEAST_FLOW), np.array([LEAST_FLOW, 1.0])
        self._weights = np.zeros(len(product.node_of_move), dtype=first.dtype)
        self._first_mass = np.zeros(self.unfolding.process.n_states, dtype=first.dtype)
        self._first_mass[self.unfolding.roots] = first

    @property
    def relative_error(self) -> float:
        """Of each figure so far. A move's chance that is a float may be off as a model's may."""
        if self.exact:
            return 0.0
        arena = self.arena
        mixed = sum(
            bool(((own > 0) & (own < 1)).any()) for own in (self._changed, arena.strategy.updates.probability)
        )
        return float(np.expm1((self.step + 2) * (STEP_ERROR + mixed * INPUT_ERROR)))

    @property
    def absolute_error(self) -> float:
        """Of all the figures together: what rounding up to the least flow may have added."""
        return 0.0 if self.exact else 4 * LEAST_FLOW * len(self.mass) * len(self.edges) * (self.step + 1) ** 2

    def total(self, values: NumberArray) -> Fraction:
        """Of some of the present mass."""
        return (
            Fraction(values.sum(), self._denominator) if self.exact else Fraction(math.fsum(values.tolist()))
        )

    def counts(self, index: int) -> BoolArray:
        """The moves that can still matter to an objective, if its step bound allows."""
        return self.unfolding.counts(index)[self.node_of_move]

    def spans(self, stops: list[int]) -> Iterator[Span]:
        """Go on to each step bound and each of these steps in turn."""
        bounds = (own.measure.within or 0 for own in self.model.objectives)
        ends = sorted({*bounds, *stops} - {0})
        check_passes(max(ends, default=0), len(self.edges) // len(self.arena.product.strategy.memory))
        for end in ends:
            begin, visits = self.step, self._advance(end)
            self._judge()
            yield Span(begin, end, visits)

    def last_weights(self) -> NumberArray:
        """Each move's chance once nothing changes any more."""
        weights = np.zeros_like(self._weights)
        weights[self.arena.changes.places] = self._changed
        return weights[self.unfolding.action_of]

    def _advance(self, end: int) -> NumberArray:
        process, changes = self.unfolding.process, self.arena.changes
        graph = [own.astype(np.int64) for own in (*process[:3], self.unfolding.action_of, *changes[:2])]
        fixed, stride = (
            (self._chances, *graph, self._changed, self._constants),
            1 + EDGES_AT_ONCE // len(self.edges),
        )
        found, before = [], self._weights
        for mass in self.mass.values():
            self._weights, change = before.copy(), self._change
            scratch = (
                *np.zeros((2, len(mass)), dtype=mass.dtype),
                np.zeros(len(self.node_of_move), mass.dtype),
            )
            for step in range(self.step, end, stride):
                change = pass_forwards(
                    *fixed, change, step, min(step + stride, end), self._weights, mass, *scratch
                )
            found.append(scratch[-1])
        visits, steps, self.step, self._change = np.sum(found, axis=0), end - self.step, end, change
        if not self.exact:
            return visits
        growth = self._constants[1]
        denominator = self._denominator * growth ** (steps - 1) * self._mixing
        self._denominator *= growth**steps
        return visits * Fraction(1, denominator)

    def _judge(self) -> None:
        """Part the runs by each chance whose bound is this step."""
        for index, objective in enumerate(self.model.objectives):
            if objective.measure.is_chance and objective.measure.within == self.step:
                holds = objective.measure.holds(self.unfolding.values_for(index))
                parts = {
                    (*known, (index, side)): np.where(holds == side, mass, 0).astype(mass.dtype)
                    for known, mass in self.mass.items()
                    for side in (False, True)
                }
                self.mass = {known: mass for known, mass in parts.items() if mass.any()}
