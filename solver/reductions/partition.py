"""Signature-based partition refinement: the coarsest partition into bisimilar states, proposed by hashing.

An action's signature hashes its label and its probability of entering each block, and a state's hashes the
set of its actions' signatures. Only predecessors of states that changed block are signed again, and the
largest part of a block keeps its number, so a state changes block at most log n times.
Unsigned indices spare the check for negative ones, which is a fifth of the work.
"""

from typing import Annotated, Any

import numpy as np

from solver.arrays import FloatArray, IntArray
from solver.kernels import (
    ArrayOf,
    Ints,
    Kernel,
    Longs,
    Real,
    Reals,
    Table,
    WritableInts,
    WritableLongs,
    WritableReals,
    WritableTable,
    subroutine,
)

_SHORT = 16
# When more than one state in so many has moved, signing them all is quicker than finding those affected.
_MANY = 16
_IntRows = Annotated[IntArray, ArrayOf(np.dtype(np.int32), dimensions=2, writable=True)]
_LongRows = Annotated[IntArray, ArrayOf(np.dtype(np.int64), dimensions=2, writable=True)]


@subroutine
def _mix(value: Any) -> Any:
    """Spreads every bit of a 64-bit integer over all of them."""
    bits = np.uint64(value)
    bits = (bits ^ (bits >> np.uint64(32))) * np.uint64(0xD6E8FEB86659FD93)
    bits = (bits ^ (bits >> np.uint64(32))) * np.uint64(0xD6E8FEB86659FD93)
    return np.int64(bits ^ (bits >> np.uint64(32)))


@subroutine
def _bits(number: float) -> Any:
    return np.float64(number + 0.0).view(np.int64)


@subroutine
def _entry_hash(block: int, weight: float) -> Any:
    return _mix(np.int64(block + 1) * 0x2545F4914F6CDD1D + _bits(weight))


def label_rows(table: FloatArray) -> IntArray:
    labels = np.empty(len(table), np.int64)
    _hash_rows(table, labels)
    return labels


@Kernel
def _hash_rows(table: Table, labels: WritableLongs) -> None:
    for row in range(len(table)):
        label = 1
        for column in range(table.shape[1]):
            label = _mix(label + _bits(table[row, column])) + 1
        labels[row] = label


def lump(
    outcome_start: IntArray,
    successors: IntArray,
    weights: FloatArray,
    modulus: float,
    block: IntArray,
    actions: IntArray,
) -> tuple[IntArray, IntArray, FloatArray]:
    """The blocks that each action may enter, and its total weight into each."""
    start = np.zeros(len(actions) + 1, np.int64)
    blocks, sums = np.empty(len(successors), np.int32), np.empty(len(successors))
    scratch = np.zeros(len(block), np.int32), np.empty(len(block))
    _lump_actions(outcome_start, successors, weights, modulus, block, actions, start, blocks, sums, *scratch)
    return start, blocks[: start[-1]], sums[: start[-1]]


@Kernel
def _lump_actions(
    outcome_start: Longs,
    successors: Ints,
    weights: Reals,
    modulus: Real,
    block: Ints,
    actions: Longs,
    start: WritableLongs,
    blocks: WritableInts,
    sums: WritableReals,
    place: WritableInts,
    lost: WritableReals,
) -> None:
    for index, action in enumerate(actions):
        at = start[index]
        first, end = outcome_start[action], outcome_start[action + 1]
        count = _lump(successors, weights, modulus, block, first, end, place, lost, blocks, sums, at)
        start[index + 1] = at + count


@subroutine
def _lump(
    successors: IntArray,
    weights: FloatArray,
    modulus: float,
    block: IntArray,
    first: int,
    end: int,
    place: IntArray,
    lost: FloatArray,
    blocks: IntArray,
    sums: FloatArray,
    at: int,
) -> int:
    """Sums are compensated, so that they hardly depend on the order and stay within an ulp."""
    count = 0
    for outcome in range(np.uint32(first), np.uint32(end)):
        target, weight = np.uint32(block[np.uint32(successors[outcome])]), weights[outcome]
        slot = int(np.uint32(place[target]))
        if slot < count and blocks[at + slot] == target:
            before = sums[at + slot]
            total = before + weight
            lost[slot] += (max(before, weight) - total) + min(before, weight)
            sums[at + slot] = total - modulus if total >= modulus else total
        else:
            place[target], blocks[at + count], sums[at + count], lost[count] = count, target, weight, 0
            count += 1
    for slot in range(count):
        sums[at + slot] += lost[slot]
    return count


def refine(
    action_start: IntArray,
    outcome_start: IntArray,
    successors: IntArray,
    weights: FloatArray,
    modulus: float,
    labels: IntArray,
    entering_start: IntArray,
    entering: IntArray,
    owner: IntArray,
) -> tuple[IntArray, IntArray]:
    """Each state's block, and the signature of each action of the states that share one."""
    size = len(action_start) - 1
    block, action_hash = np.zeros(size, np.int32), np.zeros(len(labels), np.int64)
    scratch = [
        np.zeros((rows, size + 1), dtype) for rows, dtype in ((12, np.int32), (2, np.int64), (2, float))
    ]
    table = np.empty(4 * max(size, len(labels)), np.int32)
    graph = action_start, outcome_start, successors, weights, modulus, labels, entering_start, entering, owner
    _refine(*graph, block, action_hash, *scratch, table)
    return block, action_hash


@Kernel
def _refine(
    action_start: Longs,
    outcome_start: Longs,
    successors: Ints,
    weights: Reals,
    modulus: Real,
    labels: Longs,
    entering_start: Longs,
    entering: Ints,
    owner: Ints,
    block: WritableInts,
    action_hash: WritableLongs,
    ints: _IntRows,
    hashes: _LongRows,
    reals: WritableTable,
    table: WritableInts,
) -> None:
    size = len(block)
    # Block b is members[begin[b]:finish[b]], and its first n_stale[b] members must be signed again.
    members, position, begin, finish, n_stale = ints[0], ints[1], ints[2], ints[3], ints[4]
    pending, moved, place, blocks, part, copied = ints[5], ints[6], ints[7], ints[8], ints[9], ints[10]
    part_end, state_hash, part_hash, lost, sums = ints[11], hashes[0], hashes[1], reals[0], reals[1]
    for state in range(size):
        members[state] = position[state] = state
    finish[0] = n_stale[0] = size
    n_blocks = n_pending = 1
    everything = True
    while n_pending:
        n_listed = 0
        if everything:
            # In the order of memory, which is several times quicker than block by block.
            for state in range(size):
                moved[n_listed] = state
                n_listed += n_stale[block[state]] > 0
        else:
            for own in pending[:n_pending]:
                for index in range(begin[own], begin[own] + n_stale[own]):
                    moved[n_listed] = members[index]
                    n_listed += 1
        for index in range(n_listed):
            state = int(np.uint32(moved[index]))
            first, end = action_start[state], action_start[state + 1]
            for action in range(np.uint32(first), np.uint32(end)):
                low = int(np.uint32(outcome_start[action]))
                high = int(np.uint32(outcome_start[np.uint32(action + 1)]))
                signature = labels[action]
                if high - low == 1:
                    signature += _entry_hash(block[np.uint32(successors[low])], weights[low])
                elif high - low == 2:
                    # As `_lump` would, without its branches.
                    here, there = block[np.uint32(successors[low])], block[np.uint32(successors[low + 1])]
                    weight = weights[low] + weights[low + 1] * (here == there)
                    signature += _entry_hash(here, weight - modulus if weight >= modulus else weight)
                    signature += _entry_hash(there, weights[low + 1]) * (here != there)
                else:
                    count = _lump(
                        successors, weights, modulus, block, low, high, place, lost, blocks, sums, 0
                    )
                    for slot in range(count):
                        signature += _entry_hash(blocks[slot], sums[slot])
                action_hash[action] = _mix(signature)
            state_hash[state] = _set_hash(action_hash, first, end, table)

        n_moved = 0
        for own in pending[:n_pending]:
            first, count, end = begin[own], n_stale[own], finish[own]
            n_stale[own] = 0
            mask = _clear(table, count)
            n_parts = 0
            for index in range(count):
                copied[index] = members[first + index]
                signature = state_hash[np.uint32(copied[index])]
                slot = signature & mask
                while table[slot] >= 0 and part_hash[table[slot]] != signature:
                    slot = (slot + 1) & mask
                if table[slot] < 0:
                    table[slot], part_hash[n_parts], part_end[n_parts] = n_parts, signature, 0
                    n_parts += 1
                part[index] = table[slot]
                part_end[table[slot]] += 1
            # The members that were not signed again form the last part.
            largest, most, offset = n_parts, end - first - count, first
            for index in range(n_parts):
                length = part_end[index]
                if length > most:
                    largest, most = index, length
                part_end[index] = offset
                offset += length
            part_end[n_parts] = end
            if n_parts == 1 and first + count == end:
                continue
            for index in range(count):
                members[part_end[part[index]]], position[copied[index]] = copied[index], part_end[part[index]]
                part_end[part[index]] += 1
            for index in range(n_parts + 1):
                low, high = part_end[index - 1] if index else first, part_end[index]
                if index == largest:
                    begin[own], finish[own] = low, high
                elif low < high:
                    begin[n_blocks], finish[n_blocks] = low, high
                    for member in range(low, high):
                        block[members[member]], moved[n_moved] = n_blocks, members[member]
                        n_moved += 1
                    n_blocks += 1

        n_pending = 0
        everything = n_moved * _MANY > size
        if everything:
            for own in range(n_blocks):
                if finish[own] - begin[own] > 1:
                    n_stale[own], pending[n_pending] = finish[own] - begin[own], own
                    n_pending += 1
            continue
        for index in range(n_moved):
            for entry in range(entering_start[moved[index]], entering_start[moved[index] + 1]):
                state = owner[entering[entry]]
                own = block[state]
                boundary = begin[own] + n_stale[own]
                if position[state] >= boundary and finish[own] - begin[own] > 1:
                    if not n_stale[own]:
                        pending[n_pending] = own
                        n_pending += 1
                    other = members[boundary]
                    members[position[state]], position[other] = other, position[state]
                    members[boundary], position[state] = state, boundary
                    n_stale[own] += 1


@subroutine
def _clear(table: IntArray, count: int) -> int:
    """Empty enough of an open hash table for `count` keys, and return its mask."""
    length = 2
    while length < 2 * count:
        length *= 2
    for slot in range(length):
        table[slot] = -1
    return length - 1


@subroutine
def _set_hash(hashes: IntArray, first: int, end: int, table: IntArray) -> int:
    """The sum of the distinct hashes in a range."""
    total = 0
    if end - first <= _SHORT:
        for index in range(np.uint32(first), np.uint32(end)):
            fresh = True
            for earlier in range(np.uint32(first), index):
                fresh &= hashes[earlier] != hashes[index]
            total += hashes[index] * fresh
        return total
    mask = _clear(table, end - first)
    for index in range(first, end):
        slot = hashes[index] & mask
        while table[slot] >= 0 and hashes[table[slot]] != hashes[index]:
            slot = (slot + 1) & mask
        if table[slot] < 0:
            table[slot] = index
            total += hashes[index]
    return total
