"""Negation normal form, simplified by the rules for eventual and universal formulas.

Those are due to Etessami and Holzmann (CONCUR 2000). They turn `G F (a & G F b)` into `G F a & G F b`,
whose automaton has one state. A condition on one state is the set of letters that satisfy it, as bits.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import Literal

from solver.automata.syntax import Ltl

Operator = Literal["letters", "&", "|", "U", "R", "GF", "FG"]
_DUAL: dict[Operator, Operator] = {"&": "|", "|": "&", "U": "R", "R": "U", "GF": "FG", "FG": "GF"}


class Node:
    """Equal formulas are one node. Without an upper bound, U and R have no lower one.

    GF is of a co-safety formula and FG of a safety formula. No prefix of a word matters to these limits.
    """

    def __init__(
        self, number: int, operator: Operator, operands: tuple["Node", ...], low: int, high: int | None
    ) -> None:
        self.number, self.operator, self.operands, self.low, self.high = number, operator, operands, low, high
        self.is_limit = operator in ("GF", "FG")
        self.is_boolean = operator in ("&", "|")
        self.endless = operator in ("U", "R") and high is None
        finite = not self.is_limit
        self.safety: bool = finite and not self.is_endless("U") and all(o.safety for o in operands)
        self.cosafety: bool = finite and not self.is_endless("R") and all(o.cosafety for o in operands)
        # Eventual: it is the same as F of it. Universal: the same as G of it.
        self.eventual: bool = self.is_limit or (self.is_boolean and all(o.eventual for o in operands))
        self.universal: bool = self.is_limit or (self.is_boolean and all(o.universal for o in operands))

    def __hash__(self) -> int:
        return self.number

    @property
    def letters(self) -> int:
        return self.low

    def is_endless(self, operator: Operator) -> bool:
        return self.endless and self.operator == operator


def in_order(nodes: Iterable[Node]) -> list[Node]:
    return sorted(nodes, key=hash)


def subformulas(roots: Iterable[Node]) -> Iterator[Node]:
    """Each once, the roots included. A limit is not looked into."""
    waiting, seen = list(roots), set[Node]()
    while waiting:
        if (node := waiting.pop()) not in seen:
            seen.add(node)
            yield node
            waiting += () if node.is_limit else node.operands


class Formulas:
    """Makes the nodes over one alphabet. `atoms` has the letters of each atom."""

    def __init__(self, atoms: Sequence[int], n_letters: int) -> None:
        self._atoms = atoms
        self._nodes: dict[tuple, Node] = {}
        self._negations: dict[Node, Node] = {}
        self._read: dict[int, Node] = {}
        self.false, self.true = self.condition(0), self.condition((1 << n_letters) - 1)
        for constant in (self.false, self.true):
            constant.eventual = constant.universal = True

    def node(
        self, operator: Operator, operands: Sequence[Node], low: int = 0, high: int | None = None
    ) -> Node:
        """As it is, without simplifying."""
        key = operator, tuple(in_order(operands) if operator in ("&", "|") else operands), low, high
        if key not in self._nodes:
            self._nodes[key] = made = Node(len(self._nodes), *key)
            made.eventual |= made.is_endless("U") and operands[0] is self.true
            made.universal |= made.is_endless("R") and operands[0] is self.false
        return self._nodes[key]

    def condition(self, letters: int) -> Node:
        return self.node("letters", (), letters)

    def read(self, formula: Ltl) -> Node:
        # By identity, since a formula's hash takes as long as its tree, in which parts may be shared.
        if id(formula) not in self._read:
            self._read[id(formula)] = self._made_of(formula, [self.read(own) for own in formula.operands])
        return self._read[id(formula)]

    def _made_of(self, formula: Ltl, operands: list[Node]) -> Node:
        match formula.operator:
            case "true":
                return self.true
            case "atom":
                return self.condition(self._atoms[formula.atom])
            case "!":
                return self.negation(operands[0])
            case "U":
                return self.until(operands[0], operands[1], formula.low, formula.high)
            case "<=>":
                neither = self.joined("&", map(self.negation, operands))
                return self.joined("|", [self.joined("&", operands), neither])
        return self.joined(formula.operator, operands)

    def negation(self, node: Node) -> Node:
        if node not in self._negations:
            self._negations[node] = (
                self.condition(self.true.letters & ~node.letters)
                if node.operator == "letters"
                else self.node(
                    _DUAL[node.operator], [self.negation(own) for own in node.operands], node.low, node.high
                )
            )
        return self._negations[node]

    def joined(self, operator: Operator, operands: Iterable[Node]) -> Node:
        """Their conjunction or disjunction."""
        neutral, decisive = (self.true, self.false) if operator == "&" else (self.false, self.true)
        letters, parts = neutral.letters, set()
        for operand in operands:
            for part in operand.operands if operand.operator == operator else (operand,):
                if part.operator == "letters":
                    letters = letters & part.letters if operator == "&" else letters | part.letters
                else:
                    parts.add(part)
        if letters == decisive.letters:
            return decisive
        if letters != neutral.letters or not parts:
            parts.add(self.condition(letters))
        return parts.pop() if len(parts) == 1 else self.node(operator, list(parts))

    def until(self, left: Node, right: Node, low: int = 0, high: int | None = None) -> Node:
        if right is self.false or (high is not None and high < low):
            return self.false
        if left is self.false and low:
            return self.false
        if (not low or left is self.true) and right.eventual and right.universal:
            return right
        if not low and (high == 0 or left is self.false or right.eventual):
            return right
        if (
            high is not None
            and right.high
            and right.operator == "U"
            and left is right.operands[0] is self.true
        ):
            return self.until(left, right.operands[1], low + right.low, high + right.high)
        if high is not None:
            return self.node("U", (left, right), low, high)
        if low:
            return self.until(left, self.until(left, right), low, low)
        return self._eventually(right) if left is self.true else self.node("U", (left, right))

    def release(self, left: Node, right: Node, low: int = 0, high: int | None = None) -> Node:
        return self.negation(self.until(self.negation(left), self.negation(right), low, high))

    def _eventually(self, node: Node) -> Node:
        if node.operator == "|":
            return self.joined("|", [self.until(self.true, own) for own in node.operands])
        if node.universal:
            return self.often(node)
        if node.operator == "U" and not node.low:
            return self.until(self.true, node.operands[1])
        if node.operator == "&" and (limits := [o for o in node.operands if o.eventual and o.universal]):
            rest = self.joined("&", [own for own in node.operands if own not in limits])
            return self.joined("&", [self.until(self.true, rest), *limits])
        return self.node("U", (self.true, node))

    def often(self, node: Node) -> Node:
        """G F of it."""
        if node.eventual and node.universal:
            return node
        if node.operator == "|":
            return self.joined("|", map(self.often, node.operands))
        if node.operator == "U" and (not node.low or node.operands[0] is self.true):
            return self.often(node.operands[1])
        if node.operator == "R" and node.operands[0] is self.false:
            if node.endless:
                return self.negation(self.often(self.negation(node.operands[1])))
            if node.low == node.high:
                return self.often(node.operands[1])
        if node.operator == "&" and (apart := [o for o in node.operands if o.eventual or o.universal]):
            rest = self.joined("&", [own for own in node.operands if own not in apart])
            return self.joined("&", map(self.often, [rest, *apart]))
        if node.cosafety:
            return self.node("GF", (node,))
        return self.node("R", (self.false, self.node("U", (self.true, node))))
