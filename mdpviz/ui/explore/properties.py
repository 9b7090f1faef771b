"""The properties of an uploaded .props file, offered as questions about the open model."""

from dataclasses import replace
from typing import TYPE_CHECKING

import streamlit as st

from mdpviz.study.document import relabelled
from mdpviz.ui.property_file import PropertyFile
from mdpviz.ui.session import Session
from mdpviz.ui.text import md
from solver.errors import InputError

if TYPE_CHECKING:
    from mdpviz.formats.prism.properties import Property

MOST_LISTED = 30
_STRICT = "The target asks for ≥ or ≤. For the property's > or <, a yes counts only with room to spare."
_OPEN = "An objective with =? has no threshold, so its target is only a starting point."


def show(session: Session) -> None:
    """Draws nothing until a property file has been opened."""
    file = session.part(PropertyFile)
    if not file.entries:
        return
    _aim(session, file)
    supported = [entry for entry in file.entries if entry.goals]
    with st.container(border=True, key="properties"):
        if supported:
            _choice(session, file, supported)
        else:
            st.markdown(md(f"{file.name} has no property that is supported."))
        if others := [entry for entry in file.entries if not entry.goals]:
            with st.expander(f"Not supported ({len(others):,})"):
                for entry in others[:MOST_LISTED]:
                    st.caption(f"**{md(entry.title[:200])}**: {md(entry.unsupported)}")
        st.button(
            "Close the file", key="close_properties", type="tertiary", on_click=file.open, args=("", [])
        )


def _choice(session: Session, file: PropertyFile, supported: "list[Property]") -> None:
    # The parser takes a while to import, and most visits need none.
    from mdpviz.formats.prism.properties import open_constants

    index = st.selectbox(
        md(f"Questions in {file.name}"),
        range(len(supported)),
        format_func=lambda index: supported[index].title[:200],
        key=f"property_{file.number}",
    )
    entry = supported[index]
    st.code(entry.text[:2000], language=None, wrap_lines=True)
    try:
        keys = {name: f"property_constant_{name}" for name in open_constants(session.model, entry)}
    except InputError:
        keys = {}  # Asking gives the same error.
    for name, key in keys.items():
        st.text_input(md(name), key=key, placeholder="a value for this constant")
    st.button(
        "Ask this", key="ask_property", type="primary", on_click=_ask, args=(session, file, entry, keys)
    )
    if file.problem:
        st.error(md(file.problem))
        file.problem = ""
    if file.objectives == session.controls.objectives:
        for note in file.notes:
            st.caption(md(note))


def _ask(session: Session, file: PropertyFile, entry: "Property", keys: dict[str, str]) -> None:
    from mdpviz.formats.prism.properties import ask

    constants = {name: st.session_state[key] for name, key in keys.items() if st.session_state[key].strip()}
    own = {name: condition for name, condition in session.controls.labels if name not in file.labels}
    try:
        asked = ask(relabelled(session.model, own), entry, constants)
    except InputError as error:
        file.problem = str(error)
        return
    controls = replace(
        session.controls,
        objectives=asked.objectives,
        labels=tuple(asked.model.conditions.items()),
        view="expectation",
        target=asked.target,
        expect=None,
        kind=None,
    )
    # The property says which way is better.
    session.show(replace(session.source, model=asked.model, undirected=()), controls)
    partly = asked.target is None and any(value is not None for value in asked.thresholds)
    file.objectives, file.waiting = asked.objectives, asked.thresholds if partly else ()
    file.labels = asked.model.conditions.keys() - own.keys()
    file.notes = (*asked.notes, *[_STRICT] * any(asked.strict), *[_OPEN] * partly)


def _aim(session: Session, file: PropertyFile) -> None:
    """Put in the thresholds, once the page has picked a target for the objectives that have none."""
    target = session.controls.target
    if file.waiting and target and file.objectives == session.controls.objectives:
        pairs, file.waiting = zip(target, file.waiting, strict=True), ()
        session.choose(target=tuple(picked if given is None else given for picked, given in pairs))
        st.rerun()
