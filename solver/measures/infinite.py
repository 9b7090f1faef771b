"""Why a total is infinite or unbounded: a goal that may be missed, or a cycle that earns."""

import math
import warnings
from collections.abc import Callable

import numpy as np

from solver.arrays import BoolArray
from solver.errors import InfiniteTotalError, InputError
from solver.graph import Backwards, Process, end_components, reachable, reverse
from solver.measures.finiteness import arrived, earns, may_recur, surely_ending, unbounded_action
from solver.model import Model
from solver.numbers import quoted

# Past these, a message does without the best chance of arriving.
MOST_STATES, MOST_ROUNDS = 200_000, 200


def refusal(product: Model, action_text: Callable[[int], str]) -> InputError:
    """For a product in which a cycle improves a total, or no strategy keeps all totals finite."""
    totals, lone = np.flatnonzero(product.sums).tolist(), len(product.objectives) == 1

    def infinite(index: int, cause: str, sign: int) -> InfiniteTotalError:
        message = f"The total of {quoted(product.objectives[index].name)} is infinite: {cause}"
        return InfiniteTotalError(message, sign * math.inf if lone else None)

    for index in totals:
        goal = product.objectives[index].measure.goal
        if goal and not len(surely_ending(product, arrived(product, index))):
            cause = f"no strategy reaches {quoted(goal)} for sure.{_best_chance_text(product, goal)}"
            rewards = product.rewards[:, index]
            return infinite(index, cause, -1 if rewards.min() < 0 and rewards.max() <= 0 else 1)
    if found := unbounded_action(product):
        action, index = found
        objective = product.objectives[index]
        if lone and (certain := _surely_unbounded(product)) is not None:
            cause = f"{action_text(certain)} improves it, and can be repeated for ever, so it is unbounded."
            return infinite(index, cause, objective.sign)
        goal, runs = objective.measure.goal, ""
        if goal and action not in surely_ending(product, arrived(product, index)):
            runs = f" by runs that may never reach {quoted(goal)}"
        return InputError(
            f"The total of {quoted(objective.name)} may be unbounded: "
            f"{action_text(action)} improves it, and can be repeated for ever{runs}."
        )
    for index in totals:
        if not len(surely_ending(product, may_recur(product, [index]))):
            action = int(np.argmax(earns(product, index) & (end_components(product).of_action >= 0)))
            cause = f"no strategy stops adding to it for sure. For one, {action_text(action)} is on a cycle."
            return infinite(index, cause, -product.objectives[index].sign)
    names = " and ".join(quoted(product.objectives[index].name) for index in totals)
    return InfiniteTotalError(f"Under every strategy, one of the totals of {names} is infinite.")


def _surely_unbounded(product: Model) -> int | None:
    """An action that gains on a cycle where none loses, and to which runs can go without an endless loss."""
    gains = product.numbers(exact=True)[1][:, 0] * product.objectives[0].sign
    safe = np.zeros(product.n_actions, dtype=bool)
    safe[surely_ending(product, (gains >= 0) & arrived(product, 0))] = True
    found = (gains > 0) & (end_components(product, safe & (gains >= 0)).of_action >= 0)
    return int(np.argmax(found)) if found.any() else None


def _best_chance_text(product: Model, goal: str) -> str:
    if (chances := _best_chance(product, product.labels[goal])) is None:
        return ""
    shown = f"{chances[0]:.6g}"
    return f" The best chance of arriving is {f'1 − {chances[1]:.3g}' if shown == '1' else shown}."


def _best_chance(model: Model, goal: BoolArray) -> tuple[float, float] | None:
    """The chances of arriving and of not, by policy iteration from a policy that heads for the goal."""
    from scipy.sparse import csr_array, diags_array
    from scipy.sparse.linalg import MatrixRankWarning, spsolve

    start = model.outcome_start[model.action_start]
    hopeful = reachable(*reverse(start, model.successors, model.n_states), np.flatnonzero(goal))
    if not hopeful[model.initial]:
        return 0, 1
    if len(states := np.flatnonzero(hopeful & ~goal)) > MOST_STATES:
        return None
    # Without self-loops, which only delay, a small chance of leaving is not lost to rounding.
    moves = model.successors != model.state_of_action[model.action_of_outcome]
    shape = model.n_actions, model.n_states
    matrix = csr_array((model.probabilities * moves, model.successors, model.outcome_start), shape, copy=True)
    leaving = matrix.sum(axis=1)
    everything = np.ones(model.n_actions, dtype=bool)
    chosen = Backwards(Process.of(model)).walk(goal, everything, model.action_start[:-1].copy())[states]
    ends = np.column_stack([goal, ~hopeful]).astype(float)
    for _ in range(MOST_ROUNDS):
        rows, values = matrix[chosen], ends.copy()
        system = (diags_array(leaving[chosen]) - rows[:, states]).tocsc()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", MatrixRankWarning)
            values[states] = spsolve(system, rows @ ends)
        if not np.isfinite(values).all():
            return None
        arrives, misses = (matrix @ values).T
        odds = np.log(np.maximum(arrives, 1e-300)) - np.log(np.maximum(misses, 1e-300))
        odds[leaving == 0] = -np.inf
        best = np.lexsort((-odds, model.state_of_action))[model.action_start[states]]
        if not (better := odds[best] > odds[chosen] + 1e-9).any():
            return float(values[model.initial, 0]), float(values[model.initial, 1])
        chosen = np.where(better, best, chosen)
    return None
