"""The oracle for every measure: it remembers all that might matter, and enumerates that model's policies."""

import itertools
import random
from fractions import Fraction

from mdpviz import Action, build_model
from tests.oracle import below_hull, chain_classes, closure, file_chain, solve, undominated


class Watcher:
    """A node is a place, the step count up to the last horizon, and which objectives have met their label."""

    def __init__(self, model):
        self.model, self.measures = model, [objective.measure for objective in model.objectives]
        self.last = max(m.within + 1 if m.within is not None else 0 for m in self.measures)

    def enter(self, state, time, met):
        def meets(objective):
            measure = objective.measure
            if not objective.label or (measure.within is not None and time > measure.within):
                return False
            return bool(self.model.labels[objective.label][state]) != (measure.kind == "always")

        met = met or [False] * len(self.measures)
        return min(time, self.last), tuple(
            old or meets(o) for old, o in zip(met, self.model.objectives, strict=True)
        )

    def earned(self, action):
        """Each objective's reward, and then the clock."""
        clock = self.model.clock(exact=True)
        return [*self.model.exact.rewards[action], Fraction(1) if clock is None else clock[action]]

    def outcomes(self, step, earned, start):
        """(chance, figures) per bottom class, each sum being its expectation. None if one is infinite."""
        classes, nodes = chain_classes(step, earned, start), list(closure(step, start))
        recurrent = set().union(*(members for _, members, _ in classes))
        columns = []
        for index, measure in enumerate(self.measures):
            if measure.kind == "average":
                columns.append([payoff[index] / payoff[-1] for _, _, payoff in classes])
            elif measure.is_chance:
                met = [next(iter(members))[2][index] for _, members, _ in classes]
                columns.append([Fraction(own != (measure.kind == "always")) for own in met])
            else:
                counted = {
                    n for n in nodes if not n[2][index] and (measure.within is None or n[1] < measure.within)
                }
                if not measure.discount and any(
                    measure.until or earned(n)[index] for n in counted & recurrent
                ):
                    return None
                rest, factor = (
                    [n for n in counted if measure.discount or n not in recurrent],
                    measure.discount or 1,
                )
                totals = solve(
                    [[(a == b) - factor * step(a).get(b, 0) for b in rest] for a in rest],
                    [[earned(n)[index]] for n in rest],
                )
                total = sum(
                    (start.get(n, 0) * own[0] for n, own in zip(rest, totals, strict=True)), Fraction(0)
                )
                columns.append([total] * len(classes))
        return [(own[0], row) for own, row in zip(classes, zip(*columns, strict=True), strict=True)]

    def of_file(self, document):
        """What a saved strategy achieves."""
        model, names = self.model, list(self.model.state_names)
        step, earned, start = file_chain(model, document, self.earned)

        def watched(places, time, met):
            return {(place, *self.enter(names.index(place[0]), time, met)): p for place, p in places.items()}

        return self.outcomes(
            lambda node: watched(step(node[0]), node[1] + 1, node[2]),
            lambda node: earned(node[0]),
            watched(start, 0, None),
        )

    def policies(self, memoryless=False, most=300):
        """The outcomes of each pure policy with finite totals, or None if there are too many to try."""
        model = self.model

        def moves(node, action):
            return {
                (
                    int(model.successors[o]),
                    *self.enter(model.successors[o], node[1] + 1, node[2]),
                ): model.exact.probabilities[o]
                for o in model.outcomes_of(action)
            }

        def key(node):
            return node[0] if memoryless else node

        root, found, tried = (model.initial, *self.enter(model.initial, 0, None)), [], itertools.count()
        todo = [{}]
        while todo:
            policy = todo.pop()
            nodes = closure(lambda n, own=policy: moves(n, own[key(n)]) if key(n) in own else (), [root])
            if open_nodes := sorted(n for n in nodes if key(n) not in policy):
                todo += [{**policy, key(open_nodes[0]): a} for a in model.actions_of(open_nodes[0][0])]
            elif next(tried) > most:
                return None
            else:
                steps = {n: moves(n, policy[key(n)]) for n in nodes}
                earned = {n: self.earned(policy[key(n)]) for n in nodes}
                found.append(self.outcomes(steps.get, earned.get, {root: Fraction(1)}))
        return [outcomes for outcomes in found if outcomes]

    def flip(self, vector):
        return tuple(o.sign * Fraction(x) for o, x in zip(self.model.objectives, vector, strict=True))

    def best(self, policies):
        """The undominated expectations, maximised."""
        return undominated(self.flip(expectation(outcomes)) for outcomes in policies)

    def vertices(self, policies):
        points = self.best(policies)
        return sorted(self.flip(p) for p in points if not below_hull(p, [q for q in points if q != p]))


def expectation(outcomes):
    return tuple(map(sum, zip(*([p * x for x in row] for p, row in outcomes), strict=True)))


CHOICES = [
    ["cost:min:total", "goal:max:reach"],
    ["cost:min:until=goal", "gain:max"],
    ["gain:max:per=days", "cost:min:per=days"],
    ["gain:max:discount=0.9", "cost:min:discount=0.9"],
    ["gain:max:total:within=2", "goal:max:reach:within=1"],
    ["goal:max:reach", "safe:max:always"],
    ["cost:min:total", "toll:min:total", "gain:max:per=days"],
    ["goal:min:reach", "gain:max:per=days", "safe:max:per=days"],
    ["cost:min:until=goal", "toll:min:until=goal"],
    ["safe:max:always:within=2", "gain:max"],
    ["gain:max:until=goal:within=2", "cost:min:total"],
    ["gain:max:until=goal", "toll:min:total"],
]


def random_task(seed):
    """Three or four states, with free cycles, actions that take no time, and labels that can be left."""
    rng = random.Random(seed)
    size, actions = rng.randint(3, 4), []
    for state in range(size):
        for index in range(rng.choice([1, 2, 2])):
            pool = range(size) if rng.random() < 0.6 else range(state, size)
            weights = {
                f"s{t}": rng.randint(1, 3) for t in rng.sample(pool, min(len(pool), rng.randint(1, 2)))
            }
            reward = {
                "gain": rng.randint(-3, 4),
                "cost": rng.choice([0, 0, 1, 3]) * (state < size - 1),
                "toll": rng.choice([0, 0, 2]) * (state < size - 1),
                "days": rng.choice([0, 1, 1, 2, 7, Fraction(1, 3)]),
            }
            to = {t: Fraction(w, sum(weights.values())) for t, w in weights.items()}
            actions.append(Action(f"s{state}", f"a{index}", to, reward))
    names = [f"s{state}" for state in range(size)]
    labels = {
        "goal": rng.sample(names[1:], rng.randint(1, 2)),
        "safe": ["s0", *rng.sample(names[1:], size - 2)],
    }
    model = build_model("s0", ["gain", "cost", "toll", "days"], actions, labels=labels)
    return model.select(CHOICES[seed % len(CHOICES)])
