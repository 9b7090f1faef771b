"""Environments of Gymnasium and MO-Gymnasium. Neither package is needed."""

import warnings
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, Literal

import numpy as np

from mdpviz.formats.building.names import numbered_apart
from mdpviz.formats.building.transitions import Transition, actions_from_transitions
from mdpviz.formats.objects.naming import (
    discounted,
    distinct_names,
    name_of,
    numbered_objectives,
    objectives_from,
)
from mdpviz.formats.objects.stepping import stepped_table
from mdpviz.formats.tables.cells import computed_number
from solver.errors import InputError
from solver.model import Model, Objective
from solver.model.building import ADDED_LOOP, Action, build_model, unknown_initial_state
from solver.numbers import quoted

# These check, record or draw, and leave steps and rewards as they are.
_WATCHING_WRAPPERS = {
    "HumanRendering", "MORecordEpisodeStatistics", "OrderEnforcing", "PassiveEnvChecker",
    "RecordEpisodeStatistics", "RecordVideo", "RenderCollection",
}  # fmt: skip


def from_gymnasium(
    source: Any,
    *,
    objectives: Sequence[Objective | str] | None = None,
    initial: Hashable | None = None,
    on_done: Literal["restart", "stop", "continue"] = "restart",
    name: str = "",
    discount: float | None = None,
) -> Model:
    """A model from an environment of Gymnasium or MO-Gymnasium, or from its table.

    Whatever had to be guessed or left out is a Python warning, and one of the model's `warnings`.

    Args:
        source: The environment, or a table in which `P[state][action]` lists (probability, next, reward,
            done). One without a table is explored by stepping a copy, if it is deterministic and discrete.
        objectives: Names the entries of a reward, a number or a vector, as NAME, NAME:min or Objective.
        initial: The initial state; by default as the environment starts, or else the first state.
        on_done: What follows an episode, since a long-run average needs runs without end. "restart" begins
            the next one as the environment would, "stop" stays for ever in an added state with the label
            "done" and no reward, and "continue" ignores the flag.
        name: The model's title.
        discount: Makes the objectives an episode's discounted return (1 gives its total), so "restart"
            stops too. A random start takes an added step; all rewards are then divided by the discount to
            make up for it, so such a model is for this discount only.

    Returns:
        The checked model.

    Raises:
        InputError: The table is faulty, or there is none and the environment cannot be stepped.
        LimitError: The model is larger than a limit allows.
    """
    if discount is not None and on_done == "restart":
        on_done = "stop"
    if on_done not in ("restart", "stop", "continue"):
        raise InputError(f"on_done is 'restart', 'stop' or 'continue', not {quoted(on_done)}.")
    environment = getattr(source, "unwrapped", source)
    stepped = hasattr(environment, "step") and not hasattr(environment, "P")
    table = _entries(
        stepped_table(environment) if stepped else getattr(environment, "P", environment), "The table P"
    )
    states = distinct_names(table, "state")
    steps = list(_steps(table))
    if not steps:
        raise InputError("The table P has no transitions.")
    count = len(steps[0][0].rewards)
    chosen = objectives_from(numbered_objectives(count) if objectives is None else objectives)
    chosen = discounted(chosen, discount)
    notes = list(_left_out(source, environment))
    resets = {states[0]: Fraction(1)} if stepped else _reset_distribution(environment)
    starts = resets if resets and initial is None else {_state_called(initial, states): Fraction(1)}
    if not resets and on_done == "restart" and any(done for _, done in steps):
        notes.append(
            f"The table does not say where episodes begin, so each restarts in state {quoted(*starts)}. "
            "If they begin elsewhere, the averages are wrong: pass the environment, with its "
            "initial_state_distrib."
        )
    start, end = (numbered_apart([*states, word])[-1] for word in ("start", "done"))
    after_episode = {"restart": resets or starts, "stop": {end: Fraction(1)}, "continue": None}[on_done]
    delay = (chosen[0].measure.discount if len(starts) > 1 and chosen else None) or 1
    outcomes = []
    for outcome, done in steps:
        if len(outcome.rewards) != len(chosen):
            raise InputError(f"{outcome.place}: {len(outcome.rewards)} rewards for {len(chosen)} objectives.")
        targets = after_episode if done and after_episode else {outcome.next_state: Fraction(1)}
        rewards = [reward and reward / delay for reward in outcome.rewards]
        outcomes += [
            replace(outcome, next_state=s, probability=outcome.probability * p, rewards=rewards)
            for s, p in targets.items()
        ]
    actions = actions_from_transitions(outcomes, chosen)
    ends = [end] if any(end in action.to for action in actions) else []
    actions += [Action(end, ADDED_LOOP, {end: 1}) for end in ends]
    if len(starts) == 1:
        (start,) = starts
    else:
        actions.append(Action(start, "reset", starts))
    labels = {"done": ends} if ends else {}
    model = build_model(start, chosen, actions, states=states, name=name, labels=labels, warnings=notes)
    about = "The first step draws the start, and counts as a step." * (len(starts) > 1)
    if delay != 1:
        about += f" To make up for it, the rewards are divided by the discount, {float(delay):g}."
    model = replace(model, objectives=chosen, description=about)
    for note in notes:
        warnings.warn(note, stacklevel=2)
    return model


def _left_out(source: Any, environment: Any) -> Iterator[str]:
    """The model is that of the bare environment."""
    while source is not environment and hasattr(source, "env"):
        wrapper = type(source).__name__
        if wrapper == "TimeLimit":
            steps = source._max_episode_steps
            yield f"The time limit of {steps} steps is left out: an episode lasts until it ends by itself."
        elif wrapper not in _WATCHING_WRAPPERS:
            yield f"The wrapper {wrapper} is left out: the model has the steps and rewards without it."
        source = source.env
    if getattr(environment, "fickle_passenger", False):
        yield "The fickle passenger is left out, since Taxi's table P does not have it."


def _entries(table: Any, place: str) -> dict[Any, Any]:
    if isinstance(table, Mapping):
        return dict(table)
    if isinstance(table, list | tuple):
        return dict(enumerate(table))
    raise InputError(f"{place} must be a dictionary or a list, not {type(table).__name__}.")


def _steps(table: dict[Any, Any]) -> Iterator[tuple[Transition, bool]]:
    for state, choices in table.items():
        actions = _entries(choices, f"P[{state}]")
        for name, (action, listed) in zip(distinct_names(actions, "action"), actions.items(), strict=True):
            place = f"P[{state}][{action}]"
            if not isinstance(listed, list | tuple) or not listed:
                raise InputError(f"{place}: expected a list of outcomes.")
            for entry in listed:
                if not isinstance(entry, list | tuple) or len(entry) not in (3, 4, 5):
                    raise InputError(f"{place}: expected (probability, next state, reward, done).")
                chance, target, reward, *flags = entry
                values = reward if isinstance(reward, list | tuple) else np.ravel(reward)
                rewards = [computed_number(value, f"{place}, reward") for value in values]
                probability = computed_number(chance, f"{place}, probability")
                yield Transition(place, str(state), name, str(target), probability, rewards), any(flags)


def _state_called(initial: Hashable | None, states: tuple[str, ...]) -> str:
    if initial is None:
        return states[0]
    for state in (str(initial), name_of(initial)):
        if state in states:
            return state
    raise unknown_initial_state(str(initial), states)


def _reset_distribution(environment: Any) -> dict[str, Fraction]:
    """Empty if it is not known."""
    distribution = getattr(environment, "initial_state_distrib", None)
    return {
        str(state): computed_number(chance, "initial_state_distrib")
        for state, chance in enumerate(() if distribution is None else distribution)
        if chance
    }
