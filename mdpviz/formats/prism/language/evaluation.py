"""Vectorised evaluation of an expression DAG on many states at once.

Gates of one depth that do the same thing to the same types share one NumPy call, so a batch of few states
costs little even where the model has hundreds of commands.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mdpviz.formats.prism.language.expression_dag import COMPARISONS, OPERATIONS, ExpressionDag, Gate

Array = NDArray[Any]

# Values are kept in one table for each type, with a row for each gate and a column for each state.
_TYPES = (np.dtype(bool), np.dtype(np.int16), np.dtype(np.int64), np.dtype(object))
_BOOL, _SHORT, _LONG, _UNBOUNDED = range(4)
_UFUNCS: dict[str, Callable[..., Array]] = {
    "add": np.add,
    "subtract": np.subtract,
    "multiply": np.multiply,
    "quotient": np.floor_divide,
    "remainder": np.remainder,
    "min": np.minimum,
    "max": np.maximum,
    "less": np.less,
    "at most": np.less_equal,
    "equal": np.equal,
    "unequal": np.not_equal,
    "choose": np.where,
}
_WITHOUT_ARITHMETIC = (*COMPARISONS, "min", "max", "choose")
_VALUES_PER_BATCH = 4_000_000


class _Rows(NamedTuple):
    """Rows of a table or, if `table` is None, a column of constants."""

    table: int | None
    rows: Any


class _Step(NamedTuple):
    function: Callable[..., Array]
    operands: list[_Rows]
    types: list[np.dtype[Any]]
    result: _Rows


def _type_of(gate: Gate) -> int:
    size = max(-gate.low, gate.high)
    if gate.low >= 0 and gate.high <= 1:
        return _BOOL
    return _SHORT if size < 2**15 else _LONG if size < 2**63 else _UNBOUNDED


class Evaluator:
    """Given the inputs' columns, gives for each list of `outputs` a matrix of gates by states.

    A matrix holds bools, integers or Python's ints, whichever its widest gate needs.
    """

    def __init__(self, dag: ExpressionDag, *outputs: Sequence[int]) -> None:
        self._gates = dag.gates
        self._heights = [0] * len(_TYPES)
        self._homes: dict[int, tuple[int, int]] = {}
        needed = dag.needed_for(gate for gates in outputs for gate in gates)
        self._inputs = [self._house([gate]) for gate in dag.inputs]
        self._steps = [self._step(gates) for gates in self._alike(needed)]
        self._outputs = [self._output(gates) for gates in outputs]
        values = sum(self._heights) + sum(map(len, outputs)) + 10 * self._heights[_UNBOUNDED]
        self.batch_size = min(max(_VALUES_PER_BATCH // (values + 1), 1), 2**15)

    def __call__(self, columns: Sequence[Array], count: int) -> list[Array]:
        tables = [np.empty((height, count), kind) for height, kind in zip(self._heights, _TYPES, strict=True)]
        for (table, rows), column in zip(self._inputs, columns, strict=True):
            tables[table or 0][rows] = column
        with np.errstate(divide="ignore"):
            for function, operands, types, result in self._steps:
                given = [
                    rows if table is None else _as(tables[table][rows], kind)
                    for (table, rows), kind in zip(operands, types, strict=True)
                ]
                place = tables[result.table or 0][result.rows]
                if function is np.where:
                    place[...] = function(*given)
                else:
                    function(*given, out=place, casting="unsafe")
        matrices = []
        for height, kind, parts in self._outputs:
            matrix = np.empty((height, count), kind)
            for positions, (table, rows) in parts:
                matrix[positions] = rows if table is None else _as(tables[table][rows], kind)
            matrices.append(matrix)
        return matrices

    def in_batches(self, columns: Sequence[Array], count: int) -> Iterator[tuple[int, list[Array]]]:
        """Each batch's first state, and its matrices."""
        for first in range(0, max(count, 1), self.batch_size):
            end = min(first + self.batch_size, count)
            yield first, self([column[first:end] for column in columns], end - first)

    def _source(self, gate: int) -> int | None:
        return None if self._gates[gate].operation == "constant" else _type_of(self._gates[gate])

    def _alike(self, needed: list[int]) -> list[list[int]]:
        depths: dict[int, int] = {}
        groups = defaultdict(list)
        for number in needed:
            gate = self._gates[number]
            depths[number] = 1 + max((depths[operand] for operand in gate.operands), default=0)
            if gate.operands:
                sources = tuple(map(self._source, gate.operands))
                groups[depths[number], gate.operation, _type_of(gate), sources].append(number)
        return [groups[key] for key in sorted(groups, key=lambda key: key[0])]

    def _house(self, gates: list[int]) -> _Rows:
        table = _type_of(self._gates[gates[0]])
        first = self._heights[table]
        self._homes.update({gate: (table, first + row) for row, gate in enumerate(gates)})
        self._heights[table] += len(gates)
        return _Rows(table, slice(first, self._heights[table]))

    def _rows(self, gates: Sequence[int], kind: np.dtype[Any]) -> _Rows:
        if self._source(gates[0]) is None:
            return _Rows(None, np.array([[self._gates[gate].low] for gate in gates], kind))
        rows = [self._homes[gate][1] for gate in gates]
        in_order = rows == list(range(rows[0], rows[0] + len(rows)))
        return _Rows(self._source(gates[0]), slice(rows[0], rows[-1] + 1) if in_order else np.array(rows))

    def _step(self, gates: list[int]) -> _Step:
        operation = self._gates[gates[0]].operation
        operands = list(zip(*(self._gates[gate].operands for gate in gates), strict=True))
        widest = max(_type_of(self._gates[gate]) for row in (gates, *operands) for gate in row)
        function = _UFUNCS.get(operation)
        if function is None or (widest == _UNBOUNDED and operation in ("multiply", "quotient", "remainder")):
            widest, function = _UNBOUNDED, np.frompyfunc(OPERATIONS[operation], len(operands), 1)
        types = [_TYPES[widest if operation in _WITHOUT_ARITHMETIC else max(widest, _SHORT)]] * len(operands)
        if operation == "choose":
            types[0] = _TYPES[_BOOL]
        return _Step(function, list(map(self._rows, operands, types)), types, self._house(gates))

    def _output(self, gates: Sequence[int]) -> tuple[int, np.dtype[Any], list[tuple[Array, _Rows]]]:
        kind = _TYPES[max((_type_of(self._gates[gate]) for gate in gates), default=_BOOL)]
        by_source = defaultdict(list)
        for position, gate in enumerate(gates):
            by_source[self._source(gate)].append(position)
        parts = [(np.array(at), self._rows([gates[k] for k in at], kind)) for at in by_source.values()]
        return len(gates), kind, parts


def _as(values: Array, kind: np.dtype[Any]) -> Array:
    if kind.hasobject and values.dtype == bool:
        values = values.view(np.int8)
    return values.astype(kind, copy=False)
