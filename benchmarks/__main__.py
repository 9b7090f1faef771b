"""Time the Pareto curve in mdpviz and in Storm, at precision 1e-4, and check that the curves agree."""

import argparse
import sys
import tempfile
from collections.abc import Callable
from fnmatch import fnmatch
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from benchmarks import contenders, instances
from benchmarks.contenders import Run, UnfinishedError, in_child
from benchmarks.report import HEADINGS, Row, summary, table_line

# A run shorter than this is repeated, and the quickest counts.
REPEATED_UNDER = 5


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    add = parser.add_argument
    add("folder", nargs="?", type=Path, help="PRISM files, with or without expected.json (default: generate)")
    add("--only", nargs="+", default=["*"], metavar="PATTERN", help="instances to run, such as rab3 'grid-*'")
    add("--sizes", nargs="+", type=float, default=[1e4, 1e5, 1e6], help="states of the generated models")
    add("--engine", choices=("auto", "lp", "iterative"), default="auto")
    add("--limit", type=float, default=300, help="seconds that each tool may solve for (default: 300)")
    add("--repeat", type=int, default=3, help=f"runs of what takes under {REPEATED_UNDER} s (default: 3)")
    add("--no-storm", action="store_true", help="run mdpviz alone")
    add("--no-compile", action="store_true", help="do not time the first-run compilation")
    return parser


def _quickest(repeat: int, contender: Callable[..., Run], *arguments: Any) -> Run | UnfinishedError:
    try:
        runs = [in_child(contender, *arguments)]
        while len(runs) < repeat and runs[0].solving < REPEATED_UNDER:
            runs.append(in_child(contender, *arguments))
    except UnfinishedError as error:
        return error
    return min(runs, key=lambda run: run.solving)


def _storm_gave_up_before(instance: instances.Instance, row: Row) -> bool:
    smaller = row.instance.generator == instance.generator and row.instance.size < instance.size
    return smaller and isinstance(row.storm, UnfinishedError) and row.storm.out_of_time


def main(arguments: list[str] | None = None) -> int:
    parser = _parser()
    options = parser.parse_args(arguments)
    if options.folder and not options.folder.is_dir():
        parser.error(f"{options.folder} is not a folder")
    if not find_spec("stormpy") and (options.folder or not options.no_storm):
        parser.error("stormpy is not installed; without it only generated models run, with --no-storm")
    sizes = [int(size) for size in options.sizes]
    listed = instances.in_folder(options.folder) if options.folder else instances.generated(sizes)
    chosen = [one for one in listed if any(fnmatch(one.name, pattern) for pattern in options.only)]
    if not chosen:
        parser.error(f"no instance is chosen; there are: {', '.join(one.name for one in listed) or 'none'}")

    print(table_line(HEADINGS), table_line(("---",) * len(HEADINGS)), sep="\n", flush=True)
    rows: list[Row] = []
    for instance in chosen:
        ours = _quickest(options.repeat, contenders.run_mdpviz, instance, options.engine, options.limit)
        storm = None
        if not options.no_storm and not any(_storm_gave_up_before(instance, row) for row in rows):
            storm = _quickest(options.repeat, contenders.run_storm, instance, options.limit)
        rows.append(Row(instance, ours, storm, options.limit))
        print(table_line(rows[-1].cells()), flush=True)
    if not options.no_storm:
        print(f"\n{summary(rows)}")
    if not options.no_compile:
        with tempfile.TemporaryDirectory() as cache:
            first, later = (in_child(contenders.start_up, cache) for _ in range(2))
        print(
            f"\nStarting the engine takes {first:.1f} s on the first run, and {later:.2f} s from the cache."
        )
    return 0 if all(all(row.checks.values()) for row in rows) else 1


if __name__ == "__main__":
    sys.exit(main())
