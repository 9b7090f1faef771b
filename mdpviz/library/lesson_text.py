"""A lesson's words, with formulas between dollar signs."""

import re
from collections.abc import Iterator
from typing import Literal

from solver.errors import InputError
from solver.numbers import quoted

Span = tuple[Literal["words", "inline", "display"], str]
_SPAN = re.compile(r"\$\$(?P<display>[^$]+)\$\$|\$(?P<inline>[^$]+)\$|(?P<words>(?:\\\$|[^$])+)")


def spans(text: str) -> Iterator[Span]:
    r"""In the words, \$ is a dollar sign. Raises InputError for a formula that is not closed."""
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
            yield "display" if found["display"] else "inline", found[0].strip("$ ")
