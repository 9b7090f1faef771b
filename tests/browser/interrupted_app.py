"""The explorer, with steps that go on only when the test says so: it reads and writes files in $GATES."""

import os
import time
from pathlib import Path

import streamlit as st

from mdpviz.library.samples import sample_source
from mdpviz.ui import runs, shell
from mdpviz.ui.keeping import addresses
from mdpviz.ui.widgets import bound

GATES = Path(os.environ["GATES"])


def hold(name):
    (GATES / f"{name} reached").touch()
    while not (GATES / f"{name} open").exists():
        time.sleep(0.01)


def load_slowly(name):
    if name == "needs-memory":
        hold("link")
        # Room for a run that does not wait its turn to overtake this one.
        time.sleep(1.5)
    return sample_source(name)


def controls():
    state = st.session_state
    state.setdefault("pressed", [])
    state.setdefault("ticked", False)

    def press(name):
        if name == "Slow":
            hold("callback")
        st.session_state.pressed.append(name)

    for name in ("Slow", "One", "Two"):
        st.button(name, on_click=press, args=[name])
    st.checkbox("Tick", **bound("tick", state.ticked, lambda ticked: state.update(ticked=ticked)))
    st.text(f"Pressed {sorted(state.pressed)}, ticked {state.ticked}")
    st.fragment(lambda: None, run_every=0.5)()
    if st.checkbox("Wait"):
        (GATES / "wait reached").touch()
        runs.wait_for(lambda seconds: bool(time.sleep(seconds)), 600)


if "controls" in st.query_params:
    st.set_page_config(page_icon="📈")
    with runs.turn():
        controls()
else:
    addresses.sample_source = load_slowly
    shell.show()
