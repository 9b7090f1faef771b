"""The data that the scripts read. `web/data.js` describes it. Numbers that decide a verdict stay exact."""

import base64
import gzip
from collections.abc import Iterable
from dataclasses import asdict
from fractions import Fraction
from textwrap import wrap
from typing import Any

from plotly.io.json import to_json_plotly

from mdpviz.report.figures.frame import Frame
from mdpviz.report.figures.style import base_layout, palette, plain
from mdpviz.report.live.cards import cards
from mdpviz.report.live.contents import Contents
from mdpviz.report.wording import measures, quantities
from solver.geometry.polytope import Halfspace, Polytope, normalised
from solver.numbers import Vector, exact_text
from solver.queries.analysis import Analysis
from solver.queries.question import Expectation, Satisfaction

TITLE_LETTERS = 16


def payload(
    analysis: Analysis, contents: Contents, frame: Frame, start: Expectation | Satisfaction
) -> dict[str, Any]:
    model, guarantees = analysis.model, contents.guarantees
    span = tuple(high - low for low, high in zip(frame.low, frame.high, strict=True))
    shown, steps = cards(analysis, [own.witness for own in guarantees])
    averages = any(objective.measure.is_average for objective in model.objectives)
    satisfaction = isinstance(start, Satisfaction)
    return {
        "satisfaction": satisfaction,
        "objectives": [_objective(frame, index) for index in range(len(span))],
        "ending": " in the long run" * averages if satisfaction else measures.over_runs(model.objectives),
        "required": bool(model.requirements),
        "clocked": model.clock(exact=False) is not None,
        "partial": bool(model.requirements)
        or bool(analysis.stepwise)
        or analysis.product.decided is not None,
        "estimated": bool(model.evidence),
        "start": [
            *map(exact_text, (*start.target, start.nu) if isinstance(start, Satisfaction) else start.target)
        ],
        "strategies": [
            card | {"point": [*map(_exact, own.point)], "chance": _exact(own.chance)}
            for own, card in zip(guarantees, shown, strict=True)
        ],
        "mixables": [{"chance": _exact(own.chance), "members": own.members} for own in contents.mixables],
        "bounds": [
            {"chance": _exact(own.chance), "planes": [[*map(_whole, plane)] for plane in own.planes]}
            for own in contents.bounds
        ],
        "regions": _regions(contents, span),
        "outer": [_region(own.chance, own.planes, span) for own in contents.bounds if _shows(contents, span)],
        "steps": steps,
        "layout": base_layout(),
        "palettes": [asdict(palette(dark)) for dark in (False, True)],
    }


def packed(text: str) -> str:
    """Compressed, and in letters that mean nothing to HTML."""
    return base64.b64encode(gzip.compress(text.encode(errors="replace"), 6, mtime=0)).decode()


def packed_data(data: dict[str, Any]) -> str:
    return packed(to_json_plotly(data))


def _whole(number: int) -> str:
    """In hexadecimal, since Python refuses to write very long decimals."""
    return hex(number)


def _exact(number: Fraction) -> list[str]:
    return [*map(_whole, number.as_integer_ratio())]


def _objective(frame: Frame, index: int) -> dict[str, Any]:
    objective = frame.objectives[index]
    events = [measures.event(objective, happens) for happens in (False, True) if objective.measure.is_chance]
    panel = f"{events[1]} (1 if so)" if events else measures.quantity(objective)
    return {
        "sign": objective.sign,
        "quantity": measures.quantity(objective),
        "term": objective.name
        if measures.quantity(objective) == objective.name
        else f"({measures.quantity(objective)})",
        "unit": quantities.with_unit("", objective),
        "events": events,
        "axisTitle": frame.title(index),
        "panelTitle": "<br>".join(map(plain, wrap(panel, TITLE_LETTERS, max_lines=3, placeholder="…"))),
        "low": _exact(frame.low[index]),
        "high": _exact(frame.high[index]),
        "step": _exact(frame.step(index)),
    }


def _regions(contents: Contents, span: Vector) -> list[dict[str, Any]]:
    """All that is guaranteed, for drawing."""
    guarantees = contents.guarantees
    hulls = [
        (own.chance, Polytope.of([guarantees[index].point for index in own.members]))
        for own in contents.mixables
    ]
    alone = [
        (own.chance, Polytope.of([own.point]))
        for own in guarantees
        if not any(chance >= own.chance and hull.holds(own.point) for chance, hull in hulls)
    ]
    return [_region(chance, hull.facets, span, hull.vertices) for chance, hull in hulls + alone]


def _region(
    chance: Fraction, planes: Iterable[Halfspace], span: Vector, vertices: Iterable[Vector] = ()
) -> dict[str, Any]:
    rows = [[*map(float, (*weights, level))] for weights, level in (normalised(p, span) for p in planes)]
    return {"chance": _exact(chance), "planes": rows, "vertices": [[*map(float, own)] for own in vertices]}


def _shows(contents: Contents, span: Vector) -> bool:
    """Whether the bound is far enough from the curve to be seen apart from it."""
    return any(1000 * gap > size for gap, size in zip(contents.gap, span, strict=True))
