"""What the page asks about a table: which column is which, and which encoding it is in."""

from collections.abc import Callable

import pandas as pd
import streamlit as st

from mdpviz.formats.tables.columns import UnknownColumnsError
from mdpviz.formats.tables.header import RATES, header_word
from mdpviz.ui.edits import on_edit
from mdpviz.ui.text import md

_LABELS = {"state": "State", "action": "Action", "next_state": "Next state", "probability": "Probability"}
_ONE_EACH = -1


def ask_columns(question: UnknownColumnsError, key: str, answered: Callable[[str], None]) -> None:
    """`answered` gets the text that `formats.read` takes as `columns`."""
    width = max(map(len, question.rows))
    rows = [[*row, *[""] * (width - len(row))] for row in question.rows]
    filled = [at for at in range(width) if any(row[at] for row in rows)]
    free = (at for at in filled if at not in question.known.values())

    def title(at: int) -> str:
        if at == _ONE_EACH:
            return "A column for each next state"
        return f"{at + 1}: {', '.join(row[at] for row in rows[:3] if row[at])}"

    def submitted() -> None:
        chosen = {role: st.session_state[f"{key}_{role}"] for role in _LABELS}
        if _ONE_EACH in chosen.values():
            del chosen["next_state"], chosen["probability"]
        elif st.session_state[f"{key}_rates"]:
            chosen["rate"] = chosen.pop("probability")
        pairs = [*chosen.items(), *(("ignore", at) for at in st.session_state[f"{key}_ignore"])]
        answered(",".join(f"{role}={at + 1}" for role, at in pairs))

    with st.form(key):
        st.markdown("**Which column is which?** The table starts like this:")
        shown = pd.DataFrame({str(at + 1): [row[at] for row in rows] for at in filled})
        st.dataframe(shown, hide_index=True, row_height=26)
        for role, label in _LABELS.items():
            options = filled if role in ("state", "action") else [*filled, _ONE_EACH]
            likely = question.known[role] if question.known.get(role) in filled else next(free, options[-1])
            st.selectbox(label, options, options.index(likely), format_func=title, key=f"{key}_{role}")
        rated = (
            "probability" in question.known and header_word(rows[0][question.known["probability"]]) in RATES
        )
        st.checkbox("These are rates, not probabilities", rated, key=f"{key}_rates")
        st.multiselect("Leave out", filled, format_func=title, key=f"{key}_ignore", placeholder="No column")
        st.caption("Every other column is a reward.")
        st.form_submit_button("Read the table", type="primary", on_click=submitted)


def ask_encoding(
    filename: str, readings: dict[str, str], present: str, key: str, answered: Callable[[str], None]
) -> None:
    """`readings` shows, for each encoding, how some of the file's words look in it."""
    st.selectbox(
        "Encoding",
        list(readings),
        list(readings).index(present) if present in readings else None,
        format_func=readings.__getitem__,
        key=key,
        on_change=on_edit(key, answered, lambda encoding: encoding or present),
    )
    st.caption(md(f"{filename} does not say how its letters are stored. Choose the line that reads right."))
