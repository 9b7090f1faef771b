"""Name resolution and type checking, which turn an expression into gates of the DAG."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import lru_cache, reduce

from mdpviz.formats.prism.language.arithmetic import Arithmetic, Number, Term, Truth
from mdpviz.formats.prism.language.expression_dag import ONE, TooManyDigitsError
from mdpviz.formats.prism.language.syntax import Expression, suggestion
from solver.errors import InputError
from solver.numbers import parse_number, quoted

# Each with the number of arguments that it takes; None is one or more.
_ON_NUMBERS: dict[str, tuple[Callable[..., Number], int | None]] = {
    "+": (Arithmetic.add, 2),
    "-": (Arithmetic.subtract, 2),
    "*": (Arithmetic.multiply, 2),
    "/": (Arithmetic.divide, 2),
    "%": (Arithmetic.modulo, 2),
    "^": (Arithmetic.power, 2),
    "negate": (Arithmetic.negate, 1),
    "min": (Arithmetic.smaller, None),
    "max": (Arithmetic.larger, None),
    "floor": (Arithmetic.floor, 1),
    "ceil": (Arithmetic.ceil, 1),
    "round": (Arithmetic.round, 1),
    "pow": (Arithmetic.power, 2),
    "mod": (Arithmetic.modulo, 2),
    "log": (Arithmetic.log, 2),
}
# The gate, and the step that reads the operands in its order.
_COMPARISONS = {
    "<": ("less", 1),
    "<=": ("at most", 1),
    ">": ("less", -1),
    ">=": ("at most", -1),
    "=": ("equal", 1),
    "!=": ("unequal", 1),
}
# Storm's additions, which compare the number of true arguments with 1.
_COUNTS = {"atLeastOneOf": ">=", "atMostOneOf": "<=", "exactlyOneOf": "="}
_FUNCTIONS = ("min", "max", "floor", "ceil", "round", "pow", "mod", "log", *_COUNTS)


class Scope:
    """What names mean: a term, or a formula that is translated when it is first used.

    A `renaming` applies inside formulas too, since PRISM expands them before it renames a module. As in
    Storm, it may also put one formula in the place of another.
    """

    def __init__(
        self,
        arithmetic: Arithmetic,
        terms: Mapping[str, Term],
        formulas: Mapping[str, Expression] | None = None,
        renaming: Mapping[str, str] | None = None,
        noun: str = "variable",
    ) -> None:
        self._noun = noun
        self.arithmetic, self.terms = arithmetic, terms
        self._formulas, self._renaming = formulas or {}, renaming or {}
        self._expanded: dict[str, Term] = {}
        self._plain = Scope(arithmetic, terms, formulas, noun=noun) if renaming else self

    def known(self) -> list[str]:
        return [*self.terms, *self._formulas]

    def renamed(self, name: str) -> str:
        return self._renaming.get(name, name)

    def truth(self, expression: Expression, role: str) -> Truth:
        """`role` is the subject of the error's sentence: "a guard"."""
        return _as_truth(self.term(expression), expression, role)

    def number(self, expression: Expression, role: str) -> Number:
        return _as_number(self.term(expression), expression, role)

    def term(self, expression: Expression) -> Term:
        """Works from a stack, since generated files have sums of thousands of terms."""
        done: list[Term] = []
        waiting, expanding = [(expression, False)], set()
        while waiting:
            node, ready = waiting.pop()
            if node.kind == "name" and self._awaits_expansion(node.text):
                if ready:
                    self._expanded[node.text] = done[-1]
                elif node.text in expanding:
                    raise node.place.error(f"{quoted(node.text)} is defined in terms of itself.")
                else:
                    expanding.add(node.text)
                    waiting += [(node, True), (self._formulas[node.text], False)]
            elif node.operands and not ready:
                waiting += [(node, True), *((operand, False) for operand in reversed(node.operands))]
            else:
                first = len(done) - len(node.operands)
                try:
                    done[first:] = [self._translated(node, done[first:])]
                except TooManyDigitsError:
                    raise node.place.error("the result has too many digits to be computed.") from None
        return done[0]

    def _awaits_expansion(self, name: str) -> bool:
        return name in self._formulas and name not in self._expanded and name not in self._renaming

    def _translated(self, node: Expression, operands: list[Term]) -> Term:
        match node.kind:
            case "name":
                return self._named(node)
            case "truth":
                return self.arithmetic.literal(node.text == "true")
            case "number":
                try:
                    return self.arithmetic.number(_number(node.text))
                except InputError as error:
                    raise node.place.error(str(error).removeprefix(": ")) from None
            case "call" if node.text not in _FUNCTIONS:
                hint = suggestion(node.text, _FUNCTIONS) or f" There are {', '.join(_FUNCTIONS[:8])}."
                raise node.place.error(f"there is no function {quoted(node.text)}.{hint}")
        return _applied(self.arithmetic, node, operands)

    def _named(self, node: Expression) -> Term:
        if node.text in self._expanded:
            return self._expanded[node.text]
        name = self.renamed(node.text)
        if name in self.terms:
            return self.terms[name]
        if name in self._formulas:
            return self._plain.term(node._replace(text=name))
        known = self.known()
        listed = f" Known are {', '.join(map(quoted, known[:12]))}." if known else ""
        raise node.place.error(f"unknown {self._noun} {quoted(name)}.{suggestion(name, known) or listed}")


@lru_cache(maxsize=1024)
def _number(text: str) -> Fraction:
    return parse_number(text, "")


def _as_truth(term: Term, node: Expression, role: str) -> Truth:
    if isinstance(term, Number):
        raise node.place.error(f"{role} must be true or false, but {_called(node)} is a number.")
    return term


def _as_number(term: Term, node: Expression, role: str) -> Number:
    if isinstance(term, Truth):
        raise node.place.error(f"{role} must be a number, but {_called(node)} is true or false.")
    return term


def _called(node: Expression) -> str:
    return "this" if node.operands else quoted(node.text)


def _applied(arithmetic: Arithmetic, node: Expression, operands: list[Term]) -> Term:
    symbol = node.text
    shown = {"not": "!", "negate": "-"}.get(symbol, symbol)
    role = f"an argument of {shown}" if node.kind == "call" else f"a value beside '{shown}'"

    def numbers(first: int = 0) -> list[Number]:
        return [_as_number(*pair, role) for pair in zip(operands[first:], node.operands[first:], strict=True)]

    def truths(first: int = 0) -> list[Truth]:
        return [_as_truth(*pair, role) for pair in zip(operands[first:], node.operands[first:], strict=True)]

    def compared(symbol: str, sides: list[Number]) -> Truth:
        comparison, step = _COMPARISONS[symbol]
        return arithmetic.compare(comparison, *sides[::step])

    if symbol in _ON_NUMBERS:
        function, count = _ON_NUMBERS[symbol]
        if not operands or count not in (None, len(operands)):
            wanted = "two arguments" if count == 2 else "one argument"
            raise node.place.error(f"{symbol} takes {wanted}, not {len(operands)}.")
        if count is None:
            return reduce(lambda left, right: function(arithmetic, left, right), numbers())
        return function(arithmetic, *numbers())
    if symbol in _COUNTS:
        return compared(_COUNTS[symbol], [arithmetic.count(truths()), Number(ONE)])
    match symbol:
        case "?":
            condition = _as_truth(operands[0], node.operands[0], "the condition before '?'")
            if isinstance(operands[1], Truth):
                return arithmetic.choose_truth(condition, *truths(1))
            return arithmetic.choose_number(condition, *numbers(1))
        case "&":
            return arithmetic.all(truths())
        case "|":
            return arithmetic.any(truths())
        case "not":
            return arithmetic.opposite(*truths())
        case "=>":
            premise, conclusion = truths()
            return arithmetic.any([arithmetic.opposite(premise), conclusion])
        case "<=>" | "=" | "!=" if symbol == "<=>" or isinstance(operands[0], Truth):
            alike = arithmetic.alike(*truths())
            return arithmetic.opposite(alike) if symbol == "!=" else alike
    return compared(symbol, numbers())
