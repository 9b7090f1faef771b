"""The child process. It finds its request in the working folder, and leaves its answer there."""

import ctypes
import json
import os
import re
import resource
import signal
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from mdpviz.formats.constants import parse_constants
from mdpviz.formats.errors import MissingConstantsError
from mdpviz.formats.storm.transfer import ANSWER, REQUEST, SOURCE, send_model
from solver import limits
from solver.errors import InputError, LimitError

_PR_SET_PDEATHSIG = 1
# Libraries take address space that they never fill.
_ADDRESS_SPACE_MARGIN = 10**9


def main() -> None:
    request = json.loads(Path(REQUEST).read_text())
    _confine(request["parent"])
    reply: dict[str, Any]
    try:
        reply = {"outcome": "done", "answer": _answer(request)}
    except MissingConstantsError as error:
        reply = {"outcome": "constants", "message": str(error), "constants": error.constants}
    except InputError as error:
        reply = {"outcome": "limit" if isinstance(error, LimitError) else "input", "message": str(error)}
    except MemoryError:
        reply = {"outcome": "memory"}
    except Exception as error:  # Storm's own errors arrive as all kinds of built-in ones.
        reply = {"outcome": "input", "message": _plain_message(error)}
    Path(ANSWER).write_text(json.dumps(reply))
    # Freeing a large model piece by piece takes seconds.
    os._exit(0)


def _confine(parent: int) -> None:
    """Leave it to the kernel, since no Python code runs while Storm builds."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    if os.getppid() != parent:
        os._exit(1)
    # The parent enforces the limits. These hold if it cannot.
    signal.alarm(min(limits.SECONDS.value + 5, 2**31 - 1))
    address_space = limits.WORKER_MEGABYTES.value * 10**6 + _ADDRESS_SPACE_MARGIN
    for kind, most in ((resource.RLIMIT_AS, address_space), (resource.RLIMIT_CORE, 0)):
        with suppress(ValueError, OSError):
            resource.setrlimit(kind, (most, most))
    sys.set_int_max_str_digits(0)


def _answer(request: dict[str, Any]) -> Any:
    from mdpviz.formats.storm import exploring, programs

    language, constants = request["language"], parse_constants(request["constants"])
    if request["task"] == "constants":
        return programs.constant_values(Path(SOURCE), language, constants)
    return send_model(*exploring.build(Path(SOURCE), language, constants), Path())


def _plain_message(error: Exception) -> str:
    if isinstance(error, UnicodeDecodeError):
        # Storm's message quotes the file, and cut a character in two.
        text = error.object.decode(errors="replace")
    else:
        text = str(error) or type(error).__name__
    text = " ".join(re.sub(r"^\w+Exception: |\n\s*\^\s*$", "", text).split())[:400].rstrip(".")
    if found := re.match(r"Parsing error at (\d+):(\d+): (.*)", text):
        return f"Line {found[1]}, column {found[2]}: {found[3]}"
    if found := re.match(r"Error in \S+, line (\d+): (.*)", text):
        return f"Line {found[1]}: {found[2]}."
    if "not have a single initial state" in text:
        return "The model has no initial state. Is a variable's first value outside its range?"
    return f"Storm cannot read the model: {text}."


if __name__ == "__main__":
    main()
