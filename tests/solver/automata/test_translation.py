import random

import numpy as np
import pytest

from mdpviz.formats.prism.formulas import with_formulas
from solver.automata.translation import INITIAL
from solver.errors import LimitError
from solver.model import Model
from tests.random_formulas import ATOMS, holds_on_lasso, random_formula, text_of

LETTERS = [{atom for bit, atom in enumerate(ATOMS) if state >> bit & 1} for state in range(8)]
# A state for each set of atoms. Its transitions do not matter to a translation.
ALPHABET = Model(
    *(np.arange(9), np.arange(9), np.arange(8), np.ones(8), np.zeros((8, 0)), 0, ()),
    state_names=[f"s{state}" for state in range(8)],
    action_names=["stay"] * 8,
    labels={atom: np.array([atom in letter for letter in LETTERS]) for atom in ATOMS},
)


def translated(text):
    return with_formulas(ALPHABET, {"f": text}).formulas["f"]


def accepts(formula, states, loop):
    automaton, state, position, steps = formula.automaton, INITIAL, 0, []
    while (state, position) not in steps:
        steps.append((state, position))
        state = automaton.after[state, formula.letters[states[position]]]
        position = position + 1 if position + 1 < len(states) else loop
    cycle = steps[steps.index((state, position)) :]
    seen = np.any([automaton.marks[own, formula.letters[states[at]]] for own, at in cycle], axis=0)
    return bool(automaton.acceptance.holds(seen))


@pytest.mark.parametrize("seed", range(4))
def test_random_formulas_agree_with_lasso_words(seed):
    rng, verdicts = random.Random(seed), set()
    for _ in range(60):
        tree = random_formula(rng, rng.randint(1, 6))
        formula = translated(text_of(tree))
        for _ in range(20):
            states = [rng.randrange(8) for _ in range(rng.randint(1, 6))]
            loop = rng.randrange(len(states))
            expected = holds_on_lasso(tree, [LETTERS[state] for state in states], loop)[0]
            assert accepts(formula, states, loop) == expected, (text_of(tree), states, loop)
            verdicts.add(expected)
    assert verdicts == {True, False}


@pytest.mark.parametrize(
    ("text", "undecided"),
    [
        ('(G F "a") & (G F "b") & (G !"c")', 1),
        ('G F "a" & G F "b" & G !"c"', 1),
        ('!"c" U "a"', 1),
        ('F G "a"', 1),
        ('(G F "a") => (G F "b")', 1),
        ('F "a" & F "b" & F "c"', 3),
        ('G "a" => F "b"', 2),
        ('G "a" => F<=200 "b"', 201),
    ],
)
def test_the_usual_patterns_have_the_fewest_states(text, undecided):
    assert len(translated(text).automaton.after) - INITIAL == undecided


def test_states_are_named_in_words():
    names = translated('F ("a" & (F "b"))').automaton.state_names
    assert names[INITIAL:] == ("heading for a", "has been to a, heading for b")


@pytest.mark.parametrize("text", ['F<=1000000000 "a"', 'G "a" => F=30 "b"', 'G F ("a" & F=40 "b")'])
def test_a_large_automaton_is_refused_by_name(text, monkeypatch):
    monkeypatch.setenv("MDPVIZ_MAX_AUTOMATON_STATES", "300")
    with pytest.raises(LimitError, match=r"formula 'f'.*300 states.*MDPVIZ_MAX_AUTOMATON_STATES"):
        translated(text)
