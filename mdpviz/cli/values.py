"""The command that gives the value of every state and action."""

import math
from argparse import Namespace
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

from mdpviz.cli import opening
from mdpviz.cli.output import MOST_ROWS, show, table
from mdpviz.formats.text.files import write_file
from mdpviz.report.wording import rulings
from mdpviz.study.questions import Thresholds
from solver.numbers import fraction_text

MOST_MEMORIES = 6


def values(options: Namespace) -> None:
    from mdpviz.report.values import readable_table, to_csv

    study = opening.study_from(options)
    explorer = opening.explorer_for(study, options)
    if study.asked and (demands := rulings.demands(study.asked.thresholds, study.chosen)):
        options.notes.append(f"The property asks for {demands}. The values take no account of that.")
    weights = study.ask.weights if isinstance(study.ask, Thresholds) else None
    found = explorer.values(weights, memory=options.memory)
    if options.csv:
        write_file(options.csv, to_csv(found))
    meaning, *notes = found.notes
    lines = [meaning, *table(*readable_table(found, MOST_ROWS))]
    if (more := len(found.values) - MOST_ROWS) > 0:
        lines.append(f"... and {more:,} more; --json and --csv give all.")
    lines += notes
    if found.memories:
        listed = "; ".join(found.memories[:MOST_MEMORIES]) + "; ..." * (len(found.memories) > MOST_MEMORIES)
        lines.append(f"--memory gives the values later in a run: {listed}")
    document: dict[str, Any] = {}
    if options.json:
        numbers = {
            name: own for name in ("values", "actions", "bias", "action_bias") if (own := vars(found)[name])
        }
        document = {name: _each(own, _finite) for name, own in numbers.items()}
        document |= {"best": found.best, "exact": found.exact, "error": found.error, "about": found.notes}
        if found.exact:
            document |= {f"{name}_exact": _each(own, _exactly) for name, own in numbers.items()}
        document["infinite"] = [state for state, value in found.values.items() if math.isinf(value)]
        if found.memory:
            document |= {"memory": found.memory, "memories": found.memories}
    show(options, document, lines)


def _each(numbers: Mapping[str, Any], written: Callable[[Any], Any]) -> dict[str, Any]:
    return {
        name: _each(own, written) if isinstance(own, dict) else written(own) for name, own in numbers.items()
    }


def _finite(value: Fraction | float) -> float | None:
    """JSON has no infinity."""
    return float(value) if math.isfinite(value) else None


def _exactly(value: Fraction | float) -> str | None:
    return fraction_text(Fraction(value)) if math.isfinite(value) else None
