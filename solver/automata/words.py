"""An automaton's states and marks in words, such as "has been to a, heading for b"."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import combinations

import numpy as np

from solver.arrays import BoolArray, IntArray
from solver.automata.normal_form import Formulas, Node, in_order, subformulas
from solver.automata.progression import Residual

HEADING = "heading for"
LONGEST_NAME = 120


def numbered_apart(names: Iterable[str]) -> list[str]:
    """A name that has come before gets a number."""
    counts, found = Counter[str](), []
    for name in names:
        counts[name] += 1
        found.append(name if counts[name] == 1 else f"{name} ({counts[name]})")
    return found


class Words:
    def __init__(self, formulas: Formulas, atoms: Sequence[tuple[str, int]]) -> None:
        self._formulas, self._atoms = formulas, atoms
        self._literals = {letters: name for name, letters in reversed(atoms)}
        for name, letters in atoms:
            opposite = name.removeprefix("not ") if name.startswith("not ") else f"not {name}"
            self._literals.setdefault(formulas.true.letters & ~letters, opposite)

    def _condition(self, letters: int) -> str:
        if letters in self._literals:
            return self._literals[letters]
        for (one, first), (other, second) in combinations(self._literals.items(), 2):
            if letters in (one & other, one | other):
                return f"{first} {'and' if letters == one & other else 'or'} {second}"
        return "a combination of " + ", ".join(name for name, _ in self._atoms)

    def of_visit(self, node: Node, depth: int = 3, delay: int = 0) -> str:
        """What must happen, as a noun. Its first step is `delay` steps away."""
        if node.operator == "letters":
            return self._condition(node.letters)
        if not depth:
            return "…"
        *others, last = (self.of_visit(own, depth - 1) for own in node.operands)
        if node.is_boolean:
            return (" and " if node.operator == "&" else " or ").join([*others, last])
        if node.is_limit:
            return f"{last} again and again" if node.operator == "GF" else f"{last} in the end"
        if node.operands[0] not in (self._formulas.true, self._formulas.false):
            last = f"{others[0]} until {last}" if node.operator == "U" else f"{last} up to {others[0]}"
        elif node.endless:
            return f"later {last}" if node.operator == "U" else f"always {last}"
        return last + _when(node, delay)

    def of_mark(self, marked: BoolArray) -> str:
        """By the letters on which it is seen."""
        letters = sum(1 << int(letter) for letter in np.flatnonzero(marked.any(axis=0)))
        return self._literals.get(letters, "the next stage")

    def _duty(self, node: Node) -> str:
        """A monitor has read the present state, so what is left begins one step on."""
        if node.operator == "U" and not node.low:
            goal = node.operands[1]
            first = [own for own in goal.operands if own.operator == "letters" and goal.operator == "&"]
            return f"{HEADING} {self.of_visit(first[0] if first else goal)}{_when(node, 1)}"
        return f"needs {self.of_visit(node, delay=1)}" + " next" * (node.operator == "letters")

    def of_states(self, after: IntArray, lefts: Sequence[tuple[Residual, ...]]) -> list[str]:
        """State 0 is the initial one. A negative entry of `after` is none of these states."""
        start = {node for left in lefts[0] for nodes in left for node in nodes}
        goals = {node.operands[1] for node in subformulas(start) if node.operator == "U"}
        goals |= {own for goal in goals if goal.operator == "&" for own in goal.operands}
        places = [goal.letters for goal in in_order(goals) if goal.operator == "letters"]
        standing = {node for node in start if node.universal}
        names = []
        for parts, visited in zip(lefts, _surely_visited(after, places), strict=True):
            words = [f"has been to {' and '.join(map(self._condition, visited))}"] * bool(visited)
            for left in parts:
                ways = sorted(", ".join(map(self._duty, in_order(nodes - standing))) for nodes in left)
                words += [" or ".join(way or "nothing pending" for way in ways)] * any(ways)
            name = ", ".join(words) or "nothing pending"
            names.append(name if len(name) <= LONGEST_NAME else name[: LONGEST_NAME - 1] + "…")
        return numbered_apart(names)


def _when(node: Node, delay: int) -> str:
    if node.high is None:
        return ""
    first, last = node.low + delay, node.high + delay
    if first == last:
        return f" in {last} step{'s' * (last > 1)}"
    span = f"{last} step{'s' * (last > 1)}" if not node.low else f"steps {first} to {last}"
    return f" {'within' if node.operator == 'U' else 'for'} {span}"


def _surely_visited(after: IntArray, places: Sequence[int]) -> list[list[int]]:
    """For each state, the places that every word which leads to it has been in."""
    rows = after.tolist()
    at = [frozenset(own for own in places if own >> letter & 1) for letter in range(after.shape[1])]
    visited, waiting = {0: frozenset[int]()}, [0]
    while waiting:
        state = waiting.pop()
        for letter, entered in enumerate(rows[state]):
            own = visited[state] | at[letter]
            if entered >= 0 and (own := own & visited.get(entered, own)) != visited.get(entered):
                visited[entered] = own
                waiting.append(entered)
    return [[place for place in places if place in visited[state]] for state in range(len(rows))]
