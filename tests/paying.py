"""Small models whose outcomes pay, as rows of a table, and plain enumeration of their runs."""

import json
import random
from collections import Counter
from fractions import Fraction as F
from functools import cache

import mdpviz
from mdpviz.formats.saved.strategy import write_strategy


def random_rows(seed):
    """(state, action, next, chance, cost). An action may enter a state twice, at different costs."""
    rng, rows = random.Random(seed), []
    unit, n = rng.choice([F(1), F(1, 2), F(10)]), rng.randint(1, 3)
    for state in range(n):
        for action in "ab":
            weights = [rng.randint(1, 4) for _ in range(rng.randint(1, 3))]
            for index, weight in enumerate(weights):
                onward = (state + 1) % n if (action, index) == ("a", 0) else rng.randrange(n)
                rows.append((state, action, onward, F(weight, sum(weights)), unit * rng.randint(0, 3)))
    return rows, unit


def model_of(rows, folder, sense="min"):
    """The label "goal" is the last state."""
    lines = [f"x={s},{a},x={t},{p},{c}" for s, a, t, p, c in rows]
    path = folder / "rows.csv"
    path.write_text("\n".join([f"state,action,next_state,probability,cost ({sense})", *lines]))
    return mdpviz.load(path, labels={"goal": f"x={max(row[0] for row in rows)}"})


def optimum(rows, steps, worth, best=max, stop=lambda state: False):
    """Of `worth(state, total)` after so many steps or at a stop, over all strategies."""

    @cache
    def value(state, total, left):
        if not left or stop(state):
            return F(worth(state, total))
        return best(
            sum(p * value(t, total + c, left - 1) for s, a, t, p, c in rows if (s, a) == (state, action))
            for action in {a for s, a, *_ in rows if s == state}
        )

    return value(0, F(0), steps)


def totals(rows, model, strategy, steps, stop=lambda state: False, discount=1):
    """The chance of each total, from the saved strategy's own text."""
    saved = json.loads(write_strategy(model, strategy))
    moves = {(move["memory"], move["state"]): move["actions"] for move in saved["moves"]}

    def after(memory, state, action, entered, cost):
        step = {"from": state, "action": action, "enter": entered, "paid": {"cost": cost}}
        fitting = [
            rule
            for rule in saved["updates"]
            for paid in [{"paid": {"cost": F(str(rule["paid"]["cost"]))}} if "paid" in rule else {}]
            if rule["memory"] == memory
            and all((rule | paid).get(key, own) == own for key, own in step.items())
        ]
        return max(fitting, key=len)["to"] if fitting else {memory: 1}

    now = Counter({(memory, 0, F(0)): F(str(p)) for memory, p in saved["initial_memory"].items()})
    for step in range(steps):
        before, now = now, Counter()
        for (memory, state, total), chance in before.items():
            if stop(state):
                now[memory, state, total] += chance
                continue
            for s, a, t, p, cost in rows:
                if s == state and (played := F(str(moves[memory, f"x={s}"].get(a, 0)))):
                    for to, q in after(memory, f"x={s}", a, f"x={t}", cost).items():
                        now[to, t, total + cost * discount**step] += chance * played * p * F(str(q))
    found = Counter()
    for (_, _, total), chance in now.items():
        found[total] += chance
    return found
