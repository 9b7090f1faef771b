"""Strategies inside one MEC, under which almost every run has the wanted averages."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from solver.arrays import BoolArray, NumberArray, is_exact, sum_by
from solver.chains.chain import TINY
from solver.chains.long_run import occupation
from solver.geometry.polytope import first_hit, moved, normalised
from solver.graph import end_components, walk_towards
from solver.model import Model
from solver.numbers import Vector
from solver.pareto.preprocessed import PreprocessedModel
from solver.strategies.few_coins import with_few_coins
from solver.strategies.occupation_measure import mixed_measure, weighted_sum
from solver.strategies.product import Product
from solver.strategies.strategy import alike, indicator, memoryless


@dataclass(frozen=True, eq=False)
class BottomClass:
    """A bottom class of some frequencies: its share of the time, its averages, and weights that get there."""

    share: Fraction
    payoff: Vector
    weights: NumberArray


def payoff_of(model: Model, frequencies: NumberArray) -> Vector:
    played = np.flatnonzero(frequencies > 0)
    rewards = model.numbers(is_exact(frequencies))[1][played]
    return tuple(map(Fraction, frequencies[played] @ rewards / _duration(model, frequencies)))


def _duration(model: Model, frequencies: NumberArray) -> Any:
    clock = model.clock(is_exact(frequencies))
    return frequencies[frequencies > 0].sum() if clock is None else frequencies @ clock


def bottom_classes_of(model: Model, frequencies: NumberArray) -> list[BottomClass]:
    classes = end_components(model, frequencies > 0)
    anywhere = np.ones(model.n_actions, dtype=bool)
    bottom_classes = []
    for index in range(classes.count):
        own = np.where(classes.of_action == index, frequencies, 0)
        walk = walk_towards(model, classes.of_state == index, anywhere)
        weights = own + indicator(walk[walk >= 0], model.n_actions, is_exact(own))
        bottom_classes.append(
            BottomClass(Fraction(own.sum()) / Fraction(frequencies.sum()), payoff_of(model, own), weights)
        )
    return bottom_classes


def frequencies_for(component: PreprocessedModel, point: Vector) -> NumberArray:
    """Action frequencies whose averages are at least the point, which must be achievable."""
    under, policies = component.refinement.under, component.refinement.policies
    single = under.best_single(point, component.scale)
    shares = under.mixture(point, component.scale) if single is None else {single: Fraction(1)}
    mixture = [(share, policies[index]) for index, share in shares.items()]
    fewer = with_few_coins(component, mixture, point)
    return mixed_measure(component.model, fewer or mixture, component.exact).recurrent


def unichain_weights(
    component: PreprocessedModel, point: Vector, epsilon: Vector | None
) -> tuple[NumberArray, bool] | None:
    """Weights of a memoryless strategy with one bottom class, and whether that costs ε (B.4).

    None if it would have to, and no ε is allowed.
    """
    frequencies = frequencies_for(component, point)
    weights = _without_loss(component, point, frequencies)
    if weights is not None:
        return weights, False
    if epsilon is None:
        return None
    uniform = _uniform_frequencies(component)
    losses = [a - b for a, b in zip(point, payoff_of(component.model, uniform), strict=True)]
    share = _round_below(min(give / loss for give, loss in zip(epsilon, losses, strict=True) if loss > 0))
    return weighted_sum([1 - share, share], [frequencies, uniform]), True


def _without_loss(
    component: PreprocessedModel, point: Vector, frequencies: NumberArray
) -> NumberArray | None:
    model = component.model
    bottom_classes = bottom_classes_of(model, frequencies)
    for bottom in bottom_classes:
        if len(bottom_classes) == 1 or all(
            got >= asked for got, asked in zip(bottom.payoff, point, strict=True)
        ):
            return bottom.weights
    # Playing every action now and then joins the classes. Aiming past the point makes up for that.
    uniform = _uniform_frequencies(component)
    away = tuple(a - b for a, b in zip(point, payoff_of(model, uniform), strict=True))
    if max(away) <= 0:
        return uniform
    component.refinement.shoot(point, tuple(max(step, Fraction(0)) for step in away))
    room, facet = first_hit(component.refinement.under.facets, point, away)
    if room > 0:
        share = _round_below(Fraction(room) / (1 + Fraction(room)))
        beyond = frequencies_for(component, moved(point, away, share / (1 - share)))
        return weighted_sum([1 - share, share], [beyond, uniform])
    if not component.exact:
        return None
    assert facet is not None
    if component.refinement.refine(facet):
        return _without_loss(component, point, frequencies)
    from solver.engines.exact.policy_iteration import ExactDynamics, PolicyIteration

    iteration = PolicyIteration.of(ExactDynamics(model))
    conserving = iteration.conserving_actions(
        normalised(facet, component.scale)[0], component.refinement.policies[-1]
    )
    return _within_smaller_components(component, point, conserving)


def _within_smaller_components(
    component: PreprocessedModel, point: Vector, allowed: BoolArray
) -> NumberArray | None:
    """The point lies on a facet, so only actions that are best for that facet can help."""
    model = component.model
    for actions in end_components(model, allowed).actions:
        smaller = PreprocessedModel(model.restrict(actions), component.engine_name, component.scale)
        if smaller.refinement.shoot(point, smaller.scale).achievable and (
            found := unichain_weights(smaller, point, None)
        ):
            weights = np.zeros(model.n_actions, dtype=found[0].dtype)
            weights[actions] = found[0]
            reached = sum_by(model.state_of_action, weights, model.n_states) > 0
            walk = walk_towards(model, reached, np.ones(model.n_actions, dtype=bool))
            return np.sum(alike([weights, indicator(walk[walk >= 0], model.n_actions, True)]), axis=0)
    return None


def _uniform_frequencies(component: PreprocessedModel) -> NumberArray:
    model = component.model
    strategy = memoryless(model, indicator(np.arange(model.n_actions), model.n_actions, component.exact))
    product = Product(model, strategy)
    time, chance = alike([occupation(product.chain(product.visited)).frequency, strategy.moves.probability])
    frequencies = time[model.state_of_action] * chance
    if not model.plain:
        frequencies = frequencies / _duration(model, frequencies)
    return frequencies if is_exact(frequencies) else np.maximum(frequencies, TINY)


def _round_below(share: Fraction) -> Fraction:
    """A unit fraction a little below the share, so that numbers stay short and rounding has room."""
    return Fraction(1, max(2, int(Fraction(101, 100) / share) + 1))
