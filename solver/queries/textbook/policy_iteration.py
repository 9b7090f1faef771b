"""Policy iteration in fractions, with every round kept.

For gains it is the multichain method (Puterman, Markov Decision Processes, section 9.2). For stopping it
starts from a proper policy, under which every run stays somewhere, and switches only on a strict gain, which
keeps it proper.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from flint import fmpq

from solver.arrays import BoolArray, FloatArray, IntArray
from solver.chains.exact.linear_algebra import solve_transient, to_flint
from solver.engines.exact.policy_iteration import PolicyIteration
from solver.graph import walk_towards
from solver.queries.textbook.weighted_mdp import STAY, WeightedMdp


@dataclass(frozen=True, eq=False)
class Round:
    """A policy's evaluation, and the policy that improves on it. Each has an action or STAY per state."""

    actions: IntArray
    values: list[fmpq]
    """For gains, these are the gains."""
    options: list[dict[int, fmpq]]
    """For each state, the choices that are compared, with what each is worth."""
    bias: list[fmpq] | None = None
    by_gain: bool = False
    """Whether some action leads to a better gain, so that the bias is not looked at in this round."""

    @cached_property
    def improved(self) -> IntArray:
        """A tie keeps the old action, or the method might go round for ever."""
        best = [max(own, key=own.__getitem__) for own in self.options]
        rows = zip(self.options, best, self.actions.tolist(), strict=True)
        return np.array([new if own[new] > own[old] else old for own, new, old in rows])

    @property
    def floats(self) -> FloatArray:
        return np.array([*map(float, self.values)])


def policy_iteration(mdp: WeightedMdp) -> list[Round]:
    """The last round changes nothing, and so has the optimal values."""
    method = _GainRounds(mdp) if mdp.of_gain else _StoppingRounds(mdp)
    rounds = [method.round(method.first())]
    while (rounds[-1].improved != rounds[-1].actions).any():
        rounds.append(method.round(rounds[-1].improved))
    return rounds


def means_after(mdp: WeightedMdp, values: Sequence[fmpq]) -> list[fmpq]:
    """For each action, the expected value of the next state."""
    return [
        sum((chance * values[state] for state, chance in row.items()), fmpq(0)) for row in mdp.dynamics.rows
    ]


class _StoppingRounds:
    def __init__(self, mdp: WeightedMdp) -> None:
        self._mdp, self._rewards = mdp, [*map(to_flint, mdp.rewards)]
        self._stay = {state: to_flint(paid) for state, paid in mdp.stay.items()}

    def first(self) -> IntArray:
        """Each state's first action. Where runs would then never end, one that leads towards an end."""
        mdp, model = self._mdp, self._mdp.model
        actions, every = np.where(mdp.terminal, STAY, model.action_start[:-1]), np.ones(model.n_actions, bool)
        for ends in (mdp.terminal, np.isin(np.arange(model.n_states), list(self._stay))):
            stuck, towards = self._stuck(actions), walk_towards(model, ends, every)
            actions = np.where(stuck & ends, STAY, np.where(stuck & (towards >= 0), towards, actions))
        return actions

    def _stuck(self, actions: IntArray) -> BoolArray:
        played = np.isin(np.arange(self._mdp.model.n_actions), actions)
        return (actions != STAY) & (walk_towards(self._mdp.model, actions == STAY, played) < 0)

    def round(self, actions: IntArray) -> Round:
        mdp, pairs = self._mdp, list(enumerate(actions.tolist()))
        values = solve_transient(
            [{} if action == STAY else mdp.dynamics.rows[action] for _, action in pairs],
            [self._stay[state] if action == STAY else self._rewards[action] for state, action in pairs],
        )
        ahead = means_after(mdp, values)
        options = [
            {action: self._rewards[action] + ahead[action] for action in mdp.model.actions_of(state)}
            | ({STAY: self._stay[state]} if state in self._stay else {})
            for state, _ in pairs
        ]
        return Round(actions, values, options)


class _GainRounds:
    def __init__(self, mdp: WeightedMdp) -> None:
        self._mdp, self._evaluate = (
            mdp,
            PolicyIteration(mdp.dynamics, mdp.rewards[:, None], mdp.times).evaluate,
        )
        self._rewards, self._times = [*map(to_flint, mdp.rewards)], [*map(to_flint, mdp.times)]

    def first(self) -> IntArray:
        return self._mdp.model.action_start[:-1]

    def round(self, actions: IntArray) -> Round:
        mdp, states = self._mdp, range(self._mdp.model.n_states)
        gain, bias = (
            [fmpq(column[state, 0], scale) for state in states]
            for column, scale in self._evaluate(tuple(actions.tolist()))
        )
        gain_ahead, bias_ahead = means_after(mdp, gain), means_after(mdp, bias)
        gains = [{action: gain_ahead[action] for action in mdp.model.actions_of(state)} for state in states]
        if ((first := Round(actions, gain, gains, bias, by_gain=True)).improved != actions).any():
            return first
        options = [
            {
                action: self._rewards[action] - gain[state] * self._times[action] + bias_ahead[action]
                for action in mdp.model.actions_of(state)
                if gain_ahead[action] == gain[state]
            }
            for state in states
        ]
        return Round(actions, gain, options, bias)
