"""CSV and TSV, with whatever separator the file really has."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import chain, islice

from mdpviz.formats.tables.columns import HEADER_WITHIN, likeliest_header
from mdpviz.formats.tables.header import COLUMNS
from mdpviz.formats.tables.spreadsheet import guarded, rows_to_csv
from mdpviz.formats.tables.table import cell_text, model_to_rows
from mdpviz.formats.text.files import check_memory_needed, decode
from solver.errors import InputError
from solver.model import Model

_SEPARATORS = ("\t", ";", ",", "|")
_DECLARED = re.compile(r'"?sep=([^"\r\n\w ])', re.IGNORECASE)
# A spreadsheet has 16,384 columns, and a cell 32,767 characters.
_LONG_LINE = re.compile(r"(?<![^\r\n])[^\r\n]{2000000}")
_HEADER_CHARACTERS = 2_000_000
_PIECE_CHARACTERS = 100_000
_BYTES_PER_ROW = 1_000


def rows_of(data: bytes) -> Callable[[], Iterator[list[str]]]:
    """What gives a file's rows, each time that it is called."""
    text = decode(data)
    separator, start = _separator(text), text[:_HEADER_CHARACTERS]
    # Only a file may have spaces for separators: in pasted text they are part of a name.
    fit, spaced = _fit(start, separator), _fit(_with_spaces(start), " ")
    if not any(fit[:2]) and spaced > fit and not _DECLARED.match(text):
        text, separator = _with_spaces(text), " "
    return lambda: _rows(text, separator)


def _with_spaces(text: str) -> str:
    return "\n".join(map(str.strip, text.replace("\t", " ").splitlines()))


def write_csv(model: Model) -> bytes:
    return rows_to_csv(_text_rows(model), ",")


def write_tsv(model: Model) -> bytes:
    return rows_to_csv(_text_rows(model), "\t")


def _text_rows(model: Model) -> Iterator[Iterator[str]]:
    return (map(cell_text, row) for row in model_to_rows(model, guarded, stated=True))


def split_rows(text: str) -> Iterator[list[str]]:
    """The cells of a file or of pasted text. The separator is the one that reveals a header."""
    return _rows(text, _separator(text))


def _separator(text: str) -> str:
    lines = max(text.count("\n"), text.count("\r"))
    if long := _long_line(text):
        line = text.count("\n", 0, long.start()) + 1
        raise InputError(f"Line {line} is too long for a row of a table.")
    start = text[:_HEADER_CHARACTERS]
    fits = {separator: _fit(start, separator) for separator in _SEPARATORS}
    # A log's header names some of the four columns, but not all.
    if max(fits.values())[0] in (0, len(COLUMNS)):
        check_memory_needed(_BYTES_PER_ROW * lines)
    return declared[1] if (declared := _DECLARED.match(text)) else max(fits, key=fits.__getitem__)


def _long_line(text: str) -> re.Match[str] | None:
    """Searching a million rows takes a second, and is spared if every stretch has a line's end."""
    stretches = range(0, len(text), _PIECE_CHARACTERS)
    if all(text.find("\n", start, start + _PIECE_CHARACTERS) >= 0 for start in stretches[:-1]):
        return None
    return _LONG_LINE.search(text)


def _fit(start: str, separator: str) -> tuple[int, int, int]:
    rows: list[list[str]] = []
    with suppress(InputError):
        rows.extend(islice(_rows(start, separator), HEADER_WITHIN))
    count, _ = likeliest_header(rows)
    # Without a known header, it is the one that cuts most rows alike, into at least four cells.
    widths = Counter(map(len, rows))
    wide, narrow = (max((n for width, n in widths.items() if width >= least), default=0) for least in (4, 2))
    # A small matrix has fewer cells, but has them in every row.
    return count if count > 1 else 0, wide if 2 * wide >= narrow else 0, narrow


def _pieces(text: str) -> Iterator[io.StringIO]:
    """Whole lines, a few at a time, since a StringIO takes four bytes for each character."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _PIECE_CHARACTERS) + 1 or len(text)
        yield io.StringIO(text[start:end], newline="")
        start = end


def _rows(text: str, separator: str) -> Iterator[list[str]]:
    reader = csv.reader(chain.from_iterable(_pieces(text)), delimiter=separator, skipinitialspace=True)
    done = 0
    try:
        for row in reader:
            done += 1
            yield row
    except csv.Error:
        raise InputError(f"Row {done + 1}: a cell is far too long. A quote may not be closed.") from None
