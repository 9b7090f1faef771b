"""Long-run ratio objectives: the best average of each MEC, per step or per unit of a clock.

With a clock this is Dinkelbach's method. If G bounds the gain of r − λ·clock, and every strategy's average
clock lies between τ and T, then no ratio exceeds λ + G/τ, or λ + G/T if G is negative.
Where τ is too small a share of T for that, `semi_markov` takes over.
"""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from solver.arrays import FloatArray, IntArray
from solver.chains.floats.arithmetic import EPSILON, INPUT_ERROR
from solver.chains.floats.bias import ClosedSets
from solver.chains.floats.linear_system import ChainMatrix
from solver.chains.floats.payoffs import payoff_bounds
from solver.chains.floats.solving import Costs
from solver.chains.measures import UNEVEN_CLOCK, per_clock
from solver.engines.iterative.gain import GainSolver
from solver.engines.iterative.semi_markov import Ratios, SemiMarkovSolver
from solver.engines.iterative.sub_mdp import MecSubMdp
from solver.errors import LimitError
from solver.graph import EndComponents
from solver.model import Model, Policy

MOST_ROUNDS = 40
# Shares of the rewards' range. An average is evaluated to the second even if it has no weight.
FINEST, COARSEST = 1e-13, 1e-7
# Steps whose times are further apart than this leave too few digits once the rewards are scaled to [0, 1].
UNEVEN = 1e5


class LongRunRatioSolver:
    def __init__(self, model: Model, mecs: EndComponents) -> None:
        self._model, self.sub_mdp = model, MecSubMdp(model, mecs)
        actions, averages = self.sub_mdp.actions, ~model.sums
        self._mec = mecs.of_action[actions]
        self._rewards = model.rewards[actions][:, averages]
        clock, known = model.clock(exact=True), model.numbers(exact=True)[1][actions][:, averages]
        self._timed = clock is not None
        self._clock = np.ones(len(actions)) if clock is None else clock[actions].astype(float)
        # Where an action earns a whole number for each unit of its time, such as a bit, rounding is spared.
        with np.errstate(divide="ignore", invalid="ignore"):
            rates = np.round(np.nan_to_num(self._rewards / self._clock[:, None], posinf=0, neginf=0))
        rates[np.abs(rates) > (1 if self._timed else 2**40)] = 0
        whole = known == rates.astype(int) * (1 if clock is None else clock[actions, None])
        idle = whole & (self._clock == 0)[:, None]
        self._least_rates, self._most_rates = (
            np.where(idle, neutral, np.where(whole, rates, np.nan)) for neutral in (np.inf, -np.inf)
        )
        self._latest = self.sub_mdp.process.action_start[:-1]
        self._gains = GainSolver(self.sub_mdp.process, self.sub_mdp.mecs)
        self._biases, self._costs = np.zeros((self._rewards.shape[1] + 1, len(self._latest))), Costs()
        self._semi_markov_first = bool(self._clock.max() > UNEVEN * self._clock[self._clock > 0].min())

    def solve(self, weights: FloatArray, tolerance: float, start: Policy | None) -> Ratios:
        """`weights` are of the averages alone."""
        sub_mdp, rounding = self.sub_mdp, (len(weights) + 3) * EPSILON + INPUT_ERROR
        if (fixed := self._constant) is not None:
            upper = fixed @ weights + rounding * (np.abs(fixed) @ weights)
            return Ratios(upper, fixed, self._latest)
        actions = self._latest if start is None else sub_mdp.adopt(self._model.chosen(start), self._latest)
        reward = self._rewards @ weights + rounding * (np.abs(self._rewards) @ weights)
        # No ratio exceeds the best of a single action.
        instant = np.where(reward > 0, np.inf, -np.inf)
        upper = self._extreme(np.divide(reward, self._clock, out=instant, where=self._clock > 0), 1)
        upper += rounding * np.abs(upper)
        best: Ratios | None = None
        methods = [self._by_dinkelbach, self._by_cycles] if self._timed else [self._by_dinkelbach]
        for method in reversed(methods) if self._semi_markov_first else methods:
            with suppress(LimitError):
                best = method(weights, reward, upper, actions, tolerance).with_best_of(best, weights)
                if best.narrow(weights, tolerance):
                    self._semi_markov_first = method == self._by_cycles
                    break
        if best is None or not np.isfinite(best.upper).all():
            raise LimitError(UNEVEN_CLOCK)
        self._latest = best.actions
        return best

    @cached_property
    def _semi_markov(self) -> SemiMarkovSolver:
        return SemiMarkovSolver(self.sub_mdp, self._gains, self._rewards, self._clock)

    def _by_cycles(
        self, weights: FloatArray, reward: FloatArray, upper: FloatArray, actions: IntArray, tolerance: float
    ) -> Ratios:
        if not (found := self._semi_markov.solve(weights, reward, actions, tolerance)):
            raise LimitError(UNEVEN_CLOCK)
        payoffs = np.fmax(found.payoffs, self._extreme(self._least_rates, -1, found.actions))
        return replace(found, upper=np.minimum(upper, found.upper), payoffs=payoffs)

    def _by_dinkelbach(
        self, weights: FloatArray, reward: FloatArray, upper: FloatArray, actions: IntArray, tolerance: float
    ) -> Ratios:
        """`reward` is at least each action's weighted one, and `upper` is a first bound."""
        sub_mdp, rounding = self.sub_mdp, (len(weights) + 3) * EPSILON + INPUT_ERROR
        (shortest, longest), level = self._pace, np.zeros(sub_mdp.mecs.n_sets)
        for rounds in range(MOST_ROUNDS):
            charged = level[self._mec] * self._clock
            excess = reward - charged + rounding * (np.abs(charged) + np.abs(reward))
            low, span = self._extreme(excess, -1), self._extreme(excess, 1) - self._extreme(excess, -1)
            unit = np.where(span > 0, span, 1)
            wanted = float(np.clip(tolerance / 2 / max((span / shortest).max(), 1e-300), FINEST, 0.01))
            gains = self._gains.solve((excess - low[self._mec]) / unit[self._mec], actions, wanted)
            gain = low + span * gains.upper + 4 * EPSILON * (span + np.abs(low))
            ahead = gain / np.where(gain > 0, shortest, longest)
            upper = np.minimum(upper, level + ahead + rounding * (np.abs(level) + np.abs(ahead)))
            actions, recurrent, matrix = sub_mdp.keep_one_class(self._gains, gains)
            payoffs = self._payoffs(matrix, recurrent, actions[recurrent], min(wanted / 4, COARSEST))
            reached = payoffs @ weights
            stalled = rounds and (reached - level).max() <= tolerance / 8 + FINEST * np.abs(level).max()
            if not self._timed or stalled or (upper - reached).max() <= tolerance:
                break
            level = reached
        return Ratios(upper, payoffs, actions)

    @cached_property
    def _constant(self) -> FloatArray | None:
        """The MECs' payoffs, if no choice inside a MEC changes them."""
        low, high = self._extreme(self._least_rates, -1), self._extreme(self._most_rates, 1)
        return low if (low == high).all() else None

    @cached_property
    def _pace(self) -> tuple[FloatArray, FloatArray]:
        """Bounds on the average clock in each MEC."""
        shortest, longest = self._extreme(self._clock, -1), self._extreme(self._clock, 1)
        if (100 * shortest < longest).any():
            solver = GainSolver(self.sub_mdp.process, self.sub_mdp.mecs)
            idle = solver.solve(1 - self._clock / longest[self._mec], self._latest, 1e-10).upper
            shortest = np.maximum(shortest, longest * (1 - idle - 2 * INPUT_ERROR))
        if not shortest.all():
            raise LimitError(UNEVEN_CLOCK)
        return shortest, longest

    def _extreme(self, values: FloatArray, side: int, among: IntArray | slice = slice(None)) -> FloatArray:
        """In each MEC, the greatest (side 1) or least (side -1) of its actions' values; NaN if one is."""
        found = np.full((self.sub_mdp.mecs.n_sets, *values.shape[1:]), -np.inf)
        with np.errstate(invalid="ignore"):
            for column, own in zip(np.atleast_2d(found.T), np.atleast_2d(values[among].T), strict=True):
                np.maximum.at(column, self._mec[among], side * own)
        return side * found

    def _payoffs(
        self, matrix: ChainMatrix, recurrent: IntArray, played: IntArray, target: float
    ) -> FloatArray:
        """Lower bounds, for the one bottom class of each MEC."""
        values, mec = np.column_stack([self._rewards, self._clock]), self._mec[played]
        least, most = self._extreme(values, -1, played), self._extreme(values, 1, played)
        span, biases = most - least, self._biases.take(recurrent, axis=1)
        rows = np.ascontiguousarray(((values[played] - least[mec]) / np.where(span > 0, span, 1)[mec]).T)
        classes = ClosedSets(mec.astype(np.int32), len(span))
        low, high = payoff_bounds(matrix, classes, rows, biases, max(target, FINEST), self._costs)
        self._biases[:, recurrent] = biases
        # As in `chains.floats.long_run`.
        errors = span * ((high - low).T / 2 + 4 * EPSILON) + (INPUT_ERROR + EPSILON) * np.maximum(
            most, -least
        )
        means = least + span * (low + high).T / 2
        ratios, errors = per_clock(means[:, :-1], errors[:, :-1], means[:, -1], errors[:, -1])
        return np.fmax(ratios - errors, self._extreme(self._least_rates, -1, played))
