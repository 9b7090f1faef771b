"""What a strategy comes to under step bounds, from its course. The model is not copied for each step."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from solver.arrays import BoolArray, FloatArray, NumberArray, sum_by
from solver.chains.floats.arithmetic import EPSILON, INPUT_ERROR
from solver.measures.stepwise import CHEAP_COPIES, all_bounded, fits_passes, horizon_of
from solver.model import Model
from solver.strategies.course import Course
from solver.strategies.measuring import Figures
from solver.strategies.strategy import Strategy


class Outcome(NamedTuple):
    """`figures` with the probability of each of their classes, and a bound on the sum of their errors."""

    figures: Figures
    probabilities: NumberArray
    probability_error: float


def steps_that_differ(model: Model, strategy: Strategy) -> int:
    """After so many, no step bound is open and the strategy no longer changes."""
    if all_bounded(model) or strategy.timetable is None:
        return horizon_of(model)
    return max(horizon_of(model), strategy.timetable.last_change)


def follows_course(model: Model, strategy: Strategy) -> bool:
    """Beside an objective without a bound the course is in floats, so cheap copies are preferred."""
    steps = steps_that_differ(model, strategy)
    if not steps or strategy.rounds or model.measured_formulas or not fits_passes(model):
        return False
    return all_bounded(model) or steps * model.n_transitions > CHEAP_COPIES // 10


def bounded_outcome(model: Model, strategy: Strategy) -> Outcome:
    course, size = Course(model, strategy, in_floats=not all_bounded(model)), len(model.objectives)
    sums, magnitudes = _sums(course, steps_that_differ(model, strategy))
    relative = course.relative_error + INPUT_ERROR + (len(course.mass) + size + 4) * EPSILON
    relative, absolute = (0.0, 0.0) if course.exact else (relative, course.absolute_error)
    errors = relative * magnitudes + absolute * np.abs(model.rewards).max(axis=0) * (magnitudes > 0)
    rows, row_errors, probabilities, spread = [], [], [], relative + absolute
    for known, mass in course.mass.items():
        share, after = course.total(mass), _afterwards(course, mass, relative)
        payoffs = after.figures.payoffs
        for index, holds in known:
            payoffs[:, index] = Fraction(-holds if model.objectives[index].measure.negated else holds)
        weight = share if course.exact else float(share)
        sums = sums + weight * after.figures.expectation
        for index, _ in known:
            sums[index] += weight * payoffs[0, index]
            errors[index] += (relative * float(share) + absolute) * bool(payoffs[0, index])
        endless = np.abs(after.figures.expectation.astype(float))
        errors += (float(share) + absolute) * (1 + relative) * after.figures.errors
        errors += (relative * float(share) + absolute) * endless
        rows.append(payoffs)
        row_errors.append(after.figures.payoff_errors)
        # A discount ends runs, but then there are only sums, whose classes are all alike.
        probabilities.append(after.probabilities * (weight if len(course.mass) > 1 else 1))
        spread += after.probability_error
    payoffs, payoff_errors = np.concatenate(rows), np.concatenate(row_errors)
    for index, objective in enumerate(model.objectives):
        if objective.measure.is_sum:
            payoffs[:, index], payoff_errors[:, index] = sums[index], errors[index]
        elif objective.measure.is_chance and (payoffs[:, index] == payoffs[0, index]).all():
            sums[index], errors[index] = payoffs[0, index], 0
    return Outcome(Figures(sums, errors, payoffs, payoff_errors), np.concatenate(probabilities), spread)


def _sums(course: Course, steps: int) -> tuple[NumberArray, FloatArray]:
    """What the sums come to in so many steps, and the sizes of all their terms together."""
    model, size = course.model, len(course.model.objectives)
    rewards = model.numbers(course.exact)[1][course.action_of_move]
    sums, magnitudes = np.full(size, Fraction(0), dtype=rewards.dtype), np.zeros(size)
    for span in course.spans([steps]):
        for index, objective in enumerate(model.objectives):
            bound = objective.measure.within
            if objective.measure.is_sum and (bound is None or bound >= span.end):
                counted = course.counts(index) & (span.visits > 0)
                terms = (span.visits[counted] * rewards[counted, index]).tolist()
                sums[index] += sum(terms) if course.exact else math.fsum(terms)
                magnitudes[index] += 0 if course.exact else math.fsum(map(abs, terms))
    return sums, magnitudes


def _afterwards(course: Course, mass: NumberArray, relative: float) -> Outcome:
    """What these runs go on to get in the objectives without a bound. The other columns are 0."""
    if not all_bounded(course.model):
        from solver.strategies.aftermath import Aftermath

        return Outcome(*Aftermath(course, mass).outcome(relative))
    size = len(course.model.objectives)
    zeros = np.full((2, size), Fraction(0), dtype=mass.dtype)
    figures = Figures(zeros[0], np.zeros(size), zeros[1:], np.zeros((1, size)))
    return Outcome(figures, np.full(1, Fraction(1), dtype=mass.dtype), 0.0)


def bounded_frequencies(model: Model, strategy: Strategy) -> tuple[FloatArray, BoolArray]:
    """As `action_frequencies`."""
    course = Course(model, strategy, in_floats=True)
    time, spent = np.zeros((2, len(course.node_of_move)))
    for span in course.spans([steps_that_differ(model, strategy)]):
        time += span.visits * undecided_moves(course, span.end)
        spent += span.visits
    used = spent > 0
    if not all_bounded(model):
        from solver.strategies.aftermath import Aftermath

        mass = np.sum(list(course.mass.values()), axis=0)
        visits, lasting, later = Aftermath(course, mass).occupation()
        time, used = time + float(mass.sum()) * visits, used | later
        if any(own.measure.is_average for own in model.objectives) or not time.any():
            time = lasting
    time = time if time.any() else spent
    frequency = sum_by(course.action_of_move, time / time.sum(), model.n_actions)
    return frequency, np.bincount(course.action_of_move[used], minlength=model.n_actions) > 0


def undecided_moves(course: Course, end: int) -> BoolArray:
    """Those that can matter to some objective in the step before `end`."""
    bounds = [own.measure.within for own in course.model.objectives]
    counting = [course.counts(index) for index, bound in enumerate(bounds) if bound is None or bound >= end]
    return np.logical_or.reduce([np.zeros(len(course.node_of_move), dtype=bool), *counting])
