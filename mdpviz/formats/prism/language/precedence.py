"""Group a row of operands and operators as PRISM's manual does, by Dijkstra's shunting yard."""

from typing import NamedTuple

from mdpviz.formats.prism.language.syntax import Expression, Place

# From the loosest to the tightest.
_LEVELS = ("?", "=>", "<=>", "|", "&", "not", "= !=", "< <= > >=", "+ -", "* / %", "^", "negate")
_STRENGTH = {symbol: level for level, symbols in enumerate(_LEVELS) for symbol in symbols.split()}
_PREFIXES = ("not", "negate")
_FROM_THE_RIGHT = ("?", "=>")


class Operator(NamedTuple):
    """`middle` is what stands between the "?" and the ":" of a conditional."""

    symbol: str
    place: Place
    middle: Expression | None = None


def grouped(row: list[Expression | Operator]) -> Expression:
    operands: list[Expression] = []
    waiting: list[Operator] = []
    for item in row:
        if isinstance(item, Expression):
            operands.append(item)
            continue
        if item.symbol not in _PREFIXES:
            strength = _STRENGTH[item.symbol] + (item.symbol in _FROM_THE_RIGHT)
            while waiting and _STRENGTH[waiting[-1].symbol] >= strength:
                _apply(waiting.pop(), operands)
        waiting.append(item)
    while waiting:
        _apply(waiting.pop(), operands)
    return operands[0]


def _apply(operator: Operator, operands: list[Expression]) -> None:
    symbol, place, middle = operator
    right = operands.pop()
    if symbol in _PREFIXES:
        operands.append(Expression("operator", symbol, place, [right]))
    elif symbol in ("&", "|") and operands[-1][:2] == ("operator", symbol):
        operands[-1].operands.append(right)
    else:
        left = operands.pop()
        parts = [left, middle, right] if middle else [left, right]
        operands.append(Expression("operator", symbol, left.place, parts))
