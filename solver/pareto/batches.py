"""Scheduling: the order in which two cores take a region's open facets, so that each solve is like the last.

Each batch is a list of facets for either core. The region grows between batches.
"""

from bisect import bisect, insort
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


def in_stripes(facets: Facets, is_open: IsOpen, position: Position) -> Batches:
    """For a curve. Once it has enough facets, they cut the weights into stripes for each core in turn.

    A core finishes a stripe before it moves on, so it has just solved a facet's neighbours. The other core is
    in the next stripe, where solves take about as long.
    """
    seen, waiting, cuts = set[Halfspace](), list[Halfspace](), list[Vector]()
    while True:
        for facet in facets():
            if facet not in seen:
                seen.add(facet)
                if is_open(facet):
                    insort(waiting, facet, key=position)
        if not waiting:
            return
        if not cuts and len(waiting) > 2 * FACETS_PER_CORE:
            cuts = list(map(position, waiting[::2]))
        odd = {facet for facet in waiting if bisect(cuts, position(facet)) % 2}
        # Each core takes from its end of this line, and so helps the other if its own stripes run short.
        line = [facet for facet in waiting if facet not in odd] + [f for f in reversed(waiting) if f in odd]
        first = line[: min(FACETS_PER_CORE, (len(line) + 1) // 2)]
        last = line[len(first) :][-FACETS_PER_CORE:]
        waiting = [facet for facet in waiting if facet not in first and facet not in last]
        yield first, list(filter(is_open, reversed(last)))
        seen.difference_update(first, last)


def in_pairs(facets: Facets, is_open: IsOpen, position: Position) -> Batches:
    """For a surface. A new point removes its facet's neighbours too, so little is solved ahead."""
    while found := list(filter(is_open, facets())):
        waiting = filter(is_open, sorted(found, key=position))
        while pair := list(islice(waiting, 2)):
            yield pair[:1], pair[1:]
