"""A strategy's memory as stages: what it plays in each, and which one a run is in."""

from dataclasses import dataclass, replace

import numpy as np

from mdpviz.analysis.frequencies import ActionFrequencies
from solver.arrays import sum_by
from solver.chains.long_run import occupation
from solver.model import Model
from solver.model.requirement import with_requirement_columns
from solver.strategies.product import Product
from solver.strategies.simulation import Run, one_run
from solver.strategies.strategy import Strategy, memoryless


@dataclass(frozen=True, eq=False)
class Stage:
    name: str
    share: float
    """Of all steps in the long run."""
    frequencies: ActionFrequencies
    """Of the steps in this stage."""


def has_formulas(model: Model) -> bool:
    """As objectives or as requirements."""
    return any(own.measured_formulas for own in (model, *(r.measured for r in model.requirements)))


def stages_of(model: Model, strategy: Strategy, memories: range) -> list[Stage]:
    """Of a strategy with finite memory."""
    product, moves, stages = Product(model, strategy), strategy.moves, []
    time, nodes = np.zeros(product.n_nodes), product.node_of_move
    time[product.visited] = occupation(product.chain(product.visited)).frequency
    for memory in memories:
        own = (moves.memory == memory) & product.visited[nodes]
        actions, chances = moves.action[own], moves.probability[own].astype(float)
        played = sum_by(actions, chances, model.n_actions)
        frequency = sum_by(actions, time[nodes[own]] * chances, model.n_actions)
        share = float(frequency.sum())
        within = ActionFrequencies(model, memoryless(model, played), frequency / (share or 1), played > 0)
        stages.append(Stage(strategy.memory[memory], share, within))
    return stages


def staged_run(model: Model, strategy: Strategy, steps: int, seed: int) -> Run:
    """A run without memory is still in a stage of each formula, which is put in the memory's place."""
    run = one_run(with_requirement_columns(model), strategy, steps, seed)
    if len(run.memory_names) > 1 or not run.stages:
        return run
    words = ["; ".join(dict.fromkeys(names)) for names in zip(*run.stages.values(), strict=True)]
    names, memory = np.unique(words, return_inverse=True)
    return replace(run, memory=memory, memory_names=tuple(names.tolist()))
