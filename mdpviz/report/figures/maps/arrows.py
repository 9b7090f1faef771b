"""Actions as arrows in the cells of a grid. They are shapes in the grid's units, so they grow with a zoom."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mdpviz.analysis.frequencies import action_kinds
from mdpviz.report.figures.graph_traces import shortened
from mdpviz.report.figures.maps import tiles
from mdpviz.report.figures.maps.moves import NO_HEADING, Moves
from mdpviz.report.figures.maps.tiles import Trace
from mdpviz.report.figures.maps.view import Cells
from mdpviz.report.figures.style import palette, plain, translucent
from solver.arrays import FloatArray, IntArray
from solver.model import Model

CHANCES = "chances"
Points = NDArray[np.complex128]
# Points are complex numbers, so that a product turns a shape. This one points along the real axis.
_ARROW = np.array([-1 + 0.13j, 0.15 + 0.13j, 0.15 + 0.55j, 1, 0.15 - 0.55j, 0.15 - 0.13j, -1 - 0.13j])
_DART = np.array([-0.8 + 0.7j, 1, -0.8 - 0.7j, -0.35])
_SQUARE = 0.36 * np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j])
_DIAMOND = 0.6 * np.array([1, 1j, -1, -1j])
_STAYS, _ELSEWHERE = NO_HEADING, 9
_RAREST = 0.005
# With more cells than this along a side, an arrow's shaft would be under a pixel wide.
_MOST_WITH_SHAFTS = 16


@dataclass(frozen=True, eq=False)
class Played:
    """An entry for each cell, way and kind of action, in that order, with its share of the cell."""

    cells: IntArray
    ways: IntArray
    kinds: IntArray
    shares: FloatArray

    def only(self, kept: NDArray) -> "Played":
        return Played(self.cells[kept], self.ways[kept], self.kinds[kept], self.shares[kept])


class Arrows:
    def __init__(self, model: Model, moves: Moves, cells: Cells, dark: bool) -> None:
        self.model, self.cells, self.colours = model, cells, palette(dark)
        self.names, self.kinds = action_kinds(model)
        self.ways = np.where((moves.codes == _STAYS) & ~moves.stays, _ELSEWHERE, moves.codes)
        self.stuck = np.logical_and.reduceat(moves.stays, model.action_start[:-1])
        self.rivals = self._rivals()

    def _rivals(self) -> IntArray:
        """For each kind, how many earlier kinds go the same way from one state. Those need another look."""
        owner, rivals = self.model.state_of_action, np.zeros(len(self.names), dtype=np.int64)
        free = np.flatnonzero(~self.stuck[owner])
        places = owner[free].astype(np.int64) * 10 + self.ways[free]
        order = np.lexsort((self.kinds[free], places))
        np.maximum.at(rivals, self.kinds[free][order], _position_in_run(places[order]))
        return rivals

    def played(self, weights: FloatArray) -> Played:
        """From a weight for each action. A block of several squares keeps only its commonest move."""
        owner, count = self.model.state_of_action, len(self.names)
        places = self.cells.of_state[owner]
        shown = np.flatnonzero((weights > 0) & (places >= 0) & ~self.stuck[owner])
        keys = (places[shown] * 10 + self.ways[shown]) * count + self.kinds[shown]
        keys, merged = np.unique(keys, return_inverse=True)
        cells, sums = keys // (10 * count), np.bincount(merged, weights[shown])
        found = Played(cells, keys // count % 10, keys % count, sums / np.bincount(cells, sums)[cells])
        if self.cells.in_blocks:
            order = np.lexsort((-found.shares, cells))
            return found.only(order[_position_in_run(cells[order]) == 0])
        return found.only(found.shares >= _RAREST)

    def traces(
        self, weights: FloatArray, chances: bool = True, size: float = 1, lift: float = 0
    ) -> list[Trace]:
        """`size` and `lift` shrink the arrows and move them up in their cells, to leave room for a text."""
        played, cells = self.played(weights), self.cells
        centres = played.cells % cells.columns + 1j * (played.cells // cells.columns + lift)
        headed = ~np.isin(played.ways, (_STAYS, _ELSEWHERE))
        turns = np.where(headed, played.ways // 3 - 1 + 1j * (played.ways % 3 - 1), 1)
        turns = turns / abs(turns)
        # Several ways start from the cell's middle, and several kinds that go one way lie side by side.
        places = played.cells * 10 + played.ways
        _, of_place, abreast = np.unique(places, return_inverse=True, return_counts=True)
        side = _position_in_run(places) - (abreast[of_place] - 1) / 2
        alone = np.bincount(played.cells)[played.cells] == 1
        one_way = np.bincount(played.cells)[played.cells] == abreast[of_place]
        shafts = max(cells.columns, cells.rows) <= _MOST_WITH_SHAFTS
        lengths = size * np.where(alone, 0.3 if shafts else 0.34, 0.21)
        middles = centres + size * turns * (0.25 * (headed & ~one_way) + 0.26j * side)
        traces = []
        kinds = played.kinds if len(self.names) <= tiles.MOST_NAMED else np.full(len(places), -1)
        for kind in np.unique(kinds).tolist():
            shapes = ((_ARROW if shafts else _DART, headed), (_SQUARE, played.ways == _STAYS))
            outlines = [
                middles[own, None] + (lengths * turns)[own, None] * shape
                for shape, chosen in (*shapes, (_DIAMOND, played.ways == _ELSEWHERE))
                if (own := chosen & (kinds == kind)).any()
            ]
            traces.append(self._trace(kind, outlines, bool(headed[kinds == kind].all())))
        if chances and not alone.all():
            beside = np.where(side == 0, -0.22j, 0.22j * np.sign(side))
            spots = np.where(headed | (side != 0), middles + turns * beside, centres - 0.27 - 0.25j)
            texts = [f"{min(share, 0.99):.0%}" for share in played.shares[~alone].tolist()]
            traces.append(lettering(CHANCES, spots[~alone], texts, 0.21, self.colours.ink, cells))
        return traces

    def faint(self, name: str, weights: FloatArray) -> list[Trace]:
        """Smaller, pale and all alike, for moves that are not the strategy's."""
        if not (traces := self.traces(weights, chances=False, size=0.8)):
            return []
        colour = translucent(self.colours.ink, 0.33)
        points = {axis: [value for trace in traces for value in trace[axis]] for axis in "xy"}
        look = {"fillcolor": colour, "line": {"color": colour, "width": 0, "simplify": False}}
        return [traces[0] | points | look | {"name": name, "showlegend": False}]

    def _trace(self, kind: int, outlines: list[Points], headed: bool) -> Trace:
        """Where a direction says which action it is, the arrows need neither colours nor a legend."""
        colours, told_apart = self.colours, kind >= 0 and self.rivals.any()
        colour = colours.categorical[kind % len(colours.categorical)] if told_apart else colours.ink
        rival = int(self.rivals[kind]) if told_apart else 0
        x: list[float | None] = []
        y: list[float | None] = []
        for shapes in outlines:
            for across, up in zip(shapes.real.round(2).tolist(), shapes.imag.round(2).tolist(), strict=True):
                x += [*across, across[0], None]
                y += [*up, up[0], None]
        line = {"color": colour, "width": 1.5 if rival else 0.5, "simplify": False}
        trace = {"type": "scatter", "name": plain(shortened(self.names[kind], 24)) if kind >= 0 else "moves"}
        return trace | {
            "x": x,
            "y": y,
            "mode": "lines",
            "line": line | {"dash": "dot" if rival > 1 else "solid"},
            "fill": "toself",
            "fillcolor": translucent(colour, 0.08) if rival else colour,
            "hoverinfo": "skip",
            "showlegend": bool(told_apart or (kind >= 0 and not headed)),
        }


def _position_in_run(ordered: IntArray) -> IntArray:
    """How many equal entries come before each."""
    return np.arange(len(ordered)) - np.searchsorted(ordered, ordered)


def lettering(name: str, spots: Points, texts: list[str], height: float, colour: str, cells: Cells) -> Trace:
    """Texts `height` cells tall. The page sizes them as it zooms; elsewhere they keep this first guess."""
    size = min(14, height * tiles.cell_pixels(cells.columns, cells.rows))
    return {
        "type": "scatter",
        "name": name,
        "x": spots.real.round(2).tolist(),
        "y": spots.imag.round(2).tolist(),
        "text": texts,
        "mode": "text",
        "textfont": {"color": colour, "size": max(size, 1)},
        "visible": size >= 6,
        "meta": {"textHeight": height},
        "hoverinfo": "skip",
        "showlegend": False,
    }
