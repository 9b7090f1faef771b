"""The `mdpviz` command. The package is imported only inside `main`, where Ctrl+C ends it quietly."""

import atexit
import gc
import os
import sys
from collections.abc import Sequence
from functools import cache

ANSWERED, NO_STRATEGY, BAD_INPUT, PAST_A_LIMIT, INTERRUPTED = 0, 1, 2, 3, 130
_OBJECTS_BETWEEN_COLLECTIONS = 200_000


@cache
def _say_compiling() -> None:
    from mdpviz.cli.output import warn

    if sys.stderr.isatty():
        warn("Compiling the solver. That takes up to half a minute, and happens once.")


def main(argv: Sequence[str] | None = None) -> int:
    try:
        return _run(argv)
    except BaseException as error:
        if not _is_interruption(error):
            raise
        return INTERRUPTED


def _is_interruption(error: BaseException | None) -> bool:
    """A library that is interrupted while it loads may raise an error of its own, such as an ImportError."""
    return error is not None and (isinstance(error, KeyboardInterrupt) or _is_interruption(error.__context__))


def _start_briefly() -> None:
    """The process is ours, and ends with the command, so starting is most of what it does."""
    # Starting and stopping threads for NumPy's linear algebra takes longer than our small matrices do.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Searching the modules for garbage, now or at exit, finds none.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)


def _run(argv: Sequence[str] | None) -> int:
    from mdpviz.cli.arguments import parse
    from mdpviz.cli.output import spell_out_symbols, warn
    from solver.errors import LimitError, MdpvizError, NoStrategyError

    spell_out_symbols()
    options = parse(sys.argv[1:] if argv is None else argv)
    if brief := argv is None and options.command != "app":
        _start_briefly()
    from mdpviz.cli import commands
    from solver import kernels

    if brief:
        gc.freeze()
    kernels.announce_wait = _say_compiling

    try:
        getattr(commands, options.command)(options)
        sys.stdout.flush()
    except MdpvizError as error:
        warn(str(error))
        if isinstance(error, NoStrategyError):
            return NO_STRATEGY
        return PAST_A_LIMIT if isinstance(error, LimitError) else BAD_INPUT
    except MemoryError:
        warn("There is not enough memory for this.")
        return PAST_A_LIMIT
    except BrokenPipeError:
        # The reader, such as `head`, has seen enough; Python would complain again on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return ANSWERED
