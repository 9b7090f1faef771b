"""The button that downloads the report."""

from dataclasses import replace

from mdpviz.analysis.thresholds import Ruling
from mdpviz.report import exports
from mdpviz.study.reading import caveats
from mdpviz.ui.explore.results import Results
from mdpviz.ui.widgets import download


def report_button(results: Results) -> None:
    session = results.session
    report = results.later(
        exports.report,
        replace(results.chart, dark=False),
        results.ruling or Ruling(results.answer, results.advice),
        tuple(caveats(session.study)),
        results.witness,
    )
    name = session.sample or session.model.name or "model"
    download("Report (HTML)", f"{name}.report.html", report, "report")
