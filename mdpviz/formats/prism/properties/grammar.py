"""The grammar of properties: the modelling language's terminals and expressions, with more operators."""

import re
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import groupby
from typing import Any, NamedTuple

from lark import Lark

from mdpviz.formats.prism.language.parsing import CONDITIONS, compiled
from mdpviz.formats.prism.language.syntax import Place

# The declared terminals are names that `keywords` finds to be operators, and the end of their bounds.
_PROPERTIES = """
%declare QUERY UNARY BINARY AMOUNT GIVEN BOUNDED
statement: expression | declaration
declaration: "const" NAME? NAME ("=" expression)? | "formula" NAME "=" expression
    | "label" QUOTED "=" expression
%extend prefix: UNARY bounds
%extend infix: BINARY bounds
%extend atom: QUERY rewards optimum test OPEN (expression | amount) given filters "]" -> query
rewards: (braced ("/" braced)?)?
optimum: ("min" | "max" | "minmin" | "minmax" | "maxmin" | "maxmax")?
test: ("=" "?" | _order expression)?
amount: AMOUNT bounds
given: (GIVEN "|" expression)?
filters: braced*
bounds: (_bounds | "^" "{" _bounds "}")? BOUNDED
_bounds: bound ("," bound)*
bound: counted (_order | "=") expression | counted OPEN expression "," expression "]" -> interval
counted: ("rew"? braced | "steps" | "time")?
braced: "{" expression "}"
_order: "<=" | "<" | ">=" | ">"
"""
# Any text has words, so that a fault in one statement leaves the others whole.
_WORDS = """
words: (NAME | NUMBER | QUOTED | INFIX | OTHER)*
OTHER.-1: /./
"""
BRACKETS = {"(": ")", "[": "]", "{": "}"}
DECLARING = ("const", "label", "formula")
_JOINING = frozenset(["<=>", "=>", "<=", ">=", "!=", *"<>=&|+-*/%^?:,"])


class Word(NamedTuple):
    terminal: str
    text: str
    place: Place
    spaced: bool
    """Whether a space or a comment stands before it."""


Words = Sequence[Word]


@cache
def property_parser() -> Lark:
    return compiled("statement", CONDITIONS + _PROPERTIES, keep_all_tokens=True)


@cache
def _word_parser() -> Lark:
    return compiled("words", _WORDS)


def words_of(text: str) -> list[Word]:
    tokens: list[Any] = _word_parser().parse(re.sub(r"\r\n?", "\n", text).replace("\xa0", " ")).children
    ends = [0, *(token.end_pos for token in tokens)]
    return [
        Word(token.type, str(token), Place(token.line, token.column), token.start_pos > end)
        for token, end in zip(tokens, ends, strict=False)
    ]


def spelled(words: Words) -> str:
    """On one line, and without comments."""
    return "".join(" " * word.spaced + word.text for word in words).strip()


def closing_brackets(words: Words) -> dict[int, int]:
    """Where each bracket is closed, if it is."""
    closing, opened = {}, []
    for index, word in enumerate(words):
        if word.text in BRACKETS:
            opened.append(index)
        elif word.text in BRACKETS.values() and opened:
            closing[opened.pop()] = index
    return closing


def is_named(words: Words) -> bool:
    return len(words) > 2 and words[0].terminal == "QUOTED" and words[1].text == ":"


def statements(text: str) -> Iterator[Words]:
    """A statement ends at a semicolon, or with its line if it is complete there."""
    for is_semicolon, run in groupby(words_of(text), lambda word: word.text == ";"):
        if is_semicolon:
            continue
        words = list(run)
        closing, first, index = closing_brackets(words), 0, 0
        while (index := closing.get(index, index) + 1) < len(words):
            if _starts_anew(words[first], words[index - 1], words[index : index + 3]):
                yield words[first:index]
                first = index
        yield words[first:]


def _starts_anew(first: Word, last: Word, coming: Words) -> bool:
    if coming[0].place.line == last.place.line:
        return False
    if first.text not in DECLARING and (is_named(coming) or coming[0].text in DECLARING):
        return True
    if last.text in _JOINING or last.text in (*BRACKETS, "!", "multi", "filter", *DECLARING):
        return False
    return coming[0].text not in (*_JOINING, "[", "{") or spelled(coming[:2]) == "<<"
