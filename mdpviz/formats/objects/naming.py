"""Names for what Python code calls by any object."""

import dataclasses
from collections.abc import Hashable, Iterable, Iterator, Mapping
from enum import Enum
from typing import Any

import numpy as np

from mdpviz.formats.tables.cells import computed_number
from solver.errors import InputError
from solver.model import Objective
from solver.model.objective import Measure
from solver.model.validation import check_name, checked_objectives
from solver.numbers import quoted


def objectives_from(given: Iterable[Objective | str] | str) -> tuple[Objective, ...]:
    """Each is an Objective, NAME, NAME:min or NAME:max."""
    return checked_objectives([_objective(one) for one in ([given] if isinstance(given, str) else given)])


def discounted(objectives: Iterable[Objective], discount: float | None) -> tuple[Objective, ...]:
    """Measured as discounted sums, if there is a discount."""
    if discount is None:
        return tuple(objectives)
    factor = computed_number(discount, "The discount")
    if not 0 < factor <= 1:
        raise InputError(f"The discount must be above 0 and at most 1, not {float(factor):g}.")
    measure = Measure("total") if factor == 1 else Measure("discount", discount=factor)
    return tuple(dataclasses.replace(objective, measure=measure) for objective in objectives)


def _objective(given: Objective | str) -> Objective:
    if isinstance(given, Objective):
        return given
    name, _, sense = str(given).rpartition(":")
    if name and sense in ("min", "max"):
        return Objective(name, "min" if sense == "min" else "max")
    return Objective(str(given))


def numbered_objectives(count: int) -> list[str]:
    return ["reward"] if count == 1 else [f"reward {number}" for number in range(1, count + 1)]


def name_of(thing: Any) -> str:
    """A name that shows a state's variables: `x=2,busy=true` for one with fields, `(3, 4)` for a tuple."""
    if _fields(thing) is not None:
        return ",".join(f"{key}={value}" for key, value in _flattened("", thing))
    if isinstance(thing, tuple):
        return f"({', '.join(map(name_of, thing))})"
    return _word(thing)


def _fields(thing: Any) -> Mapping[Any, Any] | None:
    if isinstance(thing, tuple):
        return thing._asdict() if hasattr(thing, "_asdict") else None
    if dataclasses.is_dataclass(thing):
        return {
            field.name: getattr(thing, field.name) for field in dataclasses.fields(thing) if field.compare
        }
    return thing if isinstance(thing, Mapping) else None


def _flattened(key: str, thing: Any) -> Iterator[tuple[str, str]]:
    """A field `at` that holds a pair gives `at_1` and `at_2`."""
    parts = None if isinstance(thing, int | float | str) else _fields(thing)
    if parts is None and isinstance(thing, tuple):
        parts = dict(enumerate(thing, 1))
    if parts is None:
        yield key, _word(thing)
    else:
        for part, value in parts.items():
            yield from _flattened(f"{key}_{part}" if key else str(part), value)


def _word(thing: Any) -> str:
    if isinstance(thing, bool | np.bool_):
        return str(thing).lower()
    if isinstance(thing, frozenset):
        return "{" + " ".join(sorted(map(name_of, thing))) + "}"
    return thing.name if isinstance(thing, Enum) else str(thing)


def distinct_names(things: Iterable[Hashable], kind: str) -> tuple[str, ...]:
    """`kind` is "state" or "action"."""
    names: dict[str, None] = {}
    for name in map(str, things):
        check_name(name, f"One {kind}")
        if name in names:
            raise InputError(f"Two {kind}s are called {quoted(name)}.")
        names[name] = None
    return tuple(names)
