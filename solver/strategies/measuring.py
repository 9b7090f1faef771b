"""A strategy's chain with the bits and the counter that the objectives need, and what each comes to there."""

from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from solver.arrays import FloatArray, NumberArray, is_exact, sum_by
from solver.chains.chain import Chain, LongRun
from solver.chains.floats.arithmetic import EPSILON
from solver.chains.long_run import occupation
from solver.chains.measures import over_classes, per_clock, transient_totals
from solver.errors import InputError
from solver.graph import Process
from solver.measures.finiteness import InfiniteTotalError
from solver.measures.product import chance_sign, check_measures
from solver.measures.unfolding import ENDED, Unfolding, discounted, unfold
from solver.model import Model, Objective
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
    rewards, clock = model.numbers(exact=True)[1], model.clock(exact=True)
    rewards = rewards * np.array([not o.measure.is_chance for o in model.objectives]).astype(int)
    parts = [part for column in rewards.T for part in (np.maximum(column, 0), np.maximum(-column, 0))]
    table = np.column_stack(parts if clock is None else [*parts, clock])
    return model.with_rewards(tuple(Objective(str(index)) for index in range(table.shape[1])), table)


class Watched:
    """`chain` follows the visited nodes of `product`, whose model is `in_parts(model)`."""

    def __init__(self, model: Model, product: Product, chain: Chain) -> None:
        self._model, self._product = model, product
        self._nodes, objectives = np.flatnonzero(product.visited), model.objectives
        _check_schedules(model, product)
        labels = {o.label: model.labels[o.label][self._nodes % model.n_states] for o in objectives if o.label}
        roots = np.flatnonzero(chain.initial)

        def unfolded(probabilities: NumberArray) -> Unfolding:
            process = Process(np.arange(chain.n_states + 1), chain.start, chain.successors, probabilities)
            return discounted(unfold(process, roots, objectives, labels), objectives[0].measure.discount)

        self._unfolding = unfolding = unfolded(chain.probabilities)
        rewards = chain.rewards[unfolding.state_of]
        for index, objective in enumerate(objectives):
            rewards[~unfolding.counts(objective), 2 * index : 2 * index + 2] = 0
        initial = np.zeros(len(rewards), dtype=chain.initial.dtype)
        initial[unfolding.roots] = chain.initial[roots]
        unrounded = None if chain.unrounded is None else unfolded(chain.unrounded).process.probabilities
        self.chain = Chain(*unfolding.process[1:], rewards, initial, unrounded)

    def figures(self, run: LongRun, relative: float, doubt: FloatArray) -> Figures:
        """The chain's rewards may be off by a `relative` error, and each column by its `doubt`."""
        objectives, exact = self._model.objectives, is_exact(run.payoffs)
        size, recurrent = 2 * len(objectives), np.flatnonzero(run.class_of_state >= 0)
        errors = run.payoff_errors if exact else run.payoff_errors + relative * run.payoffs + doubt
        payoffs, own = _net(run.payoffs[:, :size], errors[:, :size])
        if run.payoffs.shape[1] > size:
            payoffs, own = per_clock(payoffs, own, run.payoffs[:, -1], errors[:, -1])
        for index, objective in enumerate(objectives):
            if objective.measure.is_chance:
                holds = self._unfolding.holds(objective)[recurrent] * chance_sign(self._model, index)
                payoffs[run.class_of_state[recurrent], index], own[:, index] = holds.tolist(), 0
        expectation, errors = over_classes(run, payoffs, own)
        if sums := np.flatnonzero(self._model.sums).tolist():
            for index in sums:
                self._require_finite(index, recurrent)
            totals, off = transient_totals(self.chain, run, [2 * i + part for i in sums for part in (0, 1)])
            expectation[sums], errors[sums] = _net(totals, off if exact else off + relative * totals)
            payoffs[:, sums], own[:, sums] = expectation[sums], errors[sums]
        return Figures(expectation, errors, payoffs + Fraction(0) if exact else payoffs, own)

    def visits(self) -> FloatArray:
        """The expected visits to each node while something is undecided and no bottom class is entered."""
        unfolding = self._unfolding
        going = ~unfolding.decided(self._model.objectives) & (unfolding.state_of != ENDED)
        visits = occupation(replace(self.chain, rewards=self.chain.rewards[:, :0])).visits.astype(float)
        return sum_by(self._nodes[unfolding.state_of[going]], visits[going], self._product.n_nodes)

    def _require_finite(self, index: int, recurrent: np.ndarray) -> None:
        objective, unfolding = self._model.objectives[index], self._unfolding
        if objective.measure.until and objective.measure.within is None:
            stuck, cause = unfolding.counts(objective)[recurrent], f"never reach {quoted(objective.label)}"
        else:
            stuck = (self.chain.rewards[recurrent, 2 * index : 2 * index + 2] != 0).any(axis=1)
            cause = "add to it for ever"
        for node in self._nodes[unfolding.state_of[recurrent[stuck][:1]]]:
            state = self._model.state_names[int(node) % self._model.n_states]
            raise InfiniteTotalError(
                f"Under this strategy the total of {quoted(objective.name)} is infinite: "
                f"some runs keep returning to state {quoted(state)}, and {cause}."
            )


def _net(parts: NumberArray, errors: FloatArray) -> tuple[NumberArray, FloatArray]:
    net, own = parts[..., ::2] - parts[..., 1::2], errors[..., ::2] + errors[..., 1::2]
    return net, own if is_exact(net) else own + EPSILON * np.abs(net)


def _check_schedules(model: Model, product: Product) -> None:
    """The chain stops where a schedule takes over, so nothing but averages may depend on what follows."""
    if (rounds := product.strategy.rounds) is None:
        return
    for objective in model.objectives:
        measure, known = objective.measure, True
        if measure.is_chance:
            inside, schedule = model.labels[objective.label], rounds.schedule_of_state
            known = np.intersect1d(schedule[inside], schedule[~inside]).max(initial=-1) < 0
        if measure.is_sum or not known:
            raise InputError(
                f"An infinite-memory strategy cannot be evaluated for {quoted(objective.name)}, "
                "which depends on the single steps of its ever longer rounds."
            )
