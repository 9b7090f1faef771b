"""The buttons that download the report and the explorer in one file."""

from dataclasses import replace

from mdpviz.analysis.thresholds import Ruling
from mdpviz.library.samples import catalogue
from mdpviz.report import exports
from mdpviz.report.document.subject import Shown
from mdpviz.report.live.document import why_not_live
from mdpviz.report.live.satisfaction import GRADUAL, TOO_MANY_STEPS
from mdpviz.study.reading import caveats
from mdpviz.study.source import Source
from mdpviz.ui.explore.results import Results
from mdpviz.ui.explore.risk import asked_risk
from mdpviz.ui.widgets import download

# A sample's edit is about its size. Naming every move of a far larger model would take long and say little.
MOST_ACTIONS_COMPARED = 20_000


def report_button(results: Results) -> None:
    study = results.session.study
    shown = Shown(
        study,
        replace(results.chart, dark=False),
        results.ruling or Ruling(results.answer, results.advice),
        results.shown_question,
        results.shown_witness,
        _edited_sample(study.source),
    )
    name = study.source.sample or study.model.name or "model"
    download(
        "Report (HTML)",
        f"{name}.report.html",
        results.later(exports.report, shown, asked_risk(results)),
        "report",
    )


def explorer_button(results: Results, name: str) -> str:
    """Returns why there is no explorer for this question, or nothing."""
    sets = results.chart.sets
    reason = why_not_live(len(results.model.objectives), results.question.view)
    if not reason and sets.crowded:
        reason = GRADUAL if sets.gradual else TOO_MANY_STEPS
    make = results.later(exports.explorer, results.ask, caveats(results.session.study))
    download("Explorer (HTML)", f"{name}.explorer.html", make, "explorer_html", disabled=bool(reason))
    return reason


def _edited_sample(source: Source) -> Source | None:
    """An edit keeps the sample's title."""
    if source.model.n_actions > MOST_ACTIONS_COMPARED:
        return None
    found = next((s.source for s in catalogue().values() if s.title == source.model.name), None)
    return None if found is source else found
