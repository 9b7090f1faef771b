"""Value iteration on sets of vectors (White, 1982), from above: a bound on pure policies that is not convex.

Each state holds *ceilings*: whatever a pure policy gets from there is at most one of them in every objective.
That is true of the ideal point, with which they start, and a Bellman backup keeps it true, since a policy's
value is its action's totals plus the mean of its values in the next states. So the iteration may stop
anywhere. Where moves are sure, or no state comes twice, the ceilings soon are the values of policies.

A cycle that adds to no total would keep its ceilings for ever. So the end components of such sure moves are
collapsed: a pure policy either stays in one, or leaves it by a single action.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from operator import add, itemgetter, le
from typing import NamedTuple

import numpy as np
from flint import fmpq

from solver.arrays import IntArray
from solver.chains.exact.linear_algebra import to_flint, to_fraction
from solver.engines.exact.policy_iteration import ExactDynamics, PolicyIteration
from solver.geometry.polytope import axis
from solver.graph import end_components, walk_towards
from solver.measures.finiteness import may_recur
from solver.numbers import Vector
from solver.pareto.preprocessed import PreprocessedModel

# Sums of sets multiply their sizes. Past this many sums for one outcome, the ceilings stay as they are.
MOST_SUMS = 2_000
# Fractions that grow in every round belong to an iteration that does not end.
MOST_BITS = 8_000

Point = tuple[fmpq, ...]


class _Derivation(NamedTuple):
    """The action that gave a ceiling, and the ceiling that it took from each state that it may enter."""

    action: int
    picks: tuple[tuple[int, Point], ...] = ()


# The ideal point has no derivation.
_Ceilings = dict[Point, _Derivation | None]


class BoundSets:
    """For a product that is solved in fractions, with every objective maximised."""

    def __init__(self, preprocessed: PreprocessedModel) -> None:
        self._model = model = preprocessed.model
        probabilities, rewards = model.numbers(exact=True)
        self._totals = [tuple(map(to_flint, row)) for row in rewards * model.sums.astype(int)]
        self._outcomes = [
            {int(model.successors[o]): to_flint(probabilities[o]) for o in model.outcomes_of(action)}
            for action in range(model.n_actions)
        ]
        free = (np.diff(model.outcome_start) == 1) & ~np.array([*map(any, self._totals)])
        components = end_components(model, free)
        self._inner = components.of_action >= 0
        # A group is a collapsed component, or a state outside them.
        own = np.where(
            components.of_state < 0, components.count + np.arange(model.n_states), components.of_state
        )
        self._group: IntArray = np.unique(own, return_inverse=True)[1]
        ideal, groups = _ideal_points(preprocessed), range(self._group.max() + 1)
        tops = [ideal[int(np.argmax(self._group == group))] for group in groups]
        of_action, staying = self._group[model.state_of_action], self._inner & may_recur(model)
        self._exits = [np.flatnonzero((of_action == group) & ~self._inner).tolist() for group in groups]
        self._stays = [self._staying(np.flatnonzero((of_action == g) & staying), tops[g]) for g in groups]
        self._ceilings: list[_Ceilings] = [{top: None} for top in tops]
        self._before = [
            np.unique(of_action[model.action_of_outcome[self._group[model.successors] == group]]).tolist()
            for group in groups
        ]
        self._stale, self._work = deque(reversed(groups)), 0

    @property
    def ceilings(self) -> list[Vector]:
        """Of the initial state."""
        return [tuple(map(to_fraction, point)) for point in self._of_state(self._model.initial)]

    def tighten(self, work: int) -> bool:
        """Go on for about so many sums and comparisons. False if there was nothing left to do."""
        busy, self._work = bool(self._stale), self._work - work
        while self._stale and self._work < 0:
            group = self._stale.popleft()
            if (found := self._backup(group)) is None:
                self._stale.clear()
                break
            if found.keys() != self._ceilings[group].keys():
                self._stale.extend([other for other in self._before[group] if other not in self._stale])
            self._ceilings[group] = found
        return busy

    def actions_towards(self, ceiling: Vector) -> IntArray | None:
        """A policy's actions in the states that it visits, from a ceiling's derivation. It may get less."""
        model, chosen, picked = self._model, dict[int, int](), dict[int, _Derivation]()
        waiting = deque([(model.initial, tuple(map(to_flint, ceiling)))])
        while waiting:
            state, point = waiting.popleft()
            if state in chosen:
                continue
            if (found := picked.get(self._group[state]) or self._of_state(state).get(point)) is None:
                return None
            picked[self._group[state]] = found
            there = np.arange(model.n_states) == model.state_of_action[found.action]
            chosen[state] = (
                found.action if there[state] else int(walk_towards(model, there, self._inner)[state])
            )
            picks = dict(found.picks)
            waiting.extend((entered, picks.get(entered, point)) for entered in self._outcomes[chosen[state]])
        return np.array(sorted(chosen.values()))

    def _of_state(self, state: int) -> _Ceilings:
        return self._ceilings[self._group[state]]

    def _staying(self, actions: IntArray, ideal: Point) -> list[tuple[Point, _Derivation]]:
        """A loop has its own averages. A longer cycle has at most the best rate of any of its actions."""
        model, clock = self._model, self._model.clock(exact=True)
        rewards = model.numbers(exact=True)[1]
        loops, cycles = list[tuple[Point, _Derivation]](), list[tuple[Point, _Derivation]]()
        for action in actions.tolist():
            time = 1 if clock is None else clock[action]
            rates = tuple(to_flint(reward / time) for reward in rewards[action]) if time else ideal
            own = loops if model.state_of_action[action] in self._outcomes[action] else cycles
            own.append((rates, _Derivation(action)))
        if cycles:
            best = map(max, zip(*(rates for rates, _ in cycles), strict=True))
            # Staying adds to no total, whatever the ideal point has.
            top = (
                0 * b if is_sum else min(b, i) for b, i, is_sum in zip(best, ideal, model.sums, strict=True)
            )
            loops.append((tuple(top), cycles[0][1]))
        return loops

    def _backup(self, group: int) -> _Ceilings | None:
        """None if the sets have grown too large."""
        found = list(self._stays[group])
        for action in self._exits[group]:
            # A policy repeats the action until it leaves the state. If it never does, a total is infinite.
            outcomes = dict(self._outcomes[action])
            if not (leaving := 1 - outcomes.pop(int(self._model.state_of_action[action]), fmpq(0))):
                continue
            sums = [(tuple(total / leaving for total in self._totals[action]), _Derivation(action))]
            for state, chance in outcomes.items():
                ahead, share = self._of_state(state), chance / leaving
                if len(sums) * len(ahead) > MOST_SUMS:
                    return None
                parts = [(tuple(share * value for value in point), (state, point)) for point in ahead]
                self._work += 4 * len(sums) * len(parts)
                sums = [
                    (tuple(map(add, so_far, part)), _Derivation(action, (*derivation.picks, pick)))
                    for so_far, derivation in sums
                    for part, pick in parts
                ]
                sums = self._maximal(sums) if len(sums) > len(parts) else sums
            found += sums
        found = self._maximal(found)
        if any(value.height_bits() > MOST_BITS for point, _ in found for value in point):
            return None
        return dict(found)

    def _maximal(self, entries: Iterable[tuple[Point, _Derivation]]) -> list[tuple[Point, _Derivation]]:
        kept: list[tuple[Point, _Derivation]] = []
        for entry in sorted(entries, key=itemgetter(0), reverse=True):
            # With two objectives, the last that was kept is the best so far in the second.
            rivals = kept[-1:] if len(entry[0]) <= 2 else kept
            self._work += 4 + len(rivals)
            if not any(all(map(le, entry[0], rival)) for rival, _ in rivals):
                kept.append(entry)
        return kept


def _ideal_points(preprocessed: PreprocessedModel) -> list[Point]:
    """For each state, every objective's best value by itself."""
    return list(zip(*_best_values(preprocessed), strict=True))


def _best_values(preprocessed: PreprocessedModel) -> Iterator[list[fmpq]]:
    """The exact engine's policies are optimal from every state."""
    model = preprocessed.model
    evaluate, policy = PolicyIteration.of(ExactDynamics(model)).evaluate, np.zeros(model.n_states, dtype=int)
    for index, is_sum in enumerate(model.sums):
        policy = preprocessed.engine.optimise(axis(index, len(model.sums)), 0, policy).policy
        gain, bias = evaluate(tuple(model.chosen(policy).tolist()))
        values, scale = bias if is_sum else gain
        yield [fmpq(values[state, index], scale) for state in range(model.n_states)]
