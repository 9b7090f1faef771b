"""Rewards on outcomes: what a single step pays, where an expectation needs only its action's mean.

`outcomes_of` lists them for any model. Runs that draw from that list are in `solver.strategies.paths`:
`sample_paths(model, strategy, runs, steps, seed)` gives every step with its rewards, and
`period_totals(model, strategy, runs, seed, steps=… or duration=…)` gives each run's totals.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from solver.arrays import IntArray, NumberArray, floats_from, is_exact, owners, starts_from, sum_by
from solver.model.mdp import Model
from solver.model.outcome_rewards import OutcomeRewards, named_rewards, reward_name


@dataclass(frozen=True, eq=False, repr=False)
class Outcomes:
    """All that a step can do, with its chance. Action a owns the entries `start[a]:start[a + 1]`.

    An action names a successor several times if entering it can pay differently.

    Args:
        start: Where each action's entries begin, and last their number.
        successors: The state that each entry enters.
        probabilities: The chance of each entry, given its action.
        rewards: A row for each entry and a column for each of the model's objectives.
        outcome: Each entry's number among the model's own outcomes. It never decreases.
        durations: How long each entry takes, if the averages are per unit of a clock.
    """

    start: IntArray
    successors: IntArray
    probabilities: NumberArray
    rewards: NumberArray
    outcome: IntArray
    durations: NumberArray | None = None

    @cached_property
    def action(self) -> IntArray:
        """The action of each entry."""
        return owners(self.start)


def outcomes_of(model: Model, exact: bool) -> Outcomes:
    """A model's outcomes with what each pays, which is its action's reward unless the model knows better.

    Args:
        model: Any model.
        exact: Whether Fractions are wanted. They are given if the model has them.

    Returns:
        The entries, whose mean rewards are the model's.
    """
    probabilities, rewards = model.numbers(exact)
    clock, stored = model.clock(exact), model.outcome_rewards
    if not stored:
        action, outcome = model.action_of_outcome, np.arange(model.n_transitions)
        durations = None if clock is None else clock[action]
        return Outcomes(
            model.outcome_start, model.successors, probabilities, rewards[action], outcome, durations
        )

    def typed(numbers: NumberArray) -> NumberArray:
        return floats_from(float, numbers) if is_exact(numbers) and not is_exact(rewards) else numbers

    counts = np.bincount(stored.outcome, minlength=model.n_transitions)
    outcome = np.repeat(np.arange(model.n_transitions), np.maximum(counts, 1))
    action, listed = model.action_of_outcome[outcome], counts[outcome] > 0
    chances, paid, durations = probabilities[outcome], rewards[action], None
    chances[listed] *= typed(stored.shares)
    paid[listed] = typed(stored_rewards(model))
    if clock is not None:
        durations = clock[action]
        name = next(own.measure.clock for own in model.objectives if own.measure.clock)
        if name in stored.paid:
            durations[listed] = typed(stored.paid[name])
    start = starts_from(np.bincount(action, minlength=model.n_actions))
    return Outcomes(start, model.successors[outcome], chances, paid, outcome, durations)


def count_entries(model: Model) -> int:
    """How many entries `outcomes_of` gives."""
    stored = model.outcome_rewards
    return model.n_transitions + (int((np.diff(stored.outcome) == 0).sum()) if stored else 0)


def stored_rewards(model: Model) -> NumberArray:
    """What each entry of the model's `outcome_rewards` pays in each objective."""
    stored = model.outcome_rewards
    assert stored
    action = model.action_of_outcome[stored.outcome]
    table = model.numbers(exact=True)[1][action]
    for index, own in enumerate(model.objectives):
        sign = -1 if own.measure.negated else 1
        if (name := reward_name(own)) in stored.paid:
            table[:, index] = stored.paid[name] if sign > 0 else -stored.paid[name]
        elif own.measure.clock in stored.paid and model.reward_structures.stands_for_label(own):
            inside = model.labels[own.source][model.state_of_action[action]]
            table[inside, index] = sign * stored.paid[own.measure.clock][inside]
    return table


def with_outcome_rewards(
    model: Model,
    actions: IntArray,
    successors: IntArray,
    weights: NumberArray,
    paid: Mapping[str, NumberArray],
) -> Model:
    """The model with these entries, whose means it must have already, in place of its own.

    `actions` must not decrease, and an action with an entry needs one for each of its outcomes. `weights` are
    in proportion to the chances, and `paid` goes by the name of a reward or clock. Equal entries are merged,
    and an action or a reward in which nothing differs is not stored.
    """
    alike = actions[1:] == actions[:-1]
    if not any(((column[1:] != column[:-1]) & alike).any() for column in paid.values()):
        return replace(model, outcome_rewards=None)
    outcome = _outcome_numbers(model, actions, successors)
    rows = np.flatnonzero((outcome >= 0) & (weights > 0))
    rows = rows[np.argsort(outcome[rows], kind="stable")]
    action = actions[rows]
    differs, alike = np.zeros(model.n_actions, dtype=bool), action[1:] == action[:-1]
    columns = {}
    for name, column in paid.items():
        if (changes := alike & (column[rows[1:]] != column[rows[:-1]])).any():
            differs[action[1:][changes]], columns[name] = True, column
    if not columns:
        return replace(model, outcome_rewards=None)
    kept, weights = _merged(rows[differs[action]], outcome, weights, columns)
    dtype, outcome = model.numbers(exact=True)[1].dtype, outcome[kept]
    shares = np.full(len(kept), Fraction(1), dtype=dtype)
    several = np.bincount(outcome)[outcome] > 1
    own, among = weights[several], np.unique(outcome[several], return_inverse=True)[1]
    shares[several] = own / sum_by(among, own, len(own))[among]
    varying = np.flatnonzero(differs)
    means = dict(named_rewards(model, varying))
    columns = {name: column[kept].astype(dtype) for name, column in columns.items() if name in means}
    stored = OutcomeRewards(
        varying,
        outcome,
        shares,
        columns,
        {name: means[name] for name in columns},
        model.outcome_start,
        model.probabilities,
    )
    return replace(model, outcome_rewards=stored if columns else None)


def with_entries_of(model: Model, source: Model, paid: Mapping[str, NumberArray]) -> Model:
    """With the stored entries of a model whose actions and states have the same numbers, paying this."""
    stored = source.outcome_rewards
    assert stored
    actions, successors = source.action_of_outcome[stored.outcome], source.successors[stored.outcome]
    return with_outcome_rewards(model, actions, successors, stored.shares, paid)


def _outcome_numbers(model: Model, actions: IntArray, successors: IntArray) -> IntArray:
    """-1 where the action does not lead there."""
    keys = model.action_of_outcome.astype(np.int64) * model.n_states + model.successors
    order, wanted = np.argsort(keys, kind="stable"), actions.astype(np.int64) * model.n_states + successors
    found = order[np.minimum(keys.searchsorted(wanted, sorter=order), len(keys) - 1)]
    return np.where((keys[found] == wanted) & (successors >= 0), found, -1)


def _merged(
    rows: IntArray, outcome: IntArray, weights: NumberArray, columns: Mapping[str, NumberArray]
) -> tuple[IntArray, NumberArray]:
    """The first of the rows that are equal in outcome and rewards, with the weight of them all."""
    first, own = np.arange(len(rows)), outcome[rows]
    several = np.flatnonzero(np.bincount(own)[own] > 1)
    keys = zip(*(column[rows[several]].tolist() for column in (outcome, *columns.values())), strict=True)
    seen: dict[tuple[object, ...], int] = {}
    first[several] = [seen.setdefault(key, at) for key, at in zip(keys, several.tolist(), strict=True)]
    kept, totals = first == np.arange(len(rows)), weights[rows]
    np.add.at(totals, first[~kept], totals[~kept])
    return rows[kept], totals[kept]
