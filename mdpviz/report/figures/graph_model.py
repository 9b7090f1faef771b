"""A model's drawing and hover texts: all that stays the same while a slider moves."""

import threading
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from cachetools import LRUCache, cached

from mdpviz.report.figures.graph_geometry import Drawing, draw
from mdpviz.report.figures.graph_parts import Excerpt, decomposition, excerpt, fits, outcomes_by_action
from mdpviz.report.figures.graph_sketch import Fork, Sketch
from mdpviz.report.figures.graph_traces import name_lines, shortened
from mdpviz.report.figures.layout import state_positions, tidy_positions
from mdpviz.report.figures.state_labels import short_names
from mdpviz.report.figures.style import plain
from solver.arrays import BoolArray, IntArray
from solver.errors import InputError
from solver.model import Model
from solver.numbers import quoted

_HOVER_OUTCOMES = 8
# Past these, rewards would crowd the drawing, and are left to the hover texts.
_LABELLED_REWARDS, _REWARDED_ACTIONS = 4, 24
_drawings: LRUCache = LRUCache(64)
_drawings_lock = threading.Lock()


@dataclass(frozen=True, eq=False)
class DrawnModel:
    """Nodes, forks and arrows of the drawing are the states, actions and outcomes of `part`, in order."""

    part: Excerpt
    drawing: Drawing
    fork_of_arrow: IntArray
    cut: BoolArray
    """The nodes that have arrows which are not drawn."""
    state_hovers: list[str]
    action_hovers: list[str]
    keys: list[str]
    """How to read the labels."""


@dataclass(frozen=True, eq=False)
class Captions:
    """A line under each state's name, and one under each action's, in place of its rewards."""

    of_state: Callable[[int], str]
    of_action: Callable[[int], str]
    key: str


_Lines = tuple[tuple[str, ...], tuple[str, ...], str]


def drawn_model(model: Model, focus: int | str | None = None, captions: Captions | None = None) -> DrawnModel:
    centre = model.initial if fits(model) else _state_index(model, focus)
    part = excerpt(model, centre)
    states = tuple(model.state_names[state] for state in part.states.tolist())
    actions = tuple(model.action_names[action] for action in part.actions.tolist())
    positions = tuple(tuple(model.positions.get(name, ())) for name in states)
    lines = captions and (
        tuple(map(captions.of_state, part.states.tolist())),
        tuple(map(captions.of_action, part.actions.tolist())),
        captions.key,
    )
    key = (model.fingerprint, centre, states, actions, positions, model.objectives, lines)
    return cached(_drawings, lambda *_: key, _drawings_lock)(_draw_model)(model, part, states, actions, lines)


def _state_index(model: Model, focus: int | str | None) -> int:
    if focus is None:
        return model.initial
    if isinstance(focus, str):
        if focus in model.state_names:
            return model.state_names.index(focus)
    elif 0 <= focus < model.n_states:
        return int(focus)
    raise InputError(f"The model has no state {quoted(focus)}.")


def _draw_model(
    model: Model, part: Excerpt, states: tuple[str, ...], actions: tuple[str, ...], lines: _Lines | None
) -> DrawnModel:
    node = {state: index for index, state in enumerate(part.states.tolist())}
    shown = outcomes_by_action(model, part)
    rewarded = not lines and len(model.objectives) <= _LABELLED_REWARDS and len(actions) <= _REWARDED_ACTIONS
    forks: list[Fork] = []
    for action, name, outcomes in zip(part.actions, actions, shown, strict=True):
        certain = len(model.outcomes_of(action)) == 1
        chances = tuple("" if certain else _chance(model, outcome) for outcome in outcomes)
        targets = tuple(node[state] for state in model.successors[outcomes].tolist())
        label = shortened(name, 14) + _rewards(model, action) * rewarded
        if lines and (caption := lines[1][len(forks)]):
            label += f"\n{caption}"
        forks.append(Fork(node[model.state_of_action[action]], label, targets, chances))
    if fits(model):
        positions = state_positions(model)
    else:
        edges = [(states[fork.source], states[target]) for fork in forks for target in fork.targets]
        positions = tidy_positions(states, edges, states[0])

    known = decomposition(model)
    of_node, of_fork = known.mecs.of_state[part.states], known.mecs.of_action[part.actions]
    mecs = np.unique(of_node[of_node >= 0]).tolist()
    groups = [
        (
            mec_name(mec) * (known.mecs.count > 1),
            np.flatnonzero(of_node == mec).tolist(),
            np.flatnonzero(of_fork == mec).tolist(),
        )
        for mec in mecs
    ]
    entries = [(node[model.initial], "start")] if model.initial in node else []
    # Room for the dots and labels of states with several actions.
    roomiest = 2 if len(states) <= 4 else 1.6 if len(states) <= 12 else 1.2
    spread = float(np.clip(0.8 + 0.27 * len(part.outcomes) / len(states), 1, roomiest))
    points = [positions[name] for name in states]
    labels, key = short_names(states, 12)
    names = [name_lines(label) for label in labels]
    if lines:
        # A node has room for two lines.
        names = [
            [shortened(label, 12), line] if line else own
            for label, line, own in zip(labels, lines[0], names, strict=True)
        ]
    sketch = Sketch(names, points, forks, entries, groups, spread)

    fork_of_arrow = np.repeat(np.arange(len(forks)), [len(outcomes) for outcomes in shown])
    arrows = np.bincount([fork.source for fork in forks for _ in fork.targets], minlength=len(states))
    first, last = (model.outcome_start[model.action_start[part.states + step]] for step in (0, 1))
    cut = arrows < last - first
    state_hovers = [
        _state_hover(
            name, state == model.initial, known.reachable[state], mec if known.mecs.count > 1 else -1, partial
        )
        for name, state, mec, partial in zip(states, node, of_node, cut, strict=True)
    ]
    named = dict(zip(node, states, strict=True))
    action_hovers = [
        _action_hover(model, action, outcomes, named)
        for action, outcomes in zip(part.actions.tolist(), shown, strict=True)
    ]
    if lines:
        # In a crowded drawing the names are too small to show.
        state_hovers, action_hovers = (
            [text + f"<br><b>{plain(line)}</b>" * bool(line) for text, line in zip(texts, own, strict=True)]
            for texts, own in zip((state_hovers, action_hovers), lines[:2], strict=True)
        )
    keys = [f"states: {shortened(key, 60)}"] * bool(key) + ([lines[2]] if lines else [])
    if rewarded and model.rewards[part.actions].any():
        keys.append(f"rewards: ({', '.join(shortened(o.name, 18) for o in model.objectives)})")
    return DrawnModel(part, draw(sketch), fork_of_arrow, cut, state_hovers, action_hovers, keys)


def _rewards(model: Model, action: int) -> str:
    """A second line for an action's label, unless it earns nothing."""
    rewards = model.rewards[action]
    return f"\n({', '.join(f'{reward + 0:.4g}' for reward in rewards)})" if rewards.any() else ""


def mec_name(mec: int) -> str:
    return f"end component {mec + 1}"


def _chance(model: Model, outcome: int) -> str:
    """Three digits, or as many as it takes not to look certain."""
    chance = model.probabilities[outcome]
    texts = (f"{chance:.{digits}g}" for digits in range(3, 17))
    return next((text for text in texts if text != "1"), "1")


def _hover_name(name: str) -> str:
    return plain(shortened(name, 90))


def _state_hover(name: str, initial: bool, reachable: bool, mec: int, partial: bool) -> str:
    facts = {
        "the initial state": initial,
        "cannot be reached": not reachable,
        f"in {mec_name(mec)}": mec >= 0,
        "has more arrows than are drawn": partial,
    }
    return "<br>".join([f"<b>{_hover_name(name)}</b>", *(fact for fact, holds in facts.items() if holds)])


def _action_hover(model: Model, action: int, outcomes: list[int], named: dict[int, str]) -> str:
    state = named[int(model.state_of_action[action])]
    lines = [f"<b>{_hover_name(model.action_names[action])}</b> in {_hover_name(state)}"]
    listed = outcomes[:_HOVER_OUTCOMES]
    lines += [f"→ {_hover_name(named[int(model.successors[o])])}: {_chance(model, o)}" for o in listed]
    if more := len(model.outcomes_of(action)) - len(listed):
        lines.append(f"→ {more:,} more")
    for objective, reward in zip(model.objectives[:_HOVER_OUTCOMES], model.rewards[action], strict=False):
        lines.append(_hover_name(f"{objective.name}: {reward:.6g} {objective.unit}".strip()))
    return "<br>".join(lines)
