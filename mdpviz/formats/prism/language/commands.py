"""A program's commands as gates, in the order in which a state lists its actions.

That order is Storm's, since saved strategies name actions by it (step.1, step.2): first the commands that
run alone, module by module, and then each shared action with every combination of its commands.
"""

from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from typing import NamedTuple

from mdpviz.formats.building.model_types import CONTINUOUS_TIME
from mdpviz.formats.prism.language import syntax
from mdpviz.formats.prism.language.arithmetic import Number, Truth
from mdpviz.formats.prism.language.budget import Budget
from mdpviz.formats.prism.language.declarations import Declarations, Module, Variable, check_distinct
from mdpviz.formats.prism.language.expression_dag import ONE, ZERO
from mdpviz.formats.prism.language.expressions import Scope
from mdpviz.formats.prism.language.syntax import Place, suggestion
from solver.model.validation import RESCALED_WITHIN
from solver.numbers import quoted

# A root or logarithm is rounded, so 1 minus some of them may come out just below 0.
_ROUNDING = Fraction(1, 10**12)


class Finding(NamedTuple):
    """Something to tell the modeller about a state in which `gate` is 1. `cause` is given `shown`'s value."""

    gate: int
    place: Place
    subject: str
    cause: Callable[[str], str]
    shown: Number = Number(ZERO)


class Branch(NamedTuple):
    """`live` is 1 where the command can be taken and this branch has a positive weight."""

    live: int
    weight: Number
    assigned: dict[str, int]


class Group(NamedTuple):
    """An action takes one command, which is a list of branches, from each of the `parts`."""

    action: str
    parts: list[list[list[Branch]]]


class _Guarded(NamedTuple):
    text: syntax.Command
    module: Module
    scope: Scope
    guard: Truth
    subject: str
    rated: bool


class Commands:
    """`faults` make a reachable state an error, and `doubts` give a warning.

    `instant` is 1 where a command without rates can be taken. Such a command hides those with rates.
    """

    def __init__(self, declarations: Declarations, budget: Budget) -> None:
        self._declarations, self._budget = declarations, budget
        self._arithmetic, self._gate = declarations.arithmetic, declarations.arithmetic.gate
        self.faults: list[Finding] = []
        self.doubts: list[Finding] = []
        self._enabled: list[int] = []
        grouped = self._grouped()
        rated = [self._is_rated(parts) for _, parts in grouped]
        groups = {k: self._group(*grouped[k], ONE) for k in range(len(grouped)) if not rated[k]}
        self.instant = self._gate.any(self._enabled)
        waiting = self._gate.negation(self.instant)
        groups |= {k: self._group(*grouped[k], waiting) for k in range(len(grouped)) if rated[k]}
        self.groups = [groups[k] for k in range(len(grouped))]
        self.stuck = self._gate.negation(self._gate.any(self._enabled))

    def _grouped(self) -> list[tuple[str, list[list[_Guarded]]]]:
        modules = self._declarations.modules
        # Shared actions come in the order of the text, and those that only a renaming brings come last.
        users: dict[str, dict[str, list[_Guarded]]] = {
            command.action: {}
            for module in modules
            if not module.renaming
            for command in module.text.commands
        }
        every = []
        for module in modules:
            scope = self._declarations.scope(module)
            for command in module.text.commands:
                self._budget.check()
                action = scope.renamed(command.action)
                subject = f"the command [{action[:60]}] of module {quoted(module.name)}"
                guard, rated = scope.truth(command.guard, "a guard"), self._has_rates(command)
                if rated:
                    guard = guard._replace(holds=self._gate.all([guard.holds, self._moves(command, scope)]))
                guarded = _Guarded(command, module, scope, guard, subject, rated)
                self._fault(guarded.guard.undefined, guarded, lambda _: "has an undefined guard")
                users.setdefault(action, {}).setdefault(module.name, []).append(guarded)
                every.append((action, guarded))
        shared = {
            action: list(parts.values()) for action, parts in users.items() if action and len(parts) > 1
        }
        return [*((action, [[one]]) for action, one in every if action not in shared), *shared.items()]

    def _has_rates(self, command: syntax.Command) -> bool:
        kind = self._declarations.program.kind
        if command.markovian and kind not in CONTINUOUS_TIME:
            raise command.place.error(f"a command with <> has rates, so the model is 'ma', not '{kind}'.")
        return command.markovian or kind in ("ctmc", "ctmdp")

    def _moves(self, command: syntax.Command, scope: Scope) -> int:
        """A command whose rates are all 0 is never taken, and neither are those that synchronise with it."""
        rates = [scope.number(branch.weight, "a rate") for branch in command.branches]
        nonzero = [self._gate("unequal", rate.top, ZERO) for rate in rates]
        return self._gate.any([*nonzero, *map(self._arithmetic.not_finite, rates)])

    def _is_rated(self, parts: list[list[_Guarded]]) -> bool:
        first = parts[0][0]
        for other in (command for part in parts for command in part if command.rated != first.rated):
            raise other.text.place.error(
                f"{other.subject} synchronises with the one in line {first.text.place.line}, "
                "but only one of them has rates."
            )
        return first.rated

    def _group(self, action: str, parts: list[list[_Guarded]], allowed: int) -> Group:
        gate = self._gate
        ready = [gate.any(command.guard.holds for command in part) for part in parts]
        self._enabled.append(enabled := gate.all([*ready, allowed]))
        group = Group(action, [])
        written: dict[str, int] = {}
        for part in parts:
            commands = [
                self._branches(one, gate.all([one.guard.holds, enabled]) if len(part) > 1 else enabled)
                for one in part
            ]
            group.parts.append(commands)
            if len(parts) > 1:
                self._check_shared_writes(part, commands, written)
        return group

    def _check_shared_writes(
        self, part: list[_Guarded], commands: list[list[Branch]], written: dict[str, int]
    ) -> None:
        """`written` says where an earlier module of the same action assigns to each global."""
        here = defaultdict(list)
        for command, branches in zip(part, commands, strict=True):
            for live, _, assigned in branches:
                for name in assigned:
                    if self._declarations.variables[name].module is None:
                        here[name].append(live)
                        cause = f"assigns to {quoted(name)}, as does a command that it synchronises with"
                        self._fault(self._gate.all([live, written.get(name, ZERO)]), command, _saying(cause))
        for name, lives in here.items():
            written[name] = self._gate.any([written.get(name, ZERO), *lives])

    def _branches(self, command: _Guarded, taken: int) -> list[Branch]:
        self._budget.check()
        gate = self._gate
        role = "a rate" if command.rated else "a probability"
        weights = [command.scope.number(branch.weight, role) for branch in command.text.branches]
        self._check_weights(command, taken, weights, role)
        branches = []
        for weight, text in zip(weights, command.text.branches, strict=True):
            live = gate.all([taken, gate("less", ZERO, weight.top)])
            check_distinct(((one.name, one.place) for one in text.assignments), "variables of one update")
            assigned = dict(self._assignment(command, live, one) for one in text.assignments)
            branches.append(Branch(live, weight, assigned))
        return branches

    def _check_weights(self, command: _Guarded, taken: int, weights: list[Number], role: str) -> None:
        arithmetic, gate = self._arithmetic, self._gate

        def below(number: Number, bound: Fraction) -> int:
            return arithmetic.compare("less", number, arithmetic.number(bound)).holds

        for weight in weights:
            least = -_ROUNDING if weight.rounded and not command.rated else Fraction(0)
            faulty = gate.all([taken, gate.any([arithmetic.not_finite(weight), below(weight, least)])])
            self._fault(faulty, command, lambda value: f"has {role} that is {value}", weight)
        if command.rated:
            return
        total = reduce(arithmetic.add, weights)
        off = [below(total, 1 - RESCALED_WITHIN), below(arithmetic.negate(total), -1 - RESCALED_WITHIN)]
        faulty = gate.all([taken, gate.any(off)])
        self._fault(faulty, command, lambda value: f"has probabilities that sum to {value}, not 1", total)

    def _assignment(self, command: _Guarded, live: int, text: syntax.Assignment) -> tuple[str, int]:
        gate, variable = self._gate, self._target(command, text)
        name = quoted(variable.name)
        role = f"the new value of {name}"

        def finding(where: int, cause: Callable[[str], str], shown: Number) -> Finding:
            return Finding(gate.all([live, where]), text.place, command.subject, cause, shown)

        if variable.is_bool:
            holds, undefined = command.scope.truth(text.value, role)
            self.faults.append(finding(undefined, _saying(f"leaves {name} undefined"), Number(ZERO)))
            return variable.name, holds
        number = command.scope.number(text.value, role)
        value, broken = self._arithmetic.whole(number)
        if number.bottom != ONE and self._declarations.constants.has_only_ints(text.value):
            advice = "As in Storm, that is cut to a whole number. PRISM would ask for floor or ceil"
            self.doubts.append(finding(broken, lambda value: f"sets {name} to {value}. {advice}", number))
            broken = self._arithmetic.not_finite(number)
        self.faults.append(
            finding(broken, lambda value: f"sets {name} to {value}, not a whole number", number)
        )
        low, high = gate.constant(variable.low), gate.constant(variable.high)
        outside = gate.any([gate("less", value, low), gate("less", high, value)])
        bounds = f"outside its range {variable.low}..{variable.high}"
        self.faults.append(finding(outside, lambda value: f"sets {name} to {value}, {bounds}", number))
        # Clamping changes no valid state, and lets the smallest type of array hold the value.
        return variable.name, gate("min", gate("max", value, low), high)

    def _target(self, command: _Guarded, text: syntax.Assignment) -> Variable:
        name, variables = command.scope.renamed(text.name), self._declarations.variables
        if name not in variables:
            raise text.place.error(f"{quoted(name)} is not a variable.{suggestion(name, variables)}")
        if variables[name].module not in (None, command.module.name):
            raise text.place.error(
                f"module {quoted(command.module.name)} cannot change {quoted(name)}, "
                f"which belongs to module {quoted(variables[name].module)}."
            )
        return variables[name]

    def _fault(
        self, gate: int, command: _Guarded, cause: Callable[[str], str], shown: Number | None = None
    ) -> None:
        if gate != ZERO:
            self.faults.append(
                Finding(gate, command.text.place, command.subject, cause, shown or Number(ZERO))
            )


def _saying(cause: str) -> Callable[[str], str]:
    return lambda _: cause
