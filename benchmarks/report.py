"""Checking runs against each other, and writing them as a Markdown table."""

import statistics
from dataclasses import dataclass

import numpy as np

from benchmarks.contenders import PRECISION, Run, UnfinishedError
from benchmarks.instances import Instance

HEADINGS = (
    "Instance",
    "States",
    "mdpviz s",
    "Storm s",
    "Ratio",
    "mdpviz MB",
    "Storm MB",
    "Loading s",
    "Checks",
)
# Storm's points and listed curves are themselves right only to about 1e-6.
SLACK = 3e-6
DIRECTIONS = 2000


def agree(ours: Run, other: list[list[float]], its_shortfall: float) -> bool:
    """Compares support functions: the other curve is within our proven error, and ours within its own."""
    size = len(other[0])
    weights = np.vstack([np.eye(size), np.random.default_rng(0).dirichlet(np.full(size, 0.5), DIRECTIONS)]).T
    beyond = (np.array(other) @ weights).max(0) - (np.array(ours.vertices) @ weights).max(0)
    return bool(beyond.max() <= ours.error + SLACK and -beyond.min() <= its_shortfall + SLACK)


@dataclass(frozen=True)
class Row:
    """`storm` is None if Storm was not run."""

    instance: Instance
    ours: Run | UnfinishedError
    storm: Run | UnfinishedError | None
    limit: float

    @property
    def checks(self) -> dict[str, bool]:
        ours, instance = self.ours, self.instance
        if not isinstance(ours, Run):
            return {} if ours.out_of_time else {"run": False}
        checks = {"bound": ours.error <= PRECISION}
        if isinstance(self.storm, Run):
            # Storm's curve can fall a little further short than the precision that it was given.
            checks["Storm"] = agree(ours, self.storm.vertices, 1.5 * PRECISION)
        if instance.vertices:
            checks["curve"] = agree(ours, instance.vertices, 0)
        if instance.target and instance.achievable is not None:
            checks["verdict"] = ours.achievable is instance.achievable
        return checks

    @property
    def ratio(self) -> float | None:
        """A lower bound if Storm ran out of time."""
        if not isinstance(self.ours, Run) or self.storm is None:
            return None
        if isinstance(self.storm, Run):
            return self.storm.solving / self.ours.solving
        return self.limit / self.ours.solving if self.storm.out_of_time else None

    def cells(self) -> tuple[str, ...]:
        runs = self.ours, self.storm
        finished = [run for run in runs if isinstance(run, Run)]
        at_least = "" if isinstance(self.storm, Run) else "over "
        return (
            self.instance.name,
            f"{finished[0].states:,}" if finished else "",
            *map(self._seconds, runs),
            f"{at_least}{self.ratio:.1f}" if self.ratio else "",
            *(f"{run.megabytes:.0f}" if isinstance(run, Run) else "" for run in runs),
            " / ".join(f"{run.loading:.2f}" for run in finished),
            ", ".join(name if passed else f"**{name} FAILED**" for name, passed in self.checks.items()),
        )

    def _seconds(self, run: Run | UnfinishedError | None) -> str:
        if isinstance(run, Run):
            return f"{run.solving:.3g}"
        return "" if run is None else f"over {self.limit:g}" if run.out_of_time else str(run)


def table_line(cells: tuple[str, ...]) -> str:
    return "| " + " | ".join(cells) + " |"


def summary(rows: list[Row]) -> str:
    ratios = [row.ratio for row in rows if row.ratio and isinstance(row.storm, Run)]
    if not ratios:
        return "There is no instance that both tools finished."
    return (
        f"Over the {len(ratios)} instances that both tools finished, the geometric mean of the ratio is "
        f"{statistics.geometric_mean(ratios):.1f} and the least is {min(ratios):.1f}."
    )
