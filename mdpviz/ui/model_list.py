"""The menu of models, and renaming and deleting the visitor's own."""

import streamlit as st

from mdpviz.library.samples import catalogue, opening_study
from mdpviz.study.workspace import free_name
from mdpviz.ui.models.entry import Entry
from mdpviz.ui.models.my_models import Item
from mdpviz.ui.session import Session
from mdpviz.ui.text import md
from mdpviz.ui.widgets import bound, drawer
from solver.errors import InputError


def menu(session: Session) -> None:
    models = session.models
    own = {f"Yours: {title}": item for title, item in models.titles.items()}
    options: dict[str, Item | str] = {**own, **{sample.title: name for name, sample in catalogue().items()}}
    shown = next((title for title, item in options.items() if item in (models.open, session.sample)), None)
    # The key changes with the titles, since a menu keeps showing the label that it was set to.
    key = f"model_menu_{abs(hash(tuple(own)))}" if own else "model_menu"
    st.selectbox("Model", list(options), **bound(key, shown, lambda title: models.want(options[title])))


def manage(session: Session) -> None:
    """Draws nothing on a first visit."""
    entry = session.entry
    with st.container():
        if entry.earlier or (entry.visiting and entry.has_own_question):
            st.button("Back to your earlier question", type="tertiary", on_click=_bring_back, args=(entry,))
        if entry.resumed and entry.sample and entry.has_own_question:
            first = opening_study(entry.source)
            st.button(
                "Back to the sample's question", type="tertiary", on_click=entry.displace, args=(first,)
            )
        if session.models.own:
            drawer("My models", "models_drawer", ":material/folder:", lambda: _own_models(session))


def _bring_back(entry: Entry) -> None:
    try:
        entry.bring_back()
    except InputError as error:
        st.toast(md(f"That question no longer fits the model. {error}"))


def _own_models(session: Session) -> None:
    models, entry = session.models, session.entry

    def rename(name: str) -> None:
        if name.strip():
            entry.name = free_name(name.strip(), {item.name for item in models.own if item is not entry})

    if not entry.sample:
        st.text_input("Name of the open model", **bound(f"model_name_{entry.id}", entry.name, rename))
    for title, item in models.titles.items():
        key = f"delete_{abs(hash(title))}"
        st.button(
            md(f"Delete {title}"),
            key=key,
            icon=":material/delete:",
            type="tertiary",
            on_click=models.delete,
            args=(item,),
        )
    st.caption("They are kept in this browser only.")
