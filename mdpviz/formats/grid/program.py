"""A grid as a model in the PRISM language, and the picture in such a model's comment."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import takewhile

from mdpviz.formats.grid.conditions import condition, joined
from mdpviz.formats.grid.legend import ARRIVAL, STEPS
from mdpviz.formats.grid.picture import parse_grid, picture_lines
from mdpviz.formats.grid.question import Question, question_of
from mdpviz.formats.grid.world import MOVES, Grid, Place
from mdpviz.formats.prism.language.comments import Comments
from solver.errors import InputError
from solver.numbers import exact_text, fraction_text

MARK = "// grid: x counts the columns from the left, and y the rows from the bottom."
USUAL_NAME = "A grid world"
_MARKED = re.compile(r"\s*//\s*grid: x counts")
_SIDES = {"up": ("left", "right"), "down": ("left", "right"), "left": ("up", "down"), "right": ("up", "down")}
_AXIS = {"up": "y", "down": "y", "left": "x", "right": "x"}
# PRISM's whole numbers have 32 bits, and its division gives a double.
_LARGEST_INT = 2**31 - 1


def program_text(grid: Grid) -> str:
    question = question_of(grid)
    heading = [f"title: {' '.join(grid.name.split()) or USUAL_NAME}", *grid.description.strip().splitlines()]
    paragraphs: list[Iterable[str]] = [
        _commented(heading),
        [MARK, *_commented(f"  {line}" for line in picture_lines(grid))],
        ["mdp"],
        [f"const double slip = {_number(grid.slip)}; // the chance of going sideways, range: 0..1"],
        _kinds(grid),
        _destinations(grid),
        _module(grid),
        *_objectives(grid, question),
        _labels(grid),
    ]
    return "\n\n".join(filter(None, map("\n".join, paragraphs))) + "\n"


def read_picture(text: str) -> Grid | None:
    """None if the text has no picture. Raises InputError, with the place in the text, for a faulty one."""
    lines = re.split(r"\r\n?|\n", text)
    # A description may have a line that looks like the mark, but it comes first.
    marks = [number for number, line in enumerate(lines, 1) if _MARKED.match(line)]
    if not marks:
        return None
    block = takewhile(lambda line: line.lstrip().startswith("//"), lines[marks[-1] :])
    grid = parse_grid("\n".join(line.replace("//", "  ", 1) for line in block), first_line=marks[-1] + 1)
    name, description = Comments("\n".join(lines[: marks[-1] - 1])).heading()
    return replace(grid, name=name, description=description)


def grid_of_text(text: str) -> Grid | None:
    """The picture in a PRISM text, if it has one that can be read. The model below it may differ."""
    try:
        return read_picture(text)
    except InputError:
        return None


def is_as_painted(text: str) -> bool:
    """Whether the text says what its picture gives and no more, so that painting it again loses nothing."""
    grid = grid_of_text(text)
    return grid is not None and program_text(grid).split() == text.split()


def _commented(lines: Iterable[str]) -> list[str]:
    return [f"// {''.join(sign if sign.isprintable() else ' ' for sign in line)}".rstrip() for line in lines]


def _number(number: Fraction) -> str:
    text = exact_text(number)
    if text != fraction_text(number):
        return text
    return "/".join(part + ".0" * (abs(int(part)) > _LARGEST_INT) for part in text.split("/"))


def _kinds(grid: Grid) -> Iterator[str]:
    kinds = ["goal", *(kind for kind in ("hole", "cliff") if kind in grid.labelled)]
    for kind in kinds:
        yield f"formula {kind} = {condition(grid.labelled.get(kind, ()))};"
    yield f"formula ended = {' | '.join(kind for kind in kinds if kind != 'cliff')};"
    yield f"formula moving = !ended{' & !cliff' * ('cliff' in kinds)};"


def _destinations(grid: Grid) -> Iterator[str]:
    yield "// Where each move leads. The edge or a wall leaves you where you are."
    edges = {"up": f"y={grid.height - 1}", "down": "y=0", "left": "x=0", "right": f"x={grid.width - 1}"}
    for move, (across, up) in MOVES.items():
        before_walls = ({(x - across, y - up) for x, y in grid.walls} & grid.cells.keys()) - grid.walls
        axis, blocked = _AXIS[move], edges[move]
        if before_walls:
            yield f"formula wall_{move} = {condition(before_walls)};"
            blocked += f" | wall_{move}"
        yield f"formula {axis}_{move} = {axis} {'+' if across + up > 0 else '-'} ({blocked} ? 0 : 1);"


def _module(grid: Grid) -> Iterator[str]:
    def update(move: str) -> str:
        return f"({_AXIS[move]}'={_AXIS[move]}_{move})"

    x, y = grid.start
    yield "module grid"
    yield f"  x : [0..{grid.width - 1}] init {x};"
    yield f"  y : [0..{grid.height - 1}] init {y};"
    yield ""
    for move, sides in _SIDES.items():
        slips = " + ".join(f"slip/2 : {update(side)}" for side in sides)
        yield f"  {f'[{move}]':7} moving -> 1-slip : {update(move)} + {slips};"
    if "cliff" in grid.labelled:
        yield f"  [restart] cliff -> (x'={x}) & (y'={y});"
    yield "  [stay]  ended -> true;"
    yield "endmodule"


def paid_on_arrival(grid: Grid) -> dict[str, dict[Place, Fraction]]:
    """For each reward, the cells that pay it."""
    paid = {
        name: {place: cell.pays(name) for place, cell in grid.cells.items() if cell.pays(name)}
        for name in grid.reward_names
    }
    question = question_of(grid)
    if question.goal and question.discount:
        return {ARRIVAL: dict.fromkeys(grid.labelled.get("goal", ()), Fraction(1))} | paid
    return paid


def _objectives(grid: Grid, question: Question) -> Iterator[Iterable[str]]:
    measure = f"discount={exact_text(question.discount)}" if question.discount else "total"
    if question.why_discounted:
        yield [f"// The rewards are discounted, since {question.why_discounted}."]
    if question.goal and not question.discount:
        yield ['rewards "goal" // maximise, measure: reach', "  goal : 1;", "endrewards"]
    for name, paying in paid_on_arrival(grid).items():
        yield _payments(name, paying)
        yield _reward(name, bool(paying), dict(grid.step).get(name), measure)
    if question.steps:
        yield [f'rewards "{STEPS}" // minimise, measure: {measure}', "  moving : 1;", "endrewards"]


def _payments(name: str, paying: dict[Place, Fraction]) -> Iterator[str]:
    if not paying:
        return
    by_amount: dict[Fraction, list[Place]] = {}
    for place, amount in paying.items():
        by_amount.setdefault(amount, []).append(place)
    yield "// What the cell pays that each move leads to."
    for move, axis in _AXIS.items():
        terms = [
            f"({condition(by_amount[amount], **{axis: f'{axis}_{move}'})} ? {_number(amount)} : 0)"
            for amount in sorted(by_amount)
        ]
        yield f"formula {name}_if_{move} = {joined(terms, '+')};"


def _reward(name: str, on_arrival: bool, step: Fraction | None, measure: str) -> Iterator[str]:
    yield f'rewards "{name}" // maximise, measure: {measure}'
    if step or not on_arrival:
        yield f"  moving : {_number(step or Fraction(0))};"
    for move, sides in _SIDES.items() if on_arrival else ():
        sideways = " + ".join(f"{name}_if_{side}" for side in sides)
        yield f"  {f'[{move}]':7} true : (1-slip)*{name}_if_{move} + slip/2*({sideways});"
    yield "endrewards"


def _labels(grid: Grid) -> Iterator[str]:
    yield 'label "goal" = goal;'
    for label, places in grid.labelled.items():
        if label != "goal":
            yield f'label "{label}" = {label if label in ("hole", "cliff") else condition(places)};'
