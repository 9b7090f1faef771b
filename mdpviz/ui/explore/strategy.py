"""The strategy: in sentences, as a table, its memory as an automaton, and as a file."""

from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from mdpviz.analysis.rules import table_of_states
from mdpviz.formats.saved.strategy import write_strategy
from mdpviz.report.figures.automaton import memory_automaton
from mdpviz.report.wording import quantities, strategies, verdicts
from mdpviz.ui.components.plot import plot
from mdpviz.ui.computing import section
from mdpviz.ui.explore import rules
from mdpviz.ui.explore.must_hold import stages
from mdpviz.ui.explore.results import Results
from mdpviz.ui.text import md
from mdpviz.ui.theme import is_dark
from mdpviz.ui.widgets import bound, download, drawer, text_table
from solver.queries.witness import Witness, kinds_for

MOST_SENTENCES, MOST_ROWS, MOST_MEMORY = 12, 2_000, 16
SIMPLEST = "simplest"


def show(results: Results) -> None:
    """Rules come first wherever the model has variables to write them in."""
    if results.model.requirements or results.model.measured_formulas:
        with st.container(), section():
            stages.show(results)
    if not results.model.variables:
        _in_full(results)
        return
    with section():
        rules.show(results)
    drawer(
        "The strategy state by state, and other kinds",
        "strategy_drawer",
        ":material/table:",
        partial(_in_full, results),
    )


def _in_full(results: Results) -> None:
    session = results.session
    offered = [
        kind for kind in kinds_for(results.question.view) if kind != "rules" or results.model.variables
    ]
    kinds = {SIMPLEST: "The simplest that works"} | {kind: strategies.KIND_NAMES[kind] for kind in offered}
    chosen = bound(
        "kind", session.study.kind or SIMPLEST, lambda k: session.choose(kind=None if k == SIMPLEST else k)
    )
    row = st.container(horizontal=True, vertical_alignment="bottom")
    row.selectbox("Kind of strategy", list(kinds), format_func=kinds.__getitem__, width=320, **chosen)
    with section():
        if witness := results.required_witness():
            _described(results, witness, row)


def _described(results: Results, witness: Witness, row: DeltaGenerator) -> None:
    model, strategy = results.model, witness.strategy
    with row:
        make = results.later(write_strategy, strategy, of_model=True)
        download("Strategy (JSON)", "strategy.json", make, "strategy_file")
        if len(strategy.memory) == 1:
            make = results.later(table_of_states, strategy)
            download("Every state (CSV)", "strategy.csv", make, "strategy_table")
    st.markdown(
        f"**{strategies.title(strategy)}.** {md(strategies.idea(strategy))} "
        f"{md(verdicts.given_up(witness, model.objectives))}"
    )
    left, right = st.columns([6, 5])
    with left:
        st.markdown(
            "\n".join(f"- {md(line)}" for line in strategies.sentences(model, strategy, MOST_SENTENCES))
        )
        if 1 < len(strategy.memory) <= MOST_MEMORY:
            memory = strategies.automaton(model, strategy)
            figure = memory_automaton(memory.memory, memory.initial, memory.edges, is_dark())
            plot(figure, "automaton", height=260, view=str(memory.memory), label="The strategy's memory")
    with right:
        _table(results, witness)


def _table(results: Results, witness: Witness) -> None:
    header, rows = strategies.table(results.model, witness.strategy, MOST_ROWS)
    text_table(header, rows)
    if (count := len(witness.strategy.moves.action)) > MOST_ROWS:
        st.caption(f"The first {MOST_ROWS:,} of {count:,} rows; the file has them all.")
    if not witness.evaluation.exact:
        error = quantities.error_amounts(witness.evaluation.error, results.model.objectives)
        st.caption(md(f"Evaluated in floating point, to within {error}."))
