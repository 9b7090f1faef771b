"""The compiled loop that plays runs."""

import math

import numpy as np

from solver.arrays import FloatArray, IntArray
from solver.kernels import Kernel, Longs, Random, Real, Reals, Table


@Kernel
def play(
    start: Longs,
    chances: Reals,
    targets: Longs,
    reward_rows: Longs,
    rewards: Table,
    schedule_of_state: Longs,
    shares: Table,
    first_nodes: Longs,
    checkpoints: Longs,
    random: Random,
    first_rows: Longs,
    letters: Longs,
    after: Longs,
    undecided: Longs,
    deadlines: Longs,
    horizons: Longs,
    discount: Real,
    duration: Real,
) -> tuple[FloatArray, IntArray, IntArray]:
    """At each checkpoint: each run's sums, the edge that it took last, and the rows of its monitors.

    Column j counts while its monitor is undecided, up to step `horizons[j]`; see `tally.MonitorTables`.
    Without monitors every step counts in full. A run stops once its last column has reached `duration`.
    """
    n_states, k = len(schedule_of_state), rewards.shape[1]
    sums = np.zeros((len(first_nodes), len(checkpoints), k))
    edges = np.zeros((len(first_nodes), len(checkpoints)), dtype=np.int64)
    rows_by = np.zeros((len(first_nodes), len(checkpoints), len(first_rows)), dtype=np.int64)
    for run in range(len(first_nodes)):
        node, step, edge = first_nodes[run], 0, 0
        round_number, phase, steps_left = 1, -1, 0
        total, weight = np.zeros(k), 1.0
        rows = first_rows.copy()
        for checkpoint in range(len(checkpoints)):
            while step < checkpoints[checkpoint] and total[k - 1] < duration:
                if len(shares) and schedule_of_state[node % n_states] >= 0:
                    while steps_left == 0:
                        phase += 1
                        if phase == shares.shape[1]:
                            round_number, phase = round_number + 1, 0
                        steps_left = math.ceil(
                            round_number * shares[schedule_of_state[node % n_states], phase]
                        )
                    steps_left -= 1
                    node = (phase + 1) * n_states + node % n_states
                edge, last = start[node], start[node + 1] - 1
                if edge < last:
                    draw = random.random() - chances[edge]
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
            for column in range(k):
                sums[run, checkpoint, column] = total[column]
            for column in range(len(rows)):
                rows_by[run, checkpoint, column] = rows[column]
            edges[run, checkpoint] = edge
    return sums, edges, rows_by


play.steps = lambda first_nodes, checkpoints, **_: len(first_nodes) * int(checkpoints[-1])
