"""pandas frames, with the columns of a model's table."""

from collections.abc import Hashable
from dataclasses import replace
from itertools import chain
from typing import TYPE_CHECKING

from mdpviz.formats.tables.cells import cell_name
from mdpviz.formats.tables.header import parse_header
from mdpviz.formats.tables.table import model_from_rows, model_to_rows
from solver.errors import InputError
from solver.model import Model
from solver.model.building import starting_in

if TYPE_CHECKING:
    import pandas as pd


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
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"Expected a pandas DataFrame, not {type(frame).__name__}.")
    # A named index is data; an unnamed one only counts the rows.
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = frame.reset_index(named) if named else frame
    header = list(frame.columns)
    parse_header(header)  # The columns are the header; no row is to be taken for one.
    rows = frame.astype(object).where(frame.notna(), None).itertuples(index=False, name=None)
    model = model_from_rows(chain([header], rows), first_number=-1)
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
