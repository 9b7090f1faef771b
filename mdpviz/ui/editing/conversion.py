"""From a Model to a draft and back, losing nothing."""

from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction

from mdpviz.formats.building.measures import with_measures, without_measures
from mdpviz.formats.building.transitions import Transition, actions_from_transitions
from mdpviz.formats.tables.cells import cell_number
from mdpviz.formats.tables.table import cell_text
from mdpviz.report.figures.layout import Point
from mdpviz.ui.editing.draft import Draft, DraftAction, DraftObjective, DraftOutcome, DraftState, new_id
from mdpviz.ui.editing.placement import in_pixels, tidied
from mdpviz.ui.editing.size import check_size
from solver.model import Model, Objective
from solver.model.building import Action, build_model
from solver.model.outcomes import count_entries, outcomes_of


def draft_of(model: Model) -> Draft:
    """Raises LimitError if the model is too large to draw."""
    model, measures = without_measures(model)
    check_size(model.n_states, count_entries(model), len(model.objectives), "It has")
    objectives = tuple(
        DraftObjective(new_id(), o.name, o.sense, o.unit, measures.get(o.name, "")) for o in model.objectives
    )
    positions = in_pixels(model.positions)
    states = tuple(_state(model, number, positions) for number in range(model.n_states))
    entries = outcomes_of(model, exact=True)
    probabilities = entries.probabilities.tolist()
    rewards = [
        {o.id: cell_text(reward) for o, reward in zip(objectives, row, strict=True) if reward}
        for row in entries.rewards.tolist()
    ]
    actions = []
    for action, name in enumerate(model.action_names):
        own = range(entries.start[action], entries.start[action + 1])
        by_outcome = any(rewards[entry] != rewards[own[0]] for entry in own)
        # An even split stays automatic, so that it adapts to one more outcome.
        even = len({probabilities[outcome] for outcome in own}) == 1
        outcomes = tuple(
            DraftOutcome(
                new_id(),
                states[entries.successors[entry]].id,
                "" if even else cell_text(probabilities[entry]),
                rewards[entry] if by_outcome else {},
            )
            for entry in own
        )
        state, paid = states[model.state_of_action[action]].id, {} if by_outcome else rewards[own[0]]
        actions.append(DraftAction(new_id(), name, state, outcomes, paid, by_outcome))
    initial = states[model.initial].id
    draft = Draft(
        objectives, states, tuple(actions), initial, model.name, model.description, tuple(model.labels)
    )
    return tidied(draft, fixed={state.id for state in states if state.name in model.positions})


def _state(model: Model, number: int, positions: Mapping[str, Point]) -> DraftState:
    name = model.state_names[number]
    x, y = positions.get(name, (0, 0))
    labels = tuple(label for label, members in model.labels.items() if members[number])
    return DraftState(new_id(), name, float(x), float(y), labels)


def model_of(draft: Draft) -> Model:
    """The model of a draft that has no blocking problem."""
    model = build_model(
        draft.name_of(draft.initial),
        [Objective(objective.name, objective.sense, objective.unit) for objective in draft.objectives],
        [_action(draft, action) for action in draft.actions],
        states=[state.name for state in draft.states],
        name=draft.name,
        description=draft.description,
        positions={state.name: (state.x, state.y) for state in draft.states},
        labels={label: [s.name for s in draft.states if label in s.labels] for label in draft.labels},
    )
    return with_measures(model, {objective.name: objective.measure for objective in draft.objectives})


def _action(draft: Draft, action: DraftAction) -> Action:
    if action.by_outcome:
        rows = (
            Transition(
                "The drawing",
                draft.name_of(action.state),
                action.name,
                draft.name_of(outcome.to),
                chance or Fraction(0),
                [cell_number(outcome.rewards.get(o.id) or "0", "A reward") for o in draft.objectives],
            )
            for outcome, chance in zip(action.outcomes, action.chances, strict=True)
        )
        return actions_from_transitions(rows, [Objective(o.name) for o in draft.objectives])[0]
    to: dict[str, Fraction] = defaultdict(Fraction)
    for outcome, chance in zip(action.outcomes, action.chances, strict=True):
        to[draft.name_of(outcome.to)] += chance or 0
    rewards = {
        draft.name_of(objective): cell_number(text, "A reward")
        for objective, text in action.rewards.items()
        if text
    }
    return Action(draft.name_of(action.state), action.name, to, rewards)
