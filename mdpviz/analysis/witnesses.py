"""Strategies, kept where they were built, so that drawing one does not send it back to the worker."""

import threading
import time
from dataclasses import dataclass
from weakref import WeakKeyDictionary

from cachetools import LRUCache, cached

from mdpviz.analysis.frequencies import ActionFrequencies
from mdpviz.explorer import Explorer
from solver.errors import NoStrategyError
from solver.numbers import Vector
from solver.queries.question import Question
from solver.queries.witness import Witness
from solver.strategies.strategy import Kind, Strategy

KEPT = 6

_kept: WeakKeyDictionary[Explorer, LRUCache] = WeakKeyDictionary()
_lock = threading.Lock()


@dataclass(frozen=True)
class StrategyRequest:
    """All that decides which strategy is built."""

    question: Question
    kind: Kind | None
    epsilon: Vector


@dataclass(frozen=True, eq=False)
class Built:
    witness: Witness | None
    refusal: str
    """Why there is none."""
    seconds: float
    """The processor time that it took, with its shares of time. A busy machine does not add to it."""


def frequencies_of(explorer: Explorer, strategy: Strategy) -> ActionFrequencies:
    return ActionFrequencies(explorer.model, strategy, *explorer.frequencies(strategy))


def _made(explorer: Explorer, request: StrategyRequest) -> tuple[Built, ActionFrequencies | None]:
    def make(request: StrategyRequest) -> tuple[Built, ActionFrequencies | None]:
        began = time.thread_time()
        try:
            witness = explorer.strategy(request.question, kind=request.kind, epsilon=request.epsilon)
        except NoStrategyError as error:
            return Built(None, str(error), time.thread_time() - began), None
        frequencies = frequencies_of(explorer, witness.strategy)
        return Built(witness, "", time.thread_time() - began), frequencies

    with _lock:
        own = _kept.setdefault(explorer, LRUCache(KEPT))
    return cached(own, lock=_lock)(make)(request)


def build(explorer: Explorer, request: StrategyRequest) -> Built:
    return _made(explorer, request)[0]


def requested_frequencies(explorer: Explorer, request: StrategyRequest) -> ActionFrequencies:
    built, frequencies = _made(explorer, request)
    if frequencies is None:
        raise NoStrategyError(built.refusal)
    return frequencies
