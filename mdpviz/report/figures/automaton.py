"""A strategy's memory as a small automaton."""

from collections.abc import Iterable, Mapping, Sequence

import plotly.graph_objects as go

from mdpviz.report.figures.graph_geometry import draw
from mdpviz.report.figures.graph_sketch import Fork, Sketch
from mdpviz.report.figures.graph_traces import Canvas, name_lines, shortened
from mdpviz.report.figures.layout import tidy_positions
from mdpviz.report.figures.style import plain

_LETTERS = 34
_HOVER_LINES = 15


def memory_automaton(
    memory: Sequence[str],
    initial: Mapping[str, str],
    edges: Iterable[tuple[str, str, str]],
    dark: bool = False,
) -> go.Figure:
    """`initial` labels the arrows into the memories that a run may start with. An edge is (from, to, label).

    Edges between the same two memories share an arrow, which lists their labels on hover.
    """
    node = {name: index for index, name in enumerate(memory)}
    labels: dict[tuple[str, str], list[str]] = {}
    for source, target, label in edges:
        labels.setdefault((source, target), []).append(label)
    forks = [Fork(node[a], _caption(texts), (node[b],), ("",)) for (a, b), texts in labels.items()]
    positions = tidy_positions(memory, labels, next(iter(initial), None))
    entries = [(node[name], shortened(label, _LETTERS)) for name, label in initial.items()]
    spread = 1.2 + max((len(fork.label) for fork in forks), default=0) / 45
    names = [name_lines(name) for name in memory]
    drawing = draw(Sketch(names, list(positions.values()), forks, entries, spread=spread))

    canvas = Canvas(drawing, dark)
    colours = canvas.colours
    canvas.arrows("updates", [*drawing.arrows, *drawing.entries], drawing.stems, colours.muted, 2)
    canvas.shapes("memories", drawing.outlines, colours.region, colours.curve)
    canvas.names("names", node.values(), colours.ink)
    canvas.labels("labels", drawing.labels, colours.ink)
    canvas.hovers("about memories", drawing.centres, [plain(name) for name in memory])
    canvas.hovers("about updates", drawing.dots, [_listed(texts) for texts in labels.values()])
    return canvas.figure()


def _caption(texts: list[str]) -> str:
    more = f" (+{len(texts) - 1:,} more)" if len(texts) > 1 else ""
    return shortened(texts[0], _LETTERS - len(more)) + more


def _listed(texts: list[str]) -> str:
    more = [f"and {len(texts) - _HOVER_LINES:,} more"] if len(texts) > _HOVER_LINES else []
    return "<br>".join([*map(plain, texts[:_HOVER_LINES]), *more])
