"""A strategy and its formulas: how often it makes their visits, and when a run has one for sure."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from solver.arrays import BoolArray, IntArray, owners, sum_by
from solver.automata.translation import ACCEPTING, REJECTING
from solver.chains.chain import TINY
from solver.chains.long_run import occupation
from solver.graph import bottom_classes
from solver.measures.accepting import seen_in, wants_it
from solver.model import Model
from solver.strategies.measuring import MonitoredChain, in_parts
from solver.strategies.patrols import leading_to
from solver.strategies.product import Product
from solver.strategies.strategy import Strategy


@dataclass(frozen=True)
class Visit:
    """Something that runs do again and again, since a formula needs it. The figures are in floats."""

    formula: str
    place: str
    """A label or a condition, in words."""
    steps_between: float
    """The mean number of steps from one visit to the next in the long run, over the runs that need them."""
    chance: float
    """The chance of such a run."""


def _monitored(model: Model, strategy: Strategy) -> MonitoredChain:
    product = Product(in_parts(model), strategy)
    return MonitoredChain(model, product, product.chain(product.visited, product.scheduled))


def visits(model: Model, strategy: Strategy) -> tuple[Visit, ...]:
    """How often each required visit happens.

    Args:
        model: A model with formulas among its objectives. For a minimised one, the visits are those that
            break it.
        strategy: A strategy on that model.

    Returns:
        An entry for each formula and each place that it needs visited for ever. A formula that is decided
        after finitely many steps has none.

    Raises:
        InputError: If the strategy lacks a move, or has infinite memory.
    """
    if not model.measured_formulas:
        return ()
    monitored = _monitored(model, strategy)
    chain, found = monitored.chain, []
    classes, source = bottom_classes(chain.start, chain.successors), owners(chain.start)
    count, inside = int(classes.max()) + 1, classes[source] >= 0
    flow = (occupation(chain).frequency[source] * chain.probabilities).astype(float)[inside]
    own_class = classes[source[inside]]
    mass = np.maximum(sum_by(own_class, flow, count), TINY)
    for index in model.measured_formulas:
        objective, marks = model.objectives[index], monitored.marks(index)[inside]
        automaton = model.formulas[objective.source].automaton
        wanted = automaton.acceptance if wants_it(objective) else automaton.acceptance.complement()
        seen = seen_in(own_class, marks, count)
        needed_of = cache(lambda row, wanted=wanted: wanted.needed(np.array(row)))
        needs = np.zeros_like(seen)
        for own in np.flatnonzero(wanted.holds(seen)):
            needs[own, needed_of(tuple(seen[own]))] = True
        needs[:, [REJECTING, ACCEPTING]] = False
        for mark in np.flatnonzero(needs.any(axis=0)):
            shares = mass[needs[:, mark]]
            rates = np.maximum(sum_by(own_class, flow * marks[:, mark], count)[needs[:, mark]] / shares, TINY)
            steps = float(np.average(1 / rates, weights=shares))
            found.append(
                Visit(objective.source, automaton.mark_names[mark], steps, float(shares.sum() / mass.sum()))
            )
    return tuple(found)


class Outlook:
    """Whether a run that has come so far will satisfy a formula. A finite part of it rarely shows that."""

    def __init__(self, model: Model, strategy: Strategy) -> None:
        self._monitored = monitored = _monitored(model, strategy)
        chain, self._known = monitored.chain, {}
        classes, source = bottom_classes(chain.start, chain.successors), owners(chain.start)
        for index in model.measured_formulas:
            holds = monitored.holds(index, classes)[classes]
            may_hold, may_fail = (
                leading_to(chain.n_states, source, chain.successors, np.flatnonzero((classes >= 0) & own))
                for own in (holds, ~holds)
            )
            size = len(model.formulas[model.objectives[index].source].automaton.after)
            nodes, values = monitored.places(index)
            keys, rows = np.unique(nodes * size + values, return_index=True)
            self._known[index] = size, keys, may_hold[rows], may_fail[rows]

    def at(self, index: int, nodes: IntArray, values: IntArray) -> tuple[BoolArray, BoolArray]:
        """For nodes of the strategy and values of the monitor: where it is bound to hold, and to fail."""
        size, keys, may_hold, may_fail = self._known[index]
        rows = np.searchsorted(keys, nodes.astype(np.int64) * size + values)
        return ~may_fail[rows], ~may_hold[rows]
