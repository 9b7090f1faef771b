"""What the tools that vary the model's numbers share: its family, and the numbers that are chosen."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from fractions import Fraction

import streamlit as st

from mdpviz.analysis.what_if.family import Family, constants_in
from mdpviz.analysis.what_if.parameters import Constant, Parameter, Probability
from mdpviz.report.wording.quantities import round_step
from mdpviz.study.source import Source
from mdpviz.ui.computing import in_worker
from mdpviz.ui.explore.results import Results
from mdpviz.ui.widgets import bound

TOOL_KEY, SWEEP = "what_if", "Sweep"


@dataclass
class Choices:
    """Numbers go by the names that `vary` takes. `ranges` has what was typed for each, by field."""

    source: Source | None = None
    first: str | None = None
    second: str | None = None
    ranges: dict[str, dict[str, str]] = field(default_factory=dict)
    objective: int = 0


def choices(results: Results) -> Choices:
    chosen = results.session.part(Choices)
    if chosen.source is not results.session.source:
        vars(chosen).update(vars(Choices(results.session.source)))
    chosen.objective = min(chosen.objective, len(results.names) - 1)
    return chosen


def pick_best(results: Results) -> int:
    chosen, names = choices(results), results.names
    if len(names) > 1:
        choice = bound(
            "vary_best", names[chosen.objective], lambda n: setattr(chosen, "objective", names.index(n))
        )
        st.selectbox("Make the best of", names, width=220, **choice)
    return chosen.objective


def default_range(family: Family, parameter: Parameter, fewest: int) -> tuple[Fraction, Fraction, Fraction]:
    """From, to and step: the range that the file's comment gives, or else around the present value."""
    now = family.value(parameter)
    note = family.notes.get(parameter.name) if isinstance(parameter, Constant) else None
    stated = (min(note.range[0], now), max(note.range[1], now)) if note and note.range else None
    reach = abs(now) / 2 or Fraction(1)
    low, high = stated or (now - reach if now else now, now + reach)
    if isinstance(parameter, Probability):
        low, high = (Fraction(0), Fraction(1)) if now > Fraction(1, 10) else (Fraction(0), 2 * now)
    step = round_step((high - low) / fewest or Fraction(1))
    if family.is_whole(parameter):
        step = max(Fraction(1), round_step((high - low) / fewest * 2 / 3 or Fraction(1)))
    return (low, high, step) if stated else (low // step * step, -(-high // step) * step, step)


def sweep_of(chosen: Choices, name: str) -> None:
    """A callback that opens the sweep of one number."""
    chosen.first, chosen.second, st.session_state[TOOL_KEY] = name, None, SWEEP


def family(results: Results) -> Family:
    origin = results.session.source.origin
    found = (
        in_worker(("constants", origin), "Listing the constants", constants_in, origin)
        if origin
        else ({}, {})
    )
    return Family(results.session.study, *found)


def family_key(results: Results) -> Hashable:
    study = results.session.study
    measured = study.labels, study.formulas, study.objectives, study.requirements
    return study.source, measured, study.asked, study.target is None
