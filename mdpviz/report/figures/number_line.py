"""The Pareto chart for one objective: a number line, with the best chance above it under satisfaction."""

from mdpviz.report.figures.chart import CURVE, FREE, Chart, Figure, figure, line
from mdpviz.report.figures.frame import Trace
from mdpviz.report.figures.pareto import grid_of
from mdpviz.report.wording import quantities
from mdpviz.report.wording.rounding import DOWN


def number_line(chart: Chart) -> Figure:
    frame, colours, question = chart.frame, chart.colours, chart.question
    worst, height, traces = float(frame.worst[0]), 0.0, []
    y_axis: Trace = {"visible": False, "range": [-1, 1], "fixedrange": True}
    if chart.satisfaction:
        height = 100 * float(chart.nu)
        y_axis = {"title": {"text": "best chance"}, "range": [-6, 112], "ticksuffix": "%"}
        traces += _steps(chart)
    else:
        for best in (region.best[0] for region in chart.regions):
            traces.append(line("Achievable", colours.region, 26, x=[worst, float(best)], y=[0, 0]))
            marker = {
                "mode": "markers",
                "marker": {"size": 30, "symbol": "line-ns-open", "line": {"width": 3}},
            }
            hover = {"hovertext": [chart.describe([best])], "hoverinfo": "text"}
            traces.append(line(CURVE, colours.curve, x=[float(best)], y=[0]) | marker | hover)
        if chart.epsilon:
            grid = grid_of(chart, (0,))
            ticks = [float(tick) for tick, level in zip(grid.ticks[0], grid.level, strict=True) if level]
            dots = {"mode": "markers", "marker": {"size": 3}}
            traces.append(line("ε-grid", colours.muted, x=ticks, y=[0] * len(ticks)) | dots)
    if bests := [frame.objectives[0].sign * region.best[0] for region in chart.free_regions]:
        free = frame.objectives[0].sign * max(bests)
        mark = {"mode": "markers", "marker": {"size": 30, "symbol": "line-ns-open", "line": {"width": 3}}}
        hover = {"hovertext": [f"<b>{FREE}</b><br>{chart.describe([free])}"], "hoverinfo": "text"}
        traces.append(line(FREE, colours.muted, x=[float(free)], y=[height]) | mark | hover)
    if question:
        traces.append(
            {"type": "scatter", **chart.target_look(), "x": [float(question.aim[0])], "y": [height]}
        )
    if chart.evaluation:
        points, look = chart.achieved()
        traces.append({"type": "scatter", **look, "x": [float(p[0]) for p in points], "y": [0] * len(points)})
    for marks in chart.marks:
        places = {"x": [float(point[0]) for point in marks.points], "y": [0] * len(marks.points)}
        traces.append({"type": "scatter", **chart.marks_look(marks), **places})
    return figure(traces, chart.dark, xaxis=frame.axis(0), yaxis=y_axis, annotations=chart.grid_notes())


def _steps(chart: Chart) -> list[Trace]:
    frame, colours, steps = chart.frame, chart.colours, chart.sets.levels
    ends, chances = ([float(step.region.best[0]) for step in steps], [100 * float(step.nu) for step in steps])
    stairs = line("Achievable", colours.curve, 1.5, fill="tozeroy", fillcolor=colours.region)
    stairs |= {"x": [float(frame.worst[0]), *ends, *ends[-1:]], "y": [*chances[:1], *chances, 0]}
    stairs["line"]["shape"] = "vh"
    hovers = [
        f"<b>chance {quantities.percent(step.nu, DOWN)}</b><br>{chart.describe(step.region.best)}"
        for step in steps
    ]
    marker = {"mode": "markers", "marker": {"size": 9}, "hovertext": hovers, "hoverinfo": "text"}
    name = "Best on the grid" if chart.sets.gradual else CURVE
    return [stairs, line(name, colours.curve, x=ends, y=chances) | marker]
