"""Greedy decision lists: each new rule saves the most loss, with a state weighed by its share of the time."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np
from scipy import sparse

from solver.arrays import BoolArray, FloatArray, starts_from
from solver.rules.conditions import OPERATORS, Comparison, Condition, Features
from solver.rules.rule import Menus, Play

MOST_STATES, MOST_NAMES, MOST_COMPARISONS = 2_000, 40, 3
# A further comparison must save this much more, and a further term in a sum this much.
WORTH_A_COMPARISON, WORTH_A_TERM = 1.03, 1.001
# No single comparison may pay by itself, so the first ones are also chosen as if harm counted this little.
OPTIMISM = (1.0, 0.2, 0.02)


class Clause(NamedTuple):
    condition: Condition
    play: Play


Clauses = tuple[Clause, ...]


def only(name: str) -> Play:
    return ((name, Fraction(1)),)


class Fitter:
    """Works on a sample of the choosing states, drawn in proportion to what is at stake in them."""

    def __init__(self, menus: Menus, features: Features, time: FloatArray, losses: FloatArray) -> None:
        self._menus, self._features = menus, features
        worst = np.maximum.reduceat(losses, menus.model.action_start[:-1])[menus.choosing]
        stake = time[menus.choosing] * worst
        stake = stake / (stake.sum() or 1) + 1e-9 / len(stake)
        share = stake
        self._states = np.arange(len(stake))
        if len(stake) > MOST_STATES:
            draws = np.searchsorted(np.cumsum(stake), (np.arange(MOST_STATES) + 0.5) / MOST_STATES)
            self._states, counts = np.unique(draws.clip(max=len(stake) - 1), return_counts=True)
            share = counts / MOST_STATES
        # What an action saves beside the worst of its state; NaN where the state lacks it.
        unit = share / np.where(worst > 0, worst, 1)[self._states]
        self._saving: dict[str, FloatArray] = {}
        for name in menus.actions:
            actions = menus.action(name)[self._states]
            self._saving[name] = np.where(
                actions >= 0, unit * (worst[self._states] - losses[actions]), np.nan
            )
        found = [np.unique(features.values(f, self._states), return_inverse=True) for f in features.all]
        self._levels = [levels for levels, _ in found]
        self._first = starts_from(np.array([len(levels) for levels in self._levels], dtype=int))
        self._feature = np.repeat(np.arange(len(found)), np.diff(self._first))
        rows = np.concatenate(
            [np.zeros(0, int), *(f + own for f, (_, own) in zip(self._first, found, strict=False))]
        )
        columns = np.tile(np.arange(len(self._states)), len(found))
        shape = self._first[-1], len(self._states)
        self._by_level = sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=shape)
        effort = np.array(
            [sum(abs(factor) for _, factor in feature) - 1 for feature in features.all], dtype=float
        )
        self._worth = (WORTH_A_TERM**-effort)[self._feature, None]

    def defaults(self) -> Clauses:
        """Rules without conditions: an order of preference among actions, long enough for every state."""
        clauses: Clauses = ()
        left = np.ones(len(self._menus.choosing), dtype=bool)
        best = np.nanmax(list(self._saving.values()), axis=0)
        while left.any():
            offering = {name: left & (self._menus.action(name) >= 0) for name in self._saving}
            # First the action that loses least where it would be played, for what is at stake there.
            rank = {
                name: (
                    -round(
                        (best - self._saving[name])[own[self._states]].sum()
                        / (best[own[self._states]].sum() + 1e-12),
                        6,
                    ),
                    own.sum(),
                )
                for name, own in offering.items()
                if own.any()
            }
            name = max(rank, key=rank.__getitem__)
            clauses, left = (*clauses, Clause((), only(name))), left & ~offering[name]
        return clauses

    def extended(self, clauses: Clauses) -> Clauses | None:
        """With one more rule, first or just before those without conditions. None if none saves anything."""
        places = {0, next((i for i, clause in enumerate(clauses) if not clause.condition), 0)}
        gain, found = max((self._inserted(clauses, place) for place in places), key=lambda own: own[0])
        return found if gain > 1e-7 else None

    def refitted(self, clauses: Clauses) -> Clauses:
        """Each rule with a condition in turn is replaced by the best for its place."""
        for place, clause in enumerate(clauses):
            if clause.condition:
                gain, found = self._inserted(clauses[:place] + clauses[place + 1 :], place)
                clauses = found if gain > 1e-7 else clauses
        return clauses

    def _inserted(self, clauses: Clauses, place: int) -> tuple[float, Clauses]:
        present, undecided = np.zeros(len(self._states)), np.ones(len(self._states), dtype=bool)
        reached = undecided.copy()
        for number, (condition, play) in enumerate(clauses):
            saving = sum(float(chance) * self._saving[name] for name, chance in play)
            applies = undecided & self._features.holds(condition, self._states) & ~np.isnan(saving)
            present, undecided = np.where(applies, saving, present), undecided & ~applies
            reached &= ~applies | (number >= place)
        gains = {name: np.nan_to_num(saving - present) * reached for name, saving in self._saving.items()}
        hopes = {name: gain[gain > 0].sum() for name, gain in gains.items()}
        names = sorted(filter(hopes.get, hopes), key=hopes.__getitem__, reverse=True)[:MOST_NAMES]
        if not names:
            return 0.0, clauses
        table = np.column_stack([gains[name] for name in names])
        found = (self._best_condition(table, optimism) for optimism in OPTIMISM)
        gain, condition, column = max(found, key=lambda own: own[0] / WORTH_A_COMPARISON ** len(own[1]))
        return gain, (*clauses[:place], Clause(condition, only(names[column])), *clauses[place:])

    def _best_condition(self, gains: FloatArray, optimism: float) -> tuple[float, Condition, int]:
        """With what it saves, and the column of the action to play."""
        condition: Condition = ()
        found = [(max(0.0, gains.sum(axis=0).max()), condition, int(gains.sum(axis=0).argmax()))]
        for left in reversed(range(MOST_COMPARISONS if len(self._feature) else 0)):
            gain, comparison, column = self._best_comparison(gains)
            found.append((gain, (*condition, comparison), column))
            if left and optimism < 1:
                _, comparison, _ = self._best_comparison(
                    np.where(gains > 0, gains, gains * optimism ** (left / 2))
                )
            condition, gains = (*condition, comparison), gains * self._holds(comparison)[:, None]
        return max(found, key=lambda own: own[0] / WORTH_A_COMPARISON ** len(own[1]))

    def _holds(self, comparison: Comparison) -> BoolArray:
        return self._features.holds((comparison,), self._states)

    def _best_comparison(self, gains: FloatArray) -> tuple[float, Comparison, int]:
        at = self._by_level @ gains
        before = np.cumsum(at, axis=0) - at
        below, total = before - before[self._first[self._feature]], gains.sum(axis=0)
        sums = np.stack([below, total - below, at / WORTH_A_TERM, (total - at) / WORTH_A_TERM]) * self._worth
        sign, row, column = np.unravel_index(sums.argmax(), sums.shape)
        feature = self._feature[row]
        value = self._levels[feature][row - self._first[feature]].item()
        return sums.max(), Comparison(self._features.all[feature], list(OPERATORS)[sign], value), int(column)
