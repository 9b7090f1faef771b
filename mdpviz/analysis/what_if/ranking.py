"""Which numbers matter most: by the formula where it applies, and else by solving just above and below."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from mdpviz.analysis.what_if.family import Family
from mdpviz.analysis.what_if.parameters import (
    MOST_WAYS,
    Constant,
    Parameter,
    Probability,
    Reward,
    entry_names,
)
from mdpviz.analysis.what_if.sensitivity import (
    Effect,
    Rates,
    Sensitivity,
    UndecidedError,
    rates_of,
    sharp_best,
)
from mdpviz.analysis.what_if.sweeps import outcome
from mdpviz.analysis.witnesses import StrategyRequest, witness_for
from solver.arrays import BoolArray, FloatArray, IntArray, owners
from solver.errors import InputError, MdpvizError
from solver.model import Model
from solver.model.outcomes import Outcomes, outcomes_of
from solver.numbers import Vector, quoted
from solver.queries.analysis import Analysis
from solver.queries.answer import advise
from solver.queries.question import Question, Satisfaction
from solver.strategies.evaluation import action_frequencies

MOST_EFFECTS = 10
# A difference moves a number by this share of itself.
NUDGE = Fraction(1, 10**4)
# Sides that differ by less than this share are one slope, bent by curvature.
SAME_SLOPE = 0.02
# A rate below this share of the greatest of its kind is rounding.
NOISE = 1e-10
# Differences get about so many transitions in all, within these counts of numbers.
DIFFERENCE_WORK, FEWEST_DIFFERENCES, MOST_DIFFERENCES = 30_000, 10, 100


def rank(
    family: Family,
    index: int,
    most: int = MOST_EFFECTS,
    progress: Callable[[float], None] | None = None,
) -> Sensitivity:
    """At most so many constants, rewards and probabilities each. `progress` gets the share that is done."""
    case = family.case({})
    analysis, question = case.analysis, case.question
    objective, best = analysis.model.objectives[index], sharp_best(analysis, question, index)
    if best is None:
        anything = isinstance(question, Satisfaction) and question.nu == 0
        reason = (
            "with ν = 0 any can be had" if anything else "the rest of the question already asks for too much"
        )
        raise InputError(f"{quoted(objective.name)} has no best value: {reason}.")
    entries, rates = _Entries.of(family.model, analysis.joint), rates_of(analysis, question, index)
    solved: list[Parameter] = [*map(Constant, family.constants)]
    effects, untried = [], 0
    if rates and not rates.at_corner:
        effects = entries.by_formula(rates, most)
    else:
        chosen, untried = entries.worth_solving(analysis, question, rates)
        solved += chosen
    start = outcome(analysis, question).weights if solved else ()
    for done, parameter in enumerate(solved, 1):
        effects.append(_by_differences(family, parameter, index, best, start))
        if progress:
            progress(done / len(solved))
    return Sensitivity(objective, best[0], _largest(effects, most), untried)


def _largest(effects: Iterable[Effect], most: int) -> tuple[Effect, ...]:
    """Constants are listed even if they have no effect, since that is an answer too."""
    kept: list[Effect] = []
    for effect in sorted(effects, key=lambda e: (-abs(e.per_percent), -abs(e.rate))):
        room = sum(other.parameter.kind == effect.parameter.kind for other in kept) < most
        if room and (effect.rate or any(effect.undecided) or isinstance(effect.parameter, Constant)):
            kept.append(effect)
    return tuple(kept)


@dataclass(frozen=True, eq=False)
class _Entries:
    """The rewards and probabilities that are ranked, numbered in that order."""

    model: Model
    columns: list[int]
    """The rewards that the chosen objectives measure or use as a clock."""
    feeds: FloatArray
    """For each chosen objective and each of `columns`, 1 if the objective measures it."""
    entries: Outcomes
    rewards: tuple[IntArray, IntArray]
    """An entry and a place in `columns`."""
    apart: BoolArray
    """Whether each of `rewards` is its entry's own. If not, it is the action's."""
    outcomes: IntArray
    ways: IntArray
    """The entries whose chances are ranked beside the outcomes', as one of a few ways to enter a state."""

    @staticmethod
    def of(model: Model, chosen: Model) -> "_Entries":
        if model.outcome_rewards and not chosen.outcome_rewards:
            model = replace(model, outcome_rewards=None)
        measured = [
            o.source if not o.measure.of_label or o.source not in model.labels else None
            for o in chosen.objectives
        ]
        used = {*measured, *(o.measure.clock for o in chosen.objectives)}
        columns = [index for index, o in enumerate(model.objectives) if o.source in used]
        feeds = np.array([[name == model.objectives[c].source for c in columns] for name in measured], float)
        entries = outcomes_of(model, exact=False)
        owner, starts, paid = entries.action, entries.start[:-1], entries.rewards[:, columns]
        ways = np.bincount(entries.outcome)[entries.outcome]
        few = (np.maximum.reduceat(ways, starts) <= MOST_WAYS)[owner]
        apart = np.logical_or.reduceat(paid != paid[starts[owner]], starts)[owner] & few[:, None]
        rewards = np.nonzero(apart | (np.arange(len(owner)) == starts[owner])[:, None])
        return _Entries(
            model,
            columns,
            feeds,
            entries,
            (rewards[0], rewards[1]),
            apart[rewards],
            np.flatnonzero(_free(model.outcome_start, model.probabilities)),
            np.flatnonzero(_free(entries.start, entries.probabilities) & few & (ways > 1)),
        )

    @property
    def _rewards(self) -> int:
        return len(self.apart)

    def _entry(self, number: int) -> tuple[Reward | Probability, Fraction]:
        model, chance = self.model, number - self._rewards
        found: Reward | Probability
        if chance < 0:
            entry, place = self.rewards[0][number], self.rewards[1][number]
            action, name = int(self.entries.action[entry]), model.objectives[self.columns[place]].name
            found = Reward.at(model, action, name)
            if self.apart[number]:
                found = Reward.of_entry(model, action, self._name(entry), name)
        elif chance < len(self.outcomes):
            found = Probability.at(model, int(self.outcomes[chance]))
        else:
            entry = self.ways[chance - len(self.outcomes)]
            found = Probability.of_entry(model, int(self.entries.action[entry]), self._name(entry))
        return found, found.value(model)

    def _name(self, entry: int) -> str:
        action = int(self.entries.action[entry])
        return list(entry_names(self.model, action))[entry - self.entries.start[action]]

    def _flat(self, by_reward: FloatArray, by_outcome: FloatArray, by_entry: FloatArray) -> FloatArray:
        """`by_reward` has a row for each action, of which an entry's own reward gets its share."""
        rows, places = self.rewards
        shares = np.where(self.apart, self.entries.probabilities[rows], 1)
        own = by_reward[self.entries.action[rows], places] * shares
        return np.concatenate([own, by_outcome[self.outcomes], by_entry[self.ways]])

    @property
    def _values(self) -> FloatArray:
        entries, rows, columns = self.entries, self.rewards[0], np.array(self.columns, int)[self.rewards[1]]
        paid = np.where(
            self.apart, entries.rewards[rows, columns], self.model.rewards[entries.action[rows], columns]
        )
        return np.concatenate(
            [paid, self.model.probabilities[self.outcomes], entries.probabilities[self.ways]]
        )

    def _slopes(self, rates: Rates) -> FloatArray:
        return self._flat(rates.rewards @ self.feeds, rates.probabilities, rates.entries)

    def by_formula(self, rates: Rates, most: int) -> list[Effect]:
        slopes = self._slopes(rates)
        sizes, effects = abs(slopes * self._values), []
        for kind in np.split(np.arange(len(slopes)), [self._rewards]):
            real = kind[abs(slopes[kind]) > NOISE * abs(slopes[kind]).max(initial=0)]
            for number in real[np.lexsort((-abs(slopes[real]), -sizes[real]))[:most]].tolist():
                effects.append(Effect(*self._entry(number), float(slopes[number]), float(slopes[number])))
        return effects

    def worth_solving(
        self, analysis: Analysis, question: Question, rates: Rates | None
    ) -> tuple[list[Parameter], int]:
        """Those that are not 0 or, if they are too many, the likeliest to matter; and how many are left."""
        values, model = self._values, self.model
        budget = min(max(DIFFERENCE_WORK // model.n_transitions, FEWEST_DIFFERENCES), MOST_DIFFERENCES)
        numbers = np.flatnonzero(values)
        if len(numbers) > budget:
            if rates:
                promise = abs(self._slopes(rates) * values)
            else:
                use, rewards = _use(analysis, question), abs(model.rewards[:, self.columns])
                by_reward = use[:, None] * rewards / np.maximum(rewards.max(axis=0), 1e-300)
                by_entry = use[self.entries.action] * self.entries.probabilities
                promise = self._flat(by_reward, use[model.action_of_outcome] * model.probabilities, by_entry)
            numbers = numbers[np.argsort(-promise[numbers], kind="stable")]
        return [self._entry(number)[0] for number in numbers[:budget].tolist()], len(numbers[budget:])


def _free(start: IntArray, chances: FloatArray) -> BoolArray:
    """An action with two outcomes has one free number, which is listed as the less likely one."""
    owner = owners(start)
    count, first = np.diff(start)[owner], start[owner]
    return (count > 2) | ((count == 2) & (np.arange(len(owner)) == first + (chances[first] > 0.5)))


def _use(analysis: Analysis, question: Question) -> FloatArray:
    """How much a strategy for the target, or for the nearest one, plays each action."""
    nearest = advise(analysis, question).nearest
    try:
        witness = witness_for(analysis, StrategyRequest(question.aiming(nearest) if nearest else question))
        frequency, used = action_frequencies(analysis.model, witness.strategy)
    except MdpvizError:
        return np.ones(analysis.model.n_actions)
    return frequency + used / analysis.model.n_states


def _by_differences(
    family: Family,
    parameter: Parameter,
    index: int,
    best: tuple[Fraction, float],
    start: Sequence[Vector],
) -> Effect:
    value, whole = family.value(parameter), family.is_whole(parameter)
    size = min(value, 1 - value) if isinstance(parameter, Probability) else abs(value)
    nudge = Fraction(1) if whole else NUDGE * (size or 1)
    undecided: set[Fraction] = set()

    def change(step: Fraction) -> Fraction | None:
        try:
            case = family.case({parameter: value + step}, start)
            moved = sharp_best(case.analysis, case.question, index, start)
        except UndecidedError:
            undecided.add(step)
            return None
        except InputError:
            return None
        if moved is None:
            return None
        return moved[0] - best[0] if abs(moved[0] - best[0]) > moved[1] + best[1] else Fraction(0)

    above, below = change(nudge), change(-nudge)
    if above and below and not whole and abs(above + below) <= SAME_SLOPE * abs(above):
        slope = float((above - below) / (2 * nudge))
        return Effect(parameter, value, slope, slope)

    def side(seen: Fraction | None, sign: int) -> tuple[float | None, bool]:
        """A change that does not shrink with the step is a leap."""
        if seen and not whole and abs(leap := change(sign * nudge / 100) or Fraction(0)) > abs(seen) / 2:
            return float(sign * leap * 100 / (abs(value) or 1)), True
        return None if seen is None else float(sign * seen / nudge), False

    (up, leaps_up), (down, leaps_down) = side(above, 1), side(below, -1)
    return Effect(
        parameter, value, up, down, whole, (leaps_up, leaps_down), (nudge in undecided, -nudge in undecided)
    )
