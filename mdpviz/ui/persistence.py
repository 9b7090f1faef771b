"""A reload loses nothing: the question lives in the address, the visitor's own work in the browser."""

from dataclasses import dataclass
from functools import partial

import streamlit as st

from mdpviz.study.link import Parameters
from mdpviz.study.workspace import Scenario, Workspace, write_workspace
from mdpviz.ui.components.browser import browser
from mdpviz.ui.computing import if_ready, run_now, section
from mdpviz.ui.keeping.addresses import address, model_address
from mdpviz.ui.keeping.visit import Visit
from mdpviz.ui.launch import start_options
from mdpviz.ui.models.entry import Entry
from mdpviz.ui.opening import opened
from mdpviz.ui.session import Session, current
from mdpviz.ui.text import md
from mdpviz.ui.widgets import download
from mdpviz.ui.writing import read_source_text


@dataclass
class _Persistence:
    visit: Visit | None = None


def keep() -> None:
    """Call once a run, before the page."""
    session = current()
    state = session.part(_Persistence)
    if state.visit is None:
        state.visit = Visit(
            session, partial(opened, doing="Restoring your work"), _address(), start_options()
        )
    visit, keeper = state.visit, state.visit.keeper
    with st.container(key="notices"):
        with section():
            visit.advance()
            keeper.read_scenarios()
        if_ready(lambda: read_source_text(session))
        keeper.save()
        _notices(visit)
    browser(session.visitor, keeper.records.message(), visit.receive, insist=visit.waits)
    if visit.waits:
        st.stop()


def show_link(session: Session) -> None:
    _show(session, address(session.entry))


def show_model_link(session: Session) -> None:
    _show(session, model_address(session.entry))


def _address() -> Parameters:
    return {key: st.query_params.get_all(key) for key in st.query_params}


def _show(session: Session, parameters: Parameters) -> None:
    """After Back the address is left alone, since the browser is about to say where it went."""
    visit, now = session.part(_Persistence).visit, _address()
    if parameters != now and not (now and visit and visit.address == parameters):
        st.query_params.from_dict(parameters)
    if visit:
        visit.address = parameters


def _notices(visit: Visit) -> None:
    keeper, session = visit.keeper, visit.session
    if keeper.notices:
        st.warning("\n\n".join(map(md, dict.fromkeys(keeper.notices))))
        st.button("Dismiss", on_click=keeper.notices.clear)
    if session.models.wanted:
        st.button("Stay on the open model", on_click=setattr, args=(session.models, "wanted", None))
    if keeper.outdated and not session.sample:
        st.info("Another tab has changed or deleted this model. Change it here, and this one is kept too.")
    if deleted := session.models.deleted:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(md(f"{deleted[-1].name} is deleted."), width="content")
            st.button("Undo the deletion", on_click=session.models.undo_delete)
    for number, thing in enumerate(keeper.unkept):
        # The server's own model is there on every visit, and its question is in the address.
        if isinstance(thing, Entry | Scenario) and not (
            isinstance(thing, Entry) and visit.start and thing.source is visit.start.source
        ):
            _offer_download(session, thing, f"unkept_{number}")


def _offer_download(session: Session, thing: Entry | Scenario, key: str) -> None:
    pinned = (thing,) if isinstance(thing, Scenario) else ()
    what = f"the scenario {thing.name}" if pinned else f"{thing.name} as it is now"
    with st.container(horizontal=True, vertical_alignment="center"):
        st.warning(md(f"The browser has no room to keep {what}, so a reload would lose it."))
        write = partial(run_now, False, session.visitor, write_workspace, Workspace(thing.study, pinned))
        download("Download it", f"{thing.name}.workspace.json", write, key)
        if isinstance(thing, Entry) and (text := thing.text.unfinished):
            download("Download the unfinished text", text.filename, lambda: text.origin.data, f"{key}_text")
        if isinstance(thing, Entry) and thing.editor.unfinished:
            st.caption("The download has the last valid model, so finish the drawing first.")
