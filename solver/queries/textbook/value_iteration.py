"""Value iteration from 0, in floats, with its sweeps kept. It is the plain method wherever that is right.

*Gains* are the growth of the values in one sweep. On a periodic chain that growth swings for ever. Each sweep
then goes only half of the way, which is Schweitzer's aperiodicity transformation (Puterman, section 8.5.4).
The same transformation puts actions of different durations on one clock (section 11.4.3).

*Stopping* has many fixed points where a run can circle for nothing. From 0 the iteration finds the right one
if nothing costs, or if nothing pays and a run may stay wherever it can circle. Otherwise each such MEC is
collapsed: its states share the best way out, and the fixed point is unique (de Alfaro, 1997).
"""

import math
from dataclasses import dataclass

import numpy as np

from solver.arrays import BoolArray, FloatArray, IntArray
from solver.queries.textbook.weighted_mdp import WeightedMdp

MOST_SWEEPS = 20_000
# Each of the first sweeps is kept, and after them ever fewer.
ALL_KEPT, SPACING = 60, 1.2
# As a share of the largest optimal value.
TOLERANCE = 1e-6
# Actions that take no time are solved within a sweep, by iterating them alone.
MOST_INNER_SWEEPS, INNER_TOLERANCE = 200, 1e-13


@dataclass(frozen=True, eq=False)
class Sweep:
    number: int
    before: FloatArray
    values: FloatArray
    estimates: FloatArray
    """Of the optimal values: for gains the growth per unit of time, and else the values themselves."""


class Bellman:
    """The update. An action's value is `shares · (reward + mean ahead) + (1 − shares) · own value`."""

    def __init__(self, mdp: WeightedMdp, halved: bool = False) -> None:
        self.mdp, self.halved, model = mdp, halved, mdp.model
        self.rewards, times = mdp.rewards.astype(float), mdp.times.astype(float)
        self.instant: BoolArray = times == 0
        self.time = times[~self.instant].min() / (2 if halved else 1)
        """How much of it a sweep covers."""
        self.shares = self.time / np.where(self.instant, self.time, times)
        self.stay = np.full(model.n_states, -np.inf)
        self.stay[list(mdp.stay)] = [*map(float, mdp.stay.values())]
        mec, inside = mdp.free
        self.shared: IntArray = np.where(~mdp.terminal & _needs_collapsing(mdp), mec, -1)
        """Each state's collapsed MEC, or −1."""
        self.skipped: BoolArray = inside & (mdp.terminal | (self.shared >= 0))[model.state_of_action]
        # Where a run may circle for nothing, staying for nothing is no further option.
        self.stay[(self.stay == 0) & ~mdp.terminal & (self.shared < 0)] = -np.inf

    def start(self) -> FloatArray:
        return np.where(self.mdp.terminal, self.stay, 0)

    def action_values(self, before: FloatArray, after: FloatArray) -> FloatArray:
        """An action that takes no time looks at the values of the same sweep."""
        mdp, own = self.mdp, before[self.mdp.model.state_of_action]
        found = self.shares * (self.rewards + mdp.mean_after(before)) + (1 - self.shares) * own
        if self.instant.any():
            found = np.where(self.instant, self.rewards + mdp.mean_after(after), found)
        return np.where(self.skipped, -np.inf, found)

    def best(self, action_values: FloatArray) -> FloatArray:
        values = np.maximum(np.maximum.reduceat(action_values, self.mdp.model.action_start[:-1]), self.stay)
        if (members := self.shared >= 0).any():
            of_mec = np.full(self.shared.max() + 1, -np.inf)
            np.maximum.at(of_mec, self.shared[members], values[members])
            values[members] = of_mec[self.shared[members]]
        return values

    def sweep(self, last: Sweep) -> tuple[Sweep, int]:
        """The next one, and how many passes over the model it took."""
        before, passes = last.values, 1
        guess = 2 * before - last.before
        values = self.best(self.action_values(before, guess))
        while self.instant.any() and passes < MOST_INNER_SWEEPS:
            if np.abs(values - guess).max() <= INNER_TOLERANCE * np.abs(values).max():
                break
            guess, values, passes = values, self.best(self.action_values(before, values)), passes + 1
        estimates = (values - before) / self.time if self.mdp.of_gain else values
        return Sweep(last.number + 1, before, values, estimates), passes


def _needs_collapsing(mdp: WeightedMdp) -> bool:
    paid, mec = [*mdp.rewards, *mdp.stay.values()], mdp.free[0]
    if min(paid) >= 0:
        return False
    free_to_stay = {mec[state] for state, own in mdp.stay.items() if own == 0}
    return max(paid) > 0 or not free_to_stay.issuperset(mec[(mec >= 0) & ~mdp.terminal])


@dataclass(frozen=True, eq=False)
class ValueIteration:
    bellman: Bellman
    sweeps: list[Sweep]
    """From the start, which has the number 0, to the last."""
    settled: bool
    """Whether the last two are within the tolerance of the optimal values in every state."""


def value_iteration(mdp: WeightedMdp, optimal: FloatArray) -> ValueIteration:
    """Small changes prove nothing, so the `optimal` values say when to stop, and nothing else."""
    if not mdp.of_gain:
        return _run(Bellman(mdp), optimal, MOST_SWEEPS)
    halved = _run(Bellman(mdp, halved=True), optimal, MOST_SWEEPS)
    patience = min(MOST_SWEEPS, 10 * halved.sweeps[-1].number + ALL_KEPT)
    plain = _run(Bellman(mdp), optimal, MOST_SWEEPS, patience)
    return halved if halved.settled and not plain.settled else plain


def _run(bellman: Bellman, optimal: FloatArray, work: int, most: int = MOST_SWEEPS) -> ValueIteration:
    tolerance = TOLERANCE * (np.abs(optimal).max() or np.abs(bellman.rewards).max() or 1)
    start = bellman.start()
    last, near = Sweep(0, start, start, start), 0
    kept = [last]
    while near < 2 and work > 0 and last.number < most:
        last, passes = bellman.sweep(last)
        work, near = work - passes, (near + 1) * bool(np.abs(last.estimates - optimal).max() <= tolerance)
        if last.number <= ALL_KEPT or last.number >= math.ceil(SPACING * kept[-1].number):
            kept.append(last)
    return ValueIteration(bellman, kept if kept[-1] is last else [*kept, last], near >= 2)
