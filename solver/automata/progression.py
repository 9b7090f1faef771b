"""Formula progression (Bacchus and Kabanza, 2000): what is left to hold after a letter.

What is left is a residual: a set of alternatives, each a set of formulas that must all hold.
"""

from collections.abc import Callable, Iterable
from functools import cache

from solver.automata.normal_form import Formulas, Node, in_order

Alternative = frozenset[Node]
Residual = frozenset[Alternative]
FULFILLED: Residual = frozenset([frozenset()])
BROKEN: Residual = frozenset()


class Progression:
    """`spend` is told of the work as it is done, and may raise to end it."""

    def __init__(self, formulas: Formulas, spend: Callable[[int], None]) -> None:
        self._formulas, self._spend = formulas, spend
        self.residual = cache(self._residual)
        self.after = cache(self._after)
        self._node_after = cache(self._progressed)
        self._implies = cache(self._follows)

    def _residual(self, node: Node) -> Residual:
        if node.is_boolean:
            return (self.all_of if node.operator == "&" else self.any_of)(map(self.residual, node.operands))
        if node in (self._formulas.true, self._formulas.false):
            return FULFILLED if node.letters else BROKEN
        return frozenset([frozenset([node])])

    def _after(self, residual: Residual, letter: int) -> Residual:
        return self.substituted(residual, lambda node: self._node_after(node, letter))

    def substituted(self, residual: Residual, replacement: Callable[[Node], Residual]) -> Residual:
        return self.any_of([self.all_of(map(replacement, alternative)) for alternative in residual])

    def _progressed(self, node: Node, letter: int) -> Residual:
        if node.operator == "letters":
            return FULFILLED if node.letters >> letter & 1 else BROKEN
        if node.is_limit:
            return self.residual(node)
        now = [self._node_after(own, letter) for own in node.operands]
        if node.is_boolean:
            return (self.all_of if node.operator == "&" else self.any_of)(now)
        if node.high == 0:
            return now[1]
        later = node
        if node.high is not None:
            later = self._formulas.node(node.operator, node.operands, max(node.low - 1, 0), node.high - 1)
        inner, outer = (self.all_of, self.any_of) if node.operator == "U" else (self.any_of, self.all_of)
        waiting = inner([now[0], self.residual(later)])
        return waiting if node.low else outer([now[1], waiting])

    def any_of(self, residuals: Iterable[Residual]) -> Residual:
        return self._weakest({alternative for residual in residuals for alternative in residual})

    def all_of(self, residuals: Iterable[Residual]) -> Residual:
        common, choices = set[Node](), []
        for residual in residuals:
            if not residual:
                return BROKEN
            if len(residual) == 1:
                common.update(*residual)
            else:
                choices.append(residual)
        found: Residual = frozenset([self._strongest(frozenset(common))])
        for residual in choices:
            self._spend(len(found) * len(residual))
            found = self._weakest({self._strongest(one | other) for one in found for other in residual})
        return found

    def _strongest(self, alternative: Alternative) -> Alternative:
        """Without the formulas that follow from another."""
        self._spend(1 + len(alternative) ** 2 // 4)
        kept = set(alternative)
        for node in in_order(alternative) if len(kept) > 1 else ():
            if any(other is not node and self._covers(other, node) for other in kept):
                kept.remove(node)
        return frozenset(kept)

    def _weakest(self, alternatives: set[Alternative]) -> Residual:
        """Without the alternatives from which another follows."""
        if len(alternatives) > 1:
            self._spend(len(alternatives) * sum(map(len, alternatives)))
            for own in sorted(alternatives, key=lambda nodes: sorted(map(hash, nodes))):
                if any(other is not own and self._entails(own, other) for other in alternatives):
                    alternatives.remove(own)
        return frozenset(alternatives)

    def _entails(self, strong: Alternative, weak: Alternative) -> bool:
        return all(any(self._covers(own, node) for own in strong) for node in weak - strong)

    def _covers(self, strong: Node, weak: Node) -> bool:
        # Across these classes, `G a | F G a` would become `F G a`, and never show that G a has begun.
        alike = (strong.safety and weak.safety) or (strong.cosafety and weak.cosafety)
        return alike and self._implies(strong, weak)

    def _follows(self, strong: Node, weak: Node) -> bool:
        """By rules that also hold of a word's prefixes, so that no verdict is put off."""
        self._spend(1)
        implies, formulas = self._implies, self._formulas
        if strong is weak or strong is formulas.false or weak is formulas.true:
            return True
        if strong.operator == weak.operator == "letters":
            return not strong.letters & ~weak.letters
        if strong.operator == "|":
            return all(implies(own, weak) for own in strong.operands)
        if weak.operator == "&":
            return all(implies(strong, own) for own in weak.operands)
        if strong.operator == "&" and any(implies(own, weak) for own in strong.operands):
            return True
        if weak.operator == "|" and any(implies(strong, own) for own in weak.operands):
            return True
        if strong.operator == weak.operator and strong.operator in ("U", "R"):
            short, long = (strong, weak) if strong.operator == "U" else (weak, strong)
            inside = long.high is None or (short.high is not None and short.high <= long.high)
            if inside and long.low <= short.low and all(map(implies, strong.operands, weak.operands)):
                return True
        return (
            (weak.operator == "U" and not weak.low and implies(strong, weak.operands[1]))
            or (strong.operator == "R" and not strong.low and implies(strong.operands[1], weak))
            or (strong.operator == "U" and weak.eventual and implies(strong.operands[1], weak))
            or (weak.operator == "R" and strong.universal and implies(strong, weak.operands[1]))
        )
