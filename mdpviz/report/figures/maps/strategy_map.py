"""The strategy over two variables as a map, with arrows on a grid, and over one as a step chart."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mdpviz.analysis.frequencies import NEGLIGIBLE, ActionFrequencies, action_kinds
from mdpviz.report.figures.graph_traces import shortened
from mdpviz.report.figures.maps import hovers, tiles
from mdpviz.report.figures.maps.grid import Grid
from mdpviz.report.figures.maps.tiles import Box, Trace
from mdpviz.report.figures.maps.view import Cells, View, is_numbered_grid
from mdpviz.report.figures.style import palette, translucent
from solver.arrays import BoolArray

NEVER, MIXES, TIME, CHANGED = "never visited", "mixes actions", "share of time", "differs from pinned"
UNVISITED_BEST = "best from there"
# A thinner slice of a cell would not show.
_THINNEST = 0.02
_MOST_STEPS = 24


@dataclass(frozen=True, eq=False)
class Picture:
    figure: dict[str, Any]
    notes: list[str]
    """What a reader needs to know besides the legend."""


@dataclass(frozen=True, eq=False)
class BestMoves:
    """For a run that begins in a state which the strategy never visits."""

    actions: BoolArray
    aim: str
    """What they are best for, such as "the least total time"."""


class StrategyMap:
    def __init__(self, frequencies: ActionFrequencies, view: View, dark: bool = False) -> None:
        self.frequencies, self.dark, self.colours = frequencies, dark, palette(dark)
        self.cells = cells = Cells(frequencies.model, view)
        self.flat, self.grid = len(view.axes) == 2, Grid.of(frequencies.model, cells, dark)
        self.sizes, self.time = cells.sum(np.ones(frequencies.model.n_states)), cells.sum(frequencies.time)
        self.visited = cells.sum(frequencies.visited) > 0
        self.names, kinds = action_kinds(frequencies.model)
        owner = frequencies.model.state_of_action
        weights = frequencies.chances * frequencies.weight[owner] * (cells.of_state[owner] >= 0)
        most = tiles.MOST_NAMED if self.flat else _MOST_STEPS
        self.shares = tiles.shares_by_kind(cells.of_state[owner], kinds, weights, cells.count, most)
        # With few actions each keeps its row, played or not, so that the steps move and the axis does not.
        self.steps = list(range(len(self.names)) if len(self.names) <= tiles.MOST_NAMED else self.shares)
        self.steps = self.steps or [-1]

    def box(self, cell: int) -> Box:
        row, column = divmod(cell, self.cells.columns)
        return column - 0.5, row - 0.5, column + 0.5, (row + 0.5 if self.flat else len(self.steps) - 0.5)

    def box_of(self, state: int) -> Box | None:
        if self.grid:
            return self.grid.box_of(state)
        cell = int(self.cells.of_state[state])
        return self.box(cell) if cell >= 0 else None

    def _boxes(self, chosen: np.ndarray) -> list[Box]:
        return [*map(self.box, np.flatnonzero(chosen).tolist())]

    def _name(self, kind: int) -> str:
        return self.names[kind] if kind >= 0 else tiles.OTHERS

    def picture(
        self,
        losses: hovers.Losses | None = None,
        pinned: ActionFrequencies | None = None,
        best: BestMoves | None = None,
    ) -> Picture:
        cells, colours = self.cells, self.colours
        changed = cells.sum(self.frequencies.differs_from(pinned)) > 0 if pinned else None
        if self.grid:
            faint, notes = self._faint_arrows(self.grid, best) if best else ([], [])
            figure = self._world(self.grid, self._hovers(losses, pinned), changed, faint)
            return Picture(figure, [*self._notes(changed), *notes])
        traces = self._tiles(changed) if self.flat else self._steps()
        if never := self._boxes((self.sizes > 0) & ~self.visited):
            traces.append(tiles.filled(NEVER, never, translucent(colours.muted, 0.22)))
        if self.flat:
            line = {"color": colours.background, "width": min(3, 16 / max(cells.columns, cells.rows))}
            traces.append(tiles.borders(cells.columns, cells.rows, line))
        if changed is None:
            traces += tiles.framed(MIXES, self._boxes(cells.sum(self.frequencies.mixes) > 0), colours.ink)
        else:
            traces += tiles.framed(CHANGED, self._boxes(changed), colours.no)
        texts, axes = self._hovers(losses, pinned), cells.view.axes
        layout = {"xaxis": tiles.category_axis(axes[0].variable, cells.ticks[0])}
        if self.flat:
            traces += [self._dots(colours.ink, 0.8), tiles.pointable(cells.in_rows(texts))]
            layout = tiles.plane(cells)
        else:
            traces += [*self._bars(texts, pinned), tiles.pointable([texts], y=[-0.5, len(self.steps) - 0.5])]
            names = [shortened(self._name(kind), 18) for kind in self.steps]
            layout["yaxis"] = tiles.category_axis("", names, _MOST_STEPS + 1) | {"domain": [0.34, 1]}
            layout["yaxis2"] = {"domain": [0, 0.27], "title": {"text": "time"}, "tickformat": ".3~%"}
            layout["xaxis"]["anchor"] = "y2"
        return Picture(tiles.figure(traces, self.dark, **layout), self._notes(changed))

    def _faint_arrows(self, grid: Grid, best: BestMoves) -> tuple[list[Trace], list[str]]:
        """Only in cells that no run enters, so that they never mix with the strategy's own."""
        cells = self.cells.of_state[self.frequencies.model.state_of_action]
        shown = best.actions & (cells >= 0) & ~self.visited[cells]
        if self.cells.in_blocks or not (arrows := grid.arrows.faint(UNVISITED_BEST, shown.astype(float))):
            return [], []
        return arrows, [f"A faint arrow is the move to make if a run began there, for {best.aim}."]

    def _world(
        self, grid: Grid, texts: list[str | None], changed: np.ndarray | None, faint: list[Trace]
    ) -> dict[str, Any]:
        frequencies, colours, squares = self.frequencies, self.colours, grid.squares
        unseen = (squares.sum(~frequencies.visited) > 0) & (squares.sum(frequencies.visited) == 0)
        never = grid.boxes(unseen)
        traces = [tiles.filled(NEVER, never, translucent(colours.muted, 0.13))] * bool(never)
        traces += [*grid.lines(), *grid.ground(), self._dots(colours.muted, 0.22), *faint]
        traces += grid.arrows.traces(
            frequencies.chances * frequencies.weight[frequencies.model.state_of_action]
        )
        if changed is not None:
            traces += tiles.framed(CHANGED, self._boxes(changed), colours.no)
        traces.append(tiles.pointable(self.cells.in_rows(texts)))
        return tiles.figure(traces, self.dark, **grid.squared(tiles.plane(self.cells)))

    def _tiles(self, changed: np.ndarray | None) -> list[Trace]:
        """A cell is sliced in proportion to its actions. Beside a pinned strategy, what is the same fades."""
        traces, before = [], np.zeros(self.cells.count)
        for kind, shares in self.shares.items():
            boxes: dict[bool, list[Box]] = {True: [], False: []}
            for cell in np.flatnonzero(shares > _THINNEST).tolist():
                left, bottom, _, top = self.box(cell)
                start, end = (round(left + before[cell] + part, 3) for part in (0, shares[cell]))
                boxes[changed is None or bool(changed[cell])].append((start, bottom, end, top))
            before += shares
            for strong, own in boxes.items():
                if own:
                    trace = tiles.action_tiles(self._name(kind), kind, own, self.dark, 1 if strong else 0.4)
                    traces.append(trace | {"showlegend": strong or not boxes[True]})
        return traces

    def _steps(self) -> list[Trace]:
        traces = []
        for row, kind in enumerate(self.steps):
            shares = self.shares.get(kind, np.zeros(0))
            boxes = [
                (cell - 0.5, row - 0.42, cell + 0.5, round(row - 0.42 + 0.84 * shares[cell], 3))
                for cell in np.flatnonzero(shares > _THINNEST).tolist()
            ]
            traces.append(
                tiles.action_tiles(self._name(kind), kind, boxes, self.dark, 1.25) | {"showlegend": False}
            )
        return traces

    def _dots(self, colour: str, opacity: float) -> Trace:
        cells, longest = self.cells, max(self.time.max(), NEGLIGIBLE)
        widest = min(0.8 * tiles.cell_pixels(cells.columns, cells.rows), 36 if self.grid else 30)
        diameters = widest * np.sqrt(self.time / longest)
        shown = np.flatnonzero((diameters > 0.8) & (self.time > NEGLIGIBLE))
        marker = {"size": diameters[shown].round(1).tolist(), "color": colour, "opacity": opacity}
        return {
            "type": "scatter",
            "name": TIME,
            "x": (shown % cells.columns).tolist(),
            "y": (shown // cells.columns).tolist(),
            "mode": "markers",
            "marker": marker | {"line": {"width": 0}},
            "hoverinfo": "skip",
        }

    def _bars(self, texts: list[str | None], pinned: ActionFrequencies | None) -> list[Trace]:
        bars: Trace = {"type": "bar", "name": TIME, "y": self.time.tolist(), "yaxis": "y2"}
        bars |= {"marker": {"color": self.colours.muted}, "hovertext": texts, "hoverinfo": "text"}
        if pinned is None:
            return [bars]
        line = {"color": self.colours.no, "shape": "hvh", "width": 1.5}
        before = {"type": "scatter", "name": "pinned", "y": self.cells.sum(pinned.time).tolist()}
        return [bars, before | {"yaxis": "y2", "mode": "lines", "line": line, "hoverinfo": "skip"}]

    def _hovers(self, losses: hovers.Losses | None, pinned: ActionFrequencies | None) -> list[str | None]:
        cells, frequencies = self.cells, self.frequencies
        busiest = np.full(cells.count, -1)
        by_weight = cells.states[np.argsort(-frequencies.weight[cells.states], kind="stable")]
        occupied, first = np.unique(cells.of_state[by_weight], return_index=True)
        busiest[occupied] = by_weight[first]
        texts: list[str | None] = [None] * cells.count
        for cell, state in zip(occupied.tolist(), busiest[occupied].tolist(), strict=True):
            lines = [hovers.state_heading(frequencies.model.state_names[state])]
            lines += self.grid.label_line(state) if self.grid else []
            lines += [hovers.time_words(frequencies.time[state], frequencies.visited[state])]
            lines += hovers.action_lines(frequencies, state, losses)
            lines += [hovers.pinned_line(pinned, state)] if pinned else []
            if self.sizes[cell] > 1:
                lines = self._summary(cell) + ["", "Its busiest state:", *lines] * bool(self.visited[cell])
            texts[cell] = "<br>".join(lines)
        return texts

    def _summary(self, cell: int) -> list[str]:
        played = sorted(
            ((-shares[cell], kind) for kind, shares in self.shares.items() if shares[cell] > 1e-4)
        )
        return [
            hovers.state_heading(self.cells.name(cell)),
            f"{self.sizes[cell]:,.0f} states; {hovers.time_words(self.time[cell], self.visited[cell])}",
            *(hovers.share_line(self._name(kind), -share) for share, kind in played[:4]),
        ]

    def _notes(self, changed: np.ndarray | None) -> list[str]:
        outside, model = 1 - self.time.sum(), self.frequencies.model
        if self.grid and is_numbered_grid(model):
            outside -= self.frequencies.time[list(model.valuations.odd_states.values())].sum()
        blocks = self.grid is not None and self.cells.in_blocks
        notes = {
            "No state has these values.": not self.sizes.any(),
            "A cell with several states is divided by how often each action is played there.": (
                self.sizes.max() > 1 and not blocks
            ),
            "An arrow is the commonest move in a block of squares. Narrow the axes to see each.": blocks,
            "This strategy has memory: the map shows what it plays in the long run.": (
                len(self.frequencies.strategy.memory) > 1
            ),
            f"Runs spend {hovers.percent(outside)} of their time outside this view.": outside > 1e-4,
            "The two play alike wherever both come.": changed is not None and not changed.any(),
        }
        return [note for note, holds in notes.items() if holds]
