"""Bias-optimal policy iteration (Veinott, 1966; Puterman, Markov Decision Processes, section 10.3).

The optimality equations leave the bias open by more than a constant where there are several bottom classes.
The greatest bias of a gain-optimal policy is one vector, and three nested equations find it: for the gain g,
for the bias h, and for w, the bias of −h.
"""

from collections.abc import Callable
from functools import partial
from hashlib import blake2b

import numpy as np

from solver.arrays import FloatArray, IntArray, NumberArray, entries_of, is_exact, starts_from
from solver.chains.floats.arithmetic import DOUBLES, EPSILON
from solver.chains.floats.bias import ClosedSets
from solver.chains.floats.linear_system import part_of, policy_matrix
from solver.chains.floats.payoffs import likeliest_states
from solver.chains.floats.solving import Costs, System
from solver.graph import bottom_classes
from solver.model import Model
from solver.numbers import Vector

GainAndBias = Callable[[NumberArray], tuple[NumberArray, NumberArray]]
MOST_ROUNDS = 1_000
# In floats, an advantage under this share of the numbers involved is a tie.
TIE = 1e-12
# A switch needs so many times more, or taking a tie for the next equation's sake would be undone.
FIRST_MARGIN, LAST_MARGIN = 10, 10**6
# A policy that falls short of the known gain by this share of the rewards was misled by rounding.
LOST_GAIN = 1e-8
_ANCHOR_HORIZON = 1e12


def expected_next(model: Model, values: NumberArray) -> NumberArray:
    """P·values, for each action."""
    probabilities = model.numbers(is_exact(values))[0]
    return np.add.reduceat(probabilities * values[model.successors], model.outcome_start[:-1])


def durations(model: Model, exact: bool) -> NumberArray:
    clock = model.clock(exact)
    return np.ones(model.n_actions, dtype=object if exact else float) if clock is None else clock


def solved(system: System, right: FloatArray, steps: float = 1) -> FloatArray:
    """As accurately as the rounding of a sum over so many steps allows."""
    return (
        system.solve(right, 16 * EPSILON * steps * abs(right).max()) if right.any() else np.zeros(len(right))
    )


def bias_optimal(
    model: Model, weights: Vector, actions: IntArray, known_gain: NumberArray, error: float
) -> tuple[IntArray, NumberArray] | None:
    """From gain-optimal `actions`: better ones, and their bias. None if floats do not settle on any."""
    exact, owner = is_exact(known_gain), model.state_of_action
    reward = model.numbers(exact)[1] @ np.array(weights, dtype=known_gain.dtype)
    time, evaluator = durations(model, exact), _exact_evaluator(model) if exact else _float_evaluator(model)
    size, seen = float(abs(reward).max()), set[bytes]()
    margin = FIRST_MARGIN
    while exact or (len(seen) < MOST_ROUNDS and margin <= LAST_MARGIN):
        if (key := blake2b(actions.tobytes()).digest()) in seen:
            margin *= 10  # Rounding passed for an improvement.
        seen.add(key)
        evaluate = evaluator(actions)
        gain, anchored = evaluate(reward)
        # The bias proper averages 0 in the long run.
        shift, third = evaluate(-anchored[owner] * time)
        bias = anchored + shift
        levels = [
            (0 * reward, gain, size / float(time.max())),
            (reward - gain[owner] * time, bias, size),
            (-bias[owner] * time, third, size),
        ]
        better = _improved(model, actions, levels, margin)
        if np.array_equal(better, actions):
            kept = exact or abs(gain - known_gain).max() <= error + LOST_GAIN * (size + abs(gain).max())
            return (actions, bias) if kept and (exact or np.isfinite(bias).all()) else None
        actions = better
    return None


def _improved(
    model: Model, actions: IntArray, levels: list[tuple[NumberArray, NumberArray, float]], margin: int
) -> IntArray:
    """By the first equation that some action breaks, among the actions that tie in those before it."""
    owner, first, tied = model.state_of_action, model.action_start[:-1], np.ones(model.n_actions, dtype=bool)
    for reward, values, floor in levels:
        advantage = reward + expected_next(model, values) - values[owner]
        noise: FloatArray | int = 0
        if not is_exact(values):
            advantage -= advantage[actions][owner]
            noise = TIE * (floor + abs(reward) + abs(values[owner]) + expected_next(model, abs(values)))
        if (ahead := tied & (advantage > margin * noise)).any():
            score = np.where(ahead, advantage, 0)
            best = np.flatnonzero(ahead & (score == np.maximum.reduceat(score, first)[owner]))[::-1]
            better = actions.copy()
            better[owner[best]] = best
            return better
        tied &= advantage >= -noise
    return actions


def _exact_evaluator(model: Model) -> Callable[[IntArray], GainAndBias]:
    from solver.engines.exact.policy_iteration import ExactDynamics
    from solver.queries.values.exact import gain_and_bias

    dynamics = ExactDynamics(model)

    def evaluate(actions: IntArray, reward: NumberArray) -> tuple[NumberArray, NumberArray]:
        gain, bias = gain_and_bias(dynamics, actions, reward[:, None])
        return gain[:, 0], bias[:, 0]

    return lambda actions: partial(evaluate, actions)


def _float_evaluator(model: Model) -> Callable[[IntArray], GainAndBias]:
    costs = Costs(), Costs()
    return lambda actions: _Cycles(model, actions, *costs).gain_and_bias


class _Cycles:
    """A policy's chain, cut at a likely state of each bottom class: its anchor, where the bias is 0."""

    def __init__(self, model: Model, actions: IntArray, anchoring: Costs, solving: Costs) -> None:
        rows = model.outcome_start, model.successors, model.probabilities
        matrix = policy_matrix(*rows, actions)
        classes = bottom_classes(matrix.start, matrix.columns)
        recurrent = np.flatnonzero(classes >= 0)
        sets = ClosedSets(classes[recurrent].astype(np.int32), int(classes.max()) + 1)
        inside = part_of(*matrix[:3], recurrent)
        self._anchors = recurrent[likeliest_states(inside, sets, 1 / _ANCHOR_HORIZON, anchoring)]
        # An anchor is given a row without outcomes, and exits.
        cut, exits = actions.copy(), np.zeros(len(actions))
        cut[self._anchors], exits[self._anchors] = model.n_actions, 1
        matrix = policy_matrix(np.append(rows[0], rows[0][-1]), *rows[1:], cut)
        self._system = System(matrix._replace(exit_probability=exits), DOUBLES, solving)
        outcomes, lengths = entries_of(model.outcome_start, actions[self._anchors])
        self._first_step = (
            model.probabilities[outcomes],
            model.successors[outcomes],
            starts_from(lengths)[:-1],
        )
        self._actions, self._time = actions, durations(model, exact=False)[actions]
        self._cycle_time = self._over_a_cycle(self._time)

    def _until_anchor(self, earned: FloatArray, at_anchors: FloatArray | float = 0) -> FloatArray:
        right = earned.copy()
        right[self._anchors] = at_anchors
        return solved(self._system, right)

    def _over_a_cycle(self, earned: FloatArray) -> FloatArray:
        chances, successors, first = self._first_step
        return earned[self._anchors] + np.add.reduceat(
            chances * self._until_anchor(earned)[successors], first
        )

    def gain_and_bias(self, reward: FloatArray) -> tuple[FloatArray, FloatArray]:
        earned = reward[self._actions]
        of_class = self._over_a_cycle(earned) / self._cycle_time
        # Counted from the least, so that one gain for all comes out exactly level.
        gain = of_class.min() + self._until_anchor(np.zeros(len(earned)), of_class - of_class.min())
        return gain, self._until_anchor(earned - gain * self._time)
