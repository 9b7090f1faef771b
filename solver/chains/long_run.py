"""Long-run analysis of a chain: in fractions where they are affordable, else in floats with error bounds."""

from types import ModuleType

import numpy as np

from solver.arrays import BoolArray, IntArray, entries_of, starts_from
from solver.chains.chain import Chain, LongRun, Occupation, in_floats
from solver.chains.exact.budget import affordable
from solver.graph import reachable


def long_run(chain: Chain) -> LongRun:
    arithmetic, chain = _arithmetic_for(chain)
    return arithmetic.long_run(chain)


def occupation(chain: Chain) -> Occupation:
    arithmetic, chain = _arithmetic_for(chain)
    return arithmetic.occupation(chain)


def _arithmetic_for(chain: Chain) -> tuple[ModuleType, Chain]:
    if affordable(chain):
        from solver.chains.exact import long_run as in_fractions

        return in_fractions, chain
    from solver.chains.floats import long_run as in_doubles

    return in_doubles, in_floats(chain)


def closed_part(chain: Chain, kept: BoolArray) -> Chain:
    """The chain on a set of states that it never leaves."""
    if kept.all():
        return chain
    edges, lengths = entries_of(chain.start, np.flatnonzero(kept))
    successors = (np.cumsum(kept) - 1)[chain.successors[edges]].astype(np.int32)
    return Chain(
        starts_from(lengths),
        successors,
        chain.probabilities[edges],
        chain.rewards[kept],
        chain.initial[kept],
        None if chain.unrounded is None else chain.unrounded[edges],
    )


def reachable_part(chain: Chain) -> tuple[Chain, IntArray]:
    """The part that runs can reach, and which states it holds."""
    kept = reachable(chain.start, chain.successors, np.flatnonzero(chain.initial))
    return closed_part(chain, kept), np.flatnonzero(kept)
