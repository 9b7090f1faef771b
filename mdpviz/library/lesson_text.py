"""A lesson's words, with formulas between dollar signs."""

import re
from collections.abc import Iterator
from typing import Literal

from solver.errors import InputError
from solver.numbers import quoted

Span = tuple[Literal["words", "inline", "display"], str]
_FORMULA = r"(?:\\.|[^$\\])+"
_SPAN = re.compile(rf"\$\$(?P<display>{_FORMULA})\$\$|\$(?P<inline>{_FORMULA})\$|(?P<words>(?:\\\$|[^$])+)")


def spans(text: str) -> Iterator[Span]:
    r"""\$ is a dollar sign. Raises InputError for a formula that is not closed."""
    at = 0
    while at < len(text):
        found = _SPAN.match(text, at)
        if not found or (not found[0].strip("$ ") and "$" in found[0]):
            raise InputError(
                f"The formula at {quoted(text[at : at + 30])} is empty or not closed. "
                r"For a dollar sign, write \$ in a text between single quotes."
            )
        at = found.end()
        if found["words"]:
            yield "words", found["words"].replace(r"\$", "$")
        else:
            yield "display" if found["display"] else "inline", _tex(found["display"] or found["inline"])


def _tex(formula: str) -> str:
    """Markdown would end the formula at a dollar sign, and drop the space of a closing control space."""
    stand_ins = {r"\$": r"\text{\textdollar}", "\\ ": r"\ {}"}
    return re.sub(r"\\.", lambda found: stand_ins.get(found[0], found[0]), formula).strip()
