"""What each action earns under a program's reward structures."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from mdpviz.formats.building.names import UNNAMED_REWARD, numbered_apart
from mdpviz.formats.prism.language import syntax
from mdpviz.formats.prism.language.budget import Budget
from mdpviz.formats.prism.language.declarations import Declarations, check_distinct
from mdpviz.formats.prism.language.evaluation import Array, Evaluator
from mdpviz.formats.prism.language.successors import Batch, Quotients
from solver.arrays import IntArray, NumberArray, entries_of, is_exact, starts_from
from solver.model.validation import check_reward_count
from solver.numbers import quoted

_EVERY_ACTION = -1


def reward_names(program: syntax.Program) -> list[str]:
    check_distinct(((one.name, one.place) for one in program.rewards if one.name), "reward structures")
    numbered = numbered_apart([one.name or UNNAMED_REWARD for one in program.rewards], "_")
    return [one.name or name for one, name in zip(program.rewards, numbered, strict=True)]


def _totals(cells: IntArray, values: NumberArray, size: int) -> NumberArray:
    if not is_exact(values):
        return np.bincount(cells, weights=values, minlength=size).astype(float, copy=False)
    # Adding Fractions is slow, and most cells get one value at most.
    totals, shared = np.full(size, Fraction(0)), np.bincount(cells)[cells] > 1
    totals[cells[~shared]] = values[~shared]
    np.add.at(totals, cells[shared], values[shared])
    return totals


class Rewards:
    """An action earns its own rewards and those of its state. The loop of a deadlock earns the latter."""

    def __init__(self, declarations: Declarations, actions: Sequence[str]) -> None:
        self.names = reward_names(declarations.program)
        scope, arithmetic = declarations.scope(), declarations.arithmetic
        # An item for [] is no mistake where every command has a name; it just never applies.
        codes = {None: _EVERY_ACTION, "": len(actions)} | {name: code for code, name in enumerate(actions)}
        self._places, columns, item_codes, guards, values = [], [], [], [], []
        for column, structure in enumerate(declarations.program.rewards):
            for item in structure.items:
                if item.action not in codes:
                    hint = syntax.suggestion(item.action or "", actions)
                    raise item.guard.place.error(f"no command has the action {quoted(item.action)}.{hint}")
                guard, value = (
                    scope.truth(item.guard, "a reward's guard"),
                    scope.number(item.value, "a reward"),
                )
                self._places.append(item.guard.place)
                columns.append(column)
                item_codes.append(codes[item.action])
                guards.append(arithmetic.gate.any(guard))
                values.append(arithmetic.defined_with(guard, value))
        self._why_undefined = arithmetic.why_undefined
        self.rounded = any(value.rounded for value in values)
        self._columns, self._codes = np.array(columns, dtype=np.int64), np.array(item_codes, dtype=np.int64)
        self._values = Quotients(values)
        self._evaluator = Evaluator(arithmetic.gate, guards, self._values.gates)

    def earned(
        self,
        rows: Batch,
        columns: list[Array],
        names: Sequence[str],
        durations: NumberArray | None,
        budget: Budget,
    ) -> NumberArray:
        """A matrix of actions by reward structures. With `durations`, state rewards are rates."""
        width, action_start = len(self.names), starts_from(rows.action_counts)
        check_reward_count(len(rows.codes), width)
        blocks = []
        for first, (applies, numbers) in self._evaluator.in_batches(columns, len(rows.faulty)):
            budget.check()
            starts = action_start[first : first + applies.shape[1] + 1]
            items, states = np.divmod(np.flatnonzero(applies), applies.shape[1])
            actions, counts = entries_of(starts, states)
            items, states = items.repeat(counts), states.repeat(counts)
            codes = self._codes[items]
            paid = (codes == _EVERY_ACTION) | (codes == rows.codes[actions])
            items, states, actions = items[paid], states[paid], actions[paid]
            if not (finite := self._values.finite(numbers, items, states)).all():
                state = quoted(names[first + states[finite.argmin()]])
                raise self._places[items[finite.argmin()]].error(
                    f"in state {state}, the reward is infinite or undefined. {self._why_undefined}"
                )
            cells = (actions - starts[0]) * width + self._columns[items]
            values = self._values.values(numbers, items, states, is_exact(rows.weights))
            if durations is not None:
                lasting = self._codes[items] == _EVERY_ACTION
                values[lasting] *= durations[actions[lasting]]
            blocks.append(_totals(cells, values, (starts[-1] - starts[0]) * width))
        return np.concatenate(blocks).reshape(len(rows.codes), width)
