"""What the commands `sweep` and `sensitivity` print."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from mdpviz.analysis.what_if.sensitivity import Sensitivity
from mdpviz.analysis.what_if.sweeps import Step, Sweep
from mdpviz.cli.output import Shown, table
from mdpviz.report.sweep_table import held_averages, safe_bounds, safe_floats
from mdpviz.report.wording import quantities
from mdpviz.report.wording import what_if as words
from mdpviz.report.wording.rounding import worse


def shown_sweep(sweep: Sweep, held: str | None) -> Shown:
    """`held` is "rules" or "strategy", if one was held fixed."""
    objectives, steps = sweep.objectives, sweep.steps
    document: dict[str, Any] = {
        "vary": [str(span.parameter) for span in sweep.spans],
        "objectives": [objective.name for objective in objectives],
        "values": sweep.values,
        "achievable": sweep.achievable,
        "best": [safe_floats(best, objectives) for best in sweep.best],
        "problems": [step.problem or None for step in steps],
    }
    header = [*document["vary"], "achievable", *(f"best {o.name}" for o in objectives)]
    if sweep.loose:
        document["bounds"] = [safe_bounds(step, objectives) for step in steps]
    if sweep.universal:
        header.insert(len(sweep.spans), "holds for every strategy")
        document["holds"] = [step.holds for step in steps]
    if held:
        header += ["held meets", *(f"held {o.name}" for o in objectives)]
        document["held"] = [
            step.held
            and {
                "meets": step.held.meets,
                "expectation": step.held.expectation and safe_floats(step.held.expectation, objectives),
                "problem": step.held.problem or None,
            }
            for step in steps
        ]

    def figures(values: Sequence[Fraction | None]) -> list[str]:
        pairs = zip(values, objectives, strict=True)
        return ["-" if value is None else quantities.decimal(value, side=worse(o)) for value, o in pairs]

    def row(step: Step) -> list[str]:
        fixed = [words.held_verdict(step), *figures(held_averages(step))] if held else []
        every = [words.holds(step)] * sweep.universal
        best = [words.best(step, index, objective) for index, objective in enumerate(objectives)]
        return [*map(quantities.typed, step.at), *every, words.verdict(step), *best, *fixed]

    survival = words.survival(sweep, f"the {held}", held == "rules") if held else ""
    summary = [words.break_even(sweep), survival, *words.remarks(sweep), words.tried(sweep)]
    return document, [*table(header, [*map(row, steps)]), *summary]


def shown_sensitivity(found: Sensitivity) -> Shown:
    effects = [
        {
            "name": effect.name,
            "kind": effect.parameter.kind,
            "value": effect.value,
            "rate": effect.rate,
            "up": effect.up,
            "down": effect.down,
            "jumps": effect.jumps,
            "undecided": effect.undecided,
            "per_percent": effect.per_percent,
            "elasticity": found.elasticity(effect),
        }
        for effect in found.effects
    ]
    (best,) = safe_floats([found.best], [found.objective])
    lines = [
        f"With the rest held, {words.best_value([found.objective], (found.best,), 0, found.best)}",
        *(f"  {words.effect(found, effect)}" for effect in found.effects),
        "" if effects else "No small change in one number moves it.",
        words.untried(found),
    ]
    return {
        "objective": found.objective.name,
        "best": best,
        "effects": effects,
        "untried": found.untried,
    }, lines
