"""The values of the user's states and actions, for each memory that the objectives keep."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache, partial

import numpy as np

from solver.arrays import IntArray, NumberArray, entries_of, is_exact
from solver.chains.exact.budget import why_not_exact
from solver.chains.floats.arithmetic import EPSILON, INPUT_ULPS
from solver.errors import InputError
from solver.measures.finiteness import timeless_action
from solver.measures.product import product_of
from solver.measures.unfolding import ENDED, Unfolding
from solver.model import Model
from solver.numbers import Vector, quoted
from solver.queries.analysis import Analysis
from solver.queries.values.bias import durations, expected_next
from solver.queries.values.optimum import Solved, solve
from solver.queries.values.product import Part, finite_part, maybe_unbounded, unfolded_everywhere

REQUIREMENTS = (
    "With requirements a state has no value of its own, since what may be done in it depends on the rest of "
    "the run. Leave them out, or make each an objective and give it a weight."
)
NEEDS_WEIGHTS = "A state has one value for one objective. Choose one of {}, or give each a weight."


@dataclass(frozen=True, eq=False)
class ValueRows:
    """Of some states, ascending, and of all their actions. `best` is an optimal action of each, or −1.

    A value is infinite, on the bad side, where no strategy keeps the totals finite, and NaN where a total may
    be unbounded. The others are all Fractions or all floats.
    """

    states: IntArray
    values: NumberArray
    best: IntArray
    actions: IntArray
    action_values: NumberArray
    bias: NumberArray | None
    action_bias: NumberArray | None


class ValueTable:
    """Without weights, of the model's one objective in its own sign; with them, of the weighted sum."""

    def __init__(self, analysis: Analysis, weights: Vector | None) -> None:
        model = self.model = analysis.model
        if model.requirements:
            raise InputError(REQUIREMENTS)
        if weights is None and len(model.objectives) > 1:
            raise InputError(NEEDS_WEIGHTS.format(", ".join(quoted(own.name) for own in model.objectives)))
        self.weights, self.sign = weights, model.objectives[0].sign if weights is None else 1
        self._shares = weights or (Fraction(1),)
        weighed = [own.measure for own, share in zip(model.objectives, self._shares, strict=True) if share]
        self.has_bias = all(own.is_average for own in weighed) and not (
            model.sums.any() or model.measured_formulas
        )
        """Whether the values are gains, so that a bias is due. Floats may still fail to find it."""
        self.error, self.bias_residual, self.exact = 0.0, 0.0, True
        self._unfold()
        self._fill(analysis)

    def _unfold(self) -> None:
        self.unfolding, self._product = unfolded_everywhere(self.model)

    def _fill(self, analysis: Analysis) -> None:
        product, unfolding = self._product, self.unfolding
        unknown = maybe_unbounded(product)
        start = unfolding.roots[np.searchsorted(unfolding.state_of[unfolding.roots], self.model.initial)]
        if unknown[start] or timeless_action(product) is not None:
            product_of(self.model)  # It names the cause, if that is on the way from the start.
            raise InputError("The clock can stand still for ever in a state, so there is no average per it.")
        self._values = np.where(unknown, np.nan, -np.inf)
        self._action_values = self._values[product.state_of_action]
        self._best = np.full(product.n_states, -1)
        self._bias: tuple[NumberArray, NumberArray] | None = None
        if part := finite_part(self.model, unfolding, product, ~unknown):
            maximised = part.model.maximising()
            solved = solve(maximised, self._shares, self.has_bias, partial(_in_fractions, analysis))
            self._take(Part(maximised, part.states, part.actions), solved)

    def _take(self, part: Part, solved: Solved) -> None:
        model, values = part.model, solved.values
        self.exact = exact = is_exact(values)
        rewards, shares = model.numbers(exact)[1], np.array(self._shares, dtype=values.dtype)
        played = rewards @ (shares * model.sums) + expected_next(model, values)
        self._values, self._action_values = (
            own.astype(values.dtype) for own in (self._values, self._action_values)
        )
        # A formula's copies come last. An action counts as the best of its own versions outside them.
        states, first = np.unique(part.states, return_index=True)
        self._values[states], self._best[states] = values[first], part.actions[solved.actions[first]]
        outside = model.state_of_action < len(states)
        np.maximum.at(self._action_values, part.actions[outside], played[outside])
        if not exact:
            # An action's value adds up its outcomes and its weighted rewards, each with its input's error.
            terms = int(np.diff(model.outcome_start).max()) + len(shares) + INPUT_ULPS + 2
            largest = abs(values).max() + (abs(rewards) @ (shares * model.sums)).max()
            self.error = solved.error + terms * EPSILON * float(largest)
        if solved.bias is not None:
            excess = rewards @ shares - values[model.state_of_action] * durations(model, exact)
            self._bias = solved.bias, excess + expected_next(model, solved.bias)
            if not exact:
                keeping = played >= values[model.state_of_action] - 2 * self.error
                best = np.maximum.reduceat(np.where(keeping, self._bias[1], -np.inf), model.action_start[:-1])
                self.bias_residual = float(abs(best - solved.bias).max())

    @cached_property
    def _memory(self) -> tuple[IntArray, list[str]]:
        """Each state's memory, and their names."""
        unfolding = self.unfolding
        if not unfolding.remembered:
            return np.zeros(len(unfolding.state_of), dtype=int), [""]
        columns = np.column_stack([unfolding.values[monitor] for monitor in unfolding.remembered])
        keys = np.ravel_multi_index(tuple(columns.T), [monitor.size for monitor in unfolding.remembered])
        _, first, of_state = np.unique(keys, return_index=True, return_inverse=True)
        return of_state, [_memory_name(unfolding, row) for row in columns[first].tolist()]

    @property
    def first_memory(self) -> str:
        """That of a run at its start, in the initial state. It is empty if nothing is remembered."""
        unfolding, (of_state, names) = self.unfolding, self._memory
        return names[of_state[unfolding.roots[unfolding.state_of[unfolding.roots] == self.model.initial][0]]]

    @cached_property
    def later_memories(self) -> tuple[str, ...]:
        """Those in which something is still open, and which a state can have other than at a run's start."""
        (of_state, names), later = self._memory, ~self.unfolding.decided()
        later[self.unfolding.roots] = False
        return tuple(dict.fromkeys(names[index] for index in np.unique(of_state[later]).tolist()))

    def rows(self, memory: str | None = None) -> ValueRows:
        """Of every reachable state at a run's start, or of those that can have this memory."""
        unfolding, (of_state, names) = self.unfolding, self._memory
        nodes = unfolding.roots
        if memory is not None:
            nodes = np.flatnonzero(np.array([name == memory for name in names])[of_state])
            nodes = nodes[unfolding.state_of[nodes] != ENDED]
            if not memory or not len(nodes):
                known = ", ".join(map(quoted, self.later_memories[:6]))
                advice = f"Try {known}." if known else "These values depend on none."
                raise InputError(f"There is no memory {quoted(memory)}. {advice}")
            nodes = nodes[np.unique(unfolding.state_of[nodes], return_index=True)[1]]
        actions, best = entries_of(self._product.action_start, nodes)[0], self._best[nodes]
        bias = self._bias and (self._signed(self._bias[0][nodes]), self._signed(self._bias[1][actions]))
        return ValueRows(
            unfolding.state_of[nodes],
            self._signed(self._values[nodes]),
            np.where(best < 0, -1, unfolding.action_of[best]),
            unfolding.action_of[actions],
            self._signed(self._action_values[actions]),
            *(bias or (None, None)),
        )

    def _signed(self, values: NumberArray) -> NumberArray:
        return values + 0 if self.sign > 0 else 0 - values


def _memory_name(unfolding: Unfolding, values: list[int]) -> str:
    return ", ".join(own.name(value) for own, value in zip(unfolding.remembered, values, strict=True))


def _in_fractions(analysis: Analysis, product: Model) -> bool:
    """Runs from all states make a larger product than the engine's, which must not cost its exactness."""
    if analysis.engine_name == "iterative":
        return False
    try:
        return not why_not_exact(product) or analysis.preprocessed.exact
    except InputError:
        return False


def _tables(analysis: Analysis) -> Callable[[Vector | None], ValueTable]:
    return lru_cache(3)(partial(ValueTable, analysis))


def value_table(analysis: Analysis, weights: Vector | None) -> ValueTable:
    return analysis.part(_tables)(weights)
