"""Choosing the MEC to end in: optimal stopping on the model with each MEC collapsed to a node.

A MEC's node may stop and take its prize, or play any action that can leave the MEC. No end component is
left, so every policy stops. Prizes lie in [0, 1].
"""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from solver.arrays import BoolArray, FloatArray, IntArray, NumberArray
from solver.graph import EndComponents
from solver.iterative import structure
from solver.iterative.arithmetic import (
    DOUBLES,
    NARROW_ENOUGH,
    Arithmetic,
    input_sensitivity,
    longer_arithmetics,
)
from solver.iterative.ceiling import ceiling
from solver.iterative.collapsing import collapse, surely_reaching
from solver.iterative.compiled import Count, Ints, Kernel, Longs, Real, Reals, WritableLongs, WritableReals
from solver.iterative.rates import Rates, rates_of
from solver.iterative.structure import Process
from solver.iterative.systems import Costs, System, TooCostlyError
from solver.model import Model

MOST_ROUNDS = 500


@dataclass(frozen=True, eq=False)
class Route:
    """No strategy's expected `best` prize exceeds `upper`, and this one's prizes are at least `point`."""

    upper: float
    point: FloatArray
    gap: float
    choices: IntArray
    """The collapsed action of each node."""
    ends_in: BoolArray
    """The MECs in which a run may stop."""


class StoppingSolver:
    def __init__(self, model: Model, mecs: EndComponents) -> None:
        self.collapsed = collapse(model, mecs)
        self._choices = self.collapsed.process.action_start[:-1].copy()
        self._costs = Costs()

    def solve(self, best: FloatArray, prizes: FloatArray, tolerance: float) -> Route:
        """Maximise the prize `best`, and evaluate each row of `prizes` under the same policy."""
        collapsed = self.collapsed
        choices = self._choices
        top = np.zeros(collapsed.process.n_states, dtype=bool)
        top[collapsed.node_of_mec] = best == best.max()
        sure = bool(surely_reaching(collapsed, top, choices)[collapsed.initial])
        route = self._solve_in(DOUBLES, best, prizes, choices, sure, tolerance, self._costs)
        costs = Costs()
        with suppress(TooCostlyError):
            for arithmetic in longer_arithmetics(len(collapsed.process.successors)):
                if route.gap <= max(tolerance, NARROW_ENOUGH):
                    break
                with arithmetic.active():
                    found = self._solve_in(arithmetic, best, prizes, choices, sure, tolerance, costs)
                route = min(route, found, key=lambda candidate: candidate.gap)
        return route

    def _solve_in(
        self,
        arithmetic: Arithmetic,
        best: FloatArray,
        prizes: FloatArray,
        choices: IntArray,
        sure: bool,
        tolerance: float,
        costs: Costs,
    ) -> Route:
        initial = self.collapsed.initial
        process = self.collapsed.process
        process = process._replace(probabilities=arithmetic.array(process.probabilities))
        prize = self._on_nodes(best, arithmetic)
        chain, values = _optimise(process, prize, choices, not sure, arithmetic, costs)
        allowance = input_sensitivity(process.n_states)
        upper = float(best.max())
        if not sure:
            proven = ceiling(process, prize, values, initial, tolerance / 4, arithmetic)
            upper = min(upper, proven + (0 if arithmetic is DOUBLES else allowance))

        factors = chain.system.factors
        error = factors.relative_error() + allowance if factors else np.inf
        point, gap = np.zeros(len(prizes)), 0.0
        for index, row in enumerate(prizes):
            prize = self._on_nodes(row, arithmetic)
            worth = chain.values(prize)
            if error < 1:
                point[index] = max(0, float(worth[initial]) * (1 - error) - 1e-80)
            if error > tolerance / 4 and arithmetic is DOUBLES:
                floor = -ceiling(chain.as_process(), -prize, -worth, initial, tolerance / 4, arithmetic)
                point[index] = max(point[index], floor)
            gap = max(gap, float(worth[initial]) - point[index])
        gap += upper - float(values[initial])
        reached = structure.reachable(*chain.system.rates[:2], np.array([initial]))
        return Route(upper, point, gap, choices.copy(), (reached & chain.stops)[self.collapsed.node_of_mec])

    def _on_nodes(self, prizes: FloatArray, arithmetic: Arithmetic) -> NumberArray:
        spread = np.zeros(self.collapsed.process.n_states)
        spread[self.collapsed.node_of_mec] = prizes
        return arithmetic.array(spread)


class _PolicyChain:
    def __init__(self, process: Process, choices: IntArray, arithmetic: Arithmetic, costs: Costs) -> None:
        rates: Rates = rates_of(*process[1:], choices)
        self.stops = rates.start[1:] == rates.start[:-1]
        leak = arithmetic.array(self.stops.astype(float))
        self.system = System(rates._replace(leak=leak), arithmetic, costs)

    def values(self, prize: NumberArray) -> NumberArray:
        values = self.system.solve(prize * self.system.rates.leak, 1e-15)
        return values if values.dtype.hasobject else np.fmin(np.fmax(values, 0), 1)

    def as_process(self) -> Process:
        return Process(np.arange(len(self.stops) + 1), *self.system.rates[:3])


def _optimise(
    process: Process,
    prize: NumberArray,
    choices: IntArray,
    improve: bool,
    arithmetic: Arithmetic,
    costs: Costs,
) -> tuple[_PolicyChain, NumberArray]:
    """Policy iteration on `choices`, until the values rise by no more than rounding."""
    chain = _PolicyChain(process, choices, arithmetic, costs)
    values = chain.values(prize)
    noise = 32 * arithmetic.unit
    for rounds in range(MOST_ROUNDS if improve else 0):
        if not _improve(*process, prize, values.copy(), choices, noise, 2 + rounds):
            break
        chain, before = _PolicyChain(process, choices, arithmetic, costs), values
        values = chain.values(prize)
        if (values - before).max() <= 4 * noise:
            break
    return chain, values


@Kernel
def _improve(
    action_start: Longs,
    outcome_start: Longs,
    successors: Ints,
    probabilities: Reals,
    prize: Reals,
    values: WritableReals,
    choices: WritableLongs,
    noise: Real,
    sweeps: Count,
) -> int:
    """Gauss-Seidel sweeps, in alternate directions, while they change the policy."""
    size, changes = len(values), 0
    for sweep in range(sweeps):
        before = changes
        for step in range(size):
            node = size - 1 - step if sweep % 2 else step
            here, current = values[node], choices[node]
            best, best_rise, current_rise = current, here - here, here - here
            for action in range(action_start[node], action_start[node + 1]):
                first, end = outcome_start[action], outcome_start[action + 1]
                rise = prize[node] - here if first == end else here - here
                for outcome in range(first, end):
                    rise += probabilities[outcome] * (values[successors[outcome]] - here)
                if action == current:
                    current_rise = rise
                if rise > best_rise:
                    best, best_rise = action, rise
            if best != current and best_rise > current_rise + noise * here:
                choices[node], current_rise = best, best_rise
                changes += 1
            values[node] = here + current_rise
        if changes == before:
            break
    return changes
