"""The strategy as a few rules, what shorter lists achieve, and the visitor's own rules."""

import re
from dataclasses import replace

import streamlit as st

from mdpviz.analysis.rules import (
    idle_rules,
    python_function,
    rule_variables,
    strategy_from_rules,
    table_of_states,
)
from mdpviz.formats.saved.rules import rules_to_text
from mdpviz.report.figures.chart import Marks
from mdpviz.report.figures.standalone import flat_chart
from mdpviz.report.wording import rules as words
from mdpviz.report.wording import uncertainty
from mdpviz.ui.components.plot import plot
from mdpviz.ui.computing import section
from mdpviz.ui.explore.pickers import pick_axes
from mdpviz.ui.explore.results import Results
from mdpviz.ui.explore.what_if.own_strategy import describe_value
from mdpviz.ui.text import md
from mdpviz.ui.widgets import bound, download
from solver.queries.rules import RuleList
from solver.strategies.evaluation import Evaluation, evaluate

_HELP = (
    "One rule a line, as CONDITION -> ACTION. The first applies whose condition holds and whose action the "
    "state has. End with: otherwise -> ACTION. For a coin, write 0.4:ACTION + 0.6:OTHER. A condition may "
    "use the model's constants, formulas and labels."
)


def show(results: Results) -> None:
    question = results.shown_question or results.question
    advised = results.recommended if results.recommended and results.recommended.rules else None
    if advised:
        lists = [RuleList(advised.rules, advised.strategy, advised.evaluation, meets=True)]
    else:
        lists = results.rule_search.lists(question)
    if results.model.evidence:
        st.info(results.whose if advised else uncertainty.whose(False))
    left, right = st.columns([6, 5])
    with left:
        text = rules_to_text(lists[-1].rules) if lists else ""
        with st.container(key="rules"):
            if lists:
                found, achievable = lists[-1], not results.shows_nearest
                heading = words.heading(len(found.rules), found.meets, achievable)
                st.markdown(f"**{'The cautious rules' if advised else heading}**")
                lines = words.sentences(found.rules)
                st.markdown("\n".join(f"{number}. {md(line)}" for number, line in enumerate(lines, 1)))
                if found.rules and results.shown_question and not found.meets:
                    st.info(words.SIMPLER)
                elif found.rules and found.meets and results.session.study.kind not in (None, "rules"):
                    st.info(words.OTHER_KIND)
                if re.search(r"[a-z]\.[0-9]+\b", text):
                    st.caption(
                        "A name such as step.2 is the second command of that name that a state offers."
                    )
                describe_value(results, found.strategy, found.evaluation, "They get")
                _downloads(results, text, "found")
            else:
                st.markdown("**No short list of rules was found that gets the task done.**")
        own = None
        with section():
            own = _own_rules(results, text)
    with right:
        values, counts = [one.evaluation.expectation for one in lists], [str(len(one.rules)) for one in lists]
        marks = [Marks("Best with so many rules", values, counts, "square")]
        if advised:
            marks = [Marks("The cautious rules", values, (), "square")]
        marks += [Marks("Your rules", [own.expectation], (), "star")] if own else []
        chart = replace(results.chart, epsilon=None, evaluation=None, marks=tuple(marks))
        st.markdown("**Where they stand**" if advised else "**What simplicity costs**")
        place, axes = st.container(), pick_axes(results.names, "rules_axes")
        chart = replace(chart, frame=chart.frame.including(*(p for each in marks for p in each.points)))
        with place:
            view = f"{results.handle.key} {axes}"
            plot(flat_chart(chart, axes), "simplicity", height=380, view=view, label="What simplicity costs")
        if results.model.requirements:
            st.caption("Rules that break a requirement are drawn too, and may lie beyond the curve.")


def _own_rules(results: Results, found: str) -> Evaluation | None:
    typed, variables = (
        results.session.study.rules,
        results.compute(rule_variables, doing="Reading the state variables"),
    )
    text = typed or found
    st.text_area(
        "Edit them, or type your own",
        height="content",
        help=md(f"{_HELP} The variables are {', '.join(variables[:30])}."),
        **bound("own_rules", text, results.session.type_rules),
    )
    if not typed:
        return None
    st.button("Back to the rules found", on_click=results.session.type_rules, args=("",), type="tertiary")
    strategy = results.compute(strategy_from_rules, text, doing="Reading your rules")
    evaluation = results.compute(evaluate, strategy, doing="Evaluating your rules", of_model=True)
    with st.container(key="own_rules_value"):
        describe_value(results, strategy, evaluation, "Your rules get", judged=True)
        if idle := results.compute(idle_rules, text, doing="Reading your rules"):
            st.caption(md(f"These decide no state's move: {'; '.join(rules_to_text(idle).splitlines())}"))
    _downloads(results, text, "own")
    return evaluation


def _downloads(results: Results, text: str, key: str) -> None:
    with st.container(horizontal=True):
        download("Python function", "rules.py", results.later(python_function, text), f"{key}_python")
        download("Every state (CSV)", "rules.csv", results.later(table_of_states, text), f"{key}_csv")
