"""The map's axes, the values at which other variables are held, and a pinned scenario to compare with."""

from dataclasses import dataclass, field
from functools import partial

import streamlit as st

from mdpviz.report.figures.maps.view import MOST_CELLS, Axis, MapVariables, View
from mdpviz.report.panels.maps import variables_for_map
from mdpviz.ui.explore.results import Results
from mdpviz.ui.keeping.small_choices import SmallChoices
from mdpviz.ui.session import current
from mdpviz.ui.text import md
from mdpviz.ui.widgets import bound, drawer
from solver.strategies.strategy import Strategy

AVERAGE, NOTHING = -1, ""
MOST_LISTED = 200
FLIPPED, SWAPPED = "flipped", "swapped"


@dataclass
class _Choices:
    """They start from the first strategy shown, and then hold while the sliders move."""

    handle: str = ""
    found: MapVariables | None = None
    across: str = NOTHING
    up: str = NOTHING
    axes: dict[str, Axis] = field(default_factory=dict)
    fixed: dict[str, int] = field(default_factory=dict)
    pinned: str = NOTHING
    owner: str = ""
    """The sample or the model whose grid is shown, by which the browser keeps how it is turned."""

    def _turned(self, way: str) -> bool:
        return bool(current().part(SmallChoices).texts.get(f"map {self.owner} {way}"))

    def _turn(self, way: str, turned: bool) -> None:
        current().part(SmallChoices).texts[f"map {self.owner} {way}"] = "yes" * turned

    @property
    def can_turn(self) -> bool:
        return bool(self.found and self.found.grid and self.up)

    @property
    def _on_the_grid(self) -> bool:
        return bool(self.found and self.found.grid and {self.across, self.up} == set(self.found.telling))

    def turn_as_kept(self, owner: str, inherits: bool) -> None:
        """A changed copy of a grid has another owner, and starts out turned as the grid was."""
        turned, self.owner = [way for way in (FLIPPED, SWAPPED) if self._turned(way)], owner
        for way in turned if inherits else ():
            current().part(SmallChoices).texts.setdefault(f"map {owner} {way}", "yes")
        if self.found and self._on_the_grid:
            self.across, self.up = self.found.telling[:: -1 if self._turned(SWAPPED) else 1]

    def _keep_swap(self) -> None:
        if self.found and self._on_the_grid:
            self._turn(SWAPPED, self.across != self.found.telling[0])

    @property
    def view(self) -> View:
        names = [name for name in (self.across, self.up) if name]
        held = [(name, rank) for name, rank in self.fixed.items() if rank != AVERAGE and name not in names]
        return View(
            tuple(self.axes[name] for name in names), tuple(held), self.can_turn and self._turned(FLIPPED)
        )

    def put_across(self, name: str) -> None:
        self.across, self.up = name, self.across if name == self.up else self.up
        self._keep_swap()

    def put_up(self, name: str) -> None:
        self.up = name
        self._keep_swap()

    def flip(self) -> None:
        self._turn(FLIPPED, not self._turned(FLIPPED))


def _choices(results: Results) -> _Choices:
    choices, alike = results.session.part(_Choices), False
    if choices.handle != results.handle.key:
        found = results.compute(variables_for_map, results.request, doing="Choosing the map's axes")
        alike = found.grid and choices.found is not None and choices.found.axes == found.axes
        choices.handle, choices.found, choices.fixed = results.handle.key, found, {}
        choices.axes = dict(found.axes)
        choices.across, choices.up = (*found.telling, NOTHING)[:2]
    choices.turn_as_kept(results.session.sample or results.session.entry.id, alike)
    return choices


def chosen_view(results: Results) -> View:
    return _choices(results).view


def is_narrowed(results: Results) -> bool:
    choices = _choices(results)
    first = choices.found.axes if choices.found else {}
    return bool(choices.view.fixed) or any(axis != first[axis.variable] for axis in choices.view.axes)


def show(results: Results, with_axes: bool) -> tuple[View | None, Strategy | None]:
    return axes(results) if with_axes else None, _pinned(results)


def axes(results: Results) -> View:
    choices = _choices(results)
    variables = choices.found.variables if choices.found else {}
    if choices.can_turn:
        with st.container(horizontal=True):
            _turning(choices)
    if len(variables) > 1 or any(len(variable) > MOST_CELLS[2] for variable in variables.values()):
        drawer("Axes and other variables", "map_drawer", ":material/tune:", partial(_variables, choices))
    return choices.view


def _turning(choices: _Choices) -> None:
    swap = partial(choices.put_across, choices.up)
    st.button(
        "Flip vertically", "map_flip", on_click=choices.flip, type="tertiary", icon=":material/swap_vert:"
    )
    st.button("Swap the axes", "map_swap", on_click=swap, type="tertiary", icon=":material/swap_horiz:")


def _variables(choices: _Choices) -> None:
    assert choices.found
    variables, tag = choices.found.variables, choices.handle[:12]
    if len(variables) > 1:
        with st.container(horizontal=True):
            across = bound(f"map_x_{tag}", choices.across, choices.put_across)
            st.selectbox("Variable across", list(variables), width=150, **across)
            others = [name for name in variables if name != choices.across] + [NOTHING]
            up = bound(f"map_y_{tag}", choices.up, choices.put_up)
            st.selectbox("Variable up", others, format_func=lambda name: name or "(none)", width=150, **up)
    for axis in choices.view.axes:
        if len(variables[axis.variable]) > MOST_CELLS[2]:
            _range(choices, axis, f"map_range_{tag}_{list(variables).index(axis.variable)}")
    with st.container(horizontal=True):
        for index, (name, variable) in enumerate(variables.items()):
            if name not in (choices.across, choices.up):
                ranks = range(0, len(variable), -(-len(variable) // MOST_LISTED))
                labels = {AVERAGE: "average"} | {rank: variable.label(rank) for rank in ranks}
                held, hold = choices.fixed.get(name, AVERAGE), partial(choices.fixed.__setitem__, name)
                chosen = bound(f"map_fixed_{tag}_{index}", held, hold)
                st.selectbox(md(name), list(labels), format_func=labels.__getitem__, width=120, **chosen)


def _range(choices: _Choices, axis: Axis, key: str) -> None:
    assert choices.found
    variable = choices.found.variables[axis.variable]
    values = variable.values

    def move(end: int, value: float) -> None:
        rank = int(abs(values - value).argmin())
        ends = (rank, max(rank, axis.last)) if end == 0 else (min(rank, axis.first), rank)
        choices.axes[axis.variable] = Axis(axis.variable, *ends)

    with st.container(horizontal=True):
        for end, (word, rank) in enumerate((("from", axis.first), ("to", axis.last))):
            shown = bound(f"{key}_{word}", float(values[rank]), partial(move, end))
            st.number_input(md(f"{axis.variable} {word}"), step=1.0, format="%g", width=150, **shown)


def _pinned(results: Results) -> Strategy | None:
    """Any scenario with the same states and actions will do, even if its numbers differ."""
    assert results.shown_witness
    choices, numbering = results.session.part(_Choices), results.shown_witness.strategy.made_for
    strategies = {
        scenario.name: scenario.strategy
        for scenario in results.session.scenarios
        if scenario.strategy and scenario.strategy.made_for == numbering
    }
    if not strategies:
        return None
    name = choices.pinned if choices.pinned in strategies else NOTHING
    st.selectbox(
        "Show the difference from",
        [NOTHING, *strategies],
        format_func=lambda name: name or "(nothing)",
        width=280,
        **bound("map_pinned", name, partial(setattr, choices, "pinned")),
    )
    return strategies.get(name)
