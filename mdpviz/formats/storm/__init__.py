"""JANI, DRN and UMB files, built by stormpy. It only reads them; it never solves anything.

stormpy can crash, build without end and write to standard output, so the modules of this package run in
a worker process of their own.
"""

import tempfile
from collections.abc import Mapping
from contextlib import closing
from fractions import Fraction
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Literal

from mdpviz.formats.errors import several_initial_states
from mdpviz.formats.prism.conditions import starting_where
from mdpviz.formats.text.files import decode
from mdpviz.workers import Pool, WorkerLostError
from solver.errors import InputError
from solver.model import Model


def read(data: bytes, language: str, constants: Mapping[str, Fraction | bool], initial: str | None) -> Model:
    """`language` is "jani", "drn" or "umb"."""
    model, starts = _in_worker("model", _source(data, language), language, constants)
    if initial is None and len(starts) > 1:
        raise several_initial_states(model.state_names, starts)
    return starting_where(model, model.state_names[starts[0]] if initial is None else initial)


def numeric_constants(
    data: bytes, language: str, constants: Mapping[str, Fraction | bool]
) -> dict[str, int | Fraction | None]:
    answer = _in_worker("constants", _source(data, language), language, constants)
    return {name: Fraction(value) if isinstance(value, str) else value for name, value in answer.items()}


def _in_worker(
    task: Literal["model", "constants"],
    source: bytes,
    language: str,
    constants: Mapping[str, Fraction | bool],
) -> Any:
    if find_spec("stormpy") is None:
        raise InputError(
            f"Reading {language.upper()} files needs stormpy, the optional extra [storm]. Install it with "
            "'pip install stormpy' (Linux and macOS; on Windows, under WSL)."
        )
    from mdpviz.formats.storm import child

    with tempfile.TemporaryDirectory(prefix="mdpviz-") as folder, closing(Pool(1)) as pool:
        (path := Path(folder, "source")).write_bytes(source)
        try:
            return pool.submit(child.perform, task, path, language, constants).result()
        except WorkerLostError as error:
            raise InputError(
                f"Storm crashed while reading the file ({error.cause}). "
                "The file may be damaged, divide by zero, or need more memory than there is."
            ) from None


def _source(data: bytes, language: str) -> bytes:
    if language != "umb":
        # Storm trips over byte-order marks, other line ends, and spaces that are trailing or unbreakable.
        lines = decode(data).replace("\xa0", " ").encode().splitlines()
        data = b"".join(line.rstrip() + b"\n" for line in lines)
    if not data.strip():
        raise InputError("The file is empty.")
    return data
