"""What one cell of a table means. A cell is text, a number, or None."""

import math
import re
from collections.abc import Sequence
from fractions import Fraction

from mdpviz.formats.building.model_arrays import intended_fraction
from mdpviz.formats.tables.spreadsheet import unguarded
from solver.errors import InputError
from solver.numbers import parse_number, quoted

Row = Sequence[object]

_MONTH = r"(?:jan|ene|f[eé][bv]|m[aä]r|mrz|a[bpv]r|ma[iy]|ju[iln]|aug|ago|ao[uû]|sep|o[ck]t|nov|d[eéi][cz])"
_DATE = re.compile(
    r"(?:\d{4}([-/.])\d\d?\1\d\d?|\d\d?([-/.])\d\d?\2(?:\d\d|\d{4}))(?:[ T]\d\d?:.*)?"
    rf"|(?:\d\d?[-/. ]{{1,2}}){_MONTH}[^\W\d]*\.?(?:[-/. ]\d{{2,4}})?|{_MONTH}[^\W\d]*\.?[-/. ]\d{{1,4}}",
    re.IGNORECASE,
)
# Thousands set apart: 1,234.5 or 1.234,5 or 1 234 or 1'234.
_GROUPED = re.compile(r"[-+−]?[1-9]\d{0,2}([,.'’ \xa0\u202f])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
# Either a decimal or a whole number with its thousands set apart.
_TWO_READINGS = re.compile(r"[-+−]?[1-9]\d{0,2}([,.])\d{3}")
# As Chinese and Japanese keyboards type digits and signs.
_FULL_WIDTH = {ord(sign) + 0xFEE0: sign for sign in "0123456789.,+-/%"}
# In lower case: how programs write that there is no value, and how people write yes and no.
MISSING = frozenset(["", "-", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "<na>"])
TRUTH = dict.fromkeys(["true", "yes", "y", "t", "wahr", "vrai", "1", "1.0"], True)
TRUTH |= dict.fromkeys(["false", "no", "n", "f", "falsch", "faux", "0", "0.0"], False)
# What a row that ends an episode is called if it names no action.
END_ACTION = "end"


class Uncalculated(str):
    """A formula without a value, as "=" and its address. It is an error only where the cell is needed."""

    __slots__ = ()


def check_calculated(cell: object) -> None:
    if isinstance(cell, Uncalculated):
        raise InputError(
            f"Cell {cell[1:]} holds a formula without its value: it was never calculated. "
            "Open the workbook in a spreadsheet, recalculate it (Ctrl+Shift+F9 in LibreOffice) and save it."
        )


def is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def cell_name(cell: object) -> str:
    if isinstance(cell, str):
        return unguarded(cell)
    return "" if cell is None else str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)


def truth(cell: object, place: str) -> bool:
    """A blank is false."""
    check_calculated(cell)
    word = cell_name(cell).casefold()
    if word and word not in TRUTH:
        raise InputError(f"{place}: {quoted(cell)} is neither true nor false.")
    return TRUTH.get(word, False)


def is_date(text: str) -> bool:
    return bool(_DATE.fullmatch(text))


def computed_number(value: object, place: str) -> Fraction:
    """Like `parse_number`, but a float is taken for the simple number that it is closest to."""
    if isinstance(value, float) and math.isfinite(value):
        value = intended_fraction(value)
    return parse_number(value, place)


def saved_fraction(number: float) -> Fraction:
    """Like `intended_fraction`, for a number saved with 15 digits: 0.333333333333333 is 1/3."""
    if float(f"{number:.12g}") != number:
        # The more digits stand before the point, the fewer are left to tell a fraction from chance.
        largest = min(100_000, int(math.sqrt(1e10 / max(1, abs(number)))))
        simple = Fraction(number).limit_denominator(max(1, largest))
        if float(f"{float(simple):.15g}") == number:
            return simple
    return intended_fraction(number)


def is_number(cell: object) -> bool:
    try:
        cell_number(cell, "")
    except InputError:
        return False
    return True


def _number_text(cell: str) -> str:
    return cell.translate(_FULL_WIDTH).strip().removeprefix("'")


def cell_number(cell: object, place: str) -> Fraction:
    """Read 0.25, 0,25, 25%, 1/4 or 1,250.5. See `DecimalMarks` for 1,250."""
    if not isinstance(cell, str):
        return computed_number(cell, place)
    text = _number_text(cell)
    if _DATE.fullmatch(text):
        raise InputError(
            f"{place}: {quoted(text)} is a date. A spreadsheet turns a fraction such as 1/3 into one: "
            "type =1/3 or a decimal there, or format the column as text first."
        )
    if (grouped := _GROUPED.fullmatch(text)) and not _TWO_READINGS.fullmatch(text):
        text = text.replace(grouped[1], "")
    return parse_number(text, place)


class DecimalMarks:
    """Whether 1,250 is one and a quarter can only be told from the table's other numbers."""

    def __init__(self) -> None:
        self._certain: set[str] = set()
        self._doubtful: dict[str, tuple[str, str]] = {}

    def note(self, cell: object, place: str, is_probability: bool) -> None:
        if not isinstance(cell, str):
            return
        text = _number_text(cell)
        if (doubtful := _TWO_READINGS.fullmatch(text)) and not is_probability:
            self._doubtful.setdefault(doubtful[1], (place, text))
            return
        if not doubtful and (grouped := _GROUPED.fullmatch(text)):
            text = text.replace(grouped[1], "")
            self._certain.update({",": ".", ".": ","}.get(grouped[1], ""))
        self._certain.update(mark for mark in ".," if mark in text)

    def check(self) -> None:
        """A comma counts as decimal if no number says otherwise and one says so; a point needs no witness."""
        for mark, (place, text) in self._doubtful.items():
            if self._certain != {","} if mark == "," else "," in self._certain:
                raise InputError(
                    f"{place}: {quoted(text)} could mean {text.replace(mark, '')} or the decimal "
                    f"{text.replace(mark, '.')}. Write {text.replace(mark, '')} or {text}0."
                )
