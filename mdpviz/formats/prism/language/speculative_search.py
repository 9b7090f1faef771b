"""Speculative breadth-first search: compiled, one state at a time and in floats, for long narrow models.

Nothing rests on it: `exploring` takes what it finds as guesses.
"""

import numpy as np

from mdpviz.formats.prism.language.budget import Budget
from mdpviz.formats.prism.language.evaluation import Array
from mdpviz.formats.prism.language.expression_dag import OPERATIONS
from mdpviz.formats.prism.language.successors import Successors
from solver.arrays import starts_from
from solver.kernels import Count, Kernel, Longs, WritableLongs, WritableReals, subroutine

_CODES = {operation: code for code, operation in enumerate(OPERATIONS)}
_ADD, _SUBTRACT, _MULTIPLY, _QUOTIENT, _REMAINDER, _MIN, _MAX = (
    _CODES[name] for name in ("add", "subtract", "multiply", "quotient", "remainder", "min", "max")
)
_LESS, _AT_MOST, _EQUAL, _UNEQUAL, _CHOOSE, _POW, _LOG = (
    _CODES[name]
    for name in ("less", "at most", "equal", "unequal", "choose", "pow numerator", "log numerator")
)
# Gates and successors handled between two looks at the clock.
_WORK_PER_CALL = 50_000_000
_LARGEST = 10**300


def guess_reachable(successors: Successors, known: Array, done: int, most: int, budget: Budget) -> Array:
    """The keys of new states that follow from `known[done:]`, until there are `most` in all."""
    gates, packing, branches = successors.dag.gates, successors.packing, successors.branches
    wanted = [gate for branch in branches for gate in (branch.live, *branch.assigned.values())]
    code = [
        (_CODES[gates[gate].operation], gate, *(*gates[gate].operands, 0, 0)[:4])
        for gate in successors.dag.needed_for(wanted)
        if gates[gate].operands
    ]
    digits = [(v.gate, v.low, v.high - v.low + 1, *packing.digits[v.name]) for v in packing.variables]
    position = {variable.name: 5 * number for number, variable in enumerate(packing.variables)}
    writes = [(position[name], value) for branch in branches for name, value in branch.assigned.items()]
    part_start = starts_from(np.bincount(successors.part))
    tables = [
        np.array(table, dtype=np.int64).ravel()
        for table in (
            code,
            digits,
            starts_from(np.bincount(successors.group[part_start[:-1]])),
            part_start,
            [branch.live for branch in branches],
            starts_from(np.array([len(branch.assigned) for branch in branches])),
            writes,
        )
    ]
    values = np.array([float(min(max(gate.low, -_LARGEST), _LARGEST)) for gate in gates])
    keys = np.zeros((most + 1, packing.words), dtype=np.int64)
    keys[: len(known)] = known
    slots = np.full(1 << (2 * most).bit_length(), -1)
    picks = np.zeros(len(part_start), dtype=np.int64)
    entered, found = 0, len(known)
    while done < found < most:
        budget.check()
        done, found = _search(
            *tables, values, keys.ravel(), slots, picks, packing.words, entered, done, found
        )
        entered = found
    return keys[len(known) : found]


@subroutine
def _evaluate(code: Longs, values: WritableReals) -> None:
    for at in range(0, len(code), 6):
        operation, left, right = code[at], values[code[at + 2]], values[code[at + 3]]
        if operation == _ADD:
            result = left + right
        elif operation == _SUBTRACT:
            result = left - right
        elif operation == _MULTIPLY:
            result = left * right
        elif operation == _MIN:
            result = min(left, right)
        elif operation == _MAX:
            result = max(left, right)
        elif operation == _LESS:
            result = left < right
        elif operation == _AT_MOST:
            result = left <= right
        elif operation == _EQUAL:
            result = left == right
        elif operation == _UNEQUAL:
            result = left != right
        elif operation == _CHOOSE:
            result = right if left else values[code[at + 4]]
        elif operation == _QUOTIENT:
            result = np.floor(left / right) if right else 0.0
        elif operation == _REMAINDER:
            result = left - right * np.floor(left / right) if right else 0.0
        elif operation == _POW:
            result = (left / right) ** (values[code[at + 4]] / values[code[at + 5]])
        elif operation == _LOG:
            result = np.log(left / right) / np.log(values[code[at + 4]] / values[code[at + 5]])
        else:
            result = 1.0
        values[code[at + 1]] = result


@subroutine
def _enter(keys: WritableLongs, slots: WritableLongs, words: Count, state: Count) -> bool:
    """Put a state into the hash table, and say whether it is new."""
    slot = 0
    for word in range(words):
        slot = (slot ^ keys[state * words + word]) * 0x2545F4914F6CDD1D
        slot ^= slot >> 32
    while True:
        slot &= len(slots) - 1
        if slots[slot] < 0:
            slots[slot] = state
            return True
        same = True
        for word in range(words):
            same &= keys[slots[slot] * words + word] == keys[state * words + word]
        if same:
            return False
        slot += 1


@subroutine
def _next_live(lives: Longs, values: WritableReals, branch: Count, end: Count) -> int:
    while branch < end and values[lives[branch]] == 0:
        branch += 1
    return branch


@Kernel
def _search(
    code: Longs,
    digits: Longs,
    group_start: Longs,
    part_start: Longs,
    lives: Longs,
    write_start: Longs,
    writes: Longs,
    values: WritableReals,
    keys: WritableLongs,
    slots: WritableLongs,
    picks: WritableLongs,
    words: Count,
    entered: Count,
    done: Count,
    found: Count,
) -> tuple[int, int]:
    """Returns how many states are expanded and how many are found. The last key is scratch space."""
    for state in range(entered, found):
        _enter(keys, slots, words, state)
    most, work = len(keys) // words - 1, 0
    while done < found < most and work < _WORK_PER_CALL:
        for at in range(0, len(digits), 5):
            values[digits[at]] = (
                keys[done * words + digits[at + 3]] // digits[at + 4] % digits[at + 2] + digits[at + 1]
            )
        _evaluate(code, values)
        work += len(code) + len(lives)
        for group in range(len(group_start) - 1):
            first, end = group_start[group], group_start[group + 1]
            # An odometer, with one live branch of each part.
            part = first
            picks[part] = part_start[part] - 1
            while part >= first and found < most and work < 2 * _WORK_PER_CALL:
                work += 1
                picks[part] = _next_live(lives, values, picks[part] + 1, part_start[part + 1])
                if picks[part] == part_start[part + 1]:
                    part -= 1
                elif part + 1 < end:
                    part += 1
                    picks[part] = part_start[part] - 1
                else:
                    for word in range(words):
                        keys[found * words + word] = keys[done * words + word]
                    for member in range(first, end):
                        for write in range(write_start[picks[member]], write_start[picks[member] + 1]):
                            at = writes[2 * write]
                            change = int(values[writes[2 * write + 1]] - values[digits[at]])
                            keys[found * words + digits[at + 3]] += change * digits[at + 4]
                    found += _enter(keys, slots, words, found)
        done += 1
    return done, found


_search.steps = lambda keys, slots, **_: len(keys) + len(slots)
