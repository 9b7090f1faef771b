"""The product of a strategy's chain with the objectives' monitors, and what each objective comes to there."""

from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from solver.arrays import BoolArray, FloatArray, IntArray, NumberArray, is_exact, owners, starts_from, sum_by
from solver.chains.chain import Chain, LongRun
from solver.chains.floats.arithmetic import EPSILON
from solver.chains.long_run import occupation
from solver.chains.measures import over_classes, per_clock, transient_totals
from solver.errors import InfiniteTotalError, InputError
from solver.graph import Process, bottom_classes
from solver.measures.accepting import seen_in
from solver.measures.product import check_measures
from solver.measures.splitting import as_monitored, split
from solver.measures.temporal import FormulaMonitor
from solver.measures.unfolding import ENDED, Monitors, Unfolding, discounted, steps_of, unfold
from solver.model import Model, Objective
from solver.model.monitor import Monitor, Steps
from solver.model.outcome_rewards import named_rewards
from solver.numbers import quoted
from solver.strategies.product import Product


class Figures(NamedTuple):
    """A column per objective; `payoffs` has a row per bottom class."""

    expectation: NumberArray
    errors: FloatArray
    payoffs: NumberArray
    payoff_errors: FloatArray


def in_parts(model: Model) -> Model:
    """With each reward's positive and negative part, and last the clock, as plain objectives.

    Nothing cancels then, so errors are relative, and a state earns 0 only if all its actions do.
    """
    check_measures(model)
    model = as_monitored(model)
    if model.outcome_rewards:
        # As clocks, the rewards outlast their objectives, for a strategy that remembers what was paid.
        model = replace(model, clocks=dict(named_rewards(model, np.arange(model.n_actions))))
    rewards, clock = model.numbers(exact=True)[1], model.clock(exact=True)
    rewards = rewards * np.array([not o.measure.is_chance for o in model.objectives]).astype(int)
    parts = [part for column in rewards.T for part in (np.maximum(column, 0), np.maximum(-column, 0))]
    table = np.column_stack(parts if clock is None else [*parts, clock])
    return model.with_rewards(tuple(Objective(str(index)) for index in range(table.shape[1])), table)


class MonitoredChain:
    """`chain` follows the visited nodes of `product`, whose model is `in_parts(model)`."""

    _nodes: IntArray

    def __init__(self, model: Model, product: Product, chain: Chain) -> None:
        model = model if product.model.n_transitions == model.n_transitions else split(model)
        self._model, self._product = model, product
        self._nodes, objectives = np.flatnonzero(product.visited), model.objectives
        monitors, roots = Monitors(model), np.flatnonzero(chain.initial)
        _check_schedules(model, product, monitors)
        unfolding, unrounded = _unfolded(model, product, chain, monitors)
        discount = objectives[0].measure.discount
        if unrounded is not None:
            process = unfolding.process._replace(probabilities=unrounded)
            unrounded = discounted(replace(unfolding, process=process), discount).process.probabilities
        self.unfolding = unfolding = discounted(unfolding, discount)
        rewards = chain.rewards[unfolding.state_of]
        for index in range(len(objectives)):
            rewards[~unfolding.counts(index), 2 * index : 2 * index + 2] = 0
        initial = np.zeros(len(rewards), dtype=chain.initial.dtype)
        initial[unfolding.roots] = chain.initial[roots]
        self.chain = Chain(*unfolding.process[1:], rewards, initial, unrounded)

    def figures(self, run: LongRun, relative: float, absolute: FloatArray) -> Figures:
        """The chain's rewards may be off by a `relative` error, and each column by an `absolute` one."""
        objectives, exact = self._model.objectives, is_exact(run.payoffs)
        size, recurrent = 2 * len(objectives), np.flatnonzero(run.class_of_state >= 0)
        errors = run.payoff_errors if exact else run.payoff_errors + relative * run.payoffs + absolute
        payoffs, own = _net(run.payoffs[:, :size], errors[:, :size])
        if run.payoffs.shape[1] > size:
            payoffs, own = per_clock(payoffs, own, run.payoffs[:, -1], errors[:, -1])
        for index, objective in enumerate(objectives):
            if objective.measure.is_chance:
                holds = self.holds(index, run.class_of_state) * (-1 if objective.measure.negated else 1)
                payoffs[:, index], own[:, index] = holds.tolist(), 0
        expectation, errors = over_classes(run, payoffs, own)
        for index, objective in enumerate(objectives):
            if not exact and objective.measure.is_chance and (payoffs[:, index] == payoffs[0, index]).all():
                expectation[index], errors[index] = payoffs[0, index], 0
        if sums := np.flatnonzero(self._model.sums).tolist():
            for index in sums:
                self._require_finite(index, recurrent)
            totals, off = transient_totals(self.chain, run, [2 * i + part for i in sums for part in (0, 1)])
            expectation[sums], errors[sums] = _net(totals, off if exact else off + relative * totals)
            payoffs[:, sums], own[:, sums] = expectation[sums], errors[sums]
        return Figures(expectation, errors, payoffs + Fraction(0) if exact else payoffs, own)

    def holds(self, index: int, class_of_state: IntArray) -> BoolArray:
        """For each bottom class, whether its runs have the event of this chance."""
        count, monitor = int(class_of_state.max()) + 1, self.unfolding.monitors.of_objective[index]
        if isinstance(monitor, FormulaMonitor):
            seen = seen_in(class_of_state[owners(self.chain.start)], self.marks(index), count)
            return monitor.automaton.acceptance.holds(seen)
        holds = self._model.objectives[index].measure.holds(self.unfolding.values_for(index))
        return seen_in(class_of_state, holds[:, None], count)[:, 0]

    def places(self, index: int) -> tuple[IntArray, IntArray]:
        """For each state of the chain: its node of the strategy, and the value of this one's monitor."""
        return self._nodes[self.unfolding.state_of], self.unfolding.values_for(index)

    def marks(self, index: int) -> BoolArray:
        """Those of this objective's formula, on each edge of the chain."""
        unfolding, monitor = self.unfolding, self.unfolding.monitors.of_objective[index]
        assert isinstance(monitor, FormulaMonitor)
        entered = self._nodes[unfolding.state_of[self.chain.successors]] % self._model.n_states
        return monitor.marks(unfolding.values_for(index)[owners(self.chain.start)], entered)

    def visits(self) -> FloatArray:
        """The expected visits to each node while something is undecided and no bottom class is entered.

        There are none if some formula's task never ends.
        """
        unfolding = self.unfolding
        for index in self._model.measured_formulas:
            if unfolding.counts(index)[bottom_classes(self.chain.start, self.chain.successors) >= 0].any():
                return np.zeros(self._product.n_nodes)
        going = ~unfolding.decided() & (unfolding.state_of != ENDED)
        visits = occupation(replace(self.chain, rewards=self.chain.rewards[:, :0])).visits.astype(float)
        return sum_by(self._nodes[unfolding.state_of[going]], visits[going], self._product.n_nodes)

    def _require_finite(self, index: int, recurrent: np.ndarray) -> None:
        objective, unfolding = self._model.objectives[index], self.unfolding
        if goal := objective.measure.goal:
            stuck, cause = unfolding.counts(index)[recurrent], f"never reach {quoted(goal)}"
        else:
            stuck = (self.chain.rewards[recurrent, 2 * index : 2 * index + 2] != 0).any(axis=1)
            cause = "add to it for ever"
        for node in self._nodes[unfolding.state_of[recurrent[stuck][:1]]]:
            state = self._model.state_names[int(node) % self._model.n_states]
            raise InfiniteTotalError(
                f"Under this strategy the total of {quoted(objective.name)} is infinite: "
                f"some runs keep returning to state {quoted(state)}, and {cause}."
            )


def _unfolded(
    model: Model, product: Product, chain: Chain, monitors: Monitors
) -> tuple[Unfolding, NumberArray | None]:
    """The chain's product with the monitors, and its probabilities before rounding if some underflow."""
    size, number = chain.n_states, np.cumsum(product.visited) - 1
    roots, states = np.flatnonzero(chain.initial), np.flatnonzero(product.visited) % model.n_states
    moving = product.visited if product.scheduled is None else product.visited & ~product.scheduled
    edges, stops = np.flatnonzero(moving[product.source]), number[product.visited & ~moving]
    sources = np.concatenate([number[product.source[edges]], stops])
    targets = np.concatenate([number[product.target[edges]], stops])
    letters = {
        monitor: np.concatenate([own, np.full(len(stops), -1, dtype=np.int8)])
        for monitor, own in monitors.letters(steps_of(model, product.outcome[edges])).items()
    }
    pairs = owners(chain.start).astype(np.int64) * size + chain.successors
    pair_of_edge, edge_of_pair = np.searchsorted(pairs, sources * size + targets), np.empty_like(pairs)
    edge_of_pair[pair_of_edge] = np.arange(len(sources))

    def along(start: IntArray, successors: IntArray, read: IntArray, carried: IntArray) -> Unfolding:
        """In place of probabilities, each edge carries a number by which to find its own."""
        process = Process(np.arange(size + 1), start, successors, carried)
        return unfold(process, roots, monitors, states, {m: own[read] for m, own in letters.items()})

    if all((own == own[edge_of_pair][pair_of_edge]).all() for own in letters.values()):
        found = along(chain.start, chain.successors, edge_of_pair, np.arange(len(pairs)))
        origin = found.process.probabilities.astype(np.int64, copy=False)
        process = found.process._replace(probabilities=chain.probabilities[origin])
        return replace(found, process=process), None if chain.unrounded is None else chain.unrounded[origin]
    # The chain has added up steps that a monitor tells apart, so they are unfolded first and added up after.
    order = np.argsort(sources, kind="stable")
    found = along(starts_from(np.bincount(sources, minlength=size)), targets[order], order, order)
    origin = found.process.probabilities.astype(np.int64, copy=False)
    stops_last = np.argsort(origin >= len(edges), kind="stable")
    start, successors, chances, unrounded = product.transitions(
        found.process.n_states,
        owners(found.process.outcome_start)[stops_last],
        found.process.successors[stops_last],
        edges[origin[origin < len(edges)]],
    )
    return replace(found, process=Process(found.process.action_start, start, successors, chances)), unrounded


def _net(parts: NumberArray, errors: FloatArray) -> tuple[NumberArray, FloatArray]:
    net, own = parts[..., ::2] - parts[..., 1::2], errors[..., ::2] + errors[..., 1::2]
    return net, own if is_exact(net) else own + EPSILON * np.abs(net)


def _may_move(monitor: Monitor, steps: Steps, inside: BoolArray, schedule: IntArray) -> bool:
    """Whether a step `inside` a schedule may change a value with which a run can be in that step's state."""
    letters = monitor.letters(steps).astype(np.int64)
    table = monitor.table(int(letters.max()) + 1)
    entering, states = schedule[steps.successor] >= 0, np.flatnonzero(schedule >= 0)
    possible = np.zeros((int(schedule.max()) + 1, monitor.size), dtype=bool)
    possible[schedule[states], monitor.start(states)] = True
    for own, letter in np.unique([schedule[steps.successor[entering]], letters[entering]], axis=1).T:
        possible[own, table[:, letter]] = True
    moves = table != np.arange(monitor.size)[:, None]
    read = np.unique([schedule[steps.state[inside]], letters[inside]], axis=1).T
    return any((possible[own] & moves[:, letter]).any() for own, letter in read)


def _check_schedules(model: Model, product: Product, monitors: Monitors) -> None:
    """The chain stops where a schedule takes over, so nothing but averages may depend on what follows."""
    if (rounds := product.strategy.rounds) is None:
        return
    schedule = rounds.schedule_of_state
    steps = steps_of(model, np.arange(model.n_transitions))
    inside = (schedule[steps.state] >= 0) & (schedule[steps.state] == schedule[steps.successor])
    for objective, monitor in zip(model.objectives, monitors.of_objective, strict=True):
        endless = objective.measure.is_sum or isinstance(monitor, FormulaMonitor)
        if endless or (monitor and _may_move(monitor, steps, inside, schedule)):
            raise InputError(
                f"An infinite-memory strategy cannot be evaluated for {quoted(objective.name)}, "
                "which depends on the single steps of its ever longer rounds."
            )
