"""The compiled loop that plays runs."""

import math
from typing import NamedTuple

import numpy as np

from solver.arrays import FloatArray, IntArray
from solver.kernels import Kernel, Longs, Real, Reals, Table, WritableLongs, WritableReals

_MOST_DRAWS = 1 << 16
# Where `_play` has got to: run, checkpoint, step, node, edge; round, phase, and steps left in the phase.
_PROGRESS = 8


class Timing(NamedTuple):
    """Empty unless the strategy depends on the step. Node n has the pieces from `piece_start[n]` on.

    From step `since[p]`, piece p plays the `moves` from `move_start[p]` on, with their `chances`.
    """

    piece_start: IntArray
    since: IntArray
    move_start: IntArray
    moves: IntArray
    chances: FloatArray


def play(
    timing: Timing,
    start: IntArray,
    chances: FloatArray,
    targets: IntArray,
    reward_rows: IntArray,
    rewards: FloatArray,
    schedule_of_state: IntArray,
    shares: FloatArray,
    first_nodes: IntArray,
    checkpoints: IntArray,
    random: "np.random.Generator",
    first_rows: IntArray,
    letters: IntArray,
    after: IntArray,
    undecided: IntArray,
    deadlines: IntArray,
    horizons: IntArray,
    discount: float,
    duration: float,
) -> tuple[FloatArray, IntArray, IntArray]:
    """At each checkpoint: each run's sums, the edge that it took last, and the rows of its monitors.

    Column j counts while its monitor is undecided, up to step `horizons[j]`; see `tally.MonitorTables`.
    Without monitors every step counts in full. A run stops once its last column has reached `duration`.
    `start` has the first edge of each node, or with a `timing` of each move.
    """
    shape, k = (len(first_nodes), len(checkpoints)), rewards.shape[1]
    sums, edges = np.zeros((*shape, k)), np.zeros(shape, np.int64)
    rows_by = np.zeros((*shape, len(first_rows)), np.int64)
    chain = *timing, start, chances, targets, reward_rows, rewards, schedule_of_state, shares
    counting = first_rows, letters, after, undecided, deadlines, horizons, discount, duration
    progress, weight = np.zeros(_PROGRESS, np.int64), 1.0
    kept = progress, np.zeros(k), first_rows.copy(), sums.ravel(), edges.ravel(), rows_by.ravel()
    n_draws = min(len(first_nodes) * int(checkpoints[-1]) + 1, _MOST_DRAWS)
    while progress[0] < len(first_nodes):
        weight = _play(*chain, first_nodes, checkpoints, random.random(n_draws), *counting, weight, *kept)
    return sums, edges, rows_by


@Kernel
def _play(
    piece_start: Longs,
    since: Longs,
    move_start: Longs,
    moves: Longs,
    move_chances: Reals,
    start: Longs,
    chances: Reals,
    targets: Longs,
    reward_rows: Longs,
    rewards: Table,
    schedule_of_state: Longs,
    shares: Table,
    first_nodes: Longs,
    checkpoints: Longs,
    draws: Reals,
    first_rows: Longs,
    letters: Longs,
    after: Longs,
    undecided: Longs,
    deadlines: Longs,
    horizons: Longs,
    discount: Real,
    duration: Real,
    weight: Real,
    progress: WritableLongs,
    total: WritableReals,
    rows: WritableLongs,
    sums: WritableReals,
    edges: WritableLongs,
    rows_by: WritableLongs,
) -> float:
    """Go on from `progress` until the runs or the draws are used up. Returns the next step's `weight`."""
    n_states, k, drawn = len(schedule_of_state), len(total), 0
    run, checkpoint, step, node, edge = progress[0], progress[1], progress[2], progress[3], progress[4]
    round_number, phase, steps_left = progress[5], progress[6], progress[7]
    while run < len(first_nodes) and drawn < len(draws):
        if step == 0:
            node, edge, weight = first_nodes[run], 0, 1.0
            round_number, phase, steps_left = 1, -1, 0
            for column in range(k):
                total[column] = 0.0
            for column in range(len(rows)):
                rows[column] = first_rows[column]
        while step < checkpoints[checkpoint] and total[k - 1] < duration and drawn < len(draws):
            if len(shares) and schedule_of_state[node % n_states] >= 0:
                while steps_left == 0:
                    phase += 1
                    if phase == shares.shape[1]:
                        round_number, phase = round_number + 1, 0
                    steps_left = math.ceil(round_number * shares[schedule_of_state[node % n_states], phase])
                steps_left -= 1
                node = (phase + 1) * n_states + node % n_states
            origin, draw, mixes = node, draws[drawn], False
            if len(since):
                piece, beyond = piece_start[node], piece_start[node + 1]
                while beyond - piece > 1:
                    middle = (piece + beyond) // 2
                    piece, beyond = (middle, beyond) if since[middle] <= step else (piece, middle)
                place, last = move_start[piece], move_start[piece + 1] - 1
                mixes = place < last
                while place < last and draw >= move_chances[place]:
                    draw -= move_chances[place]
                    place += 1
                # What is left of the draw is uniform again, and picks the edge.
                origin, draw = moves[place], draw / move_chances[place]
            edge, last = start[origin], start[origin + 1] - 1
            if edge < last or mixes:
                draw -= chances[edge]
                drawn += 1
                while edge < last and draw >= 0:
                    edge += 1
                    draw -= chances[edge]
            node = targets[edge]
            if len(rows):
                for column in range(k):
                    row = rows[column]
                    if step < horizons[column] and undecided[row]:
                        total[column] += weight * rewards[reward_rows[edge], column]
                    if step < deadlines[column]:
                        rows[column] = after[row + letters[edge * k + column]]
                weight = weight * discount if weight > 1e-200 else 0.0
            else:
                for column in range(k):
                    total[column] += rewards[reward_rows[edge], column]
            step += 1
        if drawn < len(draws):
            at = run * len(checkpoints) + checkpoint
            for column in range(k):
                sums[at * k + column] = total[column]
            for column in range(len(rows)):
                rows_by[at * len(rows) + column] = rows[column]
            edges[at] = edge
            checkpoint += 1
            if checkpoint == len(checkpoints):
                run, checkpoint, step = run + 1, 0, 0
    progress[0], progress[1], progress[2], progress[3], progress[4] = run, checkpoint, step, node, edge
    progress[5], progress[6], progress[7] = round_number, phase, steps_left
    return weight


_play.steps = lambda first_nodes, checkpoints, progress, **_: (
    (len(first_nodes) - int(progress[0])) * int(checkpoints[-1])
)
