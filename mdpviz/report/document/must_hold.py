"""The report's section on requirements."""

from contextlib import suppress

from mdpviz.analysis.rules import strategy_from_rules
from mdpviz.report.document.markup import Section, items, paragraph, table
from mdpviz.report.document.subject import Subject
from mdpviz.report.panels.stages import visit_lines
from mdpviz.report.wording import must_hold as words
from mdpviz.report.wording.requirements import price
from solver.errors import InputError
from solver.model import Model
from solver.queries.judging import judgements
from solver.queries.prices import prices
from solver.strategies.strategy import Strategy


def what_must_hold(subject: Subject) -> Section | None:
    model, study, witness = subject.model, subject.shown.study, subject.witness
    if not (model.requirements or study.formulas):
        return None
    html = ""
    if model.requirements:
        html = paragraph("Every answer here is about the strategies that meet all of these.")
        html += table(["Requirement", "As written", "What it costs"], _rows(subject))
    if study.formulas:
        html += table(["Formula", "As written"], [*map(list, study.formulas)])
    if witness and (lines := _fared(model, witness.strategy)):
        html += paragraph("The strategy below, by evaluation:") + items(lines)
    # Rules that cannot be played are told of in their own section.
    with suppress(InputError):
        if study.rules and (lines := _fared(model, strategy_from_rules(subject.analysis, study.rules))):
            html += paragraph("Your own rules:") + items(lines)
    return Section("What must hold" if model.requirements else "Formulas", html)


def _rows(subject: Subject) -> list[list[str]]:
    model, question = subject.model, subject.shown.question
    try:
        costs = [price(own, model.objectives) for own in prices(subject.analysis, question)]
    except InputError as error:
        costs = [f"Not worked out. {error}"] * len(model.requirements)
    return [
        [words.requirement(own), own.text, cost] for own, cost in zip(model.requirements, costs, strict=True)
    ]


def _fared(model: Model, strategy: Strategy) -> list[str]:
    return [
        *map(words.judgement, model.requirements, judgements(model, strategy)),
        *visit_lines(model, strategy),
    ]
