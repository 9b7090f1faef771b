"""A target's strategy as a few rules, what shorter lists achieve, and what each action would lose."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache

import numpy as np
from cachetools import LRUCache

from solver import limits
from solver.arrays import BoolArray, FloatArray, sum_by
from solver.errors import InputError, NoStrategyError
from solver.geometry.polytope import first_hit, normalised
from solver.model.requirement import Side, sides_of
from solver.numbers import Vector
from solver.queries.analysis import Analysis
from solver.queries.conflicts import why_unmet
from solver.queries.counted import counted, counted_analysis
from solver.queries.judging import meets_requirements
from solver.queries.question import Both, Expectation, Question, Satisfaction
from solver.queries.required_witness import witness_of
from solver.queries.stepwise import first_step
from solver.queries.witness import Witness
from solver.rules.action_values import action_values, best_actions, losses
from solver.rules.conditions import Comparison
from solver.rules.fitting import Clause, Clauses
from solver.rules.rule import Play, Rule
from solver.rules.search import Goal, Guide, NotSoonError, Search
from solver.rules.trials import Trial, Trials
from solver.strategies.counting import with_counters_as_memory
from solver.strategies.evaluation import Evaluation, action_frequencies, evaluate
from solver.strategies.strategy import Moves, Strategy, indicator

# Trials get so many transitions in all, within these counts.
TRIAL_WORK, FEWEST_TRIALS, MOST_TRIALS = 60_000_000, 24, 400
MOST_STATES_SPELLED_OUT = 24
SLIGHT = Fraction(1, 1000)
QUICK_TRIALS, KEPT_SEARCHES = 60, 6


@dataclass(frozen=True, eq=False)
class RuleList:
    rules: tuple[Rule, ...]
    strategy: Strategy
    evaluation: Evaluation
    meets: bool
    """Whether the evaluation proves that it meets the target."""


def _trials(analysis: Analysis) -> Trials:
    return Trials(analysis.joint.maximising())


def strategy_of_rules(analysis: Analysis, rules: Iterable[tuple[BoolArray, Play]]) -> Strategy:
    """Each condition is given as the states in which it holds."""
    menus = analysis.part(_trials).menus
    return menus.strategy((holds[menus.choosing], play) for holds, play in rules)


def rules_applying(analysis: Analysis, rules: Iterable[tuple[BoolArray, Play]]) -> set[int]:
    """The places of the rules that decide some state's move."""
    menus = analysis.part(_trials).menus
    _, rule_of = menus.applied(((holds[menus.choosing], play) for holds, play in rules), exact=False)
    return set(np.unique(rule_of).tolist())


def _searches(_: Analysis) -> LRUCache:
    return LRUCache(KEPT_SEARCHES)


def quickly_met(analysis: Analysis, question: Question) -> bool:
    """Whether the first few trials of `rule_lists` find a list that meets the target."""
    try:
        lists = rule_lists(analysis, question, QUICK_TRIALS)
    except NotSoonError:
        return False
    return bool(lists) and lists[-1].meets


def rule_lists(analysis: Analysis, question: Question, patience: float = np.inf) -> list[RuleList]:
    """The best list found of each length, shortest first. Only the last may meet the target.

    There may be none: every list tried may leave a total infinite.
    """
    known = analysis.part(_searches)
    if question not in known:
        known[question] = _searched_with_counters(analysis, question, patience)
    return known[question]


def _searched_with_counters(analysis: Analysis, question: Question, patience: float) -> list[RuleList]:
    """Rules speak of the step and of what is left of a budget only if none without them meet the target."""
    try:
        lists = _searched(analysis, question, patience)
    except NotSoonError:
        if found := _counting(analysis, question, patience):
            return found
        raise
    return lists if lists and lists[-1].meets else _counting(analysis, question, patience) or lists


def _counting(analysis: Analysis, question: Question, patience: float) -> list[RuleList]:
    """Empty unless the last meets the target."""
    inner, model, sides = counted_analysis(analysis), analysis.model, sides_of(analysis.model)
    if not (inner and (product := counted(analysis))) or (sides and not isinstance(question, Expectation)):
        return []
    floors = tuple(side.threshold for side in sides)
    lists = _searched(inner, Expectation(question.aim + floors) if sides else question, patience)

    def evaluated(found: RuleList) -> RuleList:
        evaluation = evaluate(model, strategy := with_counters_as_memory(product, found.strategy))
        meets = _meets(evaluation, question) and bool(meets_requirements(model, strategy))
        return RuleList(found.rules, strategy, evaluation, meets)

    if not (lists and lists[-1].meets and (last := evaluated(lists[-1])).meets):
        return []
    return [*map(evaluated, lists[:-1]), last]


def _searched(analysis: Analysis, question: Question, patience: float) -> list[RuleList]:
    trials, asked = analysis.part(_trials), analysis.normalisation.question(question)

    large = analysis.model.n_states > limits.EXACT_STATES.value and len(trials.menus.choosing) > 0

    def far_off(clauses: Clauses) -> bool:
        """Fractions take seconds on a large model, and would not change the verdict on such a list."""
        trial = trials.of_rules(clauses)
        return trial is not None and goal.margin(trial) < -SLIGHT

    @cache
    def evaluated(clauses: Clauses) -> RuleList:
        strategy = trials.menus.strategy(trials.conditions(clauses), floats=large and far_off(clauses))
        evaluation = evaluate(analysis.model, strategy)
        meets = _meets(evaluation, question) and bool(meets_requirements(analysis.model, strategy))
        return RuleList(trials.rules(clauses), strategy, evaluation, meets)

    if not len(trials.menus.choosing):
        return [evaluated(())]
    aim = tuple(map(max, asked.aim, asked.target)) if analysis.preprocessed.mecs.count == 1 else asked.aim
    aim, sizes = _with_floors(analysis, aim)
    unit, sides = np.array(_sizes(analysis.extended, aim), dtype=float), sides_of(analysis.model)
    goal = Goal(
        lambda trial: min(_margin(trial, asked, unit), _required_margin(trial, sides, unit)),
        lambda c: evaluated(c).meets,
        np.array(aim, float),
        unit,
    )
    budget = min(max(TRIAL_WORK // analysis.solved_transitions, FEWEST_TRIALS), MOST_TRIALS)
    budget = budget if analysis.joint.plain else max(budget // 3, FEWEST_TRIALS)
    guides, copy = _weighted_guides(analysis.extended, trials, aim, sizes), None
    small = len(trials.menus.choosing) <= MOST_STATES_SPELLED_OUT
    if small or analysis.preprocessed.mecs.count > 1 or sides or not analysis.model.plain:
        with suppress(NoStrategyError):
            witness = witness_of(analysis, question, None, analysis.share_of_scale(Fraction(1, 100)))
            guides.append(_imitating_guide(trials, witness.strategy))
            copy = _spelled_out(trials, witness.strategy) if small else None
    search = Search(trials, goal, budget, patience)
    search.run(guides, copy)
    return [*map(evaluated, search.nearest_by_length())]


def rules_witness(analysis: Analysis, question: Question) -> Witness:
    asked = analysis.normalisation.question(question)
    if unmet := why_unmet(analysis):
        raise NoStrategyError(unmet)
    if analysis.shooter(asked)(asked.aim, analysis.scale).achievable is False:
        raise NoStrategyError("No strategy meets this target.")
    lists = rule_lists(analysis, question)
    if not lists or not (found := lists[-1]).meets:
        advice = "Ask for a little less" if analysis.model.variables else "The model has no state variables"
        raise NoStrategyError(f"No short list of rules was found that meets this target. {advice}.")
    chance = None if isinstance(question, Expectation) else found.evaluation.chance_of(question.target)
    nothing = (Fraction(0),) * len(asked.aim)
    return Witness(found.strategy, found.evaluation, nothing, chance, rules=found.rules)


def action_losses(analysis: Analysis, question: Question) -> tuple[FloatArray, Vector]:
    """What playing each action once loses beside its state's best, and the weights that this is counted in.

    They are those of the curve's facet nearest the target, in the user's signs. Losses are estimates, and
    one of a million steps' worth or more is a loss for good. Requirements count too, at their prices.
    """
    aim = analysis.normalisation.vector(question.aim)
    values, weights, _ = _facet(analysis.extended, *_with_floors(analysis, aim))
    lost = losses(analysis.model, values @ np.array(weights, dtype=float))
    return lost, analysis.normalisation.vector(weights[: len(aim)])


def _meets(evaluation: Evaluation, question: Question) -> bool:
    on_average = isinstance(question, Satisfaction) or evaluation.meets(question.aim)
    return bool(on_average) and (
        isinstance(question, Expectation) or evaluation.chance_of(question.target).low >= question.nu
    )


def _margin(trial: Trial, question: Question, sizes: FloatArray) -> float:
    margins, own = [np.inf], slice(len(question.aim))
    trial, sizes = (
        replace(trial, expectation=trial.expectation[own], payoffs=trial.payoffs[:, own]),
        sizes[own],
    )
    if isinstance(question, Expectation | Both):
        margins.append(((trial.expectation - np.array(question.aim, dtype=float)) / sizes).min())
    if isinstance(question, Satisfaction | Both) and question.nu:
        by_class = ((trial.payoffs - np.array(question.target, dtype=float)) / sizes).min(axis=1)
        order = np.argsort(-by_class)
        enough = np.searchsorted(np.cumsum(trial.probabilities[order]), float(question.nu) - 1e-12)
        margins.append(by_class[order[min(int(enough), len(order) - 1)]])
    return float(min(margins))


def _required_margin(trial: Trial, sides: list[Side], sizes: FloatArray) -> float:
    """A sure requirement that is met sets no limit, since it can have nothing to spare."""
    margins = [np.inf]
    for index, side in enumerate(sides, len(sizes) - len(sides)):
        floor, worst = float(side.objective.sign * side.threshold), trial.payoffs[:, index].min()
        got = worst if side.requirement.every_run else trial.expectation[index]
        if not side.sure:
            margins.append((got - floor) / sizes[index])
        elif worst < floor:
            margins.append(got - floor - float(SLIGHT))
    return float(min(margins))


def _with_floors(analysis: Analysis, aim: Vector) -> tuple[Vector, Vector]:
    """An aim and its sizes for the extended analysis. The requirements hardly give, so their facet is hit."""
    sides = sides_of(analysis.model)
    floors = (side.objective.sign * side.threshold - SLIGHT * side.sure for side in sides)
    slight = (SLIGHT * size for size in analysis.extended.scale[len(aim) :])
    return (*aim, *floors), (*_sizes(analysis, aim), *slight)


def _sizes(analysis: Analysis, aim: Vector) -> Vector:
    """Shortfalls are compared as shares of the target's own numbers."""
    pairs = zip(aim, analysis.scale, strict=True)
    return tuple(Fraction(f"{float(min(abs(value), scale) or scale / 1000):.2g}") for value, scale in pairs)


def _facet(analysis: Analysis, aim: Vector, sizes: Vector) -> tuple[FloatArray, Vector, FloatArray]:
    """The user's actions' values, the facet's weights, and the actions of the policies that span it."""
    refinement, reduced, action_map = (
        analysis.preprocessed.refinement,
        analysis.preprocessed.model,
        analysis.reduction.action_map,
    )
    refinement.shoot(aim, sizes)
    facet, mixture = first_hit(refinement.under.facets, aim, sizes)[1], refinement.under.mixture(aim, sizes)
    assert facet
    # No objective goes without weight, or the rules would be free to throw it away.
    weights = tuple(
        w + 1 / (10**4 * size) for w, size in zip(normalised(facet, sizes)[0], sizes, strict=True)
    )
    if analysis.stepwise:
        values, chances = first_step(analysis, mixture)
    else:
        main = max(mixture, key=mixture.__getitem__)
        gain = np.array(refinement.under.points[main], dtype=float)
        values = action_values(reduced, np.array(weights, dtype=float), refinement.policies[main], gain)
        chances = np.zeros(reduced.n_actions)
        for index, share in mixture.items():
            chances[reduced.chosen(refinement.policies[index])] += float(share)
    kept, own = action_map >= 0, values[action_map]
    # An action that the product has dropped makes a total infinite, so it is worse than all others.
    solved = sum_by(analysis.model.state_of_action, kept * 1.0, analysis.model.n_states) > 0
    hopeless = solved[analysis.model.state_of_action, None] * (
        own[kept].min(axis=0) - np.ptp(own[kept], axis=0) - 1
    )
    return np.where(kept[:, None], own, hopeless), weights, chances[action_map] * kept


def _weighted_guides(analysis: Analysis, trials: Trials, aim: Vector, sizes: Vector) -> list[Guide]:
    """None where the mixture, without its memory, would leave a total infinite."""
    model, (values, weights, chances) = trials.model, _facet(analysis, aim, sizes)
    # A state that the product has dropped gets its actions evenly.
    chances += (sum_by(model.state_of_action, chances, model.n_states) == 0)[model.state_of_action]
    trial = trials.of_chances(
        chances / sum_by(model.state_of_action, chances, model.n_states)[model.state_of_action]
    )
    return [Guide(trial.time, values, np.array(weights, dtype=float))] if trial else []


def _imitating_guide(trials: Trials, strategy: Strategy) -> Guide:
    """Weights cannot say which end components a strategy should go to, but a witness can."""
    model = trials.model
    frequency, used = action_frequencies(model, strategy)
    worth = frequency + used / (10 * model.n_states)
    time = sum_by(model.state_of_action, worth, model.n_states)
    return Guide(time, (worth / np.maximum(time, 1e-300)[model.state_of_action])[:, None], np.ones(1))


def _spelled_out(trials: Trials, strategy: Strategy) -> Clauses | None:
    """A rule for each state that a memoryless strategy visits, and a last resort for the others."""
    model, menus, features, moves = trials.model, trials.menus, trials.features, strategy.moves
    if len(strategy.memory) > 1:
        return None
    clauses, resorts = [], []
    for place, state in enumerate(menus.choosing):
        own = np.flatnonzero(model.state_of_action[moves.action] == state)
        chances = [Fraction(chance) for chance in moves.probability[own]]
        names = [model.action_names[action] for action in moves.action[own]]
        if names:
            condition = tuple(Comparison(f, "=", features.values(f)[place].item()) for f in features.single)
            clauses.append(
                Clause(condition, tuple((n, p / sum(chances)) for n, p in zip(names, chances, strict=True)))
            )
        else:
            resorts.append(Clause((), ((model.action_names[model.action_start[state]], Fraction(1)),)))
    return (*clauses, *dict.fromkeys(resorts))


def for_every_state(analysis: Analysis, strategy: Strategy) -> Strategy:
    """A memoryless strategy with, in each state that it has no move for, the action that loses least."""
    model, moves = analysis.model, strategy.moves
    if len(strategy.memory) > 1:
        raise InputError("Only a memoryless strategy fits in a table of states. Save this one as JSON.")
    lacking = np.setdiff1d(np.arange(model.n_states), model.state_of_action[moves.action])
    if not len(lacking):
        return strategy
    lost, _ = action_losses(analysis, Expectation(evaluate(model, strategy).expectation))
    chances = indicator(best_actions(model, -lost)[lacking], model.n_actions, strategy.exact)
    chances[moves.action] = moves.probability
    return replace(strategy, moves=Moves.in_proportion(model, [chances]))
