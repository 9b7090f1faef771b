"""The recommendation from a log: the optimum of the cautious log, with its value on the plain one.

The plain optimum flatters itself, since it picks the actions that were lucky.
"""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from mdpviz.analysis.thresholds import settled
from mdpviz.analysis.uncertainty.bootstrap import FAR, Log, ends
from mdpviz.analysis.uncertainty.counts import NoRangeError
from mdpviz.analysis.uncertainty.estimates import (
    Draws,
    Need,
    Range,
    Seen,
    chance_of_meeting,
    floors_of,
    meeting,
    needs,
    savings,
    thin_moves,
)
from mdpviz.analysis.uncertainty.policies import (
    Group,
    chances_of,
    groups_of,
    in_per_cent,
    policy_at,
    rules_of,
    strategy_of,
)
from mdpviz.analysis.uncertainty.requirements import (
    Required,
    check_requirements,
    joint_analysis,
    joint_model,
    required,
    with_thresholds,
)
from mdpviz.analysis.what_if.sweeps import held
from mdpviz.study.questions import Ask, Thresholds
from solver.arrays import FloatArray, IntArray
from solver.errors import InfiniteTotalError, NoStrategyError
from solver.geometry.polytope import first_hit, moved, normalised
from solver.model import Model
from solver.model.named import Named
from solver.numbers import Vector
from solver.queries.analysis import Analysis
from solver.queries.conflicts import require_feasible
from solver.queries.judging import meets_requirements
from solver.queries.question import Expectation
from solver.queries.rules import for_every_state
from solver.queries.witness import Witness
from solver.rules.rule import Rule
from solver.strategies.evaluation import Evaluation, action_frequencies, evaluate
from solver.strategies.strategy import Strategy

# How often the aim is moved so that the plain log's value meets the target.
CORRECTIONS = 2


@dataclass(frozen=True, eq=False, repr=False)
class Recommendation(Named):
    """What to play, given a log, and how sure that is. Every range is one of 95%, for each objective.

    Args:
        strategy: It has a move for every state.
        groups: The same, as the states that have each play.
        rules: The same as conditions. There are none if the states have no variables to tell them apart.
        evaluation: On the model that the counts give.
        value: Its `expectation`, with `low` and `high`.
        today: Likewise for the policy that was logged.
        saving: Likewise for how much better than that it is. A loss is negative.
        beats_today: Whether the whole range of the weighted saving is a gain. If not, the strategy is only
            worth a trial, and the advice is to keep today's policy.
        chance: How likely it truly meets the target: the cautious figure, then the plain one. None if no
            target was given.
        meets: Whether it meets the target on the model that the counts give. None if that is too close to
            call, or no target was given.
        thin: The moves that it rests on and that were seldom seen, the rarest first.
        needs: Where more data would narrow the range most.
        weights: What each objective counted for, in its good direction; then each bound of a requirement.
        drops_memory: Whether the cautious optimum needs memory, which this does without.
        cautious: Whether it is the cautious log's optimum, and not some other strategy that was assessed.
        required: For each requirement, the `value` and `today`'s of what it measures, and its `chance`.
    """

    strategy: Strategy
    groups: tuple[Group, ...]
    rules: tuple[Rule, ...]
    evaluation: Evaluation
    value: Range
    today: Range
    saving: Range
    beats_today: bool
    chance: tuple[float, float] | None
    meets: bool | None
    thin: tuple[Seen, ...]
    needs: tuple[Need, ...]
    weights: tuple[float, ...]
    drops_memory: bool = False
    cautious: bool = False
    required: tuple[Required, ...] = ()

    @cached_property
    def witness(self) -> Witness | None:
        """For what shows, plays or saves a strategy. None unless it is proven to meet the target, if any."""
        if self.chance is not None and not self.meets:
            return None
        nothing = (Fraction(0),) * len(self.value.expectation)
        return Witness(self.strategy, self.evaluation, nothing, None, rules=self.rules)


def check_scope(model: Model, ask: Ask | None = None) -> None:
    check_requirements(model)
    if not isinstance(ask, Expectation | Thresholds | None):
        raise NoRangeError(
            "Ranges are worked out for averages over runs, not for the chance of a single run."
        )
    joint_model(model).derived(Log.drawn)


def recommend(analysis: Analysis, ask: Ask) -> Recommendation:
    """For a target, it has the widest margin, each objective's counted in units of its uncertainty."""
    model = analysis.model
    check_scope(model, ask)
    # With one objective the best is the same for every target.
    own = Thresholds((None,)) if len(model.objectives) == 1 else ask
    require_feasible(analysis)
    per_cent, weights, drops_memory = _cautious_optimum(joint_analysis(analysis), with_thresholds(model, own))
    strategy = strategy_of(model, per_cent)
    if not meets_requirements(model, strategy):
        raise NoRangeError("No cautious rules were found that meet the requirements.")
    found = assess(analysis, ask, strategy, tuple(weights.tolist()))
    return replace(found, drops_memory=drops_memory, cautious=True).about(model)


def assess(analysis: Analysis, ask: Ask, strategy: Strategy, weights: tuple[float, ...]) -> Recommendation:
    """The ranges for any memoryless strategy. States that it never visits get the action that loses least."""
    model, own = joint_model(analysis.model), slice(len(analysis.model.objectives))
    if len(strategy.memory) > 1:
        raise NoRangeError("Ranges are worked out for strategies without memory.")
    try:
        strategy = for_every_state(joint_analysis(analysis), strategy)
        evaluation = evaluate(analysis.model, strategy)
        joint = evaluate(model, strategy) if analysis.model.requirements else evaluation
    except InfiniteTotalError as error:
        raise NoRangeError(f"The log supports no cautious recommendation. {error}") from None
    chances = model.derived(Log.plain).counts.of_actions(chances_of(model, strategy))
    draws = replace(Draws.of(model, chances), estimate=np.array(joint.expectation, dtype=float))
    saving, today = savings(model, chances), model.derived(Draws.of).range
    floors = np.full(len(model.objectives), -np.inf)
    floors[own] = floors_of(analysis.model, ask)
    asked, per_cent = np.isfinite(floors).any(), in_per_cent(model, chances_of(model, strategy))
    demands = required(analysis.model, draws, today)
    # More room under a requirement is no gain, unless today's policy breaks one.
    counted = own if all(demand.met_today for demand in demands) else slice(None)
    gains = (
        one[:, counted].clip(-FAR, FAR) @ np.array(weights[counted])
        for one in (saving.plain, saving.cautious)
    )
    return Recommendation(
        strategy=strategy,
        groups=groups_of(model, per_cent),
        rules=rules_of(model, per_cent),
        evaluation=evaluation,
        value=draws.range[own],
        today=today[own],
        saving=saving.range[own],
        beats_today=all(ends(gain)[0] > 0 for gain in gains),
        chance=chance_of_meeting(model, draws, floors) if asked else None,
        meets=held(evaluation, ask, None).meets if asked else None,
        thin=thin_moves(model, action_frequencies(model, strategy)[1]),
        needs=needs(model, chances, np.array(weights)),
        weights=weights,
        required=demands,
    ).about(analysis.model)


def units(analysis: Analysis) -> Vector:
    """How uncertain each objective is today. One that is certain or infinite gets a share of its scale."""
    drawn = np.nan_to_num(analysis.model.derived(Draws.of).plain, posinf=0, neginf=0)
    pairs = zip(drawn.std(axis=0).tolist(), analysis.scale, strict=True)
    return tuple(
        Fraction(f"{own if own > scale / 10**6 else float(scale / 1000):.2g}") for own, scale in pairs
    )


def cautious_analysis(model: Model, per_cent: IntArray, weights: FloatArray, moves: IntArray) -> Analysis:
    log = model.derived(Log.plain)
    cautious = log.cautious(log.counts.of_actions(per_cent / 100), weights)
    return Analysis(cautious.as_model(moves), "iterative", limited=False)


def _cautious_optimum(analysis: Analysis, ask: Ask) -> tuple[IntArray, FloatArray, bool]:
    model, unit = analysis.model, units(analysis)
    log, floors = model.derived(Log.plain), floors_of(model, ask)
    try:
        point, weights = _on_the_curve(analysis, ask, unit)
        plain = policy_at(analysis, point)[0]
        cautious = cautious_analysis(model, plain, weights, np.arange(model.n_actions))
        reachable, moved_ask = meeting(model, np.array(point, dtype=float), floors), ask
        for _ in range(CORRECTIONS + 1):
            point, own_weights = _on_the_curve(cautious, moved_ask, unit)
            per_cent, drops_memory = policy_at(cautious, point)
            values = log.values(log.counts.of_actions(per_cent / 100))[0]
            if not reachable or meeting(model, values, floors):
                break
            moved_ask = _shifted(ask, np.array(point, dtype=float) - values)
    except (InfiniteTotalError, NoStrategyError) as error:
        raise NoRangeError(f"The log supports no cautious recommendation. {error}") from None
    return per_cent, own_weights, drops_memory


def _shifted(ask: Ask, by: FloatArray) -> Ask:
    """Caution costs some objectives more than others, which must not tilt the trade-off."""
    shift = [Fraction(own) for own in np.nan_to_num(by, posinf=0, neginf=0).tolist()]
    if isinstance(ask, Thresholds):
        pairs = zip(ask.values, shift, strict=True)
        return replace(ask, values=tuple(None if value is None else value + own for value, own in pairs))
    return Expectation(tuple(value + own for value, own in zip(ask.aim, shift, strict=True)))


def _on_the_curve(analysis: Analysis, ask: Ask, unit: Vector) -> tuple[Vector, FloatArray]:
    """The point with the widest margin over what is asked, and the weights for which it is best."""
    aim, refinement = (
        analysis.normalisation.vector(settled(analysis, ask).aim),
        analysis.preprocessed.refinement,
    )
    refinement.shoot(aim, unit, lambda interval: interval.high - interval.low <= 0.01)
    facet = first_hit(refinement.under.facets, aim, unit)[1]
    assert facet
    # A little weight on each objective, so that none is thrown away.
    weights = np.array(normalised(facet, unit)[0], dtype=float) + 1e-3 / np.array(unit, dtype=float)
    # Where the margin is widest beside the curve's end, the mixture beats that point in the other objectives.
    mixture = refinement.under.mixture(aim, unit)
    point = (Fraction(0),) * len(aim)
    for index, share in mixture.items():
        point = moved(point, refinement.under.points[index], share)
    return analysis.normalisation.vector(point), weights
