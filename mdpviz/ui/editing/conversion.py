"""From a Model to a draft and back, losing nothing."""

from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction

from mdpviz.formats.building.measures import with_measures, without_measures
from mdpviz.formats.tables.cells import cell_number
from mdpviz.formats.tables.table import cell_text
from mdpviz.report.figures.layout import Point
from mdpviz.ui.editing.draft import Draft, DraftAction, DraftObjective, DraftOutcome, DraftState, new_id
from mdpviz.ui.editing.placement import in_pixels, tidied
from mdpviz.ui.editing.size import check_size
from solver.model import Model, Objective
from solver.model.building import Action, build_model


def draft_of(model: Model) -> Draft:
    """Raises LimitError if the model is too large to draw."""
    model, measures = without_measures(model)
    check_size(model.n_states, model.n_transitions, len(model.objectives), "It has")
    objectives = tuple(
        DraftObjective(new_id(), o.name, o.sense, o.unit, measures.get(o.name, "")) for o in model.objectives
    )
    positions = in_pixels(model.positions)
    states = tuple(_state(model, number, positions) for number in range(model.n_states))
    probabilities, rewards = (array.tolist() for array in model.numbers(exact=True))
    actions = []
    for action, name in enumerate(model.action_names):
        # An even split stays automatic, so that it adapts to one more outcome.
        even = len({probabilities[outcome] for outcome in model.outcomes_of(action)}) == 1
        outcomes = tuple(
            DraftOutcome(
                new_id(), states[model.successors[o]].id, "" if even else cell_text(probabilities[o])
            )
            for o in model.outcomes_of(action)
        )
        paid = {
            o.id: cell_text(reward) for o, reward in zip(objectives, rewards[action], strict=True) if reward
        }
        actions.append(DraftAction(new_id(), name, states[model.state_of_action[action]].id, outcomes, paid))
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
    to: dict[str, Fraction] = defaultdict(Fraction)
    for outcome, chance in zip(action.outcomes, action.chances, strict=True):
        to[draft.name_of(outcome.to)] += chance or 0
    rewards = {
        draft.name_of(objective): cell_number(text, "A reward")
        for objective, text in action.rewards.items()
        if text
    }
    return Action(draft.name_of(action.state), action.name, to, rewards)
