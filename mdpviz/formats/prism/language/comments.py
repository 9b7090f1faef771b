"""What comments say about a model, its rewards and its constants. The file stays valid PRISM.

A comment that is not understood is prose, and never an error.
"""

import re
from dataclasses import dataclass
from fractions import Fraction
from itertools import dropwhile, takewhile

from mdpviz.formats.building.measures import is_measure
from solver.errors import InputError
from solver.model import Sense
from solver.numbers import parse_number

_DIRECTIONS: dict[str, Sense] = {
    "minimise": "min",
    "minimize": "min",
    "less is better": "min",
    "maximise": "max",
    "maximize": "max",
    "more is better": "max",
}
# Beside prose these may mean something else, as in "waiting time, min".
_SHORT_DIRECTIONS: dict[str, Sense] = {"min": "min", "max": "max"}
_FIELD = re.compile(r"(unit|range|title|measure)\s*:\s*(\S.*)", re.IGNORECASE)


@dataclass(frozen=True)
class Note:
    """`about` is the comment's prose."""

    sense: Sense | None = None
    unit: str = ""
    range: tuple[Fraction, Fraction] | None = None
    about: str = ""
    measure: str = ""


class Comments:
    def __init__(self, source: str) -> None:
        self._lines = [line.strip() for line in source.split("\n")]

    def heading(self) -> tuple[str, str]:
        """The title and the description, from the block of comments that the file begins with."""
        block = takewhile(lambda line: line.startswith("//"), dropwhile(lambda line: not line, self._lines))
        lines, title = [_comment(line) for line in block], ""
        if lines and (field := _FIELD.fullmatch(lines[0])) and field[1].lower() == "title":
            lines, title = lines[1:], field[2]
        return title, "\n".join(lines).strip()

    def note(self, line: int) -> Note:
        """From the end of a line, and from the line above if that is only a comment. The former prevails."""
        above = self._lines[line - 2] if line > 1 else ""
        first = _note(_comment(above)) if above.startswith("//") else Note()
        second = _note(_comment(self._lines[line - 1]))
        return Note(
            second.sense or first.sense,
            second.unit or first.unit,
            second.range or first.range,
            second.about or first.about,
            second.measure or first.measure,
        )


def _comment(line: str) -> str:
    return line.partition("//")[2].strip("/").strip()


def _note(comment: str) -> Note:
    senses, short_senses, prose = set[Sense](), set[Sense](), []
    unit, bounds, measure = "", None, ""
    # A comma between digits belongs to a number.
    for item in re.split(r"(?<![0-9]),|,(?![0-9])", comment):
        words, field = " ".join(item.lower().split()).removesuffix("."), _FIELD.fullmatch(item.strip())
        if words in _DIRECTIONS:
            senses.add(_DIRECTIONS[words])
        elif words in _SHORT_DIRECTIONS:
            short_senses.add(_SHORT_DIRECTIONS[words])
            prose.append(item)
        elif field and field[1].lower() == "unit":
            unit = field[2]
        elif field and field[1].lower() == "range" and (found := _range(field[2])):
            bounds = found
        elif field and field[1].lower() == "measure" and is_measure(field[2]):
            measure = field[2]
        elif words:
            prose.append(item)
    if len(prose) == len(short_senses) == 1:
        senses, prose = senses | short_senses, []
    return Note(senses.pop() if len(senses) == 1 else None, unit, bounds, ",".join(prose).strip(), measure)


def _range(text: str) -> tuple[Fraction, Fraction] | None:
    first, _, last = text.partition("..")
    try:
        low, high = parse_number(first, ""), parse_number(last, "")
    except InputError:
        return None
    # 1,000 could be one or a thousand.
    return (low, high) if low <= high and "," not in text else None
