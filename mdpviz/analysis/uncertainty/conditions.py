"""A short condition for a set of states, by sequential covering with boxes that are grown greedily."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solver.arrays import BoolArray

Variables = Mapping[str, NDArray[Any]]


def condition_for(variables: Variables, wanted: BoolArray, barred: BoolArray) -> str:
    """It holds in every wanted state, and in no barred one that the variables tell from those."""
    table = np.column_stack([*variables.values()]).astype(float)
    left, boxes = wanted.copy(), []
    while left.any():
        low, high = _grown(table[left][0], table[barred], table[left])
        left &= ~((table >= low) & (table <= high)).all(axis=1)
        boxes.append(" & ".join(_bounds(variables, low, high)) or "true")
    return " | ".join(boxes)


def _grown(
    seed: NDArray[Any], barred: NDArray[Any], wanted: NDArray[Any]
) -> tuple[NDArray[Any], NDArray[Any]]:
    """Variables that do not matter go first. Each other one then reaches as far as it can."""
    low, high, barred = seed.copy(), seed.copy(), barred[(barred != seed).any(axis=1)]
    for whole in (True, False):
        for at in range(len(seed)):
            beside = np.delete((barred >= low) & (barred <= high), at, axis=1).all(axis=1)
            stops, values = barred[beside, at], wanted[:, at]
            if whole and len(stops):
                continue
            below, above = stops[stops < seed[at]], stops[stops > seed[at]]
            low[at] = values[values > below.max()].min() if len(below) else -np.inf
            high[at] = values[values < above.min()].max() if len(above) else np.inf
    return low, high


def _bounds(variables: Variables, low: NDArray[Any], high: NDArray[Any]) -> Iterator[str]:
    for (name, values), least, most in zip(variables.items(), low, high, strict=True):
        inside = values[(values >= least) & (values <= most)]
        first, last = inside.min().item(), inside.max().item()
        if len(inside) == len(values):
            continue
        if values.dtype == bool:
            yield name if first else f"!{name}"
        elif first == last:
            yield f"{name}={first!r}"
        else:
            yield from [f"{name}>={first!r}"] * bool(first > values.min())
            yield from [f"{name}<={last!r}"] * bool(last < values.max())
