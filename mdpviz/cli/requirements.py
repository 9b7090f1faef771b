"""What the commands print of requirements, weights and priorities."""

from dataclasses import asdict

from mdpviz.analysis.thresholds import weight_ranges
from mdpviz.cli.output import Shown, fractions
from mdpviz.report.wording import requirements as words
from mdpviz.report.wording import rulings
from mdpviz.report.wording.rounding import DOWN, UP, achievable_floats, float_towards
from mdpviz.report.wording.strategies import visit_sentences
from mdpviz.study.questions import Thresholds
from solver.model import Model
from solver.model.requirement import with_requirement_columns
from solver.queries.analysis import Analysis
from solver.queries.answer import Answer
from solver.queries.conflicts import concessions, conflict, why_unmet
from solver.queries.judging import all_of, judgements
from solver.strategies.strategy import Strategy
from solver.strategies.visits import visits


def shown_unmet(analysis: Analysis) -> Shown:
    """Of requirements that are not shown to be met."""
    ways = concessions(analysis)
    document = {
        "achievable": analysis.feasible,
        "conflict": list(conflict(analysis)),
        "concessions": [
            {
                "requirement": way.requirement,
                "side": "lower" if way.sense == "max" else "upper",
                "bound": float_towards(way.bound, DOWN if way.sense == "max" else UP),
            }
            for way in ways
        ],
    }
    headline = "Not achievable. " * (analysis.feasible is False)
    return document, [headline + why_unmet(analysis), *map(words.concession, ways)]


def shown_judgements(model: Model, strategy: Strategy) -> Shown:
    joint = with_requirement_columns(model)
    made = visits(joint, strategy) if joint.measured_formulas else ()
    document: dict[str, object] = {"visits": [*map(asdict, made)]} if made else {}
    if not (found := judgements(model, strategy)):
        return document, visit_sentences(made)
    each = [
        {"text": own.requirement, "met": own.met, "value": own.value, "splits_runs": own.splits_runs}
        for own in found
    ]
    document |= {"meets_requirements": all_of(own.met for own in found), "requirements": each}
    return document, [*map(words.judgement, found), *visit_sentences(made)]


def shown_optimum(analysis: Analysis, wish: Thresholds, answer: Answer, with_rates: bool = True) -> Shown:
    """Of weights or a priority, where the answer is a yes."""
    objectives, point = analysis.model.objectives, answer.question.aim
    document: dict[str, object] = {"point": achievable_floats(point, objectives)}
    asked = rulings.demands(wish, objectives)
    lines = [words.optimum(answer, wish, objectives), asked and f"That is with {asked}."]
    if answer.value is not None:
        document["value"] = float_towards(answer.value, DOWN)
        if not answer.inexact_because:
            document["value_exact"] = fractions([answer.value])[0]
        if with_rates and len(objectives) == 2:
            spans = zip(weight_ranges(analysis, wish, point), objectives, strict=True)
            lines += [words.rates(*span, objective) for span, objective in spans]
    return document, lines
