"""Files to take away: curves and grids as tables, and a report and an explorer that open offline."""

from collections.abc import Sequence
from functools import partial
from html import escape
from importlib.resources import files
from string import Template

from plotly.io.json import to_json_plotly
from plotly.offline import get_plotlyjs

from mdpviz.analysis.risk import RiskRequest
from mdpviz.formats.tables.spreadsheet import table_to_csv
from mdpviz.report.document.markup import paragraph
from mdpviz.report.document.risk import period_risk
from mdpviz.report.document.sections import SECTIONS, charts
from mdpviz.report.document.subject import Shown, Subject
from mdpviz.report.figures.chart import Chart
from mdpviz.report.live import explorer_html
from mdpviz.report.wording.rounding import achievable_floats
from mdpviz.study.questions import Ask
from solver.errors import InputError
from solver.numbers import Vector
from solver.queries.analysis import Analysis
from solver.queries.trade_offs import grid_curve


def curve_table(chart: Chart) -> bytes:
    """The corners of what the chart draws. Under satisfaction each comes with its chance."""
    sets, objectives = chart.sets, chart.frame.objectives
    names, written = (
        [objective.name for objective in objectives],
        partial(achievable_floats, objectives=objectives),
    )
    if not chart.satisfaction:
        return table_to_csv(names, [written(v) for region in chart.regions for v in region.vertices])
    if not sets.pieces:
        rows = [written((level.nu, *v)) for level in sets.levels for v in level.region.vertices]
        return table_to_csv(["ν", *names], rows)
    ends = [
        (number, *written((piece.nu, *vertex)), "open" if (index,) in piece.excluded else "closed")
        for number, piece in enumerate(sets.pieces, 1)
        for index, vertex in enumerate(piece.vertices)
    ]
    return table_to_csv(["piece", "ν", *names, "end"], ends)


def grid_table(analysis: Analysis, epsilon: Vector, satisfaction: bool) -> bytes:
    objectives = analysis.model.objectives
    points = grid_curve(analysis, epsilon, satisfaction)
    header = ["ν"] * satisfaction + [objective.name for objective in objectives]
    return table_to_csv(header, [achievable_floats(point, objectives) for point in points])


def explorer(analysis: Analysis, ask: Ask, notes: Sequence[str]) -> bytes:
    """A download cannot show an error, so a refusal that only solving finds is told in the file."""
    try:
        return explorer_html(analysis, ask, notes=notes).encode()
    except InputError as error:
        head = '<!doctype html><html lang="en"><meta charset="utf-8"><title>No explorer</title>'
        return f"{head}<h1>No explorer could be made</h1>{paragraph(str(error))}</html>".encode()


def report(analysis: Analysis, shown: Shown, risk: RiskRequest | None = None) -> bytes:
    subject, model = Subject(analysis, shown), analysis.model
    writers = SECTIONS.copy()
    writers.insert(writers.index(charts), partial(period_risk, risk))
    sections = [section for write in writers if (section := write(subject))]
    body = "\n".join(
        f"<section><h2>{escape(section.title)}</h2>{section.html}"
        f'<div class="charts">{"<div></div>" * len(section.charts)}</div></section>'
        for section in sections
    )
    template = Template((files(__package__) / "report.html").read_text(encoding="utf-8"))
    return template.substitute(
        title=escape(model.name or "Model"),
        description=escape(model.description),
        sections=body,
        plotly=get_plotlyjs(),
        # Inside a script element, "<" could begin a closing tag or a comment.
        charts=to_json_plotly([chart for s in sections for chart in s.charts]).replace("<", "\\u003c"),
    ).encode()
