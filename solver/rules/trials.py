"""A quick estimate of what a list of rules achieves. The list that is chosen is then evaluated in full."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from cachetools import LRUCache
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from solver.arrays import BoolArray, FloatArray, IntArray, sum_by
from solver.chains.chain import Chain, Occupation
from solver.chains.long_run import occupation, reachable_part
from solver.errors import InfiniteTotalError
from solver.graph import bottom_classes
from solver.measures.finiteness import may_recur
from solver.measures.product import ObjectiveProduct, product_of
from solver.measures.unfolding import ENDED
from solver.model import Model
from solver.rules.action_values import ENDING, transitions
from solver.rules.conditions import Features
from solver.rules.fitting import Clauses
from solver.rules.rule import Menus, Rule
from solver.strategies.evaluation import action_frequencies, evaluate
from solver.strategies.strategy import memoryless

KEPT_NUMBERS = 5_000_000


@dataclass(frozen=True, eq=False)
class Trial:
    """Each bottom class's probability and averages, and each state's share of the time."""

    expectation: FloatArray
    probabilities: FloatArray
    payoffs: FloatArray
    time: FloatArray


class Trials:
    """For one model, all of whose objectives are maximised."""

    def __init__(self, model: Model) -> None:
        self.model, self.menus = model, Menus(model)
        self.features = Features(model.variables, self.menus.choosing)
        self._transitions = transitions(model)
        self._known: LRUCache = LRUCache(max(4, KEPT_NUMBERS // (model.n_states + 1000)))

    def rules(self, clauses: Clauses) -> tuple[Rule, ...]:
        rules = [Rule(self.features.text(condition), play) for condition, play in clauses]
        if rules:
            others = tuple(name for name in self.menus.forced if name not in dict(rules[-1].play))
            rules[-1] = replace(rules[-1], elsewhere=others)
        return tuple(rules)

    def pruned(self, clauses: Clauses) -> Clauses:
        """Without the rules that change no run. One stays if some state would be left without any."""
        model, conditions = self.model, self.conditions(clauses)
        chances, _ = self.menus.applied(conditions, exact=False)
        moves = _choice(model, chances) @ self._transitions
        reached = np.isin(model.state_of_action, breadth_first_order(moves, model.initial, True, False))
        kept = list(range(len(clauses)))
        for number in reversed(range(len(clauses))):
            fewer = [other for other in kept if other != number]
            without, rule_of = self.menus.applied([conditions[other] for other in fewer], exact=False)
            if (rule_of >= 0).all() and (without == chances)[reached].all():
                kept = fewer
        return tuple(clauses[number] for number in kept)

    def conditions(self, clauses: Clauses) -> list:
        return [(self.features.holds(condition), play) for condition, play in clauses]

    def of_rules(self, clauses: Clauses) -> Trial | None:
        """None if some state has no rule, or a total is infinite."""
        if clauses not in self._known:
            chances, rule_of = self.menus.applied(self.conditions(clauses), exact=False)
            self._known[clauses] = self.of_chances(chances) if (rule_of >= 0).all() else None
        return self._known[clauses]

    def of_chances(self, chances: FloatArray) -> Trial | None:
        """None if a total is infinite."""
        return self._on_product.trial(chances) if self._on_product else self._evaluated(chances)

    @cached_property
    def _on_product(self) -> "_OnProduct | None":
        """A formula's product has choices of its own, and a counter's is many times a strategy's chain."""
        if self.model.measured_formulas or any(own.measure.has_counter for own in self.model.objectives):
            return None
        return _OnProduct(product_of(self.model))

    def _evaluated(self, chances: FloatArray) -> Trial | None:
        model, strategy = self.model, memoryless(self.model, chances)
        try:
            found = evaluate(model, strategy)
        except InfiniteTotalError:
            return None
        time = sum_by(model.state_of_action, action_frequencies(model, strategy)[0], model.n_states)
        return Trial(
            np.array(found.expectation, dtype=float),
            found.probabilities.astype(float),
            found.payoffs.astype(float),
            time,
        )


class _OnProduct:
    """Trials in floats on the product, where every objective is a total or an average. It is built once."""

    def __init__(self, product: ObjectiveProduct) -> None:
        self._product, self._model = product, product.model
        self._transitions, self._may_recur = transitions(product.model), may_recur(product.model)
        clock = product.model.clock(exact=False)
        self._clock = np.ones(product.model.n_actions) if clock is None else clock
        self._ends = not any(objective.measure.is_average for objective in product.original.objectives)

    def trial(self, chances: FloatArray) -> Trial | None:
        """The chances are those of the original's actions. None if a total is infinite."""
        product, model = self._product, self._model
        choice = _choice(model, np.where(product.action_of == ENDED, 1, chances[product.action_of]))
        moves, initial = choice @ self._transitions, (np.arange(model.n_states) == model.initial) * 1.0
        whole = Chain(
            moves.indptr.astype(np.int64), moves.indices, moves.data, choice @ model.rewards, initial
        )
        chain, states = reachable_part(whole)
        if self._plays_dropped_action(chances, choice)[states].any():
            return None
        classes = bottom_classes(chain.start, chain.successors)
        recurrent, count = classes >= 0, classes.max() + 1
        if (choice @ ~self._may_recur)[states[recurrent]].any():
            return None
        spent = occupation(chain)
        frequency, visits = np.nan_to_num(spent.frequency[recurrent]), np.nan_to_num(spent.visits)
        mass = sum_by(classes[recurrent], frequency, count)
        earned = sum_by(classes[recurrent], frequency[:, None] * chain.rewards[recurrent], count)
        lasted = sum_by(classes[recurrent], frequency * (choice @ self._clock)[states[recurrent]], count)
        payoffs = earned / np.maximum(lasted, 1e-300)[:, None]
        expectation = mass @ payoffs
        with np.errstate(over="ignore", invalid="ignore"):
            expectation[model.sums] = payoffs[:, model.sums] = visits @ chain.rewards[:, model.sums]
        if not np.isfinite(expectation).all():
            return None
        return Trial(expectation, mass, payoffs, self._time(states, spent))

    def _plays_dropped_action(self, chances: FloatArray, choice: sparse.csr_array) -> BoolArray:
        """The product has no action after which some total must be infinite."""
        original, state_of = self._product.original, self._product.state_of
        played = np.bincount(original.state_of_action[chances > 0], minlength=original.n_states)
        return (state_of != ENDED) & (np.diff(choice.indptr) < played[state_of])

    def _time(self, states: IntArray, spent: Occupation) -> FloatArray:
        """As in `action_frequencies`: without an average, the share of the steps before the task ends."""
        product, visits = self._product, np.nan_to_num(spent.visits)
        time = np.nan_to_num(spent.frequency)
        going = visits if product.decided is None else visits * ~product.decided[states]
        if product.original.plain:
            time = time + np.minimum(ENDING * visits, 1)
        elif self._ends and going.any():
            time = going / going.sum()
        own = product.state_of[states] != ENDED
        return sum_by(product.state_of[states[own]], time[own], product.original.n_states)


def _choice(model: Model, chances: FloatArray) -> sparse.csr_array:
    played, shape = np.flatnonzero(chances), (model.n_states, model.n_actions)
    return sparse.csr_array((chances[played], (model.state_of_action[played], played)), shape=shape)
