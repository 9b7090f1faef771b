"""Finding a table's header, and asking where the headers do not tell which column is which."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import islice

from mdpviz.formats.tables.cells import Row, cell_name, is_blank, is_number
from mdpviz.formats.tables.given import NOT_GIVEN, GivenColumns, positions
from mdpviz.formats.tables.given import Columns as Columns
from mdpviz.formats.tables.guessing import guess
from mdpviz.formats.tables.header import COLUMNS
from solver.errors import InputError, LimitError
from solver.numbers import quoted

# How far down a header is looked for.
HEADER_WITHIN = 200
_ROWS_SHOWN, _COLUMNS_SHOWN, _CHARACTERS_SHOWN = 6, 60, 60


class UnknownColumnsError(InputError):
    """Any fault of a table, with what the page's form needs to ask how the table is to be read.

    `rows` are the table's first, and `known` the columns found, from 0. `cause` is the message without its
    advice for the command line.
    """

    # The defaults let an error be rebuilt in another process from its message and attributes.
    def __init__(
        self, message: str, rows: Iterable[Row] = (), known: Mapping[str, int] | None = None, cause: str = ""
    ) -> None:
        super().__init__(message)
        self.cause = cause
        self.rows = [[str(cell) for cell in row] for row in rows]
        self.known = dict(known or {})
        self.sheets: dict[str, list[list[str]]] = {"": self.rows}
        """The top of each sheet, empty rows included. A file of text is one sheet without a name."""
        self.sheet = ""
        self.given = NOT_GIVEN
        self.proposed = ""
        """More to say that would mend it, such as "bands=3:10:20"."""


class UnsettledError(InputError):
    """A fault that the user can mend by saying more. `proposed` is what to say, if that is clear."""

    def __init__(self, cause: str = "", advice: str = "", proposed: str = "") -> None:
        super().__init__(f"{cause} {advice}".strip())
        self.cause, self.proposed = cause, proposed


def preview(rows: Sequence[Row]) -> list[list[str]]:
    return [[cell_name(cell)[:_CHARACTERS_SHOWN] for cell in row[:_COLUMNS_SHOWN]] for row in rows]


@contextmanager
def offering_form(top: Sequence[Row], given: GivenColumns) -> Iterator[None]:
    """Whatever goes wrong with the table that starts with `top` becomes a question."""
    try:
        yield
    except (LimitError, UnknownColumnsError):
        raise
    except InputError as error:
        if not any(map(_filled, top)):
            raise
        question = _question(str(error), getattr(error, "cause", str(error)), top, given)
        question.proposed = getattr(error, "proposed", "")
        raise question from None


def likeliest_header(rows: Iterable[Row], given: GivenColumns = NOT_GIVEN) -> tuple[int, int]:
    """How many of the four columns, and of others that were given, the best row has; and its index."""
    counts = [len(given.found_in(row) | given.given_in(row)) for row in islice(rows, HEADER_WITHIN)] or [0]
    return max(counts), counts.index(max(counts))


def find_header(top: Sequence[Row], given: GivenColumns) -> tuple[list[object], int]:
    """The header's cells and the index of the row after it. A table without one gets one made up."""
    count, index = likeliest_header(top, given)
    stated = given.setting("header")
    if stated and int(stated) > len(top):
        raise InputError(f"The header cannot be in row {stated}, only in the first {len(top)}.")
    if stated and int(stated):
        index = int(stated) - 1
    elif not given.roles and count < 2:
        raise unknown_columns(top, given)
    elif given.roles and not given.headers:
        return _header_by_position(top, given)
    for title in (*given.headers, *given.roles.values()):
        if not positions(title, top[index]):
            raise unknown_columns(top, given, f"The header has no column {quoted(title)}.")
    return list(top[index]), index + 1


def _header_by_position(top: Sequence[Row], given: GivenColumns) -> tuple[list[object], int]:
    width = max(map(len, top))
    for role, position in given.roles.items():
        if not positions(position, range(width)):
            cause = f"The table has {width} columns, so {quoted(role)} cannot be column {position}."
            raise unknown_columns(top, given, cause)
    for index, row in enumerate(top):
        found, placed = given.found_in(row), given.given_in(row)
        if not {"state", "action", *given.roles} <= {*found, *placed}:
            continue
        if any(is_blank(row[at]) for at in found.values()) or (
            "probability" not in found and _filled(row) < 3
        ):
            continue
        if "probability" in found:
            titled = _is_header(row, [row[found["probability"]]])
        else:
            # A wide table's header may be numbers, and a log's is not.
            titled = not given.roles.keys() - {"state", "action"} or _is_header(row, row)
        if titled and given.setting("header") != "0":
            return list(row), index + 1
        roles = {role: (at,) for role, at in found.items()} | placed
        return _made_up_header(top[index:], roles, given.ignored_in(row)), index
    raise unknown_columns(top, given, "No row has a cell in each of the columns that were given.")


def _is_header(row: Row, numbers: Row) -> bool:
    """A mistyped number starts no header. pandas calls the columns 0, 1, 2 if they have no names."""
    counted = [cell_name(cell) for cell in row if not is_blank(cell)]
    return counted == [*map(str, range(len(counted)))] or not any(
        is_number(cell) or cell_name(cell)[:1].isdigit() for cell in numbers
    )


def _made_up_header(
    rows: Sequence[Row], roles: Mapping[str, Sequence[int]], ignored: set[int]
) -> list[object]:
    titles = {
        at: role if len(own) == 1 else f"{role}_{n}"
        for role, own in roles.items()
        for n, at in enumerate(own, 1)
    }
    filled = {at for row in rows for at, cell in enumerate(row) if not is_blank(cell)}
    rewards = sorted(filled - {*titles, *ignored})
    titles |= {at: "reward" if len(rewards) == 1 else f"reward_{n}" for n, at in enumerate(rewards, 1)}
    return [titles.get(at) for at in range(max(map(len, rows)))]


def _filled(row: Row) -> int:
    return sum(not is_blank(cell) for cell in row)


def first_row(top: Sequence[Row], given: GivenColumns = NOT_GIVEN) -> tuple[int, bool]:
    """The index of the row at which the table seems to start, and whether that is a header."""
    stated = given.setting("header")
    if stated and 0 < int(stated) <= len(top):
        return int(stated) - 1, True
    usual = Counter(filter(None, map(_filled, top))).most_common(1)
    enough = min(max(map(_filled, top)), max(3, usual[0][0] - 1 if usual else 0))
    first = next(index for index, row in enumerate(top) if _filled(row) >= enough)
    count, index = likeliest_header(top)
    # States may well be called s, a or p, so a few known words among numbers make no header.
    if count >= 2 and _is_header(top[index], top[index]):
        first = index
    row = top[first]
    return first, not stated and (not any(map(is_number, row)) or _is_header(row, row))


def _question(message: str, cause: str, top: Sequence[Row], given: GivenColumns) -> UnknownColumnsError:
    first, titled = first_row(top, given)
    shown = preview([row for row in top[first:] if _filled(row)][:_ROWS_SHOWN])
    question = UnknownColumnsError(message, shown, given.found_in(top[first]) if titled else {}, cause)
    question.sheets, question.given = {"": preview(top)}, given
    return question


def unknown_columns(top: Sequence[Row], given: GivenColumns, cause: str = "") -> InputError:
    if max(map(_filled, top)) < 3:
        return InputError(
            f"No row has the cells that a table needs: {', '.join(COLUMNS)}, then the rewards. "
            "Separate them by commas, semicolons or tabs. A table of rewards goes with one of transitions."
        )
    first, titled = first_row(top, given)
    header = top[first]
    if not cause and titled:
        known = given.found_in(header)
        missing = " or ".join(quoted(role) for role in COLUMNS if role not in known)
        titles = ", ".join(quoted(cell_name(cell)) for cell in header[:12] if not is_blank(cell))
        cause = f"The header has no column {missing}. It has {titles}."
    cause = cause or f"The first row, {quoted(', '.join(preview([header])[0]))}, does not name the columns."
    guessed = guess(header if titled else [], top[first + titled :], NOT_GIVEN)
    if guessed.complete:
        sheet = [f"sheet={name}" for name in given.every("sheet")]
        advice = f"Say which column is which, as in --columns {','.join([*sheet, guessed.text])} (a guess)."
    else:
        advice = (
            "A table needs a state, an action and either a next state or a time. "
            "If it has them, say which they are with --columns. "
            "A matrix needs the same states above its columns as before its rows, and nothing else."
        )
    return _question(f"{cause} {advice}", cause, top, given)
