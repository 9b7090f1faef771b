"""Monte Carlo simulation: seeded runs of a strategy, from the same tables that are saved."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from solver import limits
from solver.arrays import BoolArray, FloatArray, IntArray, starts_from
from solver.chains.chain import positive_floats
from solver.errors import InputError
from solver.measures.unfolding import steps_of
from solver.model import Model
from solver.model.named import Named
from solver.strategies.arena import Arena, played_on
from solver.strategies.evaluation import Evaluation
from solver.strategies.product import Product
from solver.strategies.so_far import values_along
from solver.strategies.stepping import Timing, play
from solver.strategies.strategy import Strategy
from solver.strategies.tally import ENDLESS, Tally
from solver.strategies.visits import Outlook

# Runs have settled when this share of them is this near to a bottom class, per unit of reward range.
SETTLED_SHARE, SETTLED_WITHIN = 0.95, 0.02
SHORTEST_HORIZON = 1_000
# A task that ends is first given so many steps.
SHORTEST_TASK = 8
# Left to itself, the horizon grows only until all runs together take this many steps.
HORIZON_BUDGET = 30_000_000
CHECKPOINTS, STORED_VALUES = 120, 5_000_000


@dataclass(frozen=True, eq=False, repr=False)
class Runs(Named):
    """`history[run, c]` has a run's figures after `checkpoints[c]` steps: averages, sums, and 0 or 1."""

    checkpoints: IntArray
    history: FloatArray
    nearest_class: IntArray
    """For each run, the bottom class whose averages are nearest to its own."""
    settled: bool
    finished: BoolArray | None = None
    """For each run and checkpoint, whether its sums and chances are final. None if there are none."""

    @property
    def steps(self) -> int:
        return int(self.checkpoints[-1])

    @property
    def averages(self) -> FloatArray:
        return self.history[:, -1]


@dataclass(frozen=True, eq=False)
class Run:
    """One run in full. Step t plays `actions[t]` in `states[t]` with `memory[t]`."""

    states: IntArray
    actions: IntArray
    memory: IntArray
    memory_names: tuple[str, ...]
    assured: Mapping[int, BoolArray] = field(default_factory=dict)
    """For each objective that is a formula, the steps from which the run is bound to satisfy it."""
    stages: Mapping[int, Sequence[str]] = field(default_factory=dict)
    """For each of those, how far the run has come with it at each step, in words."""
    rewards: FloatArray | None = None
    """What each step paid, if the model has rewards on outcomes. Otherwise that is its action's reward."""
    durations: FloatArray | None = None
    """Likewise how long each step took, if there is a clock."""


def check_counts(runs: int, steps: int | None, seed: int) -> None:
    for name, value, least in (("number of runs", runs, 1), ("number of steps", steps, 1), ("seed", seed, 0)):
        if value is not None and value < least:
            raise InputError(f"The {name} must be at least {least}, not {value}.")
    limits.RUNS.check(runs, "This asks for")


def play_runs(
    product: Product, tally: Tally, runs: int, checkpoints: IntArray, seed: int, duration: float = math.inf
) -> tuple[FloatArray, IntArray, IntArray]:
    """At each checkpoint: each run's sums, the last of `tally.draws` that it took, and its monitors' rows."""
    model, strategy, random = product.model, product.strategy, np.random.default_rng(seed)
    initial = strategy.initial[strategy.initial > 0].astype(float)
    schedule, shares = np.full(model.n_states, -1), np.zeros((0, 0))
    if strategy.rounds:
        schedule, shares = strategy.rounds.schedule_of_state, strategy.rounds.shares
        # A share too small for a float still gets its one step a round.
        shares = positive_floats(shares)
    return play(
        _timing(tally.arena),
        tally.draws.start,
        tally.draws.chances,
        product.target[tally.draws.edge],
        tally.draws.row,
        tally.rewards,
        schedule.astype(np.int64),
        np.ascontiguousarray(shares),
        random.choice(product.roots, size=runs, p=initial / initial.sum()).astype(np.int64),
        checkpoints.astype(np.int64),
        random,
        *tally.monitors,
        tally.horizons,
        tally.discount,
        duration,
    )


def _timing(arena: Arena | None) -> Timing:
    if arena is None or (pieces := arena.pieces) is None:
        nothing = np.zeros(0, dtype=np.int64)
        return Timing(nothing, nothing, nothing, nothing, np.zeros(0))
    return Timing(
        starts_from(np.bincount(pieces.node, minlength=arena.product.n_nodes)),
        pieces.since,
        pieces.start,
        arena.move_of_row[pieces.rows],
        positive_floats(arena.strategy.moves.probability[pieces.rows]),
    )


def walked(model: Model, strategy: Strategy) -> tuple[Product, Tally]:
    """A formula's outlook needs a chain, so for one a timetable is spelled out."""
    product, arena = (
        (Product(model, strategy), None) if model.measured_formulas else played_on(model, strategy)
    )
    return product, Tally(product, arena)


def simulate(
    model: Model,
    strategy: Strategy,
    evaluation: Evaluation,
    runs: int,
    steps: int | None,
    seed: int,
    budget: int = HORIZON_BUDGET,
) -> Runs:
    """Without `steps`, the horizon grows until the runs have settled or the budget is spent."""
    from scipy.spatial import cKDTree

    check_counts(runs, steps, seed)
    (product, tally), payoffs = walked(model, strategy), evaluation.payoffs.astype(float)
    size = np.ptp(model.rewards[strategy.moves.action], axis=0)
    size = np.where(size > 0, size, np.abs(tally.rewards[:, : len(size)]).max(axis=0) + 1e-300)
    if (clock := model.clock(exact=False)) is not None:
        size = np.where(tally.averages, size / clock.mean(), size)
    # Where rewards are rare, their range would let runs that are far apart pass for settled.
    size = np.clip(np.abs(payoffs).max(axis=0), size / 10, size)
    # A sum tells no class from another, and runs need not come near its expectation.
    size[model.sums] = np.inf
    classes = cKDTree(payoffs / size)
    horizon, most = steps or _first_horizon(tally, runs), min(budget, limits.SIMULATED_STEPS.value)
    growth = 4 if tally.averages.any() else 2
    while True:
        limits.SIMULATED_STEPS.check(runs * horizon, "This asks for")
        count = max(1, min(CHECKPOINTS, STORED_VALUES // (runs * len(size))))
        checkpoints = np.unique(np.geomspace(horizon, 1, count).round().astype(np.int64))
        sums, drawn, rows = play_runs(product, tally, runs, checkpoints, seed)
        edges = tally.draws.edge[drawn]
        history = tally.figures(sums, edges, rows, checkpoints)
        finished = None if tally.averages.all() else tally.finished(edges, rows, checkpoints)
        distance, nearest = classes.query(history[:, -1] / size, p=np.inf)
        settled = bool((distance <= SETTLED_WITHIN).mean() >= SETTLED_SHARE)
        # One unfinished run may hold much of a sum's mean, so all must finish.
        settled &= finished is None or bool(finished[:, -1].all())
        if steps or settled or growth * horizon * runs > most:
            return Runs(checkpoints, history, nearest, settled, finished).about(model)
        horizon *= growth


def _first_horizon(tally: Tally, runs: int) -> int:
    if tally.averages.any():
        return SHORTEST_HORIZON
    return (
        SHORTEST_TASK if tally.last_step == ENDLESS else max(1, min(tally.last_step, HORIZON_BUDGET // runs))
    )


def one_run(model: Model, strategy: Strategy, steps: int, seed: int) -> Run:
    """The strategy must have passed evaluation."""
    product, tally = walked(model, strategy)
    drawn = play_runs(product, tally, 1, np.arange(1, steps + 2), seed)[1][0]
    edges = tally.draws.edge[drawn]
    states, actions = product.source[edges] % model.n_states, product.strategy.moves.action[product.move]
    names = (tally.arena or product).strategy.memory
    run = Run(states, actions[edges[:-1]], tally.memory_along(edges), names)
    if model.outcome_rewards:
        paid, clock = np.hsplit(tally.rewards[tally.draws.row[drawn[:-1]]], [len(model.objectives)])
        run = replace(run, rewards=paid, durations=clock[:, 0] if clock.shape[1] else None)
    if not model.measured_formulas:
        return run
    outlook, assured, stages = Outlook(model, strategy), {}, {}
    for index in model.measured_formulas:
        monitor = model.objectives[index].measure.monitor(model, index)
        assert monitor
        values = values_along(
            monitor, states[:1], steps_of(product.model, product.outcome[edges[:-1]]), steps
        )
        assured[index] = outlook.at(index, product.source[edges], values)[0]
        stages[index] = [monitor.name(value) for value in values.tolist()]
    return replace(run, assured=assured, stages=stages)
