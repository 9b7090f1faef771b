"""A strategy's map or its busiest states, and a run to play on them."""

import time
from dataclasses import dataclass
from typing import Any

import numpy as np

from mdpviz.analysis.frequencies import ActionFrequencies
from mdpviz.analysis.witnesses import StrategyRequest, build, requested_frequencies
from mdpviz.report.figures.maps.busiest import BusiestStates
from mdpviz.report.figures.maps.hovers import Losses
from mdpviz.report.figures.maps.strategy_map import Picture, StrategyMap
from mdpviz.report.figures.maps.tiles import corners
from mdpviz.report.figures.maps.view import MapVariables, View, map_variables, ranked_variables
from solver.model import Model
from solver.queries.achievable_sets import view_sets
from solver.queries.analysis import Analysis
from solver.queries.question import Expectation
from solver.queries.rules import action_losses
from solver.queries.witness import Witness
from solver.strategies.simulation import Run, one_run
from solver.strategies.strategy import Strategy

# Up to so many states a graph reads well. Where a map is the other choice, that is soon the clearer one.
GRAPH_BEATS_MAP, GRAPH_BEATS_LIST = 12, 24


@dataclass(frozen=True, eq=False)
class Board:
    """A figure for a run to play on, with the outline of each of the run's states that it shows."""

    figure: dict[str, Any]
    outlines: dict[int, list[tuple[float, float]]]


def has_map(analysis: Analysis) -> bool:
    return bool(ranked_variables(analysis.model))


def graph_reads_well(model: Model, mappable: bool) -> bool:
    return model.n_states <= (GRAPH_BEATS_MAP if mappable else GRAPH_BEATS_LIST)


def variables_for_map(analysis: Analysis, request: StrategyRequest) -> MapVariables:
    return map_variables(requested_frequencies(analysis, request))


def _drawing(frequencies: ActionFrequencies, view: View | None, dark: bool) -> StrategyMap | BusiestStates:
    return StrategyMap(frequencies, view, dark) if view else BusiestStates(frequencies, dark)


def strategy_picture(
    analysis: Analysis, request: StrategyRequest, view: View | None, pinned: Strategy | None, dark: bool
) -> tuple[Picture, float]:
    """The map, or without a view the busiest states, and the processor time that it took."""
    began = time.thread_time()
    other = ActionFrequencies.of(analysis.model, pinned) if pinned else None
    frequencies, witness = requested_frequencies(analysis, request), build(analysis, request).witness
    assert witness
    picture = _drawing(frequencies, view, dark).picture(losses_at(analysis, witness), other)
    return picture, time.thread_time() - began


def report_picture(analysis: Analysis, witness: Witness, frequencies: ActionFrequencies) -> Picture:
    view = map_variables(frequencies).view if has_map(analysis) else None
    return _drawing(frequencies, view, False).picture(losses_at(analysis, witness))


def losses_at(analysis: Analysis, witness: Witness) -> Losses:
    """At the curve's slope beside the strategy, in the first objective that has real weight there."""
    lost, weights = action_losses(analysis, Expectation(witness.evaluation.expectation))
    rates = abs(np.array(weights, dtype=float))
    stakes = rates * np.array(view_sets(analysis, "expectation").curve.scale, dtype=float)
    index = int(np.argmax(stakes >= 0.01 * stakes.max()))
    return Losses(lost / rates[index], analysis.model.objectives[index], stakes.sum() / rates[index])


def run_on_board(
    analysis: Analysis, request: StrategyRequest, view: View | None, steps: int, seed: int, dark: bool
) -> tuple[Run, Board]:
    frequencies = requested_frequencies(analysis, request)
    run, drawing = (
        one_run(analysis.model, frequencies.strategy, steps, seed),
        _drawing(frequencies, view, dark),
    )
    boxes = {state: drawing.box_of(state) for state in np.unique(run.states).tolist()}
    return run, Board(drawing.picture().figure, {s: corners(box) for s, box in boxes.items() if box})
