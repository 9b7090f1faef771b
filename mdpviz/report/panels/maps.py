"""A strategy's map or its busiest states, and a run to play on them."""

import time
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mdpviz.analysis.frequencies import ActionFrequencies
from mdpviz.analysis.witnesses import StrategyRequest, build, requested_frequencies
from mdpviz.report.figures.maps.busiest import BusiestStates
from mdpviz.report.figures.maps.hovers import Losses
from mdpviz.report.figures.maps.strategy_map import Picture, StrategyMap
from mdpviz.report.figures.maps.tiles import corners
from mdpviz.report.figures.maps.view import (
    MapVariables,
    View,
    grid_variables,
    map_variables,
    moves_in,
    ranked_variables,
)
from mdpviz.report.panels.unvisited import best_moves
from solver.model import Model
from solver.model.requirement import with_requirement_columns
from solver.numbers import Vector
from solver.queries.achievable_sets import view_sets
from solver.queries.analysis import Analysis
from solver.queries.counted import counted, counted_analysis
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
    walkable: bool = False
    """Whether it is a grid world, on which the run leaves a trail."""


def has_map(analysis: Analysis) -> bool:
    return bool(ranked_variables((counted_analysis(analysis) or analysis).model))


def graph_reads_well(model: Model, mappable: bool) -> bool:
    """A graph cannot show how a strategy depends on what is left of a budget, nor a grid's shape."""
    if mappable and any(own.measure.reads_rewards for own in with_requirement_columns(model).objectives):
        return False
    if not mappable:
        return model.n_states <= GRAPH_BEATS_LIST
    return model.n_states <= GRAPH_BEATS_MAP and not grid_variables(model)


def variables_for_map(analysis: Analysis, request: StrategyRequest) -> MapVariables:
    return map_variables(with_counters(analysis, requested_frequencies(analysis, request)))


def with_counters(analysis: Analysis, frequencies: ActionFrequencies) -> ActionFrequencies:
    """With the step and what is left of each budget as variables, if the objectives count those."""
    product = counted_analysis(analysis) and counted(analysis)
    if analysis.stepwise and not product:
        return ActionFrequencies.at_steps(analysis.model, frequencies.strategy, analysis.stepwise.horizon)
    return ActionFrequencies.with_counters(product, frequencies.strategy) if product else frequencies


def _picture(
    analysis: Analysis,
    witness: Witness,
    frequencies: ActionFrequencies,
    view: View | None,
    other: ActionFrequencies | None = None,
    dark: bool = False,
    weights: Vector | None = None,
) -> Picture:
    if not view:
        return BusiestStates(frequencies, dark).picture(losses_at(analysis, witness), other)
    inner = counted_analysis(analysis)
    if not (inner or analysis.stepwise):
        drawing, expectation = StrategyMap(frequencies, view, dark), witness.evaluation.expectation
        best = best_moves(analysis, frequencies, expectation, weights) if drawing.grid else None
        return drawing.picture(losses_at(analysis, witness), other, best)
    # A pinned strategy's ever longer rounds do not fit beside a counter.
    other = with_counters(analysis, other) if other and not other.strategy.rounds else None
    losses = losses_at(inner, witness, analysis.model) if inner and not analysis.model.requirements else None
    return StrategyMap(with_counters(analysis, frequencies), view, dark).picture(losses, other)


def _drawing(frequencies: ActionFrequencies, view: View | None, dark: bool) -> StrategyMap | BusiestStates:
    return StrategyMap(frequencies, view, dark) if view else BusiestStates(frequencies, dark)


def strategy_picture(
    analysis: Analysis,
    request: StrategyRequest,
    view: View | None,
    pinned: Strategy | None,
    dark: bool,
    weights: Vector | None = None,
) -> tuple[Picture, float]:
    """The map, or without a view the busiest states, and the processor time that it took.

    `weights` are those that the strategy was chosen by, if any.
    """
    began = time.thread_time()
    other = ActionFrequencies.of(analysis.model, pinned) if pinned else None
    frequencies, witness = requested_frequencies(analysis, request), build(analysis, request).witness
    assert witness
    return _picture(analysis, witness, frequencies, view, other, dark, weights), time.thread_time() - began


def report_picture(analysis: Analysis, witness: Witness, frequencies: ActionFrequencies) -> Picture:
    view = map_variables(with_counters(analysis, frequencies)).view if has_map(analysis) else None
    return _picture(analysis, witness, frequencies, view)


def losses_at(analysis: Analysis, witness: Witness, named: Model | None = None) -> Losses:
    """At the curve's slope beside the strategy, in the first objective that has real weight there."""
    lost, weights = action_losses(analysis, Expectation(witness.evaluation.expectation))
    rates = abs(np.array(weights, dtype=float))
    stakes = rates * np.array(view_sets(analysis, "expectation").curve.scale, dtype=float)
    index = int(np.argmax(stakes >= 0.01 * stakes.max()))
    return Losses(
        lost / rates[index], (named or analysis.model).objectives[index], stakes.sum() / rates[index]
    )


def run_on_board(
    analysis: Analysis, request: StrategyRequest, view: View | None, steps: int, seed: int, dark: bool
) -> tuple[Run, Board]:
    frequencies = requested_frequencies(analysis, request)
    if view and (analysis.stepwise or counted_analysis(analysis)):
        # A run is followed from state to state of the model itself.
        view = _without_counters(view, frequencies)
    run, drawing = (
        one_run(analysis.model, frequencies.strategy, steps, seed),
        _drawing(frequencies, view, dark),
    )
    boxes = {state: drawing.box_of(state) for state in np.unique(run.states).tolist()}
    outlines = {state: corners(box) for state, box in boxes.items() if box}
    return run, Board(drawing.picture().figure, outlines, bool(view and moves_in(analysis.model, view)))


def until_it_ends(model: Model, run: Run) -> Run:
    """Without the steps in a state that cannot be left and pays nothing, unless an average counts them."""
    last = int(run.states[-1])
    actions = slice(*model.action_start[last : last + 2])
    outcomes = slice(*model.outcome_start[[actions.start, actions.stop]])
    lasting = model.measured_formulas or any(own.measure.is_average for own in model.objectives)
    if lasting or (model.successors[outcomes] != last).any():
        return run
    end = max(int((run.states == last).argmax()), 1)
    paid = model.rewards[run.actions] if run.rewards is None else run.rewards
    # A chance of reaching a label is settled on arrival, whatever its column holds.
    if paid[end:, model.sums].any():
        return run
    rewards, durations = (None if own is None else own[:end] for own in (run.rewards, run.durations))
    states, memory = run.states[: end + 1], run.memory[: end + 1]
    return replace(
        run, states=states, actions=run.actions[:end], memory=memory, rewards=rewards, durations=durations
    )


def _without_counters(view: View, frequencies: ActionFrequencies) -> View | None:
    if not ranked_variables(frequencies.model):
        return None
    found, names = map_variables(frequencies), [axis.variable for axis in view.axes]
    if not set(names) <= set(found.axes):
        return found.view
    return View(tuple(found.axes[name] for name in names), flipped=view.flipped)
