"""A quick estimate of what a list of rules achieves. The list that is chosen is then evaluated in full."""

from dataclasses import dataclass, replace

import numpy as np
from cachetools import LRUCache
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from solver.arrays import FloatArray, sum_by
from solver.chains.chain import Chain
from solver.chains.long_run import occupation, reachable_part
from solver.errors import InfiniteTotalError
from solver.graph import bottom_classes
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
        moves = self._choice(chances) @ self._transitions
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
        return self._of_averages(chances) if self.model.plain else self._evaluated(chances)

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

    def _choice(self, chances: FloatArray) -> sparse.csr_array:
        model, played = self.model, np.flatnonzero(chances)
        shape = model.n_states, model.n_actions
        return sparse.csr_array((chances[played], (model.state_of_action[played], played)), shape=shape)

    def _of_averages(self, chances: FloatArray) -> Trial:
        model, choice = self.model, self._choice(chances)
        moves, initial = choice @ self._transitions, (np.arange(model.n_states) == model.initial) * 1.0
        whole = Chain(
            moves.indptr.astype(np.int64), moves.indices, moves.data, choice @ model.rewards, initial
        )
        chain, states = reachable_part(whole)
        spent, classes = occupation(chain), bottom_classes(chain.start, chain.successors)
        recurrent, count = classes >= 0, classes.max() + 1
        frequency = np.nan_to_num(spent.frequency[recurrent])
        mass = sum_by(classes[recurrent], frequency, count)
        earned = sum_by(classes[recurrent], frequency[:, None] * chain.rewards[recurrent], count)
        time = np.zeros(model.n_states)
        time[states] = np.nan_to_num(spent.frequency + np.minimum(ENDING * spent.visits, 1))
        return Trial(earned.sum(axis=0), mass, earned / np.maximum(mass, 1e-300)[:, None], time)
