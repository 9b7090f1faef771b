"""A distribution as the start. A model has one initial state, so an added first step draws the true one."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from mdpviz.formats.building.names import numbered_apart
from mdpviz.formats.tables.cells import computed_number
from solver.errors import InputError
from solver.model import Model
from solver.model.building import starting_in
from solver.model.outcomes import stored_rewards, with_entries_of
from solver.model.validation import RESCALED_WITHIN, FlatModel


def starting_from(model: Model, initial: Any) -> Model:
    """`initial` is a state's number or name, a chance for each state, or a mapping from states to chances."""
    if not isinstance(initial, Mapping | list | np.ndarray) and not _is_series(initial, model):
        return replace(model, initial=_state(model, initial))
    if hasattr(initial, "items"):
        pairs = [(_state(model, state), chance) for state, chance in initial.items()]
    elif np.shape(np.asarray(initial, dtype=object)) == (model.n_states,):
        pairs = list(enumerate(initial))
    else:
        raise InputError(f"The start must have a chance for each of the {model.n_states:,} states.")
    chances = {state: chance for state, given in pairs if (chance := computed_number(given, "The start"))}
    if min(chances.values(), default=0) < 0 or abs(sum(chances.values(), Fraction(0)) - 1) > RESCALED_WITHIN:
        raise InputError("The start's chances must sum to 1, and none may be negative.")
    return _with_draw(model, chances) if len(chances) > 1 else replace(model, initial=next(iter(chances)))


def _is_series(initial: Any, model: Model) -> bool:
    """A tuple may also be the name of a state."""
    return hasattr(initial, "items") or (isinstance(initial, tuple) and str(initial) not in model.state_names)


def _state(model: Model, state: Any) -> int:
    if isinstance(state, int | np.integer) and 0 <= state < model.n_states:
        return int(state)
    return starting_in(model, str(state)).initial


def _with_draw(model: Model, chances: dict[int, Fraction]) -> Model:
    probabilities, rewards = model.numbers(exact=True)
    discounts = [objective.measure.discount or Fraction(1) for objective in model.objectives]
    nothing = np.full((1, len(discounts)), Fraction(0), dtype=rewards.dtype)
    note = "An added first step draws the start. It pays nothing, and counts as a step."
    if any(discount != 1 for discount in discounts):
        note += (
            " To make up for it the rewards are divided by the discount, so the model is for that one only."
        )
    drawn = FlatModel(
        action_start=np.append(model.action_start, model.n_actions + 1),
        outcome_start=np.append(model.outcome_start, model.n_transitions + len(chances)),
        successors=np.append(model.successors, list(chances)),
        probabilities=np.append(probabilities, np.array([*chances.values()], dtype=probabilities.dtype)),
        rewards=np.vstack([rewards / np.array(discounts, dtype=rewards.dtype), nothing]),
        objectives=model.objectives,
        state_names=(*model.state_names, numbered_apart([*model.state_names, "start"])[-1]),
        action_names=(*model.action_names, "begin"),
        warnings=(*model.warnings, note),
    ).checked()
    if model.outcome_rewards:
        paid = stored_rewards(model) / np.array(discounts, dtype=rewards.dtype)
        drawn = with_entries_of(drawn, model, {o.source: paid[:, i] for i, o in enumerate(model.objectives)})
    return replace(drawn, initial=model.n_states, name=model.name)
