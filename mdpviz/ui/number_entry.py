"""A number that is typed into a box, where no other numbers tell what its comma means."""

import re
import unicodedata
from fractions import Fraction

from mdpviz.formats.tables.cells import cell_number
from solver.errors import InputError
from solver.numbers import parse_number, quoted

_DOUBTFUL_COMMA = re.compile(r"(?<![\d.,'’])(?<!\d\s)([1-9]\d{0,2}),(\d{3})(?![\d.,])")


def two_readings(text: str) -> tuple[str, str] | None:
    """ "1500" and "1.5" for "1,500"; None if it can be read in only one way."""
    text = unicodedata.normalize("NFKC", text).strip()
    if not _DOUBTFUL_COMMA.search(text):
        return None
    decimal = _DOUBTFUL_COMMA.sub(lambda found: f"{found[1]}.{found[2]}".rstrip("0").rstrip("."), text)
    return _DOUBTFUL_COMMA.sub(r"\1\2", text), decimal


def _refuse_doubt(text: str, place: str) -> None:
    if readings := two_readings(text):
        raise InputError(
            f"{place}: {quoted(text)} could mean {' or '.join(readings)}. Type the one you mean."
        )


def entered_number(text: str, place: str) -> Fraction:
    """A box shows "≈" before a rounded number, and an edit may leave it there."""
    _refuse_doubt(text, place)
    return parse_number(text.strip().removeprefix("≈"), place)


def entered_reward(text: str, place: str) -> Fraction:
    """In the drawing, whose cells may have come from a spreadsheet."""
    _refuse_doubt(text, place)
    return cell_number(text, place)
