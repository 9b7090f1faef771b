"""Exact policy iteration, started from a linear program's solution. It suits teaching-size models."""

from fractions import Fraction
from functools import cached_property

import numpy as np

from solver.arrays import FloatArray, NumberArray
from solver.engines.exact.policy_iteration import ExactDynamics, PolicyIteration
from solver.engines.exact.proposals import NOISE, policy_from_flows, polish
from solver.engines.exact.totals import TotalsIteration
from solver.engines.interface import Engine, Optimum
from solver.graph import EndComponents
from solver.model import Model, Policy
from solver.numbers import Vector, dot
from solver.programs.solving import CompiledProgram
from solver.programs.systems import Systems

# Below this many states an exact round costs less than a round in floats.
POLISH_FROM = 25


class LinearEngine:
    """Confirms in fractions, or with the proven bounds of `confirm` if that is given."""

    def __init__(self, model: Model, mecs: EndComponents, confirm: Engine | None = None) -> None:
        self._model, self._mecs, self._confirm = model, mecs, confirm
        self._inside = mecs.of_action >= 0
        self._first_actions = np.zeros(model.n_states, dtype=int)

    def optimise(self, weights: Vector, tolerance: float, start: Policy | None = None) -> Optimum[Policy]:
        rewards, sums = self._model.rewards, self._model.sums
        reward, total = (rewards @ (np.array(weights, dtype=float) * side) for side in (~sums, sums))
        if start is None or self._confirm:
            start = self._propose(reward, total)
        if self._confirm:
            return self._confirm.optimise(weights, tolerance, start)
        return self._iteration.optimise(
            weights, self._polished(reward, start) if self._model.plain else start
        )

    def optimise_reachability(
        self, terminal_rewards: NumberArray, weights: Vector, tolerance: float
    ) -> Optimum[Policy]:
        if self._confirm:
            return self._confirm.optimise_reachability(terminal_rewards, weights, tolerance)
        if self._mecs.count == 1:
            point = tuple(map(Fraction, terminal_rewards[0]))
            return Optimum(point, dot(weights, point), self._first_actions)
        # A run's mean payoff is its MEC's terminal reward if every action of the MEC pays that.
        rewards = np.frompyfunc(Fraction, 1, 1)(terminal_rewards.astype(object))[self._mecs.of_action]
        worth = terminal_rewards.astype(float) @ np.array(weights, dtype=float)
        start = self._polished(worth[self._mecs.of_action], self._propose_destination(worth))
        return PolicyIteration(self._dynamics, rewards).optimise(weights, start)

    def _polished(self, reward: FloatArray, policy: Policy) -> Policy:
        return policy if self._model.n_states < POLISH_FROM else polish(self._model, reward, policy)

    def _propose(self, reward: FloatArray, total: FloatArray) -> Policy:
        model = self._model
        if model.n_states == model.n_actions:
            return self._first_actions
        program, earned = self._system_l.program, reward[self._inside]
        objective = np.concatenate([np.zeros(len(program.objective) - len(earned)), earned])
        objective[: model.n_actions] = total
        solution = self._system_l.solve(objective)
        if solution is None:
            return self._first_actions
        transient, recurrent = (
            program.spread(solution.values, name, "action", model.n_actions) for name in "yx"
        )
        return policy_from_flows(model, self._mecs, transient, recurrent)

    def _propose_destination(self, worth: FloatArray) -> Policy:
        model, mecs = self._model, self._mecs
        program = self._reachability.program
        objective = np.concatenate([np.zeros(model.n_actions), worth[mecs.of_state[mecs.of_state >= 0]]])
        solution = self._reachability.solve(objective)
        if solution is None:
            return self._first_actions
        switches = program.spread(solution.values, "y", "state", model.n_states) > NOISE
        stay = (self._inside & switches[model.state_of_action]).astype(float)
        return policy_from_flows(model, mecs, solution.values[: model.n_actions], stay)

    @cached_property
    def _dynamics(self) -> ExactDynamics:
        return ExactDynamics(self._model)

    @cached_property
    def _iteration(self) -> PolicyIteration | TotalsIteration:
        if self._model.sums.any():
            return TotalsIteration(self._dynamics, self._mecs)
        return PolicyIteration.of(self._dynamics)

    @cached_property
    def _systems(self) -> Systems:
        # The weights carry the objectives' scales, and these two programs have no row for an objective.
        return Systems(self._model, self._mecs, np.ones(len(self._model.objectives)))

    @cached_property
    def _system_l(self) -> CompiledProgram:
        return CompiledProgram(self._systems.weighted())

    @cached_property
    def _reachability(self) -> CompiledProgram:
        return CompiledProgram(self._systems.reachability(np.zeros(self._mecs.count)))
