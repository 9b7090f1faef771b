"""CSV that a spreadsheet opens safely: names stay text, and numbers stay numbers."""

import numbers
import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

# What starts a formula, and the apostrophe that guards against it.
_GUARDED_STARTS = ("=", "+", "-", "@", "'")
# Any of the separators, since a spreadsheet splits at the one of its own locale.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')


def _is_padded(name: str) -> bool:
    core = name.rstrip("'")
    return core != core.strip()


def guarded(name: str) -> str:
    """`=1+1` becomes `'=1+1`. A name with spaces at its ends goes between apostrophes, to keep them."""
    if _is_padded(name):
        return f"'{name}'"
    return f"'{name}" if name.startswith(_GUARDED_STARTS) else name


def unguarded(cell: str) -> str:
    """The name in a cell, without stray spaces and without what `guarded` added."""
    text = cell.strip()
    if not text.startswith("'"):
        return text
    if text.endswith("'") and _is_padded(text[1:-1]):
        return text[1:-1]
    return text[1:] if text[1:].startswith(_GUARDED_STARTS) else text


def name_cell(name: str) -> str:
    """For cells that are text anyway: the name itself, unless `unguarded` would change it."""
    return name if unguarded(name) == name else guarded(name)


def rows_to_csv(rows: Iterable[Iterable[str]], separator: str = ",") -> bytes:
    """The cells must be guarded already. Excel needs a byte-order mark to read anything but ASCII."""
    text = "".join(separator.join(map(_csv_field, row)) + "\n" for row in rows)
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _csv_field(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"' if _NEEDS_QUOTES.search(cell) else cell


def table_to_csv(header: Iterable[str], rows: Iterable[Iterable[Any]]) -> bytes:
    """Curves, grids and runs. Fractions are written as decimals."""
    return rows_to_csv([map(guarded, header), *(map(_cell_text, row) for row in rows)])


def _cell_text(value: Any) -> str:
    if isinstance(value, numbers.Integral):
        return str(value)
    if isinstance(value, numbers.Real | Decimal):
        return repr(float(value) + 0.0)
    return guarded(str(value))
