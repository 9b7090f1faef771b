"""Histograms of a period's total, a panel for each strategy on one axis."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from mdpviz.report.figures.chart import Figure, figure, line
from mdpviz.report.figures.style import palette, plain
from mdpviz.report.wording import quantities
from mdpviz.report.wording import risk as words
from solver.arrays import FloatArray
from solver.lattice import common_unit, distinct_amounts
from solver.risk.tails import Spread

MOST_BARS = 40
# Each end bar also takes the totals beyond it, which have at most this chance.
BEYOND = 1e-4
PANEL_HEIGHT, FRAME_HEIGHT = 130, 110


def height(contenders: Sequence[words.Contender]) -> int:
    return FRAME_HEIGHT + PANEL_HEIGHT * len(contenders)


def _bins(spreads: Sequence[Spread]) -> tuple[float, float, float, int]:
    """The first total, the unit between totals or else 0, a bar's width, and the number of bars."""
    cuts = [np.searchsorted(np.cumsum(s.chances), [BEYOND, 1 - BEYOND]) for s in spreads]
    shown = np.concatenate([s.values[low : high + 1] for s, (low, high) in zip(spreads, cuts, strict=True)])
    low, span = float(shown.min()), Fraction(float(np.ptp(shown)))
    if not span:
        size = max(abs(low) / 100, 1e-9) if low else 1.0
        return low, size, size, 1
    amounts = distinct_amounts(shown[:: -(-len(shown) // 2_000)])[0]
    unit = common_unit((amount - amounts[0] for amount in amounts), span / 1_000)
    if unit < span / 1_000 or len(amounts) == 1:
        return low, 0, float(span / MOST_BARS), MOST_BARS
    # Each bar holds equally many of the possible totals, or they would look like a comb.
    steps = round(span / unit)
    each = steps // MOST_BARS + 1
    return low, float(unit), float(each * unit), steps // each + 1


def _range_text(first: float, last: float) -> str:
    return " to ".join(dict.fromkeys(map(words.figure, (first, last))))


def risk_chart(contenders: Sequence[words.Contender], dark: bool) -> Figure:
    colours, (_, first, place) = palette(dark), contenders[0]
    objective, budget = first.objectives[place], first.budget[place]
    spreads = [spread for _, risk, index in contenders if (spread := risk.spreads[index])]
    low, unit, width, count = _bins(spreads)
    starts: FloatArray = low + width * np.arange(count, dtype=float)
    ranges = [_range_text(start, start + width - unit) for start in starts.tolist()]
    traces, layout, titles = [], {}, []
    for row, ((name, _, _), spread) in enumerate(zip(contenders, spreads, strict=True)):
        bars = ((spread.values - low + unit / 2) // width).clip(0, count - 1).astype(int)
        shares, axis = np.bincount(bars, spread.chances, count), f"y{row + 1 if row else ''}"
        top = 1.08 * float(shares.max())
        traces.append(
            {
                "type": "bar",
                "name": plain(name),
                "x": (starts + (width - unit) / 2).tolist(),
                "y": shares.tolist(),
                "width": 0.9 * width,
                "customdata": ranges,
                "hovertemplate": "%{customdata}: %{y:.2%} of periods<extra></extra>",
                "marker": {"color": colours.categorical[row % len(colours.categorical)]},
                "showlegend": False,
                "yaxis": axis,
            }
        )
        marks = [
            ("Mean", spread.mean, colours.ink, "dot"),
            (f"{quantities.percent(first.level)} point", spread.quantile, colours.no, "dash"),
            *([] if budget is None else [("Budget", float(budget), colours.ink, "solid")]),
        ]
        traces += [
            line(label, colour, 2, dash, x=[at] * 2, y=[0, top], yaxis=axis, legendgroup=label)
            | {"showlegend": not row}
            for label, at, colour, dash in marks
        ]
        upper = 1 - (row + 0.2) / len(spreads)
        domain = [1 - (row + 1) / len(spreads), upper]
        layout[f"yaxis{axis[1:]}"] = {"domain": domain, "range": [0, top], "tickformat": ".0%", "nticks": 4}
        where = {"x": 0, "y": upper, "xref": "paper", "yref": "paper", "xanchor": "left", "yanchor": "bottom"}
        titles.append(where | {"text": f"{plain(name)}: share of periods", "showarrow": False})
    title = words.total(objective) + f" ({words.unit(objective)})" * bool(words.unit(objective))
    x_axis = {"title": {"text": plain(f"{title}, over {words.period(first.period)}")}, "anchor": axis}
    return figure(traces, dark, xaxis=x_axis, annotations=titles, **layout)
