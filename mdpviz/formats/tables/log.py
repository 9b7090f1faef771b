"""The maximum-likelihood model of a log: probabilities are ratios of counts, and rewards are as logged."""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from mdpviz.formats.building.measures import with_measures
from mdpviz.formats.building.names import numbered_apart
from mdpviz.formats.building.transitions import Transition, actions_from_transitions
from mdpviz.formats.reading import Findings, Reading
from mdpviz.formats.tables.cells import Row
from mdpviz.formats.tables.header import Header, header_with
from mdpviz.formats.tables.layout import Layout
from mdpviz.formats.tables.log_cells import LogCells
from mdpviz.formats.tables.log_outcomes import Key, Kinds, counted_outcomes, rewards_of
from mdpviz.formats.tables.log_steps import Steps
from mdpviz.formats.tables.reward_tables import Outcome, SideTable, with_side_rewards
from mdpviz.formats.tables.spool import Spool
from solver.arrays import BoolArray, IntArray
from solver.errors import InputError
from solver.model import Model
from solver.model.building import ADDED_LOOP, Action, build_model
from solver.model.evidence import Evidence
from solver.model.validation import check_reward_count, exact_sum
from solver.numbers import quoted

FEWEST = 5
DEAD_END = "that enter a state which the log never leaves"
RARE = "of actions that were seen too seldom"
POOLED = (
    "Some outcomes were logged with many different rewards, so close ones count as their mean. "
    "Expectations are not changed by that, but simulated runs vary a little less than real ones."
)


def read_log(layout: Layout, rows: Iterable[tuple[int, Row]], sides: Sequence[SideTable]) -> Reading:
    taken = layout.ignored.union(*layout.roles.values())
    header = header_with(layout.titles, (), {}, taken)
    places = [f"The column {quoted(layout.title(at))}" for at in header.objective_columns]
    with Spool() as store:
        cells = LogCells(layout, header.objective_columns, rows, store)
        steps = Steps(layout, cells, header.objective_columns, store)
        counted = _without_dead_ends(steps, counted_outcomes(steps), layout.warnings)
        if not counted:
            blank = [f" The column {quoted(layout.title(at))} is blank." for at in cells.blank_columns()]
            causes = _causes(steps.left_out) or "all"
            raise InputError(f"No step of the log can be used. Rows left out: {causes}.{''.join(blank)}")
        logged = rewards_of(steps, counted, places)
    layout.warnings += [POOLED] * logged.pooled
    layout.warnings += [
        *_spelled_apart(steps.states[:-1], "states"),
        *_spelled_apart(steps.actions, "actions"),
    ]
    outcomes = [
        (steps.states[state], steps.actions[action], steps.states[to]) for state, action, to in counted
    ]
    counts = np.array([*counted.values()], dtype=np.int64)
    header, fixed = with_side_rewards(header, sides, outcomes, [*map(layout.title, layout.roles["state"])])
    kinds = [[(n, [*paid, *more]) for n, paid in own] for own, more in zip(logged.kinds, fixed, strict=True)]
    fewest = int(layout.given.setting("fewest") or FEWEST)
    kept = _often_enough(outcomes, counts, fewest, layout.warnings)
    steps.left_out[RARE] += int(counts[~kept].sum())
    starts = _starts(steps, outcomes)
    means = np.array([*map(_mean, kinds)], dtype=float).reshape(len(outcomes), -1)
    # Rewards from other tables come last, and do not vary.
    width, more = len(places), means.shape[1] - len(places)
    check_reward_count(len(outcomes), (width + more) ** 2)
    evidence = Evidence(
        tuple(outcomes),
        counts,
        kept,
        tuple(objective.name for objective in header.objectives),
        means,
        np.hstack([logged.least, means[:, width:]]),
        np.hstack([logged.most, means[:, width:]]),
        np.pad(logged.scatter, ((0, 0), (0, more), (0, more))),
        starts=starts,
        rows=steps.rows,
        left_out=dict(+steps.left_out),
        fewest=fewest,
        tallied="count" in layout.roles,
        start=numbered_apart([*steps.states, "start"])[-1] if len(starts) > 1 else "",
        end=steps.states[-1] if any(outcome[2] == steps.states[-1] for outcome in outcomes) else "",
    )
    skipped = [f"Row {number} was skipped, as a note." for number in cells.notes[:5]]
    notes = [*_summary(layout, evidence), *layout.warnings, *header.warnings, *skipped]
    model = with_measures(_model(evidence, kinds, header, notes), header.measures)
    # Unlike a warning, this stands above the answer and is saved with the model.
    steps_used = f"{evidence.used:,} logged step{'s' * (evidence.used != 1)}"
    model = replace(model, description=f"An estimate from {steps_used}.", evidence=evidence)
    return Reading(model, Findings(header.undirected, tuple(layout.doubts), evidence))


def _without_dead_ends(steps: Steps, counted: dict[Key, int], notes: list[str]) -> dict[Key, int]:
    """A free loop in such a state would be what every minimiser heads for."""
    ways_out, entered_from = Counter[int](), defaultdict(list)
    for source, _, target in counted:
        ways_out[source] += 1
        entered_from[target].append(source)
    dead = [state for state in entered_from if not ways_out[state] and state != len(steps.states) - 1]
    for state in dead:
        for source in entered_from.get(state, ()):
            ways_out[source] -= 1
            if not ways_out[source]:
                dead.append(source)
    if ends := set(dead):
        steps.left_out[DEAD_END] += sum(count for key, count in counted.items() if key[2] in ends)
        names = ", ".join(quoted(steps.states[state]) for state in dead[:5]) + ", …" * (len(dead) > 5)
        notes.append(
            f"The log does not show what follows {names}, so the model never goes there. "
            "If runs end there, mark their last rows in a column done."
        )
    return {key: count for key, count in counted.items() if key[2] not in ends}


def _spelled_apart(names: Sequence[str], what: str) -> list[str]:
    """In a log that people type, "Run" and "run." are most likely one thing."""
    first: dict[str, str] = {}
    for name in names:
        key = " ".join(unicodedata.normalize("NFKC", name).casefold().rstrip(".").split())
        if first.setdefault(key, name) != name:
            both = f"{quoted(first[key])} and {quoted(name)}"
            return [f"{both} count as two {what}. If they are one, spell them alike."]
    return []


def _mean(kinds: Kinds) -> list[Fraction]:
    if len(kinds) == 1:
        return kinds[0][1]
    sums = zip(*([count * reward for reward in paid] for count, paid in kinds), strict=True)
    return [exact_sum(own, "The log") / sum(count for count, _ in kinds) for own in sums]


def _often_enough(outcomes: Sequence[Outcome], counts: IntArray, fewest: int, notes: list[str]) -> BoolArray:
    seen, commonest = Counter[tuple[str, str]](), Counter[str]()
    for (state, action, _), count in zip(outcomes, counts.tolist(), strict=True):
        seen[state, action] += count
        commonest[state] = max(commonest[state], seen[state, action])
    rare = {pair: count for pair, count in seen.items() if count < min(fewest, commonest[pair[0]])}
    if rare:
        some = [
            f"{quoted(action)} in state {quoted(state)} ({n})" for (state, action), n in [*rare.items()][:3]
        ]
        more = f" and {len(rare) - 3:,} more" * (len(rare) > 3)
        notes.append(
            f"Actions seen fewer than {fewest} times were left out: {', '.join(some)}{more}. "
            "fewest=1 in the columns keeps them."
        )
    return np.array([outcome[:2] not in rare for outcome in outcomes])


def _starts(steps: Steps, outcomes: Sequence[Outcome]) -> dict[str, int]:
    known = {state for state, _, _ in outcomes}
    firsts = {steps.states[state]: runs for state, runs in steps.starts.items() if state >= 0}
    return {state: runs for state, runs in firsts.items() if state in known} or {outcomes[0][0]: 1}


def _model(evidence: Evidence, kinds: list[Kinds], header: Header, notes: list[str]) -> Model:
    seen = evidence.seen
    transitions = (
        Transition("The log", state, action, target, Fraction(count, seen[state][action]), paid)
        for (state, action, target), own, kept in zip(evidence.outcomes, kinds, evidence.kept, strict=True)
        if kept
        for count, paid in own
    )
    actions = actions_from_transitions(transitions, header.objectives)
    start, end, runs = evidence.start, evidence.end, sum(evidence.starts.values())
    if end:
        actions.append(Action(end, ADDED_LOOP, {end: 1}))
    if start:
        actions.append(
            Action(start, "begin", {state: Fraction(n, runs) for state, n in evidence.starts.items()})
        )
    states = sorted(seen, key=int) if all(s.isdecimal() and len(s) < 19 for s in seen) else seen
    labels = {"done": [end]} if end else {}
    initial = start or next(iter(evidence.starts))
    return build_model(initial, header.objectives, actions, states=states, labels=labels, warnings=notes)


def _causes(left_out: dict[str, int]) -> str:
    return "; ".join(f"{count:,} {cause}" for cause, count in left_out.items())


def _summary(layout: Layout, evidence: Evidence) -> list[str]:
    unit = "counted step" if evidence.tallied else "row"
    found = [
        f"{quoted(layout.title(layout.roles[role][0]))} as the {role}"
        for role in ("id", "time", "count")
        if role in layout.roles and role not in layout.given.roles
    ]
    notes = [
        f"The model is an estimate from {evidence.used:,} {unit}{'s' * (evidence.used != 1)} of a log, "
        "and its answers are no surer than that." + f" It took {' and '.join(found)}." * bool(found)
    ]
    if evidence.left_out:
        notes.append(f"Left out of {evidence.rows:,} {unit}s: {_causes(dict(evidence.left_out))}.")
    if evidence.start:
        notes.append(
            f"The runs begin in {len(evidence.starts):,} different states, so an added first step draws one. "
            "It pays nothing, but a discount or a limit on steps counts it. An initial state avoids that."
        )
    return notes
