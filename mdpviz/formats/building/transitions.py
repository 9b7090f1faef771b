"""From single outcomes, each with its own rewards, to actions. Tables, graphs and Gymnasium list them so."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from solver import limits
from solver.errors import InputError
from solver.model import Objective
from solver.model.building import Action, Branch, BranchingAction, plain_name
from solver.model.validation import RESCALED_WITHIN, exact_sum
from solver.numbers import quoted


@dataclass(frozen=True, slots=True)
class Transition:
    """`place` starts an error's sentence: "Row 7". A reward that was left blank is None."""

    place: str
    state: str
    action: str
    next_state: str
    probability: Fraction
    rewards: Sequence[Fraction | None]


_Groups = dict[tuple[str, str], list[Transition]]


def actions_from_transitions(outcomes: Iterable[Transition], objectives: Sequence[Objective]) -> list[Action]:
    """An action's reward is the mean of its outcomes' rewards. Where they differ, it keeps them."""
    groups: _Groups = {}
    most = limits.TRANSITIONS.value
    for count, outcome in enumerate(outcomes, 1):
        if count > most:
            limits.TRANSITIONS.check(count, "The model has at least")
        if outcome.probability < 0:
            raise InputError(f"{outcome.place}: the probability {float(outcome.probability):g} is negative.")
        groups.setdefault((outcome.state, outcome.action), []).append(outcome)
    return [_action(group, objectives, groups) for group in groups.values()]


def _action(group: list[Transition], objectives: Sequence[Objective], groups: _Groups) -> Action:
    first = group[0]
    owner = f"state {quoted(first.state)}, action {quoted(first.action)}"
    place = f"{first.place} ({owner})"
    total = exact_sum((outcome.probability for outcome in group), place)
    if total != 1 and abs(total - 1) > RESCALED_WITHIN:
        raise InputError(
            f"{place}: the probabilities sum to {float(total):.10g}, not 1.{_hint(group, total, groups)}"
        )
    shares: dict[str, list[Fraction]] = {}
    for outcome in group:
        shares.setdefault(outcome.next_state, []).append(outcome.probability)
    rewards, varying = {}, {}
    for column, objective in enumerate(objectives):
        paid = [(o.probability, reward) for o in group if (reward := o.rewards[column]) is not None]
        if 0 < len(paid) < len(group):
            blank = next(outcome for outcome in group if outcome.rewards[column] is None)
            raise InputError(
                f"{blank.place} ({owner}): {quoted(objective.name)} is blank here, but not for the action's "
                "other outcomes. Write 0 if this outcome pays nothing, or repeat the action's reward."
            )
        if any(reward != paid[0][1] for _, reward in paid[1:]):
            rewards[objective.name] = exact_sum((chance * reward for chance, reward in paid), place) / total
            varying[objective.name] = column
        elif paid:
            rewards[objective.name] = paid[0][1]
    to = {state: parts[0] if len(parts) == 1 else exact_sum(parts, place) for state, parts in shares.items()}
    if not varying:
        return Action(first.state, first.action, to, rewards)
    branches = [
        Branch(o.next_state, o.probability, {name: o.rewards[column] for name, column in varying.items()})
        for o in group
    ]
    return BranchingAction(first.state, first.action, to, rewards, branches)


def _hint(group: list[Transition], total: Fraction, groups: _Groups) -> str:
    own = plain_name(group[0].state), plain_name(group[0].action)
    for (state, action), other in groups.items() if total < 1 else ():
        if other is not group and (plain_name(state), plain_name(action)) == own:
            return (
                f" {other[0].place} has state {quoted(state)}, action {quoted(action)}: "
                "is that another spelling of the same?"
            )
    if abs(total - 100) <= 1:
        return " Write percentages with their sign, as in 25%."
    # Spreadsheets count days from 1900.
    if any(o.probability.denominator == 1 and 30_000 < o.probability < 80_000 for o in group):
        return " A spreadsheet may have turned a fraction into a date, and the date into its number."
    seen: dict[str, str] = {}
    for outcome in group:
        if total > 1 and outcome.next_state in seen:
            return f" {outcome.place} has the same next state as {seen[outcome.next_state]}."
        seen[outcome.next_state] = outcome.place[0].lower() + outcome.place[1:]
    return ""
