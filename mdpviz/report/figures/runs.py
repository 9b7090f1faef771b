"""Simulated runs: each objective's figure over time, and where each run ended up."""

from collections.abc import Sequence
from fractions import Fraction
from textwrap import wrap

import numpy as np

from mdpviz.report.figures.chart import MOST_ENDINGS, Chart, Figure, endings, figure, line
from mdpviz.report.figures.frame import Frame, Trace
from mdpviz.report.figures.style import plain, translucent
from mdpviz.report.wording import measures
from solver.model import Objective
from solver.strategies.simulation import Runs

MOST_LINES, MOST_DOTS = 20, 1000
SPREAD = (0.05, 0.95)
TITLE_LETTERS, LINEAR_UP_TO = 16, 99
# A target further from the runs than this many times their spread is left outside the picture.
NEAR_SPREADS = 1.5


def _thinned(values: np.ndarray) -> list[float]:
    """Five digits of their spread are more than a chart can show."""
    digits = 5 - int(np.log10(np.ptp(values) or np.abs(values).max() or 1))
    return values.round(min(digits, 300)).tolist()


def _panel_title(objective: Objective) -> str:
    words = measures.quantity(objective)
    if objective.measure.is_chance:
        words = f"share of runs with {measures.event(objective, True)}"
    return "<br>".join(map(plain, wrap(words, TITLE_LETTERS, max_lines=4, placeholder="…")))


def _so_far(chart: Chart, runs: Runs, index: int) -> list[Trace]:
    """An average shows single runs, a sum adds their spread and mean, and a chance shows only the mean."""
    colours, measure = chart.colours, chart.frame.objectives[index].measure
    history, steps, traces = runs.history[:, :, index], runs.checkpoints.tolist(), []
    if measure.is_sum:
        low, high = np.quantile(history, SPREAD, axis=0)
        band = {"x": steps + steps[::-1], "y": _thinned(np.concatenate([low, high[::-1]]))}
        shade = translucent(colours.curve, 0.15)
        traces.append(line("9 runs in 10", shade, 0, fill="toself", fillcolor=shade, **band))
    if not measure.is_chance:
        some = history[:MOST_LINES]
        paths = [value for run in some for value in (*_thinned(run), None)]
        traces.append(line("Runs", translucent(colours.curve, 0.4), 1, x=[*steps, None] * len(some), y=paths))
    if not measure.is_average:
        traces.append(line("Mean of the runs", colours.curve, 3, x=steps, y=_thinned(history.mean(axis=0))))
    return traces


def has_arrivals(objectives: Sequence[Objective], runs: Runs) -> bool:
    """Whether the runs get a panel for the share of them whose totals are complete."""
    return runs.finished is not None and any(o.measure.completes for o in objectives)


def running_averages_chart(chart: Chart, runs: Runs, shown: Sequence[int]) -> Figure:
    """A panel for each objective in `shown`."""
    assert chart.question and chart.evaluation
    colours, objectives, ends, panels = chart.colours, chart.frame.objectives, [1, runs.steps], []
    for index in shown:
        exact, target = float(chart.evaluation.expectation[index]), float(chart.question.target[index])
        levels = [
            line("Target", colours.ink, 2, "dash", x=ends, y=[target] * 2),
            line("Expectation", colours.achieved, 2, x=ends, y=[exact] * 2),
        ]
        panels.append((_panel_title(objectives[index]), [*_so_far(chart, runs, index), *levels]))
    if runs.finished is not None and has_arrivals(objectives, runs):
        share = {"x": runs.checkpoints.tolist(), "y": _thinned(runs.finished.mean(axis=0))}
        panels.append(
            ("share of runs<br>that are over", [line("Mean of the runs", colours.curve, 3, **share)])
        )
    traces, layout, named = [], {}, set()
    for panel, (title, own) in enumerate(panels):
        suffix, top = str(panel + 1) if panel else "", 1 - panel / len(panels)
        for trace in own:
            name = trace["name"]
            place = {"yaxis": f"y{suffix}", "showlegend": name not in named, "legendgroup": name}
            traces.append(trace | place)
            named.add(name)
        layout[f"yaxis{suffix}"] = {
            "title": {"text": title},
            "domain": [max(0, top - 1 / len(panels)) + 0.05 * (panel < len(panels) - 1), top],
        }
    scale = {"type": "log", "dtick": 1} if runs.steps > LINEAR_UP_TO else {}
    x_axis = {**scale, "title": {"text": "steps so far"}, "anchor": f"y{suffix}"}
    return figure(traces, chart.dark, xaxis=x_axis, **layout)


def _close_up(frame: Frame, points: np.ndarray, target: Sequence[Fraction]) -> Frame:
    """Round the points, and the target where it is near them."""
    low, high, aim = points.min(axis=0), points.max(axis=0), np.array(target, dtype=float)
    whole = np.array(frame.high, dtype=float) - np.array(frame.low, dtype=float)
    spread = np.where(high - low > whole / 1e6, high - low, whole / 10)
    near = (aim >= low - NEAR_SPREADS * spread) & (aim <= high + NEAR_SPREADS * spread)
    low, high = np.where(near, np.minimum(low, aim), low), np.where(near, np.maximum(high, aim), high)
    pad = np.maximum(high - low, spread) / 8
    return Frame(frame.objectives, tuple(map(Fraction, low - pad)), tuple(map(Fraction, high + pad)))


def endings_chart(chart: Chart, runs: Runs, shown: Sequence[int]) -> Figure:
    """Each run's final figures in the first two of `shown`; with one objective, against the run's number."""
    assert chart.question and chart.evaluation
    colours, finals, target = chart.colours, runs.averages[:MOST_DOTS], chart.question.target
    objectives = chart.frame.objectives
    # Averages and visits have limits that runs approach. A sum has only its expectation.
    limits = not any(objective.measure.is_sum for objective in objectives)
    payoffs = [end.payoff for end in endings(chart.evaluation)[:MOST_ENDINGS]]
    exact = np.array(payoffs if limits else [chart.evaluation.expectation], dtype=float)
    frame = _close_up(chart.frame, np.vstack([finals, exact]), target)
    wide = frame.including(target)

    def axis(index: int) -> Trace:
        own = objectives[index]
        if not own.measure.is_chance:
            return {**frame.axis(index), "title": {"text": plain(measures.title(own))}}
        ticks = {"tickvals": [0, 1], "ticktext": ["no", "yes"], "range": [-0.15, 1.15]}
        return {"title": {"text": plain(measures.event(own, True))}, **ticks}

    x = shown[0]
    x_far, x_near = wide.from_unit([2], x)[0], float(target[x])
    if len(shown) > 1:
        y = shown[1]
        y_axis, y_runs, y_exact = axis(y), _thinned(finals[:, y]), exact[:, y].tolist()
        y_far, y_near = wide.from_unit([2], y)[0], float(target[y])
    else:
        y_near, y_far = 0, len(finals) + 1
        y_axis = {"title": {"text": "run"}, "range": [y_near, y_far]}
        y_runs, y_exact = list(range(1, len(finals) + 1)), [y_far / 2] * len(exact)
    box = {"x": [x_near, x_far, x_far, x_near, x_near], "y": [y_near, y_near, y_far, y_far, y_near]}

    def dots(name: str, xs: list, ys: list, **marker: object) -> Trace:
        return {
            "type": "scatter",
            "name": name,
            "mode": "markers",
            "x": xs,
            "y": ys,
            "marker": marker,
            "hoverinfo": "x+y+name",
        }

    x_runs = _thinned(finals[:, x])
    # Runs that end alike share a dot, whose area grows with their number.
    places, counts = np.unique(np.column_stack([x_runs, y_runs]), axis=0, return_inverse=True)
    alike = np.bincount(counts.ravel(), minlength=len(places))[counts.ravel()]
    sizes = (6 + 24 * np.sqrt((alike - 1) / len(finals))).round(1).tolist()
    traces = [
        line(
            "Meets the target" if limits else "Where the expectation must lie",
            colours.yes,
            1,
            "dash",
            fill="toself",
            fillcolor=translucent(colours.yes, 0.1),
            **box,
        ),
        dots("A run", x_runs, y_runs, size=sizes, color=translucent(colours.curve, 0.5), line={"width": 0}),
        dots(
            "Limit" if limits else "Expectation",
            exact[:, x].tolist(),
            y_exact,
            size=15,
            symbol="diamond-open",
            color=colours.achieved,
            line={"width": 2},
        ),
    ]
    return figure(traces, chart.dark, xaxis=axis(x), yaxis=y_axis)
