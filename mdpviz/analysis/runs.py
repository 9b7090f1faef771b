"""Simulated runs of a strategy. They need the model alone, so they hold no Analysis up."""

from fractions import Fraction

from solver.model import Model
from solver.numbers import Vector
from solver.queries.horizon import Horizon, long_enough, share_meeting
from solver.queries.witness import Witness
from solver.strategies import simulation
from solver.strategies.evaluation import evaluate
from solver.strategies.simulation import Runs
from solver.strategies.strategy import Strategy

BRIEF_STEPS = 8_000_000


def simulate(model: Model, played: Strategy | Witness, runs: int, steps: int | None, seed: int) -> Runs:
    if isinstance(played, Witness):
        return simulation.simulate(model, played.strategy, played.evaluation, runs, steps, seed)
    return simulation.simulate(model, played, evaluate(model, played), runs, steps, seed)


def simulate_briefly(model: Model, witness: Witness, runs: int, steps: int | None, seed: int) -> Runs:
    """Gives up on settling sooner, where a verdict may be waiting for the same core."""
    return simulation.simulate(model, witness.strategy, witness.evaluation, runs, steps, seed, BRIEF_STEPS)


def horizon(
    model: Model,
    played: Strategy | Witness,
    target: Vector,
    nu: Fraction,
    runs: int = 500,
    steps: int | None = None,
    seed: int = 0,
) -> Horizon:
    def estimate(length: int) -> Horizon:
        return share_meeting(simulate(model, played, runs, length, seed), model.objectives, target, nu)

    return long_enough(estimate) if steps is None else estimate(steps)
