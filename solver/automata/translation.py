"""From LTL to a deterministic automaton, by the Master Theorem of Esparza, Křetínský and Sickert (JACM 2020).

A word satisfies φ exactly if there are sets M of its untils and N of its releases such that
1. from some step on, it satisfies what is left of φ, with the untils in M weak and the others false;
2. it satisfies G F ψ for each ψ in M, with the releases in N true and the others strong;
3. it satisfies F G ψ for each ψ in N, changed as in 1.
Each of these is a safety or co-safety formula that is tried again and again, with a mark at each verdict.
The parts of a Boolean combination are translated one by one, and only the letters that occur are read.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import chain, combinations

import numpy as np

from solver import limits
from solver.arrays import BoolArray, IntArray
from solver.automata.acceptance import ALWAYS, NEVER, Acceptance, joined
from solver.automata.normal_form import Formulas, Node, in_order, subformulas
from solver.automata.progression import BROKEN, FULFILLED, Progression, Residual
from solver.automata.syntax import Ltl
from solver.automata.words import Words
from solver.errors import LimitError

# The two states that are never left, and the one before the first letter.
REJECTING, ACCEPTING, INITIAL = 0, 1, 2
# A state may take so many set operations, on average, so that a refusal takes about a second.
WORK_PER_STATE = 100

Guess = frozenset[Node]
# What is left of each part; what each attempt at condition 1 has left; and each attempt at a G F.
_State = tuple[tuple[Residual, ...], tuple[Residual, ...], tuple[Residual, ...]]


@dataclass(frozen=True, eq=False)
class Automaton:
    """`after` and `marks` are indexed by state and letter; `marks` then by mark."""

    after: IntArray
    marks: BoolArray
    acceptance: Acceptance
    state_names: tuple[str, ...]
    mark_names: tuple[str, ...]


def translate(formula: Ltl, atoms: tuple[tuple[str, int], ...], n_letters: int) -> Automaton:
    """Each atom is given by its name and its letters, as bits. Raises LimitError for a large automaton."""
    found = _translate(formula, atoms, n_letters, limits.AUTOMATON_STATES.value)
    if found is None:
        limit = limits.AUTOMATON_STATES
        raise LimitError(
            f"Its automaton is too large: the limit is {limit.value:,} {limit.unit}, or as much work. "
            f"The setting {limit.setting} raises it."
        )
    return found


@lru_cache(64)
def _translate(
    formula: Ltl, atoms: tuple[tuple[str, int], ...], n_letters: int, most_states: int
) -> Automaton | None:
    try:
        return _Translation(formula, atoms, n_letters, most_states).automaton()
    except (LimitError, RecursionError):
        return None


def _subsets(nodes: Sequence[Node]) -> Iterator[Guess]:
    return map(frozenset, chain.from_iterable(combinations(nodes, size) for size in range(len(nodes) + 1)))


class _Translation:
    def __init__(
        self, formula: Ltl, atoms: tuple[tuple[str, int], ...], n_letters: int, most_states: int
    ) -> None:
        self._n_letters, self._most_states, self._work = n_letters, most_states, most_states * WORK_PER_STATE
        self._formulas = Formulas([letters for _, letters in atoms], n_letters)
        self._progression = Progression(self._formulas, self._spend)
        self._words = Words(self._formulas, atoms)
        self._weak, self._strong = cache(self._weakened), cache(self._strengthened)
        self._attempt = cache(self._fresh_attempt)
        self._parts: dict[Node, int] = {}
        # Each has the number of its mark. The first two marks are those of the states that are never left.
        self._guesses: dict[tuple[int, Guess], int] = {}
        self._recurring: dict[Node, int] = {}
        self._root = self._formulas.read(formula)
        self._acceptance = self._accepting(self._root)

    def _spend(self, work: int) -> None:
        self._work -= work
        if self._work < 0:
            raise LimitError

    # The acceptance condition

    def _operands(self, node: Node) -> list[Node]:
        """Safety and co-safety formulas stay together, so that one is forgotten once it cannot matter."""
        simple = [own for own in node.operands if own.safety or own.cosafety]
        if len(simple) == len(node.operands):
            return []
        together = [self._formulas.joined(node.operator, simple)] * bool(simple)
        return [*together, *(own for own in node.operands if own not in simple)]

    def _accepting(self, node: Node) -> Acceptance:
        self._spend(1)
        if node.is_limit:
            return self._limit(node)
        if node.is_boolean and (operands := self._operands(node)):
            return joined("&" if node.operator == "&" else "|", map(self._accepting, operands))
        part = self._parts.setdefault(node, len(self._parts))
        inside = subformulas(own for own in subformulas([node]) if own.is_endless("R"))
        # An until that is under no release is fulfilled once and for all, so it need not be guessed.
        guessed = {own for own in inside if own.is_endless("U")}
        guessed |= {own for own in subformulas([node]) if own.is_limit}
        self._spend(10 * 2 ** len(guessed))
        return joined("|", [self._guessing(part, guess) for guess in _subsets(in_order(guessed))])

    def _guessing(self, part: int, guess: Guess) -> Acceptance:
        formulas, untils = self._formulas, [own for own in in_order(guess) if not own.is_limit]
        releases = in_order(own for own in subformulas(untils) if own.is_endless("R"))
        self._spend(10 * 2 ** len(releases) * len(untils))
        ways = []
        for lasting in _subsets(releases):
            often = [formulas.often(self._strong(own, guess | lasting)) for own in untils]
            broken = [formulas.often(formulas.negation(self._weak(o, guess))) for o in in_order(lasting)]
            ways.append(formulas.joined("&", [*often, *map(formulas.negation, broken)]))
        limit = formulas.joined("&", [formulas.joined("|", ways), *(own for own in guess if own.is_limit)])
        if limit is formulas.false:
            return NEVER
        mark = self._guesses.setdefault((part, guess), self._n_marks)
        return joined("&", [Acceptance("fin", mark=mark), self._limit(limit)])

    def _limit(self, node: Node) -> Acceptance:
        """Of a Boolean combination of G F and F G."""
        if node.is_boolean:
            return joined("&" if node.operator == "&" else "|", map(self._limit, node.operands))
        if node.operator == "letters":
            return ALWAYS if node.letters else NEVER
        if node.operator == "FG":
            return self._limit(self._formulas.negation(node)).complement()
        return Acceptance("inf", mark=self._recurring.setdefault(node.operands[0], self._n_marks))

    @property
    def _n_marks(self) -> int:
        return 2 + len(self._guesses) + len(self._recurring)

    def _weakened(self, node: Node, guess: Guess) -> Node:
        """A safety formula."""
        formulas = self._formulas
        if node.safety:
            return node
        if node.is_limit or (node.is_endless("U") and node not in guess):
            return formulas.true if node in guess else formulas.false
        operands = [self._weak(own, guess) for own in node.operands]
        if node.is_endless("U"):
            return formulas.release(operands[1], formulas.joined("|", operands))
        return self._rebuilt(node, operands)

    def _strengthened(self, node: Node, guess: Guess) -> Node:
        """A co-safety formula."""
        formulas = self._formulas
        if node.cosafety:
            return node
        if node.is_limit or (node.is_endless("R") and node in guess):
            return formulas.true if node in guess else formulas.false
        operands = [self._strong(own, guess) for own in node.operands]
        if node.is_endless("R"):
            return formulas.until(operands[1], formulas.joined("&", operands))
        return self._rebuilt(node, operands)

    def _rebuilt(self, node: Node, operands: list[Node]) -> Node:
        self._spend(len(operands))
        if node.is_boolean:
            return self._formulas.joined(node.operator, operands)
        make = self._formulas.until if node.operator == "U" else self._formulas.release
        return make(operands[0], operands[1], node.low, node.high)

    # The states

    def _fresh_attempt(self, part: int, left: Residual, guess: Guess) -> Residual:
        progression = self._progression
        if list(self._parts)[part].cosafety and left != FULFILLED:
            # It will be fulfilled at some step if it holds, so there is nothing to try meanwhile.
            return BROKEN
        return progression.substituted(left, lambda node: progression.residual(self._weak(node, guess)))

    def _step(self, state: _State, fresh: Sequence[Residual], letter: int) -> tuple[_State, list[int]]:
        after, marks, attempts, recurring = self._progression.after, [], [], []
        self._spend(self._n_marks)
        parts = tuple(after(left, letter) for left in state[0])
        for ((part, guess), mark), before in zip(self._guesses.items(), state[1], strict=True):
            if not (left := after(before, letter)):
                marks.append(mark)
            decided = parts[part] in (FULFILLED, BROKEN)
            attempts.append(parts[part] if decided else left or self._attempt(part, parts[part], guess))
        for mark, before, anew in zip(self._recurring.values(), state[2], fresh, strict=True):
            if (left := after(before, letter)) == FULFILLED:
                marks.append(mark)
            recurring.append(anew if left == FULFILLED else left)
        return (parts, tuple(attempts), tuple(recurring)), marks

    def _verdict(self, node: Node, parts: tuple[Residual, ...]) -> bool | None:
        if node in self._parts:
            return {FULFILLED: True, BROKEN: False}.get(parts[self._parts[node]])
        if node.is_limit:
            return None
        verdicts = {self._verdict(own, parts) for own in self._operands(node)}
        decisive = node.operator == "|"
        return decisive if decisive in verdicts else None if None in verdicts else not decisive

    def automaton(self) -> Automaton:
        formulas, residual = self._formulas, self._progression.residual
        parts = tuple(map(residual, self._parts))
        fresh = tuple(residual(formulas.until(formulas.true, own)) for own in self._recurring)
        states = [
            (parts, tuple(self._attempt(part, parts[part], guess) for part, guess in self._guesses), fresh)
        ]
        numbers, verdict = {states[0]: INITIAL}, cache(lambda parts: self._verdict(self._root, parts))
        rows = [[sink] * self._n_letters for sink in (REJECTING, ACCEPTING)]
        marked = [
            (sink, letter, sink) for sink in (REJECTING, ACCEPTING) for letter in range(self._n_letters)
        ]
        for number, state in enumerate(states, INITIAL):
            rows.append([])
            for letter in range(self._n_letters):
                entered, marks = self._step(state, fresh, letter)
                if (decided := verdict(entered[0])) is not None:
                    rows[-1].append(ACCEPTING if decided else REJECTING)
                    continue
                if entered not in numbers:
                    numbers[entered] = len(states) + INITIAL
                    states.append(entered)
                rows[-1].append(numbers[entered])
                marked += [(number, letter, mark) for mark in marks]
            if len(states) > self._most_states:
                raise LimitError
        after = np.array(rows, dtype=np.int32)
        names = self._words.of_states(after[INITIAL:] - INITIAL, [state[0] for state in states])
        return self._with_marks(after, marked, ("broken", "fulfilled", *names))

    def _with_marks(
        self, after: IntArray, marked: list[tuple[int, int, int]], names: tuple[str, ...]
    ) -> Automaton:
        """Marks that always come together are kept once, under the plainest of their names."""
        marks = np.zeros((self._n_marks, *after.shape), dtype=bool)
        state, letter, mark = np.array(marked).T
        marks[mark, state, letter] = True
        words = {REJECTING: "broken", ACCEPTING: "fulfilled"}
        words |= {mark: self._words.of_visit(node) for node, mark in self._recurring.items()}
        words |= {mark: self._words.of_mark(marks[mark]) for mark in self._guesses.values()}
        first: dict[bytes, int] = {}
        same = {mark: first.setdefault(marks[mark].tobytes(), mark) for mark in words}
        kept = list(first.values())
        going = joined("&", [Acceptance("fin", mark=REJECTING), self._acceptance])
        acceptance = joined("|", [Acceptance("inf", mark=ACCEPTING), going]).among(
            np.asarray(marks.any(axis=(1, 2)))
        )
        return Automaton(
            after,
            np.ascontiguousarray(marks[kept].transpose(1, 2, 0)),
            acceptance.with_leaves(lambda leaf: leaf._replace(mark=kept.index(same[leaf.mark]))),
            names,
            tuple(words[mark] for mark in kept),
        )
