"""The numbers that the page chooses, where the user has given none."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from mdpviz.formats.grid import grid_of_model
from mdpviz.formats.grid.world import MOST_CELLS
from mdpviz.library.samples import opening_study
from mdpviz.report.figures.frame import Frame, spans
from mdpviz.report.figures.maps.view import is_numbered_grid
from mdpviz.report.panels.trade_off import ROOM
from mdpviz.ui.session import Session
from solver.model import Model, Objective
from solver.numbers import Vector
from solver.queries.achievable_sets import AchievableSets


def fill(session: Session, sets: AchievableSets) -> None:
    """An objective that has no target yet gets one. The others keep theirs."""
    study = session.study
    if study.ask is None:
        kept = [entry.target_in(study.view) for entry in study.targets]
        # What one asks of a grid world with one objective is its optimal policy.
        if kept == [None] and study.view == "expectation" and is_grid_world(study.model):
            session.show(study.optimising(priority=(0,)))
        else:
            session.show(study.completed(suggest(study.chosen, sets, kept)))
    elif session.sample and study is opening_study(study.source):
        session.show(study.suggesting())


def is_grid_world(model: Model) -> bool:
    """Painted, or one of Gymnasium's. It is quick, since it is asked outside a worker."""
    return model.n_states <= MOST_CELLS and bool(grid_of_model(model) or is_numbered_grid(model))


def suggest(objectives: Sequence[Objective], sets: AchievableSets, kept: Sequence[Fraction | None]) -> Vector:
    """A little inside the curve, and as near to its middle as the kept numbers allow."""
    frame, signs = Frame.around(objectives, sets), np.array([objective.sign for objective in objectives])
    ranges = spans(sets)
    vertices = np.array(sets.expectation.vertices, dtype=float) * signs
    wanted = np.array(
        [-np.inf if v is None else sign * float(v) for v, sign in zip(kept, signs, strict=True)]
    )
    shortfall = ((wanted - vertices) / np.array(ranges, dtype=float)).max(axis=1).clip(min=0)
    start, middle = vertices[shortfall == shortfall.min()].mean(axis=0), vertices.mean(axis=0)
    falling = middle < start
    reach = ((start - wanted)[falling] / (start - middle)[falling]).min(initial=1).clip(0, 1)
    point = (middle - (1 - reach) * (middle - start)) * signs
    return tuple(frame.eased(Fraction(value), i, ROOM * ranges[i]) for i, value in enumerate(point))
