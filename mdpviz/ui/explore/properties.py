"""The properties of the study's property file, offered as questions about its model."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import streamlit as st

from mdpviz.study.reading import entries_of, with_entry
from mdpviz.study.study import PropertyFile, Study
from mdpviz.ui.explore.must_hold.changing import checked
from mdpviz.ui.session import Session
from mdpviz.ui.text import md
from solver.errors import InputError

if TYPE_CHECKING:
    from mdpviz.formats.prism.properties import Property

MOST_LISTED = 30


@dataclass
class _Asking:
    problem: str = ""
    required: tuple[str, ...] = ()
    """What the last property's thresholds became. The next property replaces them."""
    notes: tuple[str, ...] = ()
    about: tuple = ()


def require_thresholds(session: Session) -> None:
    """Beside `=?`, thresholds become requirements. Strict ones cannot, and keep their axes."""
    study, asking = session.study, session.part(_Asking)
    if not (study.asked and study.asked.thresholds.cuts_the_curve and not (study.target or study.weights)):
        return
    try:
        new = checked(study.requiring_thresholds())
    except InputError:
        return
    new = new.optimising(priority=(0,)) if len(new.objectives) == 1 else new
    asking.required = tuple(text for text in new.requirements if text not in study.requirements)
    asking.notes = ("The property's thresholds are now under Must hold, as numbers.", *study.asked.notes)
    asking.about = new.source, new.objectives, new.requirements
    if session.entry.visiting:
        session.entry.visiting = new
    else:
        session.show(new)


def show_notes(session: Session) -> None:
    study, asking = session.study, session.part(_Asking)
    if asking.about == (study.source, study.objectives, study.requirements):
        st.caption(md(" ".join(asking.notes)))


def show(session: Session) -> None:
    """Draws nothing until a property file has been opened."""
    study, file = session.study, session.study.properties
    if file is None:
        return
    entries = study.source.kept(file, lambda: _with_obstacles(study, file))
    with st.container(border=True, key="properties"):
        if supported := [entry for entry, obstacle in entries if not obstacle]:
            _choice(session, file, supported)
        else:
            st.markdown(md(f"{file.name} has no property that is supported."))
        if others := [(entry, obstacle) for entry, obstacle in entries if obstacle]:
            with st.expander(f"Not supported ({len(others):,})"):
                for entry, obstacle in others[:MOST_LISTED]:
                    st.caption(f"**{md(entry.title[:200])}**: {md(obstacle)}")
        st.button(
            "Close the file",
            key="close_properties",
            type="tertiary",
            on_click=lambda: session.choose(properties=None),
        )


def _with_obstacles(study: Study, file: PropertyFile) -> "list[tuple[Property, str]]":
    # The parser takes a while to import, and most visits need none.
    from mdpviz.formats.prism.properties import why_not

    return [(entry, why_not(study.model, entry)) for entry in entries_of(file)]


def _choice(session: Session, file: PropertyFile, supported: "list[Property]") -> None:
    from mdpviz.formats.prism.properties import open_constants

    index = st.selectbox(
        md(f"Questions in {file.name}"),
        range(len(supported)),
        format_func=lambda index: supported[index].title[:200],
        key=f"property_{abs(hash((file, len(supported))))}",
    )
    entry, asking = supported[index], session.part(_Asking)
    st.code(entry.text[:2000], language=None, wrap_lines=True)
    keys = {name: f"property_constant_{name}" for name in open_constants(session.model, entry)}
    for name, key in keys.items():
        st.text_input(md(name), key=key, placeholder="a value for this constant")

    def ask() -> None:
        given = {name: st.session_state[key] for name, key in keys.items() if st.session_state[key].strip()}
        try:
            own = [text for text in session.study.requirements if text not in asking.required]
            session.show(with_entry(session.study.requiring([]), entry, given).requiring(own))
            asking.required = ()
        except InputError as error:
            asking.problem = str(error)

    st.button("Ask this", key="ask_property", type="primary", on_click=ask)
    if asking.problem:
        st.error(md(asking.problem))
        asking.problem = ""
