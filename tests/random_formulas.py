"""Random formulas of LTL as nested tuples, their text, and their meaning on a lasso word."""

ATOMS = ("a", "b", "c")
OPERATORS = ("X", "F", "F", "G", "G", "!", "U", "U", "W", "R", "&", "|", "=>", "<=>")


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

        return {
            "!": lambda: not p[start],
            "&": lambda: p[start] and q[start],
            "|": lambda: p[start] or q[start],
            "=>": lambda: q[start] or not p[start],
            "<=>": lambda: p[start] == q[start],
            "X": lambda: p[path[1]],
            "F": lambda: any(p[k] for k in path[low:]),
            "G": lambda: all(p[k] for k in path[low:]),
            "U": lambda: until(p.__getitem__, q.__getitem__),
            "R": lambda: not until(lambda k: not p[k], lambda k: not q[k]),
            "W": lambda: not until(lambda k: p[k] and not q[k], lambda k: not p[k] and not q[k]),
        }[operator]()

    return [at(start) for start in range(size)]
