"""A reload loses nothing: the question lives in the address, the visitor's own work in the browser."""

import json
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import streamlit as st

from mdpviz import InputError
from mdpviz.formats.origin import Origin
from mdpviz.library.samples import opening_study, sample_names, sample_source
from mdpviz.study.link import Parameters, link_parameters, linked_sample, linked_study
from mdpviz.study.source import Source
from mdpviz.study.study import DEFAULT_GRID, DEFAULT_NU, Study
from mdpviz.study.workspace import Workspace, write_workspace
from mdpviz.ui.components.storage import storage
from mdpviz.ui.computing import if_ready, section
from mdpviz.ui.editing.document import from_document, to_document
from mdpviz.ui.editing.editor import Editor
from mdpviz.ui.editing.source_text import SourceText
from mdpviz.ui.launch import start_options
from mdpviz.ui.opening import opened
from mdpviz.ui.session import Session, current
from mdpviz.ui.text import md
from mdpviz.ui.writing import read_source_text

# Browsers keep about five million characters for a site.
KEPT_TRANSITIONS, KEPT_CHARACTERS = 30_000, 4_000_000


@dataclass
class _Persistence:
    link: Parameters | None = None
    first: Source | None = None
    """What the visitor was shown first; while it is still open, their kept model may take its place."""
    received: dict[str, Any] | None = None
    restored: bool = False
    written_for: tuple = ()
    text: dict[str, str] | None = None
    notice: str = ""
    too_large: bool = False


def keep() -> None:
    """Call once a run, before the page."""
    session = current()
    state = session.part(_Persistence)
    if state.link is None:
        state.link = {key: st.query_params.get_all(key) for key in st.query_params}
        _open_first(session, state)
    with st.container(key="notices"):
        if state.received is not None and not state.restored:
            with section():
                _restore(session, state, state.received)
        if state.notice:
            st.warning(md(state.notice))
            st.button("Dismiss", on_click=lambda: setattr(state, "notice", ""))
    session.part(SourceText).follow(session)
    if_ready(lambda: read_source_text(session))
    _serialise(session, state)
    awaited = bool(state.link.get("model")) and not state.restored
    on_read = partial(setattr, state, "received") if state.received is None else None
    storage(session.visitor, state.text, on_read, insist=awaited)
    if awaited:
        st.stop()


def too_large_to_keep() -> bool:
    return current().part(_Persistence).too_large


def show_link(session: Session) -> None:
    parameters = link_parameters(session.study)
    if parameters != {key: st.query_params.get_all(key) for key in st.query_params}:
        st.query_params.from_dict(parameters)


def _open_first(session: Session, state: _Persistence) -> None:
    assert state.link is not None
    if start := start_options():
        session.show(start)
    try:
        if name := linked_sample(state.link):
            source = sample_source(name)
            session.show(linked_study(source, state.link) or opening_study(source))
    except InputError as error:
        state.notice, state.link = f"This link could not be followed. {error}", {"sample": []}
    session.part(SourceText).follow(session)
    state.first, state.written_for = session.source, _signature(session)


def _restore(session: Session, state: _Persistence, received: dict[str, Any]) -> None:
    assert state.link is not None
    source_text = session.part(SourceText)
    try:
        if text := received.get("workspace"):
            found = opened(
                Origin(str(text).encode(errors="replace"), "the browser's copy.json"), "Restoring your work"
            )
            if isinstance(found, Workspace):
                _adopt(session, state, found, received.get("open") == "own")
        source_text.follow(session)
        if text := received.get("draft"):
            session.part(Editor).resume(from_document(json.loads(text)), session)
        if text := received.get("manuscript"):
            source_text.resume(json.loads(text), session)
        if state.link.get("model") and session.sample:
            raise InputError(
                "This link is for a model that is kept in another browser. Ask for its workspace file."
            )
        if state.link.get("model"):
            session.show(_linked_own(session.study, state.link))
    except (ValueError, RecursionError, TypeError) as error:
        state.notice = f"Your earlier work could not be restored. {error}"
    state.restored = True
    # What the browser holds is left alone until there is something new to keep.
    untouched = state.text is None or state.notice
    state.text, state.written_for = None, _signature(session) if untouched else ()


def _linked_own(kept: Study, link: Parameters) -> Study:
    linked = linked_study(kept.source, link)
    return replace(linked, properties=kept.properties, rules=kept.rules) if linked else kept


def _adopt(session: Session, state: _Persistence, found: Workspace, was_open: bool) -> None:
    assert state.link is not None
    session.scenarios = session.scenarios or found.scenarios
    if found.study.source.sample or session.source is not state.first:
        session.own = session.own or (None if found.study.source.sample else found.study)
        return
    # The server's own model, if it was started with one, gives way only to a link.
    linked = bool(state.link.get("model")) and (was_open or bool(session.sample))
    if linked or (was_open and "sample" not in state.link and not start_options()):
        session.show(found.study)
    else:
        session.own = found.study


def _signature(session: Session) -> tuple:
    editor = session.part(Editor)
    return (
        # The numbers are in the address, and would make every slider move write the model again.
        session.own and replace(session.own, target=None, expect=None, nu=DEFAULT_NU, grid=DEFAULT_GRID),
        session.sample is None,
        session.scenarios,
        editor.draft if editor.model is None else None,
        session.part(SourceText).to_document(),
    )


def _serialise(session: Session, state: _Persistence) -> None:
    signature = _signature(session)
    if signature == state.written_for or (state.received is not None and not state.restored):
        return
    state.written_for = _, is_open, scenarios, draft, source_text = signature
    own, start = session.own, start_options()
    if start and own and own.source is start.source:
        own, is_open = None, False
    study = own or Study.default(sample_source(sample_names()[0]))
    sources = [study.source, *(scenario.study.source for scenario in scenarios)]
    state.too_large = sum(s.model.n_transitions for s in set(sources) if not s.origin) > KEPT_TRANSITIONS
    text = {"open": "own" if is_open else "sample"}
    if (own or scenarios) and not state.too_large:
        text["workspace"] = write_workspace(Workspace(study, scenarios)).decode()
    if draft and draft.states:
        text["draft"] = json.dumps(to_document(draft))
    state.too_large |= sum(map(len, text.values())) > KEPT_CHARACTERS
    if state.too_large:
        # What the browser has stays there, but a text is short however large its model is.
        text = dict(state.text or state.received or {})
    if source_text:
        text["manuscript"] = json.dumps(source_text)
    state.text = text if source_text or not state.too_large else None
