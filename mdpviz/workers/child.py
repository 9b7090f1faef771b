"""The worker's side: take a request, run it, send the outcome."""

import os
import pickle
import sys
import threading
import traceback
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import IO, Any, Literal

from solver import errors

Kind = Literal["progress", "result", "error", "unreadable"]


@dataclass(frozen=True)
class Held:
    """Stands for an argument that the worker holds."""

    key: Hashable


@dataclass(frozen=True)
class Request:
    function: Callable[..., Any]
    arguments: list[Any]
    new: dict[Hashable, Any]
    kept: list[Hashable]


_replies: IO[bytes] | None = None
_replying = threading.Lock()


def report(progress: object) -> None:
    """Make this the `progress` of the running job. Outside a worker it does nothing."""
    _reply("progress", progress)


def write_message(pipe: IO[bytes], message: bytes) -> None:
    pipe.write(len(message).to_bytes(8))
    pipe.write(message)
    pipe.flush()


def read_message(pipe: IO[bytes]) -> bytes:
    header = pipe.read(8)
    message = pipe.read(size := int.from_bytes(header))
    if len(header) < 8 or len(message) < size:
        raise EOFError
    return message


def work() -> None:
    global _replies
    # The pipes move off the standard streams, which a library or a subprocess might use.
    requests, _replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(sys.stderr.fileno(), 1)
    held: dict[Hashable, Any] = {}
    try:
        while True:
            _serve(requests, held)
    except (EOFError, BrokenPipeError):
        os._exit(0)


def _serve(requests: IO[bytes], held: dict[Hashable, Any]) -> None:
    message = read_message(requests)
    try:
        request: Request = pickle.loads(message)
    except Exception as error:
        _reply("unreadable", _portable(error))
        return
    del message
    held.update(request.new)
    for key in held.keys() - request.kept:
        del held[key]
    try:
        arguments = [held[each.key] if isinstance(each, Held) else each for each in request.arguments]
        _reply("result", request.function(*arguments))
    except Exception as error:
        _reply("error", _portable(error))


def _reply(kind: Kind, value: object) -> None:
    if _replies is not None:
        message = pickle.dumps((kind, value), pickle.HIGHEST_PROTOCOL)
        with _replying:
            write_message(_replies, message)


def _portable(error: Exception) -> Exception:
    """The error itself if it survives the pipe, or else the nearest kind that does."""
    if isinstance(error, MemoryError):
        return errors.LimitError("The computation needs more memory than this machine has free.")
    trace = "In the worker:\n" + "".join(traceback.format_exception(error))
    try:
        survives = str(pickle.loads(pickle.dumps(error))) == str(error)
    except Exception:
        survives = False
    if not survives:
        ours = (kind for kind in type(error).__mro__ if kind.__module__ == errors.__name__)
        error = next(ours, RuntimeError)(str(error))
    if not isinstance(error, errors.MdpvizError):
        error.add_note(trace)
    return error
