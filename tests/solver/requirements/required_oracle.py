"""System L with requirements, written out densely for SciPy. It shares no code with the solver."""

import numpy as np
from scipy.optimize import linprog
from scipy.sparse.csgraph import connected_components


def moves_of(model):
    moves = np.zeros((model.n_actions, model.n_states))
    np.add.at(moves, (model.action_of_outcome, model.successors), model.probabilities)
    return moves


def mecs_of(model, avoid):
    """Lists of actions."""
    moves, owner, kept = moves_of(model) > 0, model.state_of_action, np.ones(model.n_actions, dtype=bool)
    kept &= True if avoid is None else ~avoid[owner]
    while True:
        graph = np.zeros((model.n_states, model.n_states), dtype=bool)
        np.logical_or.at(graph, owner[kept], moves[kept])
        part = connected_components(graph, connection="strong")[1]
        stays = kept & np.array(
            [(part[row] == part[state]).all() for row, state in zip(moves, owner, strict=True)]
        )
        if (stays == kept).all():
            return [np.flatnonzero(kept & (part[owner] == own)) for own in np.unique(part[owner[kept]])]
        kept = stays


def best(model, weights, bounds, *, avoid=None, floor=None, nu=0, chance_weight=0):
    """The greatest weighted expectation, or None. `bounds` are (column of rewards, low, every_run).

    No run enters the states `avoid`. Runs of mass `nu` or more have averages above `floor`.
    """
    n, m, owner = model.n_states, model.n_actions, model.state_of_action
    leaving = np.eye(n)[owner]
    outflow, mecs = (leaving - moves_of(model)).T, mecs_of(model, avoid)
    # y_a, then y_s and x_a for the guaranteed runs, and both again for the free ones.
    size, copies = m + 2 * (n + m), [(m, m + n), (2 * m + n, 2 * m + 2 * n)]

    def row(*parts):
        own = np.zeros(size)
        for start, values in parts:
            own[start : start + len(values)] += values
        return own

    equal = [
        (row((0, outflow[s]), *((y, np.eye(n)[s]) for y, _ in copies)), s == model.initial) for s in range(n)
    ]
    above, inside = [(row((copies[0][1], np.ones(m))), nu)], np.zeros(m, dtype=bool)
    for mec in mecs:
        here = np.isin(np.arange(m), mec)
        inside |= here
        for y, x in copies:
            equal.append((row((y, np.isin(np.arange(n), owner[mec])), (x, -1.0 * here)), 0))
            above += [(row((x, here * (column - low))), 0) for column, low, every in bounds if every]
        for index, low in enumerate(floor or ()):
            above.append((row((copies[0][1], here * (model.rewards[:, index] - low))), 0))
    for y, x in copies:
        equal += [(row((x, outflow[s])), 0) for s in range(n)]
        equal.append((row((x, ~inside), (y, ~np.isin(np.arange(n), owner[inside]))), 0))
    above += [(row(*((x, column) for _, x in copies)), low) for column, low, every in bounds if not every]
    if avoid is not None:
        equal.append((row(*((start, avoid[owner]) for start in (0, *(x for _, x in copies)))), 0))
        equal.append((row(*((y, avoid) for y, _ in copies)), 0))
    gain = row(*((x, model.rewards @ weights) for _, x in copies), (copies[0][1], np.full(m, chance_weight)))
    (a, b), (c, d) = zip(*above, strict=True), zip(*equal, strict=True)
    found = linprog(-gain, -np.array(a), -np.array(b, dtype=float), np.array(c), np.array(d, dtype=float))
    return -found.fun if found.status == 0 else None


def endings(model, strategy):
    """The states that a strategy visits, and each bottom class's chance and its actions' shares."""
    memories, n, moves = len(strategy.memory), model.n_states, moves_of(model)
    rules = {}
    columns = (getattr(strategy.updates, key) for key in ("memory", "action", "enter", "to", "probability"))
    for memory, action, enter, to, chance in zip(*columns, strict=True):
        rules.setdefault((memory, action, enter), []).append((to, float(chance)))
    chain, plays = np.zeros((memories * n,) * 2), np.zeros((memories * n, model.n_actions))
    for memory, action, chance in zip(*vars(strategy.moves).values(), strict=True):
        node = memory * n + model.state_of_action[action]
        plays[node, action] += float(chance)
        for enter in np.flatnonzero(moves[action]):
            keys = [(memory, action, enter), (memory, action, -1), (memory, -1, enter), (memory, -1, -1)]
            for to, share in next((rules[key] for key in keys if key in rules), [(memory, 1.0)]):
                chain[node, to * n + enter] += float(chance) * moves[action, enter] * share
    start = np.kron(strategy.initial.astype(float), np.eye(n)[model.initial])
    seen = start > 0
    for _ in range(len(chain)):
        seen = seen | (chain[seen] > 0).any(axis=0)
    nodes = np.flatnonzero(seen)
    chain, start, plays = chain[np.ix_(nodes, nodes)], start[nodes], plays[nodes]
    assert np.allclose(chain.sum(axis=1), 1)
    part = connected_components(chain > 0, connection="strong")[1]
    closed = [part == own for own in np.unique(part) if not chain[np.ix_(part == own, part != own)].any()]
    passing = ~np.any(closed, axis=0)
    visits = np.linalg.solve(np.eye(passing.sum()) - chain[np.ix_(passing, passing)].T, start[passing])
    found = []
    for own in closed:
        system = np.vstack([(chain[np.ix_(own, own)].T - np.eye(own.sum()))[1:], np.ones(own.sum())])
        time = np.linalg.solve(system, np.eye(own.sum())[-1])
        found.append((start[own].sum() + (visits @ chain[passing])[own].sum(), time @ plays[own]))
    return np.unique(nodes % n), found
