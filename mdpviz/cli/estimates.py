"""What the commands add for a model from a log."""

import math
from collections.abc import Callable
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from mdpviz.cli.output import Shown, table
from mdpviz.report.wording import uncertainty as words
from mdpviz.study.questions import Ask, Thresholds
from solver.errors import InputError
from solver.model import Model
from solver.queries.analysis import Analysis
from solver.queries.witness import Witness

if TYPE_CHECKING:
    from mdpviz.analysis.uncertainty.estimates import Range
    from mdpviz.analysis.uncertainty.recommendation import Recommendation


def shown_log(model: Model) -> Shown:
    """For `info`: what was learned."""
    if not (evidence := model.evidence):
        return {}, []
    counted = {"rows": evidence.rows, "used": evidence.used, "left_out": dict(evidence.left_out)}
    lines = [words.rows_used(evidence), *table(*words.seen_table(evidence))]
    return {"log": counted | {"seen": evidence.seen}}, lines


def _keys(found: "Range") -> dict[str, list[float | None]]:
    """JSON has no infinity."""
    return {key: [own if math.isfinite(own) else None for own in row] for key, row in asdict(found).items()}


def _estimate_keys(found: "Recommendation") -> dict[str, Any]:
    value = _keys(found.value)
    return {
        "low": value["low"],
        "high": value["high"],
        "today": _keys(found.today),
        "saving": _keys(found.saving),
        "beats_today": found.beats_today,
        "target_chance": found.chance,
        "required": [
            {
                "requirement": own.requirement,
                **_keys(own.value),
                "today": _keys(own.today),
                "chance": own.chance,
            }
            for own in found.required
        ],
        "thin": [*map(asdict, found.thin)],
        "more_data": [asdict(need.move) | {"narrowing": need.narrowing} for need in found.needs],
    }


def shown_lead(analysis: Analysis, ask: Ask) -> Shown:
    """For `check`: what goes before the verdict."""
    if not analysis.model.evidence:
        return {}, []
    from mdpviz.analysis.uncertainty.recommendation import recommend

    keys: dict[str, Any] = {"logged_steps": analysis.model.evidence.used}
    try:
        found = recommend(analysis, ask)
    except InputError as error:
        return keys, [words.no_range(error)]
    keys["recommendation"] = _keys(found.value) | _estimate_keys(found)
    return keys, [words.lead(found), "'mdpviz strategy' lists its rules. At the log's face value:"]


def cautious(
    analysis: Analysis, ask: Ask, plain: Callable[[], Witness], kind: str | None, notes: list[str]
) -> tuple[Witness, "Recommendation | None"]:
    """For `strategy`: the recommendation takes the plain strategy's place if it answers what was asked."""
    if not analysis.model.evidence:
        return plain(), None
    from mdpviz.analysis.uncertainty.recommendation import assess, recommend

    try:
        found = recommend(analysis, ask)
    except InputError as error:
        notes.append(words.no_range(error))
        return plain(), None
    fitting = {None: True, "memoryless": True, "pure": found.strategy.pure, "rules": bool(found.rules)}
    if found.witness and fitting.get(kind):
        return found.witness, found
    witness, why = plain(), "is of another kind" if found.witness else "does not meet the target"
    notes.append(f"The cautious recommendation {why}, so this takes the log's counts at face value.")
    try:
        return witness, assess(analysis, ask, witness.strategy, found.weights)
    except InputError as error:
        notes.append(words.no_range(error))
        return witness, None


def shown_recommendation(found: "Recommendation", ask: Ask) -> Shown:
    keys = _estimate_keys(found)
    if isinstance(ask, Thresholds) and ask.weights:
        parts = zip(ask.weights, found.objectives, found.value.expectation, strict=True)
        keys["value"] = sum(float(weight) * objective.sign * own for weight, objective, own in parts)
    lines = [
        words.lead(found),
        *(f"  {line}" for line in words.rules(found)),
        words.DROPS_MEMORY * found.drops_memory,
        *table(*words.comparison(found)),
        *words.needs(found),
        words.ASSUMED,
    ]
    return keys, lines
