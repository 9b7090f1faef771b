"""What the painter's edits do to a grid."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import count
from string import ascii_lowercase
from typing import get_args

from mdpviz.formats.grid import Cell, Grid, parse_grid
from mdpviz.formats.grid.legend import USUAL, parse_cell, parse_rewards
from mdpviz.formats.grid.picture import SETTINGS
from mdpviz.formats.grid.program import read_picture
from mdpviz.formats.grid.world import Kind, Place
from mdpviz.formats.saved.json_document import expect_choice
from mdpviz.ui.editing.document import Fields
from solver.errors import InputError, LimitError
from solver.numbers import parse_number, quoted

# Past this a cell is too small to aim at, and the strategy's map merges cells.
LONGEST_SIDE = 40


def apply(grid: Grid, edit: Fields) -> Grid:
    """Raises InputError for an edit that leaves no grid world."""
    match kind := edit.text("kind"):
        case "paint":
            places = [(int(place.number("x")), int(place.number("y"))) for place in edit.children("places")]
            return _painted(grid, places, _brush(edit.child("brush")))
        case "width" | "height":
            side = _side(edit.text("text"), kind)
            return _resized(grid, *((side, grid.height) if kind == "width" else (grid.width, side)))
        case "slip":
            return replace(grid, slip=parse_number(edit.text("text").strip() or 0, "The slip"))
        case "step":
            return replace(grid, step=parse_rewards(edit.text("text"), "What a move pays"))
        case "discount":
            text = edit.text("text").strip()
            return replace(grid, discount=parse_number(text, "The discount") if text else None)
        case "clear":
            return _painted(grid, list(grid.cells), Cell()) if len(grid.cells) > 1 else grid
        case "paste":
            return _pasted(grid, edit.text("text"))
    raise InputError(f"There is no edit {quoted(kind)}.")


def check_size(grid: Grid) -> None:
    if max(grid.width, grid.height) > LONGEST_SIDE:
        raise LimitError(
            f"The map is {grid.width} by {grid.height}. The board takes up to {LONGEST_SIDE} cells a side."
        )


def _brush(brush: Fields) -> Cell:
    kind = expect_choice(brush.text("kind"), get_args(Kind), "The brush")
    labelled = parse_cell(f"{kind}, {brush.text('labels')}", "The label")
    if labelled.kind != kind or labelled.rewards:
        raise InputError(f"The label: {quoted(brush.text('labels'))} is no name. Write it like mud.")
    rewards = () if kind == "wall" else parse_rewards(brush.text("pays"), "What the cell pays")
    return replace(labelled, rewards=rewards)


def _painted(grid: Grid, places: list[Place], brush: Cell) -> Grid:
    """There is always one start: it can be moved, but not painted over."""
    places = [place for place in places if place in grid.cells]
    if brush.kind == "start" and places:
        moved = {grid.start: Cell(), places[-1]: brush}
        return grid if places[-1] == grid.start else _with_cells(grid, grid.cells | moved)
    if set(places) == {grid.start}:
        raise InputError("That is the start. Put it elsewhere first, with the Start brush.")
    return _with_cells(grid, grid.cells | {place: brush for place in places if place != grid.start})


def _side(text: str, name: str) -> int:
    side = parse_number(text, f"The {name}")
    if side.denominator != 1 or not 1 <= side <= LONGEST_SIDE:
        raise InputError(f"The {name} is a whole number from 1 to {LONGEST_SIDE}, and not {quoted(text)}.")
    return int(side)


def _resized(grid: Grid, width: int, height: int) -> Grid:
    """At the top and on the right, so that every cell keeps its x and y. The start is pushed along."""
    cells = {(x, y): grid.cells.get((x, y), Cell()) for x in range(width) for y in range(height)}
    if grid.start not in cells:
        x, y = grid.start
        nearest = min(cells, key=lambda at: (cells[at] != Cell(), abs(at[0] - x) + abs(at[1] - y)))
        cells[nearest] = grid.cells[grid.start]
    return _with_cells(grid, cells)


def _pasted(grid: Grid, text: str) -> Grid:
    """A bare map keeps the settings that are on screen."""
    whole = read_picture(text)
    new = whole or parse_grid(text)
    check_size(new)
    if whole or any(line.partition(":")[0].strip() in SETTINGS for line in text.splitlines()):
        return replace(new, name=grid.name, description=grid.description)
    return replace(grid, rows=new.rows, legend=new.legend)


def _with_cells(grid: Grid, cells: Mapping[Place, Cell]) -> Grid:
    """Cells keep the symbols that they have in the picture."""
    symbols = {cell: symbol for symbol, cell in reversed(list(grid.legend.items()))}
    for cell in dict.fromkeys(cells.values()):
        if cell not in symbols:
            taken = {*grid.legend, *symbols.values()}
            symbols[cell] = next(symbol for symbol in _symbols_for(cell) if symbol not in taken)
    width, height = (side + 1 for side in max(cells))
    rows = tuple(tuple(symbols[cells[x, y]] for x in range(width)) for y in reversed(range(height)))
    return replace(grid, rows=rows, legend={symbols[cell]: cell for cell in cells.values()})


def _symbols_for(cell: Cell) -> Iterator[str]:
    yield from (symbol for symbol, usual in USUAL.items() if usual == cell)
    yield from (label[0].lower() for label in cell.own_labels)
    yield from ascii_lowercase
    yield from (f"a{number}" for number in count(1))
