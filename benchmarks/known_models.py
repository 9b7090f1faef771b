"""Models whose numbers are known, logs drawn from them, and true values by plain linear algebra."""

import random
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from solver.arrays import FloatArray
from solver.model import Model
from solver.model.building import Action, build_model
from solver.model.objective import Objective

END = "end"
Policy = dict[str, dict[str, float]]


@dataclass(frozen=True)
class Known:
    """`moves` has, by state and action, the chances of the next states and the mean costs."""

    costs: tuple[str, ...]
    moves: Mapping[tuple[str, str], tuple[dict[str, float], tuple[float, ...]]]
    logged: Policy
    """The policy that the logs follow. Runs begin in its first state."""

    def log(self, runs: int, steps: int, seed: int) -> bytes:
        """Each cost varies by a fifth around its mean. A run stops early at END."""
        rng, ends = random.Random(seed), any(END in to for to, _ in self.moves.values())
        lines = [
            ",".join(["id,date,state,action", *(f"{c} (minimise)" for c in self.costs), *["done"] * ends])
        ]
        for run in range(runs):
            state = next(iter(self.logged))
            for week in range(steps):
                action = _draw(rng, self.logged[state])
                to, means = self.moves[state, action]
                entered, day = _draw(rng, to), date(2024, 1, 1) + timedelta(weeks=week)
                paid = (f"{mean * rng.gammavariate(25, 1 / 25):.1f}" for mean in means)
                done = [str(entered == END).lower()] * ends
                lines.append(",".join([f"P{run + 1}", str(day), state, action, *paid, *done]))
                if (state := entered) == END:
                    break
        return "\n".join([*lines, ""]).encode()

    def value(self, policy: Policy, measure: str) -> FloatArray:
        """Of "average", "total" or "discount=G". A state that the policy lacks follows the logged one."""
        states = list(self.logged)
        chances, costs = np.zeros((len(states), len(states))), np.zeros((len(states), len(self.costs)))
        for row, state in enumerate(states):
            for action, share in policy.get(state, self.logged[state]).items():
                to, means = self.moves[state, action]
                costs[row] += share * np.array(means)
                chances[row] += [share * to.get(entered, 0) for entered in states]
        if measure == "average":
            limit = (chances + np.eye(len(states))) / 2
            for _ in range(40):
                limit = limit @ limit
                limit /= limit.sum(axis=1, keepdims=True)
            return limit[0] @ costs
        factor = float(measure.partition("=")[2] or 1)
        return np.linalg.solve(np.eye(len(states)) - factor * chances, costs)[0]

    def model(self) -> Model:
        actions = [
            Action(state, action, to, dict(zip(self.costs, means, strict=True)))
            for (state, action), (to, means) in self.moves.items()
        ]
        return build_model(next(iter(self.logged)), [Objective(c, "min") for c in self.costs], actions)


def _draw(rng: random.Random, chances: dict[str, float]) -> str:
    return rng.choices(list(chances), list(chances.values()))[0]


def pumps() -> Known:
    """A pump wears from 1 to 4, and may break down, which is 5. Breakdowns are rare and dear."""
    moves = {
        ("1", "run"): ({"1": 0.87, "2": 0.11, "3": 0.016, "5": 0.004}, (20, 0)),
        ("2", "run"): ({"2": 0.82, "3": 0.14, "4": 0.03, "5": 0.01}, (40, 0)),
        ("2", "service"): ({"1": 0.85, "2": 0.15}, (180, 12)),
        ("3", "run"): ({"3": 0.75, "4": 0.19, "5": 0.06}, (60, 0)),
        ("3", "service"): ({"1": 0.4, "2": 0.45, "3": 0.15}, (290, 12)),
        ("4", "run"): ({"4": 0.75, "5": 0.25}, (80, 0)),
        ("4", "service"): ({"2": 0.3, "3": 0.4, "4": 0.3}, (310, 12)),
        ("4", "replace"): ({"1": 1.0}, (2200, 2)),
        ("5", "replace"): ({"1": 1.0}, (4000, 16)),
    }
    logged: Policy = {
        "1": {"run": 1},
        "2": {"run": 0.92, "service": 0.08},
        "3": {"run": 0.85, "service": 0.15},
        "4": {"run": 0.5, "service": 0.42, "replace": 0.08},
        "5": {"replace": 1},
    }
    return Known(("cost", "downtime"), moves, logged)


def deliveries() -> Known:
    """Six legs, each by a slow road or by a quick one on which the van may break down."""
    moves: dict = {("towed", "repair"): ({"leg 1": 1.0}, (200, 5))}
    logged: Policy = {}
    for leg in range(1, 7):
        here, onward, risk = f"leg {leg}", f"leg {leg + 1}" if leg < 6 else END, leg / 100
        moves[here, "slow"] = {onward: 0.8, here: 0.2}, (12, 1)
        moves[here, "quick"] = {onward: 1 - risk, "towed": risk}, (6, 2)
        logged[here] = {"slow": 0.7, "quick": 0.3}
    return Known(("minutes", "fuel"), moves, logged | {"towed": {"repair": 1}})


def at_random(seed: int, size: int = 20) -> Known:
    """Three actions in each state, each with four outcomes, of which one leads on round a ring."""
    rng, moves, logged = random.Random(seed), {}, Policy()
    for state in range(size):
        for action in "abc":
            entered = {(state + 1) % size, *rng.sample(range(size), 3)}
            weights = {f"s{own}": rng.expovariate(1) + 0.05 for own in sorted(entered)}
            to = {name: weight / sum(weights.values()) for name, weight in weights.items()}
            moves[f"s{state}", action] = to, (rng.uniform(10, 100), rng.uniform(10, 100))
        logged[f"s{state}"] = dict(zip(rng.sample("abc", 3), (0.6, 0.3, 0.1), strict=True))
    return Known(("cost", "risk"), moves, logged)
