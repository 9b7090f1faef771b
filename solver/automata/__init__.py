"""Linear temporal logic (LTL), and its translation to deterministic ω-automata.

`syntax` has formulas as they are given, `normal_form` simplifies them, `progression` says what is left to
hold after a letter, `translation` builds the automaton, `acceptance` says which runs it accepts, and
`words` names its states.
"""
