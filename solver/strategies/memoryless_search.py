"""Searching for a memoryless strategy where the best mixture needs memory.

Without memory a state is either transient or recurrent, so runs cannot both stay in an end component and
leave it. A node of the search has decided that for some states, and system L is solved to match. If the
solution still leaves a MEC in which it stays, the state it leaves from is decided next. Otherwise runs can
stay on entering, and inside a MEC every target strictly below the curve has a memoryless strategy. So,
within its budget, the search succeeds whenever some memoryless strategy beats the target in every objective.
"""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from solver.arrays import FloatArray, NumberArray, sum_by
from solver.graph import EndComponents
from solver.measures.finiteness import final_components
from solver.numbers import Vector
from solver.pareto.preprocessed import PreprocessedModel
from solver.strategies.flows import NOISE, Flows, basic_solution, filled
from solver.strategies.strategy import Strategy, alike, memoryless
from solver.strategies.within_mec import payoff_of, unichain_weights

# A node costs its model's actions, and as much as this many more for setting its program up.
NODE_COST = 200
# About a third of a second, for a strategy that would only be simpler; and for one that was asked for.
QUICK_WORK, THOROUGH_WORK = 6_000, 60_000


def memoryless_proposals(preprocessed: PreprocessedModel, target: Vector, work: int) -> Iterator[Strategy]:
    model = preprocessed.model
    undecided = np.zeros(model.n_states, dtype=bool)
    nodes = [(undecided, undecided)]
    while nodes and (work := work - model.n_actions - NODE_COST) >= 0:
        transient, recurrent = nodes.pop()
        mecs = final_components(model, ~transient[model.state_of_action])
        flows = basic_solution(model, mecs, target, preprocessed.scale, recurrent)
        if flows is None or flows.margin < -NOISE:
            continue
        leaving = flows.transient * (flows.played_in[model.state_of_action] & (mecs.of_action < 0))
        if leaving.any():
            state = np.arange(model.n_states) == model.state_of_action[leaving.argmax()]
            nodes += [(transient | state, recurrent), (transient, recurrent | state)]
        elif (weights := _staying_on_entry(preprocessed, mecs, flows)) is not None:
            yield memoryless(model, weights)


def _staying_on_entry(
    preprocessed: PreprocessedModel, mecs: EndComponents, flows: Flows
) -> NumberArray | None:
    model, scale = preprocessed.model, preprocessed.scale
    travel = filled(model, flows.transient, flows.played_in, np.ones(model.n_actions, dtype=bool))
    travel /= sum_by(model.state_of_action, travel, model.n_states)[model.state_of_action]
    travel[flows.played_in[model.state_of_action]] = 0
    weights = _simple_fractions(travel) if preprocessed.exact else travel
    for mec in np.unique(mecs.of_state[flows.played_in]):
        actions = mecs.actions[mec]
        inside = model.restrict(actions)
        mean = np.array(payoff_of(inside, flows.recurrent[actions]), dtype=float)
        point = tuple(_simple_fractions(mean / np.array(scale, dtype=float) - flows.margin / 2) * scale)
        component = PreprocessedModel(inside, preprocessed.engine_name, scale)
        if not component.refinement.shoot(point, scale).achievable:
            return None
        if (found := unichain_weights(component, point, None)) is None:
            return None
        weights, own = alike([weights, found[0]])
        weights[actions] = own
    return weights


def _simple_fractions(values: FloatArray) -> NumberArray:
    """Recovers a small model's exact solution, which a target without a margin needs."""
    return np.array([Fraction(value).limit_denominator(10**9) for value in values], dtype=object)
