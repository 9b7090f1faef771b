"""Optimal stopping on the MEC quotient, which chooses the MEC to end in.

A MEC's node may stop and take its terminal reward, or play any action that can leave the MEC. No end
component is left, so every policy stops. Terminal rewards lie in [0, 1].
"""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from solver import graph
from solver.arrays import BoolArray, FloatArray, IntArray, NumberArray
from solver.chains.floats.arithmetic import (
    DOUBLES,
    NARROW_ENOUGH,
    Arithmetic,
    input_sensitivity,
    longer_arithmetics,
)
from solver.chains.floats.solving import Costs, TooCostlyError
from solver.engines.iterative.collapsing import collapse, surely_reaching
from solver.engines.iterative.inductive_bound import inductive_upper_bound
from solver.engines.iterative.total_reward import PolicyChain, maximise
from solver.model import Model


@dataclass(frozen=True, eq=False)
class Route:
    """No strategy's expectation of `best` exceeds `upper`, and this one's terminal rewards reach `point`."""

    upper: float
    point: FloatArray
    gap: float
    choices: IntArray
    """The collapsed action of each node."""
    ends_in: BoolArray
    """The MECs in which a run may stop."""


class StoppingSolver:
    def __init__(self, model: Model, mecs: graph.EndComponents) -> None:
        self.collapsed = collapse(model, mecs)
        self._choices = self.collapsed.process.action_start[:-1].copy()
        self._costs = Costs()

    def solve(self, best: FloatArray, terminal_rewards: FloatArray, tolerance: float) -> Route:
        """Maximise the terminal reward `best`, and evaluate each row of `terminal_rewards` alongside."""
        collapsed = self.collapsed
        choices = self._choices.copy()
        top = np.zeros(collapsed.process.n_states, dtype=bool)
        top[collapsed.node_of_mec] = best == best.max()
        sure = bool(surely_reaching(collapsed, top, choices)[collapsed.initial])
        route = self._solve_in(DOUBLES, best, terminal_rewards, choices, sure, tolerance, self._costs)
        costs = Costs()
        with suppress(TooCostlyError):
            for arithmetic in longer_arithmetics(len(collapsed.process.successors)):
                if route.gap <= max(tolerance, NARROW_ENOUGH):
                    break
                with arithmetic.active():
                    found = self._solve_in(
                        arithmetic, best, terminal_rewards, route.choices, sure, tolerance, costs
                    )
                route = min(route, found, key=lambda candidate: candidate.gap)
        return route

    def _solve_in(
        self,
        arithmetic: Arithmetic,
        best: FloatArray,
        terminal_rewards: FloatArray,
        choices: IntArray,
        sure: bool,
        tolerance: float,
        costs: Costs,
    ) -> Route:
        initial, process = self.collapsed.initial, self.collapsed.process
        process = process._replace(probabilities=arithmetic.array(process.probabilities))
        rewards, accuracy = self._on_actions(best, arithmetic), 2 * arithmetic.unit
        allowance = input_sensitivity(process.n_states)
        upper, gap = float(best.max()), 0.0
        if sure:
            chain = PolicyChain(process, choices, arithmetic, costs)
            gap = abs(upper - float(chain.total_rewards(rewards, accuracy)[initial]))
        else:
            chain, values = maximise(process, rewards, choices, accuracy, arithmetic, costs)
            proven = inductive_upper_bound(
                process, rewards, values, chain.choices, initial, tolerance / 4, arithmetic
            )
            upper = min(upper, proven + (0 if arithmetic is DOUBLES else allowance))
            gap = abs(upper - float(values[initial]))
        self._choices = chain.choices.copy()

        point, error_bound = np.zeros(len(terminal_rewards)), 0.0
        factors = chain.system.factors
        error = factors.relative_error() + allowance if factors else np.inf
        for index, row in enumerate(terminal_rewards):
            rewards = self._on_actions(row, arithmetic)
            worth = chain.total_rewards(rewards, accuracy)
            if error < 1:
                point[index] = max(0, float(worth[initial]) * (1 - error) - 1e-80)
            if error > tolerance / 4 and arithmetic is DOUBLES:
                negated = chain.as_process(), -rewards[chain.choices], -worth, np.arange(len(worth))
                point[index] = max(
                    point[index], -inductive_upper_bound(*negated, initial, tolerance / 4, arithmetic)
                )
            error_bound = max(error_bound, abs(float(worth[initial]) - point[index]))
        reached = graph.reachable(*chain.system.matrix[:2], np.array([initial]))
        reached &= chain.stops
        return Route(upper, point, gap + error_bound, chain.choices, reached[self.collapsed.node_of_mec])

    def _on_actions(self, terminal_rewards: FloatArray, arithmetic: Arithmetic) -> NumberArray:
        spread = np.zeros(len(self.collapsed.original))
        spread[self.collapsed.process.action_start[self.collapsed.node_of_mec]] = terminal_rewards
        return arithmetic.array(spread)
