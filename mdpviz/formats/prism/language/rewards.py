"""What each action earns under a program's reward structures."""

from collections.abc import Sequence

import numpy as np

from mdpviz.formats.building.model_types import CONTINUOUS_TIME
from mdpviz.formats.building.names import UNNAMED_REWARD, numbered_apart
from mdpviz.formats.building.ratios import Ratios
from mdpviz.formats.prism.language import syntax
from mdpviz.formats.prism.language.budget import Budget
from mdpviz.formats.prism.language.competing_commands import CompetingCommands
from mdpviz.formats.prism.language.declarations import Declarations, check_distinct
from mdpviz.formats.prism.language.evaluation import Array, Evaluator
from mdpviz.formats.prism.language.exploring import StateSpace
from mdpviz.formats.prism.language.successors import Quotients, Successors
from solver.arrays import BoolArray, NumberArray, is_exact, owners, starts_from
from solver.kernels import Ints, Kernel, Longs, WritableLongs
from solver.model.validation import check_reward_count
from solver.numbers import quoted

_EVERY_ACTION = -1
_NO_ROOM = np.empty(0, np.int64)


def reward_names(program: syntax.Program) -> list[str]:
    check_distinct(((one.name, one.place) for one in program.rewards if one.name), "reward structures")
    numbered = numbered_apart([one.name or UNNAMED_REWARD for one in program.rewards], "_")
    return [one.name or name for one, name in zip(program.rewards, numbered, strict=True)]


class Rewards:
    """An action earns its own rewards and those of its state. The loop of a deadlock earns the latter."""

    def __init__(self, declarations: Declarations, successors: Successors) -> None:
        self._successors, actions = successors, successors.actions
        self._continuous = declarations.program.kind in CONTINUOUS_TIME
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
        space: StateSpace,
        columns: list[Array],
        names: Sequence[str],
        competing: CompetingCommands | None,
        budget: Budget,
    ) -> NumberArray:
        """A matrix of actions by reward structures, with one row for all that compete.

        Income and cost may nearly cancel, so each entry is computed exactly and rounded once.
        """
        rows, width = space.rows, len(self.names)
        action_start = starts_from(rows.action_counts)
        check_reward_count(len(rows.codes), width)
        blocks = []
        for first, (applies, numbers) in self._evaluator.in_batches(columns, len(rows.faulty)):
            budget.check()
            starts = action_start[first : first + applies.shape[1] + 1]
            items, states = np.divmod(np.flatnonzero(applies), applies.shape[1])
            pairs = self._codes[items], states, starts, rows.codes
            paid, actions = np.empty((2, _payments(*pairs, _NO_ROOM, _NO_ROOM)), np.int64)
            _payments(*pairs, paid, actions)
            items, states = items[paid], states[paid]
            if not (finite := self._values.finite(numbers, items, states)).all():
                state = quoted(names[first + states[finite.argmin()]])
                raise self._places[items[finite.argmin()]].error(
                    f"in state {state}, the reward is infinite or undefined. {self._why_undefined}"
                )
            values, actions = self._values.values(numbers, items, states), actions - starts[0]
            count = int(starts[-1] - starts[0])
            if competing:
                low, high = competing.firsts.searchsorted(starts[[0, -1]])
                firsts, count = competing.firsts[low:high] - starts[0], int(high - low)
                rated = competing.rated[starts[0] : starts[-1]]
                merged = owners(np.append(firsts, len(rated)))
                weights = self._weights(space.keys[first : first + applies.shape[1]], rated, len(items))
                # In continuous time a state's reward is a rate: it is paid once, for the race's whole time.
                lasting = (self._codes[items] == _EVERY_ACTION) & self._continuous
                once = rated[actions] & (actions == firsts[merged[actions]])
                values = values.times(weights.at(actions).where(~lasting, Ratios.whole(once)))
                actions = merged[actions]
            sums = values.sums(actions * np.int64(width) + self._columns[items], count * width)
            if competing:
                sums = sums.over(weights.sums(merged, count).at(np.arange(count).repeat(width)))
            blocks.append(sums.numbers(is_exact(rows.weights)).reshape(count, width))
        return np.concatenate(blocks)

    def _weights(self, keys: Array, rated: BoolArray, payments: int) -> Ratios:
        """An action's chance among its competitors is in proportion to its rate or, without one, to 1."""
        ones = Ratios.whole(np.ones(len(rated)))
        return self._successors.rates(keys).where(rated, ones) if payments and rated.any() else ones


@Kernel
def _payments(
    wanted: Longs,
    states: Longs,
    action_start: Longs,
    codes: Ints,
    paid: WritableLongs,
    actions: WritableLongs,
) -> int:
    """Pair each item that applies in a state with the actions there of the `wanted` code, as room allows."""
    count = 0
    for item in range(len(wanted)):
        for action in range(action_start[states[item]], action_start[states[item] + 1]):
            if wanted[item] == _EVERY_ACTION or wanted[item] == codes[action]:
                if count < len(paid):
                    paid[count], actions[count] = item, action
                count += 1
    return count


_payments.steps = lambda wanted, **_: len(wanted)
