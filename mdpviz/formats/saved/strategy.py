"""The strategy file (JSON). It speaks in the model's names, so it is read against a model.

Version 2 adds the kind "finite-memory", version 3 an update's "paid", and version 4 a move's "from_step".
A file gets the lowest it can.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any, cast

import numpy as np

from mdpviz.formats.saved.json_document import (
    check_format,
    dump_json,
    expect_choice,
    expect_list,
    expect_name,
    expect_number,
    expect_object,
    json_number,
    parse_json,
    require_keys,
    unknown_keys,
)
from solver import limits
from solver.arrays import IntArray
from solver.errors import InputError
from solver.measures.parts import MOST_STEPS
from solver.model import Model
from solver.model.validation import RESCALED_WITHIN
from solver.numbers import quoted
from solver.strategies.arena import Arena
from solver.strategies.numbering import numbering
from solver.strategies.product import Product
from solver.strategies.strategy import ANY, KINDS, Kind, Moves, Payment, Rounds, Strategy, Updates
from solver.strategies.timetable import timed

FORMAT, VERSION = "mdpviz-strategy", 4
ONLY_MEMORY = "m1"
_MOST_MEMORY = {"memoryless": 1, "two-memory": 2, "three-memory": 3}
_KEYS = ("format", "version", "kind", "initial_memory", "moves", "updates", "schedules")


def write_strategy(model: Model, strategy: Strategy) -> bytes:
    return dump_json(strategy_to_document(model, strategy))


def read_strategy(model: Model, data: bytes) -> Strategy:
    return strategy_from_document(model, parse_json(data)).about(model)


def strategy_to_document(model: Model, strategy: Strategy) -> dict[str, Any]:
    memory, states, actions = strategy.memory, list(model.state_names), list(model.action_names)
    owner = model.state_of_action.tolist()
    elements = [(held, 0) for held in range(len(memory))]
    if timetable := strategy.timetable:
        memory, elements = (
            timetable.modes,
            list(zip(timetable.mode.tolist(), timetable.since.tolist(), strict=True)),
        )
    moves: dict[tuple[int, int, int], dict[str, Any]] = {}
    for held, action, chance in _rows(strategy.moves):
        moves.setdefault((owner[action], *elements[held]), {})[actions[action]] = json_number(chance)
    rules: dict[tuple[int, int, int, Payment | None], dict[str, Any]] = {}
    for held, action, enter, to, chance, paid in _rows(strategy.updates):
        rules.setdefault((held, action, enter, paid), {})[memory[to]] = json_number(chance)
    needs = {4: timetable, 3: any(key[-1] for key in rules), 2: strategy.kind == "finite-memory", 1: True}
    document = {
        "format": FORMAT,
        "version": max(version for version, needed in needs.items() if needed),
        "kind": strategy.kind,
        "initial_memory": _named(memory, strategy.initial[: len(memory)]),
        "moves": [
            {
                "state": states[state],
                "memory": memory[held],
                **({"from_step": step} if step else {}),
                "actions": moves[state, held, step],
            }
            for state, held, step in sorted(moves)
        ],
        "updates": [
            {
                "memory": memory[held],
                **({} if action == ANY else {"from": states[owner[action]], "action": actions[action]}),
                **({} if enter == ANY else {"enter": states[enter]}),
                **({"paid": {name: json_number(amount) for name, amount in paid}} if paid else {}),
                "to": to,
            }
            for (held, action, enter, paid), to in rules.items()
        ],
    }
    if rounds := strategy.rounds:
        document["schedules"] = [
            {
                "states": [states[state] for state in np.flatnonzero(rounds.schedule_of_state == index)],
                "shares": _named(memory[1:], shares),
            }
            for index, shares in enumerate(rounds.shares)
        ]
    return document


def _rows(table: Moves | Updates) -> Iterator[tuple]:
    unsaid = [None] * len(table.memory)
    return zip(*(unsaid if own is None else own.tolist() for own in vars(table).values()), strict=True)


def _named(names: tuple[str, ...], chances: np.ndarray) -> dict[str, Any]:
    return {name: json_number(chance) for name, chance in zip(names, chances.tolist(), strict=True) if chance}


def strategy_from_document(model: Model, document: Any) -> Strategy:
    members = expect_object(document, "The strategy")
    check_format(members, FORMAT, VERSION)
    _check_keys(members, ("kind", "moves"), _KEYS, "The strategy")
    kind = cast(Kind, expect_choice(members["kind"], KINDS, "'kind'"))
    if ("schedules" in members) != (kind == "infinite-memory"):
        raise InputError("'schedules' goes with the kind 'infinite-memory', and with no other.")
    reader = _Reader(model)
    start = reader.distribution(
        members.get("initial_memory", {ONLY_MEMORY: 1}), reader.memory, "'initial_memory'"
    )
    schedules = reader.schedules(expect_list(members.get("schedules", []), "'schedules'"))
    moves, since = reader.moves(expect_list(members["moves"], "'moves'"))
    updates = reader.updates(expect_list(members.get("updates", []), "'updates'"))
    memory = tuple(reader.memories)
    initial = np.array([start.get(index, Fraction(0)) for index in range(len(memory))], dtype=object)
    rounds = _rounds(model, schedules, len(memory)) if kind == "infinite-memory" else None
    strategy = timed(Strategy(kind, memory, initial, moves, updates, rounds, numbering(model)), since)
    _check_kind(strategy)
    (Arena if strategy.timetable else Product)(model, strategy).check()
    return strategy


def _check_keys(
    members: dict[str, Any], required: tuple[str, ...], known: tuple[str, ...], place: str
) -> None:
    require_keys(members, required, place)
    # A misspelt key would silently change what the strategy does.
    for problem in unknown_keys(members, known, place):
        raise InputError(problem.replace("was ignored", "cannot be read"))


def _check_kind(strategy: Strategy) -> None:
    kind, size = strategy.kind, len(strategy.memory)
    if strategy.timetable and kind not in ("deterministic-update", "finite-memory"):
        raise InputError("'from_step' goes with the kinds 'deterministic-update' and 'finite-memory'.")
    if size > _MOST_MEMORY.get(kind, size):
        raise InputError(f"A {kind} strategy cannot have {size} memory elements.")
    certain = (strategy.initial == 1).any() and (strategy.updates.probability == 1).all()
    if kind == "deterministic-update" and not certain:
        raise InputError("A deterministic-update strategy cannot choose its memory at random.")
    if kind == "infinite-memory" and (strategy.initial[0] != 1 or len(strategy.updates.memory)):
        raise InputError(
            "An infinite-memory strategy starts with one memory, and has schedules, not updates."
        )


def _rounds(model: Model, schedules: list[tuple[list[int], dict[int, Fraction]]], n_memory: int) -> Rounds:
    limits.TRANSITIONS.check(len(schedules) * n_memory, "The schedules have")
    schedule_of_state = np.full(model.n_states, -1)
    shares = np.zeros((len(schedules), n_memory - 1), dtype=object)
    for index, (states, own) in enumerate(schedules):
        for state in states:
            if schedule_of_state[state] >= 0:
                raise InputError(
                    f"Schedule {index + 1}: state {quoted(model.state_names[state])} is listed twice."
                )
            schedule_of_state[state] = index
        if 0 in own or not states:
            raise InputError(f"Schedule {index + 1} needs states, and phases other than the initial memory.")
        shares[index, np.array(list(own)) - 1] = list(own.values())
    return Rounds(schedule_of_state, shares)


class _Reader:
    """Turns names into numbers. Memory elements are numbered as they are met."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.memories: dict[str, int] = {}
        self._states = {name: index for index, name in enumerate(model.state_names)}

    def memory(self, name: Any, place: str) -> int:
        return self.memories.setdefault(expect_name(name, place), len(self.memories))

    def state(self, name: Any, place: str) -> int:
        name = expect_name(name, place)
        if name not in self._states:
            raise InputError(
                f"{place}: the model has no state {quoted(name)}. Is the strategy for another model?"
            )
        return self._states[name]

    def action_in(self, state: int) -> Callable[[Any, str], int]:
        own = {self.model.action_names[action]: action for action in self.model.actions_of(state)}

        def action(name: Any, place: str) -> int:
            if (name := expect_name(name, place)) not in own:
                raise InputError(
                    f"{place}: state {quoted(self.model.state_names[state])} has no action {quoted(name)}. "
                    "Is the strategy for another model?"
                )
            return own[name]

        return action

    def distribution(self, value: Any, number: Callable[[Any, str], int], place: str) -> dict[int, Fraction]:
        chances = {}
        for name, typed in expect_object(value, place).items():
            chance = expect_number(typed, f"{place}, {quoted(name)}")
            if chance < 0:
                raise InputError(f"{place}, {quoted(name)}: the probability {float(chance):g} is negative.")
            if chance:
                chances[number(name, place)] = chance
        total = sum(chances.values(), Fraction(0))
        if abs(total - 1) > RESCALED_WITHIN:
            raise InputError(f"{place}: the probabilities sum to {float(total):.10g}, not 1.")
        return chances if total == 1 else {key: chance / total for key, chance in chances.items()}

    def moves(self, entries: list[Any]) -> tuple[Moves, IntArray]:
        """With the step from which each holds."""
        found: dict[tuple[int, int, int], dict[int, Fraction]] = {}
        for index, entry in enumerate(entries):
            place, known = f"Move {index + 1}", ("state", "memory", "from_step", "actions")
            _check_keys(expect_object(entry, place), ("state", "actions"), known, place)
            state = self.state(entry["state"], place)
            key = self.memory(entry.get("memory", ONLY_MEMORY), place), state, _first_step(entry, place)
            if key in found:
                situation = "memory and step" if key[2] else "memory"
                raise InputError(
                    f"{place}: state {quoted(entry['state'])} already has a move for this {situation}."
                )
            found[key] = self.distribution(entry["actions"], self.action_in(state), place)
        rows = [
            (step, held, *choice) for (held, _, step), choices in found.items() for choice in choices.items()
        ]
        since, *columns = _columns(rows, 4)
        return Moves(*columns), since

    def updates(self, entries: list[Any]) -> Updates:
        found: dict[tuple[int, int, int, Payment | None], dict[int, Fraction]] = {}
        for index, entry in enumerate(entries):
            place, known = f"Update {index + 1}", ("memory", "from", "action", "enter", "paid", "to")
            _check_keys(expect_object(entry, place), ("memory", "to"), known, place)
            if ("from" in entry) != ("action" in entry) or not {"from", "enter"} & set(entry):
                raise InputError(f"{place}: it needs 'from' with 'action', or 'enter', or all three.")
            played = (
                self.action_in(self.state(entry["from"], place))(entry["action"], place)
                if "from" in entry
                else ANY
            )
            entered = self.state(entry["enter"], place) if "enter" in entry else ANY
            key = self.memory(entry["memory"], place), played, entered, _payment(entry, place)
            if key in found:
                raise InputError(f"{place}: an earlier update has the same condition.")
            found[key] = self.distribution(entry["to"], self.memory, place)
        rows = [(*key[:3], *to) for key, tos in found.items() for to in tos.items()]
        paid = [key[3] for key, tos in found.items() for _ in tos]
        if len({tuple(dict(own)) for own in paid if own}) > 1:
            raise InputError("Every 'paid' must name the same rewards.")
        memory, action, enter, to, chance = _columns(rows, 5)
        return Updates(memory, action, enter, to, chance, np.fromiter(paid, object) if any(paid) else None)

    def schedules(self, entries: list[Any]) -> list[tuple[list[int], dict[int, Fraction]]]:
        found = []
        for index, entry in enumerate(entries):
            place = f"Schedule {index + 1}"
            _check_keys(expect_object(entry, place), ("states", "shares"), ("states", "shares"), place)
            states = [self.state(name, place) for name in expect_list(entry["states"], place)]
            found.append((states, self.distribution(entry["shares"], self.memory, place)))
        return found


def _first_step(move: dict[str, Any], place: str) -> int:
    step = expect_number(move["from_step"], f"{place}, 'from_step'") if "from_step" in move else Fraction(0)
    if step.denominator != 1 or not 0 <= step <= MOST_STEPS:
        raise InputError(f"{place}: 'from_step' must be a whole number, from 0 to a billion.")
    return int(step)


def _payment(update: dict[str, Any], place: str) -> Payment | None:
    if "paid" not in update:
        return None
    amounts = expect_object(update["paid"], f"{place}, 'paid'")
    if not (amounts and {"from", "enter"} <= set(update)):
        raise InputError(
            f"{place}: 'paid' needs a reward's amount, and goes with 'from', 'action' and 'enter'."
        )
    return tuple((name, expect_number(amounts[name], f"{place}, {quoted(name)}")) for name in sorted(amounts))


def _columns(rows: list[tuple], width: int) -> list[np.ndarray]:
    return [np.array([row[i] for row in rows], dtype=object if i == width - 1 else int) for i in range(width)]
