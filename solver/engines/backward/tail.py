"""The values with which backward induction begins, where some objectives have no step bound.

An engine proves its figures for the initial state only, so it solves the model from a uniform start. Its
policy's values L are then bounded in every state, and L ≤ V for the optimal values V. Since the engine's
bound B is at least the mean of V, no state of the n has V − L above n·(B − mean L).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, lru_cache

import numpy as np

from solver.arrays import BoolArray, FloatArray, IntArray, owners, sum_by
from solver.chains.chain import Chain, policy_chain
from solver.chains.floats.arithmetic import DOUBLES, EPSILON
from solver.engines.backward.floats import Ending, outwards, shares_of, weighted_above
from solver.engines.backward.passes import SLACK
from solver.engines.backward.stages import FiniteHorizon
from solver.engines.interface import Engine
from solver.errors import LimitError
from solver.graph import Process, bottom_classes, end_components, reachable, reverse
from solver.measures.unfolding import with_ending
from solver.model import ExactNumbers, Model, Policy
from solver.model.mdp import PickedNames
from solver.model.measure import Measure
from solver.numbers import Vector

UNPROVEN = "Runs take so long to settle that floating point cannot bound what follows the last step."


@dataclass(frozen=True, eq=False)
class TailOptimum:
    """`bound` is for these shares of the weights, from a uniform start."""

    policy: Policy
    shares: FloatArray
    bound: float


class Tail:
    def __init__(self, problem: FiniteHorizon, engine_for: Callable[[Model], Engine]) -> None:
        self._size, self._columns = problem.model.n_states, problem.stepwise.endless
        self._count, self._model = len(problem.stepwise.measures), _from_anywhere(problem)
        self._engine, self._latest = engine_for(self._model), np.zeros(self._model.n_states, dtype=int)
        self.optimise = lru_cache(64)(self._optimise)
        self._values = lru_cache(4)(lambda key: values_below(self._model, np.frombuffer(key, dtype=np.int64)))

    def _optimise(self, weights: Vector, tolerance: float) -> TailOptimum:
        """The greatest weight is 1."""
        own = tuple(weights[index] for index in self._columns)
        asked = own if any(own) else (Fraction(1),) * len(own)
        found = self._engine.optimise(asked, tolerance / (2 * self._spread), self._latest)
        self._latest = found.policy
        bound = math.nextafter(float(found.bound), math.inf) if any(own) else 0.0
        return TailOptimum(found.policy, shares_of(weights)[self._columns], bound)

    @cached_property
    def _spread(self) -> int:
        """By how much a gap from the uniform start is multiplied. With one MEC, all states have one gain."""
        return 1 if not self._model.sums.any() and end_components(self._model).count == 1 else self._size

    def ending(self, found: TailOptimum) -> Ending:
        size, lower = self._size, np.zeros((self._size, self._count))
        lower[:, self._columns] = values = self._values(found.policy.astype(np.int64).tobytes())[:size]
        upper = np.full(size, found.bound)
        if self._spread > 1 and found.shares.any():
            weighted = -weighted_above(-values, found.shares)
            gap = float(size * Fraction(found.bound) - Fraction(math.fsum(weighted.tolist())))
            gap += EPSILON * float(np.abs(weighted).sum())
            upper = weighted + gap + 2 * EPSILON * (np.abs(weighted) + abs(gap))
        return Ending(self._model.chosen(found.policy)[:size], outwards(upper, 1), outwards(lower, -1))


def _from_anywhere(problem: FiniteHorizon) -> Model:
    """With the objectives that have no step bound, and a new last state that enters each of the others."""
    model, columns, discount = problem.model, problem.stepwise.endless, problem.stepwise.discount
    chances, rewards = model.numbers(exact=True)
    process, size = Process.of(model)._replace(probabilities=chances), model.n_states
    objectives = tuple(model.objectives[index] for index in columns)
    if discount < 1:
        process = with_ending(process, discount)
        objectives = tuple(replace(own, measure=Measure("total")) for own in objectives)
    added = process.n_states + 1 - size

    def longer(values: np.ndarray, filler: int) -> np.ndarray:
        more = np.full((added, *values.shape[1:]), Fraction(filler), dtype=values.dtype)
        return np.concatenate([values, more])

    chances = np.append(process.probabilities, np.full(size, Fraction(1, size), dtype=chances.dtype))
    rewards = longer(rewards[:, columns], 0)
    return Model(
        np.append(process.action_start, process.action_start[-1] + 1),
        np.append(process.outcome_start, len(chances)),
        np.append(process.successors, np.arange(size)),
        chances.astype(float),
        rewards.astype(float),
        process.n_states,
        objectives,
        PickedNames(model.state_names, longer(np.arange(size), 0)),
        PickedNames(model.action_names, longer(np.arange(model.n_actions), 0)),
        model.exact and ExactNumbers(chances, rewards),
        labels={name: longer(members, 0) for name, members in model.labels.items()},
        clocks={name: longer(times, 1) for name, times in model.clocks.items()},
    )


def values_below(model: Model, policy: Policy) -> FloatArray:
    """Proven lower bounds on each objective from each state. The initial state reaches all the others."""
    chain, sums = policy_chain(model, policy, exact=False), model.sums
    classes = bottom_classes(chain.start, chain.successors)
    values, passing = np.zeros(chain.rewards.shape), _Transient(chain, np.flatnonzero(classes < 0))
    if not sums.all():
        values[:, ~sums] = _payoffs_below(model, policy, chain, classes)[classes]
    backwards = reverse(chain.start, chain.successors, chain.n_states)

    def may_enter(states: BoolArray) -> BoolArray:
        return reachable(*backwards, np.flatnonzero(states))

    for index, column in enumerate(values.T):
        earned, ends = chain.rewards[:, index] * sums[index], column[classes >= 0]
        # Where no run can lose, or end anywhere but in a best class, the graph gives a bound without error.
        sure = np.where(may_enter((classes >= 0) & (column < ends.max())), ends.min(), ends.max())
        sure[may_enter(earned < 0)] = -np.inf
        if earned.any() or ends.min() < ends.max():
            sure = np.maximum(sure, passing.below(column * (classes >= 0), earned))
        column[classes < 0] = sure[classes < 0]
    return values


def _payoffs_below(model: Model, policy: Policy, chain: Chain, classes: IntArray) -> FloatArray:
    """Of the averages, in each bottom class."""
    from solver.chains.long_run import long_run
    from solver.chains.measures import per_clock

    clock, rewards = model.clock(exact=False), chain.rewards[:, ~model.sums]
    times = np.ones(len(rewards)) if clock is None else clock[model.chosen(policy)]
    run = long_run(replace(chain, rewards=rewards if clock is None else np.column_stack([rewards, times])))
    payoffs, errors = run.payoffs, run.payoff_errors
    if clock is not None:
        payoffs, errors = per_clock(payoffs[:, :-1], errors[:, :-1], payoffs[:, -1], errors[:, -1])
    found = payoffs - errors - EPSILON * np.abs(payoffs)
    # A class that earns nothing, or in which a chance holds throughout, has no error.
    inside, measures = classes >= 0, [own.measure for own in model.objectives if not own.measure.is_sum]
    for index in range(len(measures)):
        for value in (0, 1, -1) if model.exact is None or model.derived(_whole_rates) else (0,):
            others = np.bincount(classes[inside], (rewards[:, index] != value * times)[inside])
            found[others == 0, index] = value
    return found


def _whole_rates(model: Model) -> bool:
    """Whether an average's reward that equals its action's time in floats, but for the sign, truly does."""
    clock, rounded = model.clock(exact=True), model.clock(exact=False)
    times, floats = (np.ones(model.n_actions, dtype=int) if own is None else own for own in (clock, rounded))
    actions, columns = np.nonzero((np.abs(model.rewards) == floats[:, None]) & ~model.sums)
    return bool((np.abs(model.numbers(exact=True)[1][actions, columns]) == times[actions]).all())


class _Transient:
    """Solves x = r + P·x on the states outside the bottom classes.

    With τ − P·τ ≥ d > 0 and x − r − P·x ≤ ρ there, the true solution is at least x − τ·ρ/d.
    """

    def __init__(self, chain: Chain, states: IntArray) -> None:
        self._chain, self._states, self._owner = chain, states, owners(chain.start)

    def _mean(self, values: FloatArray) -> FloatArray:
        return sum_by(self._owner, self._chain.probabilities * values[self._chain.successors], len(values))

    @cached_property
    def _solve(self) -> Callable[[FloatArray, float], FloatArray]:
        from solver.chains.floats.linear_system import part_of
        from solver.chains.floats.solving import Costs, System

        chain = self._chain
        return System(
            part_of(chain.start, chain.successors, chain.probabilities, self._states), DOUBLES, Costs()
        ).solve

    def _residuals(self, values: FloatArray, earned: FloatArray) -> tuple[FloatArray, FloatArray]:
        """x − r − P·x, and a bound on its rounding."""
        slack = SLACK + EPSILON * np.diff(self._chain.start)
        sizes = np.abs(values) + np.abs(earned) + self._mean(np.abs(values))
        # The last term is for products that underflow.
        return (values - earned - self._mean(values))[self._states], (slack * sizes)[self._states] + 1e-300

    @cached_property
    def _times(self) -> FloatArray:
        """τ/d"""
        times = np.zeros(self._chain.n_states)
        times[self._states] = self._solve(np.ones(len(self._states)), 1e-3)
        residuals, rounding = self._residuals(times, np.zeros(len(times)))
        if not (least := (residuals - rounding).min()) > 0:
            raise LimitError(UNPROVEN)
        return times / least * (1 + SLACK)

    def below(self, ends: FloatArray, earned: FloatArray) -> FloatArray:
        """`ends` has the values in the bottom classes, and 0 outside them."""
        values, right = ends.copy(), (earned + self._mean(ends))[self._states]
        if right.any():
            values[self._states] = self._solve(right, 1e-14 * np.abs(right).max())
        residuals, rounding = self._residuals(values, earned)
        return values - max((residuals + rounding).max(), 0) * self._times - EPSILON * np.abs(values)
