"""From a command's flags to the study that it answers."""

from argparse import Namespace
from typing import Any

from mdpviz.cli.output import warn
from mdpviz.explorer import Explorer
from mdpviz.library.samples import origin_of
from mdpviz.report.wording import verdicts
from mdpviz.study.directions import likely_sense
from mdpviz.study.reading import Wanted, caveats, open_study
from mdpviz.study.study import Study
from solver.model.objective import parse_objective
from solver.numbers import quoted

MOST_WARNINGS = 20


def answers(options: Namespace) -> dict[str, Any]:
    """What the model's file may need to be read."""
    plain = {name: getattr(options, name) for name in ("initial", "columns", "encoding", "rewards")}
    return {"constants": ";".join(options.const or ()) or None, **plain}


def wanted(options: Namespace, with_question: bool = True) -> Wanted:
    names = ("property", "props", "require", "weights", "priority")
    given = {
        name: getattr(options, name, None) for name in (*names, *("target", "nu", "expect") * with_question)
    }
    return Wanted(options.objective, formulas=options.formula, **given)


def study_from(options: Namespace, with_question: bool = True) -> Study:
    origin = origin_of(options.model, **answers(options))
    return announced(open_study(origin, wanted(options, with_question), options.label), options)


def announced(study: Study, options: Namespace) -> Study:
    """Warns of what was assumed of the model. What was assumed of the question goes with the answer."""
    warnings = study.model.warnings
    for warning in warnings[:MOST_WARNINGS]:
        warn(warning)
    if len(warnings) > MOST_WARNINGS:
        warn(f"There are {len(warnings) - MOST_WARNINGS:,} more warnings.")
    options.notes = caveats(study)
    if study.asked and options.property is None:
        options.notes.insert(0, f"Asking {study.asked.text}. --property chooses another of the file's.")
    return study


def explorer_for(study: Study, options: Namespace) -> Explorer:
    model = study.model
    known = [*(objective.name for objective in model.objectives), *model.labels, *model.formulas]
    given = (parse_objective(text, known) for text in options.objective or ())
    told = {name for name, sense, _ in given if sense}
    for objective in () if study.asked else study.chosen:
        name, sense = objective.source, objective.sense
        if name in study.source.undirected and name not in told and likely_sense(name, sense) != sense:
            warn(
                f"The file does not say which way is better, so {quoted(name)} is {sense}imised. "
                "Add :min or :max to its --objective."
            )
    for warning in verdicts.vanishing_warnings(study.selected):
        warn(warning)
    return Explorer(study.selected, engine=options.engine)
