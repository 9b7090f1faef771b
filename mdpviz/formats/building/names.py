"""Names for millions of states and actions, made only when they are shown."""

from abc import abstractmethod
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.arrays import IntArray
from solver.model import PickedNames

UNNAMED_ACTION = "step"
UNNAMED_REWARD = "reward"


class ProgramText(NamedTuple):
    """A PRISM file, with the values that its constants were given and its reward structures in order."""

    source: str
    constants: tuple[tuple[str, Fraction | bool], ...]
    rewards: tuple[str, ...] = ()


class _LazyNames(Sequence[str]):
    @abstractmethod
    def _name(self, index: int) -> str: ...

    def __getitem__(self, index: Any) -> Any:
        found = range(len(self))[index]
        if isinstance(found, range):
            return PickedNames(self, np.arange(found.start, found.stop, found.step))
        return self._name(found)


class NumberedNames(_LazyNames):
    """ "0", "1", "2" and so on."""

    def __init__(self, count: int, program: ProgramText | None = None) -> None:
        self._count, self.program = count, program

    def __len__(self) -> int:
        return self._count

    def _name(self, index: int) -> str:
        return str(index)

    @property
    def columns(self) -> dict[str, NDArray[Any]]:
        return {"state": np.arange(self._count)}


class ValuationNames(_LazyNames):
    """States named by their variables' values: "x=2,busy=true".

    Conditions on the variables may use the constants and formulas of the `program` that they come from.
    """

    def __init__(self, columns: Mapping[str, NDArray[Any]], program: ProgramText | None = None) -> None:
        self.columns, self.program = dict(columns), program

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def _name(self, index: int) -> str:
        return ",".join(f"{name}={str(values[index]).lower()}" for name, values in self.columns.items())

    def index(self, value: Any, start: int = 0, stop: int | None = None) -> int:
        """Search the columns, since naming every state of a large model takes many seconds."""
        candidates = np.arange(len(self))[start:stop]
        rest = str(value)
        for name, values in self.columns.items():
            word, _, rest = rest.removeprefix(f"{name}=").partition(",")
            wanted = word == "true" if values.dtype == bool else int(word)
            candidates = candidates[values[candidates] == wanted]
        if not len(candidates) or self._name(candidates[0]) != value:
            raise ValueError(value)
        return int(candidates[0])

    def __contains__(self, value: object) -> bool:
        try:
            self.index(value)
        except ValueError:
            return False
        return True


class CodedActionNames(_LazyNames):
    """Action a is called `words[codes[a]]`, with a number added where its state repeats the word."""

    def __init__(self, words: Sequence[str], codes: IntArray, action_start: IntArray) -> None:
        self.words, self.codes, self._action_start = list(words), codes, action_start

    def __len__(self) -> int:
        return len(self.codes)

    def _between(self, first: int, end: int) -> list[str]:
        return numbered_apart([self.words[code] for code in self.codes[first:end].tolist()])

    def _name(self, index: int) -> str:
        state = int(self._action_start.searchsorted(index, side="right")) - 1
        first, end = self._action_start[state : state + 2]
        return self._between(first, end)[index - first]

    def __iter__(self) -> Iterator[str]:
        for first, end in pairwise(self._action_start):
            yield from self._between(first, end)


def numbered_apart(words: list[str], separator: str = ".") -> list[str]:
    """Distinct names: go, go, stop become go.1, go.2, stop."""
    taken = set(words)
    if len(taken) == len(words):
        return words
    counts, last = Counter(words), Counter[str]()
    names = []
    for word in words:
        name = word
        while counts[word] > 1 and name in taken:
            last[word] += 1
            name = f"{word}{separator}{last[word]}"
        taken.add(name)
        names.append(name)
    return names
