"""Three-memory witnesses for both demands at once: a run switches to being guaranteed or free."""

from fractions import Fraction

import numpy as np

from solver.arrays import sum_by
from solver.geometry.polytope import moved
from solver.numbers import Vector, dot
from solver.pareto.combined import CombinedSolver
from solver.strategies.for_satisfaction import actions_of_group
from solver.strategies.occupation_measure import policy_measure, weighted_sum
from solver.strategies.stochastic_update import switching_strategy
from solver.strategies.strategy import Strategy, alike
from solver.strategies.within_mec import unichain_weights

MEMORY = ("travelling", "guaranteed", "free")


def three_memory(
    combined: CombinedSolver, expect: Vector, nu: Fraction, epsilon: Vector
) -> tuple[Strategy, bool]:
    """The strategy, and whether it gives up ε, on the floor and on the expectation alike."""
    satisfaction, refinement = combined.satisfaction, combined.refinement
    preprocessed = satisfaction.preprocessed
    model, scale = preprocessed.model, preprocessed.scale
    margin = Fraction(combined.shoot(nu, expect, scale).low)
    mixture = refinement.under.mixture((*expect, nu), (*scale, Fraction(0)))
    shares, policies = list(mixture.values()), [refinement.policies[index] for index in mixture]
    measures = [policy_measure(model, own.policy, preprocessed.exact) for own in policies]
    group_of_state = satisfaction.group_of_mec[preprocessed.mecs.of_state]
    weights, switching, lossy = [weighted_sum(shares, [measure.transient for measure in measures])], [], False
    for guaranteed in (1, 0):
        switching_here = [
            np.where(
                np.array([target[-1] == guaranteed for target in own.targets])[group_of_state],
                measure.switching,
                0,
            )
            for own, measure in zip(policies, measures, strict=True)
        ]
        switching.append(weighted_sum(shares, switching_here))
        masses = [sum_by(group_of_state, own, len(satisfaction.groups)) for own in switching_here]
        recurrent = np.zeros_like(weights[0])
        for group in np.unique(group_of_state[switching[-1] > 0]).tolist():
            # Identical MECs aim for the same mean, which leaves the expectation as it is.
            mass = [share * Fraction(own[group]) for share, own in zip(shares, masses, strict=True)]
            mean = tuple(
                dot(mass, (p.targets[group][i] for p in policies)) / sum(mass) for i in range(len(scale))
            )
            point = moved(mean, scale, -margin / 2)
            point = tuple(map(max, point, combined.floor)) if guaranteed else point
            found = unichain_weights(satisfaction.groups[group].preprocessed, point, epsilon)
            assert found
            recurrent, own = alike([recurrent, found[0]])
            recurrent[actions_of_group(satisfaction, group)] = own
            lossy |= found[1]
        weights.append(recurrent)
    return switching_strategy(model, "three-memory", MEMORY, weights, switching), lossy
