"""A step of value iteration, of policy iteration or of the making of the curve, ready to show."""

from dataclasses import dataclass, replace

import numpy as np

from mdpviz.report.figures.chart import Figure
from mdpviz.report.figures.maps.value_map import ValueLayer
from mdpviz.report.figures.sandwich import sandwich_chart
from mdpviz.report.figures.step_values import Board, board
from mdpviz.report.wording import textbook as words
from mdpviz.report.wording.quantities import decimal
from mdpviz.report.wording.updates import DIGITS, Formula, Updates, is_best
from solver.arrays import BoolArray, FloatArray, IntArray
from solver.chains.exact.linear_algebra import to_fraction
from solver.measures.unfolding import ENDED
from solver.numbers import Vector
from solver.queries.analysis import Analysis
from solver.queries.textbook.policy_iteration import means_after
from solver.queries.textbook.runs import runs_for
from solver.queries.textbook.sandwich import sandwich
from solver.queries.textbook.weighted_mdp import STAY, WeightedMdp


@dataclass(frozen=True)
class Outline:
    """What holds for all steps of an iteration."""

    about: str
    rule: str
    """In LaTeX."""
    steps: list[int]
    states: dict[int, str]
    initial: int


@dataclass(frozen=True, eq=False)
class Step:
    summary: str
    update: list[Formula]
    board: Board
    """Its places are those of the outline's states."""
    header: list[str]
    rows: list[list[str]]


@dataclass(frozen=True, eq=False)
class CurveStep:
    parts: list[tuple[str, str]]
    figure: Figure
    header: list[str]
    rows: list[list[str]]


def _states(mdp: WeightedMdp) -> list[int]:
    return np.flatnonzero(mdp.product.state_of != ENDED).tolist()


def _outline(mdp: WeightedMdp, about: str, rule: str, steps: list[int]) -> Outline:
    return Outline(about, rule, steps, {s: mdp.model.state_names[s] for s in _states(mdp)}, mdp.model.initial)


def sweeps_outline(analysis: Analysis, weights: Vector) -> Outline:
    runs = runs_for(analysis, weights)
    iteration = runs.value_iteration
    rule, numbers = Updates(runs.mdp).sweep_rule(iteration.bellman), [own.number for own in iteration.sweeps]
    return _outline(runs.mdp, words.about_sweeps(iteration), rule, numbers)


def rounds_outline(analysis: Analysis, weights: Vector) -> Outline:
    runs = runs_for(analysis, weights)
    numbers = [*range(1, len(runs.rounds) + 1)]
    return _outline(runs.mdp, words.about_rounds(runs.mdp), Updates(runs.mdp).round_rule(), numbers)


def sweep_step(analysis: Analysis, weights: Vector, place: int, state: int, dark: bool) -> Step:
    runs = runs_for(analysis, weights)
    mdp, iteration, updates = runs.mdp, runs.value_iteration, Updates(runs.mdp)
    bellman, sweep, model = iteration.bellman, iteration.sweeps[place], mdp.model
    found = bellman.action_values(sweep.before, sweep.values) if place else np.full(model.n_actions, -np.inf)
    best = is_best(found, sweep.values[model.state_of_action])

    def best_names(own: int) -> str:
        names = [model.action_names[action] for action in model.actions_of(own) if best[action]]
        names += [updates.action_name(STAY)] * bool(is_best(bellman.stay[own], sweep.values[own]))
        return "" if mdp.terminal[own] or not place else ", ".join(names) or "(walk on)"

    columns = {"Before": sweep.before} if place else {}
    columns[f"After sweep {sweep.number:,}" if place else "At the start"] = sweep.values
    columns |= {"Growth": sweep.estimates} if mdp.of_gain and place else {}
    # Where all actions tie, arrows in every direction would say nothing.
    telling = best & ~np.logical_and.reduceat(best, model.action_start[:-1])[model.state_of_action]
    lone = (np.diff(model.action_start) == 1)[model.state_of_action]
    return Step(
        words.after_sweep(place, iteration, updates.sign, runs.answer),
        updates.of_sweep(bellman, sweep, state),
        _board(
            updates, "V", sweep.values, found, telling | (best & lone), state, "the best actions so far", dark
        ),
        ["State", *columns, "Best actions"],
        [[model.state_names[s], *_cells(updates, columns, s), best_names(s)] for s in _states(mdp)],
    )


def round_step(analysis: Analysis, weights: Vector, place: int, state: int, dark: bool) -> Step:
    runs = runs_for(analysis, weights)
    mdp, own, updates = runs.mdp, runs.rounds[place], Updates(runs.mdp)
    model, name, drawn = mdp.model, "V", own.floats
    columns, worth = {"Value V": drawn}, np.full(model.n_actions, -np.inf)
    for options in own.options:
        for action in options.keys() - {STAY}:
            worth[action] = float(options[action])
    if own.bias is not None:
        columns = {"Gain g": drawn, "Bias h": (bias := np.array([*map(float, own.bias)]))}
        # A gain that is the same everywhere is no picture.
        name, drawn = ("h", bias) if len(set(own.values)) == 1 else ("g", drawn)
        worth = worth if name == "h" else np.array([*map(float, means_after(mdp, own.values))])
    played, switches = np.isin(np.arange(model.n_actions), own.actions), own.improved != own.actions
    value = to_fraction(own.values[model.initial])
    return Step(
        words.after_round(updates.sign * value, int(switches.sum()), updates.sign * runs.answer),
        updates.of_round(own, state),
        _board(updates, name, drawn, worth, played, state, "this round's policy", dark),
        ["State", "Plays", *columns, "Switches to"],
        [
            [
                model.state_names[s],
                updates.action_name(int(own.actions[s])),
                *_cells(updates, columns, s),
                updates.action_name(int(own.improved[s])) if switches[s] else "",
            ]
            for s in _states(mdp)
        ],
    )


def _cells(updates: Updates, columns: dict[str, FloatArray], state: int) -> list[str]:
    return [decimal(updates.sign * column[state] + 0, DIGITS) for column in columns.values()]


def _copies(mdp: WeightedMdp, state: int) -> IntArray:
    """The copy that is drawn of each of the user's states, or −1: with the chosen state's memory."""
    product, own = mdp.product, np.array(_states(mdp))
    alike = np.ones(len(own), dtype=bool)
    for memory in product.memories:
        alike &= memory.values[own] == memory.values[state]
    copies = np.full(product.original.n_states, -1)
    copies[product.state_of[own[alike]]] = own[alike]
    return copies


def _board(
    updates: Updates,
    name: str,
    of_states: FloatArray,
    of_actions: FloatArray,
    best: BoolArray,
    state: int,
    marked: str,
    dark: bool,
) -> Board:
    """The arrays are the product's, and the picture is of the user's model."""
    mdp, product = updates.mdp, updates.mdp.product
    model, copies = product.original, _copies(mdp, state)
    own = np.isin(mdp.model.state_of_action, copies)
    values, played = np.full(model.n_actions, -np.inf), np.zeros(model.n_actions, dtype=bool)
    np.maximum.at(values, product.action_of[own], of_actions[own])
    played[product.action_of[own & best]] = True
    values[np.isinf(values)] = np.nan
    shown = np.where(copies >= 0, updates.sign * of_states[copies] + 0, np.nan)
    layer = ValueLayer(name, copies >= 0, shown, updates.sign * values + 0, played, 0)
    drawn = board(model, layer, int(product.state_of[state]), marked, dark)
    notes = ["The values are those with the chosen state's memory."] * bool(product.memories)
    places = {int(copies[own]): place for own, place in drawn.places.items()}
    return replace(drawn, places=places, notes=[*drawn.notes, *notes])


def probe_count(analysis: Analysis) -> int:
    return len(analysis.part(sandwich).probes)


def curve_step(analysis: Analysis, count: int, axes: tuple[int, ...], dark: bool) -> CurveStep:
    made, objectives, users = (
        analysis.part(sandwich),
        analysis.model.objectives,
        analysis.normalisation.vector,
    )
    probe, outer = made.probes[count - 1], made.outer_corners(count)
    new = count == 1 or not made.under(count - 1).holds(probe.point)
    stopped = count == len(made.probes) and not made.complete
    parts = words.after_probe(probe.weights, users(probe.point), probe.bound, new, objectives)
    parts.append(("Gap", words.gap_left(made.gap(count, outer), stopped, objectives)))
    names = [objective.name for objective in objectives]
    return CurveStep(
        parts,
        sandwich_chart(made, count, outer, objectives, axes, dark),
        ["Step", *(f"Weight of {name}" for name in names), *names, "Bound"],
        [
            [str(number), *map(decimal, (*own.weights, *users(own.point), own.bound))]
            for number, own in enumerate(made.probes[:count], 1)
        ],
    )
