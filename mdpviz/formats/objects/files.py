"""Python's objects as files: Gymnasium's table saved as JSON, and NumPy's arrays."""

import io
import json
import math
import zipfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from mdpviz.formats.objects.arrays import Layout, from_arrays
from mdpviz.formats.objects.gymnasium import from_gymnasium
from mdpviz.formats.reading import Findings, Reading
from mdpviz.formats.text.files import check_memory_needed, decode
from solver.errors import InputError
from solver.model import Model
from solver.numbers import quoted

# The usual names, in lower case. Q is QuantEcon's.
_TRANSITIONS = ("p", "t", "q", "transitions", "transition", "arr_0")
_REWARDS = ("r", "rewards", "reward", "arr_1")
_COSTS = ("c", "costs", "cost")
_DISCOUNT = ("gamma", "discount", "beta")
_START = ("initial", "start", "initial_state_distrib", "mu0", "p0")
_BYTES_PER_NUMBER = 32


def read_json(data: bytes) -> Model | Reading:
    """A table P[state][action], alone or under the key P; anything else is to be a model file."""
    document = None
    if b'"objectives"' not in data.replace(b"\0", b""):
        check_memory_needed(_BYTES_PER_NUMBER * len(data))
        with suppress(ValueError, RecursionError):
            document = json.loads(decode(data), object_pairs_hook=_without_twins, parse_float=_number)
    if _is_table(document):
        return _from_table({"P": document})
    if isinstance(document, dict) and (key := _key(document, _TRANSITIONS)) and _is_table(document[key]):
        return _from_table(document)
    from mdpviz.formats.saved import model_json

    return model_json.read(data)


def _number(text: str) -> int | float:
    """The next state 1.0 is the state "1"."""
    return int(text[:-2]) if text.endswith(".0") else float(text)


def _without_twins(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """The reader of model files names a key that stands twice."""
    if len(members := dict(pairs)) < len(pairs):
        raise ValueError
    return members


def _is_table(value: Any) -> bool:
    for kinds in (dict | list, dict | list, list):
        if not isinstance(value, kinds) or not value:
            return False
        value = next(filter(None, value.values() if isinstance(value, dict) else value), None)
    return isinstance(value, list) and len(value) >= 3 and isinstance(value[0], int | float | str)


def _key(members: Mapping[str, Any], names: Sequence[str]) -> str:
    return next((key for name in names for key in members if key.lower() == name), "")


def _from_table(members: Mapping[str, Any]) -> Reading:
    table, discount, start = (_key(members, names) for names in (_TRANSITIONS, _DISCOUNT, _START[:2]))
    model = from_gymnasium(
        members[table], on_done="stop", discount=members.get(discount), initial=members.get(start)
    )
    return _reading(model, members, (table, discount, start), [])


def _reading(model: Model, members: Mapping[str, Any], used: Sequence[str], notes: list[str]) -> Reading:
    if others := [quoted(key) for key in members if key not in used]:
        notes.append(f"These parts of the file were not read: {', '.join(others[:12])}.")
    return Reading(replace(model, warnings=(*notes, *model.warnings)), Findings())


def read_npz(data: bytes) -> Reading:
    arrays = _arrays(data)
    used = [
        _key(arrays, names)
        for names in (_TRANSITIONS, _REWARDS, _COSTS, _DISCOUNT, _START, ("states",), ("actions",))
    ]
    transitions, rewards, costs, discount, start, states, actions = used
    if not transitions or not (rewards or costs):
        found = ", ".join(map(quoted, list(arrays)[:12]))
        raise InputError(f"The file needs the arrays P, of transitions, and R, of rewards. It has {found}.")
    shape, notes = arrays[transitions].shape, []
    layout: Layout | None = None
    if len(shape) == 3 and len(set(shape)) == 1:
        layout = "quantecon" if transitions.lower() == "q" else "pymdptoolbox"
        if not np.array_equal(arrays[transitions], arrays[transitions].swapaxes(0, 1)):
            notes.append(
                "With as many actions as states, the array's name tells its layout: Q is (state, action, "
                f"next), and any other (action, state, next). This one is {quoted(transitions)}."
            )
    model = from_arrays(
        arrays[transitions],
        {name: arrays[key] for name, key in (("reward", rewards), ("cost:min", costs)) if key},
        layout=layout,
        states=arrays[states].ravel().tolist() if states else None,
        actions=arrays[actions].ravel().tolist() if actions else None,
        initial=arrays[start].tolist() if start else 0,
        discount=arrays[discount].squeeze().tolist() if discount else None,
    )
    return _reading(model, arrays, used, notes)


def _arrays(data: bytes) -> dict[str, Any]:
    """Each array's size is checked before it is unpacked, and no pickle is loaded."""
    if not data:
        raise InputError("The file is empty.")
    arrays, numbers = {}, 0
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            for member in archive.namelist():
                with archive.open(member) as file:
                    old = np.lib.format.read_magic(file) == (1, 0)
                    header = (
                        np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
                    )
                    shape, _, kind = header(file)
                    name = member.removesuffix(".npy")
                    if kind.hasobject:
                        raise InputError(
                            f"The array {quoted(name)} holds Python objects, which are not safe to load. "
                            "Save plain arrays of numbers, or pass it to mdpviz.from_arrays."
                        )
                    numbers += math.prod(shape) * max(1, kind.itemsize // 8)
                    check_memory_needed(_BYTES_PER_NUMBER * numbers)
                    file.seek(0)
                    arrays[name] = np.lib.format.read_array(file, allow_pickle=False)
    except (InputError, MemoryError):
        raise
    # On a damaged file, zipfile and NumPy raise nearly every kind of exception.
    except Exception as error:
        raise InputError("The file is damaged or cut off, or numpy.savez did not write it.") from error
    return arrays
