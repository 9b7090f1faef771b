"""Witnesses for expectation, simplest first. Some are only guesses: evaluation decides."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from solver.arrays import NumberArray, sum_by
from solver.numbers import Vector
from solver.pareto.polytope import moved
from solver.pareto.satisfaction import Satisfaction
from solver.strategies.deterministic_update import deterministic_update
from solver.strategies.flows import Flow, mixed_flow
from solver.strategies.settling import payoff_of, settle
from solver.strategies.stochastic_update import two_memory
from solver.strategies.strategy import Kind, Strategy, alike, indicator, memoryless

# Joining loops costs a few solves in each MEC, for a strategy that is only simpler.
JOINED_MECS = 8


def expectation_candidates(
    satisfaction: Satisfaction, target: Vector, kind: Kind | None
) -> Iterator[Strategy]:
    problem = satisfaction.problem
    model, region = problem.model, problem.region
    single = region.inner.best_single(target, problem.scale)
    if single is not None and kind in (None, "memoryless"):
        yield memoryless(model, indicator(model.chosen(region.plans[single]), model.n_actions, problem.exact))
    mixture = [(share, region.plans[i]) for i, share in region.inner.mixture(target, problem.scale).items()]
    if kind != "deterministic-update":
        flow = mixed_flow(model, mixture, problem.exact)
        if kind in (None, "memoryless"):
            yield memoryless(model, _play_else_travel(satisfaction, flow.play, flow))
            if (joined := _joined_loops(satisfaction, flow, target)) is not None:
                yield memoryless(model, _play_else_travel(satisfaction, joined, flow))
        if kind != "memoryless":
            yield two_memory(model, flow)
    if kind in (None, "deterministic-update"):
        yield deterministic_update(model, mixture, problem.exact)


def _play_else_travel(satisfaction: Satisfaction, play: NumberArray, flow: Flow) -> NumberArray:
    model = satisfaction.problem.model
    play, travel = alike([play, flow.travel])
    settled = sum_by(model.state_of_action, play, model.n_states) > 0
    return np.where(settled[model.state_of_action], play, travel)


def _joined_loops(satisfaction: Satisfaction, flow: Flow, target: Vector) -> NumberArray | None:
    """One bottom class in each MEC that is played, paid for out of the target's margin."""
    problem = satisfaction.problem
    played = np.unique(problem.mecs.of_action[flow.play > 0])
    if len(played) > JOINED_MECS:
        return None
    margin = Fraction(problem.region.shoot(target, problem.scale).low)
    weights = np.zeros_like(flow.play)
    for mec in played:
        actions, component = (
            problem.mecs.actions[mec],
            satisfaction.shapes[satisfaction.shape_of_mec[mec]].problem,
        )
        point = moved(payoff_of(component.model, flow.play[actions]), problem.scale, -margin / 2)
        if not component.region.shoot(point, problem.scale).achievable:
            return None
        if (settled := settle(component, point, None)) is None:
            return None
        weights, own = alike([weights, settled[0]])
        weights[actions] = own
    return weights
