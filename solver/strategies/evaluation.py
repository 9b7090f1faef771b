"""Policy evaluation on a strategy's induced chain, with error bounds. Nothing here knows how it was made."""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from solver.arrays import BoolArray, FloatArray, NumberArray, is_exact, sum_by
from solver.chains.chain import TINY, Chain, LongRun, in_floats
from solver.chains.long_run import long_run, occupation
from solver.errors import InputError
from solver.measures import why_no_satisfaction
from solver.model import Model
from solver.model.named import Named
from solver.numbers import Vector
from solver.pareto.satisfaction import Chance
from solver.strategies.bounded import Outcome, bounded_frequencies, bounded_outcome, follows_course
from solver.strategies.measuring import MonitoredChain, in_parts
from solver.strategies.product import Product
from solver.strategies.strategy import Strategy, alike

ROUNDING = 2.0**-50


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation(Named):
    """Almost every run ends in a bottom class; class c has `probabilities[c]` and averages `payoffs[c]`.

    Figures are in the user's units. The errors are proven absolute bounds, all zero if `exact`.
    A chance is 0 or 1 in each class. A sum is earned on the way, so each class shows its whole expectation.
    """

    expectation: Vector
    error: Vector
    probabilities: NumberArray
    payoffs: NumberArray
    probability_error: float
    payoff_errors: FloatArray
    signs: tuple[int, ...]
    no_chances_because: str = ""

    @property
    def exact(self) -> bool:
        return is_exact(self.payoffs)

    def meets(self, target: Vector) -> bool | None:
        """Whether the expectation is at least as good as the target; None if rounding hides that."""
        spare = [
            sign * (got - asked)
            for sign, got, asked in zip(self.signs, self.expectation, target, strict=True)
        ]
        if all(room >= error for room, error in zip(spare, self.error, strict=True)):
            return True
        return False if any(room < -error for room, error in zip(spare, self.error, strict=True)) else None

    def chance_of(self, target: Vector, epsilon: Vector | None = None) -> Chance:
        """The probability that a run's averages are at least as good as the target, within ε."""
        if self.no_chances_because:
            raise InputError(self.no_chances_because)
        slack = epsilon or (Fraction(0),) * len(target)
        asked = [sign * value - give for sign, value, give in zip(self.signs, target, slack, strict=True)]
        got = self.payoffs * np.array(self.signs, dtype=self.payoffs.dtype)
        if self.exact:
            chance = Fraction(self.probabilities[(got >= np.array(asked)).all(axis=1)].sum())
            return Chance(chance, chance)
        spare = got - np.array(asked, dtype=float)
        rounded = np.array([abs(float(value)) * ROUNDING * (float(value) != value) for value in asked])
        error_bound = (self.payoff_errors + rounded) * (1 + ROUNDING)
        return Chance(
            self._mass((spare >= error_bound).all(axis=1), -1),
            self._mass((spare >= -error_bound).all(axis=1), 1),
        )

    def _mass(self, classes: BoolArray, side: int) -> Fraction:
        if classes.all() or not classes.any():
            return Fraction(int(classes.all()))
        error = self.probability_error + ROUNDING * len(classes)
        return Fraction(min(1.0, max(0.0, float(self.probabilities[classes].sum()) + side * error)))


def evaluate(model: Model, strategy: Strategy) -> Evaluation:
    """Raises InfiniteTotalError if some runs add to a total for ever, or never arrive."""
    if follows_course(model, strategy):
        return _evaluation(model, bounded_outcome(model, strategy)).about(model)
    return (_averaged if model.plain else _measured)(model, strategy).about(model)


def _averaged(model: Model, strategy: Strategy) -> Evaluation:
    product = Product(model, strategy)
    chain, error_bound = _chain_with_errors(product)
    run = long_run(chain)
    recurrent = run.class_of_state >= 0

    def greatest_by_class(values: FloatArray) -> FloatArray:
        greatest = np.full(run.payoffs.shape, -np.inf)
        np.maximum.at(greatest, run.class_of_state[recurrent], values[recurrent])
        return greatest

    errors = run.payoff_errors
    if not is_exact(run.payoffs):
        error_bound = error_bound + _mixing_errors(product, product.visited)
    if model.exact is None:
        # Whole floats are taken as exact, so a class that always earns the same one has no error.
        top = greatest_by_class(chain.rewards)
        errors = np.where(
            (top == -greatest_by_class(-chain.rewards)) & (top % 1 == 0) & (abs(top) < 2**40), 0, errors
        )
    class_error = greatest_by_class(error_bound)
    return Evaluation(
        expectation=tuple(map(Fraction, run.expectation)),
        error=tuple(map(Fraction, run.expectation_errors + class_error.max(axis=0))),
        probabilities=run.probabilities,
        payoffs=run.payoffs,
        probability_error=run.probability_error,
        payoff_errors=errors + class_error,
        signs=tuple(objective.sign for objective in model.objectives),
    )


def _measured(model: Model, strategy: Strategy) -> Evaluation:
    product = Product(in_parts(model), strategy)
    chain, error_bound = _chain_with_errors(product)
    monitored = MonitoredChain(model, product, chain)
    run = long_run(monitored.chain)
    # As in `_mixing_errors`.
    figures = monitored.figures(
        run, 4 * ROUNDING * np.diff(model.action_start).max(), error_bound.max(axis=0)
    )
    return _evaluation(model, Outcome(figures, run.probabilities, run.probability_error))


def _evaluation(model: Model, outcome: Outcome) -> Evaluation:
    figures = outcome.figures
    return Evaluation(
        expectation=tuple(map(Fraction, figures.expectation)),
        error=tuple(map(Fraction, figures.errors)),
        probabilities=outcome.probabilities,
        payoffs=figures.payoffs,
        probability_error=outcome.probability_error,
        payoff_errors=figures.payoff_errors,
        signs=tuple(objective.sign for objective in model.objectives),
        no_chances_because=why_no_satisfaction(model.objectives),
    )


def _chain_with_errors(product: Product) -> tuple[Chain, FloatArray]:
    """The chain that runs follow, and how far its rewards may be off. A schedule pays its own averages."""
    chain, rounds = product.chain(product.visited, product.scheduled), product.strategy.rounds
    error_bound = np.zeros(chain.rewards.shape)
    if not (rounds and product.phases):
        return chain, error_bound
    schedule = rounds.schedule_of_state[product.visited[: product.model.n_states]]
    payoffs, errors = _schedule_payoffs(product)
    chain = chain if is_exact(payoffs) else in_floats(chain)
    rewards, payoffs = alike([chain.rewards, payoffs])
    stops = schedule >= 0
    rewards[stops], error_bound[stops] = payoffs[schedule[stops]], errors[schedule[stops]]
    return replace(chain, rewards=rewards), error_bound


def _mixing_errors(product: Product, nodes: BoolArray) -> FloatArray:
    """Where actions are mixed, their rewards were rounded and added before the chain saw them."""
    model, moves = product.model, product.strategy.moves
    mixed = np.flatnonzero(np.bincount(product.node_of_move)[product.node_of_move] > 1)
    sizes = _size_of_product(moves.probability[mixed, None], model.rewards[moves.action[mixed]])
    by_node = sum_by(product.node_of_move[mixed], sizes, product.n_nodes)
    return by_node[nodes] * 4 * ROUNDING * np.diff(model.action_start).max()


def _size_of_product(chances: NumberArray, values: NumberArray) -> FloatArray:
    """A size of which ROUNDING covers the product's error, even if the chance or the product underflows."""
    sizes = np.maximum(chances.astype(float), TINY) * np.abs(values.astype(float))
    return np.where((chances > 0) & (values != 0), np.maximum(sizes, TINY), 0.0)


def _phase_chain(product: Product, phase: int) -> tuple[Chain, np.ndarray]:
    """One phase of every schedule that has it, on all of those schedules' states."""
    chain, states = product.chain(product.in_phase(phase)), product.phases[phase]
    start = np.full(len(states), Fraction(1, len(states)), dtype=chain.probabilities.dtype)
    return replace(chain, initial=start), states


def _schedule_payoffs(product: Product) -> tuple[NumberArray, FloatArray]:
    """Phases grow without bound, so each schedule's averages tend to the mean of its phases' averages."""
    rounds = product.strategy.rounds
    assert rounds
    parts, errors = [], np.zeros((len(rounds.shares), len(product.model.objectives)))
    sizes = np.zeros(errors.shape)
    for phase in product.phases:
        chain, states = _phase_chain(product, phase)
        payoff, error = _one_payoff(
            long_run(chain), rounds.schedule_of_state[states], len(rounds.shares), phase
        )
        if not is_exact(payoff):
            error += _mixing_errors(product, product.in_phase(phase)).max(axis=0)
        sizes += _size_of_product(rounds.shares[:, phase, None], payoff)
        share, payoff = alike([rounds.shares[:, phase, None], payoff])
        parts.append(share * payoff)
        errors += _size_of_product(rounds.shares[:, phase, None], error)
    total = np.sum(alike(parts), axis=0)
    if not is_exact(total):
        errors += ROUNDING * len(parts) * sizes
    return total, errors


def _one_payoff(run: LongRun, schedule: np.ndarray, count: int, phase: int) -> tuple[NumberArray, FloatArray]:
    """A phase's averages per schedule. They must not depend on the state in which the phase begins."""
    recurrent = np.flatnonzero(run.class_of_state >= 0)
    owner = np.zeros(len(run.payoffs), dtype=int)
    owner[run.class_of_state[recurrent]] = schedule[recurrent]
    payoff = np.zeros((count, run.payoffs.shape[1]), dtype=run.payoffs.dtype)
    error = np.zeros(payoff.shape)
    payoff[owner], error[owner] = run.payoffs, run.payoff_errors
    apart = np.abs(run.payoffs - payoff[owner])
    if (apart > 2 * (run.payoff_errors + error[owner])).any():
        raise InputError(f"The averages of phase {phase + 1} depend on the state in which it begins.")
    np.maximum.at(error, owner, apart.astype(float) + run.payoff_errors)
    return payoff, error


def action_frequencies(model: Model, strategy: Strategy) -> tuple[FloatArray, BoolArray]:
    """Each action's expected long-run share of the steps, and whether any run plays it. For drawing.

    Where no objective is an average, it is the share of the steps before the task ends.
    """
    if follows_course(model, strategy):
        return bounded_frequencies(model, strategy)
    ends = strategy.rounds is None and not any(o.measure.is_average for o in model.objectives)
    product = Product(in_parts(model) if ends else model, strategy)
    share, used = np.zeros(product.n_nodes), product.visited.copy()
    chain = product.chain(used, product.scheduled)
    if ends and (visits := MonitoredChain(model, product, chain).visits()).any():
        share = visits / visits.sum()
    else:
        share[used] = occupation(chain).frequency
    if rounds := strategy.rounds:
        n, scheduled = model.n_states, rounds.schedule_of_state >= 0
        mass = sum_by(rounds.schedule_of_state[scheduled], share[:n][scheduled], len(rounds.shares))
        for phase in product.phases:
            chain, states = _phase_chain(product, phase)
            schedule, time = rounds.schedule_of_state[states], occupation(chain).frequency.astype(float)
            weight = (mass * rounds.shares[:, phase].astype(float))[schedule]
            share[(phase + 1) * n + states] = weight * time / sum_by(schedule, time, len(mass))[schedule]
            used[(phase + 1) * n + states] = weight > 0
    moves, nodes = product.strategy.moves, product.node_of_move
    frequency = sum_by(moves.action, share[nodes] * moves.probability.astype(float), model.n_actions)
    return frequency, np.bincount(moves.action[used[nodes]], minlength=model.n_actions) > 0
