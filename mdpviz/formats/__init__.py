"""Models in and out of files. A format's module is imported when it is needed."""

import os
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from importlib import import_module
from pathlib import Path, PureWindowsPath
from types import ModuleType

from mdpviz.formats.building.constants import Constants, parse_constants
from mdpviz.formats.detection import BY_EXTENSION, Format, detect
from mdpviz.formats.errors import MissingConstantsError, SeveralInitialStatesError
from mdpviz.formats.prism.conditions import Labels, starting_where, with_labels
from mdpviz.formats.tables.columns import NOT_GIVEN, Columns, UnknownColumnsError, parse_columns
from mdpviz.formats.text.code_pages import CODE_PAGES, guess_code_page
from mdpviz.formats.text.files import FilePath, decode, errors_from, read_file, unicode_encoding, write_file
from solver import limits
from solver.errors import InputError
from solver.model import Model
from solver.numbers import quoted

__all__ = [
    "READABLE",
    "WRITABLE",
    "MissingConstantsError",
    "SeveralInitialStatesError",
    "UnknownColumnsError",
    "constants_of",
    "format_of",
    "guessed_encoding",
    "has_constants",
    "load",
    "read",
    "save",
    "undirected",
    "write",
]

_TABLES = {"table": "tables.delimited", "xlsx": "tables.xlsx"}
_BINARY = ("xlsx", "umb")
_WITH_CONSTANTS = ("prism", "jani")
_WRITERS = {
    ".json": ("saved.model_json", "write"),
    ".csv": ("tables.delimited", "write_csv"),
    ".tsv": ("tables.delimited", "write_tsv"),
    ".xlsx": ("tables.xlsx", "write"),
    ".prism": ("prism.writing", "write"),
    ".dot": ("exports.dot", "write"),
}

READABLE = tuple(BY_EXTENSION)
WRITABLE = tuple(_WRITERS)


def load(
    path: FilePath,
    *,
    constants: Constants = None,
    initial: str | None = None,
    labels: Labels = None,
    columns: Columns = None,
    encoding: str | None = None,
) -> Model:
    """As `mdpviz.load`, for files only."""
    data, name = read_file(path), os.fspath(path)
    exported = format_of(data, name) == "explicit"
    return read(
        data,
        name,
        constants=constants,
        initial=initial,
        labels=labels,
        columns=columns,
        encoding=encoding,
        companions=_module("prism.explicit").companions_of(Path(path)) if exported else None,
    )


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

    `companions` holds, by their names, the files that PRISM exported with a .tra file.
    """
    name, stem, _ = _parts(filename)
    with errors_from(name):
        limits.FILE_BYTES.check(len(data) + sum(map(len, (companions or {}).values())), "The file has")
        kind, values, given = detect(data, name), parse_constants(constants), parse_columns(columns)
        if values and kind not in _WITH_CONSTANTS:
            raise InputError(
                f"The model has no constant {quoted(min(values))}: only PRISM and JANI have any."
            )
        if given != NOT_GIVEN and kind not in _TABLES:
            raise InputError("Columns were given, but the file is not a table.")
        if companions and kind != "explicit":
            raise InputError(f"{quoted(min(companions))} goes with a .tra file, which this is not.")
        guess = None if encoding else guessed_encoding(data, name)
        if (encoding or guess) and kind not in _BINARY:
            data = decode(data, encoding=encoding or guess).encode()
        model: Model
        if kind in _TABLES:
            model = starting_where(_module(_TABLES[kind]).read(data, given), initial)
        elif kind == "json":
            model = starting_where(_module("saved.model_json").read(data), initial)
        elif kind == "explicit":
            model = starting_where(
                _module("prism.explicit").read(data, companions or {}, initial is None), initial
            )
        elif kind == "prism":
            model = _module("prism.language").read(data, values, initial)
        else:
            model = _module("storm").read(data, kind, values, initial)
        model = with_labels(model, labels)
    if guess:
        note = (
            f"The file is not in UTF-8, so it was read as {CODE_PAGES[guess]}. "
            "If names look wrong, choose another encoding or save it as UTF-8."
        )
        model = replace(model, warnings=(note, *model.warnings))
    return replace(model, name=model.name or stem)


def guessed_encoding(data: bytes, filename: str) -> str | None:
    """The code page that `read` takes a table or a model file to be in, if it has to guess."""
    if format_of(data, filename) not in ("json", "table") or unicode_encoding(data):
        return None
    return guess_code_page(data)


def format_of(data: bytes, filename: str) -> Format | None:
    """The format that `read` takes the file for, or None if it is none that mdpviz reads."""
    try:
        return detect(data, filename)
    except InputError:
        return None


def has_constants(data: bytes, filename: str) -> bool:
    """Whether the file is in a language that can have constants: PRISM or JANI."""
    return format_of(data, filename) in _WITH_CONSTANTS


def undirected(model: Model, data: bytes, filename: str) -> tuple[str, ...]:
    """The objectives that are maximised only because the file has no way, or no comment, to say otherwise."""
    found = format_of(data, filename)
    if found not in ("prism", "jani", "drn", "umb", "explicit"):
        return ()
    stated = _module("prism.language").stated_directions(data) if found == "prism" else ()
    return tuple(o.name for o in model.objectives if o.sense == "max" and o.name not in stated)


def constants_of(
    data: bytes, filename: str, *, constants: Constants = None
) -> dict[str, int | Fraction | None]:
    """The numeric constants of a PRISM or JANI file, once `constants` is applied. Other formats have none.

    A value is an int or a Fraction, as the constant's type is, or None if it still has to be given.
    """
    name, language = _parts(filename)[0], format_of(data, filename)
    if language not in _WITH_CONSTANTS:
        return {}
    with errors_from(name):
        limits.FILE_BYTES.check(len(data), "The file has")
        if language == "prism":
            return _module("prism.language").numeric_constants(data, parse_constants(constants))
        return _module("storm").numeric_constants(data, language, parse_constants(constants))


def write(model: Model, extension: str) -> bytes:
    """The content of a file with one of the `WRITABLE` extensions. The dot and letter case are free."""
    extension = extension and "." + extension.lower().removeprefix(".")
    if extension not in _WRITERS:
        problem = (
            f"The extension {quoted(extension)} is not known" if extension else "The name has no extension"
        )
        raise InputError(f"{problem}. mdpviz writes {', '.join(WRITABLE)}.")
    module, function = _WRITERS[extension]
    return getattr(_module(module), function)(model)


def save(model: Model, path: FilePath) -> None:
    """Write a model as JSON, CSV, TSV, XLSX, PRISM or DOT. An interrupted save leaves the old file whole."""
    name, _, extension = _parts(os.fspath(path))
    with errors_from(name):
        data = write(model, extension)
    write_file(path, data)


def _parts(filename: str) -> tuple[str, str, str]:
    """Name, stem and extension. An upload may come from any system, so both kinds of slash count."""
    path = PureWindowsPath(filename.encode(errors="replace").decode())
    return path.name, path.stem, path.suffix.lower()


def _module(name: str) -> ModuleType:
    return import_module(f"{__name__}.{name}")
