"""The words of a property file, and its statements."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from mdpviz.formats.prism.language.syntax import Place

_TOKEN = re.compile(
    r'(?P<gap>(?:\s|//[^\n]*)+)|"[^"\n]*"|[A-Za-z_]\w*'
    r"|(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?|<=>|=>|<=|>=|!=|.",
    re.ASCII,
)
OPENING, CLOSING = ("(", "[", "{"), (")", "]", "}")
DECLARING = ("const", "label", "formula")
_JOINING = frozenset(["<=>", "=>", "<=", ">=", "!=", *"<>=&|+-*/^?:,"])


class Token(NamedTuple):
    text: str
    place: Place
    spaced: bool
    """Whether a space or a comment stands before it."""


Tokens = Sequence[Token]


def spelled(tokens: Tokens) -> str:
    """On one line, and without comments."""
    return "".join(" " * token.spaced + token.text for token in tokens).strip()


def statements(text: str) -> Iterator[list[Token]]:
    """A statement ends at a semicolon. A property also ends with its line, if it is complete there."""
    current: list[Token] = []
    depth = 0
    for token in _tokens(text):
        ends = token.text == ";" or (current and not depth and _starts_anew(current, token))
        if ends and current:
            yield current
            current, depth = [], 0
        if token.text != ";":
            current.append(token)
            depth = max(0, depth + (token.text in OPENING) - (token.text in CLOSING))
    if current:
        yield current


def _starts_anew(current: Tokens, token: Token) -> bool:
    last = current[-1]
    if token.place.line == last.place.line or last.text in (*_JOINING, "!", "multi", "filter", *DECLARING):
        return False
    return token.text not in (*_JOINING, "[", "{")


def _tokens(text: str) -> Iterator[Token]:
    line, line_start, spaced = 1, 0, False
    for found in _TOKEN.finditer(re.sub(r"\r\n?", "\n", text).replace("\xa0", " ")):
        if not found["gap"]:
            yield Token(found[0], Place(line, found.start() - line_start + 1), spaced)
        elif "\n" in found[0]:
            line, line_start = line + found[0].count("\n"), found.start() + found[0].rindex("\n") + 1
        spaced = bool(found["gap"])


class Cursor:
    """Reads a run of tokens from the left. `near` is where to point if it is empty."""

    def __init__(self, tokens: Tokens, near: Place) -> None:
        self._tokens, self._at, self._near = tokens, 0, near

    @property
    def next(self) -> str:
        return self._tokens[self._at].text if self._at < len(self._tokens) else ""

    @property
    def place(self) -> Place:
        return self._tokens[min(self._at, len(self._tokens) - 1)].place if self._tokens else self._near

    def take(self, *words: str) -> str:
        """The next word, if it is one of these."""
        word = self.next if self.next in words else ""
        self._at += bool(word)
        return word

    def expect(self, *words: str) -> str:
        if not (word := self.take(*words)):
            raise self.error(" or ".join(f"'{word}'" for word in words))
        return word

    def error(self, expected: str) -> Exception:
        found = f"'{self.next[:60]}'" if self.next else "the end"
        return self.place.error(f"expected {expected}, but found {found}.")

    def one(self) -> Tokens:
        """A token, or a pair of brackets with all that is between them."""
        first, depth, place = self._at, 0, self.place
        while self.next:
            depth += (self.next in OPENING) - (self.next in CLOSING)
            self._at += 1
            if depth <= 0:
                return self._tokens[first : self._at]
        raise place.error("this bracket is not closed.") if depth else self.error("more")

    def until(self, *words: str) -> Tokens:
        """All up to one of these words outside brackets, or up to the end."""
        first = self._at
        while self.next and self.next not in words:
            self.one()
        return self._tokens[first : self._at]

    def inside(self, opening: str) -> "Cursor":
        if self.next != opening:
            raise self.error(f"'{opening}'")
        group, closing = self.one(), CLOSING[OPENING.index(opening)]
        if group[-1].text != closing:
            raise group[-1].place.error(f"expected '{closing}', but found '{group[-1].text}'.")
        return Cursor(group[1:-1], group[-1].place)

    def end(self) -> None:
        if self.next:
            raise self.error("the end")
