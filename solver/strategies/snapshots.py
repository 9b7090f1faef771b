"""What a strategy plays at a few chosen steps, for maps of a horizon that is too long to copy."""

from collections.abc import Sequence

import numpy as np

from solver.arrays import BoolArray, FloatArray, starts_from, sum_by
from solver.measures.monitors import StepCounter
from solver.measures.product import Memory, NamesOfCopies
from solver.measures.unfolding import undiscounted, without_step_bounds
from solver.model import Model
from solver.strategies.course import Course
from solver.strategies.strategy import Strategy

MOST_STEPS, MOST_STATES = 41, 250_000


def shown_steps(model: Model, horizon: int) -> list[int]:
    """Round and evenly spaced, and the last at which an action counts."""
    count = min(MOST_STEPS, max(3, MOST_STATES // model.n_states)) - 1
    strides = (factor * 10**power // 2 for power in range(10) for factor in (2, 4, 5, 10))
    stride = next(own for own in strides if own * count >= horizon)
    return sorted({*range(0, horizon, stride), horizon - 1})


def at_steps(model: Model, steps: Sequence[int]) -> Model:
    """A copy for each of the steps, with the variable "step". Only for drawing: no run changes copies."""
    count, counter = len(steps), StepCounter(steps[-1] + 1)
    states, actions = (np.tile(np.arange(size), count) for size in (model.n_states, model.n_actions))
    step = Memory(np.repeat(steps, model.n_states), counter.name, counter)
    return Model(
        starts_from(np.tile(np.diff(model.action_start), count)),
        starts_from(np.tile(np.diff(model.outcome_start), count)),
        (np.arange(count)[:, None] * model.n_states + model.successors).ravel(),
        np.tile(model.probabilities, count),
        model.rewards[actions],
        model.initial,
        model.objectives,
        NamesOfCopies(model.state_names, states, [step]),
        NamesOfCopies(model.action_names, actions, []),
        labels={name: members[states] for name, members in model.labels.items()},
    )


def frequencies_at(model: Model, strategy: Strategy, steps: Sequence[int]) -> tuple[FloatArray, BoolArray]:
    """For the actions of `at_steps`: their shares of those steps, and whether any run plays them."""
    course = Course(undiscounted(without_step_bounds(model)), strategy, in_floats=True)
    spans = (span for span in course.spans([*steps, *(step + 1 for step in steps)]) if span.begin in steps)
    shares = np.concatenate([sum_by(course.action_of_move, span.visits, model.n_actions) for span in spans])
    return shares / len(steps), shares > 0
