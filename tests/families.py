"""Seeded textbook models, and the paper's linear programs in floats. It shares no code with the solver.

Those in FAMILIES take `penalty`: a useless action that costs 10⁶ in each objective, and changes no answer.
"""

import itertools
import random
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from mdpviz import Action, Objective, build_model
from mdpviz.formats import read

PENALTY = 10**6


def _percent(rng, low, high):
    return Fraction(rng.randint(low, high), 100)


def _model(senses, rows, penalty):
    """A row is (state, action, [(successor, chance)], rewards). What the chances leave over stays put."""
    if penalty:
        state, _, moves, _ = rows[-1]
        rows = [
            *rows,
            (state, "penalty", moves, [PENALTY * (1 if s == "min" else -1) for s in senses.values()]),
        ]
    actions = []
    for state, name, moves, rewards in rows:
        to = Counter({str(state): 1 - sum(chance for _, chance in moves)})
        for successor, chance in moves:
            to[str(successor)] += chance
        actions.append(Action(str(state), name, dict(+to), dict(zip(senses, rewards, strict=False))))
    return build_model(str(rows[0][0]), [Objective(*pair) for pair in senses.items()], actions)


def queue(size=12, seed=0, penalty=False):
    """`size` states and three speeds: jobs against power."""
    rng = random.Random(seed)
    arrival = _percent(rng, 27, 33)
    speeds = [_percent(rng, 18, 22), _percent(rng, 35, 40), _percent(rng, 55, 60)]
    rows = [
        (n, f"speed{i}", [(min(n + 1, size - 1), arrival), (max(n - 1, 0), speed)], [n, 10 * speed**2])
        for n in range(size)
        for i, speed in enumerate(speeds)
    ]
    return _model({"jobs": "min", "power": "min"}, rows, penalty)


def tandem(size=4, seed=0, penalty=False, objectives=2):
    """Two queues in a row, `size`² states: jobs, throughput and, as a third objective, power."""
    rng = random.Random(seed)
    arrival, slow, fast = _percent(rng, 22, 28), _percent(rng, 18, 22), _percent(rng, 38, 45)
    modes = {"slow": (slow, slow), "push": (fast, slow), "pull": (slow, fast)}
    rows = []
    for a, b, admit, mode in itertools.product(range(size), range(size), (0, 1), modes):
        first, second = modes[mode]
        moves = [((a + 1, b), arrival)] * (admit and a + 1 < size)
        moves += [((a - 1, b + 1), first)] * (a > 0 and b + 1 < size) + [((a, b - 1), second)] * (b > 0)
        rewards = [a + b, second * (b > 0), 10 * (first**2 + second**2)]
        rows.append(((a, b), f"{('refuse', 'admit')[admit]}_{mode}", moves, rewards))
    senses = {"jobs": "min", "throughput": "max", "power": "min"}
    return _model(dict(list(senses.items())[:objectives]), rows, penalty)


def admission(size=6, seed=0, penalty=False, classes=2):
    """One queue of `size` states: its length, and the rate admitted of each of up to three classes."""
    rng = random.Random(seed)
    rates, service = [_percent(rng, 12, 22) for _ in range(classes)], _percent(rng, 28, 34)
    rows = []
    for n, admitted in itertools.product(range(size), itertools.product((0, 1), repeat=classes)):
        taken = [rate * admit * (n + 1 < size) for rate, admit in zip(rates, admitted, strict=True)]
        moves = [(min(n + 1, size - 1), sum(taken)), (max(n - 1, 0), service)]
        rows.append((n, "admit" + "".join(map(str, admitted)), moves, [n, *taken]))
    return _model({"queue": "min"} | {f"class{i}": "max" for i in range(classes)}, rows, penalty)


def inventory(size=8, seed=0, penalty=False):
    """A stock below `size`, orders of up to 4 and a random demand: items held against sales lost."""
    rng = random.Random(seed)
    weights = [rng.randint(1, 6) for _ in range(5)]
    demand = [Fraction(weight, sum(weights)) for weight in weights]
    rows = []
    for stock in range(size):
        for order in range(min(5, size - stock)):
            moves = [(max(stock + order - wanted, 0), chance) for wanted, chance in enumerate(demand)]
            lost = sum(chance * max(wanted - stock - order, 0) for wanted, chance in enumerate(demand))
            rows.append((stock, f"order{order}", moves, [sum(left * p for left, p in moves), lost]))
    return _model({"held": "min", "lost": "min"}, rows, penalty)


def slippery_grid(size=4, seed=0, penalty=False, pits=1):
    """`size`² cells with gold and gems in far corners. Steps slip sideways, and a pit is never left."""
    rng = random.Random(seed)
    slip, last = _percent(rng, 5, 15), size - 1
    cells = list(itertools.product(range(size), repeat=2))
    prizes = {(last, 0): [rng.randint(8, 12), 0], (0, last): [0, rng.randint(8, 12)]}
    holes = rng.sample([cell for cell in cells[1:] if cell not in prizes], pits)
    rows = []
    for x, y in cells:
        if (x, y) in holes:
            rows.append(((x, y), "stay", [], [rng.randint(0, 4), rng.randint(0, 4)]))
            continue
        for name, (dx, dy) in {"N": (0, 1), "E": (1, 0), "S": (0, -1), "W": (-1, 0)}.items():
            steps = [(dx, dy, 1 - 2 * slip), (dy, dx, slip), (-dy, -dx, slip)]
            moves = [((min(max(x + i, 0), last), min(max(y + j, 0), last)), p) for i, j, p in steps]
            rows.append(((x, y), name, moves, prizes.get((x, y), [0, 0])))
    return _model({"gold": "max", "gems": "max"}, rows, penalty)


def lottery(size=8, seed=0, penalty=False):
    """A choice of three lotteries over `size` different MECs, each one state with two actions."""
    rng = random.Random(seed)
    rows = []
    for ticket in range(3):
        weights = [rng.randint(0 if ticket and mec else 1, 4) for mec in range(size)]
        total = sum(weights)
        rows.append(
            ("start", f"ticket{ticket}", [(m, Fraction(w, total)) for m, w in enumerate(weights)], [0, 0])
        )
    for mec in range(size):
        rows.append((mec, "work", [], [_percent(rng, 500, 1000), _percent(rng, 0, 500)]))
        rows.append((mec, "rest", [], [_percent(rng, 0, 500), _percent(rng, 500, 1000)]))
    return _model({"money": "max", "leisure": "max"}, rows, penalty)


def with_trap(model):
    """A first choice: enter the model, or gamble evenly between it and a state that pays 1/2 for ever."""
    names, first = [objective.name for objective in model.objectives], model.state_names[model.initial]
    actions = [
        Action("door", "enter", {first: 1}),
        Action("door", "gamble", {first: "1/2", "trap": "1/2"}),
        Action("trap", "stay", {"trap": 1}, dict.fromkeys(names, "1/2")),
    ]
    for action, state in enumerate(model.state_of_action):
        outcomes = model.outcomes_of(action)
        to = {model.state_names[model.successors[o]]: model.exact.probabilities[o] for o in outcomes}
        rewards = dict(zip(names, model.exact.rewards[action], strict=True))
        actions.append(Action(model.state_names[state], model.action_names[action], to, rewards))
    return build_model("door", model.objectives, actions)


FAMILIES = (queue, tandem, admission, inventory, slippery_grid, lottery)
PROOFS = Path(__file__).parent / "inputs" / "proofs"


@dataclass(frozen=True)
class Measured:
    """A PRISM model of size N, with an objective for each measure. `first` is just past the exact engine."""

    file: str
    first: int
    added: str
    objectives: tuple[str, ...]

    def model(self, size):
        return read((PROOFS / self.file).read_bytes() + self.added.encode(), self.file, constants={"N": size})

    @property
    def pairs(self):
        """Those that may be asked together: discounts go with each other, and averages share their clock."""

        def together(pair):
            discounted, timed = ([option in text for text in pair] for option in (":discount", ":per"))
            return all(discounted) or not (any(discounted) or (any(timed) and ":average" in "".join(pair)))

        return list(filter(together, itertools.combinations(self.objectives, 2)))


MEASURED = {
    "gambler": Measured(
        "gambler.prism",
        245,
        """rewards "wealth" true:x/N; endrewards  rewards "time" true:1+mod(x,3); endrewards
        rewards "risk" [ten] true:1; [half] true:2; [bold] true:4; endrewards
        label "rich" = x=N;  label "afloat" = x>=N/10;""",
        (
            *("over:reach", "rich:reach", "afloat:always", "rich:reach:within=3"),
            *("bets:min:total", "risk:min:until=over", "risk:min:total:within=3"),
            *("wealth:average", "wealth:per=time", "wealth:discount=0.9", "risk:min:discount=0.9"),
        ),
    ),
    "grid": Measured(
        "grid.prism",
        14,
        """rewards "height" true:y/N; endrewards  rewards "time" true:1+mod(x,3); endrewards
        label "over" = !go;""",
        (
            *("goal:reach", "lane:always", "safe:always:within=4"),
            *("fuel:min:total", "below:min:total", "steps:min:until=over", "fuel:min:total:within=4"),
            *("height:average", "height:per=time", "height:discount=0.9", "fuel:min:discount=0.9"),
        ),
    ),
    "stiff queue": Measured(
        "stiff-queue.prism",
        67,
        """
        rewards "hurry" [fast] true:1; endrewards  label "failed" = down;  label "short" = q<5;""",
        (
            *("wait:min:per=time", "down:min:per=time", "hurry:min:per=time"),
            *("wait:min:until=failed", "hurry:min:until=failed", "failed:reach", "short:always:within=12"),
        ),
    ),
}


class Reference:
    """Good to about 1e-7. Takes and gives vectors in the user's signs.

    A `direction` is not negative, and points towards better values. Distances along it are −inf where
    nothing on the line can be had.
    """

    def __init__(self, model):
        self.signs = np.array([objective.sign for objective in model.objectives])
        self.rewards = model.rewards * self.signs
        n, m = model.n_states, model.n_actions
        owner = np.repeat(np.arange(n), np.diff(model.action_start))
        moves = sparse.csr_array((model.probabilities, model.successors, model.outcome_start), shape=(m, n))
        self.outflow = (sparse.csr_array((np.ones(m), (np.arange(m), owner)), shape=(m, n)) - moves).T.tocsr()
        self.start = (np.arange(n) == model.initial).astype(float)
        after = [model.successors[a:b].tolist() for a, b in itertools.pairwise(model.outcome_start)]
        inside = list(range(m))
        while True:
            graph = nx.DiGraph((owner[a], t) for a in inside for t in after[a])
            part = {s: i for i, states in enumerate(nx.strongly_connected_components(graph)) for s in states}
            kept = [a for a in inside if all(part[t] == part[owner[a]] for t in after[a])]
            if kept == inside:
                break
            inside = kept
        self.inside, self.settling = np.array(inside), np.unique(owner[inside])
        labels = np.unique([part[s] for s in self.settling])
        self.mec_of_action = np.searchsorted(labels, [part[owner[a]] for a in inside])
        self.mec_of_settling = np.searchsorted(labels, [part[s] for s in self.settling])
        self.n_mecs = len(labels)

    def _maximise(self, objective, equal, right, at_least=None, floor=None, free_last=False):
        bounds = [(0, None)] * (len(objective) - free_last) + [(None, None)] * free_last
        upper = {} if at_least is None else {"A_ub": -at_least, "b_ub": -np.asarray(floor)}
        options = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}
        found = linprog(-objective, A_eq=equal, b_eq=right, bounds=bounds, options=options, **upper)
        assert found.status in (0, 2), found.message
        return -found.fun if found.status == 0 else -np.inf

    def _flip(self, vector):
        return self.signs * np.array(vector, dtype=float)

    def _spread(self, rows, count):
        return sparse.csr_array((np.ones(len(rows)), (rows, np.arange(len(rows)))), shape=(count, len(rows)))

    def both(self, floor, nu, expect, direction):
        """How far the expectation can move. The columns are y_a, y_s and x_a twice, and the distance."""
        stop = self._spread(self.settling, len(self.start))
        ends, stays = (self._spread(own, self.n_mecs) for own in (self.mec_of_settling, self.mec_of_action))
        balance, rewards = self.outflow[:, self.inside], self.rewards[self.inside]
        earned, surplus = sparse.csr_array(rewards.T), rewards - self._flip(floor)
        above = sparse.vstack([stays * column for column in surplus.T])
        rows = sparse.block_array(
            [
                [self.outflow, stop, None, stop, None, None],
                [None, ends, -stays, None, None, None],
                [None, None, None, ends, -stays, None],
                [None, None, balance, None, None, None],
                [None, None, None, None, balance, None],
                [None, None, above, None, None, None],
                [None, None, np.ones((1, len(rewards))), None, None, None],
                [None, None, earned, None, earned, -np.array(direction, dtype=float)[:, None]],
            ],
            format="csr",
        )
        lower = [*np.zeros(above.shape[0]), float(nu), *self._flip(expect)]
        right = np.r_[self.start, np.zeros(2 * self.n_mecs + 2 * len(self.start))]
        last = np.r_[np.zeros(rows.shape[1] - 1), 1]
        return self._maximise(last, rows[: len(right)], right, rows[len(right) :], lower, free_last=True)

    def expectation(self, target, direction):
        """How far the target can move."""
        return self.both(np.zeros(len(target)), 0, target, direction)

    def within_mecs(self, target, direction):
        """How far the target can move in each MEC."""
        distances = []
        for mec in range(self.n_mecs):
            own = self.inside[self.mec_of_action == mec]
            equal = sparse.block_array(
                [[self.outflow[:, own], None], [np.ones((1, len(own))), np.zeros((1, 1))]]
            )
            right, last = np.r_[np.zeros(len(self.start)), 1], np.r_[np.zeros(len(own)), 1]
            earned = np.c_[self.rewards[own].T, -np.array(direction, dtype=float)]
            distances.append(self._maximise(last, equal, right, earned, self._flip(target), free_last=True))
        return np.array(distances)

    def reach(self, good):
        """The best chance of ending in the MECs marked good."""
        equal = sparse.hstack([self.outflow, self._spread(self.settling, len(self.start))])
        return self._maximise(
            np.r_[np.zeros(len(self.rewards)), good[self.mec_of_settling]], equal, self.start
        )

    def best_chance(self, target):
        return self.reach(self.within_mecs(target, np.ones(len(target))) >= 0)

    def satisfaction(self, target, nu, direction):
        """How far the target can move while it is met with a chance of ν > 0."""
        distances = self.within_mecs(target, direction)
        return next(d for d in sorted(distances, reverse=True) if self.reach(distances >= d) >= nu - 1e-9)
