"""Models in and out of files. The extension picks the format, whose module is imported when needed."""

import os
from collections.abc import Mapping
from dataclasses import replace
from importlib import import_module
from pathlib import PureWindowsPath

from mdpviz.formats.files import FilePath, errors_from, read_file, write_file
from solver import limits
from solver.building import starting_in
from solver.errors import InputError
from solver.model import Model
from solver.numbers import quoted

Constants = Mapping[str, object] | str | None

READABLE = (".json",)
WRITABLE = (".json",)


def load(path: FilePath, *, constants: Constants = None, initial: str | None = None) -> Model:
    """Read a model file."""
    return read(read_file(path), os.fspath(path), constants=constants, initial=initial)


def read(data: bytes, filename: str, *, constants: Constants = None, initial: str | None = None) -> Model:
    """Read an upload. `filename` only picks the format and names the model; it is never opened."""
    path = PureWindowsPath(filename)
    with errors_from(path.name):
        limits.FILE_BYTES.check(len(data), "The file has")
        model = starting_in(import_module("mdpviz.formats.model_json").read(data), initial)
    return replace(model, name=model.name or path.stem)


def write(model: Model, extension: str) -> bytes:
    if extension.lower().lstrip(".") != "json":
        raise InputError(f"Models cannot be written as {quoted(extension)}.")
    return import_module("mdpviz.formats.model_json").write(model)


def save(model: Model, path: FilePath) -> None:
    write_file(path, write(model, PureWindowsPath(path).suffix))
