"""The bisimulation quotient of a product, whose states must also agree on the clock and on having arrived."""

from dataclasses import replace

import numpy as np

from solver.model import Model
from solver.reductions.bisimulation import merge_bisimilar
from solver.reductions.reduction import Reduction


def merged(model: Model) -> Reduction:
    if model.plain:
        return merge_bisimilar(replace(model, clocks={}) if model.clocks else model)
    rewards = model.numbers(exact=True)[1]
    arrived = [states[model.state_of_action].astype(int) for states in model.labels.values()]
    columns = [column.astype(rewards.dtype) for column in (*model.clocks.values(), *arrived)]
    found = merge_bisimilar(model.with_rewards(model.objectives, np.column_stack([rewards, *columns])))
    rewards, rest = np.split(found.model.numbers(exact=True)[1], [rewards.shape[1]], axis=1)
    clocks, labels = np.split(rest.T, [len(model.clocks)])
    quotient = replace(
        found.model.with_rewards(model.objectives, rewards),
        clocks=dict(zip(model.clocks, clocks, strict=True)),
        labels=dict(zip(model.labels, labels[:, found.model.action_start[:-1]] == 1, strict=True)),
    )
    return replace(found, model=quotient)
