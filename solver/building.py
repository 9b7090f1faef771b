"""From named states and actions to a checked Model. Every reader of names ends here."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from solver import limits
from solver.arrays import starts_from
from solver.errors import InputError
from solver.model import ExactNumbers, Model, Objective
from solver.numbers import parse_number, quoted

RESCALED_WITHIN = Fraction(1, 100)
SILENT_WITHIN = Fraction(1, 10**9)
SMALLEST_PROBABILITY = Fraction(1, 10**300)
ADDED_LOOP = "stay"


@dataclass(frozen=True)
class Action:
    """One choice in a state. Numbers may be anything that `parse_number` reads."""

    state: str
    name: str
    to: Mapping[str, object]
    reward: Mapping[str, object] = field(default_factory=dict)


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
    """States are numbered as `states` lists them, then as they get actions, then as they are entered.

    `labels` maps each label to its states.
    """
    checked = _checked_objectives(objectives)
    notes = list(warnings)
    rows: dict[str, dict[str, _Row]] = {state: {} for state in states}
    for action in actions:
        place = f"State {quoted(action.state)}, action {quoted(action.name)}"
        own = rows.setdefault(action.state, {})
        if action.name in own:
            raise InputError(f"{place}: the state has two actions of this name.")
        own[action.name] = _distribution(action, place, notes), _rewards(action, checked, place)
    for entered in [state for own in rows.values() for to, _ in own.values() for state in to]:
        rows.setdefault(entered, {})
    if initial not in rows:
        raise InputError(f"The initial state {quoted(initial)} is not a state of the model.")
    limits.STATES.check(len(rows), "The model has")
    for state, own in rows.items():
        if not own:
            own[ADDED_LOOP] = {state: Fraction(1)}, [Fraction(0)] * len(checked)
            notes.append(f"State {quoted(state)} has no action, so it got a self-loop without reward.")

    index = {state: number for number, state in enumerate(rows)}
    flat = [row for own in rows.values() for row in own.values()]
    outcome_start = starts_from(np.array([len(to) for to, _ in flat]))
    limits.TRANSITIONS.check(int(outcome_start[-1]), "The model has")
    exact = ExactNumbers(
        np.array([chance for to, _ in flat for chance in to.values()], dtype=object),
        np.array([reward for _, reward in flat], dtype=object),
    )
    return Model(
        action_start=starts_from(np.array([len(own) for own in rows.values()])),
        outcome_start=outcome_start,
        successors=np.array([index[state] for to, _ in flat for state in to]),
        probabilities=exact.probabilities.astype(float),
        rewards=exact.rewards.astype(float),
        initial=index[initial],
        objectives=checked,
        state_names=tuple(rows),
        action_names=tuple(action for own in rows.values() for action in own),
        exact=exact,
        name=name,
        description=description,
        positions=dict(positions or {}),
        labels={
            label: np.isin(np.arange(len(index)), [index[state] for state in members])
            for label, members in (labels or {}).items()
        },
        warnings=tuple(notes),
    )


def _checked_objectives(objectives: Sequence[Objective | str]) -> tuple[Objective, ...]:
    checked: dict[str, Objective] = {}
    for given in objectives:
        objective = Objective(given) if isinstance(given, str) else given
        if objective.name in checked:
            raise InputError(f"Two objectives are called {quoted(objective.name)}.")
        if objective.sense not in ("max", "min"):
            raise InputError(
                f"Objective {quoted(objective.name)}: the sense is 'max' or 'min', "
                f"not {quoted(objective.sense)}."
            )
        checked[objective.name] = objective
    if not checked:
        raise InputError("The model has no objective.")
    return tuple(checked.values())


def _distribution(action: Action, place: str, notes: list[str]) -> dict[str, Fraction]:
    chances = {}
    for state, typed in action.to.items():
        where = f"{place}, probability of {quoted(state)}"
        chance = parse_number(typed, where)
        if chance < 0:
            raise InputError(f"{where}: {float(chance):g} is negative.")
        if 0 < chance < SMALLEST_PROBABILITY:
            raise InputError(f"{where}: it is too small; the smallest is 1e-300.")
        if chance:
            chances[state] = chance
    total = sum(chances.values(), Fraction(0))
    if total == 1:
        return chances
    if abs(total - 1) > RESCALED_WITHIN:
        raise InputError(f"{place}: the probabilities sum to {float(total):.10g}, not 1.")
    if abs(total - 1) > SILENT_WITHIN:
        notes.append(f"{place}: the probabilities sum to {float(total):.10g}, so they were rescaled.")
    return {state: chance / total for state, chance in chances.items()}


def _rewards(action: Action, objectives: tuple[Objective, ...], place: str) -> list[Fraction]:
    rewards = dict.fromkeys((objective.name for objective in objectives), Fraction(0))
    for name, typed in action.reward.items():
        if name not in rewards:
            known = ", ".join(map(quoted, rewards))
            raise InputError(f"{place}: the reward {quoted(name)} is none of the objectives ({known}).")
        rewards[name] = parse_number(typed, f"{place}, reward {quoted(name)}")
    return list(rewards.values())
