"""What is shown of each strategy: its words, its map or its busiest states, and a few of its runs."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mdpviz.analysis.frequencies import ActionFrequencies
from mdpviz.report.figures.maps.busiest import BusiestStates
from mdpviz.report.figures.maps.strategy_map import Picture, StrategyMap
from mdpviz.report.figures.maps.view import map_variables
from mdpviz.report.panels.maps import GRAPH_BEATS_LIST, has_map, with_counters
from mdpviz.report.wording import quantities, strategies, verdicts
from mdpviz.report.wording import rules as rule_words
from solver.arrays import BoolArray
from solver.model import Model
from solver.queries.analysis import Analysis
from solver.queries.witness import Witness
from solver.strategies.simulation import Runs, simulate
from solver.strategies.strategy import Strategy

RUNS, FIRST_STEPS, EVERY_NTH_CHECKPOINT = 8, 20, 3
# The steps that all runs of all strategies may take, and the most for one run.
STEPS_IN_ALL, LONGEST_RUN = 6_000_000, 16_000
MOST_SENTENCES = 60


def cards(analysis: Analysis, witnesses: Sequence[Witness]) -> tuple[list[dict[str, Any]], list[int]]:
    """With the steps at which the runs are recorded. All have the same axes, so that only the play moves."""
    model, samples = analysis.model, [witnesses[(len(witnesses) - 1) * part // 4] for part in (2, 0, 1, 3, 4)]
    samples = list(dict.fromkeys(samples))
    draw, budget = _drawing(analysis, samples), min(STEPS_IN_ALL // len(witnesses), RUNS * LONGEST_RUN)
    steps = max(simulate(model, own.strategy, own.evaluation, RUNS, None, 0, budget).steps for own in samples)
    found = []
    for witness in witnesses:
        runs, picture = (
            simulate(model, witness.strategy, witness.evaluation, RUNS, steps, 0),
            draw(witness.strategy),
        )
        drawn = {"figure": picture and picture.figure, "notes": picture.notes if picture else []}
        found.append(_words(model, witness) | drawn | {"runs": _paths(runs)})
    return found, runs.checkpoints[_recorded(runs)].tolist()


def _words(model: Model, witness: Witness) -> dict[str, Any]:
    strategy, lines = witness.strategy, []
    if witness.rules:
        lines = rule_words.sentences(witness.rules)
    elif model.n_states <= GRAPH_BEATS_LIST:
        lines = strategies.sentences(model, strategy, len(strategy.moves.action) + len(strategy.updates.to))
    if len(lines) > MOST_SENTENCES:
        lines[MOST_SENTENCES:] = [f"{quantities.counted(len(lines) - MOST_SENTENCES, 'more line')} left out."]
    return {
        "title": strategies.KIND_NAMES["rules"] if witness.rules else strategies.title(strategy),
        "gets": verdicts.achieves(witness.evaluation, model.objectives),
        "lines": lines,
        "ordered": bool(witness.rules),
    }


def _drawing(analysis: Analysis, samples: Sequence[Witness]) -> Callable[[Strategy], Picture | None]:
    """A small model without variables has no picture, since its moves say it all."""
    model = analysis.model

    def frequencies(strategy: Strategy) -> ActionFrequencies:
        return with_counters(analysis, ActionFrequencies.of(model, strategy))

    if not has_map(analysis):
        small = model.n_states <= GRAPH_BEATS_LIST
        return lambda own: None if small else BusiestStates(ActionFrequencies.of(model, own)).picture()
    suited = [map_variables(frequencies(own.strategy)) for own in samples]
    axes = []
    for axis in (view := suited[0].view).axes:
        parts = [own.axes[axis.variable] for own in suited]
        axes.append(replace(axis, first=min(p.first for p in parts), last=max(p.last for p in parts)))
    return lambda own: StrategyMap(frequencies(own), replace(view, axes=tuple(axes))).picture()


def _recorded(runs: Runs) -> BoolArray:
    """The checkpoints of the first steps, in which a task may be over, then some, and the last."""
    from_end = np.arange(len(runs.checkpoints))[::-1]
    return (runs.checkpoints <= FIRST_STEPS) | (from_end % EVERY_NTH_CHECKPOINT == 0)


def _paths(runs: Runs) -> list[list[list[float]]]:
    """By run, objective and checkpoint."""
    paths = runs.history[:, _recorded(runs)].transpose(0, 2, 1).tolist()
    return [[[float(f"{value:.6g}") for value in path] for path in run] for run in paths]
