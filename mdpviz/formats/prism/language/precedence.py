"""Group a row of operands and operators as PRISM's parser does, by Dijkstra's shunting yard."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, TypeVar

from mdpviz.formats.prism.language.syntax import Expression, Place

# From the loosest to the tightest. Only properties have the first two.
_TEMPORAL = ("U W R", "X F G")
_LEVELS = (*_TEMPORAL, "?", "=>", "<=>", "|", "&", "not", "= !=", "< <= > >=", "+ -", "* / %", "^", "negate")
_STRENGTH = {symbol: level for level, symbols in enumerate(_LEVELS) for symbol in symbols.split()}
PREFIXES = ("not", "negate", "X", "F", "G")
_FROM_THE_RIGHT = ("?", "=>", "^")
Operand = TypeVar("Operand")


class Operator(NamedTuple):
    """`middle` stands between the "?" and the ":" of a conditional, or a temporal operator's bounds."""

    symbol: str
    place: Place
    middle: Any = None


def in_postfix(row: Iterable[Operand | Operator]) -> Iterator[Operand | Operator]:
    """Each operator after its operands."""
    waiting: list[Operator] = []
    for item in row:
        if not isinstance(item, Operator):
            yield item
            continue
        if item.symbol not in PREFIXES:
            strength = _STRENGTH[item.symbol] + (item.symbol in _FROM_THE_RIGHT)
            while waiting and _STRENGTH[waiting[-1].symbol] >= strength:
                yield waiting.pop()
        waiting.append(item)
    yield from reversed(waiting)


def grouped(row: list[Expression | Operator]) -> Expression:
    operands: list[Expression] = []
    for item in in_postfix(row):
        if isinstance(item, Operator):
            _apply(item, operands)
        else:
            operands.append(item)
    return operands[0]


def _apply(operator: Operator, operands: list[Expression]) -> None:
    symbol, place, middle = operator
    right = operands.pop()
    if symbol in PREFIXES:
        operands.append(Expression("operator", symbol, place, [right]))
    elif symbol in ("&", "|") and operands[-1][:2] == ("operator", symbol):
        operands[-1].operands.append(right)
    else:
        left = operands.pop()
        parts = [left, middle, right] if middle else [left, right]
        operands.append(Expression("operator", symbol, left.place, parts))
