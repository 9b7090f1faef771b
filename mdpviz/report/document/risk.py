"""The report's section on a period's risk."""

from mdpviz.analysis.risk import RiskRequest, risk
from mdpviz.analysis.rules import strategy_from_rules
from mdpviz.report.document.markup import Section, paragraph, table
from mdpviz.report.document.subject import Subject
from mdpviz.report.figures.risk import risk_chart
from mdpviz.report.wording import risk as words
from solver.errors import InputError, LimitError


def period_risk(asked: RiskRequest | None, subject: Subject) -> Section | None:
    model, witness, rules = subject.model, subject.witness, subject.shown.study.rules
    if not (asked and witness):
        return None
    try:
        found = {"The proposal": (proposal := risk(model, witness.strategy, asked))}
    except (InputError, LimitError) as error:
        return Section("A bad year", paragraph(str(error)))
    notes = [
        "The proposal is for the nearest achievable target." * subject.refused,
        words.left_out(model.objectives),
    ]
    try:
        found |= (
            {"Your rules": risk(model, strategy_from_rules(subject.analysis, rules), asked)} if rules else {}
        )
    except (InputError, LimitError) as error:
        notes.append(f"Your rules are left out. {error}")
    html, charts = "", []
    for index, spread in enumerate(proposal.spreads):
        if spread:
            contenders = [(name, own, index) for name, own in found.items()]
            html += paragraph(words.headline(proposal, index), words.details(proposal, index))
            html += table(*words.table(contenders)) + paragraph(words.method(contenders))
            charts.append(risk_chart(contenders, False))
    return Section(f"A bad year: {words.period(asked.period)}", html + paragraph(*notes), tuple(charts))
