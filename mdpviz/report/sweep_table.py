"""A sweep as a table. Every figure is rounded to the side on which it can still be had."""

from collections.abc import Sequence
from fractions import Fraction

from mdpviz.analysis.what_if.sweeps import Step, Sweep
from mdpviz.formats.tables.spreadsheet import table_to_csv
from mdpviz.report.wording import what_if as words
from mdpviz.report.wording.rounding import float_towards, worse
from solver.model import Objective


def safe_floats(values: Sequence[Fraction | None], objectives: Sequence[Objective]) -> list[float | None]:
    pairs = zip(values, objectives, strict=True)
    return [None if value is None else float_towards(value, worse(o)) for value, o in pairs]


def safe_bounds(step: Step, objectives: Sequence[Objective]) -> list[float | str | None]:
    """For each loose best, the value that no strategy beats, or "unknown"."""
    return [
        float_towards(bound, -worse(objective)) if isinstance(bound, Fraction) else bound and "unknown"
        for bound, objective in zip(map(step.bound, range(len(objectives))), objectives, strict=True)
    ]


def held_averages(step: Step) -> Sequence[Fraction | None]:
    return (step.held and step.held.expectation) or (None,) * len(step.best)


def sweep_to_csv(sweep: Sweep) -> bytes:
    objectives, holding = sweep.objectives, any(step.held for step in sweep.steps)
    header = [*(str(s.parameter) for s in sweep.spans), "achievable", *(f"best {o.name}" for o in objectives)]
    loose = sweep.loose
    header += [f"bound on best {o.name}" for o in objectives] * loose
    header += ["holds for every strategy"] * sweep.universal
    header += ["held meets", *(f"held {o.name}" for o in objectives)] * holding

    def row(step: Step) -> list[object]:
        cells: list[object] = [int(value) if value.denominator == 1 else value for value in step.at]
        cells += [words.verdict(step), *safe_floats(step.best, objectives)]
        cells += safe_bounds(step, objectives) * loose
        cells += [words.holds(step)] * sweep.universal
        cells += [words.held_verdict(step), *safe_floats(held_averages(step), objectives)] * holding
        cells.append(step.problem or (step.held and step.held.problem))
        return ["" if cell is None else cell for cell in cells]

    return table_to_csv([*header, "problem"], map(row, sweep.steps))
