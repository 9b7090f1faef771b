"""The states where runs spend their time, by name, each with what is played there."""

import numpy as np

from mdpviz.analysis.frequencies import ActionFrequencies, action_kinds
from mdpviz.report.figures.maps import hovers, tiles
from mdpviz.report.figures.maps.strategy_map import CHANGED, Picture
from mdpviz.report.figures.maps.tiles import Box
from mdpviz.report.figures.state_labels import short_names
from mdpviz.report.figures.style import palette
from mdpviz.report.wording.quantities import counted
from solver.arrays import entries_of

MOST_STATES = 15


class BusiestStates:
    def __init__(self, frequencies: ActionFrequencies, dark: bool = False) -> None:
        self.frequencies, self.dark = frequencies, dark
        order = np.argsort(-frequencies.time.round(12), kind="stable")[:MOST_STATES]
        self.states = order[frequencies.time[order] > frequencies.time.max() / 1000][::-1]
        self.time = frequencies.time[self.states]

    def box(self, row: int, start: float = 0, end: float = 1) -> Box:
        return 100 * self.time[row] * start, row - 0.4, 100 * self.time[row] * end, row + 0.4

    def box_of(self, state: int) -> Box | None:
        rows = np.flatnonzero(self.states == state)
        return self.box(int(rows[0])) if len(rows) else None

    def picture(
        self, losses: hovers.Losses | None = None, pinned: ActionFrequencies | None = None
    ) -> Picture:
        frequencies, model, states = self.frequencies, self.frequencies.model, self.states.tolist()
        names, kinds = action_kinds(model)
        actions, counts = entries_of(model.action_start, self.states)
        rows = np.repeat(np.arange(len(states)), counts)
        traces, before = [], np.zeros(len(states))
        for kind, shares in tiles.shares_by_kind(
            rows, kinds[actions], frequencies.chances[actions], len(states)
        ).items():
            boxes = [self.box(r, before[r], before[r] + shares[r]) for r in np.flatnonzero(shares).tolist()]
            traces.append(
                tiles.action_tiles(names[kind] if kind >= 0 else tiles.OTHERS, kind, boxes, self.dark)
            )
            before += shares
        if pinned:
            changed = np.flatnonzero(frequencies.differs_from(pinned)[self.states]).tolist()
            traces += tiles.framed(CHANGED, [*map(self.box, changed)], palette(self.dark).no)
        texts: list[list[str | None]] = []
        for state in states:
            lines = [hovers.state_heading(model.state_names[state])]
            lines += [hovers.time_words(frequencies.time[state], True)]
            lines += hovers.action_lines(frequencies, state, losses)
            texts.append(["<br>".join(lines + ([hovers.pinned_line(pinned, state)] if pinned else []))])
        longest = 105 * float(self.time.max())
        traces.append(tiles.pointable(texts, x=[0, longest]))
        labels, key = short_names([model.state_names[state] for state in states], 40)
        figure = tiles.figure(
            traces,
            self.dark,
            xaxis={"title": {"text": "share of time"}, "ticksuffix": "%", "range": [0, longest]},
            yaxis=tiles.category_axis("", labels, MOST_STATES),
        )
        note = (
            f"Runs spend {hovers.percent(self.time.sum())} of their time in {len(states)} of the "
            f"{counted(model.n_states, 'state')}."
        )
        return Picture(figure, [note] + [f"States are given as {key}."] * bool(key))
