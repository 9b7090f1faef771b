"""What a strategy does in each state, whatever memory it has."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.arrays import BoolArray, FloatArray, IntArray, sum_by
from solver.measures.product import ObjectiveProduct
from solver.model import Model
from solver.strategies.counting import counted_frequencies
from solver.strategies.evaluation import action_frequencies
from solver.strategies.snapshots import at_steps, frequencies_at, shown_steps
from solver.strategies.strategy import Strategy, memoryless

# A smaller share of time may be rounding, so it says nothing about how a state's actions divide it.
NEGLIGIBLE = 1e-12


def action_kinds(model: Model) -> tuple[list[str], IntArray]:
    """The distinct names of actions, and each action's place among them."""
    return model.derived(_action_kinds)


def _action_kinds(model: Model) -> tuple[list[str], IntArray]:
    seen: dict[str, int] = {}
    codes = np.fromiter((seen.setdefault(name, len(seen)) for name in model.action_names), np.int64)
    names = sorted(seen, key=_by_number) if any(map(str.isdigit, "".join(seen))) else list(seen)
    return names, np.argsort([seen[name] for name in names])[codes]


def _by_number(name: str) -> list[str | float]:
    """Puts "order 2" before "order 10", and "speed 0.35" before "speed 0.6"."""
    parts = re.split(r"(\d+(?:\.\d+)?)", name)
    return [float(part) if index % 2 else part for index, part in enumerate(parts)]


@dataclass(frozen=True, eq=False)
class ActionFrequencies:
    model: Model
    strategy: Strategy
    frequency: FloatArray
    """Each action's long-run share of all steps."""
    used: BoolArray
    """Whether any run plays it."""

    @staticmethod
    def of(model: Model, strategy: Strategy) -> "ActionFrequencies":
        return ActionFrequencies(model, strategy, *action_frequencies(model, strategy))

    @staticmethod
    def with_counters(product: ObjectiveProduct, strategy: Strategy) -> "ActionFrequencies":
        """On the model whose variables include the step and what is left of each budget."""
        return ActionFrequencies._on_copies(product.model, *counted_frequencies(product, strategy))

    @staticmethod
    def at_steps(model: Model, strategy: Strategy, horizon: int) -> "ActionFrequencies":
        """On a model whose variables include the step, of which it has only some."""
        steps = shown_steps(model, horizon)
        return ActionFrequencies._on_copies(at_steps(model, steps), *frequencies_at(model, strategy, steps))

    @staticmethod
    def _on_copies(model: Model, frequency: FloatArray, used: BoolArray) -> "ActionFrequencies":
        lasting = sum_by(model.state_of_action, frequency, model.n_states)[model.state_of_action] > 0
        return ActionFrequencies(
            model, memoryless(model, np.where(lasting, frequency, used)), frequency, used
        )

    def _by_state(self, values: FloatArray | BoolArray) -> FloatArray:
        return np.add.reduceat(np.asarray(values, dtype=float), self.model.action_start[:-1])

    @cached_property
    def time(self) -> FloatArray:
        return self._by_state(np.maximum(self.frequency, 0))

    @cached_property
    def visited(self) -> BoolArray:
        return self._by_state(self.used) > 0

    @cached_property
    def chances(self) -> FloatArray:
        """Each action's share of the visits to its state. With memory, of those in the long run if any."""
        moves, owner = self.strategy.moves, self.model.state_of_action
        weights = np.bincount(moves.action, moves.probability.astype(float), len(owner)).astype(float)
        if len(self.strategy.memory) > 1:
            lasting = self.time[owner] > NEGLIGIBLE
            weights = np.where(lasting, np.maximum(self.frequency, 0), weights * self.used)
        totals = self._by_state(weights)
        return weights / np.where(totals > 0, totals, 1)[owner]

    @cached_property
    def mixes(self) -> BoolArray:
        return self.visited & (self._by_state(self.chances > 0) > 1)

    @cached_property
    def weight(self) -> FloatArray:
        """How much a state counts in an average: by its time, and where runs only pass through, evenly."""
        return self.time + NEGLIGIBLE * self.visited

    def differs_from(self, other: "ActionFrequencies") -> BoolArray:
        """The states that both visit, and in which they play differently."""
        return self.visited & other.visited & (self._by_state(abs(self.chances - other.chances)) > 1e-6)
