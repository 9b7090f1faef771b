"""Scheduling: the order in which two cores take a region's open facets, so that each solve is like the last.

Each batch is a list of facets for either core. The region grows between batches.
"""

from bisect import insort
from collections.abc import Callable, Iterable, Iterator
from itertools import islice

from solver.geometry.polytope import Halfspace
from solver.numbers import Vector

Facets = Callable[[], Iterable[Halfspace]]
IsOpen = Callable[[Halfspace], bool]
Position = Callable[[Halfspace], Vector]
Batches = Iterator[tuple[list[Halfspace], list[Halfspace]]]

# The facets of a curve that each core takes before it waits for the other.
FACETS_PER_CORE = 8


def from_both_ends(facets: Facets, is_open: IsOpen, position: Position) -> Batches:
    """For a curve. Each core works inwards from its end, so it has just solved a facet's neighbours."""
    seen, waiting = set[Halfspace](), list[Halfspace]()
    while True:
        for facet in facets():
            if facet not in seen:
                seen.add(facet)
                if is_open(facet):
                    insort(waiting, facet, key=position)
        if not waiting:
            return
        first = waiting[: min(FACETS_PER_CORE, (len(waiting) + 1) // 2)]
        del waiting[: len(first)]
        last = waiting[-FACETS_PER_CORE:]
        del waiting[-FACETS_PER_CORE:]
        yield first, list(filter(is_open, reversed(last)))
        seen.difference_update(first, last)


def in_pairs(facets: Facets, is_open: IsOpen, position: Position) -> Batches:
    """For a surface. A new point removes its facet's neighbours too, so little is solved ahead."""
    while found := list(filter(is_open, facets())):
        waiting = filter(is_open, sorted(found, key=position))
        while pair := list(islice(waiting, 2)):
            yield pair[:1], pair[1:]
