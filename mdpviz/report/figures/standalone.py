"""The right Pareto chart for a number of objectives."""

from mdpviz.report.figures.chart import Chart, Figure
from mdpviz.report.figures.number_line import number_line
from mdpviz.report.figures.parallel import parallel_chart
from mdpviz.report.figures.pareto import pareto_chart
from mdpviz.report.figures.solid import surface_chart


def flat_chart(chart: Chart, axes: tuple[int, ...] = (0, 1)) -> Figure:
    return number_line(chart) if len(chart.aim) == 1 else pareto_chart(chart, (axes[0], axes[1]))


def whole_chart(chart: Chart) -> Figure:
    """One that shows every objective."""
    count = len(chart.aim)
    return flat_chart(chart) if count <= 2 else surface_chart(chart) if count == 3 else parallel_chart(chart)
