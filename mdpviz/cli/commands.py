"""One function per command: load, ask, show."""

import math
import time
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from mdpviz import formats
from mdpviz.cli import properties
from mdpviz.cli.curves import Printed, expectation_curve, grid_points, pure_points, satisfaction_curve
from mdpviz.cli.output import counter, fractions, show, table, warn
from mdpviz.cli.what_if import shown_sensitivity, shown_sweep
from mdpviz.explorer import Explorer, describe
from mdpviz.formats.tables.spreadsheet import table_to_csv
from mdpviz.formats.text.files import decode, errors_from, read_file, write_file
from mdpviz.library import samples
from mdpviz.report.sweep_table import sweep_to_csv
from mdpviz.report.wording import horizon as horizon_words
from mdpviz.report.wording import measures, quantities, rules, strategies, verdicts, what_if
from mdpviz.report.wording.directions import likely_sense
from mdpviz.report.wording.rounding import DOWN, UP, achievable_floats, float_towards, floats_towards, worse
from mdpviz.study.questions import read_probability, read_question, read_tolerance, read_vector
from solver.errors import InputError
from solver.model import Model
from solver.numbers import quoted
from solver.pareto.satisfaction import Chance
from solver.strategies.evaluation import Evaluation

MOST_WARNINGS = 20
MOST_RULES = 30


def _reading(options: Namespace) -> dict[str, Any]:
    """The arguments of `load`."""
    plain = {name: getattr(options, name) for name in ("initial", "columns", "encoding")}
    return {"constants": ";".join(options.const or ()) or None, "labels": options.label, **plain}


def _load(options: Namespace) -> Model:
    if properties.given(options):
        return _chosen(properties.load(options, samples.load, _reading(options)), options)
    return _chosen(samples.load(options.model, **_reading(options)), options)


def _chosen(model: Model, options: Namespace) -> Model:
    for warning in model.warnings[:MOST_WARNINGS]:
        warn(warning)
    if len(model.warnings) > MOST_WARNINGS:
        warn(f"There are {len(model.warnings) - MOST_WARNINGS:,} more warnings.")
    return model.select(options.objective) if options.objective else model


def _explorer(options: Namespace, loaded: Model | None = None) -> Explorer:
    model = _chosen(loaded, options) if loaded else _load(options)
    told = {text.rpartition(":")[0] for text in options.objective or () if text.endswith(":max")}
    doubtful = [
        o.name
        for o in model.objectives
        if o.sense == "max" and o.name not in told and likely_sense(o.name) == "min"
    ]
    if doubtful and not properties.given(options) and Path(options.model).is_file():
        for name in set(doubtful) & set(formats.undirected(model, read_file(options.model), options.model)):
            warn(
                f"The file does not say which way is better, so {quoted(name)} is maximised. "
                "Add :min or :max to its --objective."
            )
    for warning in verdicts.vanishing_warnings(model):
        warn(warning)
    return Explorer(model, engine=options.engine)


def _chance_keys(key: str, chance: Chance) -> dict[str, Any]:
    """The proven lower bound under `key`, with the upper one and, if they agree, the fraction."""
    exact = {f"{key}_exact": fractions([chance.low])[0]} if chance.low == chance.high else {}
    low = float_towards(chance.low, DOWN)
    return {key: low, f"{key}_bounds": [low, float_towards(chance.high, UP)], **exact}


def _evaluation_keys(evaluation: Evaluation, model: Model) -> dict[str, Any]:
    exact = {"expectation_exact": fractions(evaluation.expectation)} if evaluation.exact else {}
    expectation = achievable_floats(evaluation.expectation, model.objectives)
    return {"expectation": expectation, "error": floats_towards(evaluation.error, UP), **exact}


def _save_table(path: str | None, header: Sequence[str], rows: Any) -> None:
    if path:
        write_file(path, table_to_csv(header, rows))


def app(options: Namespace) -> None:
    reading = _reading(options)
    if options.model is None and (options.objective or any(reading.values())):
        raise InputError("--objective, --const, --initial, --label, --columns and --encoding need a MODEL.")
    from mdpviz.ui import launch

    browser, objectives = not options.no_browser, options.objective or ()
    launch.serve(options.model, options.host, options.port, browser, objectives=objectives, **reading)


def info(options: Namespace) -> None:
    model = _load(options)
    counts = describe(model)
    lines = [
        model.name,
        model.description,
        f"{counts.states:,} states, {counts.actions:,} actions, {counts.transitions:,} transitions, "
        f"{counts.mecs:,} maximal end component{'s' * (counts.mecs != 1)}",
        f"{counts.unreachable_states:,} more states cannot be reached." if counts.unreachable_states else "",
        *table(["objective", "sense", "unit"], [[o.name, o.sense, o.unit] for o in model.objectives]),
        f"Labels, usable as objectives: {', '.join(model.labels)}" if model.labels else "",
    ]
    show(options, {**asdict(counts), "labels": list(model.labels)}, lines)


def check(options: Namespace) -> None:
    explorer = _explorer(options)
    question = properties.question(options, explorer)
    answer, advice, objectives = (
        explorer.check(*question),
        explorer.advise(*question),
        explorer.model.objectives,
    )
    if options.program:
        explorer.save_program(options.program, *question)
    document = {
        "achievable": answer.achievable,
        "pareto_optimal": answer.pareto_optimal,
        **(_chance_keys("max_probability", answer.max_probability) if answer.max_probability else {}),
        "exact": not answer.inexact_because,
        "margin": answer.margin and floats_towards(answer.margin, DOWN),
        "nearest": advice.nearest and achievable_floats(advice.nearest, objectives),
        "best": [
            None if best is None else float_towards(best, worse(o))
            for best, o in zip(advice.best, objectives, strict=True)
        ],
        "proof": asdict(answer.proof) if answer.proof and answer.achievable is False else None,
    }
    lines = [
        f"{verdicts.headline(answer)} {verdicts.sentence(answer, objectives)}",
        verdicts.proof(answer, objectives) if answer.achievable is False else "",
        verdicts.margin(answer, objectives),
        f"Nearest achievable: {quantities.achievable_amounts(advice.nearest, objectives)}."
        if advice.nearest
        else "",
        *(
            f"With the rest held, {line}."
            for line in verdicts.improvements(answer, advice, objectives).values()
        ),
        verdicts.precision_note(answer),
    ]
    show(options, *properties.strictly(options, answer, advice, document, lines))


def pareto(options: Namespace) -> None:
    began = time.perf_counter()
    explorer = _explorer(options)
    loaded = time.perf_counter()
    printed: Printed
    if options.pure:
        if options.grid or options.precision or options.view != "expectation":
            raise InputError("--pure lists exact expectations, so it takes no --grid, --precision or --view.")
        printed = pure_points(explorer)
    elif options.grid:
        printed = grid_points(explorer, options.grid, options.view)
    elif options.view == "satisfaction":
        printed = satisfaction_curve(explorer, options.precision)
    else:
        printed = expectation_curve(explorer, options.precision)
    seconds = {"load": loaded - began, "solve": time.perf_counter() - loaded}
    _save_table(options.csv, printed.header, printed.rows)
    objectives = [objective.name for objective in explorer.model.objectives]
    show(options, {"objectives": objectives, **printed.document, "seconds": seconds}, printed.lines)


def strategy(options: Namespace) -> None:
    explorer = _explorer(options)
    question = properties.question(options, explorer)
    ending = Path(options.export or "").suffix.lower()
    if options.export and ending != ".csv" and (ending, options.kind) != (".py", "rules"):
        raise InputError("--export writes a table as .csv or, with --kind rules, a function as .py.")
    witness = explorer.strategy(*question, kind=options.kind, epsilon=options.epsilon)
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
        document |= _chance_keys("probability", witness.probability)
    if options.kind == "rules":
        from mdpviz.formats.saved.rules import rules_to_document

        document["rules"] = rules_to_document(witness.rules)
        heading, steps = rules.heading(len(witness.rules), True, True), rules.sentences(witness.rules)
    else:
        heading = f"{strategies.title(witness.strategy)}. {strategies.idea(witness.strategy)}"
        steps = strategies.sentences(model, witness.strategy, MOST_RULES)
    lines = [
        heading,
        *(f"  {line}" for line in steps),
        verdicts.sentence(explorer.check(*question), model.objectives, witness),
        verdicts.given_up(witness, model.objectives),
        f"Saved to {options.output}." if options.output else "",
    ]
    show(options, document, lines)


def evaluate(options: Namespace) -> None:
    if options.epsilon and not options.target:
        raise InputError("--epsilon needs a --target.")
    explorer = _explorer(options)
    model = explorer.model
    evaluation = explorer.evaluate(explorer.load_strategy(options.strategy))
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
    if options.target:
        target = read_vector(model, options.target, "The target")
        chance = evaluation.chance_of(
            target, read_tolerance(model, options.epsilon or 0, "ε", may_be_zero=True)
        )
        document |= _chance_keys("probability", chance)
        within = ", within ε" if options.epsilon else ""
        demands = quantities.demands(target, model.objectives)
        lines.append(f"{quantities.chance(chance)} of runs have {demands}{within}.")
    show(options, document, lines)


def simulate(options: Namespace) -> None:
    explorer = _explorer(options)
    runs = explorer.simulate(
        explorer.load_strategy(options.strategy), options.runs, options.steps, options.seed
    )
    if not runs.settled:
        warn(f"The runs have not settled after {runs.steps:,} steps; --steps makes them longer.")
    names, averages = [objective.name for objective in explorer.model.objectives], runs.averages.tolist()
    _save_table(options.csv, names, averages)
    figures = measures.figures(explorer.model.objectives).capitalize()
    spread = zip(
        names, runs.averages.min(axis=0), runs.averages.mean(axis=0), runs.averages.max(axis=0), strict=True
    )
    lines = [
        f"{figures} of {len(averages):,} runs after {runs.steps:,} steps:",
        *table(
            ["objective", "lowest", "mean", "highest"],
            [[name, *map(quantities.number, row)] for name, *row in spread],
        ),
    ]
    show(options, {"averages": averages, "steps": runs.steps, "settled": runs.settled}, lines)


def horizon(options: Namespace) -> None:
    explorer = _explorer(options)
    strategy = explorer.load_strategy(options.strategy)
    found = explorer.horizon(strategy, options.target, options.nu, options.runs, options.steps, options.seed)
    columns = {key: getattr(found, key).tolist() for key in ("steps", "share", "low", "high")}
    _save_table(options.csv, list(columns), zip(*columns.values(), strict=True))
    lines = [horizon_words.sentence(found, read_probability(options.nu))]
    show(options, {**columns, "enough_from": found.enough_from}, lines)


def sweep(options: Namespace) -> None:
    from mdpviz import scripting
    from mdpviz.analysis.what_if import spans, sweeping

    values = spans.read_vary(options.vary)
    family = scripting.open_family(
        options.model, options.objective, options.engine, _reading(options), values
    )
    explorer, varied = _explorer(options, family.model), scripting.spans_of(family, values)
    question = read_question(explorer.model, options.target, options.nu, options.expect)
    hold: sweeping.Hold | None = explorer.load_strategy(options.hold) if options.hold else None
    if options.hold_rules:
        data = read_file(options.hold_rules)
        with errors_from(options.hold_rules):
            explorer.strategy_from_rules(hold := decode(data))
    with counter("Sweeping", math.prod(map(len, values.values()))) as advance:
        found = sweeping.run_sweep(family, varied, question, hold, lambda _: advance())
    if all(step.problem for step in found.steps):
        raise InputError(what_if.remarks(found)[0])
    if options.csv:
        write_file(options.csv, sweep_to_csv(found))
    show(options, *shown_sweep(found, "rules" if options.hold_rules else options.hold and "strategy"))


def sensitivity(options: Namespace) -> None:
    from mdpviz import scripting

    family = scripting.open_family(options.model, options.objective, options.engine, _reading(options))
    _explorer(options, family.model)
    question = options.target, options.nu, options.expect
    show(options, *shown_sensitivity(scripting.sensitivity_of(family, options.best, *question, options.most)))


def convert(options: Namespace) -> None:
    model = _load(options)
    formats.save(model, options.output)
    show(options, {"output": options.output, "states": model.n_states}, [f"Wrote {options.output}."])
