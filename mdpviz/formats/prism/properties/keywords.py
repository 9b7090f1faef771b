"""Which names of a statement may be operators.

PRISM reserves F, G, U, P and the like. Here a model may use them as its own names, so one is an operator only
where what follows suits an operator. That takes more than the one word by which the parser looks ahead.
"""

import re
from collections.abc import Iterator

from mdpviz.formats.prism.properties.grammar import Words, closing_brackets

QUERY = re.compile(r"(P|R|S|LRA|T|E|A)((?:min|max){0,2})")
_UNARY, _BINARY = ("X", "F", "G"), ("U", "W", "R")
_AMOUNTS = ("C", "Cdiscount", "I", "S", "LRA")
_FUNCTIONS = ("min", "max", "floor", "ceil", "round", "pow", "mod", "log", "func")
_ARITHMETIC = ("+", "-", "*", "/", "%", "^")
_RELATIONS = ("<=", "<", ">=", ">", "=")


class Keywords:
    def __init__(self, words: Words, is_property: bool) -> None:
        self._words, self._closing = words, closing_brackets(words)
        self._heads = set(self._where_queries_belong()) if is_property else set()
        # Whether U is an operator depends on what follows it, so these are found from the right.
        self._operand_of: dict[int, int] = {}
        for index in reversed(range(len(words))):
            if words[index].text in (*_UNARY, *_BINARY):
                for start in (index + 1, self._after_bounds(index + 1)):
                    if self._starts_operand(start):
                        self._operand_of[index] = start

    def roles(self, index: int, opens: str) -> Iterator[tuple[str, int | None]]:
        """The terminals that the word may stand for, each with the index at which its bounds end.

        `opens` is the operator, such as "P", in whose square brackets the word comes first.
        """
        text, following = self._text(index), self._text(index + 1)
        if text in _BINARY:
            yield "BINARY", self._operand_of.get(index) or self._after_bounds(index + 1)
        if (text, following, opens) == ("Cdiscount", "=", "R"):
            end = index
            while self._text(end) not in ("]", "{", ""):
                end = self._after(end)
            yield "AMOUNT", end
        if text in _AMOUNTS and opens == "R":
            yield "AMOUNT", self._after_bounds(index + 1)
        if index in self._operand_of and text in _UNARY and not self._is_number(index):
            yield "UNARY", self._operand_of[index]
        if text in ("F", "G") and following == "-" and opens in ("P", "R", "T"):
            yield "UNARY", index + 1
        if self._is_query(index):
            yield "QUERY", None
        if text == following == "|":
            yield "GIVEN", None

    def _text(self, index: int) -> str:
        return self._words[index].text if 0 <= index < len(self._words) else ""

    def _after(self, index: int) -> int:
        """Past a word, or a pair of brackets."""
        return self._closing.get(index, index) + 1

    def _where_queries_belong(self) -> Iterator[int]:
        yield 0
        index = 2
        while self._text(0) == "multi" and index < self._closing.get(1, 0):
            if index == 2 or self._text(index - 1) == ",":
                yield index
            index = self._after(index)

    def _is_number(self, index: int) -> bool:
        return self._text(index - 1) in (*_ARITHMETIC, *_RELATIONS, ":")

    def _is_query(self, index: int) -> bool:
        if not (found := QUERY.fullmatch(self._text(index))):
            return False
        if found[1] in ("E", "A"):
            return self._text(index + 1) == "[" and not self._is_number(index)
        at = index + 1
        while self._text(at) in ("{", "min", "max") or (self._text(at), self._text(at - 1)) == ("/", "}"):
            at = self._after(at)
        if index in self._heads or (self._text(at), self._text(at + 1)) == ("=", "?"):
            return True
        return self._text(at) in _RELATIONS and self._text(self._after_number(at + 1)) == "["

    def _starts_operand(self, index: int) -> bool:
        if (text := self._text(index)) in _BINARY and index in self._operand_of:
            return self._is_query(index)
        return text in ("(", "!") or (bool(text) and self._words[index].terminal not in ("INFIX", "OTHER"))

    def _after_number(self, index: int) -> int:
        """Nothing marks where a bound ends and a condition begins: it ends where no operator follows."""
        while True:
            while self._text(index) == "-":
                index += 1
            is_call = self._text(index) in _FUNCTIONS and self._text(index + 1) == "("
            index = self._after(index + is_call)
            if self._text(index) not in _ARITHMETIC:
                return index
            index += 1

    def _after_bounds(self, start: int) -> int:
        if (self._text(start), self._text(start + 1)) == ("^", "{"):
            return self._after(start + 1)
        end = index = start
        while index == start or self._text(end) == ",":
            index += self._text(index) in ("rew", "steps", "time")
            index = self._after(index) if self._text(index) == "{" else index
            if self._text(index) not in ("[", *_RELATIONS):
                break
            end = self._after(index) if self._text(index) == "[" else self._after_number(index + 1)
            index = end + 1
        return end
