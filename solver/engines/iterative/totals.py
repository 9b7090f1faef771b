"""Stochastic shortest paths to the MECs' best gains: the engine for large models with totals or a clock.

The end components that add to no total are collapsed, since a run moves through them for free.
"""

from fractions import Fraction
from functools import cached_property

import numpy as np

from solver import graph
from solver.arrays import BoolArray, FloatArray, IntArray, NumberArray, owners
from solver.chains.exact.budget import few_enough_to_fall_back
from solver.chains.floats.arithmetic import (
    EPSILON,
    INPUT_ERROR,
    NARROW_ENOUGH,
    Arithmetic,
    longer_arithmetics,
)
from solver.chains.floats.linear_system import part_of, policy_matrix
from solver.chains.floats.solving import Costs, TooCostlyError
from solver.chains.floats.totals import UNPROVEN, expected_totals
from solver.engines.interface import Optimum
from solver.engines.iterative import shortest_path
from solver.engines.iterative.collapsing import collapse
from solver.engines.iterative.engine import IterativeEngine
from solver.engines.iterative.long_run_ratio import FINEST, LongRunRatioSolver
from solver.engines.iterative.path_bound import bound_in_decimals, proven_bound
from solver.engines.iterative.semi_markov import Ratios
from solver.errors import LimitError
from solver.measures.finiteness import earns
from solver.model import Model, Policy
from solver.numbers import Vector, dot

# A bound further than this share of the optimum from its point is worth a solve in fractions.
FAR_APART = 1e-7


class TotalsEngine:
    """Implements `solver.engines.interface.Engine`. From every state some policy surely ends in a MEC."""

    def __init__(self, model: Model, mecs: graph.EndComponents) -> None:
        self._model, self._mecs, self._sums = model, mecs, model.sums
        self._staying = LongRunRatioSolver(model, mecs)
        self._policy_type = np.min_scalar_type(-int(np.diff(model.action_start).max()))
        arriving = any(objective.measure.goal for objective in model.objectives)
        self._routes = _Routes(model, mecs, self._free(self._sums) if arriving else mecs)
        self._relaxed: dict[bytes, _Routes] = {self._sums.tobytes(): self._routes}
        self._decimals_cost_too_much = False

    def optimise(self, weights: Vector, tolerance: float, start: Policy | None = None) -> Optimum[Policy]:
        try:
            found = self._in_floats(weights, tolerance, start)
            gap, size = found.bound - dot(weights, found.point), dot(weights, map(abs, found.point))
            near = gap <= max(tolerance, FAR_APART * size) or gap <= self._routes.noise(weights)
            if near or not few_enough_to_fall_back(self._model):
                return found
            start = found.policy
        except LimitError:
            if not few_enough_to_fall_back(self._model):
                raise
        from solver.engines.exact.engine import LinearEngine

        return LinearEngine(self._model, self._mecs).optimise(weights, tolerance, start)

    def _in_floats(self, weights: Vector, tolerance: float, start: Policy | None) -> Optimum[Policy]:
        """Doubles first, and then longer numbers until the bound is near the point."""
        routes, sums, largest = self._routes, self._sums, max(weights)
        shares, tolerance = np.array([float(w / largest) for w in weights]), tolerance / float(largest)
        stays = self._staying.solve(shares[~sums], tolerance / 2, start)
        rewards = routes.rewards(shares[sums], stays.upper)
        if start is not None:
            routes.adopt(self._model.chosen(start), self._model.state_of_action)
        values = routes.solve(rewards)
        choices, point, bound = routes.choices, routes.point(stays.payoffs), np.inf

        def narrow() -> bool:
            # What the averages leave open, no route can close.
            gap = bound - point @ shares - (stays.upper - stays.payoffs @ shares[~sums]).max()
            allowed = max(tolerance, NARROW_ENOUGH * (np.abs(point) @ shares))
            return bool(routes.acyclic or gap <= allowed or gap <= routes.noise(shares))

        def bound_from(relaxed: _Routes) -> float:
            if relaxed is routes:
                return routes.bound(rewards, values, tolerance / 4)
            own = relaxed.rewards(shares[sums], stays.upper)
            return relaxed.bound(own, relaxed.solve(own), tolerance / 4)

        # A cycle that is free under these weights defeats the proof unless it is collapsed.
        bound = bound_from(relaxed := self._without_free_cycles(sums & (shares > 0)))
        costs = Costs()
        try:
            for arithmetic in longer_arithmetics(len(routes.collapsed.process.successors)):
                if narrow() or self._decimals_cost_too_much:
                    break
                with arithmetic.active():
                    routes.solve_in(arithmetic, rewards, costs)
                    choices, point = routes.choices, routes.point(stays.payoffs)
                    if not narrow():
                        own = relaxed.rewards(shares[sums], stays.upper)
                        bound = min(bound, relaxed.bound_in(arithmetic, own, costs))
        except TooCostlyError:
            self._decimals_cost_too_much = True
        # Last, cycles that are nearly free are taken to be so, and then all of them.
        for counted in sums & (shares > 1e-9), sums & False:
            if not narrow() and (looser := self._without_free_cycles(counted)) is not relaxed:
                bound, relaxed = min(bound, bound_from(looser)), looser
        if not bound < shortest_path.LARGEST:
            raise LimitError(UNPROVEN)
        policy = self._policy(choices, stays)
        return Optimum(tuple(map(Fraction, point.tolist())), Fraction(bound) * largest, policy)

    def optimise_reachability(
        self, terminal_rewards: NumberArray, weights: Vector, tolerance: float
    ) -> Optimum[Policy]:
        return self._untimed.optimise_reachability(terminal_rewards, weights, tolerance)

    @cached_property
    def _untimed(self) -> IterativeEngine:
        return IterativeEngine(self._model, self._mecs)

    def _free(self, counted: BoolArray) -> graph.EndComponents:
        costly = np.zeros(self._model.n_actions, dtype=bool)
        for index in np.flatnonzero(counted).tolist():
            costly |= earns(self._model, index)
        return graph.end_components(self._model, ~costly)

    def _without_free_cycles(self, counted: BoolArray) -> "_Routes":
        if self._routes.acyclic:
            return self._routes
        if (key := counted.tobytes()) not in self._relaxed:
            free = self._free(counted)
            same = np.array_equal(free.of_state, self._routes.free.of_state)
            self._relaxed[key] = self._routes if same else _Routes(self._model, self._mecs, free)
        return self._relaxed[key]

    @cached_property
    def _backwards(self) -> graph.Backwards:
        return graph.Backwards(graph.Process.of(self._model))

    def _policy(self, choices: IntArray, stays: Ratios) -> Policy:
        """Stay where the route stops, and elsewhere in a collapsed component walk to its exit."""
        model, routes = self._model, self._routes
        chosen = routes.collapsed.original[choices][routes.node_of_state]
        inside = self._staying.sub_mdp.states
        stops = chosen[inside] < 0
        chosen[inside[stops]] = self._staying.sub_mdp.actions[stays.actions[stops]]
        members = routes.members
        if len(away := members[model.state_of_action[chosen[members]] != members]):
            there = np.ones(model.n_states, dtype=bool)
            there[away] = False
            chosen = self._backwards.walk(there, routes.free.of_action >= 0, chosen)
        return (chosen - model.action_start[:-1]).astype(self._policy_type)


class _Routes:
    """The model with the end components `free` collapsed. One may stop if it holds some of `mecs`."""

    def __init__(self, model: Model, mecs: graph.EndComponents, free: graph.EndComponents) -> None:
        self.free, self.members, self._sums = free, np.flatnonzero(free.of_state >= 0), model.sums
        self.collapsed = collapsed = collapse(model, free)
        self.node_of_state, process = collapsed.node_of_state, collapsed.process
        moves = collapsed.original >= 0
        totals = model.rewards[:, self._sums][collapsed.original] * moves[:, None]
        self._totals = totals / collapsed.leaving[:, None]
        # The input's error, and a rounding for the division, each weight, its product and its addition.
        self._rounding = INPUT_ERROR + (len(self._sums) + 4) * EPSILON
        self._optimistic = np.ascontiguousarray((self._totals + self._rounding * np.abs(self._totals)).T)
        node_of_mec = np.empty(mecs.count, dtype=np.int64)
        node_of_mec[mecs.of_state[mecs.of_state >= 0]] = self.node_of_state[mecs.of_state >= 0]
        self._stop_of_mec, self._stops = process.action_start[node_of_mec], np.flatnonzero(~moves)
        self.acyclic = bool((process.successors < owners(process.outcome_start[process.action_start])).all())
        self.choices, self._costs = process.action_start[:-1], (Costs(), Costs(), Costs())
        self._latest = np.full(len(self._sums), -np.inf)
        if not self.acyclic:
            goal = np.bincount(node_of_mec, minlength=process.n_states) > 0
            self.choices = collapsed.backwards.walk(goal, moves, self.choices)

    def rewards(self, weights: FloatArray, staying: FloatArray) -> FloatArray:
        """An upper bound for each action."""
        rewards = np.einsum("i,ij->j", weights, self._optimistic)
        rewards[self._stops] = shortest_path.FORBIDDEN
        np.maximum.at(rewards, self._stop_of_mec, staying)
        return rewards

    def adopt(self, chosen: IntArray, state_of_action: IntArray) -> None:
        """Start the next search from the model's `chosen` actions, where they leave their nodes and stop."""
        if not self.acyclic:
            process, original = self.collapsed.process, self.collapsed.original
            own = np.flatnonzero((original >= 0) & (chosen[state_of_action[original]] == original))
            choices = self.choices.copy()
            choices[self.node_of_state[state_of_action[original[own]]]] = own
            self.choices = shortest_path.surely_stopping(process, choices, self.choices)

    def solve(self, rewards: FloatArray) -> FloatArray:
        """Sets `choices`, and returns their values."""
        process = self.collapsed.process
        if self.acyclic:
            self.choices, values = shortest_path.solve_acyclic(process, rewards)
        else:
            self.choices, values = shortest_path.best_policy(process, rewards, self.choices, self._costs[0])
        return values

    def bound(self, rewards: FloatArray, values: FloatArray, tolerance: float) -> float:
        process, initial = self.collapsed.process, self.collapsed.initial
        if self.acyclic:
            return float(values[initial])
        return proven_bound(process, rewards, self.choices, values, initial, tolerance, self._costs[1])

    def solve_in(self, arithmetic: Arithmetic, rewards: FloatArray, costs: Costs) -> None:
        """Improves `choices`."""
        process = self.collapsed.process
        process = process._replace(probabilities=arithmetic.array(process.probabilities))
        own = arithmetic.array(rewards)
        self.choices, _ = shortest_path.best_policy(process, own, self.choices, costs, 0, arithmetic)

    def bound_in(self, arithmetic: Arithmetic, rewards: FloatArray, costs: Costs) -> float:
        collapsed = self.collapsed
        return bound_in_decimals(
            collapsed.process, rewards, self.choices, collapsed.initial, arithmetic, costs
        )

    def noise(self, weights: Vector | FloatArray) -> float:
        """A gap that is negligible beside the rewards, for an optimum near 0."""
        sizes = np.abs(self._table[self.choices]).max(axis=0)
        return float(FINEST * (sizes @ np.array(weights, dtype=float)))

    @cached_property
    def _table(self) -> FloatArray:
        """A lower bound on each action's rewards; those for stopping are filled in each time."""
        table = np.zeros((len(self._totals), len(self._sums)))
        table[:, self._sums] = self._totals - self._rounding * np.abs(self._totals)
        return table

    def point(self, payoffs: FloatArray) -> FloatArray:
        """Lower bounds on what `choices` get, given those for the averages of each MEC."""
        process, initial, table = self.collapsed.process, self.collapsed.initial, self._table
        table[np.ix_(self._stop_of_mec, ~self._sums)] = payoffs
        if self.acyclic:
            return shortest_path.evaluate_acyclic(process, self.choices[: initial + 1], table)
        matrix = policy_matrix(*process[1:], self.choices)
        nodes = np.flatnonzero(graph.reachable(*matrix[:2], np.array([initial])))
        matrix, rows = part_of(*matrix[:3], nodes), table[self.choices[nodes]]
        stops = matrix.start[1:] == matrix.start[:-1]
        # Every run stops once, so payoffs may be counted from either extreme. The error is a share of the
        # distance, so it is the one to which the latest point was nearer: a chance near 1 keeps its digits.
        least, most = rows[stops].min(axis=0), rows[stops].max(axis=0)
        base = np.where(most - self._latest < self._latest - least, most, least)
        rows[stops] -= base
        parts = np.concatenate([np.maximum(rows.T, 0), np.maximum(-rows.T, 0)])
        start = (nodes == initial).astype(float)
        totals, errors = expected_totals(
            matrix._replace(exit_probability=stops.astype(float)),
            parts,
            start,
            self._costs[2],
            np.zeros(len(nodes), dtype=int),
        )
        (gained, lost), error_bound = np.split(totals, 2), sum(np.split(errors, 2))
        error_bound += 2 * EPSILON * (gained + lost + np.abs(base) * (gained + lost > 0))
        self._latest = np.maximum(
            base + (gained - lost - error_bound), np.where(self._sums & (lost > 0), -np.inf, least)
        )
        return self._latest
