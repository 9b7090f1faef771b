"""The things that `mdpviz pareto` can print."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from mdpviz.cli.output import fractions, progress_bar, table, warn
from mdpviz.explorer import Explorer, analysis_of
from mdpviz.report.wording import pure, quantities, rulings, verdicts
from mdpviz.report.wording.rounding import DOWN, UP, achievable_floats, float_towards, floats_towards, worse
from mdpviz.study.questions import Numbers, Thresholds, read_vector
from solver.errors import LimitError
from solver.numbers import Vector
from solver.queries.trade_offs import gradual_epsilon

if TYPE_CHECKING:
    from solver.pareto.pieces import Piece


@dataclass(frozen=True)
class Printed:
    """For programs, for reading, and for a spreadsheet."""

    document: dict[str, Any]
    lines: list[str]
    header: list[str]
    rows: list[list[float]]


def _names(explorer: Explorer) -> list[str]:
    return [objective.name for objective in explorer.model.objectives]


def _cells(explorer: Explorer, point: Vector, exact: bool) -> list[str]:
    objectives = explorer.model.objectives
    sides = [DOWN] * (len(point) - len(objectives)) + [*map(worse, objectives)]
    return [
        quantities.number(value)
        if exact and quantities.is_short(value)
        else quantities.decimal(value, 8, side)
        for value, side in zip(point, sides, strict=True)
    ]


def _floats(explorer: Explorer, points: Iterable[Vector]) -> list[list[float]]:
    return [achievable_floats(point, explorer.model.objectives) for point in points]


def _meeting(explorer: Explorer, points: list[Vector], cut: Thresholds | None) -> list[Vector]:
    signs = [objective.sign for objective in explorer.model.objectives]
    return [point for point in points if cut is None or cut.met_by(point, signs)]


def expectation_curve(explorer: Explorer, precision: str | None, cut: Thresholds | None) -> Printed:
    with progress_bar() as progress:
        curve = explorer.pareto(precision, progress=progress, within=cut)
    vertices = _floats(explorer, curve.vertices)
    document: dict[str, Any] = {"vertices": vertices, "error": floats_towards(curve.error, UP)}
    if curve.exact:
        document["exact"] = [fractions(vertex) for vertex in curve.vertices]
    rows = table(_names(explorer), [_cells(explorer, vertex, curve.exact) for vertex in curve.vertices])
    lines = [*rows, verdicts.accuracy(curve, explorer.model.objectives)]
    if cut and not vertices and analysis_of(explorer).feasible:
        from mdpviz.analysis.thresholds import rule_on

        ruling = rule_on(analysis_of(explorer), cut)
        document["achievable"], objectives = ruling.answer.achievable, explorer.model.objectives
        lines = [f"{rulings.headline(ruling, objectives)} {rulings.sentence(ruling, objectives)}"]
    return Printed(document, lines, _names(explorer), vertices)


def grid_points(
    explorer: Explorer,
    epsilon: Numbers | None,
    view: Literal["expectation", "satisfaction"],
    cut: Thresholds | None = None,
) -> Printed:
    points = _meeting(explorer, explorer.grid(epsilon, view), cut)
    header = ["ν"] * (view == "satisfaction") + _names(explorer)
    rows, lines = _floats(explorer, points), table(header, [_cells(explorer, p, True) for p in points])
    return Printed({"points": rows}, lines, header, rows)


def pure_points(explorer: Explorer, cut: Thresholds | None, reference: Numbers | None = None) -> Printed:
    from solver.queries.pure_points import dominated_volume

    objectives = explorer.model.objectives
    corner = None if reference is None else read_vector(explorer.model, reference, "The reference point")
    points, header = _meeting(explorer, explorer.pure_points(), cut), _names(explorer)
    rows, lines = _floats(explorer, points), table(header, [_cells(explorer, p, True) for p in points])
    document: dict[str, Any] = {"points": rows, "exact": [*map(fractions, points)]}
    if corner is not None:
        volume = dominated_volume(objectives, points, corner)
        document |= {"reference": [*map(float, corner)], "exact_hypervolume": fractions([volume])[0]}
        document["hypervolume"] = float(volume) if volume < sys.float_info.max else None
        lines = [*lines, pure.hypervolume(volume, points, corner, objectives)]
    return Printed(document, lines, header, rows)


def satisfaction_curve(explorer: Explorer, precision: str | None) -> Printed:
    try:
        curve = explorer.satisfaction_curve(precision)
    except LimitError as error:
        return _grid_instead(explorer, precision, error)
    pieces = [
        {
            "nu": float_towards(piece.nu, DOWN),
            "vertices": _floats(explorer, piece.vertices),
            "excluded": piece.excluded,
        }
        | (
            {"exact": {"nu": fractions([piece.nu])[0], "vertices": [*map(fractions, piece.vertices)]}}
            if curve.exact
            else {}
        )
        for piece in curve.pieces
    ]
    rows = [
        [quantities.percent(piece.nu, DOWN), _describe(explorer, piece, curve.exact)]
        for piece in curve.pieces
    ]
    lines = [
        *table(["ν", f"({', '.join(_names(explorer))})"], rows),
        verdicts.accuracy(curve, explorer.model.objectives),
    ]
    points = _floats(explorer, [(piece.nu, *vertex) for piece in curve.pieces for vertex in piece.vertices])
    return Printed(
        {"pieces": pieces, "error": floats_towards(curve.error, UP)}, lines, ["ν", *_names(explorer)], points
    )


def _grid_instead(explorer: Explorer, precision: str | None, error: LimitError) -> Printed:
    analysis, step = analysis_of(explorer), ""
    if precision is None and analysis.gradual:
        step = f" Its steps are {quantities.listed([*map(quantities.number, gradual_epsilon(analysis))])}"
        step += "; --grid sets others."
    warn(f"{error} Here is the ε-grid in its place.{step}")
    return grid_points(explorer, precision, "satisfaction")


def _describe(explorer: Explorer, piece: Piece, exact: bool) -> str:
    corners = [f"({', '.join(_cells(explorer, vertex, exact))})" for vertex in piece.vertices]
    left_out = [" to ".join(corners[index] for index in face) for face in piece.excluded]
    return " to ".join(corners) + (f", without {quantities.listed(left_out)}" if left_out else "")
