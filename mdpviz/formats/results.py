"""Curves, grids and runs as CSV."""

from collections.abc import Iterable, Sequence
from typing import Any

from mdpviz.formats.spreadsheet import frame_to_csv


def table_to_csv(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> bytes:
    import pandas as pd

    return frame_to_csv(pd.DataFrame(list(rows), columns=list(header)))
