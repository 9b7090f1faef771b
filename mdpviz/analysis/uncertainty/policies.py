"""Memoryless policies with a move for every state: finding one, and saying it as rules."""

from collections import Counter
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from mdpviz.analysis.uncertainty.conditions import condition_for
from mdpviz.analysis.uncertainty.counts import counts_of
from solver.arrays import BoolArray, FloatArray, IntArray, sum_by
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


def todays_strategy(model: Model) -> Strategy | None:
    """None if it plays an action that the model leaves out."""
    counts = counts_of(model)
    return memoryless(model, counts.today) if counts and len(counts.today) == model.n_actions else None


def groups_of(model: Model, per_cent: IntArray) -> tuple[Group, ...]:
    """For the states of the log, and not those that were added to it."""
    states: dict[Play, list[str]] = {}
    for state in np.flatnonzero(_logged(model)).tolist():
        states.setdefault(_play(model, per_cent, state), []).append(model.state_names[state])
    return tuple(Group(tuple(names), play) for play, names in states.items())


def _logged(model: Model) -> BoolArray:
    added = (model.evidence.start, model.evidence.end) if model.evidence else ()
    return np.array([name not in added for name in model.state_names])


def _play(model: Model, per_cent: IntArray, state: int) -> Play:
    played = (action for action in model.actions_of(state) if per_cent[action])
    return tuple(sorted((model.action_names[a], Fraction(int(per_cent[a]), 100)) for a in played))


def rules_of(model: Model, per_cent: IntArray) -> tuple[Rule, ...]:
    """The same as conditions on the state's variables. There are none if those do not tell states apart."""
    plays = [_play(model, per_cent, state) for state in range(model.n_states)]
    choosing, logged = np.diff(model.action_start) > 1, _logged(model)
    chosen = [(state, plays[state]) for state in np.flatnonzero(choosing).tolist()]
    if not chosen:
        return ()
    uses = Counter(play for _, play in chosen)
    *earlier, last = sorted(uses, key=lambda play: (len(play) == 1, uses[play]))
    if earlier and len({tuple(own[s] for own in model.variables.values()) for s, _ in chosen}) < len(chosen):
        return ()
    rules, undecided = [], logged.copy()
    for play in earlier:
        own = np.array([other == play for other in plays])
        rules.append(Rule(condition_for(model.variables, own & choosing, undecided & ~own), play))
        undecided &= ~own
    # Without these, "otherwise" would seem to speak of the states that have no choice too.
    forced = dict.fromkeys(plays[state][0][0] for state in np.flatnonzero(logged & ~choosing).tolist())
    return (*rules, Rule("true", last, tuple(name for name in forced if ((name, 1),) != last)))
