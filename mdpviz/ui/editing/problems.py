"""What is wrong or unfinished in a draft, where, and the edits that would put it right."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from fractions import Fraction

import networkx as nx

from mdpviz.formats.building.measures import read_measures
from mdpviz.formats.tables.cells import cell_number
from mdpviz.ui.editing.draft import Draft, DraftAction, DraftOutcome
from mdpviz.ui.number_entry import entered_reward, two_readings
from solver.errors import InputError
from solver.model.validation import RESCALED_WITHIN, SILENT_WITHIN, SMALLEST_PROBABILITY
from solver.numbers import quoted


@dataclass(frozen=True)
class Fix:
    label: str
    edit: dict[str, str]


@dataclass(frozen=True)
class Problem:
    message: str
    part: str
    """The id of the state or action to mark; blank for the drawing as a whole."""
    fixes: tuple[Fix, ...] = ()
    fields: tuple[str, ...] = ()
    """The ids of the outcomes and objectives whose numbers, in that action, are at fault; for a reward of an
    outcome, both, with a space between."""
    blocking: bool = True
    """False for a remark: the draft is a model all the same."""
    brief: str = ""
    """A few words to write beside the part."""


def problems_of(draft: Draft) -> list[Problem]:
    """Blocking problems come first."""
    found = []
    if not draft.states:
        found.append(Problem("There is no state yet.", ""))
    if not draft.objectives:
        found.append(Problem("There is no objective.", "", (Fix("Add one", {"kind": "add_objective"}),)))
    for action in draft.actions:
        name = f"{quoted(action.name)} in {quoted(draft.name_of(action.state))}"
        found += list(_bad_probabilities(action, name)) or _bad_distribution(draft, action, name)
        found += _bad_rewards(draft, action, name)
    found += _bad_measures(draft)
    found += _idle_states(draft)
    return sorted(found, key=lambda problem: not problem.blocking)


def _bad_measures(draft: Draft) -> Iterator[Problem]:
    rewards = [objective.name for objective in draft.objectives]
    sound: dict[str, str] = {}
    for objective in draft.objectives:
        try:
            read_measures(sound | {objective.name: objective.measure}, rewards, draft.labels)
        except InputError as error:
            clear = {"kind": "set", "id": objective.id, "field": "measure", "value": ""}
            yield Problem(str(error), "", (Fix("Make it an average", clear),))
        else:
            sound[objective.name] = objective.measure


def _complaint(text: str, place: str, read: Callable[[str, str], Fraction] = cell_number) -> str | None:
    try:
        read(text, place)
    except InputError as error:
        return str(error)
    return None


def _bad_probabilities(action: DraftAction, name: str) -> Iterator[Problem]:
    place = f"A probability of {name}"
    for outcome, chance in zip(action.outcomes, action.chances, strict=True):
        if chance is None:
            message = outcome.probability and _complaint(outcome.probability, place)
        elif chance < 0:
            message = f"{place} is negative."
        elif 0 < chance < SMALLEST_PROBABILITY:
            message = f"{place} is too small; the smallest is 1e-300."
        else:
            continue
        if message:
            clear = {"kind": "set", "id": outcome.id, "field": "probability", "value": ""}
            fix = Fix("Give it the rest", clear) if outcome.probability else _split_evenly(action)
            yield Problem(message, action.id, (fix,), (outcome.id,), brief="bad probability")


def _split_evenly(action: DraftAction) -> Fix:
    return Fix("Split evenly", {"kind": "split_evenly", "id": action.id})


def _bad_distribution(draft: Draft, action: DraftAction, name: str) -> list[Problem]:
    total = sum(filter(None, action.chances), Fraction(0))
    if abs(total - 1) > SILENT_WITHIN:
        rescale = Fix("Scale to 1", {"kind": "rescale", "id": action.id})
        fixes = (rescale, _split_evenly(action)) if total and len(action.outcomes) > 1 else ()
        blocking = abs(total - 1) > RESCALED_WITHIN
        message = f"The outcomes of {name} sum to {float(total):.10g}"
        return [
            Problem(
                message + (", not 1." if blocking else ", and count as if scaled to 1."),
                action.id,
                fixes or (Fix("Make it 1", _split_evenly(action).edit),),
                tuple(outcome.id for outcome in action.outcomes if outcome.probability),
                blocking,
                f"sums to {float(total):.4g}",
            )
        ]
    return list(_odd_outcomes(draft, action, name))


def _odd_outcomes(draft: Draft, action: DraftAction, name: str) -> Iterator[Problem]:
    first: dict[Hashable, DraftOutcome] = {}
    for outcome, chance in zip(action.outcomes, action.chances, strict=True):
        target = quoted(draft.name_of(outcome.to))
        if not chance:
            message = f"The action {name} leads to {target} with probability 0."
            fixes = (_split_evenly(action), Fix("Remove the outcome", {"kind": "delete", "id": outcome.id}))
            yield Problem(message, action.id, fixes, (outcome.id,), blocking=False)
        elif first.setdefault(outcome.effect, outcome) is not outcome:
            message = f"The action {name} leads to {target} twice; the probabilities add up."
            merge = Fix("Merge them", {"kind": "merge_outcomes", "id": action.id})
            yield Problem(message, action.id, (merge,), (outcome.id,), blocking=False)


def _bad_rewards(draft: Draft, action: DraftAction, name: str) -> Iterator[Problem]:
    for payer, objective, text in ((p, *paid) for p in action.payers for paid in p.rewards.items()):
        place, field = f"The reward {quoted(draft.name_of(objective))} of {name}", objective
        if isinstance(payer, DraftOutcome):
            place, field = f"{place}, on to {quoted(draft.name_of(payer.to))}", f"{payer.id} {objective}"
        if text and (message := _complaint(text, place, entered_reward)):
            edit, readings = (
                {"kind": "set_reward", "id": payer.id, "objective": objective},
                two_readings(text),
            )
            fixes = tuple(Fix(f"Make it {value or 0}", edit | {"value": value}) for value in readings or [""])
            brief = f"{' or '.join(readings)}?" if readings else "bad reward"
            yield Problem(message, action.id, fixes, (field,), brief=brief)


def _idle_states(draft: Draft) -> Iterator[Problem]:
    if not draft.actions:
        return
    graph = nx.DiGraph((action.state, outcome.to) for action in draft.actions for outcome in action.outcomes)
    graph.add_node(draft.initial)
    reached = {draft.initial} | nx.descendants(graph, draft.initial)
    acting = {action.state for action in draft.actions}
    for state in draft.states:
        if state.id not in reached:
            message = f"No run from the initial state reaches {quoted(state.name)}."
            fix = Fix("Delete it", {"kind": "delete", "id": state.id})
        elif state.id not in acting:
            message = f"The state {quoted(state.name)} has no action, so a run stays there and earns nothing."
            fix = Fix("Add a self-loop", {"kind": "add_loop", "id": state.id})
        else:
            continue
        yield Problem(message, state.id, (fix,), blocking=False)
