"""CSV and TSV, with whatever separator the file really has."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from mdpviz.formats.tables.columns import HEADER_WITHIN, NOT_GIVEN, GivenColumns, likeliest_header
from mdpviz.formats.tables.spreadsheet import guarded, rows_to_csv
from mdpviz.formats.tables.table import cell_text, model_from_rows, model_to_rows
from mdpviz.formats.text.files import check_memory_needed, decode
from solver.errors import InputError
from solver.model import Model

_SEPARATORS = ("\t", ";", ",", "|")
_DECLARED = re.compile(r'"?sep=([^"\r\n\w ])', re.IGNORECASE)
# A spreadsheet has 16,384 columns, and a cell 32,767 characters.
_LONG_LINE = re.compile(r"(?<![^\r\n])[^\r\n]{2000000}")
_HEADER_CHARACTERS = 2_000_000
_BYTES_PER_ROW = 1_000


def read(data: bytes, columns: GivenColumns = NOT_GIVEN) -> Model:
    text = decode(data)
    rows = split_rows(text)
    # Only a file may have spaces for separators: in pasted text they are part of a name.
    start = text[:_HEADER_CHARACTERS]
    if not any(any(_fit(start, separator)) for separator in _SEPARATORS):
        rows = _rows("\n".join(map(str.strip, text.replace("\t", " ").splitlines())), " ")
    return model_from_rows(rows, columns)


def write_csv(model: Model) -> bytes:
    return rows_to_csv(_text_rows(model), ",")


def write_tsv(model: Model) -> bytes:
    return rows_to_csv(_text_rows(model), "\t")


def _text_rows(model: Model) -> Iterator[Iterator[str]]:
    return (map(cell_text, row) for row in model_to_rows(model, guarded))


def split_rows(text: str) -> Iterator[list[str]]:
    """The cells of a file or of pasted text. The separator is the one that reveals a header."""
    check_memory_needed(_BYTES_PER_ROW * max(text.count("\n"), text.count("\r")))
    if long := _LONG_LINE.search(text):
        line = text.count("\n", 0, long.start()) + 1
        raise InputError(f"Line {line} is too long for a row of a table.")
    if declared := _DECLARED.match(text):
        return _rows(text, declared[1])
    start = text[:_HEADER_CHARACTERS]
    return _rows(text, max(_SEPARATORS, key=lambda separator: _fit(start, separator)))


def _fit(start: str, separator: str) -> tuple[int, int]:
    rows: list[list[str]] = []
    with suppress(InputError):
        rows.extend(islice(_rows(start, separator), HEADER_WITHIN))
    count, _ = likeliest_header(rows)
    # Without a known header, it is the one that cuts most rows alike, into at least four cells.
    widths = Counter(len(row) for row in rows if len(row) >= 4)
    return count if count > 1 else 0, max(widths.values(), default=0)


def _rows(text: str, separator: str) -> Iterator[list[str]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    done = 0
    try:
        for row in reader:
            done += 1
            yield row
    except csv.Error:
        raise InputError(f"Row {done + 1}: a cell is far too long. A quote may not be closed.") from None
