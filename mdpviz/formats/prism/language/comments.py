"""What comments say about a model, its rewards and its constants. The file stays valid PRISM.

A comment that is not understood is prose, and never an error. A keyword with one slip of the finger counts
as that keyword, and `doubts` names whatever else looks as if it was meant for one.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass
from fractions import Fraction
from itertools import dropwhile, takewhile

from mdpviz.formats.building.measures import is_measure
from solver.errors import InputError
from solver.model import Sense
from solver.numbers import parse_number, quoted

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
_FIELDS = ("unit", "range", "title", "measure")
_FIELD = re.compile(r"([a-z]+)\s*:\s*(\S.*)", re.IGNORECASE)
_LIKE_A_DIRECTION = re.compile(
    r"\b(m[ia][nx]\w{0,3}[sz](e[ds]?|ing|ation)|(is|the|are) (better|best|worse))\b"
)
_LIKE_A_FIELD = re.compile(r"(unit|range|measure)s?\s*=|units?\s+\S+$|range\s+[-\d]|measure\s+\S+$")
_DECLARATION = re.compile(r"(rewards|const)\b")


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
        if lines and (field := _FIELD.fullmatch(lines[0])) and _meant(field[1], _FIELDS) == "title":
            lines, title = lines[1:], field[2]
        return title, "\n".join(lines).strip()

    def note(self, line: int) -> Note:
        """From the end of a line, and from the line above if that is only a comment. The former prevails."""
        first, second = (_note(comment)[0] for comment in self._beside(line))
        return Note(
            second.sense or first.sense,
            second.unit or first.unit,
            second.range or first.range,
            second.about or first.about,
            second.measure or first.measure,
        )

    def _beside(self, line: int) -> tuple[str, str]:
        above = self._lines[line - 2] if line > 1 else ""
        return _comment(above) if above.startswith("//") else "", _comment(self._lines[line - 1])

    def doubts(self) -> list[str]:
        """A sentence for each comment on a reward or a constant that may not do what its author meant."""
        found = []
        for line, text in enumerate(self._lines, 1):
            if declared := _DECLARATION.match(text):
                undirected = declared[1] == "rewards" and not self.note(line).sense
                for place, comment in enumerate(self._beside(line), line - 1):
                    found += [f"Line {place}: {doubt}" for doubt in _note(comment, undirected)[1]]
        return found


def _comment(line: str) -> str:
    return line.partition("//")[2].strip("/").strip()


def _meant(typed: str, keywords: Collection[str]) -> str | None:
    """The one keyword that it is, or is but for one letter that is added, dropped, changed or swapped."""

    def near(word: str, keyword: str) -> bool:
        same = len([*takewhile(bool, map(str.__eq__, word, keyword))])
        a, b = word[same:], keyword[same:]
        return a[1:] in (b, b[1:]) or a == b[1:] or (a[:2] == b[1::-1] and a[2:] == b[2:])

    word = typed.lower()
    if word in keywords:
        return word
    # A short keyword is one letter away from other words, as "unit" is from "init".
    found = [k for k in keywords if near(word, k) and (len(k) > 5 or word[:2] == k[:2])]
    # "minimise" and "minimize" are one keyword, but "manimise" is as near to "maximise".
    return found[0] if len({k[:3] for k in found}) == 1 else None


def _note(comment: str, undirected: bool = False) -> tuple[Note, list[str]]:
    """With its doubts. Only for an `undirected` reward may prose have been meant as a direction."""
    senses, short_senses, prose, doubts = set[Sense](), set[Sense](), [], []
    unit, bounds, measure = "", None, ""
    # A comma between digits belongs to a number.
    for item in re.split(r"(?<![0-9]),|,(?![0-9])", comment):
        words, field = " ".join(item.lower().split()).removesuffix("."), _FIELD.fullmatch(item.strip())
        direction, name = _meant(words, _DIRECTIONS), field and _meant(field[1], _FIELDS)
        typed, keyword = (field[1], name) if field and name else (words, direction)
        if direction:
            senses.add(_DIRECTIONS[direction])
        elif words in _SHORT_DIRECTIONS:
            short_senses.add(_SHORT_DIRECTIONS[words])
            prose.append(item)
        elif field and name == "unit":
            unit = field[2]
        elif field and name == "range" and (found := _range(field[2])):
            bounds = found
        elif field and name == "measure" and is_measure(field[2]):
            measure = field[2]
        elif words:
            prose.append(item)
            doubts += _doubts_about(item.strip(), name, undirected)
            continue
        if keyword and typed.lower() != keyword:
            doubts.append(f"{quoted(typed)} is read as {quoted(keyword)}.")
    if len(prose) == len(short_senses) == 1:
        senses, prose = senses | short_senses, []
    if len(senses) > 1 and undirected:
        doubts.append("The comment says both 'minimise' and 'maximise', so it gives no direction.")
    about = ",".join(prose).strip()
    return Note(senses.pop() if len(senses) == 1 else None, unit, bounds, about, measure), doubts


def _doubts_about(prose: str, field: str | None, undirected: bool) -> list[str]:
    words = prose.lower()
    if field in ("range", "measure") or _LIKE_A_FIELD.match(words):
        example = "'unit: kW', 'range: 1..9' or 'measure: total'"
        return [f"{quoted(prose)} is not understood, and has no effect. Write it like {example}."]
    # Other languages and spellings, such as "minimum" and "maximieren".
    lone_word = words.startswith(("minim", "maxim")) and " " not in words
    if undirected and (lone_word or _LIKE_A_DIRECTION.search(words)):
        return [
            f"{quoted(prose)} gives no direction. Write 'minimise' or 'maximise' by itself, between commas."
        ]
    return []


def _range(text: str) -> tuple[Fraction, Fraction] | None:
    first, _, last = text.partition("..")
    try:
        low, high = parse_number(first, ""), parse_number(last, "")
    except InputError:
        return None
    # 1,000 could be one or a thousand.
    return (low, high) if low <= high and "," not in text else None
