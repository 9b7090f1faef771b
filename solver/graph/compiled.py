"""Graph search, SCC and MEC kernels. Each takes linear time, except as `prune_to_end_components` says."""

import numpy as np

from solver.arrays import BoolArray, IntArray
from solver.kernels import (
    Count,
    Flags,
    Ints,
    Kernel,
    Longs,
    Reals,
    WritableFlags,
    WritableInts,
    WritableLongs,
)
from solver.model import Model


def reachable(start: IntArray, successors: IntArray, roots: IntArray) -> BoolArray:
    found = np.zeros(len(start) - 1, bool)
    _reach(start, successors, roots, found, np.empty(len(found), np.int32))
    return found


@Kernel
def _reach(start: Longs, successors: Ints, roots: Longs, found: WritableFlags, queue: WritableInts) -> None:
    done = size = 0
    for root in roots:
        if not found[root]:
            found[root] = True
            queue[size] = root
            size += 1
    while done < size:
        node = queue[done]
        done += 1
        for edge in range(start[node], start[node + 1]):
            if not found[successors[edge]]:
                found[successors[edge]] = True
                queue[size] = successors[edge]
                size += 1


def strong_components(start: IntArray, successors: IntArray) -> IntArray:
    """No edge leads to a component with a higher number."""
    size = len(start) - 1
    low, stack, path = np.zeros(size, np.int32), np.empty(size, np.int32), np.empty(size, np.int32)
    _tarjan(start, successors, low, stack, path, np.empty(size, np.int64))
    return low


@Kernel
def _tarjan(
    start: Longs,
    successors: Ints,
    low: WritableInts,
    stack: WritableInts,
    path: WritableInts,
    next_edge: WritableLongs,
) -> None:
    """Tarjan's search with one number per node, `low`, which ends as the node's component."""
    # 0: unseen. Up to `size`: the lowest stack position reached, plus one. Beyond: a finished component.
    finished = size = len(low)
    for root in range(size):
        if low[root]:
            continue
        depth, height = 0, 1
        path[0] = stack[0] = root
        next_edge[0], low[root] = start[root], 1
        while depth >= 0:
            node, edge = path[depth], next_edge[depth]
            lowest, end = low[node], start[node + 1]
            while edge < end and low[successors[edge]]:
                lowest = min(lowest, low[successors[edge]])
                edge += 1
            low[node] = lowest
            if edge < end:
                next_edge[depth] = edge
                child = successors[edge]
                depth += 1
                path[depth] = stack[height] = child
                height += 1
                next_edge[depth], low[child] = start[child], height
                continue
            depth -= 1
            if stack[lowest - 1] == node:
                finished += 1
                while height >= lowest:
                    height -= 1
                    low[stack[height]] = finished
    for node in range(size):
        low[node] -= size + 1


def reverse(start: IntArray, targets: IntArray, count: int) -> tuple[IntArray, IntArray]:
    """For each of `count` targets, the rows that name it."""
    offsets, rows = np.zeros(count + 2, np.int64), np.empty(len(targets), np.int32)
    _counting_sort(start, targets, offsets, rows)
    return offsets[:-1], rows


@Kernel
def _counting_sort(start: Longs, targets: Ints, offsets: WritableLongs, rows: WritableInts) -> None:
    for target in targets:
        offsets[target + 2] += 1
    for target in range(len(offsets) - 2):
        offsets[target + 2] += offsets[target + 1]
    for row in range(len(start) - 1):
        for entry in range(start[row], start[row + 1]):
            rows[offsets[targets[entry] + 1]] = row
            offsets[targets[entry] + 1] += 1


@Kernel
def _live_graph(
    action_start: Longs,
    outcome_start: Longs,
    successors: Ints,
    inside: Flags,
    start: WritableLongs,
    targets: WritableInts,
) -> None:
    size = 0
    for state in range(len(start) - 1):
        for action in range(action_start[state], action_start[state + 1]):
            if inside[action]:
                for outcome in range(outcome_start[action], outcome_start[action + 1]):
                    targets[size] = successors[outcome]
                    size += 1
        start[state + 1] = size


@Kernel
def _drop_leaving(
    action_start: Longs,
    outcome_start: Longs,
    successors: Ints,
    component: Ints,
    inside: WritableFlags,
    touched: WritableFlags,
) -> None:
    """Drop the actions that may leave their component, and mark the states that lose one."""
    for state in range(len(component)):
        for action in range(action_start[state], action_start[state + 1]):
            if inside[action]:
                for outcome in range(outcome_start[action], outcome_start[action + 1]):
                    if component[successors[outcome]] != component[state]:
                        inside[action] = False
                        touched[state] = True


@Kernel
def _seal_traps(
    action_start: Longs,
    outcome_start: Longs,
    successors: Ints,
    owner: Ints,
    entering_start: Longs,
    entering: Ints,
    waiting: WritableFlags,
    inside: WritableFlags,
    effort: Count,
    stack: WritableInts,
    found: WritableInts,
    seen_in: WritableLongs,
    sealed: WritableFlags,
) -> None:
    """Look from each waiting state for a small set that cannot be left, and drop the actions into it."""
    size = len(waiting)
    height = search = 0
    for state in range(size):
        if waiting[state]:
            stack[height] = state
            height += 1
    while height:
        height -= 1
        root = stack[height]
        waiting[root] = False
        if sealed[root]:
            continue
        search += 1
        found[0], seen_in[root] = root, search
        done, count, spent = 0, 1, 0
        while done < count and spent <= effort:
            state = found[done]
            done += 1
            for action in range(action_start[state], action_start[state + 1]):
                if inside[action]:
                    spent += outcome_start[action + 1] - outcome_start[action]
                    if spent > effort:
                        break
                    for outcome in range(outcome_start[action], outcome_start[action + 1]):
                        if seen_in[successors[outcome]] != search:
                            seen_in[successors[outcome]] = search
                            found[count] = successors[outcome]
                            count += 1
        if spent > effort:
            continue
        for state in found[:count]:
            sealed[state] = True
            for action in entering[entering_start[state] : entering_start[state + 1]]:
                if inside[action] and seen_in[owner[action]] != search:
                    inside[action] = False
                    if not waiting[owner[action]]:
                        waiting[owner[action]] = True
                        stack[height] = owner[action]
                        height += 1


def prune_to_end_components(model: Model, inside: BoolArray) -> tuple[IntArray, BoolArray]:
    """Clear `inside` for the actions in no MEC. Returns each state's component, and whether it is a MEC.

    Splitting into strong components alone can peel one layer a round, which is quadratic. Local searches,
    longer with each round, peel the thin layers in between.
    """
    graph = model.action_start, model.outcome_start, model.successors
    size, entering, effort = model.n_states, None, 8
    start, targets = np.zeros(size + 1, np.int64), np.empty(len(model.successors), np.int32)
    while True:
        _live_graph(*graph, inside, start, targets)
        component, touched = strong_components(start, targets[: start[-1]]), np.zeros(size, bool)
        _drop_leaving(*graph, component, inside, touched)
        if not touched.any():
            return component, start[1:] > start[:-1]
        entering = entering or reverse(model.outcome_start, model.successors, model.n_states)
        scratch = *np.empty((2, size), np.int32), np.zeros(size, np.int64), np.zeros(size, bool)
        _seal_traps(*graph, model.state_of_action, *entering, touched, inside, effort, *scratch)
        effort += effort // 2


@Kernel
def walk(
    action_start: Longs,
    outcome_start: Longs,
    successors: Ints,
    probabilities: Reals,
    owner: Ints,
    entering_start: Longs,
    entering: Ints,
    goal: Flags,
    allowed: Flags,
    chosen: WritableLongs,
    distance: WritableInts,
    queue: WritableInts,
) -> None:
    size = len(goal)
    done = count = 0
    for state in range(size):
        distance[state] = size
        if goal[state]:
            distance[state], queue[count] = 0, state
            count += 1
    while done < count:
        state = queue[done]
        done += 1
        for action in entering[entering_start[state] : entering_start[state + 1]]:
            if allowed[action] and distance[owner[action]] == size:
                distance[owner[action]], queue[count] = distance[state] + 1, owner[action]
                count += 1
    for state in range(size):
        if 0 < distance[state] < size:
            best = 0.0
            for action in range(action_start[state], action_start[state + 1]):
                if allowed[action]:
                    nearer = 0.0
                    for outcome in range(outcome_start[action], outcome_start[action + 1]):
                        if distance[successors[outcome]] < distance[state]:
                            nearer += probabilities[outcome]
                    if nearer > best:
                        best, chosen[state] = nearer, action
