"""Where the pages' Explorers live. They are found by content, so visitors share work and nothing else."""

import hashlib
import pickle
import threading
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import TypeVar
from weakref import WeakKeyDictionary

import numpy as np
from cachetools import LRUCache, cached

from mdpviz.explorer import Explorer
from solver.chains.exact.budget import why_not_exact
from solver.graph import end_components
from solver.model import Model
from solver.pareto.curves import SKETCH_FROM

Result = TypeVar("Result")

# The most actions that are solved in the server's own process, by number of objectives. Curves grow
# quickly with both, and anything slow belongs in a worker, where it can be limited and cancelled.
LIGHT_ACTIONS = {1: 120, 2: 100, 3: 25, 4: 12}
LIGHT_MECS = 6
SELECTIONS_PER_MODEL = 3


@dataclass(frozen=True, eq=False)
class ExplorerHandle:
    """Stands for the Explorer of a model: in the server if the model is `light`, else in a worker."""

    model: Model
    key: str
    light: bool


def _weight(explorer: Explorer) -> int:
    """A worker has room for two large models, or for a class's two dozen small ones."""
    return min(12, 1 + explorer.model.n_transitions // 10_000)


_handles: WeakKeyDictionary[Model, LRUCache] = WeakKeyDictionary()
_explorers: dict[bool, LRUCache] = {True: LRUCache(64), False: LRUCache(24, _weight)}
_lock = threading.Lock()


def handle_of(model: Model, objectives: tuple[str, ...]) -> ExplorerHandle:
    with _lock:
        own = _handles.setdefault(model, LRUCache(SELECTIONS_PER_MODEL))
    return cached(own, lock=_lock)(lambda chosen: _described(model.select(chosen)))(objectives)


def _described(model: Model) -> ExplorerHandle:
    # Whatever the fingerprint leaves out may reach a message, a drawing or a file. Nothing is unpickled.
    rest = (getattr(model, field.name) for field in fields(model) if field.name != "exact")
    words = pickle.dumps([value for value in rest if not isinstance(value, np.ndarray)])
    light = (
        model.n_states < SKETCH_FROM
        and model.n_actions <= LIGHT_ACTIONS.get(len(model.objectives), 0)
        # A counter of steps multiplies the states.
        and not any(objective.measure.within for objective in model.objectives)
        and not why_not_exact(model)
        and end_components(model).count <= LIGHT_MECS
    )
    return ExplorerHandle(model, hashlib.sha256(model.fingerprint.encode() + words).hexdigest(), light)


def perform(task: Callable[..., Result], handle: ExplorerHandle, arguments: tuple, options: dict) -> Result:
    """Call `task(explorer, *arguments, **options)` in this process."""
    find = cached(_explorers[handle.light], lock=_lock)(lambda _: Explorer(handle.model))
    return task(find(handle.key), *arguments, **options)
