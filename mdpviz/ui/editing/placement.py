"""Positions for states that nobody has placed by hand."""

import math
from collections.abc import Container, Mapping
from dataclasses import replace

from mdpviz.report.figures.layout import SPACING, Point, tidy_positions
from mdpviz.ui.editing.draft import Draft

# The canvas writes rewards and probabilities between the states, so it needs more room than a chart.
STRETCH = 1.5
STATE_WIDTH, FARTHEST = 52, 1e6


def in_pixels(positions: Mapping[str, Point]) -> Mapping[str, Point]:
    """A file's positions as they are, unless they are plainly in another unit: then only the shape stays."""
    if not positions:
        return positions
    xs, ys = zip(*positions.values(), strict=True)
    left, top = min(xs), min(ys)
    extent = max(max(xs) - left, max(ys) - top)
    if not 0 < extent < STATE_WIDTH and max(map(abs, xs + ys)) <= FARTHEST:
        return positions
    size = SPACING * STRETCH * math.sqrt(len(positions))
    extent = extent or 1
    return {
        name: ((x - left) / extent * size, (y - top) / extent * size) for name, (x, y) in positions.items()
    }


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
