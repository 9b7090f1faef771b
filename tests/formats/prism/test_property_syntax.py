import pytest

from mdpviz import InputError
from mdpviz.formats.prism.properties import (
    Bound,
    Condition,
    Connective,
    Temporal,
    parse_path,
    read_properties,
)


def bracketed(path):
    if isinstance(path, Condition):
        return f"‹{path.text}›"
    *left, right = map(bracketed, path.operands)
    return f"({' '.join([*left, path.operator, right])})"


@pytest.mark.parametrize(
    ("text", "tree"),
    [
        ('!"a" & x>1', '‹!"a" & x>1›'),
        ("F a & b", "(F ‹a & b›)"),
        ("F a ? b : c", "(F ‹a ? b : c›)"),
        ("F a U G b", "((F ‹a›) U (G ‹b›))"),
        ("a | b U X X c => d", "(‹a | b› U (X (X ‹c => d›)))"),
        ("(a W b) R c", "((‹a› W ‹b›) R ‹c›)"),
        ("F a & F b", "(F (‹a› & (F ‹b›)))"),
        ("(F a) & (G b) | !(X c)", "(((F ‹a›) & (G ‹b›)) | (! (X ‹c›)))"),
        ("(F a) => (F b) => (F c)", "((F ‹a›) => ((F ‹b›) => (F ‹c›)))"),
        ("G (a => F !b) <=> c", "(G ((‹a› => (F ‹!b›)) <=> ‹c›))"),
        ("G F (x=3)", "(G (F ‹(x=3)›))"),
        ("F G<=k (x=3)", "(F (G ‹(x=3)›))"),
        # The model's own names.
        ("F G", "(F ‹G›)"),
        ("G F<=2 & X=1", "(G ‹F<=2 & X=1›)"),
        ("F U W", "(‹F› U ‹W›)"),
        ("F U U R>1", "((F ‹U›) U ‹R>1›)"),
        ("G (G => F P>0.5)", "(G (‹G› => (F ‹P>0.5›)))"),
        ("F<=G U", "(F ‹U›)"),
        ("F time<=3", "(F ‹time<=3›)"),
    ],
)
def test_a_path_formula_is_grouped_as_in_prism(text, tree):
    assert bracketed(parse_path(text)) == tree


@pytest.mark.parametrize(
    ("text", "bounds"),
    [
        ("<=2*min(k, 3)", [Bound("<=", "2*min(k, 3)")]),
        (">k", [Bound(">", "k")]),
        ("=3", [Bound("=", "3")]),
        ("[1,k+1]", [Bound(">=", "1"), Bound("<=", "k+1")]),
        ('{"fuel"}<=B', [Bound("<=", "B", '"fuel"')]),
        ('{"a"}<1,{2}>=B', [Bound("<", "1", '"a"'), Bound(">=", "B", "2")]),
        ('^{rew{"a"}<=1, steps<=4}', [Bound("<=", "1", '"a"'), Bound("<=", "4", unit="steps")]),
    ],
)
def test_bounds_end_where_the_operand_begins(text, bounds):
    a, b = Condition("a"), Condition("(b)")
    assert parse_path(f"F{text} (b)") == Temporal("F", (b,), tuple(bounds))
    assert parse_path(f"!(a U{text} (b))") == Connective("!", (Temporal("U", (a, b), tuple(bounds)),))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (" ", "Give a path formula"),
        ("P=? [F a]", "a path formula alone"),
        ("F P>0 [F a]", "A property inside another"),
        ("a U b U c", "column 7: U, W and R need brackets"),
        ("(F a) + 1", "joined only by"),
        ("a U", "expected a value, but found the end"),
        ("F a # b", "column 5: expected an operator or the end, but found '#'"),
        ("X " * 5000 + "a", "nested more than 200 deep"),
    ],
    ids=lambda text: text[:20],
)
def test_a_faulty_path_formula_is_explained(text, message):
    with pytest.raises(InputError, match=message):
        parse_path(text)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("R=? [a W b]", "Inside R, a path formula other than F"),
        ('P=? [G F{"fuel"}<=2 a]', "A bound on a reward"),
        ("R=? [C>=2]", "A lower bound"),
        ("R=? [C<=1,<=2]", "More than one bound"),
        ('R=? [C{"fuel"}<=2]', "A bound on a reward"),
        ("R=? [F<=2 a]", "A bound on the F of a reward"),
        ("R=? [S {a}]", "A filter in braces"),
        ('R{"a"}/{"b"}max=? [S]', "A ratio"),
        ("R[var]=? [F a]", "A choice of moment"),
        ("S=? [F a]", "A path formula inside S"),
        ('P=? [F R{"a"}<=2 [C]]', "A property inside another"),
        ("S=? [P>0.5 [X a]]", "A property inside another"),
        ("Pmaxmin=? [F a]", "'maxmin', for a model with intervals"),
        ("multilex(Pmax=? [F a], Pmax=? [G F b])", "A lexicographic query"),
        ('quantile(min B, Pmax>0.5 [F{"a"}<=B a])', "A quantile"),
        ("multi(2*Pmax=? [F a], Pmax=? [F b])", "Arithmetic"),
        ("max(P=? [F a], 0.5)", "Arithmetic"),
        ("!P>0 [F a]", "Negating"),
        ("A [G E [F a]]", "A property inside another"),
        ("E [F a]", "E (there is a path)"),
        ("<<1,2>> Pmax=? [F a]", "A coalition"),
        ('P=? [HOA: {"a.hoa", "p" <- a}]', "A path given by an automaton"),
        ("N+1", "A property that does not begin"),
    ],
)
def test_what_prism_and_storm_have_besides_is_listed_under_its_name(text, name):
    (entry,) = read_properties(text)
    assert entry.unsupported.startswith(name) and entry.unsupported.endswith("is not supported.")


@pytest.mark.parametrize(
    "bad", ["P=? [F (a]", "P=? [F a", "P=? [F a]]", "P=? [F $ é']", 'P=? [F "a]', "<<1>> P=? [F a]"]
)
def test_a_bad_property_spoils_no_other(bad):
    listed = read_properties(f'P=? [F a]\n{bad}\nP=? [G\n a]\nP=?\n"last": S=? [a]')
    assert [bool(entry.goals) for entry in listed] == [True, False, True, False, True]


def test_an_operators_letter_may_name_a_constant():
    (entry,) = read_properties("const T=2; const double A\nformula F = T>1\nP>=A [F<=T F]")
    (goal,) = entry.goals
    assert (goal.threshold, goal.steps, goal.condition) == ("A", "T", "F")
    assert {name: one.kind for name, one in entry.declared.items()} == {
        "T": "int",
        "A": "double",
        "F": "formula",
    }
