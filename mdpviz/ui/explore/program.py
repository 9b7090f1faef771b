"""The linear programs of this very model and question, typeset, solved and ready to download."""

from collections.abc import Sequence

import streamlit as st

from mdpviz.report.panels import programs
from mdpviz.report.panels.programs import Typeset
from mdpviz.report.wording import quantities
from mdpviz.ui.explore.pickers import pick
from mdpviz.ui.explore.results import Results
from mdpviz.ui.text import md
from mdpviz.ui.widgets import download, text_table
from solver.model import Objective

TYPESET_UP_TO = 3_000
_LEGEND = (
    "$y$ of an action is how often it is played on the way, $y$ of a "
    "state is the chance of settling there, and "
    "$x$ of an action is its share of all steps in the long run. All are at least 0. "
    "Variables that the solution uses are **bold**."
)
_REQUIRED = (
    "The requirements have rows of their own. A formula's row counts the runs that settle where it can be "
    "kept, and a state also holds how far a run has come with it."
)


def show(results: Results) -> None:
    question, mec = results.question, None
    row = st.container(horizontal=True, vertical_alignment="bottom")
    small = results.model.n_actions <= TYPESET_UP_TO
    if question.view == "satisfaction" and small and not results.model.requirements:
        names = results.compute(programs.program_mecs, doing="Listing the end components")
        titles = [f"Is the end component of {name} good?" for name in names]
        with row, st.container(width=420):
            chosen = pick(
                "Program", "program", {-1: "Reaching the good end components", **dict(enumerate(titles))}
            )
        mec = None if chosen < 0 else chosen
    with row:
        for extension in ("lp", "mps"):
            make = results.later(programs.program_file, question, mec, extension)
            download(f"{extension.upper()} file", f"program.{extension}", make, f"program_{extension}")
    if not small:
        st.info("This program is too large to read here, but you can download it.")
        return
    typeset = results.compute(programs.typeset, question, mec, doing="Solving the linear program")
    st.markdown(f"{_reading(results, typeset, mec)} {_LEGEND}")
    if notes := _measure_notes(
        [*results.model.objectives, *(r.objective for r in results.model.requirements)]
    ):
        st.markdown(notes)
    if results.model.requirements:
        st.markdown(_REQUIRED)
    left, right = st.columns([8, 3])
    with left, st.container(key="typeset", gap="medium"):
        st.latex(typeset.objective, width="content")
        for meaning, rows, left_out in typeset.blocks:
            with st.container(gap=None):
                st.caption(md(meaning) + (f" ({left_out:,} more rows are in the file)" if left_out else ""))
                st.latex(rows, width="content")
    with right:
        text_table(["In the solution", "Value"], typeset.solution)
        st.caption(
            "Solved by cvxpy and HiGHS in floating point. The verdict does not "
            "rest on it: it is confirmed on the model."
        )


def _measure_notes(objectives: Sequence[Objective]) -> str:
    used = [objective.measure for objective in objectives]
    notes = {
        "A total adds up the rewards on the way, so its row has $y$.": any(m.is_sum for m in used),
        "A discount is a chance that the run ends at each step.": any(m.discount for m in used),
        "With a clock, $x$ counts uses per unit of the clock, not per step.": any(m.clock for m in used),
        "Where it matters, a state also holds what the run has visited, or how many steps it has taken.": any(
            m.is_chance or m.until or m.within is not None for m in used
        ),
    }
    return " ".join(note for note, applies in notes.items() if applies)


def _reading(results: Results, typeset: Typeset, mec: int | None) -> str:
    if typeset.value is None:
        return "**HiGHS finds no solution.**"
    value = md(quantities.decimal(round(typeset.value, 12)))
    if results.question.view == "satisfaction" and mec is None:
        return f"**The best chance of settling in a good end component is {value}.**"
    handle = "The target is achievable" if mec is None else "This end component is good"
    return f"**The widest margin is $t$ = {value}.** {handle} exactly when $t$ is at least 0."
