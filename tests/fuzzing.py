"""Seeded mutations of a good file, for checking that a reader raises nothing but InputError.

MDPVIZ_FUZZ_SCALE=100 runs a hundred times as many, and MDPVIZ_FUZZ_SEED picks other ones.
"""

import json
import os
import random
import re

from solver.errors import InputError

HOSTILE_WORDS = (
    *("", " ", "0", "-1", "2", "1/3", "7/0", "0/0", "1e999999999", "-1e-999999999", "1e-320", "1e308"),
    *("9" * 5000, "0." + "3" * 5000, "NaN", "Infinity", "-inf", "null", "true", "25%", "1,250", "٣", "²"),
    *("[]", "{}", "[" * 3000, '"', '""', "'", "\\", "\\ud800", "\\u0000", "\n", "\r", "\t", ",", ";", ":"),
    *("=1+1", "<img src=x>", "%s", "{0}", "(min)", "sep=;", "\ufeff", "\u2028", "状態", "2026-03-04"),
)
HOSTILE_VALUES = (
    *(None, True, False, 0, -1, 2, 0.5, 1e308, 1e-320, 10**30, 10**399, *HOSTILE_WORDS),
    *([], {}, [[]], [None], [1, 2, 3], ["a", "a"], {"": None}, {"a": {"b": []}}, [{}]),
)
_TOKEN = re.compile(rb'"[^"\n]*"|[\w.]+')


def mutate_bytes(data, rng):
    """One change that knows nothing of the format."""
    first, last = sorted(rng.randrange(len(data) + 1) for _ in range(2))
    word = rng.choice(HOSTILE_WORDS).encode()
    tokens = list(_TOKEN.finditer(data))
    match rng.randrange(10):
        case 0:
            return data[:first]
        case 1:
            return data[:first] + data[min(last, first + 20) :]
        case 2:
            return data[:last] + data[first:]
        case 3:
            return data[:first] + rng.randbytes(1) + data[first + 1 :]
        case 4:
            lines = data.splitlines(keepends=True) or [b""]
            lines[rng.randrange(len(lines))] = rng.choice(lines)
            return b"".join(lines)
        case 5 | 6 | 7 | 8 if tokens:
            token = rng.choice(tokens)
            other = rng.choice([word, b'"' + word + b'"', rng.choice(tokens)[0]])
            return data[: token.start()] + other + data[token.end() :]
    return data[:first] + word + data[first:]


def mutate_json(data, rng):
    """One change that leaves valid JSON, so that it gets past the parser."""
    root = [json.loads(data)]
    slots = list(_slots(root))
    holder, key = rng.choice(slots)
    match rng.randrange(6):
        case 0 if holder is not root:
            del holder[key]
        case 1 if isinstance(holder, dict):
            holder[rng.choice(HOSTILE_WORDS)] = holder.pop(key)
        case 2:
            other, place = rng.choice(slots)
            holder[key] = json.loads(json.dumps(other[place]))
        case _:
            holder[key] = rng.choice(HOSTILE_VALUES)
    return json.dumps(root[0]).encode()


def _slots(holder):
    for key in holder if isinstance(holder, dict) else range(len(holder)):
        yield holder, key
        if isinstance(holder[key], dict | list):
            yield from _slots(holder[key])


def mutations(data, rounds, mutate=mutate_bytes):
    rng = random.Random(int(os.environ.get("MDPVIZ_FUZZ_SEED", "0")))
    for _ in range(rounds * int(os.environ.get("MDPVIZ_FUZZ_SCALE", "1"))):
        changed = data
        for _ in range(rng.choice((1, 1, 2, 3))):
            changed = mutate(changed, rng)
        yield changed


def fuzz(read, data, rounds=300, mutate=mutate_bytes):
    """Feed mutations of `data` to `read`, and return what it made of those that it accepted."""
    read(data)
    accepted, refused = [], 0
    for changed in mutations(data, rounds, mutate):
        try:
            accepted.append(read(changed))
        except InputError as error:
            refused += 1
            assert 0 < len(str(error).encode()) < 5_000, changed[:2000]
        except Exception as error:
            error.add_note(f"The input began: {changed[:2000]!r}")
            raise
    assert refused, "No mutation was refused, so they reach nothing."
    return accepted
