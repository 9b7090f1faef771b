"""Excel workbooks, through openpyxl."""

import datetime
import io
import math
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from typing import Any

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import range_boundaries

from mdpviz.formats.tables.cells import Uncalculated, saved_fraction
from mdpviz.formats.tables.table import (
    SHEET_ROWS,
    cell_text,
    model_to_rows,
    too_long_for_a_sheet,
)
from solver import limits
from solver.errors import InputError, LimitError
from solver.model import Model
from solver.numbers import quoted

_MOST_CHARACTERS = 32_767
_CHUNK = 4_000_000
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
# The parts that openpyxl parses. It holds everything in memory but finished rows and strings.
_PARSED_PART = re.compile(r"sheet|styles|strings|workbook|\.rels|content_types|docprops", re.IGNORECASE)
# How XLSX spells a character that XML cannot hold, and how it keeps text that only looks like that.
_ESCAPED = re.compile(r"_x(000D|005F)_")
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})["']""")
# Programs that cannot calculate store 0 for each formula, and ask the spreadsheet to do it on opening.
_CALCULATE_ON_OPENING = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")
# Strict OOXML differs from the usual kind, for our purposes, only in its namespaces.
_STRICT_NAMESPACES = {
    b"purl.oclc.org/ooxml/spreadsheetml/main": b"schemas.openxmlformats.org/spreadsheetml/2006/main",
    b"purl.oclc.org/ooxml/officeDocument/relationships": (
        b"schemas.openxmlformats.org/officeDocument/2006/relationships"
    ),
}


@dataclass
class _Book:
    """A copy without compression, so that its size is known for sure, and what openpyxl would not tell."""

    archive: io.BytesIO = field(default_factory=io.BytesIO)
    has_formulas: bool = False
    calculated: bool = True
    merged: dict[str, set[bytes]] = field(default_factory=dict)
    """The ranges, by the part that holds the sheet."""

    def note(self, part: str, xml: bytes) -> None:
        self.has_formulas = self.has_formulas or bool(_FORMULA.search(xml))
        self.calculated = self.calculated and not ("workbook" in part and _CALCULATE_ON_OPENING.search(xml))
        self.merged.setdefault(part, set()).update(_MERGED.findall(xml))


def sheets_of(data: bytes) -> list[tuple[str, Callable[[], Iterator[list[object]]], bool]]:
    """Each sheet's title, what gives its rows, and whether it is hidden."""
    with _damage_reported():
        book = _unpacked(data)
        sheets = _sheets(book.archive, values=True)
        # A workbook that no spreadsheet has saved holds formulas without their values.
        formulas = _sheets(book.archive, values=False) if book.has_formulas else None
    if not sheets:
        raise InputError("The workbook has no sheet.")
    return [
        (sheet.title, partial(_rows, book, sheet, formulas and formulas[at]), sheet.sheet_state != "visible")
        for at, sheet in enumerate(sheets)
    ]


@contextmanager
def _damage_reported() -> Iterator[None]:
    """On a damaged file, zipfile and openpyxl raise nearly every kind of exception."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError("The workbook is damaged or cut off, or it is not an XLSX workbook.") from error


def _unpacked(data: bytes) -> _Book:
    if not data.startswith(b"PK"):
        found = "something else" if data else "empty"
        raise InputError(f"The file is not an XLSX workbook: it is {found}. Save it as .xlsx or .csv.")
    book = _Book()
    with zipfile.ZipFile(io.BytesIO(data)) as packed, zipfile.ZipFile(book.archive, "w") as plain:
        limits.FILE_BYTES.check(sum(part.file_size for part in packed.infolist()), "Unpacked, the file has")
        for part in {part.filename: part for part in packed.infolist()}.values():
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile("XLSX knows no other compression.")
            with packed.open(part) as source, plain.open(part.filename, "w", force_zip64=True) as target:
                tail = b""
                while chunk := source.read(_CHUNK):
                    if _PARSED_PART.search(part.filename):
                        _check_xml(chunk, part.filename)
                        book.note(part.filename, tail + chunk)
                        for strict, usual in _STRICT_NAMESPACES.items():
                            chunk = chunk.replace(strict, usual)
                    target.write(chunk)
                    tail = chunk[-100:]
    return book


def _check_xml(chunk: bytes, name: str) -> None:
    if b"<!DOCTYPE" in chunk:
        raise InputError(
            f"The workbook's part {quoted(name)} declares XML entities, which no spreadsheet does."
        )
    if len(chunk) == _CHUNK and b"row>" not in chunk and b"si>" not in chunk:
        raise LimitError(f"The workbook's part {quoted(name)} is too large. Save the table as CSV.")


def _sheets(archive: io.BytesIO, values: bool) -> list[Any]:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")
        book = openpyxl.load_workbook(archive, read_only=True, data_only=values, keep_links=False)
    for sheet in book.worksheets:
        # Programs often write the wrong size.
        sheet.reset_dimensions()
    return sorted(book.worksheets, key=lambda sheet: sheet.sheet_state != "visible")


def _rows(book: _Book, sheet: Any, formulas: Any) -> Iterator[list[object]]:
    most_cells, cells, width = limits.TRANSITIONS.value, 0, 0
    with _damage_reported():
        merged = _MergedCells(book.merged.get(sheet._worksheet_path, set()))
        typed = formulas and formulas.iter_rows()
        for number, row in enumerate(sheet.iter_rows(), 1):
            cells += len(row)
            if number > SHEET_ROWS or cells > most_cells:
                raise LimitError(f"The sheet is too large: by row {number:,} it spans {cells:,} cells.")
            values = [None if cell.value is None else _value(cell) for cell in row]
            for column, (cell, source) in enumerate(zip(row, next(typed), strict=True) if typed else ()):
                missing = (
                    cell.data_type != "str" if cell.value is None else cell.value == 0 and not book.calculated
                )
                if source.data_type == "f" and missing:
                    values[column] = Uncalculated(f"={source.coordinate}")
            while values and values[-1] is None:
                values.pop()
            merged.fill(number, values)
            # Empty cells are not stored, so a short row is no sign of a file that was cut off.
            width = max(width, len(values))
            cells += width - len(values)
            yield values and values + [None] * (width - len(values))


def _value(cell: Any) -> object:
    value = cell.value
    if isinstance(value, str):
        return _ESCAPED.sub(lambda found: chr(int(found[1], 16)), value)
    if isinstance(value, bool | datetime.date | datetime.time | datetime.timedelta):
        return str(value).upper().removesuffix(" 00:00:00")
    if isinstance(value, int) and re.fullmatch("00+", cell.number_format):
        return str(value).zfill(len(cell.number_format))
    return float(saved_fraction(value)) if isinstance(value, float) and math.isfinite(value) else value


class _MergedCells:
    """Only the first cell of a merged range is stored. It counts for all rows; a number, for all cells."""

    def __init__(self, ranges: set[bytes]) -> None:
        self._starting: dict[int, list[tuple[int, int, int]]] = {}
        for reference in sorted(ranges):
            left, top, right, bottom = range_boundaries(reference.decode())
            self._starting.setdefault(top, []).append((left - 1, right, bottom))
        self._open: dict[int, tuple[object, int]] = {}

    def fill(self, number: int, values: list[object]) -> None:
        """Rows come in order. One without cells of its own stays empty."""
        for left, end, bottom in self._starting.get(number, ()):
            if left < len(values) and (value := values[left]) is not None:
                columns = [left] if isinstance(value, str) else range(left, end)
                self._open |= dict.fromkeys(columns, (value, bottom))
        if values and self._open:
            self._open = {column: held for column, held in self._open.items() if held[1] >= number}
            values += [None] * (max(self._open, default=0) + 1 - len(values))
            for column, (value, _) in self._open.items():
                values[column] = value


def write(model: Model) -> bytes:
    if reason := too_long_for_a_sheet(model):
        raise LimitError(reason)
    rows = [[_stored(value) for value in row] for row in model_to_rows(model, stated=True)]
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("model")
    sheet.freeze_panes = "A2"
    for letter in "ABCDEFGHIJKL":
        sheet.column_dimensions[letter].width = 16
    for number, row in enumerate(rows):
        sheet.append([_text_cell(sheet, v, bold=number == 0) if isinstance(v, str) else v for v in row])
    output = io.BytesIO()
    book.save(output)
    return output.getvalue()


def _stored(value: str | Fraction | float) -> str | float:
    """A number where the 16 digits that are saved read back the same, else text."""
    if isinstance(value, float) or (
        isinstance(value, Fraction)
        and abs(value) < 10**15
        and saved_fraction(float(f"{float(value):.16g}")) == value
    ):
        return float(value)
    text = _ESCAPED.sub(r"_x005F\g<0>", cell_text(value)).replace("\r", "_x000D_")
    if len(text) > _MOST_CHARACTERS:
        raise LimitError(f"{quoted(text)} is too long for a cell. Save the model as JSON or CSV.")
    return text


def _text_cell(sheet: Any, text: str, bold: bool) -> Any:
    cell = WriteOnlyCell(sheet, text)
    # openpyxl would take =1+1 for a formula and #N/A for an error.
    cell.data_type, cell.number_format = "s", "@"
    if bold:
        cell.font = Font(bold=True)
    return cell
