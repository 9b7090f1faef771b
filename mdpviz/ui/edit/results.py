"""What the drawing or the text gives: a small chart, and ways to take the model further."""

from collections.abc import Callable

import streamlit as st

from mdpviz import MdpvizError, Model, formats
from mdpviz.ui.editing.editor import Editor
from mdpviz.ui.editing.source_text import MOST_TRANSITIONS, SourceText, file_stem
from mdpviz.ui.preview import curve_preview
from mdpviz.ui.session import Session
from mdpviz.ui.shell import go_to
from mdpviz.ui.text import md

MOST_WARNINGS = 3


def of_drawing(session: Session, editor: Editor) -> None:
    st.subheader("What it achieves")
    _buttons(editor.model, lambda: editor.publish(session))
    if editor.model is not None:
        curve_preview(editor.model, "edit_preview")
    elif editor.draft.states:
        st.caption("Put right the problems marked ✕ to see the curve. Explore keeps the last valid model.")
    else:
        st.caption("The Pareto curve appears here as you draw.")


def of_text(session: Session, source_text: SourceText) -> None:
    source, text = source_text.valid, source_text.text
    assert source and text
    own_text = source.origin.data if source.origin and source_text.own else None
    _buttons(source.model, lambda: source_text.publish(session), own_text)
    with st.container():
        curve_preview(source.model, "text_preview", height=340)
    notes = list(source.model.warnings[:MOST_WARNINGS])
    if source_text.mistake or source_text.unread:
        notes = ["This is the last valid model. Explore keeps it too."]
    given = [f"{name} = {value}" for name, value in text.constants]
    if given := given + [f"start in {text.initial}"] * bool(text.initial):
        notes.append(f"Set outside the text: {', '.join(given)}.")
    for note in notes:
        st.caption(md(note))


def _buttons(model: Model | None, publish: Callable[[], None], own_text: bytes | None = None) -> None:
    with st.container(horizontal=True):
        if st.button("Explore it", type="primary", disabled=model is None, width="stretch"):
            publish()
            go_to("explore")
        # The files are made in the server's own process, all at once.
        unfit = model is None or model.n_transitions > MOST_TRANSITIONS
        with st.popover(
            "Download", disabled=unfit, width="stretch", key="edit_download", on_change="rerun"
        ) as menu:
            if model is not None and not unfit and menu.open:
                _downloads(model, own_text)


def _downloads(model: Model, own_text: bytes | None) -> None:
    if not own_text:
        st.caption("JSON keeps everything, including the positions.")
    for extension in formats.WRITABLE:
        label = extension[1:].upper()
        try:
            data = own_text if own_text and extension == ".prism" else formats.write(model, extension)
        except MdpvizError as error:
            st.caption(md(f"{label}: {error}"))
        else:
            name = file_stem(model.name) + extension
            st.download_button(label, data, name, on_click="ignore", width="stretch")
