"""Witnesses under requirements, from the occupation measure of a mixture that meets them.

A mixture may split a MEC into bottom classes, and so break what is asked of every run, or skip the visits
that a formula needs. Playing every action now and then mends both, and is paid for out of the slack.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from solver.arrays import BoolArray, NumberArray, is_exact, sum_by
from solver.graph import end_components, walk_towards
from solver.model import Model, Policy
from solver.numbers import Vector
from solver.pareto.column_generation import AboveFloors, Floors, Shares
from solver.pareto.constrained import Aim, ConstrainedMdp, Route
from solver.strategies.circuits import tour_frequencies
from solver.strategies.deterministic_update import deterministic_update
from solver.strategies.for_satisfaction import actions_of_group
from solver.strategies.occupation_measure import mixed_measure, policy_measure, weighted_sum
from solver.strategies.stochastic_update import switching_strategy
from solver.strategies.strategy import Kind, Strategy, alike, indicator, memoryless
from solver.strategies.three_memory import MEMORY
from solver.strategies.within_mec import _uniform_frequencies

# A change of an average by less than this share of its scale is rounding.
NOISE = Fraction(1, 10**12)
# Beside a tour, this share of the roaming is a random walk, so that every action is still played.
AT_RANDOM, MOST_STOPS = Fraction(1, 64), 32


@dataclass(frozen=True, eq=False)
class _Mode:
    """The runs that settle as guaranteed, or as free. `roaming` has their mass, and plays every action."""

    switching: NumberArray
    recurrent: NumberArray
    roaming: NumberArray

    def added_to(self, other: "_Mode | None", share: Fraction) -> "_Mode":
        shares, modes = ([share, Fraction(1)], [self, other]) if other else ([share], [self])
        columns = zip(*(vars(mode).values() for mode in modes), strict=True)
        return _Mode(*(weighted_sum(shares, column) for column in columns))


class Candidates:
    """Strategies on the model that `mdp` has left, for the mixtures of `region`. Evaluation decides.

    `places` are sets of its states that formulas may need visited.
    """

    def __init__(
        self, mdp: ConstrainedMdp, region: AboveFloors[Any], kind: Kind | None, places: Sequence[BoolArray]
    ) -> None:
        assert mdp.endings
        self._places, self._tours = places, bool(mdp.demands.every_run) and not mdp.joint.exact
        self._part, self._components = mdp.endings.preprocessed, mdp.regions.components
        self._model, self._region, self._kind = self._part.model, region, kind
        self._uniform = cache(lambda group: _uniform_frequencies(self._components.groups[group].preprocessed))
        self._roaming = cache(self._roaming_within)

    def plain(self) -> Iterator[tuple[Strategy, bool]]:
        """A single policy, the mixture with the widest margin, and one with slack wherever there is any.

        Each comes with whether it is the one with most room for more visits.
        """
        region = self._region
        singles = [
            {index: Fraction(1)}
            for index, found in enumerate(region.pool.found)
            if all(found.point[column] >= floor for column, floor in region.floors.items())
        ]
        mixtures = [*singles[-1:], region.widest.shares, region.interior]
        for place, shares in enumerate(mixtures):
            if shares in mixtures[:place]:
                continue
            mixture, roomy = region.pool.policies(shares), shares == region.interior
            if self._kind == "deterministic-update" and not isinstance(mixture[0][1], Route):
                yield deterministic_update(self._model, mixture, self._part.exact), roomy
            else:
                transient, modes = self._measure(mixture, roaming=False)
                *simple, last = self._strategies(transient, modes, [mode.recurrent for mode in modes])
                yield from [*((own, False) for own in simple), (last, roomy)]

    def joined(self, rarest: Fraction) -> Iterator[tuple[Strategy, bool]]:
        """Each MEC is one bottom class. None if less than the share `rarest` can be spared for that."""
        region, shares = self._region, self._region.interior
        transient, modes = self._measure(region.pool.policies(shares), roaming=True)
        ends = [np.sum(alike([getattr(m, name) for m in modes]), axis=0) for name in ("recurrent", "roaming")]
        before, after = (_earned(self._model, frequencies) for frequencies in ends)
        shift = [b - a for a, b in zip(before, after, strict=True)]
        share = _affordable(region.pool.point(shares), shift, region.floors, self._part.scale)
        if share > rarest:
            mixed = [weighted_sum([1 - share, share], [mode.recurrent, mode.roaming]) for mode in modes]
            yield from ((own, not self._tours) for own in self._strategies(transient, modes, mixed))

    def _measure(
        self, mixture: Sequence[tuple[Fraction, Policy | Route]], roaming: bool
    ) -> tuple[NumberArray, list[_Mode]]:
        model, components, mecs = self._model, self._components, self._part.mecs
        transient, parts = [], dict[bool, _Mode]()
        for share, played in mixture:
            route = played if isinstance(played, Route) else None
            policy = played.policy if isinstance(played, Route) else played
            measure = policy_measure(model, policy, self._part.exact)
            transient.append(measure.transient)
            settling = np.flatnonzero(measure.switching > 0)
            mass = sum_by(mecs.of_state[settling], measure.switching[settling], mecs.count)
            group_of_settling = components.group_of_mec[mecs.of_state[settling]]
            for group in np.unique(group_of_settling).tolist():
                actions, own = actions_of_group(components, group), mass[components.groups[group].mecs]
                switching, here = np.zeros_like(measure.switching), settling[group_of_settling == group]
                switching[here] = measure.switching[here]
                if route:
                    aim = route.aims[group]
                    recurrent = self._spread(actions, own, self._frequencies(group, aim.region, aim.shares))
                else:
                    aim, recurrent = None, np.zeros_like(measure.recurrent)
                    recurrent[actions] = measure.recurrent[actions]
                wide = self._roaming(group, aim) if roaming else None
                roamed = recurrent if wide is None else self._spread(actions, own, wide)
                guaranteed = bool(aim and aim.guaranteed)
                parts[guaranteed] = _Mode(switching, recurrent, roamed).added_to(parts.get(guaranteed), share)
        modes = [parts[guaranteed] for guaranteed in (True, False) if guaranteed in parts]
        return weighted_sum([share for share, _ in mixture], transient), modes

    def _spread(self, actions: NumberArray, mass: NumberArray, frequencies: NumberArray) -> NumberArray:
        mass, frequencies = alike([mass, frequencies])
        spread = np.zeros(self._model.n_actions, dtype=mass.dtype)
        spread[actions] = mass[:, None] * frequencies
        return spread

    def _frequencies(self, group: int, region: AboveFloors[Policy], shares: Shares) -> NumberArray:
        part = self._components.groups[group].preprocessed
        return mixed_measure(part.model, region.pool.policies(shares), part.exact).recurrent

    def _roaming_within(self, group: int, aim: Aim | None) -> NumberArray | None:
        """Frequencies that play every action of the MEC and meet its floors, if there are any."""
        part, uniform = self._components.groups[group].preprocessed, self._uniform(group)
        if aim is None or not (region := aim.region).floors:
            return uniform
        if self._tours and not part.exact and 1 < len(stops := self._stops(group, aim)) <= MOST_STOPS:
            uniform = weighted_sum([1 - AT_RANDOM, AT_RANDOM], [tour_frequencies(part.model, stops), uniform])
        point = region.pool.point(region.interior)
        shift = [b - a for a, b in zip(point, _earned(part.model, uniform), strict=True)]
        if not (share := _affordable(point, shift, region.floors, part.scale)):
            return None
        return weighted_sum([1 - share, share], [self._frequencies(group, region, region.interior), uniform])

    def _stops(self, group: int, aim: Aim) -> list[BoolArray]:
        """In the MEC's own states: the bottom classes that are to be joined, and the formulas' places."""
        mec = self._components.groups[group].preprocessed.model
        played = [self._frequencies(group, aim.region, own) > 0 for own in (aim.shares, aim.region.interior)]
        classes = end_components(mec, played[0] | played[1])
        states = np.unique(self._model.state_of_action[actions_of_group(self._components, group)[0]])
        places = [place[states] for place in self._places]
        return [classes.of_state == index for index in range(classes.count)] + [p for p in places if p.any()]

    def _strategies(
        self, transient: NumberArray, modes: list[_Mode], recurrent: list[NumberArray]
    ) -> Iterator[Strategy]:
        model, staying = self._model, [*map(self._with_way_in, recurrent)]
        if len(modes) == 1 and self._kind in (None, "memoryless"):
            own, travelling = alike([recurrent[0], transient])
            played = _in_states_of(model, own)
            weights, rest = alike([np.where(played, own, travelling), staying[0]])
            yield memoryless(model, np.where(_in_states_of(model, weights), weights, rest))
        if self._kind != "memoryless" or len(modes) > 1:
            kind: Kind = "two-memory" if len(modes) == 1 else "three-memory"
            memory, switching = ("m1", "m2") if len(modes) == 1 else MEMORY, [m.switching for m in modes]
            yield switching_strategy(model, kind, memory, [transient, *staying], switching)

    def _with_way_in(self, recurrent: NumberArray) -> NumberArray:
        """A run may settle in a state of the MEC that the frequencies never play."""
        model = self._model
        played = np.bincount(model.state_of_action[recurrent > 0], minlength=model.n_states) > 0
        walk = walk_towards(model, played, self._part.mecs.of_action >= 0)
        return recurrent + indicator(walk[walk >= 0], model.n_actions, is_exact(recurrent))


def _in_states_of(model: Model, weights: NumberArray) -> NumberArray:
    """The actions of the states in which something has weight."""
    return (np.bincount(model.state_of_action[weights > 0], minlength=model.n_states) > 0)[
        model.state_of_action
    ]


def _earned(model: Model, frequencies: NumberArray) -> Vector:
    played = np.flatnonzero(frequencies > 0)
    return tuple(map(Fraction, frequencies[played] @ model.numbers(is_exact(frequencies))[1][played]))


def _affordable(point: Vector, shift: Sequence[Fraction], floors: Floors, scale: Vector) -> Fraction:
    """A unit fraction of the shift that leaves a third of the slack over every floor; 0 if there is none."""
    share = Fraction(1, 2)
    for index, floor in floors.items():
        if index < len(shift) and shift[index] < -NOISE * scale[index]:
            share = min(share, 2 * (point[index] - floor) / -shift[index] / 3)
    return Fraction(1, -(-1 // share)) if share > 0 else Fraction(0)
