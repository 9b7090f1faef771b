"""The model as a graph, with its end components and the strategy's use of each arrow."""

from dataclasses import dataclass

import numpy as np
import plotly.graph_objects as go

from mdpviz.report.figures.graph_geometry import Drawing, draw
from mdpviz.report.figures.graph_model import Captions, DrawnModel, drawn_model, mec_name
from mdpviz.report.figures.graph_parts import by_content, decomposition, fits, summary
from mdpviz.report.figures.graph_sketch import Fork, Sketch
from mdpviz.report.figures.graph_traces import Canvas
from mdpviz.report.figures.layout import tidy_positions
from mdpviz.report.figures.style import translucent
from solver.arrays import BoolArray, FloatArray
from solver.model import Model

__all__ = ["Usage", "fits", "mec_overview", "model_graph", "value_graph"]

_WIDTHS = (2.2, 3.2, 4.4, 5.6, 7.0)
_ON_THE_WAY, _UNUSED = -1, -2


@dataclass(frozen=True, eq=False)
class Usage:
    """What a strategy does with each action of the model."""

    frequency: FloatArray
    """Its long-run share of all steps."""
    used: BoolArray
    """Whether it is ever played."""


def model_graph(
    model: Model,
    *,
    usage: Usage | None = None,
    good: BoolArray | None = None,
    focus: int | str | None = None,
    dark: bool = False,
) -> go.Figure:
    """The whole model if it `fits`, or else the neighbourhood of `focus` (by default the initial state).

    `good` marks the states of the end components that can meet the target.
    """
    drawn = drawn_model(model, focus)
    canvas = Canvas(drawn.drawing, dark)
    reachable = decomposition(model).reachable[drawn.part.states]
    _shade_mecs(canvas, drawn, good)
    _draw_actions(canvas, drawn, model, usage, reachable)
    _draw_states(canvas, drawn, reachable)
    notes = _extent(model, drawn)
    if usage:
        notes.append("wider: played more · dashed: only on the way · faint: never")
    if good is not None and decomposition(model).mecs.count == 1:
        drawn_keys = [*drawn.keys, "✓ can meet the target" if good.any() else "✕ cannot meet the target"]
    else:
        drawn_keys = drawn.keys
    return canvas.figure(" · ".join(drawn_keys), " · ".join(notes))


def value_graph(
    model: Model,
    captions: Captions,
    best: BoolArray,
    focus: int | None,
    dark: bool,
    wide: str = "an optimal strategy",
) -> go.Figure:
    """With a number under each name. The `best` actions are drawn wide."""
    drawn = drawn_model(model, focus, captions)
    canvas, strong = Canvas(drawn.drawing, dark), best[drawn.part.actions]
    drawing, colours = canvas.drawing, canvas.colours
    for name, chosen, colour, width in (
        ("other actions", ~strong, translucent(colours.muted, 0.6), 1.4),
        ("best actions", strong, colours.achieved, _WIDTHS[1]),
    ):
        arrows = [drawing.arrows[arrow] for arrow in np.flatnonzero(chosen[drawn.fork_of_arrow])]
        canvas.arrows(name, arrows, [drawing.stems[fork] for fork in np.flatnonzero(chosen)], colour, width)
    _draw_dots(canvas, drawn.action_hovers, [colours.ink] * len(strong))
    _draw_states(canvas, drawn, decomposition(model).reachable[drawn.part.states])
    return canvas.figure(" · ".join(drawn.keys), " · ".join([*_extent(model, drawn), f"wide: {wide}"]))


def _extent(model: Model, drawn: DrawnModel) -> list[str]:
    return [] if fits(model) else [f"{len(drawn.part.states)} of {model.n_states:,} states"]


def _draw_dots(canvas: Canvas, hovers: list[str], colours: list[str]) -> None:
    size = max(3, round(10 * canvas.scale))
    canvas.hovers(
        "actions", canvas.drawing.dots, hovers, color=colours, size=size, opacity=1, line={"width": 0}
    )


def _draw_states(canvas: Canvas, drawn: DrawnModel, reachable: BoolArray) -> None:
    drawing, colours = canvas.drawing, canvas.colours
    canvas.arrows("start", drawing.entries, [], colours.ink, 2.2)
    for name, chosen, colour, dash in (
        ("states", reachable & ~drawn.cut, colours.ink, "solid"),
        ("states with more arrows", reachable & drawn.cut, colours.ink, "4px,2px"),
        ("unreachable states", ~reachable, colours.muted, "dot"),
    ):
        nodes = np.flatnonzero(chosen).tolist()
        canvas.shapes(name, (drawing.outlines[node] for node in nodes), colours.background, colour, dash=dash)
        canvas.names(f"{name}: names", nodes, colour)
    canvas.labels("probabilities", drawing.arrow_labels, colours.muted, height=13.5)
    canvas.labels("action names", drawing.labels, colours.ink)
    canvas.hovers("about states", drawing.centres, drawn.state_hovers)


def _shade_mecs(canvas: Canvas, drawn: DrawnModel, good: BoolArray | None) -> None:
    drawing, colours = canvas.drawing, canvas.colours
    looks: dict[tuple[str, str, str], list[int]] = {}
    for group, (_, nodes, _) in enumerate(drawing.sketch.groups):
        if good is None:
            look = ("end components", colours.curve, "")
        elif good[drawn.part.states[nodes[0]]]:
            look = ("end components that can meet the target", colours.yes, "✓ ")
        else:
            look = ("end components that cannot", colours.muted, "✕ ")
        looks.setdefault(look, []).append(group)
    for (name, colour, sign), groups in looks.items():
        patches = (patch for group in groups for patch in drawing.shades[group])
        canvas.shapes(name, patches, translucent(colour, 0.17 if canvas.dark else 0.11))
        titles = {group: drawing.sketch.groups[group][0] for group in groups}
        labels = [(drawing.shade_labels[group], sign + title) for group, title in titles.items() if title]
        canvas.labels(f"{name}: names", labels, colour)


def _draw_actions(
    canvas: Canvas, drawn: DrawnModel, model: Model, usage: Usage | None, reachable: BoolArray
) -> None:
    drawing, colours, part = canvas.drawing, canvas.colours, drawn.part
    hovers = drawn.action_hovers
    looks = {_UNUSED: ("unused", translucent(colours.muted, 0.4), 1.2, "solid")}
    if usage is None:
        of_fork = np.where(reachable[[fork.source for fork in drawing.sketch.forks]], 0, _UNUSED)
        of_arrow = of_fork[drawn.fork_of_arrow]
        looks[0] = ("arrows", colours.muted, 1.8, "solid")
    else:
        shares = np.asarray(usage.frequency[part.actions], dtype=float)
        used = usage.used[part.actions]
        otherwise = np.where(used, _ON_THE_WAY, _UNUSED)
        flows = shares[drawn.fork_of_arrow] * model.probabilities[part.outcomes]
        of_fork = np.where(shares > 0, _width_class(shares, shares), otherwise)
        of_arrow = np.where(flows > 0, _width_class(flows, shares), otherwise[drawn.fork_of_arrow])
        looks[_ON_THE_WAY] = ("on the way", colours.achieved, 2.2, "5px,4px")
        looks |= {n: (f"played {n + 1}", colours.achieved, width, "solid") for n, width in enumerate(_WIDTHS)}
        hovers = [f"{text}<br>{_use(*use)}" for text, *use in zip(hovers, shares, used, strict=True)]
    for look, (name, colour, width, dash) in looks.items():
        arrows = [drawing.arrows[arrow] for arrow in np.flatnonzero(of_arrow == look)]
        stems = [drawing.stems[fork] for fork in np.flatnonzero(of_fork == look)]
        canvas.arrows(name, arrows, stems, colour, width, dash=dash)
    _draw_dots(canvas, hovers, [colours.muted if look == _UNUSED else colours.ink for look in of_fork])


def _width_class(flows: FloatArray, shares: FloatArray) -> np.ndarray:
    relative = np.maximum(flows, 0) / (shares.max(initial=0) or 1)
    return np.round(relative * (len(_WIDTHS) - 1)).astype(int)


def _use(share: float, used: bool) -> str:
    if share > 0:
        return f"<i>played in {100 * share:.3g}% of steps in the long run</i>"
    return "<i>played only on the way</i>" if used else "<i>never played</i>"


def mec_overview(
    model: Model, *, usage: Usage | None = None, good: BoolArray | None = None, dark: bool = False
) -> go.Figure:
    """The end components of a model of any size, and which can follow which."""
    parts, mecs = summary(model), decomposition(model).mecs
    drawing = _overview(model)
    canvas = Canvas(drawing, dark)
    colours, count = canvas.colours, len(parts.members)
    canvas.arrows("arrows", [*drawing.arrows, *drawing.entries], drawing.stems, colours.muted, 1.8)
    canvas.labels("start", drawing.labels, colours.ink)
    canvas.shapes(
        "passing states", drawing.outlines[count:], colours.background, colours.muted, dash="4px,2px"
    )

    inside = mecs.of_state >= 0
    able = None if good is None else np.bincount(mecs.of_state[inside & good], minlength=mecs.count) > 0
    time = np.bincount(mecs.of_action + 1, np.asarray(usage.frequency, dtype=float))[1:] if usage else None
    names = [list(name) for name in drawing.sketch.names]
    for node, members in enumerate(parts.members):
        colour = colours.curve
        if able is not None:
            colour, sign = (colours.yes, "✓") if able[members].any() else (colours.muted, "✕")
            some = 0 < able[members].sum() < len(members)
            names[node][0] = f"{sign} {f'{able[members].sum():,} of ' if some else ''}{names[node][0]}"
        if time is not None:
            names[node][1] += f" · {100 * time[members].sum():.3g}%"
        canvas.shapes(f"node {node}", [drawing.outlines[node]], translucent(colour, 0.14), colour)
    texts = ["\n".join(name) for name in names]
    canvas.labels("names", list(zip(drawing.centres, texts, strict=True)), colours.ink, height=17)
    canvas.hovers("about nodes", drawing.centres, ["<br>".join(name) for name in names])
    notes = [_counted(mecs.count, "end component")]
    notes += ["✓ can meet the target"] * (able is not None) + ["% of runs that end there"] * (
        time is not None
    )
    return canvas.figure(" · ".join(notes))


@by_content(32)
def _overview(model: Model) -> Drawing:
    return draw(_overview_sketch(model))


def _overview_sketch(model: Model) -> Sketch:
    parts = summary(model)
    names = [
        [mec_name(own[0]) if len(own) == 1 else f"{len(own):,} other components", _counted(size, "state")]
        for own, size in zip(parts.members, parts.sizes, strict=True)
    ]
    edges, start = list(parts.edges), parts.first[0]
    if decomposition(model).mecs.of_state[model.initial] < 0:
        start = len(names)
        names.append(["on the way", _counted(parts.passing, "state")])
        edges += [(start, node) for node in parts.first]
    keys = [str(node) for node in range(len(names))]
    positions = tidy_positions(keys, [(str(a), str(b)) for a, b in edges], str(start))
    targets = {source: tuple(b for a, b in edges if a == source) for source, _ in edges}
    forks = [Fork(source, "", ends, ("",) * len(ends)) for source, ends in targets.items()]
    return Sketch(names, list(positions.values()), forks, [(start, "start")], spread=0.8)


def _counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
