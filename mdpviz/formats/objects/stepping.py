"""The table of a deterministic environment that has none, found by stepping a copy of it."""

import copy
import gc
import random
from collections.abc import Mapping
from types import FunctionType, ModuleType
from typing import Any, NamedTuple

import numpy as np

from mdpviz.formats.objects.naming import name_of
from solver.errors import InputError
from solver.numbers import quoted

MOST_STEPS, MOST_OBSERVED_NUMBERS = 500_000, 64
CHECKED_STEPS, CHECKED_STARTS = 5_000, 20
_GENERATORS = (np.random.Generator, np.random.BitGenerator, np.random.RandomState, random.Random)


class Step(NamedTuple):
    """An entry of Gymnasium's table P."""

    probability: int
    state: str
    reward: tuple[Any, ...]
    done: bool


Table = dict[str, dict[int, list[Step]]]


def stepped_table(environment: Any) -> Table:
    """The first state is the one that every episode starts in. A state is named by its observation."""
    space = getattr(environment, "action_space", None)
    if space is None or not hasattr(space, "n") or getattr(space, "shape", ()) != ():
        raise _refusal("its actions are not Discrete")
    first = int(getattr(space, "start", 0))
    actions = range(first, first + int(space.n))
    twin = _copy(environment)
    starts = {_state(twin.reset(seed=seed)[0]) for seed in range(CHECKED_STARTS)}
    if len(starts) > 1:
        raise _refusal("it starts at random")
    table = _search(twin, starts.pop(), actions)
    _check_by_walking(twin, table, actions)
    return table


def _copy(environment: Any) -> Any:
    """Field by field: copying an EzPickle environment builds a new one from its first arguments."""
    twin = object.__new__(type(environment))
    copies = {id(environment): twin}
    for key, value in vars(environment).items():
        try:
            vars(twin)[key] = copy.deepcopy(value, copies)
        except (TypeError, copy.Error) as error:
            # Fonts and windows are only for drawing, which the copy never does.
            if "pygame" not in str(error):
                raise _refusal(f"its {quoted(key)} cannot be copied") from None
            vars(twin)[key] = None
    if getattr(twin, "render_mode", None):
        twin.render_mode = None
    return twin


def _search(twin: Any, start: str, actions: range) -> Table:
    """Each state is reached anew from a reset, which costs no more than a copy and keeps none in memory."""
    table: Table = {}
    waiting: list[tuple[str, tuple[int, ...]]] = [(start, ())]
    seen, steps = {start}, 0
    generators = _generators(twin)
    twin.reset()
    renewed = _generators(twin).keys() != generators.keys()
    for state, path in waiting:
        if (steps := steps + len(actions) * (len(path) + 1)) > MOST_STEPS:
            raise _refusal(f"stepping it found {len(seen):,} states and no end")
        table[state] = {}
        for action in actions:
            twin.reset()
            generators = _generators(twin) if renewed else generators
            for earlier in path:
                twin.step(earlier)
            before = _dice(generators)
            step = _step(twin, action)
            if _dice(generators) != before:
                raise _refusal(f"action {action} in state {quoted(state)} is random")
            table[state][action] = [step]
            if not step.done and step.state not in seen:
                seen.add(step.state)
                waiting.append((step.state, (*path, action)))
    return table


def _generators(twin: Any) -> dict[int, Any]:
    """By their ids, the random generators that the environment reaches through its fields and its code.

    Only classes and functions of its own modules are searched, as the others would lead to all of Python.
    """
    own = {kind.__module__ for kind in type(twin).__mro__} - {"builtins", "typing", "abc"}
    waiting, seen = [twin, *type(twin).__mro__], {}
    while waiting:
        value = waiting.pop()
        if id(value) in seen or isinstance(value, ModuleType | str | int | float):
            continue
        seen[id(value)] = value
        if isinstance(value, FunctionType):
            waiting += [value.__closure__, value.__defaults__]
            if value.__module__ in own:
                waiting += map(value.__globals__.get, value.__code__.co_names)
        elif isinstance(value, type):
            waiting += vars(value).values() if value.__module__ in own else ()
        elif not isinstance(value, _GENERATORS):
            waiting += gc.get_referents(value)
    return {key: value for key, value in seen.items() if isinstance(value, _GENERATORS)}


def _dice(generators: dict[int, Any]) -> list[Any]:
    """Changes whenever a number is drawn, however unlikely the outcome that depends on it."""
    shared = [_frozen(np.random.get_state(legacy=False)), random.getstate()]
    return [*shared, *map(_state_of, generators.values())]


def _state_of(generator: Any) -> Any:
    if isinstance(generator, random.SystemRandom):
        raise _refusal("it draws from the system's randomness")
    if isinstance(generator, random.Random):
        return generator.getstate()
    if isinstance(generator, np.random.RandomState):
        return _frozen(generator.get_state(legacy=False))
    return _frozen(getattr(generator, "bit_generator", generator).state)


def _frozen(state: Any) -> Any:
    if isinstance(state, dict):
        return [_frozen(value) for value in state.values()]
    return state.tobytes() if isinstance(state, np.ndarray) else state


def _check_by_walking(twin: Any, table: Table, actions: range) -> None:
    """The search took one way to each state. Others end differently if the observation hides something."""
    state = None
    for action in random.Random(0).choices(actions, k=CHECKED_STEPS):
        state = state or _state(twin.reset()[0])
        step = _step(twin, action)
        if state not in table or [step] != table[state][action]:
            raise _refusal(f"the observation {quoted(state)} does not decide what action {action} does")
        state = None if step.done else step.state


def _step(twin: Any, action: int) -> Step:
    observation, reward, *flags, _ = twin.step(action)
    return Step(1, _state(observation), tuple(np.ravel(reward)), any(flags))


def _state(observation: Any) -> str:
    return name_of(_plain(observation))


def _plain(observation: Any) -> Any:
    if isinstance(observation, Mapping):
        return {key: _plain(value) for key, value in observation.items()}
    if isinstance(observation, tuple):
        return tuple(map(_plain, observation))
    array = np.ravel(observation)
    if array.size > MOST_OBSERVED_NUMBERS or array.dtype.kind not in "biuf" or (array % 1).any():
        raise _refusal("its observations are not a few whole numbers")
    values = (array.astype(int) if array.dtype.kind == "f" else array).tolist()
    return values[0] if len(values) == 1 else tuple(values)


def _refusal(cause: str) -> InputError:
    return InputError(
        f"The environment has no table P, and {cause}. Write its rules as a function for from_successors."
    )
