"""From a statement's words to its syntax."""

from functools import cache
from typing import Any, NamedTuple

from lark import Token, Tree
from lark.exceptions import VisitError
from lark.visitors import Transformer_NonRecursive

from mdpviz.formats.errors import LanguageError
from mdpviz.formats.prism.language.parsing import CONSTANT_TYPES, acceptable, described, fits
from mdpviz.formats.prism.language.precedence import PREFIXES, Operator, in_postfix
from mdpviz.formats.prism.properties.grammar import (
    BRACKETS,
    Words,
    closing_brackets,
    property_parser,
    spelled,
    words_of,
)
from mdpviz.formats.prism.properties.keywords import QUERY, Keywords
from mdpviz.formats.prism.properties.syntax import (
    Bound,
    Computed,
    Condition,
    Connective,
    Declaration,
    Formula,
    Multi,
    PathFormula,
    Query,
    RewardFormula,
    Temporal,
    unsupported,
)
from solver.errors import InputError
from solver.numbers import quoted

MOST_CHARACTERS = 1_000_000
# Comparing or printing a formula recurses.
_DEEPEST_PATH = 200
_CONNECTIVES = {"not": "!", "&": "&", "|": "|", "=>": "=>", "<=>": "<=>"}
_UNTILS = ("U", "W", "R")
_NESTED = "A property inside another"


def parse_path(text: str) -> PathFormula:
    """Parse a bare path formula, such as `!"bridge" U<=5 "shop"`, with PRISM's precedence.

    Args:
        text: The formula, without `P=? [ ]` around it.

    Returns:
        Its syntax tree. Without a temporal operator, that is one `Condition`.

    Raises:
        InputError: If it is no path formula. A fault of syntax is named with its line and column.
    """
    if len(text) > MOST_CHARACTERS:
        raise InputError(f"The formula is longer than {MOST_CHARACTERS:,} characters.")
    if not (words := words_of(text)):
        raise InputError('Give a path formula, such as F "goal".')
    if not isinstance(found := parse_statement(words, is_property=False), PathFormula):
        raise InputError(
            'Give a path formula alone, such as F "goal", with no property or declaration in it.'
        )
    return found


def parse_statement(words: Words, is_property: bool = True) -> Formula | Declaration:
    closing = closing_brackets(words)
    for index, word in enumerate(words):
        if word.text in BRACKETS and index not in closing:
            raise word.place.error("this bracket is not closed.")
    try:
        return _Builder(words).transform(_tree(words, Keywords(words, is_property)))
    except VisitError as error:
        raise error.orig_exc from None


@cache
def _literals() -> dict[str, str]:
    return {one.pattern.value: one.name for one in property_parser().terminals if one.pattern.type == "str"}


def _tree(words: Words, keywords: Keywords) -> Tree[Token]:
    """Each word is the first that fits of an operator, a keyword, and what it is anywhere.

    A token's `start_pos` is the index of its word.
    """
    parser = property_parser().parse_interactive("")
    state, bounds_end, query, opens = parser.parser_state, set(), "", ""

    def feed(terminal: str, index: int) -> None:
        if not fits(state, terminal):
            raise _unexpected(state, words, index)
        parser.feed_token(Token(terminal, words[index].text if index < len(words) else "", index))

    for index, word in enumerate(words):
        if index in bounds_end:
            feed("BOUNDED", index)
        plain = (_literals().get(word.text), "PREFIX" if word.text in ("!", "-") else None)
        roles = [*keywords.roles(index, opens), *((terminal, None) for terminal in plain if terminal)]
        terminal, end = next((role for role in roles if fits(state, role[0])), (word.terminal, None))
        feed(terminal, index)
        bounds_end.add(end)
        opens, query = (query, "") if terminal == "OPEN" else ("", query)
        if terminal == "QUERY":
            query = word.text.removesuffix("min").removesuffix("max")
    if len(words) in bounds_end:
        feed("BOUNDED", len(words))
    if not fits(state, "$END"):
        raise _unexpected(state, words, len(words))
    return parser.feed_eof()


def _unexpected(state: Any, words: Words, index: int) -> LanguageError:
    word, expected = words[min(index, len(words) - 1)], acceptable(state)
    if "NUMBER" in expected and 0 < index < len(words) and word.text == words[index - 1].text in "=&|":
        return word.place.error(f"write a single '{word.text}'.")
    expected -= {"QUERY", "UNARY", "BINARY", "AMOUNT", "GIVEN", "BOUNDED", "CONST", "FORMULA", "LABEL"}
    expected -= {"MINMIN", "MINMAX", "MAXMIN", "MAXMAX", "LBRACE"}
    found = quoted(word.text) if index < len(words) else "the end"
    return word.place.error(
        f"expected {described(expected, property_parser()) or 'a value'}, but found {found}."
    )


class _Part(NamedTuple):
    """The words from `first` to `last`. They have no `formula` if the modelling language can read them."""

    first: int
    last: int
    formula: Formula | None = None
    depth: int = 0


class _Builder(Transformer_NonRecursive[Token, Any]):
    """Each public method makes the syntax of the grammar's rule of that name."""

    def __init__(self, words: Words) -> None:
        super().__init__(visit_tokens=False)
        self._words, self._index = words, {word.place: index for index, word in enumerate(words)}

    def _error(self, index: int, cause: str) -> LanguageError:
        return self._words[index].place.error(cause)

    def _text(self, part: _Part) -> str:
        if isinstance(part.formula, Query | Multi | Computed):
            raise unsupported(_NESTED)
        if part.formula:
            raise self._error(part.first, "expected a value, but found a path formula.")
        return spelled(self._words[part.first : part.last + 1])

    def _path(self, part: _Part) -> PathFormula:
        return part.formula if isinstance(part.formula, PathFormula) else Condition(self._text(part))

    def _applied(self, symbol: str, parts: list[_Part], bounds: tuple[Bound, ...] = ()) -> Formula | None:
        is_temporal = symbol in ("X", "F", "G", *_UNTILS)
        if not is_temporal and not any(part.formula for part in parts):
            return None
        if not is_temporal and any(isinstance(part.formula, Query | Multi | Computed) for part in parts):
            return Computed({"not": "!", "negate": "-"}.get(symbol, symbol))
        if is_temporal:
            return Temporal(symbol, tuple(map(self._path, parts)), bounds)
        if symbol not in _CONNECTIVES:
            raise self._error(parts[0].first, "path formulas are joined only by !, &, |, => and <=>.")
        return Connective(_CONNECTIVES[symbol], tuple(map(self._path, parts)))

    def statement(self, parts: list[Any]) -> Formula | Declaration:
        (part,) = parts
        return part if isinstance(part, Declaration) else part.formula or self._path(part)

    def declaration(self, parts: list[Any]) -> Declaration:
        kind, *typed, name = (part for part in parts if isinstance(part, Token) and part != "=")
        if typed and typed[0] not in CONSTANT_TYPES:
            raise self._error(1, f"a constant is an int, a double or a bool, not {quoted(typed[0])}.")
        if name in ('""', *CONSTANT_TYPES.keys() - {"rate", "prob"}) and not typed and kind != "formula":
            raise self._error(1, "a name is missing.")
        if isinstance(value := parts[-1], _Part) and value.formula:
            raise self._error(value.first, "a declaration cannot hold a property or a path formula.")
        sort = CONSTANT_TYPES[typed[0] if typed else "int"] if kind == "const" else str(kind)
        return Declaration(str(name), sort, self._text(value) if isinstance(value, _Part) else "")

    def expression(self, row: list[Any]) -> _Part:
        untils = [item for item in row if isinstance(item, Operator) and item.symbol in _UNTILS]
        if len(untils) > 1:
            raise untils[1].place.error("U, W and R need brackets to be nested, as in a U (b U c).")
        stack: list[_Part] = []
        for item in in_postfix(row):
            if isinstance(item, Operator):
                count = 1 if item.symbol in PREFIXES else 2
                parts, stack[-count:] = stack[-count:], []
                first, last = min(parts[0].first, self._index[item.place]), parts[-1].last
                if item.symbol == "?":
                    formula = self._applied("?", [*parts, item.middle])
                else:
                    formula = self._applied(item.symbol, parts, item.middle or ())
                depth = 1 + max(part.depth for part in parts) if isinstance(formula, PathFormula) else 0
                if depth > _DEEPEST_PATH:
                    raise item.place.error(f"path formulas are nested more than {_DEEPEST_PATH} deep.")
                stack.append(_Part(first, last, formula, depth))
            else:
                stack.append(item)
        return stack[0]

    def prefix(self, parts: list[Any]) -> Operator:
        symbol = {"!": "not", "-": "negate"}.get(parts[0], str(parts[0]))
        return Operator(symbol, self._words[parts[0].start_pos].place, *parts[1:2])

    def infix(self, parts: list[Any]) -> Operator:
        return Operator(str(parts[0]), self._words[parts[0].start_pos].place, *parts[1:2])

    def name(self, parts: list[Any]) -> _Part:
        return _Part(parts[0].start_pos, parts[0].start_pos)

    number = truth = name

    def atom(self, parts: list[Any]) -> _Part:
        return parts[1]._replace(first=parts[0].start_pos, last=parts[2].start_pos)

    def call(self, parts: list[Any]) -> _Part:
        name, arguments = str(parts[0]), parts[2::2]
        formulas = [argument.formula for argument in arguments]
        if name != "multi":
            formula = self._applied(f"{name}(…)", arguments)
        elif all(isinstance(one, Query) for one in formulas):
            formula = Multi(tuple(formulas))
        elif computed := [one for one in formulas if isinstance(one, Computed)]:
            formula = computed[0]
        else:
            odd = next(argument for argument in arguments if not isinstance(argument.formula, Query))
            raise self._error(odd.first, "each part of multi begins with P, R, S, LRA or T.")
        return _Part(parts[0].start_pos, parts[-1].start_pos, formula)

    def query(self, parts: list[Any]) -> _Part:
        head, rewards, optimum, test, bracket, body, given, filters, last = parts
        operator, attached = QUERY.findall(head)[0]
        if rewards and operator != "R":
            raise self._error(head.start_pos + 1, f"only R names a reward, and {operator} does not.")
        if attached and optimum:
            raise self._error(head.start_pos, "min or max is given twice.")
        if test is None and operator not in ("E", "A"):
            raise self._error(
                bracket.start_pos, "expected '=?' or a threshold such as '>=0.9', but found '['."
            )
        body = body if isinstance(body, RewardFormula) else self._path(body)
        relation, threshold = test or ("", "")
        query = Query(operator, body, attached or optimum, relation, threshold, rewards, given, filters)
        return _Part(head.start_pos, last.start_pos, query)

    def rewards(self, parts: list[Any]) -> tuple[str, ...]:
        return tuple(parts[::2])

    def optimum(self, parts: list[Any]) -> str:
        return "".join(parts)

    def test(self, parts: list[Any]) -> tuple[str, str] | None:
        if not parts:
            return None
        return ("", "") if parts[0] == "=" else (str(parts[0]), self._text(parts[1]))

    def amount(self, parts: list[Any]) -> RewardFormula:
        return RewardFormula(str(parts[0]), parts[1])

    def given(self, parts: list[Any]) -> PathFormula | None:
        if parts and not parts[2].formula:
            raise self._error(parts[1].start_pos, "write a single '|'.")
        return self._path(parts[2]) if parts else None

    def filters(self, parts: list[str]) -> tuple[str, ...]:
        return tuple(parts)

    def bounds(self, parts: list[Any]) -> tuple[Bound, ...]:
        return tuple(bound for part in parts if isinstance(part, list) for bound in part)

    def bound(self, parts: list[Any]) -> list[Bound]:
        return [Bound(str(parts[1]), self._text(parts[2]), *parts[0])]

    def interval(self, parts: list[Any]) -> list[Bound]:
        return [Bound(">=", self._text(parts[2]), *parts[0]), Bound("<=", self._text(parts[4]), *parts[0])]

    def counted(self, parts: list[Any]) -> tuple[str, str]:
        """The reward and the unit."""
        return ("", str(parts[0])) if parts and isinstance(parts[-1], Token) else ("".join(parts[-1:]), "")

    def braced(self, parts: list[Any]) -> str:
        return self._text(parts[1])
