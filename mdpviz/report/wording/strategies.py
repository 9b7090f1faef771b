"""A strategy in sentences, as a table, and as an automaton over its memory."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import compress, pairwise

import numpy as np

from mdpviz.report.wording.quantities import listed, percent, some_of
from solver.automata.words import HEADING
from solver.model import Model
from solver.strategies.strategy import ANY, Kind, Strategy
from solver.strategies.visits import Visit

KIND_NAMES: dict[Kind, str] = {
    "rules": "A few rules",
    "pure": "Pure and memoryless",
    "memoryless": "Memoryless",
    "two-memory": "Two-memory, stochastic update",
    "deterministic-update": "Finite memory, deterministic update",
    "three-memory": "Three-memory",
    "finite-memory": "Finite memory",
    "infinite-memory": "Infinite memory",
}
_IDEAS: dict[Kind, str] = {
    "memoryless": "It needs no memory: in each state it draws an action with fixed chances.",
    "two-memory": "It travels with memory m1, and at a random moment settles for good into m2.",
    "deterministic-update": (
        "It mixes pure policies π, and remembers which of them agree with its actions so far."
    ),
    "three-memory": "It travels, then settles for good as a guaranteed run or as a free one.",
    "finite-memory": "It travels, then settles, and remembers the goals reached or the steps taken.",
    "infinite-memory": (
        "It travels, then plays its phases in turn, longer in every round, so switching stops mattering."
    ),
}
MOST_CONDITIONS, MOST_CHANGES = 3, 4


@dataclass(frozen=True)
class MoveRow:
    state: str
    memory: str
    action: str
    probability: Fraction | float
    step: int


@dataclass(frozen=True)
class Automaton:
    memory: tuple[str, ...]
    initial: dict[str, str]
    edges: list[tuple[str, str, str]]


def title(strategy: Strategy) -> str:
    if strategy.timetable:
        return "Depends on the step"
    if strategy.kind == "memoryless":
        return KIND_NAMES["pure"] if strategy.pure else "Memoryless, randomised"
    return KIND_NAMES[strategy.kind]


def idea(strategy: Strategy) -> str:
    if strategy.pure:
        return "It needs neither memory nor chance: each state has one action."
    if timetable := strategy.timetable:
        coin = "A coin at the start picks one of its plans. " * bool(np.count_nonzero(strategy.initial) > 1)
        seen = ", and on what the run has done" * bool(len(strategy.updates.memory))
        return (
            f"{coin}What a state plays depends on the step, counted from 0{seen}. A move holds "
            f"until its state gets another, and the last change is at step {timetable.last_change:,}."
        )
    if any(HEADING in name for name in strategy.memory):
        return "It remembers which places it has been to, and which one it is heading for."
    return _IDEAS[strategy.kind if len(strategy.memory) > 1 else "memoryless"]


def visit_sentences(visits: Iterable[Visit]) -> list[str]:
    """How often each visit happens that a formula needs."""
    lines = []
    for visit in visits:
        steps = visit.steps_between
        count = f"{steps:.3g}" if steps < 100 or steps >= 1e9 else f"{steps:,.0f}"
        often = "at every step" if count == "1" else f"once in {count} steps on average"
        runs = "it visits" if visit.chance == 1 else f"{percent(visit.chance)} of the runs visit"
        lines.append(f"For {visit.formula}, {runs} {visit.place} {often}.")
    return lines


def _modes(strategy: Strategy) -> tuple[str, ...]:
    """The memory, without the step."""
    return strategy.timetable.modes if strategy.timetable else strategy.memory


def _move_rows(model: Model, strategy: Strategy, most: int) -> list[MoveRow]:
    moves, timetable = strategy.moves, strategy.timetable
    mode, since = moves.memory, np.zeros(len(moves.memory), dtype=int)
    if timetable:
        mode, since = timetable.mode[moves.memory], timetable.since[moves.memory]
    return [
        MoveRow(
            model.state_names[int(model.state_of_action[moves.action[row]])],
            _modes(strategy)[mode[row]],
            model.action_names[int(moves.action[row])],
            moves.probability[row],
            int(since[row]),
        )
        for row in np.lexsort((moves.action, since, model.state_of_action[moves.action], mode))[:most]
    ]


def table(model: Model, strategy: Strategy, most: int) -> tuple[list[str], list[list[str]]]:
    """A header and the first rows. There is a column for the memory and the step only if they matter."""
    rows = [
        [row.memory, row.state, f"{row.step:,}", row.action, percent(row.probability)]
        for row in _move_rows(model, strategy, most)
    ]
    shown = [len(_modes(strategy)) > 1, True, bool(strategy.timetable), True, True]
    header = ["Memory", "State", "From step", "Action", "Chance"]
    return [*compress(header, shown)], [[*compress(row, shown)] for row in rows]


def sentences(model: Model, strategy: Strategy, most: int) -> list[str]:
    """The first `most` rules of each sort."""
    remembers, lines = len(modes := _modes(strategy)) > 1, []
    if remembers:
        starts = [(name, p) for name, p in zip(modes, strategy.initial[: len(modes)], strict=True) if p]
        lines.append(f"Start with memory {_choice(starts)}.")
    grouped: dict[tuple[str, str], dict[int, list[tuple[str, Fraction | float]]]] = {}
    for row in _move_rows(model, strategy, 10 * most):
        by_step = grouped.setdefault((row.memory, row.state), {})
        by_step.setdefault(row.step, []).append((row.action, row.probability))
    for (memory, state), by_step in list(grouped.items())[:most]:
        plays = [f"{f'from step {step:,} ' * bool(step)}{_choice(own)}" for step, own in by_step.items()]
        shown = ", ".join(plays[:MOST_CHANGES]) + ", and so on" * (len(plays) > MOST_CHANGES)
        lines.append(f"In {state}{f', with memory {memory}' if remembers else ''}: play {shown}.")
    for before, condition, after, chance in _changes(model, strategy, most):
        odds = "" if chance == 1 else f" with a chance of {percent(chance)}"
        lines.append(f"With memory {before}, {condition}: switch to {after}{odds}.")
    for states, shares in _schedules(model, strategy, most):
        phases = listed(f"{name} for {percent(share)}" for name, share in shares)
        lines.append(f"Once in {states}: round n lasts about n steps, and plays {phases} of them.")
    if len(grouped) > most or len(strategy.moves.action) > 10 * most:
        lines.append("The saved file has the rest.")
    return lines


def _choice(options: list[tuple[str, Fraction | float]]) -> str:
    return (
        options[0][0]
        if len(options) == 1
        else listed((f"{name} ({percent(p)})" for name, p in options), "or")
    )


def _changes(model: Model, strategy: Strategy, most: int) -> Iterator[tuple[str, str, str, Fraction | float]]:
    updates = strategy.updates
    for row in np.flatnonzero(updates.to != updates.memory)[:most]:
        action, enter, parts = int(updates.action[row]), int(updates.enter[row]), []
        if action != ANY:
            parts.append(
                f"after {model.action_names[action]} in {model.state_names[model.state_of_action[action]]}"
            )
        if enter != ANY:
            parts.append(f"on entering {model.state_names[enter]}")
        if updates.paid is not None and updates.paid[row]:
            parts.append(f"having paid {listed(f'{name} {float(own):g}' for name, own in updates.paid[row])}")
        names = _modes(strategy)
        yield names[updates.memory[row]], ", ".join(parts), names[updates.to[row]], updates.probability[row]


def _schedules(
    model: Model, strategy: Strategy, most: int
) -> Iterator[tuple[str, list[tuple[str, Fraction]]]]:
    rounds = strategy.rounds
    for index, shares in enumerate(rounds.shares[:most] if rounds else ()):
        assert rounds
        states = np.flatnonzero(rounds.schedule_of_state == index)
        names = [model.state_names[int(state)] for state in states[:MOST_CONDITIONS]]
        yield (
            some_of(names, len(states), "or"),
            [(n, share) for n, share in zip(strategy.memory[1:], shares, strict=True) if share],
        )


def automaton(model: Model, strategy: Strategy) -> Automaton:
    labels: dict[tuple[str, str], list[str]] = {}
    timetable, names = strategy.timetable, strategy.memory
    if timetable and not len(strategy.updates.memory):
        order = np.lexsort((timetable.since, timetable.mode)).tolist()
        for before, after in pairwise(order):
            if timetable.since[after]:
                labels[names[before], names[after]] = [f"at step {timetable.since[after]:,}"]
    elif timetable:
        names = timetable.modes
    for old, condition, new, chance in _changes(model, strategy, 1000):
        labels.setdefault((old, new), []).append(
            condition if chance == 1 else f"{condition} ({percent(float(chance))})"
        )
    for states, shares in _schedules(model, strategy, 1000):
        labels.setdefault((strategy.memory[0], shares[0][0]), []).append(f"on entering {states}")
        for (name, share), (following, _) in zip(shares, shares[1:] + shares[:1], strict=True):
            labels.setdefault((name, following), []).append(f"after ⌈{float(share):.3g}·n⌉ steps")
    edges = [
        (*pair, "; ".join(own[:MOST_CONDITIONS]) + "; …" * (len(own) > MOST_CONDITIONS))
        for pair, own in labels.items()
    ]
    initial = {
        name: percent(float(p)) for name, p in zip(names, strategy.initial[: len(names)], strict=True) if p
    }
    return Automaton(names, initial, edges)
