"""State aggregation: finds where a good policy lingers, without solving the rest of a large model.

Each MEC is relaxed. Only some of its states are kept, and a move to any other leads to a hub, from which a
run may jump to any kept state for a toll. States are added wherever the hub's value understates theirs, and
the toll is raised until jumping no longer pays. On a grid or a long queue few states are ever kept.

The result is a proposal. Its bias is checked against the whole model, as any other is.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solver.arrays import BoolArray, FloatArray, IntArray, entries_of, starts_from
from solver.chains.floats.arithmetic import DOUBLES
from solver.chains.floats.bias import ClosedSets, Smoother
from solver.chains.floats.linear_system import part_of, policy_matrix
from solver.chains.floats.solving import Costs, System
from solver.engines.iterative import bellman
from solver.graph import Backwards, Process, reachable
from solver.kernels import (
    Flags,
    Ints,
    Kernel,
    Longs,
    Real,
    Reals,
    WritableFlags,
    WritableInts,
    WritableLongs,
    WritableReals,
)

FIRST_TOLL, TOLL_GROWTH = 1 / 32, 2
MOST_ROUNDS = 100
# The toll is not raised after a round that adds more than this share of states.
UNSETTLED = 0.1
# With a larger share of the states kept, the whole model is solved as quickly.
MOST_KEPT = 0.4
# A state that gains more than its MEC seems to would be raised for ever.
RAISES = 6
# Visits to a state between two jumps, from which on it belongs to the core.
CORE_VISITS = 1e-3
# Sweeps of value iteration before each round's first evaluation. They give the new states sensible actions.
FIRST_SWEEPS = 8
# About what a jump saves a run. Where this for each jump is within the tolerance, the toll is high enough.
JUMP_SAVES = 0.2
NEAR_PEAK = 0.9

# From a process, its MECs, rewards, a policy, a bias and a tolerance: the best gains, policy and bias.
Solve = Callable[
    [Process, ClosedSets, FloatArray, IntArray, FloatArray, float], tuple[FloatArray, IntArray, FloatArray]
]


class Focus(NamedTuple):
    """The best policy seems to play `actions` in the `core` states, and to head there from all others."""

    bias: FloatArray
    core: BoolArray
    actions: IntArray


def focus(
    process: Process,
    backwards: Backwards,
    mecs: ClosedSets,
    rewards: FloatArray,
    tolerance: float,
    solve: Solve,
    guess: FloatArray,
    start: IntArray,
) -> Focus | None:
    """None if good policies spread over much of the model. Rewards lie in [0, 1].

    `guess` is zero, or the bias of a focus for similar rewards, which is positive where it kept states.
    Those begin with the actions in `start`.
    """
    size, mec, actions = process.n_states, mecs.of_state, process.action_start[:-1].copy()
    best, tops = np.maximum.reduceat(rewards, actions), np.zeros(mecs.n_sets)
    np.maximum.at(tops, mec, best)
    kept, bias, toll = best == tops[mec], np.zeros(size), FIRST_TOLL
    # A guess that peaks far from the best rewards would have every state on the way added, at its high toll.
    if guess[kept].max() > NEAR_PEAK * guess.max() > 0:
        kept, bias, toll = kept | (guess > 0), np.maximum(guess, 0), max(toll, float(guess.max()))
        actions[kept] = start[kept]
    gains, at_lower_toll = tops, np.full(mecs.n_sets, np.inf)
    for _ in range(MOST_ROUNDS):
        states = np.flatnonzero(kept)
        if len(states) > MOST_KEPT * size:
            return None
        relaxed = _Relaxed(process, mecs, states, bias[states])
        gains, actions[states], bias[states] = relaxed.solve(
            solve, rewards, tops - toll, actions[states], gains, tolerance / 4
        )
        raised, ring = np.empty(size, np.int32), np.empty(size + 1, np.int32)
        scratch = ring, np.zeros(size, bool), np.zeros(size, np.int32)
        count = _raise_others(
            *process, *backwards.arrays, rewards, mec, gains, tolerance / 8, kept, bias, raised, *scratch
        )
        added = raised[:count]
        kept[added] = True
        if len(added) > UNSETTLED * len(states):
            continue
        visits = relaxed.visits()
        rare_jumps = np.bincount(mec[states], visits) * tolerance >= JUMP_SAVES
        if not (rare_jumps | (np.abs(at_lower_toll - gains) <= tolerance / 4)).all():
            toll, at_lower_toll = toll * TOLL_GROWTH, gains
        elif not len(added):
            core = np.zeros(size, dtype=bool)
            core[states] = visits >= CORE_VISITS
            return Focus(bias, core, actions)
    return None


def heading_for(found: Focus, process: Process, backwards: Backwards) -> IntArray:
    """The core's actions, and elsewhere those that most shorten the expected distance to it.

    The likeliest step towards it is not enough: a queue that may also grow can drift away for good.
    """
    actions, scratch = found.actions.copy(), np.empty((2, process.n_states), np.int32)
    _head_for(*process, *backwards.arrays, found.core, actions, *scratch)
    return actions


def evaluate_core(
    found: Focus, process: Process, mecs: ClosedSets, rewards: FloatArray, tolerance: float, costs: Costs
) -> tuple[FloatArray, FloatArray, FloatArray] | None:
    """A proven lower bound on each MEC's gain, the residuals and the bias, if the core leads to few states.

    Every run must come to the core, so the states that it does not lead to need no evaluation.
    """
    matrix = policy_matrix(*process[1:], found.actions)
    part = np.flatnonzero(reachable(*matrix[:2], np.flatnonzero(found.core)))
    sets = ClosedSets(mecs.of_state[part], mecs.n_sets)
    if len(part) > MOST_KEPT * process.n_states or len(np.unique(sets.of_state)) < mecs.n_sets:
        return None
    smoother = Smoother(part_of(*matrix[:3], part), sets, DOUBLES, DOUBLES.horizons[0], costs)
    own = found.bias[part]
    residuals = smoother.smooth(rewards[found.actions[part]], own, tolerance / 4, 4)
    values, bias = np.zeros((2, process.n_states))
    values[part], bias[part] = residuals.values, own
    return np.maximum(residuals.low, 0), values, bias


class _Relaxed:
    """The kept `states`, and after them a hub for each MEC, whose bias is zero."""

    def __init__(self, whole: Process, mecs: ClosedSets, states: IntArray, bias: FloatArray) -> None:
        self._size = size = len(states)
        mec, number = mecs.of_state[states], mecs.of_state + np.int32(size)
        number[states] = np.arange(size)
        self._first, self._bias = whole.action_start[states], np.append(bias, np.zeros(mecs.n_sets))
        self._actions, counts = entries_of(whole.action_start, states)
        outcomes, lengths = entries_of(whole.outcome_start, self._actions)
        # A hub's first jump is to the state that has seemed best so far.
        jumps = np.lexsort((-bias, mec)).astype(np.int32)
        self._process = Process(
            starts_from(np.append(counts, np.bincount(mec))),
            starts_from(np.append(lengths, np.ones(size, dtype=np.int64))),
            np.append(number[whole.successors[outcomes]], jumps),
            np.append(whole.probabilities[outcomes], np.ones(size)),
        )
        self._mecs = ClosedSets(np.append(mec, np.arange(mecs.n_sets, dtype=np.int32)), mecs.n_sets)
        self._policy = self._process.action_start[:-1].copy()

    def solve(
        self,
        solve: Solve,
        rewards: FloatArray,
        for_jumps: FloatArray,
        start: IntArray,
        gains: FloatArray,
        tolerance: float,
    ) -> tuple[FloatArray, IntArray, FloatArray]:
        """Each MEC's gain, and each kept state's action and bias, in the whole's terms. `gains` guess."""
        size, mec, low = self._size, self._mecs.of_state[: self._size], min(0, for_jumps.min())
        span = 1 - low
        own = (np.append(rewards[self._actions], for_jumps[np.sort(mec)]) - low) / span
        self._policy[:size] += start - self._first
        bias, guess = self._bias / span, ((gains - low) / span)[self._mecs.of_state]
        bellman.improve(*self._process, own, guess, bias, self._policy, tolerance, 0, FIRST_SWEEPS, True)
        gains, self._policy, bias = solve(
            self._process, self._mecs, own, self._policy, bias, tolerance / span
        )
        return low + span * gains, self._actions[self._policy[:size]], span * (bias[:size] - bias[size:][mec])

    def visits(self) -> FloatArray:
        """To each kept state, roughly, between one jump and the next."""
        chain, size = policy_matrix(*self._process[1:], self._policy), self._size
        matrix = part_of(*chain[:3], np.arange(size))
        landings = np.bincount(chain.columns[chain.start[size] :], minlength=size).astype(float)
        system = System(matrix._replace(exit_probability=matrix.exit_probability + 1e-12), DOUBLES, Costs())
        return system.solve(landings, 1e-3, transposed=True)


@Kernel
def _head_for(
    action_start: Longs,
    outcome_start: Longs,
    successors: Ints,
    probabilities: Reals,
    owner: Ints,
    entering_start: Longs,
    entering: Ints,
    core: Flags,
    actions: WritableLongs,
    distance: WritableInts,
    queue: WritableInts,
) -> None:
    size, done, count = len(core), 0, 0
    for state in range(size):
        distance[state] = 0 if core[state] else size
        if core[state]:
            queue[count] = state
            count += 1
    while done < count:
        state = queue[done]
        done += 1
        for entry in range(entering_start[state], entering_start[state + 1]):
            other = owner[entering[entry]]
            if distance[other] == size:
                distance[other], queue[count] = distance[state] + 1, other
                count += 1
    for state in range(size):
        least = np.inf
        for action in range(action_start[state], action_start[state + 1]):
            expected, nearer = 0.0, False
            for outcome in range(outcome_start[action], outcome_start[action + 1]):
                step = distance[successors[outcome]] - distance[state]
                expected += probabilities[outcome] * step
                nearer |= step < 0
            if nearer and expected < least:
                least, actions[state] = expected, action


@Kernel
def _raise_others(
    action_start: Longs,
    outcome_start: Longs,
    successors: Ints,
    probabilities: Reals,
    owner: Ints,
    entering_start: Longs,
    entering: Ints,
    rewards: Reals,
    mec: Ints,
    gains: Reals,
    slack: Real,
    kept: Flags,
    bias: WritableReals,
    raised: WritableInts,
    ring: WritableInts,
    waiting: WritableFlags,
    raises: WritableInts,
) -> int:
    """Raise the bias of the states that are not kept and whose residual exceeds the gain, and list them.

    Returns how many are listed in `raised`.
    """
    size = len(bias)
    head = tail = count = 0
    for state in range(size):
        if not kept[state]:
            ring[tail], waiting[state] = state, True
            tail += 1
    while head != tail:
        state = ring[head]
        head, waiting[state] = head + 1 if head < size else 0, False
        best = -np.inf
        for action in range(action_start[state], action_start[state + 1]):
            total = rewards[action]
            for outcome in range(outcome_start[action], outcome_start[action + 1]):
                total += probabilities[outcome] * bias[np.uint32(successors[outcome])]
            best = max(best, total)
        if best - gains[mec[state]] > bias[state] + slack:
            bias[state] = best - gains[mec[state]]
            if not raises[state]:
                raised[count] = state
                count += 1
            raises[state] += 1
            for entry in range(entering_start[state], entering_start[state + 1]):
                other = owner[entering[entry]]
                if not (kept[other] or waiting[other]) and raises[other] < RAISES:
                    ring[tail], waiting[other] = other, True
                    tail = tail + 1 if tail < size else 0
    return count
