"""Random formulas of LTL as nested tuples, their text, and their meaning on lasso words and chains."""

from tests.oracle import closure, solve

ATOMS = ("a", "b", "c")
OPERATORS = ("X", "F", "F", "G", "G", "!", "U", "U", "W", "R", "&", "|", "=>", "<=>")
_CONNECTIVES = {
    "!": lambda p, _: not p,
    "&": lambda p, q: p and q,
    "|": lambda p, q: p or q,
    "=>": lambda p, q: q or not p,
    "<=>": lambda p, q: p == q,
}


def random_formula(rng, size, bounded=True):
    """An atom, or (operator, low, high, *operands)."""
    if size <= 0:
        return rng.choice(ATOMS)
    operator, low, high = rng.choice(OPERATORS), 0, None
    if bounded and operator in "FGUWR" and rng.random() < 0.25:
        low = rng.choice((0, 0, 1, 2))
        high = rng.choice((None, low, low + 1, low + 2))
    left = rng.randrange(size)
    sizes = [size - 1] if operator in "XFG!" else [left, size - 1 - left]
    return operator, low, high, *(random_formula(rng, own, bounded) for own in sizes)


def text_of(formula):
    if isinstance(formula, str):
        return f'"{formula}"'
    operator, low, high, *operands = formula
    bound = f"[{low},{high}]" if high is not None else f">={low}" if low else ""
    *first, last = (f"({text_of(own)})" for own in operands)
    return " ".join([*first, operator + bound, last])


def holds_on_lasso(formula, word, loop):
    """For each position. After its last set of atoms, the word goes on at position `loop`."""
    size = len(word)
    if isinstance(formula, str):
        return [formula in letter for letter in word]
    operator, low, high, *operands = formula
    values = [holds_on_lasso(own, word, loop) for own in operands]
    p, q = values[0], values[-1]

    def at(start):
        steps = range(low + size + 1 if high is None else high + 1)
        path = [k if (k := start + step) < size else loop + (k - loop) % (size - loop) for step in steps]

        def until(left, right):
            return any(right(path[k]) and all(map(left, path[:k])) for k in steps[low:])

        if operator in _CONNECTIVES:
            return _CONNECTIVES[operator](p[start], q[start])
        return {
            "X": lambda: p[path[1]],
            "F": lambda: any(p[k] for k in path[low:]),
            "G": lambda: all(p[k] for k in path[low:]),
            "U": lambda: until(p.__getitem__, q.__getitem__),
            "R": lambda: not until(lambda k: not p[k], lambda k: not q[k]),
            "W": lambda: not until(lambda k: p[k] and not q[k], lambda k: not p[k] and not q[k]),
        }[operator]()

    return [at(start) for start in range(size)]


def from_path(path):
    """A parsed formula without bounds, over labels, as nested tuples."""
    if not hasattr(path, "operands"):
        atom = path.text.strip('()!"')
        return ("!", 0, None, atom) if "!" in path.text else atom
    return path.operator, 0, None, *map(from_path, path.operands)


def chance_on_chain(formula, step, start, labels_of):
    """Of a formula without bounds, with no automaton (Courcoubetis and Yannakakis, JACM 1995).

    For each temporal operator in turn, every node is split by whether that formula will hold from there.
    """
    rows = {
        (node, frozenset()): {(t, frozenset()): p for t, p in step(node).items()}
        for node in closure(step, start)
    }
    start = {(node, frozenset()): p for node, p in start.items()}

    def truth(part):
        nonlocal rows, start
        if isinstance(part, str):
            return lambda node: part in labels_of(node[0])
        operator, _, _, *operands = part
        tests = [truth(own) for own in operands]
        p, q = tests[0], tests[-1]
        if operator in _CONNECTIVES:
            return lambda node: _CONNECTIVES[operator](p(node), q(node))
        left, right = {
            "X": (None, None),
            "U": (p, q),
            "F": (lambda _: True, q),
            "G": (lambda _: True, lambda node: not q(node)),
            "R": (lambda node: not p(node), lambda node: not q(node)),
            "W": (lambda node: not q(node), lambda node: not p(node) and not q(node)),
        }[operator]
        if operator == "X":
            chance = {node: sum(own for t, own in row.items() if p(t)) for node, row in rows.items()}
        else:
            chance = _until_chances(rows, left, right)
        key = object()

        def halves(node):
            both = ((True, chance[node]), (False, 1 - chance[node]))
            return [((node[0], node[1] | {key} if bit else node[1]), bit, own) for bit, own in both if own]

        rows = {
            source: {
                target: own * after / before
                for t, own in row.items()
                for target, later, after in halves(t)
                if now == (p(t) if operator == "X" else right(node) or (left(node) and later))
            }
            for node, row in rows.items()
            for source, now, before in halves(node)
        }
        start = {half: own * share for node, own in start.items() for half, _, share in halves(node)}
        return lambda node: (key in node[1]) != (operator in "GRW")

    holds = truth(formula)
    return sum(own for node, own in start.items() if holds(node))


def _until_chances(rows, left, right):
    def onward(node):
        return rows[node] if left(node) and not right(node) else ()

    open_ = [node for node in rows if not right(node) and any(map(right, closure(onward, [node])))]
    solved = solve(
        [[(a == b) - rows[a].get(b, 0) for b in open_] for a in open_],
        [[sum(p for b, p in rows[a].items() if right(b))] for a in open_],
    )
    return {node: int(right(node)) for node in rows} | {
        n: row[0] for n, row in zip(open_, solved, strict=True)
    }
