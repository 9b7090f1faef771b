"""A set of cells as a short condition in the PRISM language."""

from collections.abc import Collection, Iterable
from itertools import groupby

from mdpviz.formats.grid.world import Place

_LINE = 72


def condition(places: Collection[Place], x: str = "x", y: str = "y") -> str:
    """Rows that have the same columns are named together."""
    columns: dict[int, list[int]] = {}
    for column, row in sorted(places):
        columns.setdefault(row, []).append(column)
    rows: dict[tuple[int, ...], list[int]] = {}
    for row in sorted(columns):
        rows.setdefault(tuple(columns[row]), []).append(row)
    parts = [f"{_among(x, across)} & {_among(y, up)}" for across, up in rows.items()]
    return joined([f"({part})" for part in parts] if len(parts) > 1 else parts, "|") or "false"


def joined(parts: list[str], operator: str) -> str:
    """On one line if they fit, and else on one each."""
    line = f" {operator} ".join(parts)
    return line if len(line) <= _LINE else f"\n    {operator} ".join(parts)


def _among(variable: str, values: Iterable[int]) -> str:
    parts = []
    for _, pairs in groupby(enumerate(values), lambda pair: pair[1] - pair[0]):
        run = [value for _, value in pairs]
        if len(run) > 2:
            parts.append(f"{variable}>={run[0]} & {variable}<={run[-1]}")
        else:
            parts += [f"{variable}={value}" for value in run]
    return parts[0] if len(parts) == 1 else f"({' | '.join(parts)})"
