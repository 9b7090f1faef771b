"""The report's first section for a model from a log, for a reader who has to decide."""

from dataclasses import replace
from fractions import Fraction

from mdpviz.analysis.risk import RiskRequest, risk
from mdpviz.analysis.uncertainty.band import band_of
from mdpviz.analysis.uncertainty.recommendation import recommend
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
LUCK_ALONE = "That counts luck alone, and not the error of the estimate."
FACE_VALUE = "The sections below take the log's counts at face value, so their strategy may differ."


def recommendation(subject: Subject) -> Section | None:
    if not (evidence := subject.model.evidence):
        return None
    header, rows = words.seen_table(evidence)
    seen = table(header, rows[: words.MOST_MOVES_LISTED], len(rows))
    assumed = "<h3>What is assumed</h3>" + paragraph(words.ASSUMED, words.rows_used(evidence))
    assumed += folded("How often each action was seen", seen)
    try:
        found = recommend(subject.analysis, subject.shown.study.ask or subject.shown.ruling.answer.question)
        band = band_of(subject.analysis)
    except InputError as error:
        return Section(TITLE, paragraph(words.no_range(error), style="verdict unsure") + assumed)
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
        paragraph(FACE_VALUE),
    ]
    chart = marked(replace(subject.shown.chart, evaluation=None, epsilon=None), found.today.expectation)
    chart = holding(marked(chart, found.value.expectation, words.title(found), "star"), band)
    axes = (0, 1)[: len(chart.aim)]
    figure = focused(flat_chart(chart), chart, axes) if len(axes) > 1 else flat_chart(chart)
    return Section(TITLE, "".join(html), (with_band(figure, chart, band, axes),))


def _bad_year(model: Model, strategy: Strategy) -> str:
    try:
        found = risk(model, strategy, RiskRequest(YEAR, (None,) * len(model.objectives)))
    except InputError as error:
        said = [str(error)]
    else:
        said = [risk_words.headline(found, index) for index, spread in enumerate(found.spreads) if spread]
    heading = f"<h3>A bad year of {risk_words.period(YEAR)}, with these rules</h3>"
    return heading + paragraph(*said, LUCK_ALONE) if said else ""
