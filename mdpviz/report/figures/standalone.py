"""The right Pareto chart for a number of objectives, and one made in a single call for a notebook."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import plotly.graph_objects as go

from mdpviz.report.figures.chart import Chart, Figure
from mdpviz.report.figures.frame import Frame, grid_steps
from mdpviz.report.figures.number_line import number_line
from mdpviz.report.figures.parallel import parallel_chart
from mdpviz.report.figures.pareto import pareto_chart
from mdpviz.report.figures.solid import surface_chart
from mdpviz.study.study import DEFAULT_GRID
from solver.model import Objective
from solver.pareto.grid import Grid
from solver.queries.achievable_sets import AchievableSets
from solver.queries.answer import Answer
from solver.queries.signs import Ticks


def flat_chart(chart: Chart, axes: tuple[int, ...] = (0, 1)) -> Figure:
    return number_line(chart) if len(chart.aim) == 1 else pareto_chart(chart, (axes[0], axes[1]))


def whole_chart(chart: Chart) -> Figure:
    """One that shows every objective."""
    count = len(chart.aim)
    return flat_chart(chart) if count <= 2 else surface_chart(chart) if count == 3 else parallel_chart(chart)


def standalone_chart(
    objectives: Sequence[Objective],
    sets: AchievableSets,
    answer: Answer | None,
    crowded_grid: Callable[[Ticks], Grid],
) -> go.Figure:
    question = None if answer is None else answer.question
    frame = Frame.around(objectives, sets).including(*([question.aim] if question else []))
    chart = Chart(sets, frame, grid_steps(sets, DEFAULT_GRID), question, answer)
    if chart.crowded and len(objectives) == 2:
        chart = replace(chart, grid=crowded_grid(chart.ticks((0, 1))))
    return go.Figure(whole_chart(chart))
