"""The report's first section for a model from a log, for a reader who has to decide."""

from dataclasses import replace
from fractions import Fraction

from mdpviz.analysis.risk import RiskRequest, risk
from mdpviz.analysis.uncertainty.band import band_of
from mdpviz.analysis.uncertainty.policies import todays_strategy
from mdpviz.report.document.markup import Section, folded, items, paragraph, table
from mdpviz.report.document.subject import Subject
from mdpviz.report.figures.focus import focused
from mdpviz.report.figures.standalone import flat_chart
from mdpviz.report.figures.uncertainty import holding, marked, with_band
from mdpviz.report.wording import risk as risk_words
from mdpviz.report.wording import uncertainty as words
from solver.errors import InputError
from solver.model import Model
from solver.queries.risk import Period
from solver.strategies.strategy import Strategy

TITLE = "What the log recommends"
YEAR = Period(Fraction(52))
LUCK_ALONE = "That is a year if a step is a week. It counts luck alone, and not the error of the estimate."
RARE_TODAY = "this is not known, since it plays actions that were seen too seldom to be in the model."
FACE_VALUE = "The sections below take the log's counts at face value."
OTHER_KIND = "Their strategy is of the kind that was asked for, and may differ from these rules."


def recommendation(subject: Subject) -> Section | None:
    if not (evidence := subject.model.evidence):
        return None
    header, rows = words.seen_table(evidence)
    seen = table(header, rows[: words.MOST_MOVES_LISTED], len(rows))
    assumed = "<h3>What is assumed</h3>" + paragraph(words.ASSUMED, words.rows_used(evidence))
    assumed += folded("How often each action was seen", seen)
    if isinstance(found := subject.recommendation, InputError):
        return Section(TITLE, paragraph(words.no_range(found), style="verdict unsure") + assumed)
    try:
        band, no_band = band_of(subject.analysis), ""
    except InputError as error:
        band, no_band = None, str(error)
    html = [
        paragraph(words.lead(found), style=f"verdict {'yes' if found.beats_today else 'unsure'}"),
        items(words.rules(found)),
        paragraph(words.DROPS_MEMORY * found.drops_memory),
        table(*words.comparison(found)),
        _bad_year(subject.model, found.strategy),
        "<h3>Where more data would help most</h3>",
        items(words.needs(found)),
        assumed,
        folded("How the ranges are found", paragraph(words.METHOD)),
        paragraph(no_band, FACE_VALUE, OTHER_KIND * (not subject.advised)),
    ]
    chart = marked(replace(subject.shown.chart, evaluation=None, epsilon=None), found.today.expectation)
    chart = holding(marked(chart, found.value.expectation, words.title(found), "star"), band)
    axes = (0, 1)[: len(chart.aim)]
    figure = focused(flat_chart(chart), chart, axes) if len(axes) > 1 else flat_chart(chart)
    return Section(TITLE, "".join(html), (with_band(figure, chart, band, axes),))


def _bad_year(model: Model, strategy: Strategy) -> str:
    if not (proposed := _spread(model, strategy)):
        return ""
    today = todays_strategy(model)
    return (
        f"<h3>A bad year of {risk_words.period(YEAR)}</h3>"
        + paragraph("With these rules:", *proposed)
        + paragraph("With today's policy:", *(_spread(model, today) if today else [RARE_TODAY]))
        + paragraph(LUCK_ALONE)
    )


def _spread(model: Model, strategy: Strategy) -> list[str]:
    try:
        found = risk(model, strategy, RiskRequest(YEAR, (None,) * len(model.objectives)))
    except InputError as error:
        return [str(error)]
    shown = [index for index, spread in enumerate(found.spreads) if spread]
    return [say(found, index) for index in shown for say in (risk_words.headline, risk_words.details)]
