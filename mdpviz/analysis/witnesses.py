"""Strategies, kept with the Analysis that built them, so that drawing one does not send it to a worker."""

import time
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from mdpviz.analysis.frequencies import ActionFrequencies
from solver.errors import NoStrategyError
from solver.numbers import Vector
from solver.queries.analysis import Analysis
from solver.queries.question import Question
from solver.queries.required_witness import witness_of
from solver.queries.witness import Witness
from solver.strategies.strategy import Kind

KEPT = 6
DEFAULT_EPSILON = Fraction(1, 100)


@dataclass(frozen=True)
class StrategyRequest:
    """All that decides which strategy is built."""

    question: Question
    kind: Kind | None = None
    epsilon: Vector | None = None
    given: Witness | None = None
    """One that was found another way, such as a log's recommendation, and takes the solver's place."""


@dataclass(frozen=True, eq=False)
class Built:
    witness: Witness | None
    refusal: str
    """Why there is none."""
    seconds: float
    """The processor time that it took, with its shares of time. A busy machine does not add to it."""


def witness_for(analysis: Analysis, request: StrategyRequest) -> Witness:
    """Raises NoStrategyError."""
    if request.given:
        return request.given.about(analysis.model)
    if request.kind == "rules":
        from solver.queries.rules import rules_witness

        return rules_witness(analysis, request.question).about(analysis.model)
    epsilon = request.epsilon or analysis.share_of_scale(DEFAULT_EPSILON)
    return witness_of(analysis, request.question, request.kind, epsilon).about(analysis.model)


class _Recent:
    def __init__(self, analysis: Analysis) -> None:
        self._analysis, self.made = analysis, lru_cache(KEPT)(self._make)

    def _make(self, request: StrategyRequest) -> tuple[Built, ActionFrequencies | None]:
        began = time.thread_time()
        try:
            witness = witness_for(self._analysis, request)
        except NoStrategyError as error:
            return Built(None, str(error), time.thread_time() - began), None
        frequencies = ActionFrequencies.of(self._analysis.model, witness.strategy)
        return Built(witness, "", time.thread_time() - began), frequencies


def build(analysis: Analysis, request: StrategyRequest) -> Built:
    return analysis.part(_Recent).made(request)[0]


def requested_frequencies(analysis: Analysis, request: StrategyRequest) -> ActionFrequencies:
    built, frequencies = analysis.part(_Recent).made(request)
    if frequencies is None:
        raise NoStrategyError(built.refusal)
    return frequencies
