"""A log's steps, summed up by outcome. Different rewards are kept apart, so that a rare loss shows."""

import decimal
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import numpy as np

from mdpviz.formats.tables.spool import Block
from mdpviz.formats.text.files import check_memory_needed
from solver.arrays import BoolArray, FloatArray, IntArray
from solver.model.validation import check_reward_count, exact_sum

# An outcome keeps so many different rewards, but fewer if all outcomes together would have over so many.
MOST_KINDS, MOST_IN_ALL = 16, 20_000
_BYTES_PER_OUTCOME = 1_000
_EXACT = decimal.Context(prec=decimal.MAX_PREC, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)

Key = tuple[int, int, int]
"""The numbers of a state, an action and a next state."""
Kinds = list[tuple[int, list[Fraction]]]
"""The rows of one outcome, by what they paid: how many, and their rewards."""


def counted_outcomes(steps: Iterable[Block]) -> dict[Key, int]:
    counts: dict[Key, int] = defaultdict(int)
    for block in steps:
        groups, keys = _outcomes_in(block)
        for key, count in zip(keys, _sums(groups, block["weight"], len(keys)).tolist(), strict=True):
            counts[key] += count
        check_memory_needed(_BYTES_PER_OUTCOME * len(counts))
    return dict(sorted(counts.items()))


@dataclass(frozen=True, eq=False)
class Rewards:
    """For each outcome. The arrays are as in `Evidence`."""

    kinds: list[Kinds]
    pooled: bool
    """Whether any kind mixes different rewards."""
    least: FloatArray
    most: FloatArray
    scatter: FloatArray


def rewards_of(steps: Iterable[Block], outcomes: dict[Key, int], places: Sequence[str]) -> Rewards:
    """`steps` is read twice. `places` names the rewards' columns.

    Where an outcome has too many kinds, each reward's range is cut into equal bands, so that a value far
    from the others stays alone.
    """
    number_of, size, width = {key: at for at, key in enumerate(outcomes)}, len(outcomes), len(places)
    check_reward_count(size, width * width)
    allowed = min(MOST_KINDS, max(1, MOST_IN_ALL // size))
    least, most, sums = (np.full((size, width), start) for start in (np.inf, -np.inf, 0.0))
    crowded, examples = np.zeros(size, dtype=bool), np.zeros((0, 1 + width))
    for block in steps:
        own, block = _numbered(block, number_of)
        _at(np.minimum, least, own, block["rewards"])
        _at(np.maximum, most, own, block["rewards"])
        sums += _sums(own, block["weight"][:, None] * block["rewards"], size)
        examples = np.vstack([examples, np.column_stack([own, block["rewards"]])[~crowded[own]]])
        examples = examples[_distinct(examples.T)[1]]
        crowded |= np.bincount(examples[:, 0].astype(np.int64), minlength=size) > allowed
        examples = examples[~crowded[examples[:, 0].astype(np.int64)]]
    means = (sums / np.array([*outcomes.values()])[:, None]).clip(least, most)
    scatter, totals = np.zeros((size, width, width)), _Totals(width)
    for block in steps:
        own, block = _numbered(block, number_of)
        deviations = block["rewards"] - means[own]
        for index in range(width):
            weighted = (block["weight"] * deviations[:, index])[:, None] * deviations
            scatter[:, index] += _sums(own, weighted, size)
        totals.add(own, _banded(block["rewards"], least[own], most[own], crowded[own], allowed), block)
    scatter = (scatter + scatter.transpose(0, 2, 1)) / 2
    return Rewards(totals.kinds(size, places), bool(crowded.any()), least, most, scatter)


def _banded(
    values: FloatArray, least: FloatArray, most: FloatArray, crowded: BoolArray, allowed: int
) -> FloatArray:
    varying = most > least
    bands = np.floor(allowed ** (1 / np.maximum(varying.sum(axis=1), 1)) + 1e-9)[:, None]
    places = (values - least) / np.where(varying, most - least, 1)
    return np.where(crowded[:, None], np.minimum(np.floor(places * bands), bands - 1), values)


class _Totals:
    """Each kind's rows, and the exact sums of their rewards. Decimals add far quicker than Fractions."""

    def __init__(self, width: int) -> None:
        self._counts: dict[tuple[float, ...], int] = defaultdict(int)
        self._decimals: list[dict[tuple[float, ...], Decimal]] = [defaultdict(Decimal) for _ in range(width)]
        self._fractions: list[dict[tuple[float, ...], dict[str, int]]] = [{} for _ in range(width)]

    def add(self, outcomes: IntArray, values: FloatArray, block: Block) -> None:
        groups, firsts = _distinct([outcomes, *values.T])
        kinds = [
            (own, *row) for own, row in zip(outcomes[firsts].tolist(), values[firsts].tolist(), strict=True)
        ]
        for kind, count in zip(kinds, _sums(groups, block["weight"], len(kinds)).tolist(), strict=True):
            self._counts[kind] += count
        numbers, weights = groups.tolist(), block["weight"].tolist()
        for texts, decimals, fractions in zip(block["paid"].T, self._decimals, self._fractions, strict=True):
            sums = [Decimal(0)] * len(kinds)
            with decimal.localcontext(_EXACT):
                for group, text, weight in zip(numbers, texts.astype(str).tolist(), weights, strict=True):
                    if "/" in text:
                        fractions.setdefault(kinds[group], defaultdict(int))[text] += weight
                    elif text:
                        sums[group] += Decimal(text) * weight
                for kind, own in zip(kinds, sums, strict=True):
                    decimals[kind] += own

    def kinds(self, size: int, places: Sequence[str]) -> list[Kinds]:
        found: list[Kinds] = [[] for _ in range(size)]
        for kind, count in sorted(self._counts.items()):
            paid = []
            for decimals, fractions, place in zip(self._decimals, self._fractions, places, strict=True):
                others = (Fraction(text) * n for text, n in fractions.get(kind, {}).items())
                paid.append(exact_sum([Fraction(decimals[kind]), *others], place) / count)
            found[int(kind[0])].append((count, paid))
        return found


def _outcomes_in(block: Block) -> tuple[IntArray, list[Key]]:
    columns = [block[field] for field in ("state", "action", "next")]
    groups, firsts = _distinct(columns)
    return groups, list(zip(*(column[firsts].tolist() for column in columns), strict=True))


def _numbered(block: Block, number_of: dict[Key, int]) -> tuple[IntArray, Block]:
    """The rows of these outcomes, and the number of each one's."""
    groups, keys = _outcomes_in(block)
    own = np.array([number_of.get(key, -1) for key in keys])[groups]
    return (own, block) if own.min() >= 0 else (own[own >= 0], block[own >= 0])


def _distinct(columns: Iterable[Block]) -> tuple[IntArray, IntArray]:
    """Each row's number among the distinct rows, and the first row of each."""
    groups, *others = columns
    _, firsts, groups = np.unique(groups, return_index=True, return_inverse=True)
    for column in others:
        values, codes = np.unique(column, return_inverse=True)
        _, firsts, groups = np.unique(groups * len(values) + codes, return_index=True, return_inverse=True)
    return groups, firsts


def _sums(groups: IntArray, values: Block, size: int) -> Block:
    """Whole numbers stay whole."""
    sums = np.zeros((size, *values.shape[1:]), values.dtype)
    width = values.shape[1] if values.ndim > 1 else 1
    _at(np.add, sums.reshape(size, width), groups, values.reshape(len(values), width))
    return sums


def _at(combine: np.ufunc, table: Block, rows: IntArray, values: Block) -> None:
    """Column by column, for which NumPy has a far quicker loop."""
    for column, own in zip(table.T, values.T, strict=True):
        combine.at(column, rows, np.ascontiguousarray(own))
