"""Taking things away: the workspace, a report, an explorer, figures, the model and the curve's numbers."""

from functools import partial

import streamlit as st

from mdpviz.report import exports
from mdpviz.study.link import LEFT_OUT
from mdpviz.study.workspace import write_workspace
from mdpviz.ui.computing import run_now
from mdpviz.ui.explore.paper import paper_downloads
from mdpviz.ui.explore.report import explorer_button, report_button
from mdpviz.ui.explore.results import Results
from mdpviz.ui.keeping.addresses import address
from mdpviz.ui.model_files import model_downloads
from mdpviz.ui.widgets import download


def show(results: Results) -> None:
    session, question = results.session, results.question
    name = session.sample or session.model.name or "model"
    light = results.handle.light and all(s.study.model.n_transitions < 5_000 for s in session.scenarios)
    write = partial(run_now, light, session.visitor)
    everything, numbers, model = st.columns(3, border=True)
    with everything:
        st.markdown("**Everything**")
        report_button(results)
        download(
            "Workspace (JSON)",
            f"{name}.workspace.json",
            partial(write, write_workspace, session.workspace),
            "workspace",
        )
        st.caption(
            "The report opens offline. A workspace restores the model, "
            "question and scenarios: see Open your own."
        )
    with numbers:
        st.markdown("**The trade-off**")
        refusal = explorer_button(results, name)
        st.caption(refusal or "It has live sliders and needs no server, so it can go on a course page.")
        satisfaction = question.view == "satisfaction"
        download("Curve (CSV)", f"{name}.curve.csv", partial(exports.curve_table, results.chart), "curve_csv")
        if len(question.aim) <= 3:
            grid = results.later(exports.grid_table, results.epsilon, satisfaction)
            download("ε-grid (CSV)", f"{name}.grid.csv", grid, "grid_csv", disabled=question.view == "both")
        if session.study.requirements:
            st.caption("These are under the requirements, which a CSV file does not name. The report does.")
    with model:
        st.markdown("**The model**")
        model_downloads(session.study, name, light)
    paper_downloads(results, name)
    link = address(session.entry)
    if "sample" not in link:
        st.caption("Your model is kept in this browser only. To show it to someone else, send the workspace.")
    elif LEFT_OUT in link:
        st.caption("The address of this page has no room for the whole question, so send the workspace.")
    else:
        st.caption("The address of this page opens this very picture, so it can go on a slide.")
