"""The values of states over two variables as colours and numbers, and over one as a line."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mdpviz.report.figures.graph_traces import shortened
from mdpviz.report.figures.maps import hovers, tiles
from mdpviz.report.figures.maps.arrows import lettering
from mdpviz.report.figures.maps.grid import Grid
from mdpviz.report.figures.maps.strategy_map import Picture
from mdpviz.report.figures.maps.tiles import Trace
from mdpviz.report.figures.maps.view import Cells, View
from mdpviz.report.figures.style import palette, plain, translucent
from mdpviz.report.wording.values import brief
from solver.arrays import BoolArray, FloatArray
from solver.model import Model

VALUES, NUMBERS = "values", "numbers"
# With more cells than this along a side, there is no room for a number in each.
_MOST_WITH_NUMBERS = 14


@dataclass(frozen=True, eq=False)
class ValueLayer:
    """One number for each state and action of the model. Only those of the `known` states count."""

    name: str
    known: BoolArray
    of_states: FloatArray
    of_actions: FloatArray
    best: BoolArray
    """The actions of one optimal strategy."""
    error: float

    def text(self, value: float, digits: int = 4) -> str:
        return brief(value, digits, self.error)


class ValueMap:
    def __init__(self, model: Model, layer: ValueLayer, view: View, dark: bool = False) -> None:
        self.model, self.layer, self.dark, self.colours = model, layer, dark, palette(dark)
        self.cells = Cells(model, view)
        self.grid = Grid.of(model, self.cells, dark)
        self.finite = layer.known & np.isfinite(layer.of_states)
        self.sizes = self.cells.sum(layer.known)

    def means(self, cells: Cells) -> FloatArray:
        """Over the states whose value is finite. NaN where there is none."""
        counts = cells.sum(self.finite)
        return cells.sum(np.where(self.finite, self.layer.of_states, 0)) / np.where(
            counts > 0, counts, np.nan
        )

    def picture(self) -> Picture:
        notes = {
            "No state has these values.": not self.sizes.any(),
            "A cell with several states shows the mean of their finite values.": self.sizes.max() > 1,
            "The arrows are one optimal strategy.": self.grid is not None,
            "What a cell pays comes on entering it, so it is no part of that cell's own value.": (
                self.grid is not None and any(self.grid.paying().values())
            ),
        }
        figure = self._plane() if len(self.cells.view.axes) == 2 else self._line()
        return Picture(figure, [note for note, holds in notes.items() if holds])

    def _line(self) -> dict[str, Any]:
        cells = self.cells
        trace = {"type": "scatter", "name": VALUES, "mode": "lines+markers", "showlegend": False}
        trace |= {"y": _listed(self.means(cells)), "hovertext": self._hovers(), "hoverinfo": "text"}
        across = tiles.category_axis(cells.view.axes[0].variable, cells.ticks[0])
        return tiles.figure([trace], self.dark, xaxis=across, yaxis={"title": {"text": self.layer.name}})

    def _plane(self) -> dict[str, Any]:
        cells, grid = self.cells, self.grid
        numbered = max(cells.columns, cells.rows) <= _MOST_WITH_NUMBERS
        traces, layout = [self._colours(grid.squares if grid else cells)], tiles.plane(cells)
        if grid:
            traces += [*grid.lines(), *grid.ground(tinted=False)]
            size, lift = (0.6, 0.02 * grid.upward) if numbered else (1, 0)
            arrows = grid.arrows.traces(self.layer.best.astype(float), False, size, lift)
            # An edge of ink keeps a coloured arrow apart from the colour beneath it.
            traces += [own | {"line": own["line"] | {"color": self.colours.ink}} for own in arrows]
            layout = grid.squared(layout)
        else:
            line = {"color": translucent(self.colours.muted, 0.2), "width": 0.6}
            traces.append(tiles.borders(cells.columns, cells.rows, line))
        traces += [self._numbers(numbered), tiles.pointable(cells.in_rows(self._hovers()))]
        return tiles.figure(traces, self.dark, **layout)

    def _colours(self, squares: Cells) -> Trace:
        means = self.means(squares)
        wide, tall = (own / block for own, block in zip(squares.widths, self.cells.widths, strict=True))
        trace: Trace = {"type": "heatmap", "name": VALUES, "z": squares.in_rows(_listed(means))}
        trace |= {"x0": wide / 2 - 0.5, "dx": wide, "y0": tall / 2 - 0.5, "dy": tall, "hoverinfo": "skip"}
        found = means[np.isfinite(means)]
        # Rounding must not be stretched over the whole scale.
        if not len(found) or np.ptp(found) <= 2 * self.layer.error + 1e-12 * abs(found).max():
            level = float(found[0]) if len(found) else 0
            trace |= {"zmin": level - abs(level) - 1, "zmax": level + abs(level) + 1, "showscale": False}
        bar = {"title": {"text": self.layer.name}, "thickness": 10, "outlinewidth": 0, "len": 0.8}
        # The lowest value must not look like a cell that is no state.
        scale = [[0, translucent(self.colours.curve, 0.12)], [1, self.colours.sequential[-1][1]]]
        return trace | {"colorscale": scale, "colorbar": bar | {"y": 1, "yanchor": "top"}}

    def _numbers(self, all_of_them: bool) -> Trace:
        """A cell without a finite value has no colour, so it always gets its sign."""
        cells, means = self.cells, self.means(self.cells)
        endless = (self.sizes > 0) & np.isnan(means)
        with np.errstate(invalid="ignore"):
            means[endless] = cells.sum(np.where(self.layer.known, self.layer.of_states, 0))[endless]
        shown = np.flatnonzero(self.sizes > 0 if all_of_them else endless)
        rows, columns = np.divmod(shown, cells.columns)
        drop = 0.32 * self.grid.upward if self.grid and all_of_them else 0
        few = max(cells.columns, cells.rows) <= 8
        texts = [self.layer.text(value, 3 if few else 2) for value in means[shown].tolist()]
        height = 0.9 if not all_of_them else 0.27 if few else 0.33
        return lettering(NUMBERS, columns + 1j * (rows - drop), texts, height, self.colours.ink, cells)

    def _hovers(self) -> list[str | None]:
        cells, layer, model = self.cells, self.layer, self.model
        states = cells.states[layer.known[cells.states]]
        occupied, first = np.unique(cells.of_state[states], return_index=True)
        means, texts = self.means(cells), list[str | None]([None] * cells.count)
        for cell, state in zip(occupied.tolist(), states[first].tolist(), strict=True):
            lines = [hovers.state_heading(model.state_names[state])]
            lines += self.grid.label_line(state) if self.grid else []
            lines += [f"{layer.name}: {layer.text(layer.of_states[state], 6)}"]
            own = model.actions_of(state)
            for action in sorted(own, key=lambda action: not layer.best[action])[: hovers.MOST_ACTIONS]:
                name, value = plain(shortened(model.action_names[action], 40)), layer.of_actions[action]
                lines.append(f"{name}: {layer.text(value, 6)}{' (best)' if layer.best[action] else ''}")
            lines += [f"and {len(own) - hovers.MOST_ACTIONS:,} more"] * (len(own) > hovers.MOST_ACTIONS)
            if self.sizes[cell] > 1:
                mean = f"; mean {layer.name} {layer.text(means[cell])}" * bool(np.isfinite(means[cell]))
                summary = f"{self.sizes[cell]:,.0f} states{mean}"
                lines = [hovers.state_heading(cells.name(cell)), summary, "", "The first of them:", *lines]
            texts[cell] = "<br>".join(lines)
        return texts


def _listed(values: FloatArray) -> list[float | None]:
    return [None if np.isnan(value) else float(f"{value:.7g}") for value in values.tolist()]
