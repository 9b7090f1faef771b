"""The share of runs that meet the target, against their length."""

from fractions import Fraction

from mdpviz.report.figures.chart import Figure, figure, line
from mdpviz.report.figures.style import palette, translucent
from mdpviz.report.wording import quantities
from solver.queries.horizon import Horizon


def horizon_chart(found: Horizon, nu: Fraction, dark: bool) -> Figure:
    colours, steps = palette(dark), found.steps.tolist()
    tint, ends = translucent(colours.curve, 0.2), [steps[0], steps[-1]]
    band = {
        "x": steps + steps[::-1],
        "y": [*found.high, *found.low[::-1]],
        "fill": "toself",
        "fillcolor": tint,
    }
    hover = {"hoverinfo": None, "hovertemplate": "about %{y:.0%} after %{x:,} steps<extra></extra>"}
    traces = [
        line("95% confidence band", tint, 0, **band),
        line("Runs that meet the target", colours.curve, 2.5, x=steps, y=found.share.tolist()) | hover,
        line(f"ν = {quantities.percent(nu)}", colours.ink, 1.5, "dash", x=ends, y=[float(nu)] * 2),
    ]
    if found.enough_from:
        traces.append(line("Enough from here", colours.yes, 2, "dot", x=[found.enough_from] * 2, y=[0, 1]))
    x_axis = {"title": {"text": "steps"}, "type": "log", "dtick": 1}
    y_axis = {"title": {"text": "share of runs"}, "range": [0, 1.03], "tickformat": ".0%"}
    return figure(traces, dark, xaxis=x_axis, yaxis=y_axis)
