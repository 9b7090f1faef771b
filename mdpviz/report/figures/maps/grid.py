"""The ground of a grid world: its walls, its labelled cells and its start, square by square."""

from fractions import Fraction
from typing import Any

import numpy as np

from mdpviz.formats.grid import cell_rewards, grid_of_model
from mdpviz.report.figures.graph_traces import shortened
from mdpviz.report.figures.maps import tiles
from mdpviz.report.figures.maps.arrows import Arrows, lettering
from mdpviz.report.figures.maps.moves import Moves
from mdpviz.report.figures.maps.tiles import Box, Trace
from mdpviz.report.figures.maps.view import Cells, View, is_numbered_grid, moves_in, ranked_variables
from mdpviz.report.figures.style import palette, plain, translucent
from mdpviz.report.wording.quantities import decimal
from solver.arrays import BoolArray
from solver.graph import reachable_states
from solver.model import Model

WALL, START, PAYS = "wall", "start", "pays"
NEVER_ENTERED = "no run can stand here"
MOST_LABELS = 8
_MOST_SQUARES = 300
# With more cells than this along a side, a label's name does not fit, and its first letter stands for it.
_MOST_WITH_NAMES = 9
_MOST_ALWAYS_LEGIBLE, _LONGEST_NAME = 6, 9
_MOST_LETTERED, _MOST_WITH_PAY = 400, 14
# Labels take the palette's colours in this order, the rarest first: green for a goal, then red-orange.
_TINTS = (2, 5, 6, 1, 4, 3, 7, 0)
_MOST_OBLONG = 5


class Grid:
    """Where `cells` are blocks of several squares, the ground is still drawn by the square."""

    def __init__(self, model: Model, cells: Cells, moves: Moves, dark: bool) -> None:
        self.model, self.cells, self.colours = model, cells, palette(dark)
        self.arrows = Arrows(model, moves, cells, dark)
        fine = cells.in_blocks and max(axis.last - axis.first for axis in cells.view.axes) < _MOST_SQUARES
        self.squares = Cells(model, cells.view, _MOST_SQUARES) if fine else cells
        self.upward = -1 if cells.view.flipped else 1

    @staticmethod
    def of(model: Model, cells: Cells, dark: bool) -> "Grid | None":
        """None unless the actions move over the two axes."""
        moves = moves_in(model, cells.view)
        return Grid(model, cells, moves, dark) if moves else None

    def box(self, square: int) -> Box:
        row, column = divmod(square, self.squares.columns)
        wide, tall = (own / block for own, block in zip(self.squares.widths, self.cells.widths, strict=True))
        return column * wide - 0.5, row * tall - 0.5, (column + 1) * wide - 0.5, (row + 1) * tall - 0.5

    def box_of(self, state: int) -> Box | None:
        square = int(self.squares.of_state[state])
        return self.box(square) if square >= 0 else None

    def boxes(self, squares: BoolArray) -> list[Box]:
        return [*map(self.box, np.flatnonzero(squares).tolist())]

    def _walls(self) -> BoolArray:
        """The squares that are no state, whatever the other variables are."""
        view = self.squares.view
        whole = Cells(self.model, View(view.axes), self.squares.most) if view.fixed else self.squares
        walls = (whole.sum(np.ones(self.model.n_states)) == 0).reshape(whole.rows, whole.columns)
        ranked = ranked_variables(self.model)
        # The row and the column of a state such as "done" are not part of the world.
        for lines, axis in zip((walls.T, walls), view.axes, strict=True):
            if axis.first == 0 and ranked[axis.variable][0].odd:
                lines[0] = False
        # A cell that no run can reach is no state either, but a picture tells it from a wall.
        if not whole.in_blocks and (picture := grid_of_model(self.model)):
            names = [axis.variable for axis in view.axes]
            for row, column in np.argwhere(walls).tolist():
                place = dict(zip(names, (whole.labels[0][column], whole.labels[1][row]), strict=True))
                walls[row, column] = (int(place["x"]), int(place["y"])) in picture.walls
        return walls.ravel()

    def _never_entered(self) -> BoolArray:
        reached = reachable_states(self.model)
        return (self.squares.sum(~reached) > 0) & (self.squares.sum(reached) == 0)

    def labelled(self) -> dict[str, BoolArray]:
        """A square shows the rarest label that all its states have, unless most squares have it."""
        sizes = self.squares.sum(np.ones(self.model.n_states))
        free = sizes > 0
        whole = {name: free & (self.squares.sum(own) == sizes) for name, own in self.model.labels.items()}
        most, found = 0.6 * free.sum(), dict[str, BoolArray]()
        for name in sorted(whole, key=lambda name: whole[name].sum()):
            if (own := whole[name] & free).any() and whole[name].sum() <= most and len(found) < MOST_LABELS:
                found[name], free = own, free & ~own
        return found

    def ground(self, tinted: bool = True) -> list[Trace]:
        """Under a layer of colours the labels are framed and not `tinted`."""
        colours, traces, labelled = self.colours, [], self.labelled()
        if walls := self.boxes(self._walls()):
            traces.append(tiles.filled(WALL, walls, translucent(colours.muted, 0.85)))
        # In Gymnasium a move into a hole, the cliff or the goal leads straight on, to the start or to "done".
        if is_numbered_grid(self.model) and (shut := self.boxes(self._never_entered())):
            traces.append(tiles.filled(NEVER_ENTERED, shut, translucent(colours.categorical[5], 0.3)))
        named = max(self.cells.columns, self.cells.rows) <= _MOST_WITH_NAMES
        # On a narrow page the names of a wider grid are too small to show, so the legend has them too.
        legible = max(self.cells.columns, self.cells.rows) <= _MOST_ALWAYS_LEGIBLE
        texts: dict[int, str] = {}
        for (name, own), tint in zip(labelled.items(), _TINTS, strict=False):
            colour, boxes = colours.categorical[tint], self.boxes(own)
            text = shortened(name, _LONGEST_NAME) if named else name[:1].upper()
            title = plain(shortened(name, 24)) + (
                "" if named or self.cells.in_blocks else f" ({plain(text)})"
            )
            trace = tiles.filled(title, boxes, translucent(colour, 0.3 * tinted))
            line = {"color": colour, "width": 1 if tinted else 2}
            traces.append(trace | {"line": line, "showlegend": text != name or not legible})
            texts |= dict.fromkeys(np.flatnonzero(own).tolist(), plain(text))
        if (start := int(self.squares.of_state[self.model.initial])) >= 0:
            frames = tiles.framed(START, [self.box(start)], colours.ink, width=1.5)
            traces += frames[:1] if legible and start not in texts else frames
            texts = ({start: START} if named else {}) | texts
        if texts and len(texts) <= _MOST_LETTERED and not self.cells.in_blocks:
            rows, columns = np.divmod(list(texts), self.cells.columns)
            corner = -0.46 + (0.35j if named else 0.28j) * self.upward
            spots, height = columns + 1j * rows + corner, 0.23 if named else 0.4
            names = lettering("labels", spots, [*texts.values()], height, colours.ink, self.cells)
            traces.append(names | {"textposition": "middle right", "zorder": 1})
        return traces + self._pays(-0.36 if tinted else 0.35)

    def paying(self) -> dict[str, dict[int, Fraction]]:
        """For each reward of a painted grid, what its states pay on arrival, if there is room to say so."""
        if max(self.cells.columns, self.cells.rows) > _MOST_WITH_PAY:
            return {}
        if not (rewards := self.model.derived(cell_rewards)):
            return {}
        places = list(zip(*(self.model.variables[name].tolist() for name in "xy"), strict=True))
        return {
            name: {
                state: paid[places[state]] for state in self.cells.states.tolist() if places[state] in paid
            }
            for name, paid in rewards.items()
        }

    def _pays(self, lift: float) -> list[Trace]:
        """In the middle of a cell that has no arrow, and otherwise on the right, `lift` above its middle."""
        paying, texts, traces = self.paying(), dict[int, list[str]](), []
        for name, paid in paying.items():
            unit = f" {plain(shortened(name, 6))}" * (len(paying) > 1 and name != "reward")
            for state, amount in paid.items():
                texts.setdefault(state, []).append("+" * (amount > 0) + decimal(amount) + unit)
        for ended, name in ((True, PAYS), (False, f"{PAYS} on the way")):
            if states := [state for state in texts if self.arrows.stuck[state] == ended]:
                rows, columns = np.divmod(self.cells.of_state[states], self.cells.columns)
                spots = columns + 1j * rows + (0 if ended else 0.47 + 1j * lift * self.upward)
                height, lines = (
                    0.3 if ended and len(paying) == 1 else 0.2,
                    ["<br>".join(texts[s]) for s in states],
                )
                trace = lettering(name, spots, lines, height, self.colours.ink, self.cells)
                traces.append(trace | {"textposition": "middle center" if ended else "middle left"})
        return traces

    def lines(self) -> list[Trace]:
        """Between the squares, unless those are too small."""
        if self.cells.in_blocks:
            return []
        line = {"color": translucent(self.colours.muted, 0.3), "width": 0.6}
        return [tiles.borders(self.cells.columns, self.cells.rows, line)]

    def label_line(self, state: int) -> list[str]:
        own = [plain(shortened(name, 24)) for name, members in self.model.labels.items() if members[state]]
        return [f"<i>{', '.join(own[:MOST_LABELS])}</i>"] * bool(own)

    def squared(self, layout: dict[str, Any]) -> dict[str, Any]:
        """The axes with square cells, unless the world is a thin strip."""
        columns, rows = self.cells.columns, self.cells.rows
        if max(columns, rows) > _MOST_OBLONG * min(columns, rows):
            return layout
        across = layout["xaxis"] | {"constrain": "domain"}
        up = layout["yaxis"] | {"constrain": "domain", "scaleanchor": "x", "constraintoward": "top"}
        return layout | {"xaxis": across, "yaxis": up}
