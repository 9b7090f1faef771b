"""The shortest list of rules that we can find for a target.

Lists grow by a rule at a time. Each is fitted to the actions' losses under the weights of the target's
facet, and its numbers are then moved for as long as trials on the model bring it nearer the target.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from solver.arrays import FloatArray
from solver.rules.action_values import losses
from solver.rules.conditions import Comparison
from solver.rules.fitting import Clause, Clauses, Fitter
from solver.rules.trials import Trial, Trials

MOST_CONDITIONAL_RULES, FITS_PER_LENGTH, MOST_COINS_TRIED = 14, 3, 2
TILT = 1.3
# On a model with so many choices, lists stop growing once so many further rules have together closed less
# than this share of the shortfall.
MANY_CHOICES, IDLE_RULES, PROGRESS = 500, 6, 0.05
# Trials are in floats, so a list that misses by this little may meet the target exactly.
ROUNDING = 1e-11


@dataclass(frozen=True, eq=False)
class Goal:
    margin: Callable[[Trial], float]
    """By how much a trial beats the target, in units of `sizes`."""
    confirm: Callable[[Clauses], bool]
    aim: FloatArray
    sizes: FloatArray


@dataclass(frozen=True, eq=False)
class Guide:
    """Where a good strategy spends its time, and each action's worth by objective, with their weights."""

    time: FloatArray
    values: FloatArray
    weights: FloatArray


class _SpentError(Exception):
    pass


class NotSoonError(Exception):
    """No list met the target within a search's patience."""


class Search:
    def __init__(self, trials: Trials, goal: Goal, budget: int, patience: float = np.inf) -> None:
        """`patience` counts trials. A search that ends within it finds just what it would without."""
        self._trials, self._goal, self._budget, self._patience = trials, goal, budget, patience
        self._margins: dict[Clauses, float] = {}
        self._best: Clauses | None = None

    def run(self, guides: Sequence[Guide], copy: Clauses | None) -> Clauses | None:
        """`copy` spells out a strategy that meets the target, for when nothing shorter does."""
        with suppress(_SpentError):
            self._grow(guides)
        self._budget += self._budget // 2 + 10
        with suppress(_SpentError):
            if self._best is None and copy is not None:
                self._meets(copy)
            while self._best and any(self._meets(self._polished(own)) for own in _simpler(self._best)):
                pass
        return self._best

    def nearest_by_length(self) -> list[Clauses]:
        """For each length that does better than all shorter ones, the list nearest the target."""
        found: list[Clauses] = []
        for clauses in sorted(self._margins, key=lambda own: (len(own), -self._margins[own])):
            shorter = self._best is None or len(clauses) < len(self._best)
            if shorter and self._margins[clauses] > (self._margins[found[-1]] + 1e-9 if found else -np.inf):
                found.append(clauses)
        found += [] if self._best is None else [self._best]
        pruned = self._trials.pruned
        tidy = [pruned(self._in_order(pruned(clauses))) for clauses in found]
        return [own for at, own in enumerate(tidy) if all(len(own) < len(later) for later in tidy[at + 1 :])]

    def _in_order(self, clauses: Clauses) -> Clauses:
        """Rules about one quantity read best from its lowest value up, if that says the same."""
        trials, used = self._trials, {c.feature for clause in clauses for c in clause.condition}
        if len(used) != 1:
            return clauses
        (feature,) = used
        chances, rule_of = trials.menus.applied(trials.conditions(clauses), exact=False)
        levels, first = np.unique(trials.features.values(feature), return_index=True)
        plays = [clauses[number].play for number in rule_of[first]]
        ends = [place for place in range(1, len(levels)) if plays[place] != plays[place - 1]]
        ordered = tuple(
            Clause(
                (Comparison(feature, *(("=", levels[a].item()) if b == a + 1 else ("<", levels[b].item()))),),
                plays[a],
            )
            for a, b in itertools.pairwise([0, *ends])
        )
        ordered += (Clause((), plays[-1]),)
        same = (
            len(ordered) <= len(clauses)
            and (trials.menus.applied(trials.conditions(ordered), False)[0] == chances).all()
        )
        return ordered if same else clauses

    def _margin(self, clauses: Clauses) -> float:
        if clauses not in self._margins:
            if len(self._margins) >= self._budget:
                raise _SpentError
            if self._best is None and len(self._margins) >= self._patience:
                raise NotSoonError
            trial = self._trials.of_rules(clauses)
            self._margins[clauses] = self._goal.margin(trial) if trial else -np.inf
        return self._margins[clauses]

    def _meets(self, clauses: Clauses) -> bool:
        if met := self._margin(clauses) >= -ROUNDING and self._goal.confirm(clauses):
            self._best = clauses
        return met

    def _grow(self, guides: Sequence[Guide]) -> None:
        learners = [_Learner(self._trials, guide) for guide in guides]
        shorter, nearest = None, []
        for _ in range(MOST_CONDITIONAL_RULES + 1):
            found = []
            for learner in learners:
                for clauses in learner.longer_lists():
                    found.append(polished := self._polished(clauses))
                    if self._meets(polished):
                        return
                    if trial := self._trials.of_rules(polished):
                        learner.learn(trial, (trial.expectation - self._goal.aim) / self._goal.sizes)
            # A coin is as hard to follow as a further rule, so it is tried only after one.
            if (shorter is not None and any(map(self._meets, self._with_coins(shorter)))) or not found:
                return
            shorter = max(found, key=self._margin)
            nearest.append(max(self._margins.values()))
            if self._stalled(nearest):
                return
        any(map(self._meets, self._with_coins(shorter or ())))

    def _stalled(self, nearest: list[float]) -> bool:
        """Given the best margin so far after each length."""
        large = len(self._trials.menus.choosing) > MANY_CHOICES
        return (
            large and len(nearest) > IDLE_RULES and nearest[-1] <= nearest[-1 - IDLE_RULES] * (1 - PROGRESS)
        )

    def _polished(self, clauses: Clauses) -> Clauses:
        """Move one number, with growing steps while that helps; two at once when no single move does."""
        places = [(rule, i) for rule, clause in enumerate(clauses) for i in range(len(clause.condition))]
        singles = [((place, step),) for place in places for step in (1, -1)]
        pairs = [a + b for a, b in itertools.combinations(singles, 2) if a[0][0] != b[0][0]]
        # Long lists have many numbers, and would spend the whole budget on them.
        last = len(self._margins) + self._budget // (2 + 4 * len(places))
        while self._margin(clauses) < -ROUNDING and len(self._margins) < last:
            for move in singles + pairs * (len(places) <= 3):
                start, stride = clauses, 1
                while (moved := self._moved(clauses, move, stride)) and self._margin(moved) > self._margin(
                    clauses
                ) + 1e-9:
                    clauses, stride = moved, 2 * stride
                if clauses is not start or len(self._margins) >= last:
                    break
            else:
                break
        return clauses

    def _moved(
        self, clauses: Clauses, move: Sequence[tuple[tuple[int, int], int]], stride: int
    ) -> Clauses | None:
        for (rule, index), step in move:
            shifted = self._trials.features.shifted(clauses[rule].condition[index], step * stride)
            if shifted is None:
                return None
            clauses = _with_comparison(clauses, rule, index, shifted)
        return clauses

    def _with_coins(self, clauses: Clauses) -> Iterator[Clauses]:
        """Between the list and a neighbour on the target's other side, a coin may do."""
        here, goal = self._trials.of_rules(clauses), self._goal
        hopeful: list[tuple[float, int, Callable[[Fraction], Clauses]]] = []
        for other, mixed in self._neighbours(clauses) if here else ():
            if self._margin(other) > -np.inf and here and (there := self._trials.of_rules(other)):
                between = np.linspace(here.expectation, there.expectation, 1001)
                hopeful.append((((between - goal.aim) / goal.sizes).min(axis=1).max(), len(hopeful), mixed))
        for margin, _, mixed in sorted(hopeful, reverse=True)[:MOST_COINS_TRIED]:
            low, high = Fraction(0), Fraction(1)
            for unit in (Fraction(1, 10), Fraction(1, 100), Fraction(1, 10**4)) if margin > -1e-3 else ():
                chance = _peak(lambda p, mixed=mixed: self._margin(mixed(p)), low, high, unit)  # type: ignore[misc]
                yield mixed(chance)
                low, high = chance - unit, chance + unit

    def _neighbours(self, clauses: Clauses) -> Iterator[tuple[Clauses, Callable[[Fraction], Clauses]]]:
        """Lists that differ by one number or one action, each with the lists that lie between."""
        menus, features = self._trials.menus, self._trials.features
        for rule, (condition, play) in enumerate(clauses):
            for index, step in itertools.product(range(len(condition)), (1, -1)):
                if condition[index].operator in ("<", ">=") and (
                    other := self._moved(clauses, [((rule, index), step)], 1)
                ):
                    holds = [features.holds(own[rule].condition) for own in (clauses, other)]
                    tight, loose = (clauses, other) if holds[0].sum() < holds[1].sum() else (other, clauses)
                    before, after = (
                        menus.applied(self._trials.conditions(own), False)[1] for own in (tight, loose)
                    )
                    instead = {tight[number].play for number in np.unique(before[before != after])}
                    if len(instead) == 1 and play not in instead:
                        head, tail = tight[: rule + 1], tight[rule + 1 :]
                        yield (
                            other,
                            _mixer(head, loose[rule].condition, play[0][0], instead.pop()[0][0], tail),
                        )
            for name in list(menus.actions)[:4] if len(menus.actions) <= 4 else ():
                if name != play[0][0]:
                    head, tail = clauses[:rule], clauses[rule:]
                    other = (*head, Clause(condition, ((name, Fraction(1)),)), *tail)
                    yield other, _mixer(head, condition, play[0][0], name, tail)


class _Learner:
    """Fits ever longer lists to one guide, and corrects the guide by what their trials show."""

    def __init__(self, trials: Trials, guide: Guide) -> None:
        self._trials, self._values, self._weights = trials, guide.values, guide.weights
        self._time = guide.time
        self._clauses: Clauses | None = None

    def longer_lists(self) -> Iterator[Clauses]:
        shorter, trials, seen = self._clauses, self._trials, set()
        for _ in range(FITS_PER_LENGTH):
            lost = losses(trials.model, self._values @ self._weights)
            fitter = Fitter(trials.menus, trials.features, self._time, lost)
            longer = fitter.defaults() if shorter is None else fitter.extended(shorter)
            if longer is None or (longer := fitter.refitted(longer)) in seen:
                return
            seen.add(longer)
            self._clauses = longer
            yield longer

    def learn(self, trial: Trial, slack: FloatArray) -> None:
        """States that the rules lead to count as well, and the objective that falls short counts more."""
        self._time = 0.7 * self._time + 0.3 * trial.time
        if len(slack) == len(self._weights) and slack.max() > 0:
            self._weights = self._weights * np.where(slack < 0, TILT, 1)


def _mixer(
    head: Clauses, condition: tuple[Comparison, ...], first: str, second: str, tail: Clauses
) -> Callable[[Fraction], Clauses]:
    return lambda chance: (*head, Clause(condition, ((first, chance), (second, 1 - chance))), *tail)


def _peak(height: Callable[[Fraction], float], low: Fraction, high: Fraction, unit: Fraction) -> Fraction:
    """The best multiple of the unit strictly between the ends, if there is one peak."""
    first, last = int(low / unit) + 1, int(high / unit) - 1
    while first < last:
        middle = (first + last) // 2
        first, last = (
            (middle + 1, last) if height((middle + 1) * unit) > height(middle * unit) else (first, middle)
        )
    return first * unit


def _with_comparison(clauses: Clauses, rule: int, index: int, *new: Comparison) -> Clauses:
    condition, play = clauses[rule]
    changed = Clause((*condition[:index], *new, *condition[index + 1 :]), play)
    return (*clauses[:rule], changed, *clauses[rule + 1 :])


def _simpler(clauses: Clauses) -> Iterator[Clauses]:
    for rule in reversed(range(len(clauses))):
        yield clauses[:rule] + clauses[rule + 1 :]
    for rule, clause in enumerate(clauses):
        for index in range(len(clause.condition)):
            yield _with_comparison(clauses, rule, index)
