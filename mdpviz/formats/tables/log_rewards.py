"""The different rewards that a log shows for one outcome. They are kept apart, so that a rare loss shows."""

import numpy as np

from solver.arrays import FloatArray, IntArray

# An outcome keeps so many different rewards, but fewer if all outcomes together would have over so many.
MOST_KINDS, MOST_IN_ALL = 16, 20_000


def kinds_of_rows(outcomes: IntArray, rewards: FloatArray) -> tuple[IntArray, IntArray, bool]:
    """Each row's kind, or -1 as in `outcomes`; each kind's outcome; and whether any kind mixes rewards.

    Rows of a kind have one outcome and equal rewards. Where an outcome has too many kinds, each reward's
    range is cut into equal bands, so that a value far from the others stays alone.
    """
    used = np.flatnonzero(outcomes >= 0)
    own, values = outcomes[used], rewards[used]
    size = int(own.max()) + 1
    kinds, firsts = _distinct(own, values)
    most = min(MOST_KINDS, max(1, MOST_IN_ALL // size))
    crowded = np.bincount(own[firsts], minlength=size) > most
    if crowded.any():
        least, greatest = np.full((size, values.shape[1]), np.inf), np.full((size, values.shape[1]), -np.inf)
        np.minimum.at(least, own, values)
        np.maximum.at(greatest, own, values)
        varying = greatest > least
        bands = np.floor(most ** (1 / np.maximum(varying.sum(axis=1), 1)) + 1e-9)[own, None]
        places = (values - least[own]) / np.where(varying, greatest - least, 1)[own]
        banded = np.minimum(np.floor(places * bands), bands - 1)
        kinds, firsts = _distinct(own, np.where(crowded[own, None], banded, values))
    found = np.full(len(outcomes), -1)
    found[used] = kinds
    return found, own[firsts], bool(crowded.any())


def _distinct(groups: IntArray, values: FloatArray) -> tuple[IntArray, IntArray]:
    """Each row's number among the distinct pairs of a group and values, and a row of each."""
    for column in values.T:
        distinct, codes = np.unique(column, return_inverse=True)
        groups = np.unique(groups * len(distinct) + codes, return_inverse=True)[1]
    firsts = np.zeros(int(groups.max()) + 1, dtype=np.int64)
    firsts[groups] = np.arange(len(groups))
    return groups, firsts
