"""States as keys: a few 64-bit words, whose digits in a mixed radix are the variables."""

import math
from collections.abc import Iterable

import numpy as np

from mdpviz.formats.prism.language.declarations import Variable
from mdpviz.formats.prism.language.evaluation import Array

_WORD = 2**62


class Packing:
    """Keys are a matrix of states by words, and values a matrix of variables by states."""

    def __init__(self, variables: Iterable[Variable]) -> None:
        self.variables = list(variables)
        self.gates = {variable.name: variable.gate for variable in self.variables}
        sizes = [variable.high - variable.low + 1 for variable in self.variables]
        self.valuations = math.prod(sizes)
        # For each variable, its word and the value of its digit.
        self.digits: dict[str, tuple[int, int]] = {}
        word, stride = 0, 1
        for variable, size in zip(self.variables, sizes, strict=True):
            if stride * size > _WORD:
                word, stride = word + 1, 1
            self.digits[variable.name] = word, stride
            stride *= size
        self.words = word + 1

    def keys(self, values: Array) -> Array:
        keys = np.zeros((values.shape[1], self.words), dtype=np.int64)
        for row, variable, (word, stride) in zip(values, self.variables, self.digits.values(), strict=True):
            keys[:, word] += (row - variable.low) * stride
        return keys

    def values(self, keys: Array) -> list[Array]:
        """Each variable's column, in the smallest type that holds its range."""
        rests = list(keys.T)
        columns = []
        for variable, (word, _) in zip(self.variables, self.digits.values(), strict=True):
            size, rest = variable.high - variable.low + 1, rests[word]
            rests[word] = rest // size
            kind = bool if variable.is_bool else np.min_scalar_type(min(variable.low, -variable.high - 1, -1))
            columns.append((rest - rests[word] * size + variable.low).astype(kind))
        return columns
