"""How sure an answer is, in words. Figures that are estimates get three digits."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from mdpviz.report.wording.measures import quantity
from mdpviz.report.wording.quantities import counted, decimal, listed, percent, some_of, with_unit
from mdpviz.report.wording.rounding import DOWN, NEAREST, UP
from mdpviz.report.wording.rules import sentences
from solver.model import Objective
from solver.model.evidence import Evidence
from solver.model.named import Table, presented
from solver.numbers import quoted

if TYPE_CHECKING:
    from mdpviz.analysis.uncertainty.constants import Spread
    from mdpviz.analysis.uncertainty.estimates import Range, Seen
    from mdpviz.analysis.uncertainty.recommendation import Recommendation

DIGITS, MOST_STATES_NAMED, MOST_MOVES_LISTED = 3, 30, 200
MOST_LETTERS_OF_STATES = 80
ASSUMED = (
    "This assumes that the logged state is all that the next step and the choice of action depended on, "
    "and that the future will be like the log."
)
METHOD = (
    "The ranges come from giving the log's rows random weights, many times over. Their bad end also supposes "
    "that each action went as badly, once more in each state, as it ever did anywhere. The recommendation is "
    "the best strategy under that supposition."
)
AT_FACE_VALUE = "That takes the log's counts at face value."
DROPS_MEMORY = "A strategy that remembers the past or counts steps could do better than these rules."


def figure(value: float, side: int = NEAREST) -> str:
    return decimal(value, DIGITS, side) if math.isfinite(value) else "−∞" if value < 0 else "∞"


def _between(low: float, high: float) -> str:
    return f"{figure(low, DOWN)} to {figure(high, UP)}"


def _ranged(found: "Range", index: int, objective: Objective) -> str:
    text = with_unit(figure(found.expectation[index]), objective)
    return f"{text} (95%: {_between(found.low[index], found.high[index])})"


def ranged(found: "Range", objectives: Sequence[Objective]) -> str:
    """ "cost 71.1 (95%: 62 to 88.3)"."""
    return listed(f"{quantity(o)} {_ranged(found, index, o)}" for index, o in enumerate(objectives))


def saving(found: "Recommendation") -> str:
    """ "Against today's policy it saves 90 in cost per step (95%: 73 to 105)."."""
    parts = []
    for index, objective in enumerate(found.objectives):
        gain, low, high = (row[index] for row in vars(found.saving).values())
        verbs = ("saves", "adds") if objective.sense == "min" else ("gains", "loses")
        span = _between(low, high) if gain >= 0 else _between(-high + 0.0, -low)
        amount = with_unit(figure(abs(gain)), objective)
        step = " per step" * (objective.measure.plain and not objective.unit)
        parts.append(f"{verbs[gain < 0]} {amount} in {quantity(objective)}{step} (95%: {span})")
    return listed(parts)


def move(seen: "Seen") -> str:
    return f"{quoted(seen.action)} in state {quoted(seen.state)}"


def rests_on(found: "Recommendation") -> str:
    if not found.thin:
        return ""
    rarest, more = found.thin[0], len(found.thin) - 1
    others = f", and on {counted(more, 'other rare move')}" * bool(more)
    return f"It rests on {move(rarest)}, which was seen {counted(rarest.seen, 'time')}{others}."


def _chance(share: float) -> str:
    return "over 99%" if share > 0.99 else "under 1%" if share < 0.01 else f"{share:.0%}"


def _chances(least: float, most: float) -> str:
    low, high = _chance(least), _chance(most)
    if low == high:
        return low
    if least < 0.01:
        return f"at most {high}" if most < 0.1 else f"anywhere from {low} to {high}"
    if most > 0.99:
        return f"at least {low}"
    return f"between {low} and {high}"


def target_chance(found: "Recommendation") -> str:
    if found.chance is None:
        return ""
    return f"The chance that it truly meets your target is {_chances(*found.chance)}."


def requirements(found: "Recommendation") -> str:
    return " ".join(
        f"The chance that it truly meets {quoted(own.requirement)} is {_chances(*own.chance)}: it gets "
        f"{figure(own.value.expectation[0])} (95%: {_between(own.value.low[0], own.value.high[0])}), "
        f"and today's policy {figure(own.today.expectation[0])}{', which breaks it' * (not own.met_today)}."
        for own in found.required
    )


def caveats(found: "Recommendation") -> str:
    """What follows the headline."""
    return " ".join(filter(None, (rests_on(found), target_chance(found), requirements(found))))


def headline(found: "Recommendation") -> str:
    if found.beats_today:
        subject = "the recommendation" if found.cautious else "this strategy"
        return f"Against today's policy, {subject} {saving(found)}."
    return (
        "The log does not show a sure gain over today's policy. "
        f"This candidate, which is worth a trial and no more, {saving(found)}."
    )


def lead(found: "Recommendation") -> str:
    return f"{headline(found)} {caveats(found)}".strip()


def rules(found: "Recommendation") -> list[str]:
    """By the states' names or, where those are many and this is shorter, by conditions."""
    named = sum(len(state) + 2 for group in found.groups for state in group.states)
    if found.rules and named > max(MOST_LETTERS_OF_STATES, sum(len(rule.when) for rule in found.rules)):
        return sentences(found.rules)
    lines = []
    for group in found.groups:
        mixed, count = len(group.play) > 1, len(group.states)
        play = listed((f"{name} ({percent(p)})" if mixed else name for name, p in group.play), "or")
        states = some_of(group.states[:MOST_STATES_NAMED], count)
        where = "every state" if len(found.groups) == 1 else f"state{'s' * (count > 1)} {states}"
        lines.append(f"In {where}, play {play}.")
    return lines


def advice(found: "Recommendation") -> str:
    if found.beats_today:
        return "What to do"
    keep = all(own.met_today for own in found.required)
    return "Keep today's policy. " * keep + "This is worth a trial"


def title(found: "Recommendation") -> str:
    return "Recommended" if found.beats_today and found.cautious else "Candidate"


def whose(recommended: bool, short: bool = False) -> str:
    """For what shows one strategy of a log's model. It is `short` if it gets less than the optimum."""
    if recommended:
        less = " For safety they give up some of the verdict's optimum, which is drawn as the target."
        return "This is about the cautious rules that are given above the verdict." + less * short
    return (
        "This strategy takes the log's counts at face value, and may differ from the cautious recommendation."
    )


def no_range(why: object) -> str:
    return f"The model is an estimate from a log, and this answer has no range. {why}"


def comparison(found: "Recommendation") -> tuple[list[str], list[list[str]]]:
    header = ["", "Today", title(found), "Better by"]
    ranges = found.today, found.value, found.saving
    return header, [
        [quantity(o), *(_ranged(own, index, o) for own in ranges)] for index, o in enumerate(found.objectives)
    ]


def needs(found: "Recommendation") -> list[str]:
    from mdpviz.analysis.uncertainty.estimates import MORE_STEPS

    return [
        f"{MORE_STEPS} more steps of {move(need.move)}, seen {counted(need.move.seen, 'time')} so far, "
        f"would narrow the range by about {need.narrowing:.0%}."
        for need in found.needs
    ] or [f"No single move would narrow the range much with {MORE_STEPS} more steps."]


def rows_used(evidence: Evidence) -> str:
    unit = "counted step" if evidence.tallied else "row"
    causes = "; ".join(f"{count:,} {cause}" for cause, count in evidence.left_out.items())
    return " ".join(
        [
            f"The model rests on {evidence.used:,} of {counted(evidence.rows, unit)}.",
            *[f"Left out: {causes}."] * bool(causes),
            *["Counts do not show how rewards vary, so the ranges leave that out."] * evidence.tallied,
        ]
    )


def seen_table(evidence: Evidence) -> tuple[list[str], list[list[str]]]:
    """Today's policy, with how often each action was seen in each state."""
    kept = {outcome[:2] for outcome, own in zip(evidence.outcomes, evidence.kept, strict=True) if own}
    seen = evidence.seen
    states = sorted(seen, key=lambda name: (len(name), name)) if all(map(str.isdecimal, seen)) else seen
    return ["State", "Action", "Seen", "Share today"], [
        [
            state,
            action,
            f"{count:,}" + " (left out)" * ((state, action) not in kept),
            f"{decimal(100 * count / sum(seen[state].values()), DIGITS)}%",
        ]
        for state in states
        for action, count in seen[state].items()
    ]


def spread(found: "Spread", objectives: Sequence[Objective]) -> list[str]:
    """The first is the answer."""
    unplayable = f"In {found.unplayable} it cannot be evaluated, which counts as a miss. {found.problem}"
    lines = [
        f"The present strategy meets your target with a chance of about {found.meets / found.draws:.0%}: "
        f"in {found.meets} of {found.draws} draws.",
        f"It gets {ranged(found.value, objectives)}." if found.value else "",
        unplayable if found.unplayable else "",
        f"A strategy that is chosen once the constants are known meets it in {found.achievable}.",
    ]
    return [*filter(None, lines)]


def register() -> None:
    """A recommendation prints as its sentence and its rules."""
    from mdpviz.analysis.uncertainty.recommendation import Recommendation

    def shown(found: Recommendation) -> tuple[str, Table]:
        return " ".join([lead(found), *rules(found)]), comparison(found)

    presented.register(Recommendation, shown)
