"""From named states and actions to the arrays that `validation` checks, and back."""

import difflib
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from solver import limits
from solver.arrays import BoolArray, NumberArray, starts_from
from solver.errors import InputError
from solver.model.mdp import Model
from solver.model.objective import Objective
from solver.model.outcome_rewards import reward_name
from solver.model.outcomes import outcomes_of, with_outcome_rewards
from solver.model.validation import (
    MAX_WARNINGS,
    FlatModel,
    abridged,
    check_name,
    check_reward_count,
    checked_objectives,
)
from solver.numbers import parse_number, quoted

ADDED_LOOP = "stay"


@dataclass(frozen=True)
class Action:
    """One choice in a state, for `build_model`.

    A number may be an int, a float, a Fraction or text such as "1/3". It is checked when the model is built.

    Args:
        state: The state that offers it.
        name: Its name, which no other action of that state has.
        to: Each next state with its probability.
        reward: What it earns, by objective. An objective that is left out gets 0.
    """

    state: str
    name: str
    to: Mapping[str, Any]
    reward: Mapping[str, Any] = field(default_factory=dict)


class Branch(NamedTuple):
    """One thing that an action can do. Several may enter the same state."""

    to: str
    probability: Any
    reward: Mapping[str, Any]


@dataclass(frozen=True)
class BranchingAction(Action):
    """An action whose outcomes pay differently. `to` and `reward` are the sums and means of its branches.

    Their numbers need no parsing, and they all name the same rewards. Any other is the action's.
    """

    branches: Sequence[Branch] = ()


def branches_of(action: Action) -> list[Branch]:
    """A row for each thing that the action can do, with all its rewards."""
    if isinstance(action, BranchingAction):
        return [own._replace(reward={**action.reward, **own.reward}) for own in action.branches]
    return [Branch(state, chance, action.reward) for state, chance in action.to.items()]


_Row = tuple[dict[str, Fraction], list[Fraction]]


def build_model(
    initial: str,
    objectives: Sequence[Objective | str],
    actions: Iterable[Action],
    *,
    states: Iterable[str] = (),
    name: str = "",
    description: str = "",
    positions: Mapping[str, tuple[float, float]] | None = None,
    labels: Mapping[str, Iterable[str]] | None = None,
    warnings: Iterable[str] = (),
) -> Model:
    """Build a model from named states and actions, with exact numbers.

    States are numbered as `states` lists them, then as they get actions, then as they are entered. A state
    without an action gets a self-loop, and probabilities that sum to within 1% of 1 are rescaled. The
    model's `warnings` tell of both.

    Args:
        initial: The state that runs start in.
        objectives: Each an `Objective`, or the name of a reward to maximise.
        actions: Every choice of every state.
        states: States to number first, in this order.
        name: The model's title.
        description: Prose about the model.
        positions: Where to draw states, as (x, y) by name.
        labels: Each label with its states.
        warnings: Notes to put before the model's own.

    Returns:
        The checked model.

    Raises:
        InputError: A name, a number or a sum of probabilities is faulty. The message names the place.
        LimitError: The model is larger than a limit allows.
    """
    checked = checked_objectives(objectives)
    rows: dict[str, dict[str, _Row]] = {state: {} for state in states}
    most_actions = limits.TRANSITIONS.value // max(1, len(checked))
    listed = []
    for count, action in enumerate(actions, 1):
        if count > most_actions:
            check_reward_count(count, len(checked))
        listed.append(action)
    for action in listed:
        place = f"State {quoted(action.state)}, action {quoted(action.name)}"
        check_name(action.name, f"State {quoted(action.state)}: an action")
        own = rows.setdefault(action.state, {})
        if action.name in own:
            raise InputError(f"{place}: the state has two actions of this name.")
        own[action.name] = _distribution(action, place), _rewards(action, checked, place)
    for entered in [state for own in rows.values() for to, _ in own.values() for state in to]:
        rows.setdefault(entered, {})
    limits.STATES.check(len(rows), "The model has")
    check_reward_count(len(rows), len(checked))
    for state in rows:
        check_name(state, "A state")
    notes = [*_twins(rows), *_add_loops(rows, len(checked))]

    index = {state: number for number, state in enumerate(rows)}
    named = [(state, action) for state, own in rows.items() for action in own]
    flat = [row for own in rows.values() for row in own.values()]
    model = FlatModel(
        action_start=starts_from(np.array([len(own) for own in rows.values()], dtype=np.int64)),
        outcome_start=starts_from(np.array([len(to) for to, _ in flat], dtype=np.int64)),
        successors=np.array([index[state] for to, _ in flat for state in to], dtype=np.int64),
        probabilities=np.array([chance for to, _ in flat for chance in to.values()], dtype=object),
        rewards=np.array([reward for _, reward in flat], dtype=object),
        objectives=checked,
        state_names=tuple(rows),
        action_names=tuple(action for _, action in named),
        labels=_label_masks(labels or {}, index),
        warnings=tuple(warnings),
        parsed=True,
    ).checked(lambda action: _twin_hint(*named[action], listed))
    if initial not in rows:
        raise unknown_initial_state(initial, rows)
    if branching := {(a.state, a.name): a for a in listed if isinstance(a, BranchingAction)}:
        by_number = {number: branching[key] for number, key in enumerate(named) if key in branching}
        model = _with_branches(model, by_number, index)
    return replace(
        model,
        initial=index[initial],
        name=name,
        description=description,
        positions=dict(positions or {}),
        warnings=abridged([*model.warnings, *notes]),
    )


def _with_branches(model: Model, actions: Mapping[int, Action], index: Mapping[str, int]) -> Model:
    owners, branches = zip(
        *((number, own) for number, action in actions.items() for own in branches_of(action)), strict=True
    )
    check_reward_count(len(branches), len(model.objectives))
    zero = Fraction(0)
    return with_outcome_rewards(
        model,
        np.array(owners),
        np.array([index.get(own.to, -1) for own in branches]),
        np.array([own.probability for own in branches], dtype=object),
        {
            reward_name(o): np.array([own.reward.get(o.name, zero) for own in branches], dtype=object)
            for o in model.objectives
        },
    )


def plain_name(name: str) -> str:
    """The same for names that differ only in case, outer spaces or Unicode form."""
    return unicodedata.normalize("NFKC", name).casefold().strip()


def _twins(rows: dict[str, dict[str, _Row]]) -> list[str]:
    """Warn of names that are probably meant to be one. `_add_loops` does for states without an action."""
    notes: list[str] = []

    def compare(names: Iterable[str], state: str | None = None) -> None:
        seen: dict[str, str] = {}
        for name in names:
            if (twin := seen.setdefault(plain_name(name), name)) != name and len(notes) <= MAX_WARNINGS:
                subject = "The states" if state is None else f"State {quoted(state)}: the actions"
                notes.append(
                    f"{subject} {quoted(twin)} and {quoted(name)} differ only in {_difference(twin, name)}, "
                    "but count as two."
                )

    compare((state for state, own in rows.items() if own))
    for state, own in rows.items():
        if len(own) > 1:
            compare(own, state)
    return notes


def _difference(name: str, twin: str) -> str:
    if name.strip() == twin.strip():
        return "the spaces around them"
    return "letter case" if name.strip().casefold() == twin.strip().casefold() else "their Unicode form"


def _twin_hint(state: str, name: str, actions: Iterable[Action]) -> str:
    own = plain_name(state), plain_name(name)
    for other in actions:
        same = (plain_name(str(other.state)), plain_name(str(other.name))) == own
        if same and (other.state, other.name) != (state, name):
            return (
                f" Is state {quoted(other.state)}, action {quoted(other.name)} another spelling of the same?"
            )
    return ""


def _add_loops(rows: dict[str, dict[str, _Row]], n_objectives: int) -> list[str]:
    """Give each state without an action a self-loop, and a warning: it is often a slip of the pen."""
    stuck = [state for state, own in rows.items() if not own]
    acting = {plain_name(state): state for state, own in rows.items() if own} if stuck else {}
    notes = []
    for state in stuck:
        rows[state][ADDED_LOOP] = {state: Fraction(1)}, [Fraction(0)] * n_objectives
        twin = acting.get(plain_name(state))
        hint = f" Is it another spelling of {quoted(twin)}?" if twin else ""
        notes.append(f"State {quoted(state)} has no action, so it got a self-loop without reward.{hint}")
    return notes


def named_actions(model: Model) -> Iterator[Action]:
    """The way back from a Model. Numbers are Fractions if it has exact ones, else floats."""
    probabilities, rewards = model.numbers(exact=True)
    states = list(model.state_names)
    objectives = [objective.name for objective in model.objectives]
    outcomes = zip(model.successors.tolist(), probabilities.tolist(), strict=True)
    branching = set(model.outcome_rewards.actions.tolist()) if model.outcome_rewards else set()
    entries = outcomes_of(model, exact=True) if branching else None

    def by_name(row: NumberArray) -> dict[str, Any]:
        return dict(zip(objectives, row.tolist(), strict=True))

    for action, (state, name, count) in enumerate(
        zip(model.state_of_action, model.action_names, np.diff(model.outcome_start), strict=True)
    ):
        to = {states[successor]: chance for successor, chance in islice(outcomes, count)}
        if entries and action in branching:
            branches = [
                Branch(
                    states[entries.successors[e]], entries.probabilities.item(e), by_name(entries.rewards[e])
                )
                for e in range(entries.start[action], entries.start[action + 1])
            ]
            yield BranchingAction(states[state], name, to, by_name(rewards[action]), branches)
        else:
            yield Action(states[state], name, to, by_name(rewards[action]))


def starting_in(model: Model, initial: str | None) -> Model:
    """The model with another initial state; None keeps its own."""
    if initial is None:
        return model
    try:
        return replace(model, initial=model.state_names.index(initial))
    except ValueError:
        raise unknown_initial_state(initial, model.state_names) from None


def unknown_initial_state(initial: str, states: Iterable[str]) -> InputError:
    some = [str(state)[:200] for state in islice(states, 1000)]
    listed = difflib.get_close_matches(str(initial)[:200], some) or some[:3]
    return InputError(
        f"The initial state {quoted(initial)} is not a state of the model. "
        f"Try {', '.join(map(quoted, listed))}."
    )


def _label_masks(labels: Mapping[str, Iterable[str]], index: Mapping[str, int]) -> dict[str, BoolArray]:
    check_reward_count(len(index), len(labels))
    masks = {}
    for label, members in labels.items():
        masks[label] = np.zeros(len(index), dtype=bool)
        for state in members:
            if state not in index:
                raise InputError(f"Label {quoted(label)}: {quoted(state)} is not a state of the model.")
            masks[label][index[state]] = True
    return masks


def _distribution(action: Action, place: str) -> dict[str, Fraction]:
    """An outcome of probability 0 is left out, so that it does not add a state."""
    return {
        state: chance
        for state, typed in action.to.items()
        if (chance := parse_number(typed, f"{place}, probability of {quoted(state)}"))
    }


def _rewards(action: Action, objectives: tuple[Objective, ...], place: str) -> list[Fraction]:
    rewards = dict.fromkeys((objective.name for objective in objectives), Fraction(0))
    for name, typed in action.reward.items():
        if name not in rewards:
            known = ", ".join(map(quoted, islice(rewards, 12)))
            raise InputError(f"{place}: the reward {quoted(name)} is none of the objectives ({known}).")
        rewards[name] = parse_number(typed, f"{place}, reward {quoted(name)}")
    return list(rewards.values())
