"""All that decides a figure, and how it is read from what a person types."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, get_args

from mdpviz.study.questions import (
    Ask,
    Number,
    Numbers,
    Target,
    Thresholds,
    read_probability,
    read_tolerance,
    read_wish,
)
from solver.errors import InputError
from solver.model import Model
from solver.numbers import Vector, parse_number, quoted
from solver.queries.question import Satisfaction
from solver.queries.witness import Witness
from solver.strategies.strategy import Kind

Shown = Literal["curve", "map", "graph", "runs", "endings"]
CurveView = Literal["expectation", "satisfaction"]
Size = tuple[float, float]
"""Width and height, in centimetres."""

SHOWN: tuple[Shown, ...] = get_args(Shown)
MIME_TYPES = {
    ".html": "text/html",
    ".svg": "image/svg+xml",
    ".pdf": "application/pdf",
    ".png": "image/png",
    ".tex": "application/x-tex",
}
SMALLEST_SIDE, LONGEST_SIDE = 5, 100


@dataclass(frozen=True)
class FigureRequest:
    ask: Ask | None = None
    show: Shown = "curve"
    with_target: bool = True
    """Without it, `ask` still sets the view, the chance, the floor and the slice."""
    view: CurveView | None = None
    """This and `nu` are for a curve of which nothing is asked."""
    nu: Fraction | None = None
    axes: tuple[str, ...] = ()
    """Objectives or, for a map, variables."""
    flip: bool = False
    """Whether a map's second axis runs downwards."""
    grid: Vector | None = None
    precision: Vector | None = None
    kind: Kind | None = None
    runs: int | None = None
    steps: int | None = None
    seed: int | None = None
    size: Size | None = None
    caption: bool = True
    given: Witness | None = None
    """A log's recommendation, to be drawn in place of the solver's strategy."""


def read_request(
    model: Model,
    target: Target | None = None,
    nu: Number | None = None,
    expect: Numbers | None = None,
    *,
    show: Shown = "curve",
    weights: Numbers | None = None,
    priority: str | Sequence[str] | None = None,
    view: CurveView | None = None,
    axes: str | Sequence[str] | None = None,
    flip: bool = False,
    grid: Numbers | None = None,
    precision: Numbers | None = None,
    kind: Kind | None = None,
    runs: int | None = None,
    steps: int | None = None,
    seed: int | None = None,
    size: str | Sequence[Number] | None = None,
    caption: bool = True,
) -> FigureRequest:
    """Whatever would have no effect on the figure is refused."""
    if show not in SHOWN:
        raise InputError(f"A figure shows one of {', '.join(SHOWN)}, not {quoted(show)}.")
    if view not in (None, *get_args(CurveView)):
        raise InputError(f"The view is 'expectation' or 'satisfaction', not {quoted(view)}.")
    ask = None
    if any(given is not None for given in (target, expect, weights, priority)):
        ask = read_wish(model, target, nu, expect, weights, priority)
    if isinstance(ask, Thresholds) and ask.curve_only:
        ask = None
    chance = read_probability(nu) if ask is None and nu is not None else None
    _check_view(ask, view, chance, show)
    of_runs = ("runs", "endings")
    for name, value, shown in (
        ("axes", axes, ("curve", *of_runs, "map")),
        ("flip", flip or None, ("map",)),
        ("grid", grid, ("curve",)),
        ("precision", precision, ("curve",)),
        ("kind of strategy", kind, ("map", "graph", *of_runs)),
        ("number of runs", runs, of_runs),
        ("number of steps", steps, of_runs),
        ("seed", seed, of_runs),
    ):
        if value is not None and show not in shown:
            raise InputError(f"A figure of the {show} takes no {name}.")
    return FigureRequest(
        ask,
        show,
        view=None if ask else "satisfaction" if chance is not None else view,
        nu=chance,
        axes=_read_axes(model, axes),
        flip=flip,
        grid=None if grid is None else read_tolerance(model, grid, "ε"),
        precision=(
            None if precision is None else read_tolerance(model, precision, "The precision", may_be_zero=True)
        ),
        kind=kind,
        runs=runs,
        steps=steps,
        seed=seed,
        size=None if size is None else _read_size(size),
        caption=caption,
    )


def _check_view(ask: Ask | None, view: CurveView | None, nu: Fraction | None, show: Shown) -> None:
    if ask is None and show != "curve" and (view == "satisfaction" or nu is not None):
        raise InputError(f"For single runs, a figure of the {show} needs a target and a probability ν.")
    asked = "expectation" if isinstance(ask, Thresholds) else ask.view if ask else None
    if view == "expectation" and (nu is not None or asked not in (None, view)):
        raise InputError("A probability ν is about single runs, so it takes no view of expectations.")
    if view == "satisfaction" and ask and not isinstance(ask, Satisfaction):
        raise InputError(
            "The question is about expectations, so it takes no view of satisfaction. "
            "For single runs, give a target and a probability ν alone."
        )


def _read_axes(model: Model, given: str | Sequence[str] | None) -> tuple[str, ...]:
    """A name that holds a comma may be given alone, or in a list."""
    if isinstance(given, str):
        whole = any(given == objective.name for objective in model.objectives)
        given = [given] if whole else [part.strip() for part in given.split(",")]
    names = () if given is None else tuple(map(str, given))
    if len(set(names)) < len(names):
        raise InputError(f"The axes name {quoted(max(names, key=names.count))} twice.")
    return names


def _read_size(given: str | Sequence[Number]) -> Size:
    parts = re.split("[x×,]", given) if isinstance(given, str) else given
    if not isinstance(parts, Sequence) or len(parts) != 2:
        raise InputError("The size is a width and a height in centimetres, such as 12x8.")
    width, height = (parse_number(part, "The size") for part in parts)
    if not SMALLEST_SIDE <= min(width, height) <= max(width, height) <= LONGEST_SIDE:
        raise InputError(f"Each side of a figure is from {SMALLEST_SIDE} to {LONGEST_SIDE} centimetres.")
    return float(width), float(height)


def places_of(axes: Sequence[str], names: Sequence[str], what: str) -> tuple[int, ...]:
    for name in axes:
        if name not in names:
            listed = ", ".join(map(quoted, names[:20]))
            raise InputError(f"The axes name {quoted(name)}, which is not among the {what}: {listed}.")
    return tuple(map(names.index, axes))
