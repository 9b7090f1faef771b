"""Positions for states that nobody has placed by hand."""

from collections.abc import Container
from dataclasses import replace

from mdpviz.editing.draft import Draft
from mdpviz.figures.layout import tidy_positions

# The canvas writes rewards and probabilities between the states, so it needs more room than a chart.
STRETCH = 1.5


def tidied(draft: Draft, fixed: Container[str] = ()) -> Draft:
    """The states whose ids are in `fixed` hold still."""
    positions = tidy_positions(
        [state.id for state in draft.states],
        [(action.state, outcome.to) for action in draft.actions for outcome in action.outcomes],
        draft.initial,
        {state.id: (state.x, state.y) for state in draft.states if state.id in fixed},
    )
    stretch = 1.0 if any(state.id in fixed for state in draft.states) else STRETCH
    states = tuple(
        replace(state, x=positions[state.id][0] * stretch, y=positions[state.id][1] * stretch)
        for state in draft.states
    )
    return replace(draft, states=states)
