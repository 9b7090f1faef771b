"""Absorption probabilities and gains of a multichain Markov chain, in floats with error bounds."""

from decimal import Decimal
from functools import cached_property

import numpy as np

from solver import graph
from solver.arrays import FloatArray, IntArray, NumberArray, entries_of, owners
from solver.chains.chain import Chain, LongRun, Occupation
from solver.chains.floats.arithmetic import EPSILON, INPUT_ERROR, NARROW_ENOUGH
from solver.chains.floats.bias import ClosedSets
from solver.chains.floats.linear_system import ChainMatrix, part_of
from solver.chains.floats.payoffs import WIDE_RANGE, Unrounded, expected_visits, payoff_bounds, stationary
from solver.chains.floats.solving import FIRST_PASSES, FREE_OPERATIONS, Costs

_TARGET, _FAINT = 1e-13, 1e-8


def long_run(chain: Chain) -> LongRun:
    parts = _Parts(chain)
    _, entry, chance_error = parts.transit
    chances = np.bincount(parts.classes.of_state, entry[parts.recurrent])
    largest_class = int(np.bincount(parts.classes.of_state).max())
    chance_error += largest_class * EPSILON
    reached = np.zeros(parts.classes.n_sets, dtype=bool)
    reached[parts.classes.of_state[parts.reached[parts.recurrent]]] = True
    if reached.sum() == 1:
        chances, chance_error = reached.astype(float), 0.0
    chance_error = min(chance_error, 2.0)

    payoffs, errors = _class_payoffs(parts, np.asarray(chain.rewards, dtype=float)[parts.recurrent])
    low, high = payoffs[reached].min(axis=0), payoffs[reached].max(axis=0)
    # The true chances sum to 1, so their errors count only against how far the payoffs differ.
    expectation = np.clip(low + chances[reached] @ (payoffs[reached] - low), low, high)
    # Rounding: one addition per class, and 3 for a term's difference, its product and `high - low`.
    mixing = (chance_error + (reached.sum() + 3) * EPSILON) * (high - low)
    mixing += np.where(high > low, EPSILON * np.abs(expectation), 0)
    expectation_errors = errors[reached].max(axis=0) + np.minimum(mixing, (high - low) * (1 + EPSILON))
    return LongRun(
        parts.class_of_state, chances, payoffs, expectation, chance_error, errors, expectation_errors
    )


def occupation(chain: Chain) -> Occupation:
    parts = _Parts(chain)
    visits, entry, _ = parts.transit
    of_state = parts.classes.of_state
    shares, _ = stationary(
        part_of(*parts.rows, parts.recurrent), parts.classes, Costs(), parts.unrounded(parts.recurrent)
    )
    frequency = np.zeros(chain.n_states)
    frequency[parts.recurrent] = shares * np.bincount(of_state, entry[parts.recurrent])[of_state]
    return Occupation(frequency, visits, entry)


def _class_payoffs(parts: "_Parts", rewards: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Each class's payoffs and their errors. Every class is scaled by its own rewards."""
    of_state = parts.classes.of_state
    columns = np.ascontiguousarray(rewards.T)
    least = np.full((len(columns), parts.classes.n_sets), np.inf)
    most = -least
    for column, lows, highs in zip(columns, least, most, strict=True):
        np.minimum.at(lows, of_state, column)
        np.maximum.at(highs, of_state, column)
    span = most - least
    scaled = np.ascontiguousarray((columns - least[:, of_state]) / np.where(span > 0, span, 1)[:, of_state])
    matrix, costs = part_of(*parts.rows, parts.recurrent), Costs()
    low, high = payoff_bounds(
        matrix,
        parts.classes,
        scaled,
        np.zeros(scaled.shape),
        _TARGET,
        costs,
        parts.unrounded(parts.recurrent),
    )
    # Scaling there and back rounds 7 times at the size of the span (4 EPSILON), and once at the rewards'.
    errors = span * ((high - low) / 2 + 4 * EPSILON) + (INPUT_ERROR + EPSILON) * np.maximum(most, -least)
    means = np.clip(least + span * (low + high) / 2, least, most)
    # A mean far below its range, as of a clock with rare long waits, has few digits yet. Elimination gives
    # every share a relative error, and is tried if it has been the cheaper method.
    faint = (errors > _FAINT * np.abs(means)) & (least >= 0)
    if faint.any() and costs.elimination <= max(
        costs.iteration, 2 * FIRST_PASSES, FREE_OPERATIONS / matrix.size
    ):
        shares, error = stationary(matrix, parts.classes, costs, parts.unrounded(parts.recurrent))
        if error < 0.01:
            direct = np.array([np.bincount(of_state, shares * column) for column in columns])
            # A reward has its own error and a product's; a share may have underflowed by 1e-80.
            own = 1.02 * (error + INPUT_ERROR + EPSILON) * direct + 1e-80 * len(shares) * most
            sharper = faint & (own < errors)
            means, errors = np.where(sharper, direct, means), np.where(sharper, own, errors)
    return means.T, errors.T


class _Parts:
    def __init__(self, chain: Chain) -> None:
        self.rows = (
            np.ascontiguousarray(chain.start, dtype=np.int64),
            np.ascontiguousarray(chain.successors, dtype=np.int32),
            np.ascontiguousarray(chain.probabilities, dtype=float),
        )
        self._unrounded = chain.unrounded
        self._initial = np.asarray(chain.initial, dtype=float)
        self.class_of_state = graph.bottom_classes(*self.rows[:2])
        self.recurrent = np.flatnonzero(self.class_of_state >= 0)
        self.classes = ClosedSets(self.class_of_state[self.recurrent], int(self.class_of_state.max()) + 1)
        self.reached = graph.reachable(*self.rows[:2], np.flatnonzero(self._initial))

    def unrounded(self, states: IntArray) -> Unrounded:
        if self._unrounded is None:
            return None
        return lambda: part_of(*self.rows[:2], self._wide_probabilities, states)

    @cached_property
    def _wide_probabilities(self) -> NumberArray:
        chances = self.rows[2] if self._unrounded is None else self._unrounded
        ratios = (chance.as_integer_ratio() for chance in chances.tolist())
        with WIDE_RANGE.active():
            return np.array([Decimal(top) / bottom for top, bottom in ratios], dtype=object)

    @cached_property
    def transit(self) -> tuple[FloatArray, FloatArray, float]:
        """Visits to transient states, chances of entering at each state, and the latter's total error."""
        start, successors, probabilities = self.rows
        size = len(self._initial)
        transient = np.flatnonzero((self.class_of_state < 0) & self.reached)
        visits, entry = np.zeros(size), np.where(self.class_of_state >= 0, self._initial, 0)
        if not len(transient):
            return visits, entry, INPUT_ERROR
        matrix = part_of(*self.rows, transient)
        entries, lengths = entries_of(start, transient)
        leaving = self.class_of_state[successors[entries]] >= 0
        sources, exits = np.repeat(np.arange(len(transient)), lengths)[leaving], entries[leaving]

        def with_flows(counts: NumberArray) -> NumberArray:
            chances = self._wide_probabilities if counts.dtype.hasobject else probabilities
            return np.concatenate([counts, counts[sources] * chances[exits]])

        costs = Costs()
        for proven in (False, True):
            summary, error = expected_visits(
                matrix, self._initial[transient], costs, proven, with_flows, self.unrounded(transient)
            )
            counts, flows = np.split(summary, [len(transient)])
            imbalance = _imbalance(matrix, self._initial[transient], counts)
            error = min(error + len(entries) * EPSILON, imbalance + int(lengths.max()) * EPSILON)
            if error <= 100 * NARROW_ENOUGH:
                break
        visits[transient] = counts
        entry += np.bincount(successors[exits], flows, minlength=size)
        # One addition per flow into a state, 2 for its product and rounding to a double, and the input
        # errors of the exit and of the initial distribution. Two distributions differ by at most 2.
        error += (int(np.bincount(successors[exits]).max()) + 2) * EPSILON + 2 * INPUT_ERROR
        if not error < 1:
            entry, error = entry / entry.sum() if entry.sum() > 0 else entry, 2.0
        return visits, entry, error


def _imbalance(matrix: ChainMatrix, initial: FloatArray, visits: FloatArray) -> float:
    """The flow that the visits fail to conserve, which bounds the total error of the flows out."""
    if not visits.max() < 1e200:
        return np.inf
    size = len(visits)
    sources: IntArray = owners(matrix.start)
    flows = visits[sources] * matrix.values
    arriving = initial + np.bincount(matrix.columns, flows, minlength=size)
    departing = visits * matrix.exit_probability + np.bincount(sources, flows, minlength=size)
    rounding = np.bincount(matrix.columns, minlength=size) * arriving + np.diff(matrix.start) * departing
    # A flow has its input's error, a product, the initial or exit term's addition and the subtraction: 3.
    inexact = (INPUT_ERROR + 3 * EPSILON) * (arriving + departing) + EPSILON * rounding
    # Summing n < 2³¹ nonnegative terms loses under n·EPSILON < 1e-6, and second-order terms less: 1.01.
    return 1.01 * float((np.abs(arriving - departing) + inexact).sum())
