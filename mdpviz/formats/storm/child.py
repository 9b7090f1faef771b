"""The entry point of Storm's worker process, which limits its memory and rewords its errors."""

import os
import re
import resource
import sys
from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from typing import Any, Literal

import psutil

from solver import limits
from solver.errors import InputError

Task = Literal["model", "constants"]
# Libraries take address space that they never fill.
_ADDRESS_SPACE_MARGIN = 10**9


def perform(task: Task, source: Path, language: str, constants: Mapping[str, Fraction | bool]) -> Any:
    _confine(source.parent)
    try:
        from mdpviz.formats.storm import exploring, jani

        if task == "constants":
            return jani.constant_values(source, constants)
        return exploring.build(source, language, constants)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # Storm's own errors arrive as all kinds of built-in ones.
        raise InputError(_plain_message(error)) from None


def _confine(folder: Path) -> None:
    os.chdir(folder)
    for stream in (1, 2):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    # Storm can ask for more at once than the pool would notice in time.
    allowed = limits.WORKER_MEGABYTES.value * 10**6 + _ADDRESS_SPACE_MARGIN
    address_space = psutil.Process().memory_info().vms + allowed
    for kind, most in ((resource.RLIMIT_AS, address_space), (resource.RLIMIT_CORE, 0)):
        with suppress(ValueError, OSError):
            resource.setrlimit(kind, (most, most))
    sys.set_int_max_str_digits(0)


def _plain_message(error: Exception) -> str:
    if isinstance(error, UnicodeDecodeError):
        # Storm's message quotes the file, and cut a character in two.
        text = error.object.decode(errors="replace")
    else:
        text = str(error) or type(error).__name__
    text = " ".join(re.sub(r"^\w+Exception: |\n\s*\^\s*$", "", text).split())[:400].rstrip(".")
    if "not have a single initial state" in text:
        return "The model has no initial state. Is a variable's first value outside its range?"
    return f"Storm cannot read the model: {text}."
