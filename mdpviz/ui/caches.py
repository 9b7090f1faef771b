"""The Analyses that the pages share. They are found by content, so visitors share work and nothing else."""

import hashlib
import pickle
import threading
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import TypeVar

import numpy as np
from cachetools import LRUCache, cached

from mdpviz.study.study import Study
from solver.chains.exact.budget import why_not_exact
from solver.graph import end_components
from solver.model import Model
from solver.pareto.curves import SKETCH_FROM
from solver.queries.analysis import Analysis

Result = TypeVar("Result")

# The most actions that are solved in the server's own process, by number of objectives. Curves grow
# quickly with both, and anything slow belongs in a worker, where it can be limited and cancelled.
LIGHT_ACTIONS = {1: 120, 2: 100, 3: 25, 4: 12}
LIGHT_MECS = 6


@dataclass(frozen=True, eq=False)
class Handle:
    """Stands for the Analysis of a model: in the server if the model is `light`, else in a worker."""

    model: Model
    key: str
    light: bool

    @staticmethod
    def of(study: Study) -> "Handle":
        return study.selected.derived(_described)

    def run(self, task: Callable[..., Result], arguments: tuple, of_model: bool = False) -> Result:
        """Call `task(analysis, *arguments)` here. A task that needs just the model holds nobody up."""
        if of_model:
            return task(self.model, *arguments)
        analysis = cached(_analyses[self.light], lock=_lock)(lambda _: Analysis(self.model))(self.key)
        with analysis.lock:
            return task(analysis, *arguments)


def _weight(analysis: Analysis) -> int:
    """A worker has room for two large models, or for a class's two dozen small ones."""
    return min(12, 1 + analysis.model.n_transitions // 10_000)


_analyses: dict[bool, LRUCache] = {True: LRUCache(64), False: LRUCache(24, _weight)}
_lock = threading.Lock()


def _described(model: Model) -> Handle:
    # Whatever the fingerprint leaves out may reach a message, a drawing or a file. Nothing is unpickled.
    rest = (getattr(model, field.name) for field in fields(model) if field.name != "exact")
    words = pickle.dumps([value for value in rest if not isinstance(value, np.ndarray)])
    light = (
        model.n_states < SKETCH_FROM
        and model.n_actions <= LIGHT_ACTIONS.get(len(model.objectives), 0)
        # A counter of steps multiplies the states.
        and not any(objective.measure.has_counter for objective in model.objectives)
        # So does a formula's automaton, and each requirement multiplies the work.
        and not (model.requirements or model.measured_formulas)
        and not why_not_exact(model)
        and end_components(model).count <= LIGHT_MECS
    )
    return Handle(model, hashlib.sha256(model.fingerprint.encode() + words).hexdigest(), light)
