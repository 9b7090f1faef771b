"""A model with one thing changed. An entry is one of `Model.outcome_rewards`."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from fractions import Fraction

import numpy as np

from solver.arrays import IntArray, NumberArray, starts_from
from solver.errors import InputError
from solver.model.mdp import ExactNumbers, Model
from solver.model.outcome_rewards import named_rewards, reward_name
from solver.model.outcomes import stored_rewards, with_entries_of
from solver.model.validation import SMALLEST_PROBABILITY
from solver.numbers import dot, quoted


def stored_entries(model: Model, action: int) -> IntArray:
    """The action's entries. It has none if its outcomes all pay the same."""
    if not (stored := model.outcome_rewards):
        return np.arange(0)
    return np.arange(*stored.outcome.searchsorted(model.outcome_start[action : action + 2]))


def with_reward(model: Model, action: int, objective: int, value: Fraction) -> Model:
    """Other objectives of the same reward change with it, and so does the clock if it is that.

    If the action's outcomes pay differently, the value is their mean, and all move by the same amount.
    """
    rewards, source = model.numbers(exact=True)[1].copy(), _source(model, objective)
    stored, entries = model.outcome_rewards, stored_entries(model, action).tolist()
    if stored and entries and source in stored.paid:
        paid, shift = stored_rewards(model)[:, objective], value - Fraction(rewards[action, objective])
        return with_entry_rewards(model, {(e, objective): Fraction(paid[e]) + shift for e in entries})
    rewards[action, [o.source == source and not o.measure.of_states for o in model.objectives]] = value
    clocks = {name: times.copy() for name, times in model.clocks.items()}
    if source in clocks:
        clocks[source][action] = value
    return replace(model.with_rewards(model.objectives, rewards), clocks=clocks, evidence=None)


def _source(model: Model, objective: int) -> str:
    own = model.objectives[objective]
    if own.measure.of_states:
        raise InputError(f"{quoted(own.source)} is a chance of a label, so it has no reward to change.")
    return own.source


def with_entry_rewards(model: Model, given: Mapping[tuple[int, int], Fraction]) -> Model:
    """By entry and objective. The actions' means follow, and the entries keep their numbers."""
    stored = model.outcome_rewards
    assert stored
    paid, table = {name: column.copy() for name, column in stored.paid.items()}, stored_rewards(model)
    for (entry, objective), value in given.items():
        sign = -1 if model.objectives[objective].measure.negated else 1
        paid.setdefault(_source(model, objective), sign * table[:, objective])[entry] = sign * value
    actions = {int(model.action_of_outcome[stored.outcome[entry]]) for entry, _ in given}
    changed = _with_means(model, model, paid, actions)
    means = {name: own for name, own in named_rewards(changed, stored.actions) if name in paid}
    return replace(changed, outcome_rewards=replace(stored, paid=paid, means=means), evidence=None)


def with_exact_means(model: Model) -> Model:
    """For a reader whose fractions stand for floats: the mean of the fractions, not that of the floats."""
    if not (stored := model.outcome_rewards):
        return model
    return with_entries_of(
        _with_means(model, model, stored.paid, stored.actions.tolist()), model, stored.paid
    )


def _with_means(
    model: Model, source: Model, paid: Mapping[str, NumberArray], actions: Iterable[int]
) -> Model:
    """With these actions' rewards as the means of `paid`, over the entries of `source` that can happen."""
    stored = source.outcome_rewards
    assert stored
    chances, rewards = model.numbers(exact=True)
    rewards, clocks = rewards.copy(), {name: times.copy() for name, times in model.clocks.items()}
    for action in actions:
        if not len(own := stored_entries(source, action)):
            continue
        to = {int(model.successors[o]): Fraction(chances[o]) for o in model.outcomes_of(action)}
        entered, shares = source.successors[stored.outcome[own]].tolist(), stored.shares[own].tolist()
        weights = [to.get(state, 0) * Fraction(share) for state, share in zip(entered, shares, strict=True)]
        total = sum(weights)
        means = {name: dot(weights, map(Fraction, paid[name][own].tolist())) / total for name in paid}
        for name in clocks.keys() & means:
            clocks[name][action] = means[name]
        for index, objective in enumerate(model.objectives):
            name = reward_name(objective)
            if name and name not in means and model.reward_structures.stands_for_label(objective):
                name = objective.measure.clock if model.labels[name][model.state_of_action[action]] else ""
            if name in means:
                rewards[action, index] = -means[name] if objective.measure.negated else means[name]
    return replace(model.with_rewards(model.objectives, rewards), clocks=clocks)


def with_probability(model: Model, outcome: int, value: Fraction) -> Model:
    return with_probabilities(model, {outcome: value})


def with_probabilities(
    model: Model, given: Mapping[int, Fraction], of_entries: Mapping[int, Fraction] | None = None
) -> Model:
    """By outcome, and by entry. An action's others keep their proportions, and any at zero is dropped."""
    if of_entries:
        model, given = _by_outcome(model, given, of_entries)
    chances = model.numbers(exact=True)[0].copy()
    actions = {int(model.action_of_outcome[outcome]) for outcome in given}
    for action in actions:
        outcomes = model.outcomes_of(action)
        if len(outcomes) == 1 and not of_entries:
            raise InputError("This action has only one outcome, so its probability is always 1.")
        chances[outcomes] = _rescaled({outcome: chances[outcome] for outcome in outcomes}, given)
    kept = chances > 0
    _check_smallest(chances[kept].min())
    changed = replace(
        model,
        outcome_start=starts_from(np.bincount(model.action_of_outcome[kept])),
        successors=model.successors[kept],
        probabilities=chances[kept].astype(float),
        exact=model.exact and ExactNumbers(chances[kept], model.exact.rewards),
        outcome_rewards=None,
        evidence=None,
    )
    if not (stored := model.outcome_rewards):
        return changed
    return with_entries_of(_with_means(changed, model, stored.paid, actions), model, stored.paid)


def _rescaled(chances: Mapping[int, Fraction | float], given: Mapping[int, Fraction]) -> list[Fraction]:
    """One action's chances, in Fractions even if the model has floats, which are then rounded only once."""
    own = {key: given[key] for key in chances if key in given}
    rest, others = 1 - sum(own.values()), sum(Fraction(chances[key]) for key in chances if key not in own)
    if not all(0 <= value <= 1 for value in own.values()):
        raise InputError("A probability must be between 0 and 1.")
    if rest < 0 or (rest and not others):
        raise InputError("The action's probabilities would not sum to 1.")
    return [own[key] if key in own else Fraction(chance) * rest / others for key, chance in chances.items()]


def _check_smallest(chance: Fraction | float) -> None:
    if chance < SMALLEST_PROBABILITY:
        raise InputError("This leaves a probability below 1e-300, the smallest there can be.")


def _by_outcome(
    model: Model, given: Mapping[int, Fraction], of_entries: Mapping[int, Fraction]
) -> tuple[Model, dict[int, Fraction]]:
    """The same change, as new shares within outcomes and a chance for every outcome of those actions."""
    stored, chances = model.outcome_rewards, model.numbers(exact=True)[0]
    assert stored
    if any(int(stored.outcome[entry]) in given for entry in of_entries):
        raise InputError("Vary the chance of entering a state, or of the ways to enter it, but not both.")
    shares, totals = stored.shares.copy(), dict(given)
    for action in {int(model.action_of_outcome[stored.outcome[entry]]) for entry in of_entries}:
        outcome = {entry: int(stored.outcome[entry]) for entry in stored_entries(model, action).tolist()}
        old = {entry: Fraction(chances[own]) * Fraction(shares[entry]) for entry, own in outcome.items()}
        scaled = {e: given[o] * old[e] / Fraction(chances[o]) for e, o in outcome.items() if o in given}
        new = _rescaled(old, {**scaled, **of_entries})
        _check_smallest(min(filter(None, new)))
        totals |= dict.fromkeys(outcome.values(), Fraction(0))
        for own, chance in zip(outcome.values(), new, strict=True):
            totals[own] += chance
        shares[list(outcome)] = [p and p / totals[own] for own, p in zip(outcome.values(), new, strict=True)]
    return replace(model, outcome_rewards=replace(stored, shares=shares)), totals


def without_action(model: Model, action: int) -> Model:
    state = int(model.state_of_action[action])
    if len(model.actions_of(state)) == 1:
        raise InputError(
            f"State {quoted(model.state_names[state])} has no other action, so this one must stay."
        )
    return model.restrict(np.delete(np.arange(model.n_actions), action))
