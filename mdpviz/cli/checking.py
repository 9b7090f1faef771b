"""What `mdpviz check` prints."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from mdpviz.analysis.thresholds import Ruling, Worst
from mdpviz.analysis.ways_on import unreachable_goals
from mdpviz.cli.output import Shown, fractions
from mdpviz.cli.requirements import shown_optimum, shown_unmet
from mdpviz.explorer import Explorer
from mdpviz.report.wording import quantities, requirements, rulings, strategies, verdicts
from mdpviz.report.wording.rounding import DOWN, UP, achievable_floats, float_towards, floats_towards, worse
from mdpviz.study.questions import Ask, Thresholds
from solver.errors import InfiniteTotalError, NoStrategyError
from solver.model import Model, Objective
from solver.pareto.preprocessed import EngineName
from solver.pareto.satisfaction import Chance
from solver.queries.analysis import Analysis

MOST_MOVES = 12


def chance_keys(key: str, chance: Chance) -> dict[str, Any]:
    """The proven lower bound under `key`, with the upper one and, if they agree, the fraction."""
    exact = {f"{key}_exact": fractions([chance.low])[0]} if chance.low == chance.high else {}
    low = float_towards(chance.low, DOWN)
    return {key: low, f"{key}_bounds": [low, float_towards(chance.high, UP)], **exact}


def shown_ruling(ruling: Ruling, analysis: Analysis) -> Shown:
    model, engine = analysis.model, analysis.engine_name
    answer, advice, objectives = ruling.answer, ruling.advice, model.objectives
    refuted = answer.achievable is False and not ruling.only_with_equality
    document = {
        **_worst_keys(ruling.worst),
        "achievable": answer.achievable,
        "pareto_optimal": answer.pareto_optimal,
        **(chance_keys("max_probability", answer.max_probability) if answer.max_probability else {}),
        "exact": not answer.inexact_because,
        "margin": answer.margin and floats_towards(answer.margin, DOWN),
        "nearest": advice.nearest and achievable_floats(advice.nearest, objectives),
        "best": [
            None if best is None else float_towards(best, worse(o))
            for best, o in zip(advice.best, objectives, strict=True)
        ],
        "proof": asdict(answer.proof) if answer.proof and refuted else None,
    }
    if not analysis.feasible:
        keys, lines = shown_unmet(analysis)
        return document | keys, lines
    closing = [requirements.scope(model), verdicts.precision_note(answer)]
    if ruling.thresholds and ruling.thresholds.optimises and answer.achievable:
        keys, lines = shown_optimum(analysis, ruling.thresholds, answer)
        return document | keys, [*lines, *closing]
    lost = unreachable_goals(analysis) if analysis.feasible else ()
    headline = rulings.headline(ruling, objectives, lost)
    lines = [f"{headline} {rulings.sentence(ruling, objectives, None, lost)}".strip()]
    if ruling.worst and ruling.worst.holds is False:
        lines += _breaker(model, ruling.worst, engine)
    if refuted:
        lines.append(verdicts.proof(answer, objectives))
    if not ruling.worst and not ruling.only_with_equality:
        lines += _advice(ruling, objectives)
    return document, [*lines, *closing]


def _advice(ruling: Ruling, objectives: Sequence[Objective]) -> list[str]:
    """The number that stands in for `=?` is not the user's, so nothing is measured from it."""
    answer, advice = ruling.answer, ruling.advice
    if not (ruling.thresholds and (unset := ruling.thresholds.open)):
        nearest = advice.nearest and quantities.achievable_amounts(advice.nearest, objectives)
        room = verdicts.improvements(answer, advice, objectives).values()
        return [
            verdicts.margin(answer, advice, objectives),
            f"Nearest achievable: {nearest}." if nearest else "",
            *(f"With the rest held, {line}." for line in room),
        ]
    if not answer.achievable:
        return [verdicts.margin(answer, advice, objectives)]
    return [
        f"By itself, the best is {quantities.achievable_amounts([best], [objectives[index]])}."
        for index in unset
        if len(unset) > 1 and (best := advice.best[index]) is not None
    ]


def _worst_keys(worst: Worst | None) -> dict[str, Any]:
    if worst is None:
        return {}
    finite = worst.value is not None and not math.isinf(worst.value)
    return {
        "holds": worst.holds,
        "worst": {"objective": worst.objective, "value": worst.value if finite else None},
    }


def _breaker(model: Model, worst: Worst, engine: EngineName) -> list[str]:
    if model.n_actions == model.n_states:
        return []
    try:
        explorer = Explorer(model, [worst.objective], engine=engine)
        strategy = explorer.strategy(Thresholds((None,))).strategy
    except (InfiniteTotalError, NoStrategyError):
        return []
    return [
        f"This strategy breaks it; 'mdpviz strategy' saves it, given --objective {worst.objective}",
        *(f"  {line}" for line in strategies.sentences(model, strategy, MOST_MOVES)),
    ]


def shown_infinite(
    error: InfiniteTotalError, objective: Objective, ask: Ask | None, worst: Worst | None
) -> Shown:
    """Of a lone total whose optimum is infinite."""
    assert error.value is not None
    document: dict[str, Any] = {"infinite": "-inf" if error.value < 0 else "inf", "because": str(error)}
    lines = [str(error)]
    if ask and not (isinstance(ask, Thresholds) and ask.open):
        document |= {**_worst_keys(worst), "achievable": objective.sign * error.value > 0}
        verdict = "Achievable." if document["achievable"] else "Not achievable."
        lines = [f"{verdicts.HOLDS[worst.holds] if worst else verdict} {error}"]
    return document, lines
