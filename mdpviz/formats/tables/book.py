"""Several tables that make one model: the sheets of a workbook, and further files."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

from mdpviz.formats.reading import Doubt, Reading
from mdpviz.formats.tables.cells import Row, cell_name, is_number
from mdpviz.formats.tables.columns import HEADER_WITHIN, UnknownColumnsError, likeliest_header, preview
from mdpviz.formats.tables.given import NOT_GIVEN, GivenColumns
from mdpviz.formats.tables.header import COLUMNS, header_word, known_columns
from mdpviz.formats.tables.matrices import matrix_form
from mdpviz.formats.tables.reward_tables import SideTable
from mdpviz.formats.tables.table import read_rows
from mdpviz.formats.text.files import errors_from, file_name
from solver.errors import InputError
from solver.numbers import quoted

_OF_REWARDS = re.compile("reward|cost|payoff", re.IGNORECASE)
_MOST_SHEETS_SHOWN = 30


@dataclass(frozen=True, eq=False)
class Sheet:
    """A file of text is one sheet, named as the file."""

    name: str
    rows: Callable[[], Iterable[Row]]
    hidden: bool = False

    @cached_property
    def top(self) -> list[Row]:
        return list(islice(self.rows(), HEADER_WITHIN))

    @cached_property
    def is_matrix(self) -> bool:
        return bool(matrix_form(self.top, len(self.top) < HEADER_WITHIN))

    def fit(self, given: GivenColumns = NOT_GIVEN) -> tuple[int, bool]:
        """How like a model it is. Positions fit any sheet, so only headers count."""
        count, _ = likeliest_header(self.top, given if given.headers else NOT_GIVEN)
        count = len(COLUMNS) - 1 if self.is_matrix else count
        return count if count > 1 else 0, any(len(_filled(row)) >= len(COLUMNS) for row in self.top)

    def rank(self, given: GivenColumns = NOT_GIVEN) -> tuple[int, bool, bool, int]:
        """Among sheets whose headers say nothing, the one with the most numbers is the likeliest."""
        count, wide = self.fit(given)
        numbers = 0 if count else sum(is_number(cell) for row in self.top[:30] for cell in row[:30])
        return count, self.is_matrix, wide, numbers

    def side(self, place: str) -> SideTable:
        with errors_from(place):
            return SideTable(self.name, place, list(self.rows()))


def _filled(row: Row) -> list[str]:
    return list(filter(None, map(cell_name, row)))


def sheets_of(data: bytes, filename: str) -> list[Sheet]:
    """A workbook of one sheet is named as the file too."""
    from mdpviz.formats.tables import delimited

    name = file_name(filename).stem
    if not data.startswith(b"PK"):
        return [Sheet(name, delimited.rows_of(data))]
    from mdpviz.formats.tables import xlsx

    sheets = [Sheet(*sheet) for sheet in xlsx.sheets_of(data)]
    return sheets if len(sheets) > 1 else [replace(sheets[0], name=name)]


def read_text(data: bytes, filename: str, columns: GivenColumns, companions: Mapping[str, bytes]) -> Reading:
    return _read(sheets_of(data, filename), columns, companions)


def read_workbook(
    data: bytes, filename: str, columns: GivenColumns, companions: Mapping[str, bytes]
) -> Reading:
    from mdpviz.formats.tables import xlsx

    return _read(
        [Sheet(*sheet) for sheet in xlsx.sheets_of(data)], columns, companions, file_name(filename).stem
    )


def likeliest_main(files: Mapping[str, bytes]) -> str:
    """Of several tables, the one with the transitions. The first of equals."""

    def rank(filename: str) -> tuple[int, bool, bool, int]:
        with errors_from(filename):
            return max(sheet.rank() for sheet in sheets_of(files[filename], filename))

    return max(files, key=rank)


def _called(sheets: Sequence[Sheet], name: str) -> Sheet:
    for sheet in sheets:
        if sheet.name.strip().casefold() == name.casefold():
            return sheet
    if name.isdecimal() and 0 < int(name[:9]) <= len(sheets):
        return sheets[int(name) - 1]
    names = ", ".join(quoted(sheet.name) for sheet in sheets[:12])
    raise InputError(f"There is no sheet {quoted(name)}. There {'are' if sheets[1:] else 'is only'} {names}.")


def _reward_titles(sheet: Sheet) -> list[str]:
    """Its header, if it looks like a table of rewards."""
    for index, row in enumerate(sheet.top[:20]):
        if "state" in (known := known_columns(row)) and len(known) < len(_filled(row)):
            paid = any(is_number(cell) for below in sheet.top[index + 1 : index + 3] for cell in below)
            return _filled(row) if paid and "probability" not in known else []
    return []


def _read(
    sheets: list[Sheet], given: GivenColumns, companions: Mapping[str, bytes], stem: str = ""
) -> Reading:
    chosen = given.setting("sheet")
    main = _called(sheets, chosen) if chosen else max(sheets, key=lambda sheet: sheet.rank(given))
    skipped, added = ([_called(sheets, name) for name in given.every(key)] for key in ("skip", "rewards"))
    sides, notes, doubts = [], list[str](), []
    for sheet in sheets:
        if sheet is main or sheet in skipped or (sheet.hidden and sheet not in added):
            continue
        name, titles = quoted(sheet.name), _reward_titles(sheet)
        paying = titles and (
            _OF_REWARDS.search(" ".join([sheet.name, *titles])) or "value" in map(header_word, titles)
        )
        if sheet in added or (sheet.is_matrix and main.is_matrix):
            sides.append(sheet.side(f"Sheet {name}"))
        elif sheet.fit(given) == main.fit(given):
            if not chosen and not any(note.startswith("Several") for note in notes):
                notes.append(f"Several sheets hold a model. Only the first, {quoted(main.name)}, was read.")
        elif paying:
            sides.append(sheet.side(f"Sheet {name}"))
            notes.append(f"Rewards were read from the sheet {name}. skip= in the columns leaves a sheet out.")
        elif titles:
            notes.append(f"The sheet {name} was not read. If it holds rewards, say rewards={sheet.name}.")
            answers = (given.text_with(f"{key}={sheet.name}") for key in ("rewards", "skip"))
            doubts.append(Doubt(f"Does the sheet {name} hold rewards?", *answers))
    for filename, data in companions.items():
        with errors_from(filename):
            others = [
                sheet
                for sheet in sheets_of(data, filename)
                if not sheet.hidden and any(map(_filled, sheet.top))
            ]
            if not others:
                raise InputError("The table is empty.")
        sides += [s.side(f"{filename}, sheet {quoted(s.name)}" if others[1:] else filename) for s in others]
    if len(sheets) == 1:
        return read_rows(main.rows(), given, name=stem or main.name, sides=sides)
    try:
        with errors_from(f"Sheet {quoted(main.name)}"):
            reading = read_rows(main.rows(), given, name=main.name, sides=sides)
    except InputError as error:
        raise _with_sheets(error, sheets, main, given) from None
    model = replace(reading.model, warnings=(*notes, *reading.model.warnings))
    return Reading(model, replace(reading.findings, doubts=(*reading.findings.doubts, *doubts)))


def _with_sheets(error: InputError, sheets: list[Sheet], main: Sheet, given: GivenColumns) -> InputError:
    if type(error) is InputError:
        error = UnknownColumnsError(str(error), cause=str(error))
    if isinstance(error, UnknownColumnsError):
        error.sheets = {sheet.name: preview(sheet.top) for sheet in (*sheets[:_MOST_SHEETS_SHOWN], main)}
        error.sheet, error.given = main.name, given
    return error
