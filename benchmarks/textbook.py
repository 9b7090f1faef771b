"""Time whole commands on textbook models in which nothing merges, at 10⁴ and 10⁵ states, beside Storm.

mdpviz runs with its default arguments, and so finds a curve to 1e-6 of its extent. Storm is asked for 1e-4.
"""

import argparse
import json
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from fnmatch import fnmatch
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from benchmarks.contenders import Run, UnfinishedError, storm_process, whole_process
from benchmarks.report import PRINTED_SLACK, STORM_SHORTFALL, agree, table_line

MODELS = Path(__file__).with_name("models")
HEADINGS = ("Task", "mdpviz s", "Growth", "Storm s", "Ratio", "Checks")
# Each model's N for about 10⁴ and 10⁵ states, and Storm's names for its objectives a and b.
CURVES = {
    "queues": ((99, 315), "min=? [LRA]", "min=? [LRA]"),
    "maintenance": ((20, 45), "max=? [LRA]", "min=? [LRA]"),
    "battery": ((138, 1388), "min=? [LRA]", "min=? [LRA]"),
    "gambler": ((10_000, 100_000), "max=? [LRA]", "max=? [C]"),
}
OBJECTIVES = ("--objective=a", "--objective=b")
# The default precision, as a share of the extent, which the solver rounds to two digits.
FINE = 1.05e-6


@dataclass(frozen=True)
class Task:
    """`question` is for mdpviz, and `query` asks Storm the same. `signs` are −1 for what is minimised."""

    name: str
    model: str
    constants: str
    command: str
    question: tuple[str, ...]
    query: str
    signs: tuple[int, ...] = ()
    expected: float | None = None

    @property
    def file(self) -> str:
        return str(MODELS / f"{self.model}.prism")


def tasks() -> Iterator[Task]:
    for model, (sizes, first, second) in CURVES.items():
        query = f'multi(R{{"a"}}{first}, R{{"b"}}{second})'
        signs = tuple(-1 if own.startswith("min") else 1 for own in (first, second))
        for size in sizes:
            yield Task(f"{model}-{size}", model, f"N={size}", "pareto", OBJECTIVES, query, signs)
    question = (*OBJECTIVES, "--target=3.8361,0.0368")
    query = 'multi(R{"a"}<=3.8361 [LRA], R{"b"}<=0.0368 [LRA])'
    yield Task("check-queues-315", "queues", "N=315", "check", question, query, expected=True)
    query = "Rmax=? [C<=1000]"
    yield Task("long-horizon", "long-horizon", "", "pareto", (f"--property={query}",), query, (), 571.733625)


def checks(task: Task, ours: dict[str, Any], storms: dict[str, Any] | None) -> dict[str, bool]:
    """Of the JSON that mdpviz printed, and Storm's if it finished."""
    if task.expected is not None:
        value = ours["achievable"] if task.command == "check" else ours["vertices"][0][0]
        others = {"listed": task.expected} | ({"Storm": storms["value"]} if storms else {})
        return {name: value is not None and abs(value - other) <= 1e-6 for name, other in others.items()}
    columns = zip(*ours["vertices"], strict=True)
    found = {"bound": all(e <= FINE * (max(c) - min(c)) for e, c in zip(ours["error"], columns, strict=True))}
    if storms:
        curve, theirs = Run(0, 0, ours["vertices"], 0, error=max(ours["error"])), storms["vertices"]
        found["Storm"] = agree(
            curve, theirs + storms["printed"], STORM_SHORTFALL, [*task.signs], PRINTED_SLACK
        )
    return found


def _ours(task: Task, limit: float) -> tuple[dict[str, Any], float]:
    constants = [f"--const={task.constants}"] if task.constants else []
    command = ["-m", "mdpviz", task.command, task.file, *constants, *task.question, "--json"]
    output, seconds, _ = whole_process(command, limit)
    return json.loads(output), seconds


def _storms(task: Task, limit: float, ours: float) -> tuple[dict[str, Any] | None, tuple[str, str]]:
    """With the cells for its time and the ratio."""
    try:
        found, seconds, _ = storm_process(task.file, task.constants, task.query, 0, limit)
    except UnfinishedError as error:
        return None, (f"over {limit:g}", f"over {limit / ours:.2g}") if error.out_of_time else ("failed", "")
    return found, (f"{seconds:.3g}", f"{seconds / ours:.2g}")


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.textbook", description=__doc__)
    add = parser.add_argument
    add("--only", nargs="+", default=["*"], metavar="PATTERN", help="tasks to run, such as 'queues-*'")
    add("--limit", type=float, default=100, help="seconds for each command of mdpviz (default: 100)")
    add("--storm-limit", type=float, default=20, help="seconds for each process of Storm (default: 20)")
    add("--no-storm", action="store_true", help="run mdpviz alone")
    options = parser.parse_args(arguments)
    chosen = [task for task in tasks() if any(fnmatch(task.name, pattern) for pattern in options.only)]
    if not chosen:
        parser.error(f"no task is chosen; there are: {', '.join(task.name for task in tasks())}")
    if not (options.no_storm or find_spec("stormpy")):
        parser.error("stormpy is not installed; run with --no-storm")

    print(table_line(HEADINGS), table_line(("---",) * len(HEADINGS)), sep="\n", flush=True)
    whole_process(["-m", "solver.kernels"])
    smaller, passed = dict[tuple[str, str], float](), True
    for task in chosen:
        try:
            ours, seconds = _ours(task, options.limit)
        except UnfinishedError as error:
            cell, passed = f"over {options.limit:g}" if error.out_of_time else "failed", False
            print(table_line((task.name, cell, "", "", "", "**run FAILED**")), flush=True)
            continue
        storms, cells = (None, ("", "")) if options.no_storm else _storms(task, options.storm_limit, seconds)
        kind = task.command, task.model
        growth, smaller[kind] = f"{seconds / smaller[kind]:.1f}×" if kind in smaller else "", seconds
        found = checks(task, ours, storms)
        passed &= all(found.values())
        marks = ", ".join(name if right else f"**{name} FAILED**" for name, right in found.items())
        print(table_line((task.name, f"{seconds:.3g}", growth, *cells, marks)), flush=True)
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
