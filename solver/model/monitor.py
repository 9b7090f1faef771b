"""Monitors: deterministic finite automata that read a run step by step, and are all that it remembers."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from solver.arrays import IntArray, NumberArray


class Steps(NamedTuple):
    """Steps of a model, as parallel arrays of its own numbers."""

    state: IntArray
    action: IntArray
    outcome: IntArray
    successor: IntArray


class Variable(NamedTuple):
    """A monitor's values as numbers that rules and maps can use."""

    name: str
    values: NumberArray


class Monitor(ABC):
    """Its values are 0 to `size` − 1. All methods work on whole arrays. Equal monitors are kept once."""

    @property
    @abstractmethod
    def size(self) -> int: ...

    @property
    def deadline(self) -> int | None:
        """After so many steps it reads no more. The product counts them, once for all monitors."""
        return None

    @abstractmethod
    def start(self, states: IntArray) -> IntArray:
        """Its value for a run that begins in each of these states."""

    @abstractmethod
    def letters(self, steps: Steps) -> IntArray:
        """What it reads of each step, as a small number from 0 up."""

    @abstractmethod
    def after(self, values: IntArray, letters: IntArray) -> IntArray:
        """The transition function."""

    @abstractmethod
    def name(self, value: int) -> str:
        """A value in words. Saved strategies name their memory by it."""

    def variable(self, values: IntArray) -> Variable | None:
        """For a monitor that counts."""
        return None

    def advice(self, others: int) -> str:
        """How to make it smaller, in a product that has so many states for each of its values."""
        return ""

    def table(self, n_letters: int) -> IntArray:
        """The transition function, with a row for each value and a column for each letter."""
        values, letters = np.divmod(np.arange(self.size * n_letters), n_letters)
        return self.after(values, letters).astype(np.int64).reshape(self.size, n_letters)
