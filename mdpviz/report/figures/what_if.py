"""A sweep as a line or a map, and a ranking as bars. Shape, as well as colour, tells a yes from a no."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from mdpviz.analysis.what_if.sensitivity import Effect, Sensitivity
from mdpviz.analysis.what_if.sweeps import Span, Step, Sweep, stretches
from mdpviz.report.figures.chart import Figure, figure, line
from mdpviz.report.figures.frame import Trace
from mdpviz.report.figures.style import palette, plain, translucent
from mdpviz.report.wording import quantities
from mdpviz.report.wording import what_if as words
from solver.model import Objective

LONGEST_LABEL = 48


def _title(objective: Objective) -> str:
    return plain(f"{objective.name} ({objective.unit})" if objective.unit else objective.name)


def _cut(text: str) -> str:
    """In the middle, since both ends tell one number from another."""
    half = LONGEST_LABEL // 2
    return plain(text if len(text) <= LONGEST_LABEL else f"{text[:half]}…{text[-half:]}")


def _axis(span: Span, unit: str) -> dict[str, Any]:
    """The whole span from the start, so that the chart stands still while it fills in."""
    low, high = span.values[0], span.values[-1]
    pad = (high - low) / min(2 * len(span.values) - 2, 30) if high > low else abs(low) / 10 or 1
    title = _cut(words.label(span.parameter)) + (f" ({plain(unit)})" if unit else "")
    return {"title": {"text": title}, "range": [float(low - pad), float(high + pad)]}


def _float(value: Fraction | None) -> float | None:
    return None if value is None else float(value)


def _hover(sweep: Sweep, step: Step, index: int) -> str:
    objective, best = sweep.objectives[index], step.best[index]
    lines = [words.place(sweep, step.at), f"achievable: {words.verdict(step)}"]
    if best is not None:
        lines.append(f"best {objective.name}: {quantities.achievable(best, objective)}")
    elif not step.problem and not step.achievable:
        lines.append("the rest of the target cannot be met")
    if step.held and step.held.expectation:
        lines.append(f"held fixed: {quantities.achievable_amounts(step.held.expectation, sweep.objectives)}")
        lines.append(f"which meets the target: {words.held_verdict(step)}")
    return "<br>".join(map(plain, lines))


def _dots(
    name: str,
    sweep: Sweep,
    index: int,
    placed: Sequence[tuple[Step, float]],
    marker: dict[str, Any],
    **rest: Any,
) -> list[Trace]:
    trace = {
        "type": "scatter",
        "mode": "markers",
        "name": name,
        "x": [float(step.at[0]) for step, _ in placed],
        "y": [height for _, height in placed],
        "text": [_hover(sweep, step, index) for step, _ in placed],
        "hoverinfo": "text",
        "marker": {"size": 9} | marker,
    }
    return [trace | rest] if placed else []


def _verdicts(
    sweep: Sweep, index: int, placed: Sequence[tuple[Step, float]], dark: bool, **rest: Any
) -> list[Trace]:
    colours = palette(dark)
    looks = {
        "yes": ("Achievable" if sweep.has_target else "The best", "circle", colours.yes),
        "no": ("Not achievable", "x", colours.no),
        "too close to call": ("Too close to call", "square-open", colours.unsure),
        "no model": ("No model", "circle-open", colours.muted),
    }
    traces = []
    for verdict, (name, symbol, colour) in looks.items():
        own = [pair for pair in placed if words.verdict(pair[0]) == verdict]
        traces += _dots(
            name, sweep, index, own, {"symbol": symbol, "color": colour}, legendgroup=name, **rest
        )
    return traces


def sweep_chart(
    sweep: Sweep, index: int, now: Sequence[Fraction], units: Sequence[str], dark: bool
) -> Figure:
    """The best of one objective against the value; for two numbers, a map."""
    return (_line_chart if len(sweep.spans) == 1 else _map)(sweep, index, now, units, dark)


def _line_chart(
    sweep: Sweep, index: int, now: Sequence[Fraction], units: Sequence[str], dark: bool
) -> Figure:
    """A value that has no best is marked on a strip under the chart."""
    colours, steps, x_axis = palette(dark), sweep.steps, _axis(sweep.spans[0], units[0])
    x, best = [float(step.at[0]) for step in steps], [_float(step.best[index]) for step in steps]
    asked = float(sweep.question.aim[index])
    traces = [
        *[line("Target", colours.target, 1.5, "dash", x=x_axis["range"], y=[asked, asked])]
        * sweep.has_target,
        line("Best", colours.curve, 2.5, x=x, y=best, showlegend=False),
    ]
    if any(step.held for step in steps):
        kept = [_float(s.held.expectation[index]) if s.held and s.held.expectation else None for s in steps]
        traces.append(line("Held fixed", colours.achieved, 2, "dot", x=x, y=kept, showlegend=False))
        for meets, name, symbol in ((True, "meets it", "diamond"), (False, "does not", "diamond-open")):
            pairs = zip(steps, kept, strict=True)
            own = [(s, y) for s, y in pairs if s.held and y is not None and bool(s.held.meets) == meets]
            marker = {"symbol": symbol, "color": colours.achieved, "size": 11}
            traces += _dots(f"Held fixed: {name}", sweep, index, own, marker)
    placed = _verdicts(
        sweep, index, [(s, y) for s, y in zip(steps, best, strict=True) if y is not None], dark
    )
    strip = _verdicts(sweep, index, [(s, 0) for s in steps if s.best[index] is None], dark, yaxis="y2")
    named = {trace["name"] for trace in placed}
    traces += placed + [trace | {"showlegend": trace["name"] not in named} for trace in strip]
    upright = {"yref": "paper", "y0": 0, "y1": 1, "layer": "below"}
    band = upright | {"type": "rect", "fillcolor": translucent(colours.yes, 0.1), "line": {"width": 0}}
    shapes = [band | {"x0": x[a], "x1": x[b]} for a, b in stretches([bool(s.achievable) for s in steps])]
    at = float(now[0])
    shapes.append(
        upright | {"type": "line", "x0": at, "x1": at, "line": {"color": colours.muted, "width": 1}}
    )
    note = {"text": "now", "x": at, "y": 1, "yref": "paper", "xanchor": "left", "yanchor": "top"}
    lower = {
        "domain": [0, 0.08],
        "tickvals": [0],
        "ticktext": ["none"],
        "fixedrange": True,
        "showgrid": False,
    }
    return figure(
        traces,
        dark,
        xaxis=x_axis | {"anchor": "y2" if strip else "y"},
        yaxis={
            "title": {"text": f"best {_title(sweep.objectives[index])}"},
            "domain": [0.1 * bool(strip), 1],
        },
        shapes=shapes,
        annotations=[note | {"showarrow": False, "font": {"color": colours.muted}}],
        **({"yaxis2": lower} if strip else {}),
    )


def _map(sweep: Sweep, index: int, now: Sequence[Fraction], units: Sequence[str], dark: bool) -> Figure:
    colours, (across, up) = palette(dark), sweep.spans
    best = {step.at: _float(step.best[index]) for step in sweep.steps}
    shading = {
        "type": "heatmap",
        "name": "Best",
        "x": [*map(float, across.values)],
        "y": [*map(float, up.values)],
        "z": [[best.get((x, y)) for x in across.values] for y in up.values],
        "colorscale": [*map(list, colours.sequential)],
        "reversescale": sweep.objectives[index].sense == "min",
        "colorbar": {
            "title": {"text": f"best {_title(sweep.objectives[index])}", "side": "right"},
            "thickness": 12,
        },
        "hoverinfo": "skip",
    }
    placed = [(step, float(step.at[1])) for step in sweep.steps]
    kept = [pair for pair in placed if pair[0].held and pair[0].held.meets]
    ring = {"symbol": "diamond-open", "size": 18, "color": colours.ink}
    cross = {"symbol": "square-open", "size": 22, "color": colours.ink, "line": {"width": 2}}
    present = line("Now", colours.ink, x=[float(now[0])], y=[float(now[1])]) | {
        "mode": "markers",
        "marker": cross,
    }
    traces = [shading, *_verdicts(sweep, index, placed, dark)]
    traces += [*_dots("Held fixed: meets it", sweep, index, kept, ring), present]
    x_axis, y_axis = (_axis(*pair) | {"showgrid": False} for pair in zip(sweep.spans, units, strict=True))
    return figure(traces, dark, xaxis=x_axis, yaxis=y_axis)


def ranking_chart(found: Sensitivity, effects: Sequence[Effect], dark: bool) -> Figure:
    """Bar i lies at height i, counted from the top."""
    colours, objective, rows = palette(dark), found.objective, list(range(len(effects)))
    sizes = [found.elasticity(effect) or effect.per_percent for effect in effects]
    traces = []
    for better, name, colour, pattern in (
        (True, "helps", colours.yes, ""),
        (False, "hurts", colours.no, "/"),
    ):
        own = [row for row in rows if (objective.sign * sizes[row] >= 0) == better]
        bars = {
            "type": "bar",
            "orientation": "h",
            "name": f"More {name}",
            "x": [sizes[row] for row in own],
            "y": own,
            "width": 0.65,
            "marker": {
                "color": colour,
                "pattern": {"shape": pattern, "solidity": 0.2, "fillmode": "overlay"},
            },
            "hovertext": [plain(words.effect(found, effects[row])) for row in own],
            "hoverinfo": "text",
        }
        traces += [bars] * bool(own)
    title = f"change in {plain(objective.name) if found.best else _title(objective)} for 1% more"
    x_axis = {
        "title": {"text": title},
        "ticksuffix": "%" * bool(found.best),
        "zeroline": True,
        "zerolinecolor": colours.muted,
        "fixedrange": True,
    }
    y_axis = {
        "tickvals": rows,
        "ticktext": [_cut(words.label(effect.parameter)) for effect in effects],
        "range": [len(rows) - 0.5, -0.5],
        "showgrid": False,
        "fixedrange": True,
    }
    return figure(traces, dark, xaxis=x_axis, yaxis=y_axis, barmode="overlay")
