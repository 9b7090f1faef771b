"""The states that a program starts in."""

import math

import numpy as np

from mdpviz.formats.prism.language.budget import Budget
from mdpviz.formats.prism.language.declarations import Declarations
from mdpviz.formats.prism.language.evaluation import Array, Evaluator
from mdpviz.formats.prism.language.exploring import too_many_states
from mdpviz.formats.prism.language.packing import Packing
from solver import limits

Box = dict[int, tuple[int, int]]


def initial_keys(declarations: Declarations, packing: Packing, budget: Budget) -> Array:
    """For `init ... endinit`, the variables' ranges are halved until bounds rule a box out or it is small."""
    condition, dag = declarations.program.initial, declarations.arithmetic.gate
    if condition is None:
        return packing.keys(np.array([v.initial for v in packing.variables], dtype=np.int64).reshape(-1, 1))
    truth = declarations.scope().truth(condition, "the initial condition")
    wanted = dag.all([truth.holds, dag.negation(truth.undefined)])
    evaluator, needed = Evaluator(dag, [wanted]), dag.needed_for([wanted])
    mentioned = set(needed)
    boxes: list[Box] = [{v.gate: (v.low, v.high) for v in packing.variables}]
    found, count = [], 0
    while boxes:
        budget.check()
        box = boxes.pop()
        if not dag.bounds_within(box, needed)[wanted][1]:
            continue
        if math.prod(high - low + 1 for low, high in box.values()) > evaluator.batch_size:
            gate = min(
                (gate for gate, (low, high) in box.items() if low < high), key=lambda g: g not in mentioned
            )
            low, high = box[gate]
            boxes += [box | {gate: ((low + high) // 2 + 1, high)}, box | {gate: (low, (low + high) // 2)}]
            continue
        values = _points(box)
        found.append(packing.keys(values[:, evaluator(list(values), values.shape[1])[0][0]]))
        if (count := count + len(found[-1])) > limits.STATES.value:
            raise too_many_states()
    if not count:
        raise condition.place.error("no state meets the initial condition.")
    return np.concatenate(found)


def _points(box: Box) -> Array:
    stride = math.prod(high - low + 1 for low, high in box.values())
    points, numbers = np.empty((len(box), stride), dtype=np.int64), np.arange(stride)
    for row, (low, high) in enumerate(box.values()):
        stride //= high - low + 1
        points[row] = low + numbers // stride % (high - low + 1)
    return points
