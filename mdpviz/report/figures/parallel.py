"""Parallel coordinates: each Pareto vertex is a line across all objectives, and up is always better."""

from typing import Any

from mdpviz.report.figures.chart import Chart, Figure, figure, line
from mdpviz.report.figures.frame import Trace
from mdpviz.report.figures.style import plain, translucent
from mdpviz.report.wording import quantities
from mdpviz.report.wording.measures import quantity

MOST_LINES = 300


def parallel_chart(chart: Chart) -> Figure:
    frame, colours = chart.frame, chart.colours
    count = len(frame.objectives)

    def across(points: list[Any]) -> Trace:
        return {
            "x": [*range(count), None] * len(points),
            "y": [height for point in points for height in (*frame.to_unit(point).tolist(), None)],
            "hovertext": [text for point in points for text in [chart.describe(point)] * (count + 1)],
            "hoverinfo": "text",
        }

    vertices = [vertex for region in chart.regions for vertex in region.vertices]
    shown = vertices[:: -(-len(vertices) // MOST_LINES) or 1]
    traces = [line("Pareto vertices", translucent(colours.curve, 0.5), 1.5) | across(shown)]
    if chart.question:
        look = chart.target_look()
        marker = {"mode": "lines+markers", "marker": look["marker"] | {"size": 11}}
        traces.append(line(look["name"], look["marker"]["color"], 3, "dash") | marker | across([chart.aim]))
    if chart.evaluation:
        points, look = chart.achieved()
        traces.append(line(look["name"], colours.achieved, 3) | across(points))
    ends = [
        {
            "x": index,
            "y": end,
            "text": quantities.decimal(frame.from_unit([end], index)[0]),
            "showarrow": False,
            "yshift": 18 * end - 9,
        }
        for index in range(count)
        for end in (0, 1)
    ]
    names = [plain(quantity(objective)) for objective in frame.objectives]
    return figure(
        traces,
        chart.dark,
        xaxis={
            "tickvals": list(range(count)),
            "ticktext": names,
            "range": [-0.3, count - 0.7],
            "showline": False,
            "gridcolor": colours.muted,
        },
        yaxis={
            "title": {"text": "higher is better"},
            "range": [-0.08, 1.08],
            "showticklabels": False,
            "showgrid": False,
            "showline": False,
        },
        annotations=ends,
    )
