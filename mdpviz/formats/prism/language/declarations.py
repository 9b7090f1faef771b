"""What a program's names stand for: its constants, formulas, modules and variables."""

from collections import ChainMap
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple

from mdpviz.formats.building.constants import check_given, missing_constants
from mdpviz.formats.prism.language import syntax
from mdpviz.formats.prism.language.arithmetic import Arithmetic, Number, Term, Truth
from mdpviz.formats.prism.language.expression_dag import ONE, VAST, ZERO
from mdpviz.formats.prism.language.expressions import Scope
from mdpviz.formats.prism.language.syntax import Expression, Place, suggestion
from solver.numbers import exact_text, quoted

Values = Mapping[str, Fraction | bool]

_PLAIN_INT = (-(2**31), 2**31 - 1)
_LARGEST_BOUND = 10**18


class Variable(NamedTuple):
    """`module` is None for a global. A bool runs from 0 to 1. `gate` is its input of the DAG."""

    name: str
    module: str | None
    is_bool: bool
    low: int
    high: int
    initial: int
    gate: int


class Module(NamedTuple):
    """`text` is the module itself, or the one that it renames."""

    name: str
    text: syntax.Module
    renaming: dict[str, str]


class _Declared(NamedTuple):
    name: str
    place: Place
    text: syntax.Variable
    module: Module | None


def check_distinct(named: Iterable[tuple[str, Place]], kinds: str) -> None:
    seen: dict[str, Place] = {}
    for name, place in named:
        if name in seen:
            first, second = sorted((seen[name], place))
            raise second.error(f"two {kinds} are called {quoted(name)}; the other is in line {first.line}.")
        seen[name] = place


class Constants:
    """`terms` has every constant. Those that lack a value, or rest on one that does, are variable gates."""

    def __init__(self, program: syntax.Program, given: Values) -> None:
        self.program, self.arithmetic = program, Arithmetic()
        self.kinds = {constant.name: constant.kind for constant in program.constants}
        self.formulas = {formula.name: formula.value for formula in program.formulas if formula.value}
        self.warnings: list[str] = []
        named = [(part.name, part.place) for part in (*program.constants, *program.formulas)]
        check_distinct(named, "constants or formulas")
        check_given(given, self.kinds)
        self._defined = {c.name: c.value for c in program.constants if c.value and c.name not in given}
        self.terms = {name: self.arithmetic.literal(value) for name, value in given.items()}
        self.missing = {
            n: kind for n, kind in self.kinds.items() if n not in given and n not in self._defined
        }
        for name, kind in self.missing.items():
            unknown = self.arithmetic.gate.input(*((0, 1) if kind == "bool" else (-VAST, VAST)))
            self.terms[name] = Truth(unknown) if kind == "bool" else Number(unknown)
        scope = Scope(self.arithmetic, dict(self.terms), self.formulas | self._defined, noun="constant")
        for name, value in self._defined.items():
            self.terms[name] = self._checked(name, value, scope)

    def numbers(self) -> dict[str, int | Fraction | None]:
        found: dict[str, int | Fraction | None] = {}
        for name, kind in self.kinds.items():
            if isinstance(term := self.terms[name], Number):
                value = self.arithmetic.fraction(term)
                found[name] = int(value) if value is not None and kind == "int" and value % 1 == 0 else value
        return found

    def has_only_ints(self, expression: Expression) -> bool:
        """Storm takes a quotient of ints for an int, and cuts it to a whole number when it is stored."""
        waiting, seen = [expression], set()
        while waiting:
            node = waiting.pop()
            if node.kind == "name" and node.text in self.formulas and node.text not in seen:
                seen.add(node.text)
                waiting.append(self.formulas[node.text])
            elif (node.kind == "name" and self.kinds.get(node.text) == "double") or (
                node.kind == "number" and not node.text.isdigit()
            ):
                return False
            waiting += node.operands[1:] if node.text == "?" else node.operands
        return True

    def _checked(self, name: str, value: Expression, scope: Scope) -> Term:
        role = f"the constant {quoted(name)}"
        if self.kinds[name] == "bool":
            return scope.truth(value, role)
        number = scope.number(value, role)
        if number.top == number.bottom == ZERO:
            raise value.place.error(f"{role} is undefined. {scope.arithmetic.why_undefined}")
        if self.kinds[name] == "int" and (self.arithmetic.fraction(number) or 0) % 1:
            cause = (
                f"{role} is an int, but its value is not a whole number. Write 'const double', or use floor."
            )
            if not self.has_only_ints(value):
                raise value.place.error(cause)
            self.warnings.append(str(value.place.error(f"{cause} As in Storm, it is not rounded.")))
        return number


class Declarations:
    def __init__(self, program: syntax.Program, given: Values) -> None:
        self.constants = Constants(program, given)
        if self.constants.missing:
            raise missing_constants(self.constants.missing)
        self.program, self.arithmetic = program, self.constants.arithmetic
        self.warnings = list(self.constants.warnings)
        self.modules = _modules(program)
        declared = [_Declared(text.name, text.place, text, None) for text in program.globals]
        for module in self.modules:
            for text in module.text.variables:
                declared.append(
                    _Declared(module.renaming.get(text.name, text.name), text.place, text, module)
                )
        others = [(part.name, part.place) for part in (*program.constants, *program.formulas)]
        check_distinct([*others, *(item[:2] for item in declared)], "variables, constants or formulas")
        self.variables = {item.name: self._variable(item) for item in declared}
        terms: dict[str, Term] = {
            name: Truth(variable.gate) if variable.is_bool else Number(variable.gate)
            for name, variable in self.variables.items()
        }
        self._terms = ChainMap(self.constants.terms, terms)
        # A mistake in a formula shows at once, and not only when the formula is first used.
        scope = self.scope()
        for formula in self.constants.formulas.values():
            scope.term(formula)

    def scope(self, module: Module | None = None) -> Scope:
        return Scope(
            self.arithmetic, self._terms, self.constants.formulas, module.renaming if module else None
        )

    def _variable(self, declared: _Declared) -> Variable:
        name, place, text, module = declared
        renaming = module.renaming if module else None
        scope = Scope(self.arithmetic, self.constants.terms, self.constants.formulas, renaming, "constant")
        low, high = (0, 1) if text.kind == "bool" else _PLAIN_INT
        if text.bounds:
            low, high = (self._whole(scope, bound, f"a bound of {quoted(name)}") for bound in text.bounds)
            if low > high:
                raise place.error(f"the range of {quoted(name)}, {low}..{high}, is empty.")
        initial, role = low if text.bounds else 0, f"the initial value of {quoted(name)}"
        if text.initial and self.program.initial:
            raise text.initial.place.error(f"{role} cannot be given as well as 'init ... endinit'.")
        if text.initial and text.kind == "bool":
            truth = scope.truth(text.initial, role)
            if truth.undefined != ZERO:
                raise text.initial.place.error(f"{role} is undefined. {scope.arithmetic.why_undefined}")
            initial = int(truth.holds == ONE)
        elif text.initial and not low <= (initial := self._whole(scope, text.initial, role)) <= high:
            raise text.initial.place.error(f"{role} is {initial}, outside its range {low}..{high}.")
        gate = self.arithmetic.gate.input(low, high)
        return Variable(name, module.name if module else None, text.kind == "bool", low, high, initial, gate)

    def _whole(self, scope: Scope, expression: Expression, role: str) -> int:
        value = self.arithmetic.fraction(scope.number(expression, role))
        if value is None or abs(value) > _LARGEST_BOUND:
            raise expression.place.error(f"{role} must be a number between -1e18 and 1e18.")
        if value % 1:
            cause = f"{role} is {quoted(exact_text(value))}, not a whole number. Use floor or ceil."
            if not self.constants.has_only_ints(expression):
                raise expression.place.error(cause)
            self.warnings.append(
                str(expression.place.error(f"{cause} As in Storm, it is cut to {int(value)}."))
            )
        return int(value)


def _modules(program: syntax.Program) -> list[Module]:
    if not program.modules:
        raise Place(1, 1).error("the model has no module.")
    check_distinct(((module.name, module.place) for module in program.modules), "modules")
    written = {module.name: module for module in program.modules}
    modules = []
    for module in program.modules:
        text, renaming, seen = module, dict[str, str](), set[str]()
        while text.base is not None:
            if text.base not in written or text.base in seen:
                hint = suggestion(text.base, set(written) - seen - {module.name})
                raise text.place.error(f"there is no module {quoted(text.base)} to rename.{hint}")
            seen.add(text.base)
            renaming = renaming | {old: renaming.get(new, new) for old, new in text.renaming.items()}
            text = written[text.base]
        for variable in text.variables if module.base else ():
            if variable.name not in renaming:
                raise module.place.error(f"the variable {quoted(variable.name)} must be renamed too.")
        modules.append(Module(module.name, text, renaming))
    return modules
