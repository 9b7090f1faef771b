"""Positions for states that nobody has placed by hand."""

from collections.abc import Container
from dataclasses import replace

from mdpviz.editing.draft import Draft
from mdpviz.figures.layout import tidy_positions


def tidied(draft: Draft, fixed: Container[str] = ()) -> Draft:
    """The states whose ids are in `fixed` hold still."""
    positions = tidy_positions(
        [state.id for state in draft.states],
        [(action.state, outcome.to) for action in draft.actions for outcome in action.outcomes],
        draft.initial,
        {state.id: (state.x, state.y) for state in draft.states if state.id in fixed},
    )
    states = tuple(replace(s, x=positions[s.id][0], y=positions[s.id][1]) for s in draft.states)
    return replace(draft, states=states)
