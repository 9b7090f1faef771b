"""What pointing at a state says: its time, its actions, and what each would lose."""

import textwrap
from dataclasses import dataclass

from mdpviz.analysis.frequencies import NEGLIGIBLE, ActionFrequencies
from mdpviz.report.figures.graph_traces import shortened
from mdpviz.report.figures.style import plain
from solver.arrays import FloatArray
from solver.model import Model, Objective

MOST_ACTIONS = 8


@dataclass(frozen=True, eq=False)
class Losses:
    """What playing each action once loses beside its state's best, as an amount of one objective."""

    amounts: FloatArray
    objective: Objective
    per_step: float
    """How much is at stake in one step, which says what is no loss and what is a lasting one."""

    def words(self, action: int) -> str:
        amount, objective = self.amounts[action], self.objective
        if amount < 1e-6 * self.per_step:
            return "loses nothing"
        if amount > 1e5 * self.per_step:
            return "loses for good"
        size = f"{float(f'{amount:.2g}'):g} {objective.unit}".strip()
        change = "less" if objective.sign > 0 else "more"
        lasting = "" if objective.measure.is_sum else " for one step"
        return plain(f"as bad as {size} {change} {shortened(objective.name, 30)}{lasting}")


def percent(share: float) -> str:
    return "under 0.01%" if share < 1e-4 else f"{100 * share:.3g}%"


def time_words(time: float, visited: bool) -> str:
    if not visited:
        return "no run comes here"
    return f"{percent(time)} of the time" if time > NEGLIGIBLE else "runs can come here, but do not stay"


def state_heading(name: str) -> str:
    lines = textwrap.wrap(shortened(name, 240).replace(", ", ",").replace(",", ", "), 48)
    return f"<b>{'<br>'.join(map(plain, lines))}</b>"


def _effects(model: Model, state: int, action: int) -> list[str]:
    """A numbered name such as step.2 says nothing, so the variables that the action changes stand in."""
    if not model.action_names[action].rpartition(".")[2].isdigit():
        return []
    entered = model.successors[model.outcome_start[action] : model.outcome_start[action + 1]]
    changed = [name for name, values in model.variables.items() if (values[entered] != values[state]).any()]
    return [plain(f"changes {shortened(', '.join(changed), 40)}")] if changed else []


def action_lines(frequencies: ActionFrequencies, state: int, losses: Losses | None) -> list[str]:
    model = frequencies.model
    own = range(*model.action_start[state : state + 2])
    if len(own) == 1:
        return [f"{plain(shortened(model.action_names[own[0]], 40))}: the only action"]
    listed = sorted(own, key=lambda a: (-frequencies.chances[a], losses.amounts[a] if losses else 0))
    verb = "played" if frequencies.visited[state] else "would be played"
    lines = []
    for action in listed[:MOST_ACTIONS]:
        chance = frequencies.chances[action]
        facts = [verb if chance == 1 else f"{verb} {percent(chance)}"] * bool(chance)
        facts += [losses.words(action)] if losses else []
        facts += _effects(model, state, action)
        name = plain(shortened(model.action_names[action], 40))
        lines.append(f"{name}: {', '.join(facts) or 'not played'}")
    return lines + [f"and {len(own) - MOST_ACTIONS:,} more"] * (len(own) > MOST_ACTIONS)


def pinned_line(pinned: ActionFrequencies, state: int) -> str:
    model = pinned.model
    played = [a for a in range(*model.action_start[state : state + 2]) if pinned.chances[a] > 0]
    parts = [
        plain(shortened(model.action_names[a], 40)) + f" {percent(pinned.chances[a])}" * (len(played) > 1)
        for a in played[:MOST_ACTIONS]
    ]
    plays = f"{', '.join(parts)}; " * bool(pinned.visited[state])
    return f"<i>pinned: {plays}{time_words(pinned.time[state], pinned.visited[state])}</i>"


def share_line(action: str, share: float) -> str:
    return f"{plain(shortened(action, 40))}: played {percent(share)}"
