"""Models in and out of files. A format's module is imported when it is needed."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from mdpviz.formats.building.constants import Constants
from mdpviz.formats.errors import MissingConstantsError, SeveralInitialStatesError
from mdpviz.formats.origin import Origin
from mdpviz.formats.prism.conditions import Labels
from mdpviz.formats.registry import READERS, WRITERS, writer
from mdpviz.formats.text.files import FilePath, errors_from, file_name, write_file
from solver.model import Model

if TYPE_CHECKING:
    from mdpviz.formats.tables.columns import Columns, UnknownColumnsError

__all__ = [
    "READABLE",
    "WRITABLE",
    "MissingConstantsError",
    "Origin",
    "SeveralInitialStatesError",
    "UnknownColumnsError",
    "load",
    "read",
    "save",
    "write",
    "writer",
]

READABLE = tuple(READERS)
WRITABLE = tuple(WRITERS)


def load(
    path: FilePath,
    *,
    constants: Constants = None,
    initial: str | None = None,
    labels: Labels = None,
    columns: Columns = None,
    encoding: str | None = None,
    rewards: FilePath | Iterable[FilePath] | None = None,
) -> Model:
    """As `mdpviz.load`, for files only."""
    origin = Origin.of_path(path, constants=constants, initial=initial, columns=columns, encoding=encoding)
    return origin.with_tables(rewards).read(labels)


def read(
    data: bytes,
    filename: str,
    *,
    constants: Constants = None,
    initial: str | None = None,
    labels: Labels = None,
    columns: Columns = None,
    encoding: str | None = None,
    companions: Mapping[str, bytes] | None = None,
) -> Model:
    """Read an upload as `load` would. `filename` hints at the format and names the model; it is never opened.

    `companions` holds, by their names, the files that PRISM exported with a .tra file, or a table's
    rewards and further matrices.
    """
    origin = Origin(data, filename, initial=initial, columns=columns, encoding=encoding)
    return origin.with_answers(constants=constants, companions=companions).read(labels)


def write(model: Model, extension: str) -> bytes:
    """The content of a file with one of the `WRITABLE` extensions. The dot and letter case are free."""
    return writer(extension).write(model)


def save(model: Model, path: FilePath) -> None:
    """Write a model to a file. An interrupted save leaves the old file whole.

    Args:
        model: The model, with the objectives, directions and measures to keep.
        path: Its extension picks the format: .json, .csv, .tsv, .xlsx, .prism or .dot.

    Raises:
        InputError: The extension is none of these, the format cannot hold the model (a table holds no label
            that a measure needs), or the file cannot be written.
    """
    file = file_name(os.fspath(path))
    with errors_from(file.name):
        data = write(model, file.suffix)
    write_file(path, data)


def __getattr__(name: str) -> Any:
    if name != "UnknownColumnsError":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from mdpviz.formats.tables.columns import UnknownColumnsError

    return UnknownColumnsError
