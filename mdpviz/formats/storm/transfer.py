"""A model's way from the child process to its parent: JSON and plain arrays, never pickle."""

from dataclasses import asdict
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from mdpviz.formats.names import CodedActionNames, NumberedNames, ValuationNames
from solver.arrays import IntArray, NumberArray
from solver.model import ExactNumbers, Model, Objective

SOURCE, REQUEST, ANSWER = "source", "request.json", "answer.json"
_ARRAYS = "arrays.npz"
_FIELDS = ("action_start", "outcome_start", "successors", "probabilities", "rewards")


def send_model(model: Model, starts: IntArray, folder: Path) -> dict[str, Any]:
    """Save the arrays in the folder, and return the rest."""
    assert isinstance(model.action_names, CodedActionNames)
    columns = model.state_names.columns if isinstance(model.state_names, ValuationNames) else {}
    arrays = {name: getattr(model, name) for name in _FIELDS}
    arrays |= {"starts": starts, "codes": model.action_names.codes}
    arrays |= {f"variable{number}": values for number, values in enumerate(columns.values())}
    arrays |= {f"label{number}": members for number, members in enumerate(model.labels.values())}
    np.savez(folder / _ARRAYS, allow_pickle=False, **arrays)
    return {
        "objectives": [asdict(objective) for objective in model.objectives],
        "variables": list(columns),
        "labels": list(model.labels),
        "words": model.action_names.words,
        "warnings": model.warnings,
        "exact": model.exact and [_to_text(model.exact.probabilities), _to_text(model.exact.rewards)],
    }


def receive_model(answer: dict[str, Any], folder: Path) -> tuple[Model, IntArray]:
    """The model and its initial states."""
    with np.load(folder / _ARRAYS, allow_pickle=False) as saved:
        arrays = dict(saved)
    columns = {name: arrays[f"variable{number}"] for number, name in enumerate(answer["variables"])}
    exact = None
    if answer["exact"]:
        probabilities, rewards = map(_from_text, answer["exact"])
        exact = ExactNumbers(probabilities, rewards.reshape(arrays["rewards"].shape))
    model = Model(
        **{name: arrays[name] for name in _FIELDS},
        initial=0,
        objectives=tuple(Objective(**fields) for fields in answer["objectives"]),
        state_names=ValuationNames(columns) if columns else NumberedNames(len(arrays["action_start"]) - 1),
        action_names=CodedActionNames(answer["words"], arrays["codes"], arrays["action_start"]),
        exact=exact,
        labels={name: arrays[f"label{number}"] for number, name in enumerate(answer["labels"])},
        warnings=tuple(answer["warnings"]),
    )
    return model, arrays["starts"]


def _to_text(numbers: NumberArray) -> list[str]:
    # Python limits the length of decimal integers, but not of hexadecimal ones.
    return [f"{number.numerator:x}/{number.denominator:x}" for number in numbers.flat]


def _from_text(words: list[str]) -> NumberArray:
    known = {word: Fraction(*(int(part, 16) for part in word.split("/"))) for word in set(words)}
    return np.array([known[word] for word in words], dtype=object)
