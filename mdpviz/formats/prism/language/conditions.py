"""Conditions on state variables, in PRISM's syntax: `urgent + planned >= 18`."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from fractions import Fraction
from functools import lru_cache

import numpy as np

from mdpviz.formats.building.names import ProgramText
from mdpviz.formats.errors import LanguageError
from mdpviz.formats.prism.language.arithmetic import Arithmetic, Number, Term, Truth
from mdpviz.formats.prism.language.budget import Budget
from mdpviz.formats.prism.language.evaluation import Array, Evaluator
from mdpviz.formats.prism.language.expressions import Scope
from mdpviz.formats.prism.language.parsing import parse_expression, parse_program
from mdpviz.formats.prism.language.syntax import Expression
from solver.arrays import BoolArray


def states_where(
    text: str, variables: Mapping[str, Array], count: int, program: ProgramText | None = None
) -> BoolArray:
    """Which of `count` states meet a condition. Each variable is a column of ints, floats or bools.

    Arithmetic is exact, and a float means the shortest decimal that prints as it.
    """
    arithmetic = Arithmetic()
    columns: list[Array] = []
    terms = {name: _term(arithmetic, np.asarray(values), columns) for name, values in variables.items()}
    return meeting(text, _scope(text, arithmetic, terms, program), columns, count)


def value_of(text: str, program: ProgramText | None) -> Fraction:
    """The number that an expression of constants stands for."""
    with _on_one_line():
        expression, scope = parse_expression(text), _scope(text, Arithmetic(), {}, program, "constant")
        if (value := scope.arithmetic.fraction(scope.number(expression, "the value"))) is None:
            raise expression.place.error(f"the value is undefined. {scope.arithmetic.why_undefined}")
    return value


def _scope(
    text: str,
    arithmetic: Arithmetic,
    terms: dict[str, Term],
    program: ProgramText | None,
    noun: str = "variable",
) -> Scope:
    """A long program takes a while to parse, so that is done only for a name that is no variable."""
    if not program or names_in(text) <= terms.keys():
        return Scope(arithmetic, terms, noun=noun)
    given = {name: arithmetic.literal(value) for name, value in program.constants}
    defined = {name: value for name, value in _definitions(program.source).items() if name not in given}
    return Scope(arithmetic, terms | given, defined, noun=noun)


def names_in(text: str) -> set[str]:
    """Variables, constants, formulas, and labels with their quotes."""
    with _on_one_line():
        waiting, names = [parse_expression(text)], set()
    while waiting:
        node = waiting.pop()
        waiting += node.operands
        if node.kind == "name":
            names.add(node.text)
    return names


@lru_cache(maxsize=2)
def _definitions(source: str) -> dict[str, Expression]:
    program = parse_program(source, Budget())
    return {one.name: one.value for one in (*program.constants, *program.formulas) if one.value}


@contextmanager
def _on_one_line() -> Iterator[None]:
    try:
        yield
    except LanguageError as error:
        error.args = (str(error).replace("Line 1, column", "Column", 1),)
        raise


def meeting(text: str, scope: Scope, columns: Sequence[Array], count: int) -> BoolArray:
    """The same for a scope whose DAG has `columns` as its inputs."""
    with _on_one_line():
        expression = parse_expression(text)
        evaluator = Evaluator(scope.arithmetic.gate, scope.truth(expression, "a condition"))
        holds, undefined = np.hstack([found for _, (found,) in evaluator.in_batches(columns, count)])
        if undefined.any():
            raise expression.place.error(
                f"the condition is undefined in some states. {scope.arithmetic.why_undefined}"
            )
    return holds.astype(bool)


def _term(arithmetic: Arithmetic, values: Array, columns: list[Array]) -> Term:
    def gate(column: Array) -> int:
        columns.append(column)
        return arithmetic.gate.input(*((int(column.min()), int(column.max())) if len(column) else (0, 0)))

    if values.dtype.kind == "b":
        return Truth(gate(values))
    if values.dtype.kind in "iu":
        return Number(gate(values))
    distinct, where = np.unique(values, return_inverse=True)
    ratios = np.array([_ratio(value) for value in distinct], dtype=object).reshape(-1, 2)
    return Number(gate(ratios[where, 0]), gate(ratios[where, 1]))


def _ratio(value: float) -> tuple[int, int]:
    if abs(value) < math.inf:
        return Fraction(str(value)).as_integer_ratio()
    return int(value > 0) - int(value < 0), 0
