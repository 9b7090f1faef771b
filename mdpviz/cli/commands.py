"""One function per command: load, ask, show."""

from __future__ import annotations

import math
import time
from argparse import Namespace
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mdpviz import formats
from mdpviz.cli import opening
from mdpviz.cli.curves import Printed, expectation_curve, grid_points, pure_points, satisfaction_curve
from mdpviz.cli.figures import figure as figure
from mdpviz.cli.output import counter, fractions, show, table, warn
from mdpviz.cli.risk import risk as risk
from mdpviz.cli.values import values as values
from mdpviz.explorer import Explorer, analysis_of, describe
from mdpviz.formats.tables.spreadsheet import table_to_csv
from mdpviz.formats.text.files import decode, errors_from, read_file, write_file
from mdpviz.report.wording import measures, quantities, requirements, rulings, verdicts
from mdpviz.report.wording.quantities import counted
from mdpviz.report.wording.rounding import DOWN, UP, achievable_floats, float_towards, floats_towards
from mdpviz.study.questions import Thresholds, read_probability, read_tolerance, read_vector
from mdpviz.study.reading import required_ask
from mdpviz.study.study import Study
from solver.errors import InfiniteTotalError, InputError
from solver.model import Model
from solver.numbers import Vector

if TYPE_CHECKING:
    from mdpviz.analysis.what_if.family import Family
    from solver.strategies.evaluation import Evaluation

MOST_RULES = 30


def _evaluation_keys(evaluation: Evaluation, model: Model) -> dict[str, Any]:
    exact = {"expectation_exact": fractions(evaluation.expectation)} if evaluation.exact else {}
    expectation = achievable_floats(evaluation.expectation, model.objectives)
    return {"expectation": expectation, "error": floats_towards(evaluation.error, UP), **exact}


def _save_table(path: str | None, header: Sequence[str], rows: Any) -> None:
    if path:
        write_file(path, table_to_csv(header, rows))


def _infinite_is_an_answer(
    answer: Callable[[Namespace, Study, Explorer], None],
) -> Callable[[Namespace], None]:
    """PRISM gives a property's lone total as infinite. Beside others it leaves no curve: bad input."""

    def command(options: Namespace) -> None:
        options.began = time.perf_counter()
        study = opening.study_from(options)
        explorer = opening.explorer_for(study, options)
        try:
            answer(options, study, explorer)
        except InfiniteTotalError as error:
            if error.value is None or study.asked is None:
                raise
            from mdpviz.analysis.thresholds import worst_case
            from mdpviz.cli.checking import shown_infinite

            ask = study.ask if options.command == "check" else None
            universal = isinstance(ask, Thresholds) and ask.universal
            worst = (
                worst_case(analysis_of(explorer), ask) if isinstance(ask, Thresholds) and universal else None
            )
            show(options, *shown_infinite(error, study.chosen[0], ask, worst))

    return command


def _note_unused_thresholds(study: Study, options: Namespace, why: str) -> None:
    if study.asked and (demands := rulings.demands(study.asked.thresholds, study.chosen)):
        options.notes.append(f"The property asks for {demands}. {why}")


def app(options: Namespace) -> None:
    answers = opening.answers(options)
    if options.model is None and (options.objective or options.label or any(answers.values())):
        raise InputError(
            "--objective, --const, --initial, --label, --rewards, --columns and --encoding need a MODEL."
        )
    from mdpviz.ui import launch

    browser = not options.no_browser
    launch.serve(
        options.model, options.host, options.port, browser, options.objective, options.label, **answers
    )


def info(options: Namespace) -> None:
    from mdpviz.cli import estimates

    model = opening.study_from(options).selected
    counts = describe(model)
    lines = [
        model.name,
        model.description,
        f"{counted(counts.states, 'state')}, {counted(counts.actions, 'action')}, "
        f"{counted(counts.transitions, 'transition')}, "
        f"{counts.mecs:,} maximal end component{'s' * (counts.mecs != 1)}",
        f"{counts.unreachable_states:,} more states cannot be reached." if counts.unreachable_states else "",
        *table(["objective", "sense", "unit"], [[o.name, o.sense, o.unit] for o in model.objectives]),
        f"Labels, usable as objectives: {', '.join(model.labels)}" if model.labels else "",
    ]
    keys, learned = estimates.shown_log(model)
    show(options, {**asdict(counts), "labels": list(model.labels), **keys}, [*lines, *learned])


@_infinite_is_an_answer
def check(options: Namespace, study: Study, explorer: Explorer) -> None:
    from mdpviz.analysis.thresholds import rule_on
    from mdpviz.cli import estimates
    from mdpviz.cli.checking import shown_ruling

    ask = required_ask(study)
    ruling = rule_on(analysis_of(explorer), ask)
    if options.program:
        explorer.save_program(options.program, ask)
    verdicts.with_basis(ruling.answer, explorer.model)
    document, lines = shown_ruling(ruling, analysis_of(explorer))
    keys, lead = estimates.shown_lead(analysis_of(explorer), ask)
    show(options, document | keys, [*lead, *lines])


@_infinite_is_an_answer
def pareto(options: Namespace, study: Study, explorer: Explorer) -> None:
    began, loaded = options.began, time.perf_counter()
    cut = study.asked.thresholds if study.asked and study.asked.thresholds.cuts_the_curve else None
    if cut and options.view != "expectation":
        raise InputError("The property's thresholds are on expectations, so it takes no --view satisfaction.")
    if cut and any(cut.strict) and not (options.pure or options.grid):
        options.notes.append("The property's > and < leave out the points that lie right on a threshold.")
    if not cut:
        _note_unused_thresholds(study, options, "This is the whole curve; 'mdpviz check' gives the verdict.")
    if study.asked and study.asked.thresholds.priority:
        options.notes.append("The property has an order of priority; 'mdpviz check' gives its optimum.")
    if options.reference is not None and not options.pure:
        raise InputError("--reference is for the hypervolume of the pure points, so it needs --pure.")
    printed: Printed
    if options.pure:
        if options.grid or options.precision or options.view != "expectation":
            raise InputError("--pure lists exact expectations, so it takes no --grid, --precision or --view.")
        printed = pure_points(explorer, cut, options.reference)
    elif options.grid:
        if options.precision:
            raise InputError("--grid sets its own precision, so it takes no --precision.")
        printed = grid_points(explorer, options.grid, options.view, cut)
    elif options.view == "satisfaction":
        printed = satisfaction_curve(explorer, options.precision)
    else:
        printed = expectation_curve(explorer, options.precision, cut)
    seconds = {"load": loaded - began, "solve": time.perf_counter() - loaded}
    _save_table(options.csv, printed.header, printed.rows)
    objectives = [objective.name for objective in explorer.model.objectives]
    keys, lines = printed.document, [*printed.lines, requirements.scope(explorer.model)]
    if evidence := explorer.model.evidence:
        keys = keys | {"logged_steps": evidence.used}
    if not analysis_of(explorer).feasible:
        from mdpviz.cli.requirements import shown_unmet

        unmet, lines = shown_unmet(analysis_of(explorer))
        keys = {"vertices": [], **keys, **unmet}
    show(options, {"objectives": objectives, **keys, "seconds": seconds}, lines)


def strategy(options: Namespace) -> None:
    from mdpviz.analysis.thresholds import rule_on
    from mdpviz.cli import estimates
    from mdpviz.cli.checking import chance_keys
    from mdpviz.cli.requirements import shown_judgements, shown_optimum
    from mdpviz.report.wording import rules, strategies

    study = opening.study_from(options)
    explorer, ask = opening.explorer_for(study, options), required_ask(study)
    ending = Path(options.export or "").suffix.lower()
    if options.export and ending != ".csv" and (ending, options.kind) != (".py", "rules"):
        raise InputError("--export writes a table as .csv or, with --kind rules, a function as .py.")
    plain = partial(explorer.strategy, ask, kind=options.kind, epsilon=options.epsilon)
    witness, advised = estimates.cautious(analysis_of(explorer), ask, plain, options.kind, options.notes)
    if options.json and not witness.confirmed:
        warn(verdicts.UNCONFIRMED)
    if options.output:
        explorer.save_strategy(witness.strategy, options.output)
    if ending == ".py":
        explorer.export_rules(witness.rules, options.export)
    elif ending:
        explorer.export_strategy(witness.strategy, options.export)
    model, epsilon = explorer.model, floats_towards(witness.epsilon, UP)
    document = {
        "kind": witness.strategy.kind,
        "confirmed": witness.confirmed,
        **_evaluation_keys(witness.evaluation, model),
    }
    if witness.probability:
        document["epsilon"] = epsilon[0] if len(set(epsilon)) == 1 else epsilon
        document |= chance_keys("probability", witness.probability)
    if options.kind == "rules":
        from mdpviz.formats.saved.rules import rules_to_document

        document["rules"] = rules_to_document(witness.rules)
        heading, steps = rules.heading(len(witness.rules), True, True), rules.sentences(witness.rules)
    else:
        heading = f"{strategies.title(witness.strategy)}. {strategies.idea(witness.strategy)}"
        steps = strategies.sentences(model, witness.strategy, MOST_RULES)
    ruling = rule_on(analysis_of(explorer), ask, "best")
    if ruling.only_with_equality:
        options.notes.append(rulings.sentence(ruling, model.objectives))
    if ruling.worst:
        document["holds"] = ruling.worst.holds
        options.notes.append(f"{rulings.headline(ruling, model.objectives)} This is one that meets it.")
    optimum: list[str] = []
    if isinstance(ask, Thresholds) and ask.optimises:
        keys, optimum = shown_optimum(analysis_of(explorer), ask, ruling.answer, with_rates=False)
        document |= keys
    keys, judged = shown_judgements(model, witness.strategy)
    document |= keys
    lines = [
        *optimum,
        heading,
        *(f"  {line}" for line in steps),
        verdicts.sentence(explorer.check(ruling.answer.question), model.objectives, witness),
        verdicts.given_up(witness, model.objectives),
        *judged,
    ]
    if advised:
        keys, lines = estimates.shown_recommendation(advised, ask)
        document = {key: own for key, own in document.items() if key != "value_exact"} | keys
    show(options, document, [*lines, f"Saved to {options.output}." if options.output else ""])


def evaluate(options: Namespace) -> None:
    from mdpviz.analysis.what_if.sweeps import held
    from mdpviz.cli.checking import chance_keys
    from mdpviz.cli.requirements import shown_judgements

    if options.epsilon and not options.target:
        raise InputError("--epsilon needs a --target.")
    study = opening.study_from(options, with_question=False)
    explorer, model = opening.explorer_for(study, options), study.selected
    evaluation = explorer.evaluate(played := explorer.load_strategy(options.strategy))
    classes = list(zip(evaluation.probabilities.tolist(), evaluation.payoffs.tolist(), strict=True))
    document = _evaluation_keys(evaluation, model)
    document["classes"] = [{"probability": chance, "averages": payoff} for chance, payoff in classes]
    lines = [
        f"On average: {quantities.amounts(evaluation.expectation, model.objectives)}.",
        *table(
            ["share of runs", *(objective.name for objective in model.objectives)],
            [[quantities.percent(chance), *map(quantities.number, payoff)] for chance, payoff in classes],
        ),
    ]
    if study.asked and (asked := rulings.demands(study.asked.thresholds, study.chosen)):
        document["meets"] = meets = held(evaluation, study.asked.thresholds, None).meets
        verdict = {True: "has", False: "does not have", None: "is within rounding of"}[meets]
        lines.insert(1, f"It {verdict} {asked}.")
    if options.target:
        target = read_vector(model, options.target, "The target")
        chance = evaluation.chance_of(
            target, read_tolerance(model, options.epsilon or 0, "ε", may_be_zero=True)
        )
        document |= chance_keys("probability", chance)
        within = ", within ε" if options.epsilon else ""
        demands = quantities.demands(target, model.objectives)
        lines.append(f"{quantities.chance(chance)} of runs have {demands}{within}.")
    keys, judged = shown_judgements(model, played)
    show(options, document | keys, [*lines, *judged])


def simulate(options: Namespace) -> None:
    if options.paths and options.steps is None:
        raise InputError("--paths needs --steps, since each step of each run is a row.")
    study = opening.study_from(options)
    explorer = opening.explorer_for(study, options)
    _note_unused_thresholds(study, options, "Runs cannot settle that; 'mdpviz evaluate' does.")
    played = explorer.load_strategy(options.strategy)
    if options.paths:
        explorer.export_paths(played, options.paths, options.runs, options.steps, options.seed)
    runs = explorer.simulate(played, options.runs, options.steps, options.seed)
    if not runs.settled:
        warn(f"The runs have not settled after {runs.steps:,} steps; --steps makes them longer.")
    names, averages = [objective.name for objective in explorer.model.objectives], runs.averages.tolist()
    _save_table(options.csv, names, averages)
    figures = measures.figures(explorer.model.objectives).capitalize()
    spread = zip(
        names, runs.averages.min(axis=0), runs.averages.mean(axis=0), runs.averages.max(axis=0), strict=True
    )
    lines = [
        f"{figures} of {counted(len(averages), 'run')} after {counted(runs.steps, 'step')}:",
        *table(
            ["objective", "lowest", "mean", "highest"],
            [[name, *map(quantities.number, row)] for name, *row in spread],
        ),
    ]
    show(options, {"averages": averages, "steps": runs.steps, "settled": runs.settled}, lines)


def horizon(options: Namespace) -> None:
    from mdpviz.report.wording import horizon as horizon_words

    study = opening.study_from(options)
    explorer, question = opening.explorer_for(study, options), study.question
    assert question
    strategy = explorer.load_strategy(options.strategy)
    found = explorer.horizon(strategy, question.target, options.nu, options.runs, options.steps, options.seed)
    columns = {key: getattr(found, key).tolist() for key in ("steps", "share", "low", "high")}
    _save_table(options.csv, list(columns), zip(*columns.values(), strict=True))
    lines = [horizon_words.sentence(found, read_probability(options.nu))]
    show(options, {**columns, "enough_from": found.enough_from}, lines)


def _family(options: Namespace, swept: Mapping[str, Vector] | None = None) -> tuple[Family, Explorer]:
    from mdpviz.scripting import open_family

    reading = opening.answers(options) | {"labels": options.label}
    family = open_family(options.model, opening.wanted(options), options.engine, reading, swept)
    return family, opening.explorer_for(opening.announced(family.study, options), options)


def sweep(options: Namespace) -> None:
    from mdpviz import scripting
    from mdpviz.analysis.what_if import spans, sweeping
    from mdpviz.cli.what_if import shown_sweep
    from mdpviz.report.sweep_table import sweep_to_csv
    from mdpviz.report.wording import what_if

    values = spans.read_vary(options.vary)
    family, explorer = _family(options, values)
    varied = scripting.spans_of(family, values)
    hold: sweeping.Hold | None = explorer.load_strategy(options.hold) if options.hold else None
    if options.hold_rules:
        data = read_file(options.hold_rules)
        with errors_from(options.hold_rules):
            explorer.strategy_from_rules(hold := decode(data))
    with counter("Sweeping", math.prod(map(len, values.values()))) as advance:
        found = sweeping.run_sweep(family, varied, hold, lambda _: advance())
    if all(step.problem for step in found.steps):
        raise InputError(what_if.remarks(found)[0])
    if options.csv:
        write_file(options.csv, sweep_to_csv(found))
    document, lines = shown_sweep(found, "rules" if options.hold_rules else options.hold and "strategy")
    if found.thresholds and found.thresholds.weights:
        sums = sweeping.weighted_values(found)
        document["value"] = [value and float_towards(value, DOWN) for value in sums]
        shown = ("-" if value is None else quantities.decimal(value, side=DOWN) for value in sums)
        lines.append(f"The best weighted sums are {', '.join(shown)}.")
    show(options, document, [*lines, requirements.scope(explorer.model)])


def sensitivity(options: Namespace) -> None:
    from mdpviz.cli.what_if import shown_sensitivity
    from mdpviz.scripting import sensitivity_of

    family = _family(options)[0]
    if isinstance(ask := family.study.ask, Thresholds) and ask.universal:
        options.notes.append("The property is about every strategy. This is about the best one.")
    document, lines = shown_sensitivity(sensitivity_of(family, options.best, options.most))
    show(options, document, [*lines, requirements.scope(family.study.selected)])


def convert(options: Namespace) -> None:
    study = opening.study_from(options)
    model = study.selected
    formats.save(model, options.output)
    _note_unused_thresholds(study, options, "A model's file does not hold thresholds.")
    if omitted := formats.writer(Path(options.output).suffix).omits(model):
        options.notes.append(f"This format does not hold {quantities.listed(omitted)}.")
    show(options, {"output": options.output, "states": model.n_states}, [f"Wrote {options.output}."])
