"""A grid as a text map: rows of symbols, and lines such as "a: goal, treasure=5" or "slip: 0.2"."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from mdpviz.formats.grid.legend import cell_text, parse_cell, parse_rewards, rewards_text, usual_cell
from mdpviz.formats.grid.world import Cell, Grid
from solver.errors import InputError
from solver.numbers import exact_text, parse_number, quoted

SETTINGS = ("slip", "step", "discount")
_SYMBOL = re.compile(r"[^\s:,'\"()\[\]]+")
_ENTRY = re.compile(r"\s*([^\s:]+)\s*:(.*)")
# A row in a list of strings, as Gymnasium's maps are written.
_QUOTED = re.compile(r"\"([^\"\n]*)\"|'([^'\n]*)'")
_LIST_NAME = re.compile(r"\s*(\w+\s*=|[\"']\w+[\"']\s*:)\s*(?=\[)")
_AROUND_QUOTED = re.compile(r"[\s\[\](),]*")


class _Row(NamedTuple):
    line: int
    column: int
    text: str


class _Entry(NamedTuple):
    text: str
    place: str


def parse_grid(text: str, given: Mapping[str, str] | None = None, *, first_line: int = 1) -> Grid:
    """`given` has further lines of the legend, and settings. They overrule those in the text."""
    rows, entries = _lines(text, first_line)
    for key, value in (given or {}).items():
        entries[key] = _Entry(value, f"The {key}" if key in SETTINGS else f"The legend's {quoted(key)}")
    for key, entry in entries.items():
        if not (_SYMBOL.fullmatch(key) and key.isprintable()):
            raise InputError(
                f"{entry.place}: {quoted(key)} is no symbol. A symbol has no space, colon, comma, quote "
                "or bracket."
            )
    slip, step, discount = (entries.pop(key, None) for key in SETTINGS)
    symbols, legend = _cells(rows, {symbol: parse_cell(*entry) for symbol, entry in entries.items()})
    return Grid(
        symbols,
        legend,
        parse_number(*(slip or ("0", ""))),
        parse_rewards(*step) if step else (),
        parse_number(*discount) if discount else None,
    )


def _lines(text: str, first_line: int) -> tuple[list[_Row], dict[str, _Entry]]:
    rows, entries = list[_Row](), dict[str, _Entry]()
    for number, typed in enumerate(re.split(r"\r\n?|\n", text), first_line):
        named = _LIST_NAME.match(typed)
        line = typed[named.end() :].rjust(len(typed)) if named else typed
        if entry := _ENTRY.fullmatch(line):
            if entry[1] in entries:
                raise InputError(f"Line {number}: {quoted(entry[1])} is given twice.")
            entries[entry[1]] = _Entry(entry[2].strip(), f"Line {number}")
        elif _AROUND_QUOTED.fullmatch(_QUOTED.sub("", line)):
            rows += [_Row(number, row.start() + 2, row[1] or row[2] or "") for row in _QUOTED.finditer(line)]
        else:
            rows.append(_Row(number, 1, line))
    if not (rows := [row for row in rows if row.text.strip()]):
        raise InputError("The map has no rows. Write it like S..G, with a line for each row.")
    return rows, entries


def _split(rows: list[_Row], legend: Mapping[str, Cell]) -> list[list[tuple[int, str]]]:
    """Each row's symbols with their columns. Spaces part the symbols, or else they are floor."""
    words = [[(row.column + w.start(), w[0]) for w in re.finditer(r"\S+", row.text)] for row in rows]
    long = [word for row in words for _, word in row if len(word) > 1]
    unknown = sum(not (word in legend or usual_cell(word)) for word in long)
    in_columns = len({len(row) for row in words}) == 1 and len(words[0]) > 1
    # A maze's corridors can leave every row in as many pieces.
    strange = any(not (sign in legend or usual_cell(sign)) for word in long for sign in word)
    if not unknown or (strange and (in_columns or unknown < len(long))):
        return words
    flush_right = len({len(row.text.rstrip()) for row in rows}) == 1
    if all(len(row) == 1 for row in words) and not flush_right:
        return [list(enumerate(word, column)) for ((column, word),) in words]
    indent = min(len(row.text) - len(row.text.lstrip()) for row in rows)
    width = max(len(row.text.rstrip()) for row in rows)
    return [list(enumerate(re.sub(r"\s", ".", row.text[indent:width]), row.column + indent)) for row in rows]


def _cells(
    rows: list[_Row], given: Mapping[str, Cell]
) -> tuple[tuple[tuple[str, ...], ...], dict[str, Cell]]:
    split, legend, start = _split(rows, given), dict[str, Cell](), ""
    for row, symbols in zip(rows, split, strict=True):
        for column, symbol in symbols:
            place = f"Line {row.line}, column {column}"
            cell = legend.get(symbol) or given.get(symbol) or usual_cell(symbol)
            if cell is None:
                raise InputError(
                    f"{place}: {quoted(symbol)} is not in the legend. Use . # S G H or C, or say what it is "
                    f"in a line such as {quoted(symbol + ': goal, treasure=5')}."
                )
            if cell.kind == "start" and start:
                raise InputError(f"{place}: this is a second start. The first is at {start}.")
            legend[symbol], start = cell, place.lower() if cell.kind == "start" else start
        if len(symbols) != (width := len(split[0])):
            column = symbols[width][0] if len(symbols) > width else symbols[-1][0] + len(symbols[-1][1])
            raise InputError(
                f"Line {row.line}, column {column}: the rows differ in length. This one has {len(symbols)}, "
                f"and the first has {width}."
            )
    return tuple(tuple(symbol for _, symbol in symbols) for symbols in split), legend


def picture_lines(grid: Grid) -> list[str]:
    """What `parse_grid` reads as this grid."""
    used = sorted({symbol for row in grid.rows for symbol in row})
    width = max(map(len, used))
    return [
        *(" ".join(symbol.rjust(width) for symbol in row) for row in grid.rows),
        "",
        *(f"{symbol}: {cell_text(grid.legend[symbol])}" for symbol in used),
        f"slip: {exact_text(grid.slip)}",
        *([f"step: {rewards_text(grid.step)}"] if grid.step else []),
        *([f"discount: {exact_text(grid.discount)}"] if grid.discount else []),
    ]
