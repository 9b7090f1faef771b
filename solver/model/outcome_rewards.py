"""Rewards on outcomes as a model stores them: only for the actions and the rewards in which they differ."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from solver.arrays import FloatArray, IntArray, NumberArray, entries_of, is_exact
from solver.model.measure import FORMULA
from solver.model.objective import Objective


class Rewarded(Protocol):
    """What `OutcomeRewards` sees of its `Model`."""

    @property
    def outcome_start(self) -> IntArray: ...
    @property
    def probabilities(self) -> FloatArray: ...
    @property
    def objectives(self) -> Sequence[Objective]: ...
    @property
    def clocks(self) -> Mapping[str, NumberArray]: ...
    def numbers(self, exact: bool) -> tuple[NumberArray, NumberArray]: ...


@dataclass(frozen=True, eq=False, repr=False)
class OutcomeRewards:
    """What the outcomes of some actions pay. `solver.model.outcomes` makes and reads it.

    An outcome that can pay differently has several entries. Rewards go by name, so they hold whichever
    objectives are selected. The last three fields are the model's numbers for which they were given: a model
    that is made with other numbers drops them, so they cannot go stale.

    Args:
        actions: The actions whose outcomes differ in some reward, ascending.
        outcome: The outcome of each entry, ascending. Every outcome of those actions has one.
        shares: The chance of each entry, given its outcome.
        paid: For each reward or clock, what each entry pays.
        means: For each of those, the reward of each of `actions`.
        outcome_start: The model's.
        probabilities: The model's.
    """

    actions: IntArray
    outcome: IntArray
    shares: NumberArray
    paid: Mapping[str, NumberArray]
    means: Mapping[str, NumberArray]
    outcome_start: IntArray
    probabilities: FloatArray

    def __repr__(self) -> str:
        return f"<OutcomeRewards of {len(self.actions):,} actions: {', '.join(self.paid)}>"

    def holding_for(self, model: Rewarded) -> "OutcomeRewards | None":
        """The rewards that the model still has, with the same means."""
        if not (
            _same(self.outcome_start, model.outcome_start) and _same(self.probabilities, model.probabilities)
        ):
            return None
        if is_exact(self.shares) != (exact := is_exact(model.numbers(exact=True)[0])):
            return None if exact else self._in_floats().holding_for(model)
        holds: dict[str, bool] = {}
        for name, means in named_rewards(model, self.actions):
            if name in self.paid:
                holds[name] = holds.get(name, True) and _same(means, self.means[name])
        names = [name for name in self.paid if holds.get(name)]
        if len(names) == len(self.paid):
            return self
        paid, means_kept = ({name: own[name] for name in names} for own in (self.paid, self.means))
        return replace(self, paid=paid, means=means_kept) if names else None

    def _in_floats(self) -> "OutcomeRewards":
        paid, means = ({n: own[n].astype(float) for n in own} for own in (self.paid, self.means))
        return replace(self, shares=self.shares.astype(float), paid=paid, means=means)

    def restricted(
        self, actions: IntArray, outcomes: IntArray, outcome_start: IntArray
    ) -> "OutcomeRewards | None":
        """For the model that has only these actions, and so these outcomes."""
        places = np.minimum(self.actions.searchsorted(actions), len(self.actions) - 1)
        kept = np.flatnonzero(self.actions[places] == actions)
        if not len(kept):
            return None
        bounds = self.outcome.searchsorted(self.outcome_start[np.add.outer(actions[kept], [0, 1])]).ravel()
        entries = entries_of(bounds, 2 * np.arange(len(kept)))[0]
        return OutcomeRewards(
            kept,
            outcomes.searchsorted(self.outcome[entries]),
            self.shares[entries],
            {name: column[entries] for name, column in self.paid.items()},
            {name: column[places[kept]] for name, column in self.means.items()},
            outcome_start,
            self.probabilities[outcomes],
        )

    def digest(self, model: Rewarded) -> bytes:
        """For a fingerprint: what each objective and its clock pay, whatever their names."""
        parts = [
            (index, role, _as_bytes(self.paid[name]))
            for index, own in enumerate(model.objectives)
            for role, name in ((own.measure.negated, reward_name(own)), (None, own.measure.clock))
            if name in self.paid
        ]
        return repr((self.outcome.tobytes(), _as_bytes(self.shares), parts)).encode() if parts else b""


def reward_name(objective: Objective) -> str:
    """The reward that it sums, or "" for a chance, which has none."""
    return "" if objective.measure.of_states or objective.measure.kind == FORMULA else objective.source


def named_rewards(model: Rewarded, actions: IntArray) -> Iterator[tuple[str, NumberArray]]:
    """These actions' rewards in each objective and clock, with the signs that the user gave them."""
    rewards = model.numbers(exact=True)[1]
    for index, objective in enumerate(model.objectives):
        if name := reward_name(objective):
            yield name, -rewards[actions, index] if objective.measure.negated else rewards[actions, index]
    for name, times in model.clocks.items():
        yield name, times[actions].astype(rewards.dtype)


def _same(left: NumberArray, right: NumberArray) -> bool:
    return left is right or (
        left.tolist() == right.tolist() if is_exact(left) else np.array_equal(left, right)
    )


def _as_bytes(numbers: NumberArray) -> bytes:
    if is_exact(numbers):
        return b" ".join(b"%x/%x" % number.as_integer_ratio() for number in numbers.tolist())
    return numbers.tobytes()
