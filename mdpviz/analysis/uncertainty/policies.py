"""Memoryless policies with a move for every state: finding one, and saying it as rules."""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from solver.arrays import FloatArray, IntArray, sum_by
from solver.model import Model
from solver.numbers import Vector
from solver.queries.analysis import Analysis
from solver.queries.question import Expectation
from solver.queries.rules import for_every_state
from solver.queries.witness import find_witness
from solver.rules.rule import Play, Rule
from solver.strategies.evaluation import action_frequencies
from solver.strategies.numbering import numbering
from solver.strategies.strategy import Strategy, memoryless

# A point on the curve is too close to call in floats, so a strategy is sought for this share of scale less.
SLACK = Fraction(1, 10**6)


@dataclass(frozen=True)
class Group:
    """The states that have one play."""

    states: tuple[str, ...]
    play: Play


def policy_at(analysis: Analysis, point: Vector) -> tuple[IntArray, bool]:
    """Each action's chance in per cent, for a point of the curve; and whether memory was dropped.

    A strategy with memory is replaced by the one that plays each action as often.
    """
    model = analysis.model
    eased = zip(point, model.objectives, analysis.share_of_scale(SLACK), strict=True)
    question = Expectation(tuple(value - objective.sign * slack for value, objective, slack in eased))
    strategy = find_witness(analysis, question, None, analysis.share_of_scale(Fraction(1, 100))).strategy
    if remembers := len(strategy.memory) > 1:
        frequency, used = action_frequencies(model, strategy)
        visited = sum_by(model.state_of_action, frequency, model.n_states) > 0
        strategy = memoryless(model, np.where(visited[model.state_of_action], frequency, used))
    return in_per_cent(model, chances_of(model, for_every_state(analysis, strategy))), remembers


def chances_of(model: Model, strategy: Strategy) -> FloatArray:
    return sum_by(strategy.moves.action, strategy.moves.probability.astype(float), model.n_actions)


def in_per_cent(model: Model, chances: FloatArray) -> IntArray:
    """By largest remainders, so that each state's add up."""
    owner, whole = model.state_of_action, np.floor(100 * chances).astype(np.int64)
    order = np.lexsort((whole - 100 * chances, owner))
    rank = np.arange(model.n_actions) - model.action_start[owner]
    whole[order] += rank < 100 - np.bincount(owner, whole)[owner]
    return whole


def strategy_of(model: Model, per_cent: IntArray) -> Strategy:
    weights = np.array([Fraction(own) for own in per_cent.tolist()], dtype=object)
    return replace(memoryless(model, weights), made_for=numbering(model)).about(model)


def groups_of(model: Model, per_cent: IntArray) -> tuple[Group, ...]:
    """For the states of the log, and not those that were added to it."""
    added = (model.evidence.start, model.evidence.end) if model.evidence else ()
    states: dict[Play, list[str]] = {}
    for state, name in enumerate(model.state_names):
        if name not in added:
            states.setdefault(_play(model, per_cent, state), []).append(name)
    return tuple(Group(tuple(names), play) for play, names in states.items())


def _play(model: Model, per_cent: IntArray, state: int) -> Play:
    played = (action for action in model.actions_of(state) if per_cent[action])
    return tuple(sorted((model.action_names[a], Fraction(int(per_cent[a]), 100)) for a in played))


def rules_of(model: Model, per_cent: IntArray) -> tuple[Rule, ...]:
    """The same as conditions on the state's variables. There are none if those do not tell states apart."""
    columns = {name: values.tolist() for name, values in model.variables.items()}
    choosing = np.flatnonzero(np.diff(model.action_start) > 1).tolist()

    def condition(state: int) -> str:
        flags = [name for name, values in columns.items() if values[state] is True]
        unset = [f"!{name}" for name, values in columns.items() if values[state] is False]
        numbers = [f"{n}={own[state]!r}" for n, own in columns.items() if not isinstance(own[state], bool)]
        return " & ".join([*numbers, *flags, *unset])

    conditions: dict[Play, list[str]] = {}
    for state in choosing:
        conditions.setdefault(_play(model, per_cent, state), []).append(condition(state))
    if len(conditions) > 1 and len({*map(condition, choosing)}) < len(choosing):
        return ()
    plays = sorted(conditions, key=lambda play: len(conditions[play]))
    return tuple(Rule("true" if play == plays[-1] else " | ".join(conditions[play]), play) for play in plays)
