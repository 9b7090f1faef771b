"""Mean payoff by MEC decomposition: solve every MEC, choose the MEC to end in, and evaluate that policy."""

from functools import cached_property
from hashlib import blake2b

import numpy as np

from solver import graph
from solver.arrays import FloatArray, IntArray, NumberArray, is_exact
from solver.chains.floats.bias import ClosedSets
from solver.chains.floats.payoffs import payoff_bounds
from solver.chains.floats.solving import Costs
from solver.engines.interface import Optimum
from solver.engines.iterative.dependent_rows import evaluate_in_turn
from solver.engines.iterative.gain import FOCUS_FROM, Gains, GainSolver
from solver.engines.iterative.scaling import Scale
from solver.engines.iterative.stopping import Route, StoppingSolver
from solver.engines.iterative.sub_mdp import MecSubMdp
from solver.engines.iterative.warm_starts import RecentBiases
from solver.model import Model, Policy
from solver.numbers import Vector, dot


def _weighted(shares: FloatArray, rows: FloatArray) -> FloatArray:
    # Not `@`, whose threads spin against the other engines'.
    return np.einsum("i,ij->j", shares, rows)


def _digest(policy: Policy) -> bytes:
    return blake2b(policy.tobytes()).digest()


class IterativeEngine:
    """Implements `solver.engines.interface.Engine`. Every state of the model must be reachable."""

    def __init__(self, model: Model, mecs: graph.EndComponents) -> None:
        self._model, self._mecs = model, mecs
        self._sub_mdp = MecSubMdp(model, mecs)
        self._latest = self._sub_mdp.process.action_start[:-1]
        self._policy_type = np.min_scalar_type(-int(np.diff(model.action_start).max()))
        self._gains = GainSolver(self._sub_mdp.process, self._sub_mdp.mecs)
        self._biases = np.zeros((len(model.objectives), len(self._sub_mdp.states)))
        self._costs = Costs()
        # Half of a curve's solves only confirm their start. On a large model it pays to know its point.
        self._large = len(self._sub_mdp.states) >= FOCUS_FROM
        self._points: dict[bytes, Vector] = {}
        self._recent = RecentBiases(len(self._sub_mdp.states))

    @cached_property
    def _scale(self) -> Scale:
        actions, exact = self._sub_mdp.actions, self._model.exact
        return Scale(self._model.rewards[actions], exact.rewards[actions] if exact else None)

    @cached_property
    def _stopping(self) -> StoppingSolver:
        return StoppingSolver(self._model, self._mecs)

    def optimise(self, weights: Vector, tolerance: float, start: Policy | None = None) -> Optimum[Policy]:
        sub_mdp, scale = self._sub_mdp, self._scale
        known = self._points.get(_digest(start)) if self._points and start is not None else None
        enough = scale.upper(weights, dot(weights, known), tolerance) if known else -np.inf
        shares, tolerance = scale.shares(weights, tolerance)
        actions = self._latest if start is None else sub_mdp.adopt(self._model.chosen(start), self._latest)
        if self._recent:
            self._gains.bias = self._recent.guess(shares)
        gains = self._gains.solve(_weighted(shares, scale.rows), actions, tolerance / 2, enough)
        self._latest = gains.actions
        if self._large:
            self._recent.add(shares, self._gains.bias)
        if known and start is not None and gains.upper.max() <= enough:
            return Optimum(known, scale.bound(weights, gains.upper.max()), start)
        actions, recurrent, payoffs = self._keep_one_class_per_mec(gains, shares, tolerance / 4)
        if self._mecs.count == 1:
            route, upper, point, used = None, gains.upper[0], payoffs[:, 0], recurrent
        else:
            route = self._stopping.solve(np.minimum(gains.upper, 1), payoffs, tolerance / 4)
            upper, point = route.upper, route.point
            used = recurrent[route.ends_in[sub_mdp.mecs.of_state[recurrent]]]
        policy = self._policy(actions, route)
        found = Optimum(scale.point(point, actions[used]), scale.bound(weights, upper), policy)
        if self._large:
            self._points[_digest(policy)] = found.point
        return found

    def optimise_reachability(
        self, terminal_rewards: NumberArray, weights: Vector, tolerance: float
    ) -> Optimum[Policy]:
        scale = Scale(
            terminal_rewards.astype(float), terminal_rewards if is_exact(terminal_rewards) else None
        )
        shares, tolerance = scale.shares(weights, tolerance)
        best = np.minimum(_weighted(shares, scale.rows), 1)
        route = self._stopping.solve(best, scale.rows, tolerance)
        bound = scale.bound(weights, route.upper)
        point = scale.point(route.point, np.flatnonzero(route.ends_in))
        return Optimum(point, bound, self._policy(self._latest, route))

    def _keep_one_class_per_mec(
        self, gains: Gains, shares: FloatArray, tolerance: float
    ) -> tuple[IntArray, IntArray, FloatArray]:
        """Leave one bottom class in each MEC. Returns the actions, the classes' states and their payoffs."""
        sub_mdp = self._sub_mdp
        actions, recurrent, matrix = sub_mdp.keep_one_class(self._gains, gains)
        closed_sets = ClosedSets(sub_mdp.mecs.of_state[recurrent], sub_mdp.mecs.n_sets)
        rewards = self._scale.rows.take(actions[recurrent], axis=1)
        reuse = gains.smoother if self._large and 2 * len(recurrent) > len(actions) else None
        if reuse:
            for row, bias in zip(self._scale.rows, self._biases, strict=True):
                reuse.smooth(row[gains.actions], bias, tolerance, solves=2)
        biases = self._biases.take(recurrent, axis=1)
        low = np.empty((len(rewards), closed_sets.n_sets))

        def evaluate(rows: list[int]) -> None:
            own = biases[rows]
            low[rows] = payoff_bounds(matrix, closed_sets, rewards[rows], own, tolerance, self._costs)[0]
            biases[rows] = own

        if self._large and not reuse:
            weighted = self._gains.bias if gains.recurrent_bias is None else gains.recurrent_bias
            evaluate_in_turn(rewards, biases, shares, weighted[recurrent], evaluate)
        else:
            evaluate(list(range(len(rewards))))
        self._biases[:, recurrent] = biases
        return actions, recurrent, low

    def _policy(self, staying: IntArray, route: Route | None) -> Policy:
        """Follow the route, and play `staying` in the MECs where it stops."""
        model, sub_mdp = self._model, self._sub_mdp
        chosen = model.action_start[:-1].copy()
        moves: IntArray = np.empty(0, dtype=np.int64)
        if route:
            moves = self._stopping.collapsed.original[route.choices]
            left = moves[self._stopping.collapsed.node_of_mec] >= 0
            moves = moves[moves >= 0]
            if left.any():
                exits = np.zeros(model.n_states, dtype=bool)
                exits[model.state_of_action[moves]] = True
                staying = self._gains.walk(exits[sub_mdp.states] | ~left[sub_mdp.mecs.of_state], staying)
        chosen[sub_mdp.states] = sub_mdp.actions[staying]
        chosen[model.state_of_action[moves]] = moves
        return (chosen - model.action_start[:-1]).astype(self._policy_type)
