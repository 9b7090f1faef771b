"""Every change to a draft. An edit is a JSON object, whose `kind` names one of these functions."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from fractions import Fraction
from typing import TypeVar

from mdpviz.ui.editing.document import Fields
from mdpviz.ui.editing.draft import (
    Draft,
    DraftAction,
    DraftObjective,
    DraftOutcome,
    DraftState,
    Part,
    new_id,
    unused_name,
)
from mdpviz.ui.editing.pasting import pasted, with_cells
from mdpviz.ui.editing.placement import tidied
from mdpviz.ui.editing.table import NEXT_STATE, STATE
from mdpviz.ui.number_entry import entered_reward
from solver.errors import InputError
from solver.model.building import ADDED_LOOP
from solver.model.validation import check_name
from solver.numbers import dot, exact_text, quoted

Kind = TypeVar("Kind", bound=Part)
Payer = TypeVar("Payer", DraftAction, DraftOutcome)


def apply(draft: Draft, edit: Fields) -> Draft:
    """The draft after the edit. Raises InputError if the edit cannot be made."""
    kind = edit.text("kind")
    if kind not in _EDITS:
        raise InputError(f"There is no edit called {quoted(kind)}.")
    return _EDITS[kind](draft, edit).checked()


def _find(draft: Draft, edit: Fields, key: str, kind: type[Kind]) -> Kind:
    part = draft.parts.get(edit.id(key))
    if not isinstance(part, kind):
        raise InputError("That part is no longer in the drawing.")
    return part


def _own_id(edit: Fields) -> str:
    """The canvas chooses the id of what it adds, so that it can go on without waiting."""
    return edit.id() if "id" in edit.members else new_id()


def _add_state(draft: Draft, edit: Fields) -> Draft:
    name = unused_name("s", (state.name for state in draft.states))
    state = DraftState(_own_id(edit), name, edit.number("x"), edit.number("y"))
    return replace(draft, states=(*draft.states, state), initial=draft.initial or state.id)


def _add_action(draft: Draft, edit: Fields) -> Draft:
    name = unused_name("a", (action.name for action in draft.actions))
    outcome = DraftOutcome(edit.id("outcome"), _find(draft, edit, "to", DraftState).id)
    action = DraftAction(_own_id(edit), name, _find(draft, edit, "state", DraftState).id, (outcome,))
    return replace(draft, actions=(*draft.actions, action))


def _add_loop(draft: Draft, edit: Fields) -> Draft:
    state = _find(draft, edit, "id", DraftState).id
    if draft.actions_of(state):
        return draft
    loop = DraftAction(new_id(), ADDED_LOOP, state, (DraftOutcome(new_id(), state),))
    return replace(draft, actions=(*draft.actions, loop))


def _add_outcome(draft: Draft, edit: Fields) -> Draft:
    action = _find(draft, edit, "action", DraftAction)
    outcome = DraftOutcome(_own_id(edit), _find(draft, edit, "to", DraftState).id)
    return draft.updated(replace(action, outcomes=(*action.outcomes, outcome)))


def _add_objective(draft: Draft, edit: Fields) -> Draft:
    name = unused_name("r", (objective.name for objective in draft.objectives))
    return replace(draft, objectives=(*draft.objectives, DraftObjective(_own_id(edit), name)))


def _move(draft: Draft, edit: Fields) -> Draft:
    state = _find(draft, edit, "id", DraftState)
    return draft.updated(replace(state, x=edit.number("x"), y=edit.number("y")))


def _set(draft: Draft, edit: Fields) -> Draft:
    """One field of a part, or of the drawing itself if the id is blank."""
    value = edit.text("value").strip()
    match draft.parts.get(edit.text("id")) if edit.text("id") else draft, edit.text("field"):
        case Draft(), "name":
            return replace(draft, name=value)
        case Draft(), "description":
            return replace(draft, description=value)
        case Draft(), "initial":
            return replace(draft, initial=_find(draft, edit, "value", DraftState).id)
        case DraftState() | DraftAction() | DraftObjective() as part, "name":
            if not value:
                raise InputError(f"A name cannot be blank, so {quoted(part.name)} keeps its own.")
            return draft.updated(replace(part, name=value))
        case DraftState() as state, "labels":
            return _relabelled(draft, state, value)
        case DraftObjective() as objective, "unit":
            return draft.updated(replace(objective, unit=value))
        case DraftObjective() as objective, "measure":
            return draft.updated(replace(objective, measure=value))
        case DraftObjective() as objective, "sense":
            return draft.updated(replace(objective, sense=edit.sense("value")))
        case DraftOutcome() as outcome, "probability":
            return draft.updated(replace(outcome, probability=value))
    raise InputError("That part is no longer in the drawing.")


def _relabelled(draft: Draft, state: DraftState, text: str) -> Draft:
    labels = tuple(dict.fromkeys(filter(None, map(str.strip, text.split(",")))))
    draft = draft.updated(replace(state, labels=labels))
    gone = set(state.labels).difference(*(other.labels for other in draft.states))
    return replace(draft, labels=tuple(dict.fromkeys(x for x in (*draft.labels, *labels) if x not in gone)))


def _set_reward(draft: Draft, edit: Fields) -> Draft:
    """Of one outcome, or of an action and so of all its outcomes."""
    objective, value = _find(draft, edit, "objective", DraftObjective).id, edit.text("value").strip()
    if isinstance(outcome := draft.parts.get(edit.id()), DraftOutcome):
        action = _paying_by_outcome(draft.action_of(outcome))
        outcomes = tuple(_paying(o, objective, value) if o.id == outcome.id else o for o in action.outcomes)
        return draft.updated(replace(action, outcomes=outcomes))
    return draft.updated(_all_paying(_find(draft, edit, "id", DraftAction), objective, value))


def _paying(part: Payer, objective: str, value: str) -> Payer:
    return replace(
        part, rewards={key: text for key, text in {**part.rewards, objective: value}.items() if text}
    )


def _all_paying(action: DraftAction, objective: str, value: str) -> DraftAction:
    if action.by_outcome:
        return replace(action, outcomes=tuple(_paying(o, objective, value) for o in action.outcomes))
    return _paying(action, objective, value)


def _paying_by_outcome(action: DraftAction) -> DraftAction:
    outcomes = tuple(replace(outcome, rewards=action.rewards_of(outcome)) for outcome in action.outcomes)
    return replace(action, outcomes=outcomes, rewards={}, by_outcome=True)


def _pay_by_outcome(draft: Draft, edit: Fields) -> Draft:
    return draft.updated(_paying_by_outcome(_find(draft, edit, "id", DraftAction)))


def _pay_by_action(draft: Draft, edit: Fields) -> Draft:
    """Where the outcomes differ, the action gets their mean."""
    action, rewards = _find(draft, edit, "id", DraftAction), {}
    for objective in draft.objectives:
        texts = [action.rewards_of(outcome).get(objective.id, "") for outcome in action.outcomes]
        if len(set(texts)) > 1:
            chances, place = (
                _known_chances(action),
                f"The reward {quoted(objective.name)} of {quoted(action.name)}",
            )
            texts = [
                exact_text(dot(chances, (entered_reward(t or "0", place) for t in texts)) / sum(chances))
            ]
        rewards[objective.id] = texts[0]
    outcomes = tuple(replace(outcome, rewards={}) for outcome in action.outcomes)
    paid = {objective: text for objective, text in rewards.items() if text}
    return draft.updated(replace(action, outcomes=outcomes, rewards=paid, by_outcome=False))


def _delete(draft: Draft, edit: Fields) -> Draft:
    """A part, and whatever cannot stand without it."""
    gone = edit.id()
    states = tuple(state for state in draft.states if state.id != gone)
    actions = (
        replace(
            action,
            outcomes=tuple(outcome for outcome in action.outcomes if gone not in (outcome.id, outcome.to)),
        )
        for action in draft.actions
        if gone not in (action.id, action.state)
    )
    return replace(
        draft,
        objectives=tuple(objective for objective in draft.objectives if objective.id != gone),
        states=states,
        actions=tuple(_all_paying(action, gone, "") for action in actions if action.outcomes),
        initial=draft.initial if draft.initial != gone else next((state.id for state in states), ""),
    )


def _split_evenly(draft: Draft, edit: Fields) -> Draft:
    action = _find(draft, edit, "id", DraftAction)
    return draft.updated(replace(action, outcomes=tuple(replace(o, probability="") for o in action.outcomes)))


def _known_chances(action: DraftAction) -> list[Fraction]:
    chances = [chance for chance in action.chances if chance is not None and chance >= 0]
    if len(chances) < len(action.outcomes) or not any(chances):
        raise InputError(f"Correct the probabilities of {quoted(action.name)} first.")
    return chances


def _rescale(draft: Draft, edit: Fields) -> Draft:
    action = _find(draft, edit, "id", DraftAction)
    chances = _known_chances(action)
    outcomes = tuple(
        replace(outcome, probability=outcome.probability and exact_text(chance / sum(chances)))
        for outcome, chance in zip(action.outcomes, chances, strict=True)
    )
    return draft.updated(replace(action, outcomes=outcomes))


def _merge_outcomes(draft: Draft, edit: Fields) -> Draft:
    action = _find(draft, edit, "id", DraftAction)
    totals: dict[Hashable, Fraction] = {}
    for outcome, chance in zip(action.outcomes, _known_chances(action), strict=True):
        totals[outcome.effect] = totals.get(outcome.effect, Fraction(0)) + chance
    first = {outcome.effect: outcome for outcome in reversed(action.outcomes)}
    outcomes = tuple(replace(first[key], probability=exact_text(total)) for key, total in totals.items())
    return draft.updated(replace(action, outcomes=outcomes))


def _set_source(draft: Draft, edit: Fields) -> Draft:
    """Give an action to the state of this name, which is added if it is new."""
    action = _find(draft, edit, "id", DraftAction)
    name = edit.text("value").strip()
    check_name(name, "A state")
    if action.name in [a.name for a in draft.actions if a is not action and draft.name_of(a.state) == name]:
        raise InputError(f"The state {quoted(name)} already has an action called {quoted(action.name)}.")
    return with_cells(draft, action.outcomes[0].id, STATE, [[name]] * len(action.outcomes))


_EDITS: dict[str, Callable[[Draft, Fields], Draft]] = {
    "add_state": _add_state,
    "add_action": _add_action,
    "add_loop": _add_loop,
    "add_outcome": _add_outcome,
    "add_objective": _add_objective,
    "move": _move,
    "set": _set,
    "set_reward": _set_reward,
    "pay_by_outcome": _pay_by_outcome,
    "pay_by_action": _pay_by_action,
    "set_source": _set_source,
    "delete": _delete,
    "split_evenly": _split_evenly,
    "rescale": _rescale,
    "merge_outcomes": _merge_outcomes,
    "tidy": lambda draft, _: tidied(draft),
    "set_target": lambda draft, edit: with_cells(
        draft, edit.id(), NEXT_STATE, [[edit.text("value").strip()]]
    ),
    "add_row": lambda draft, edit: with_cells(draft, "", STATE, [edit.texts("cells")]),
    "paste": lambda draft, edit: pasted(
        draft, edit.text("row"), int(edit.number("column")), edit.text("text")
    ),
}
