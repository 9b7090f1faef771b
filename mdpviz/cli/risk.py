"""The command that gives a strategy's risk over a period."""

from argparse import Namespace

from mdpviz.cli import opening
from mdpviz.cli.output import show, table
from mdpviz.report.wording import rulings


def risk(options: Namespace) -> None:
    from mdpviz.report.wording import risk as words

    study = opening.study_from(options)
    explorer = opening.explorer_for(study, options)
    if study.asked and (demands := rulings.demands(study.asked.thresholds, study.chosen)):
        options.notes.append(f"The property asks for {demands}. That is no budget; --budget gives one.")
    found = explorer.risk(
        explorer.load_strategy(options.strategy),
        options.steps,
        options.level,
        options.budget,
        duration=options.duration,
        runs=options.runs,
        seed=options.seed,
    )
    document = {name: getattr(found, name) for name in (*words.FIGURES, "exact")}
    if found.runs:
        document |= {"runs": found.runs, "intervals": [own and own.intervals for own in found.spreads]}
    totals = [(found.objectives[i].name, found, i) for i, own in enumerate(found.spreads) if own]
    lines = [
        f"Over {words.period(found.period)}:",
        *(f"{words.headline(found, index)} {words.details(found, index)}" for _, _, index in totals),
        *table(*words.table(totals, "Objective")),
        words.method(totals),
        words.left_out(found.objectives),
    ]
    show(options, document, lines)
