"""The sections and lines of PRISM's explicit exports, and the choices that they list."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache

from mdpviz.formats.tables.cells import saved_fraction
from mdpviz.formats.text.files import decode, errors_from
from solver import limits
from solver.errors import InputError
from solver.numbers import parse_number, quoted

_HEADING = re.compile(r"#\s*(Transitions|States|Labels|State rewards|Transition rewards)(?: \((\w+)\))?")
_REWARD_NAME = re.compile(r'#\s*Reward structure:?\s*(?:"(.*)")?')
_INTERVAL = re.compile(r"\s\[\s*[-+.0-9]")


@dataclass
class Part:
    """A file, or a section of a combined one. `file` is blank for the one that was opened."""

    kind: str
    file: str
    model_type: str = ""
    reward_name: str = ""
    lines: list[tuple[int, str]] = field(default_factory=list)

    @contextmanager
    def errors(self) -> Iterator[None]:
        with errors_from(self.file) if self.file else nullcontext():
            if not self.lines:
                raise InputError("The file is empty.")
            yield


@dataclass(slots=True)
class Choice:
    """In a Markov chain PRISM writes a line for each action, so a next state can be `repeated`.

    For each that is, that has the action and the value of every line.
    """

    word: str
    to: dict[int, Fraction]
    duration: Fraction = Fraction(1)
    repeated: dict[int, list[tuple[str, Fraction]]] | None = None


# For each state its choices, by their numbers.
Choices = list[dict[int, Choice]]


def parts_of(data: bytes, file: str, kind: str) -> list[Part]:
    parts, reward_name = [Part(kind, file)], ""
    for number, line in enumerate(map(str.strip, decode(data).splitlines()), 1):
        if not line.startswith("#"):
            if line:
                parts[-1].lines.append((number, line))
        elif named := _REWARD_NAME.fullmatch(line):
            reward_name = named[1] or ""
            if not parts[-1].lines:
                parts[-1].reward_name = reward_name
        elif heading := _HEADING.fullmatch(line):
            if not parts[-1].lines:
                parts.pop()
            parts.append(Part(heading[1], file, heading[2] or "", reward_name))
    return parts


def only_part(parts: list[Part], kind: str) -> Part | None:
    found = [part for part in parts if part.kind == kind]
    if len({tuple(line for _, line in part.lines) for part in found}) > 1:
        raise InputError(f"The {kind.lower()} are given twice. Open the files of one model at a time.")
    return found[0] if found else None


@lru_cache(maxsize=10_000)
def read_number(text: str) -> Fraction:
    """PRISM prints a third as a float."""
    number = parse_number(text, "the value")
    return saved_fraction(float(number)) if len(text) > 15 and "/" not in text else number


def read_index(text: str, count: int, what: str = "state") -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 19):
        raise InputError(f"{quoted(text)} is not the number of a {what}.")
    if int(text) >= count:
        raise InputError(f"there is no {what} {text}: they are numbered from 0 to {count - 1}.")
    return int(text)


def at_line(number: int, error: InputError) -> InputError:
    return InputError(f"Line {number}: {error}")


def sizes_of(part: Part) -> list[int]:
    number, line = part.lines[0]
    if not re.fullmatch(r"[0-9]{1,18}(\s+[0-9]{1,18}){1,3}", line):
        raise InputError(f"Line {number}: expected the counts of states and entries, not {quoted(line)}.")
    return [int(word) for word in line.split()]


def check_count(declared: int, found: int, what: str) -> None:
    if declared != found:
        raise InputError(f"The file announces {declared:,} {what}, but has {found:,}. Was it cut off?")


def entries(part: Part, states: int, has_choices: bool) -> Iterator[tuple[int, int, int, Fraction, str]]:
    """State, choice, next state, value and action, from a line for each or from PRISM's form in rows."""
    rows_of: dict[int, int] = {}
    for number, line in part.lines[1:]:
        first, *words = line.split()
        try:
            state = read_index(first, states)
            if "[" in line and _INTERVAL.search(line):
                raise InputError("the model has intervals in place of numbers, which mdpviz does not read.")
            # In the form in rows, a choice without rewards has a line without entries.
            if len(words) < 2 or ":" in words[0]:
                choice = rows_of[state] = rows_of.get(state, -1) + 1
                action = words.pop() if words and ":" not in words[-1] else ""
                pairs = [word.split(":")[:2] if ":" in word else [word, ""] for word in words]
            elif len(words) - has_choices in (2, 3):
                choice = read_index(words.pop(0), limits.TRANSITIONS.value, "choice") if has_choices else 0
                pairs, action = [[words[1], words[0]]], "".join(words[2:])
            else:
                layout = "a state, a choice" if has_choices else "a state"
                raise InputError(f"expected {layout}, a next state and a value, not {quoted(line)}.")
            for value, target in pairs:
                yield state, choice, read_index(target, states), read_number(value), action
        except InputError as error:
            raise at_line(number, error) from None
