"""One timed run of mdpviz or of Storm, in a process of its own."""

import gc
import json
import multiprocessing
import os
import resource
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from importlib import import_module
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

import mdpviz
from benchmarks.generators import GENERATORS
from benchmarks.instances import Instance

PRECISION = 1e-4
ROOT = Path(__file__).parents[1]
Result = TypeVar("Result")


@dataclass(frozen=True)
class Run:
    """In seconds: `whole` is a process from file to curve, and `solving` all after the model is built."""

    states: int
    solving: float
    vertices: list[list[float]]
    megabytes: float
    whole: float | None = None
    error: float = 0
    achievable: bool | None = None


class UnfinishedError(Exception):
    def __init__(self, exit_code: int | None, whole: float | None = None) -> None:
        super().__init__(f"failed with exit code {exit_code}")
        self.out_of_time, self.whole = exit_code == -signal.SIGALRM, whole


def whole_process(
    arguments: list[str], limit: float | None = None, **settings: str
) -> tuple[str, float, float]:
    """The output, seconds and peak megabytes of `python ARGUMENTS`, which may cache its bytecode."""
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""} | settings
    began = time.perf_counter()
    command = [sys.executable, *arguments]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=ROOT, env=environment) as process:
        assert process.stdout
        alarm = threading.Timer(limit or threading.TIMEOUT_MAX, os.kill, (process.pid, signal.SIGALRM))
        alarm.start()
        try:
            output = process.stdout.read()
        finally:
            alarm.cancel()
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - began, os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise UnfinishedError(process.returncode, seconds)
    return output, seconds, _megabytes(usage)


def in_child(function: Callable[..., Result], *arguments: Any) -> Result:
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=_report, args=(sender, function, arguments))
    child.start()
    sender.close()
    try:
        return receiver.recv()
    except EOFError:
        child.join()
        raise UnfinishedError(child.exitcode) from None
    finally:
        child.join()


def _report(sender: Connection, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
    # Storm logs to standard output, which carries the table.
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    sender.send(function(*arguments))


def _timed(function: Callable[[], Result], limit: float = 0) -> tuple[Result, float]:
    """Past `limit` seconds the alarm ends the process, even inside compiled code."""
    gc.collect()  # Or the garbage of the imports is collected at the run's expense.
    signal.setitimer(signal.ITIMER_REAL, limit)
    began = time.perf_counter()
    result = function()
    seconds = time.perf_counter() - began
    signal.setitimer(signal.ITIMER_REAL, 0)
    return result, seconds


def _megabytes(usage: resource.struct_rusage) -> float:
    return usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def run_mdpviz(instance: Instance, engine: str, limit: float) -> Run:
    """The curve that is checked is the one that the command printed."""
    alone = in_child(_solve_alone, instance, engine, limit)
    if instance.generator:
        return alone
    command = [
        "-m",
        "mdpviz",
        "pareto",
        instance.file,
        f"--precision={PRECISION}",
        f"--engine={engine}",
        "--json",
    ]
    command += [f"--objective={name}:max" for name in instance.objectives]
    command += [f"--property={instance.query}"] if instance.query else []
    command += [f"--const={instance.constants}"] if instance.constants else []
    output, seconds, megabytes = whole_process(command, 2 * limit)
    curve = json.loads(output)
    return replace(
        alone, whole=seconds, megabytes=megabytes, vertices=curve["vertices"], error=max(curve["error"])
    )


def _solve_alone(instance: Instance, engine: Any, limit: float) -> Run:
    from mdpviz.formats.prism.properties import ask_property
    from solver.kernels import compile_all

    objectives = instance.objectives
    if instance.generator:
        model = GENERATORS[instance.generator](instance.size)
    else:
        model = mdpviz.load(instance.file, constants=instance.constants or None)
    if instance.query:
        asked = ask_property(model, instance.query)
        model, objectives = asked.model, asked.objectives
    explorer_type = mdpviz.Explorer
    for name in ("exact.engine", "iterative.engine", "iterative.totals"):
        import_module(f"solver.engines.{name}")
    if model.exact or engine == "lp":
        import_module("cvxpy")
    compile_all()

    def solve() -> tuple[mdpviz.Explorer, Any]:
        explorer = explorer_type(model, objectives or None, engine=engine)
        return explorer, explorer.pareto(PRECISION)

    (explorer, curve), solving = _timed(solve, limit)
    return Run(
        model.n_states,
        solving,
        np.array(curve.vertices, dtype=float).tolist(),
        _megabytes(resource.getrusage(resource.RUSAGE_SELF)),
        error=float(max(curve.error)),
        achievable=explorer.check(instance.target).achievable if instance.target else None,
    )


def run_storm(instance: Instance, limit: float) -> Run:
    seconds = None
    if instance.generator:
        found, megabytes = in_child(_storm_on_generated, instance, limit)
    else:
        averages = ", ".join(f'R{{"{name}"}}max=? [LRA]' for name in instance.objectives)
        query = instance.query or (averages and f"multi({averages})")
        found, seconds, megabytes = storm_process(instance.file, instance.constants, query, limit)
    return Run(found["states"], found["solving"], found["vertices"] + found["printed"], megabytes, seconds)


def storm_process(
    file: str, constants: str, query: str, solving_limit: float, whole_limit: float | None = None
) -> tuple[dict[str, Any], float, float]:
    """What `storm_script` found, and its seconds and megabytes. A limit of 0 is none."""
    script = str(Path(__file__).with_name("storm_script.py"))
    arguments = ["-P", script, file, constants, query, str(PRECISION), str(solving_limit)]
    output, seconds, megabytes = whole_process(arguments, whole_limit)
    # Storm logs to standard output too.
    found = json.loads(next(line for line in output.splitlines() if line.startswith('{"states"')))
    return found, seconds, megabytes


def _storm_on_generated(instance: Instance, limit: float) -> tuple[dict[str, Any], float]:
    from benchmarks import storm_script

    model, names = _generate(storm_script.stormpy, instance)
    query = storm_script.stormpy.parse_properties(storm_script.averages(names))[0]
    found = storm_script.solve(model, query, PRECISION, limit)
    return found, _megabytes(resource.getrusage(resource.RUSAGE_SELF))


def _generate(stormpy: Any, instance: Instance) -> tuple[Any, Any]:
    model = GENERATORS[instance.generator](instance.size)
    builder = stormpy.datastructures.SparseMatrixBuilder[float](
        force_dimensions=False, has_custom_row_grouping=True
    )
    entries = model.action_of_outcome, model.successors, model.probabilities, model.action_start[:-1]
    builder.add_next_values(*entries)
    labels = stormpy.models.StateLabeling(model.n_states)
    labels.add_label("init")
    labels.add_label_to_state("init", model.initial)
    rewards = {
        objective.name: stormpy.models.SparseRewardModel[float](None, column.tolist())
        for objective, column in zip(model.objectives, model.rewards.T, strict=True)
    }
    parts = stormpy.models.SparseModelComponents[float](builder.build(), labels, rewards)
    return stormpy.models.SparseMdp[float](parts), list(rewards)
