"""The best moves in the cells of a grid that a strategy never visits, which complete its picture.

A strategy need not say what to play there, and its rules may say anything. So these moves come from the
values of the states, for weights at which the strategy is itself optimal.
"""

from fractions import Fraction

import numpy as np

from mdpviz.analysis.frequencies import ActionFrequencies
from mdpviz.report.figures.frame import spans
from mdpviz.report.figures.maps.strategy_map import BestMoves
from mdpviz.report.wording.values import subject
from solver.errors import MdpvizError
from solver.numbers import Vector
from solver.queries.achievable_sets import view_sets
from solver.queries.analysis import Analysis
from solver.queries.values.table import value_table

# The values take a solve of their own. This is the largest grid whose cells are drawn one by one.
MOST_STATES = 42 * 42
# How far behind the curve a strategy may be, as a share of the curve's extent.
_NEAR = 1e-4


def best_moves(
    analysis: Analysis, frequencies: ActionFrequencies, expectation: Vector, weights: Vector | None
) -> BestMoves | None:
    """Without weights, for the curve's slope at the strategy. None if the strategy is not best for them."""
    model = analysis.model
    choosing = ~frequencies.visited & (np.diff(model.action_start) > 1)
    if model.requirements or model.measured_formulas or model.n_states > MOST_STATES or not choosing.any():
        return None
    if not (weights := _supporting_weights(analysis, expectation, weights)):
        return None
    try:
        table = value_table(analysis, weights if len(weights) > 1 else None)
    except MdpvizError:
        return None
    rows, best = table.rows(), np.zeros(model.n_actions, dtype=bool)
    best[rows.best[rows.best >= 0]] = True
    return BestMoves(best & choosing[model.state_of_action], subject(table))


def _supporting_weights(analysis: Analysis, expectation: Vector, given: Vector | None) -> Vector | None:
    sets = view_sets(analysis, "expectation")
    signs = np.array(analysis.normalisation.signs, dtype=float)
    point, extent = np.array(expectation, dtype=float) * signs, np.array(spans(sets), dtype=float)
    normals = np.array([given], dtype=float) if given else -sets.curve.under.float_facets[:, :-1]
    normals = normals / (normals @ extent)[:, None]
    corners = np.array(sets.curve.under.vertices, dtype=float)
    touching = normals[((corners - point) @ normals.T).max(axis=0) <= _NEAR]
    if not len(touching):
        return None
    # At a corner, the mean of its facets leaves no objective without weight.
    mean = touching.mean(axis=0)
    return given or tuple(Fraction(f"{weight:.4g}") for weight in mean / mean[mean > 0].min())
