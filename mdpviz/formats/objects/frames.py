"""pandas frames, with the columns of a model's table or of a log."""

from collections.abc import Hashable, Iterator
from dataclasses import replace
from itertools import chain
from typing import TYPE_CHECKING

from mdpviz.formats.reading import Reading
from mdpviz.formats.tables.cells import Row, cell_name
from mdpviz.formats.tables.given import Columns, parse_columns
from mdpviz.formats.tables.header import parse_header
from mdpviz.formats.tables.table import model_to_rows, read_rows
from solver.errors import InputError
from solver.model import Model
from solver.model.building import starting_in

if TYPE_CHECKING:
    import pandas as pd

_CHUNK = 50_000


def from_frame(frame: "pd.DataFrame", *, initial: Hashable | None = None, name: str = "") -> Model:
    """A model from a pandas frame with a row per outcome.

    Args:
        frame: Has `state`, `action`, `next_state`, `probability`, then the rewards. An objective is
            minimised if its column ends in "(min)".
        initial: The initial state; by default the first row's.
        name: The model's title.

    Returns:
        The checked model.

    Raises:
        InputError: A column is missing or a cell is faulty. Rows count from 0, like `frame.iloc`.
        LimitError: The model is larger than a limit allows.
    """
    rows = _rows(frame)
    parse_header(header := next(rows))  # The columns are the header; no row is to be taken for one.
    return _named(read_rows(chain([header], rows), first_number=-1).model, initial, name)


def from_log(
    frame: "pd.DataFrame", *, columns: Columns = None, initial: Hashable | None = None, name: str = ""
) -> Model:
    """A model estimated from a pandas frame with a row for each step that happened, or with counts.

    Probabilities are the counts' ratios, and rewards are as logged. The model's `warnings` say which rows
    were left out, and why.

    Args:
        frame: Has a state, an action, the rewards, and either the next state or an id and a time.
        columns: Says which column is which where the headers do not, as a mapping such as
            {"id": "machine", "time": "date", "state": ["wear", "age"]} or as the text of --columns.
            It takes settings too: {"fewest": 1} keeps the actions that were seen fewer than five times.
        initial: The initial state; by default as the logged runs begin.
        name: The model's title.

    Returns:
        The checked model.

    Raises:
        InputError: A column is missing, a cell is faulty, or no step can be used. Rows count from 0, like
            `frame.iloc`.
        LimitError: The model is larger than a limit allows.
    """
    return _named(read_log_frame(frame, columns).model, initial, name)


def read_log_frame(frame: "pd.DataFrame", columns: Columns = None) -> Reading:
    """The model of `from_log`, with its evidence."""
    given = parse_columns(columns)
    reading = read_rows(_rows(frame), replace(given, pairs=(*given.pairs, ("header", "1"))), first_number=-1)
    if not reading.findings.evidence:
        raise InputError("The frame has probabilities, so it is no log. Read it with from_frame.")
    return reading


def _rows(frame: "pd.DataFrame") -> Iterator[Row]:
    """The header first."""
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"Expected a pandas DataFrame, not {type(frame).__name__}.")
    # A named index is data; an unnamed one only counts the rows.
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = frame.reset_index(named) if named else frame
    yield list(frame.columns)
    for start in range(0, len(frame), _CHUNK):
        part = frame.iloc[start : start + _CHUNK]
        yield from part.astype(object).where(part.notna(), None).itertuples(index=False, name=None)


def _named(model: Model, initial: Hashable | None, name: str) -> Model:
    return replace(starting_in(model, None if initial is None else cell_name(initial)), name=name)


def to_frame(model: Model, *, exact: bool = False) -> "pd.DataFrame":
    """The table that `from_frame` reads.

    Args:
        model: The model. Its labels, units and positions are left out.
        exact: Give Fractions where they are known, in place of floats.

    Returns:
        A pandas frame with a row per outcome, the initial state's first.

    Raises:
        InputError: A measure needs a label, which a table cannot hold.
    """
    import pandas as pd

    header, *rows = model_to_rows(model)
    frame = pd.DataFrame(rows, columns=header)
    return frame if exact else frame.astype(dict.fromkeys(header[3:], float))
