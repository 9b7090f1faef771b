"""Start the child process, hold it to the limits on time and memory, and raise what it reports."""

import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from fractions import Fraction
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import psutil

from mdpviz.formats.errors import MissingConstantsError
from mdpviz.formats.storm.transfer import ANSWER, REQUEST, SOURCE
from solver import limits
from solver.errors import InputError, LimitError
from solver.numbers import fraction_text

# -P keeps the working folder out of the child's import path.
COMMAND = (sys.executable, "-P", "-m", "mdpviz.formats.storm.child")
_POLL_SECONDS = 0.02


@contextmanager
def run_child(
    task: str, source: bytes, language: str, constants: Mapping[str, Fraction | bool]
) -> Iterator[tuple[Any, Path]]:
    """The child's answer, and the folder with its files for as long as the block runs."""
    if find_spec("stormpy") is None:
        raise InputError(
            f"Reading {language.upper()} files needs stormpy, the optional extra [prism]. Install it with "
            "'pip install stormpy' (Linux and macOS; on Windows, under WSL)."
        )
    request = {
        "task": task,
        "language": language,
        "constants": {name: v if isinstance(v, bool) else fraction_text(v) for name, v in constants.items()},
        "parent": os.getpid(),
    }
    with tempfile.TemporaryDirectory(prefix="mdpviz-") as name:
        folder = Path(name)
        (folder / SOURCE).write_bytes(source)
        (folder / REQUEST).write_text(json.dumps(request))
        _run(folder)
        reply = json.loads((folder / ANSWER).read_text())
        match reply["outcome"]:
            case "constants":
                raise MissingConstantsError(reply["message"], reply["constants"])
            case "memory":
                raise _past(limits.WORKER_MEGABYTES)
            case "limit":
                raise LimitError(reply["message"])
            case "input":
                raise InputError(reply["message"])
        yield reply["answer"], folder


def _run(folder: Path) -> None:
    deadline = time.monotonic() + limits.SECONDS.value
    most_bytes = limits.WORKER_MEGABYTES.value * 10**6
    # The child must find the same mdpviz and stormpy as this process, however they got on the path.
    paths = [Path(__file__).parents[3], *(Path(entry).absolute() for entry in sys.path if entry)]
    # Threads that the child never uses would count against its address space.
    settings = {"PYTHONPATH": os.pathsep.join(map(str, paths)), "OPENBLAS_NUM_THREADS": "1"}
    quiet = subprocess.DEVNULL
    with subprocess.Popen(
        COMMAND, cwd=folder, env=os.environ | settings, stdin=quiet, stdout=quiet, stderr=quiet
    ) as child:
        try:
            while child.poll() is None:
                if time.monotonic() > deadline:
                    raise _past(limits.SECONDS)
                with suppress(psutil.Error):
                    if psutil.Process(child.pid).memory_info().rss > most_bytes:
                        raise _past(limits.WORKER_MEGABYTES)
                time.sleep(_POLL_SECONDS)
        finally:
            child.kill()
    if child.returncode:
        cause = signal.strsignal(-child.returncode) if child.returncode < 0 else f"status {child.returncode}"
        raise InputError(
            f"Storm crashed while reading the file ({str(cause).lower()}). "
            "The file may be damaged, divide by zero, or need more memory than there is."
        )


def _past(limit: limits.Limit) -> LimitError:
    return LimitError(
        f"Building the model takes more than {limit.value:,} {limit.unit}. "
        f"The setting {limit.setting} raises the limit."
    )
