"""Results go to standard output; warnings and progress go to standard error."""

import codecs
import io
import json
import re
import sys
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

from solver.numbers import fraction_text

Shown = tuple[dict[str, Any], list[str]]
MOST_ROWS = 200
_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f]")


_IN_ASCII = {
    "≥": ">=",
    "≤": "<=",
    "≈": "~",
    "−": "-",
    "·": "*",
    "ν": "nu",
    "ε": "epsilon",
    "π": "pi",
    "→": "->",
}


def _spelled_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    signs = error.object[error.start : error.end]
    return "".join(_IN_ASCII.get(sign) or ascii(sign)[1:-1] for sign in signs), error.end


def spell_out_symbols() -> None:
    """Where the output's encoding lacks a symbol, as Windows' code pages do."""
    codecs.register_error("mdpviz", _spelled_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="mdpviz")


def _printable(text: str) -> str:
    """A name in a file must not be able to steer the terminal."""
    return _CONTROL.sub(lambda match: f"\\x{ord(match[0]):02x}", text)


def warn(message: str) -> None:
    print(_printable(f"mdpviz: {message}"), file=sys.stderr)


def show(options: Namespace, document: dict[str, Any], lines: Iterable[str]) -> None:
    """`options.notes` say where the question was not quite the user's, so they are part of the answer."""
    if options.json:
        for note in options.notes:
            warn(note)
        notes = {"notes": options.notes} if options.notes else {}
        print(json.dumps(document | notes, default=float, allow_nan=False))
    else:
        print(_printable("\n".join(line for line in (*lines, *options.notes) if line)))


def fractions(values: Iterable[Fraction]) -> list[str]:
    return [fraction_text(Fraction(value)) for value in values]


def table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> list[str]:
    shown = [header, *rows[:MOST_ROWS]]
    widths = [max(map(len, column)) for column in zip(*shown, strict=True)]
    lines = [
        "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()
        for row in shown
    ]
    return lines + [f"... and {len(rows) - MOST_ROWS:,} more; --json prints all."] * (len(rows) > MOST_ROWS)


@contextmanager
def progress_bar() -> Iterator[Callable[[Any], None] | None]:
    """Shown on a terminal only, and only once the work has taken a moment."""
    if not sys.stderr.isatty():
        yield None
        return
    from tqdm import tqdm

    with tqdm(desc="Tightening the curve", unit=" directions", delay=0.5, leave=False) as bar:

        def report(curve: Any) -> None:
            # Each vertex and each facet takes about one solve.
            bar.total = max(len(curve.over) + 1, len(curve.under.points) + len(curve.under.facets))
            bar.update(len(curve.over) - bar.n)

        yield report


@contextmanager
def counter(doing: str, total: int) -> Iterator[Callable[[], object]]:
    """As `progress_bar`, for work in so many steps. Call it after each."""
    from tqdm import tqdm

    with tqdm(desc=doing, total=total, delay=0.5, leave=False, disable=not sys.stderr.isatty()) as bar:
        yield bar.update
