"""The ways in which a model's rewards and labels can be measured, and choices of them that go together."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from solver.arrays import BoolArray
from solver.graph import end_components, reachable_states
from solver.measures import vanishing_averages
from solver.measures import why_no_satisfaction as why_no_satisfaction
from solver.model import Model, Objective
from solver.model.measure import Measure, Offering, registered
from solver.model.outcomes import outcomes_of

# Its text says "average", whatever the model's own measure is.
AVERAGE, TOTAL = Measure(overrides=True), Measure("total")
_TIMES = re.compile("time|clock|duration|second|minute|hour|day|week|month|year", re.IGNORECASE)


@dataclass(frozen=True)
class _Facts:
    """About each reward, from the graph alone."""

    vanishing: tuple[str, ...]
    clocks: tuple[str, ...]
    summable: frozenset[tuple[str, str]]
    """With a sense in which its total may be finite: no cycle gains, and some cycle is free."""
    usual_amounts: Mapping[str, Fraction]
    """Of those that can have a budget: the mean over the actions, to one digit."""


def _facts(model: Model) -> _Facts:
    return model.derived(_find_facts)


def _find_facts(model: Model) -> _Facts:
    reachable = reachable_states(model)[model.state_of_action]
    recurs = end_components(model, reachable).of_action >= 0

    def can_rest(idle: BoolArray) -> bool:
        return bool(idle[recurs].all() or end_components(model, recurs & idle).count)

    clocks, summable = list(model.clocks), set()
    for objective, column in zip(model.objectives, model.rewards.T, strict=True):
        if can_rest(column == 0):
            senses = {"max": column <= 0, "min": column >= 0}
            summable |= {(objective.source, sense) for sense, safe in senses.items() if safe[recurs].all()}
        elif (column >= 0).all():
            clocks.append(objective.source)
    return _Facts(
        tuple(model.objectives[index].source for index in vanishing_averages(model)),
        tuple(dict.fromkeys(clocks)),
        frozenset(summable),
        {
            objective.source: Fraction(f"{column.mean():.0e}")
            for objective, column in zip(model.objectives, outcomes_of(model, False).rewards.T, strict=True)
            if column.min() >= 0 and column.any()
        },
    )


def vanishing(model: Model) -> tuple[str, ...]:
    """The rewards whose average per step is 0 whatever one does."""
    return _facts(model).vanishing


def clocks_for(model: Model, objective: Objective) -> list[str]:
    """Those that are named like a time come first."""
    clocks = [name for name in _facts(model).clocks if name != objective.source]
    return sorted(clocks, key=lambda name: not _TIMES.search(name))


def ways_for(model: Model, objective: Objective) -> dict[str, Measure]:
    """The menu's entries that this model can use, each with a first setting. The present one is there too."""
    summable = (objective.source, objective.sense) in _facts(model).summable
    amount = _facts(model).usual_amounts.get(objective.source)
    offering = Offering(list(model.labels), clocks_for(model, objective), summable, amount)
    offered = [measure for own in registered() for measure in own.offered(objective, offering)]
    offered.sort(key=lambda measure: measure.menu_entry.rank)
    return {measure.menu_entry.key: measure for measure in (*offered, objective.measure)}


def measured(objective: Objective, measure: Measure) -> Objective:
    return Objective(objective.source, objective.sense, measure=replace(measure, source=""))


def telling(model: Model, objectives: Sequence[Objective]) -> list[Objective]:
    """With the total in place of each average that is 0 whatever one does."""
    lost = vanishing(model)
    return [measured(o, TOTAL) if o.measure.plain and o.source in lost else o for o in objectives]


def remeasured(
    model: Model,
    objectives: Sequence[Objective],
    index: int,
    measure: Measure,
    former: Sequence[Objective] = (),
) -> list[Objective]:
    """One objective changes, and the others follow where they must share its discount or its clock.

    One that no longer has to goes back to the latest of its `former` measures that it can have.
    """

    def released(other: Objective) -> Measure:
        earlier = (o.measure for o in former if o.source == other.source)
        free = (own for own in earlier if measure.binds(own) or not own.binds(measure))
        usual = measure if measure.is_average else telling(model, [measured(other, AVERAGE)])[0].measure
        own = next(free, usual)
        return measure if measure.binds(own) else own

    def following(other: Objective) -> Objective:
        if measure.binds(other.measure):
            # A step bound follows only if the two had the same one.
            apart = measure.discount and other.measure.within != objectives[index].measure.within
            return measured(other, replace(measure, within=other.measure.within) if apart else measure)
        return measured(other, released(other)) if other.measure.binds(measure) else other

    changed = [measured(o, measure) if i == index else following(o) for i, o in enumerate(objectives)]
    changed = [
        _directed(old, new, [*former, *model.objectives])
        for old, new in zip(objectives, changed, strict=True)
    ]
    return list({(o.source, o.measure): o for o in changed}.values())


def _directed(old: Objective, new: Objective, earlier: Sequence[Objective]) -> Objective:
    """Less of a cost is better, but more of the chance of keeping its budget."""
    if new.measure.usual_sense == old.measure.usual_sense:
        return new
    senses = (o.sense for o in earlier if o.source == new.source and not o.measure.usual_sense)
    return replace(new, sense=new.measure.usual_sense or next(senses, new.sense))


def joined(
    model: Model, objectives: Sequence[Objective], name: str, former: Sequence[Objective] = ()
) -> list[Objective]:
    """With one more reward or label, measured as it last was, or else so as to go with the others."""
    (usual,) = telling(model, model.select([name]).objectives)
    fitting = (
        o
        for o in former
        if o.source == name and not any(o.measure.conflict(o, other) for other in objectives)
    )
    new = next(fitting, usual)
    for other in objectives:
        if other.measure.binds(new.measure):
            new = measured(new, other.measure if not other.measure.plain else AVERAGE)
    return [*objectives, new]
