"""What the page asks about a table: how it is to be read, and which encoding it is in."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd
import streamlit as st

from mdpviz.formats.reading import Doubt
from mdpviz.formats.tables.columns import UnknownColumnsError, first_row
from mdpviz.formats.tables.given import NOT_GIVEN, GivenColumns, parse_columns, positions, reference
from mdpviz.formats.tables.guessing import ENDS, Guess, guess
from mdpviz.formats.tables.header import header_word
from mdpviz.formats.tables.log import FEWEST
from mdpviz.ui.edits import on_edit
from mdpviz.ui.text import md

_OUTCOMES, _LOG, _COUNTS, _WIDE = _KINDS = (
    "An outcome, with its probability",
    "A step that happened (a log)",
    "An outcome, with how often it was seen",
    "An action, with a column per next state",
)
# For each kind of table its roles, each with its label and what it means to leave it empty.
_ROLES = {
    _OUTCOMES: {"next": ("Next state", ""), "probability": ("Probability", "")},
    _LOG: {
        "id": ("Whose step (machine, patient, episode)", "All are one run"),
        "time": ("Time or date", "The rows' order"),
        "next": ("Next state", "That of the next row in time"),
    },
    _COUNTS: {"next": ("Next state", ""), "count": ("Count", "")},
    _WIDE: {},
}
_UNITS = {"probability": "Shares of 1", "percent": "Per cents", "rate": "Rates"}
_DATES = {"": "As the dates show", "dmy": "Day first: 31/01", "mdy": "Month first: 01/31"}
_SETTINGS = ("sheet", "header", "skip", "rewards", "fewest", "gap", "dates", "blanks", "bands")
_ROWS_SHOWN = 6


@dataclass(frozen=True)
class _Table:
    """The top of a sheet, as the form sees it. `key` changes with all that the guesses depend on."""

    titles: Sequence[str]
    rows: Sequence[Sequence[str]]
    """As long as they were written, which tells lines under the table from its rows."""
    given: GivenColumns
    key: str

    @cached_property
    def body(self) -> list[list[str]]:
        width = max(map(len, (self.titles, *self.rows)))
        return [[*row, *[""] * (width - len(row))] for row in self.rows]

    @property
    def filled(self) -> list[int]:
        return [at for at in range(len(self.body[0])) if any(row[at] for row in self.body)]

    def title(self, at: int) -> str:
        examples = ", ".join([*dict.fromkeys(row[at] for row in self.body if row[at])][:2])
        return f"{at + 1}: {self.titles[at] if self.titles and self.titles[at] else examples}"

    def pick(self, role: str, label: str, likely: Sequence[int], empty: str) -> list[tuple[str, str]]:
        likely, key = [at for at in likely if at in self.filled], f"{self.key}_{role}"
        hint = empty or "Choose"
        if role in ("state", "next", "ignore"):
            chosen = st.multiselect(label, self.filled, likely, self.title, key=key, placeholder=hint)
        else:
            one = st.selectbox(
                label,
                [None, *self.filled],
                self.filled.index(likely[0]) + 1 if likely else 0,
                lambda at: hint if at is None else self.title(at),
                key=key,
                placeholder=hint,
            )
            chosen = [] if one is None else [one]
        return [(role, "+".join(str(at + 1) for at in chosen))] if chosen else []


def ask_columns(question: UnknownColumnsError, key: str, answered: Callable[[str], None]) -> None:
    """`answered` gets the text that `formats.read` takes as `columns`."""
    with st.container(border=True, key=key):
        st.markdown("**Which column is which?** Check these guesses.")
        # Once there was an answer, the page shows the cause as an error.
        if not question.given.pairs:
            st.caption(md(question.cause))
        if question.proposed:
            st.caption("A proposal is filled in under More. Check it, and read the table again.")
        said, table = _ask_place(question, key)
        if not table:
            st.info("There are no rows here.")
            return
        shown = {table.title(at): [row[at] for row in table.body[:_ROWS_SHOWN]] for at in table.filled}
        st.dataframe(pd.DataFrame(shown), hide_index=True, row_height=26)
        guessed = guess(table.titles, table.rows, table.given)
        kind = st.selectbox("Each row is", _KINDS, _KINDS.index(_kind(guessed)), key=f"{table.key}_kind")
        roles = {"state": ("State (one column or several)", ""), "action": ("Action", ""), **_ROLES[kind]}
        chosen: dict[str, str] = {}
        for role, (label, empty) in roles.items():
            chosen |= table.pick(
                role, label, guessed.roles.get(role.replace("next", "next_state"), ()), empty
            )
        missing = [label for role, (label, empty) in roles.items() if not empty and role not in chosen]
        if kind == _OUTCOMES:
            index = list(_UNITS).index(guessed.unit)
            unit = st.selectbox(
                "Its numbers are", list(_UNITS), index, _UNITS.__getitem__, key=f"{table.key}_unit"
            )
            chosen = {unit if role == "probability" else role: columns for role, columns in chosen.items()}
        said += chosen.items()
        said += table.pick("ignore", "Leave out", guessed.ignored, "No column")
        more = any(table.given.every(word) for word in ("bands", "gap", "blanks", "dates"))
        with st.expander(
            "More", expanded=more or any(word in str(question) for word in ("dates=", "blanks="))
        ):
            said += table.pick(
                "done", "True where an episode ends", guessed.roles.get("done", ()), "No column"
            )
            if kind in (_LOG, _COUNTS):
                said += _ask_of_log(table, chosen.get("state", ""), "time" in chosen)
        st.caption(
            f"Still to choose: {', '.join(missing)}." if missing else "Every other column is a reward."
        )
        text = ",".join(f"{word}={value}" for word, value in [*said, *_other_rewards(table, said, kind)])
        st.button("Read the table", type="primary", disabled=bool(missing), on_click=answered, args=(text,))


def _kind(guessed: Guess) -> str:
    roles = guessed.roles.keys()
    if "probability" in roles:
        return _OUTCOMES
    return _COUNTS if "count" in roles else _LOG if roles & {"next_state", "time", "id"} else _WIDE


def _other_rewards(table: _Table, said: list[tuple[str, str]], kind: str) -> list[tuple[str, str]]:
    """The form says that they are rewards, so the reader must not take one for a time or a count."""
    taken = {at for word, text in said if word not in _SETTINGS for at in text.split("+")}
    # A column called done is asked about afterwards.
    others = [
        str(at + 1) for at, title in enumerate(table.titles) if title and header_word(title) not in ENDS
    ]
    return [("reward", at) for at in others if at not in taken and kind != _WIDE]


def _ask_place(question: UnknownColumnsError, key: str) -> tuple[list[tuple[str, str]], _Table | None]:
    """The sheet and the header's row."""
    sheet, said = question.sheet, []
    if len(question.sheets) > 1:
        names = list(question.sheets)
        sheet = st.selectbox("Sheet", names, names.index(sheet), key=f"{key}_sheet")
        others = [name for name in names if name != sheet]
        unused = [name for name in question.given.every("skip") if name in others]
        paying = [name for name in question.given.every("rewards") if name in others]
        unused = st.multiselect(
            "Sheets not to read", others, unused, key=f"{key}_{names.index(sheet)}_skip", placeholder="None"
        )
        said += [("sheet", sheet), *(("skip", name) for name in unused)]
        said += [("rewards", name) for name in paying if name not in unused]
        key = f"{key}_{names.index(sheet)}"
    top = question.sheets[sheet]
    if not any(map(any, top)):
        return said, None
    given = (
        parse_columns(question.given.text_with(question.proposed)) if sheet == question.sheet else NOT_GIVEN
    )
    first, titled = first_row(top, given)
    header = st.number_input(
        "Row of the headers (0 for none)", 0, len(top), first + 1 if titled else 0, key=f"{key}_header"
    )
    titles = [*top[header - 1], *[""] * (max(map(len, top)) - len(top[header - 1]))] if header else []
    rows = [row for row in top[header or first :] if any(row)]
    # A proposal starts the form afresh, from all that was said before.
    key = f"{key}_{header}_{question.proposed}"
    return [*said, ("header", str(header))], _Table(titles, rows, given, key) if rows else None


def _ask_of_log(table: _Table, state: str, timed: bool) -> list[tuple[str, str]]:
    given, key, said = table.given, table.key, []
    cuts = {
        positions(reference(name), table.titles or table.body[0]): edges.replace(":", " ")
        for name, _, edges in (text.partition(":") for text in given.every("bands"))
    }
    for at in (int(number) - 1 for number in state.split("+") if number):
        label, hint = md(f"Cut {table.title(at)} into bands at"), "Not cut. For example: 10 20 50"
        if edges := st.text_input(
            label, cuts.get((at,), ""), key=f"{key}_bands_{at}", placeholder=hint
        ).split():
            said.append(("bands", ":".join([str(at + 1), *(edge.strip(",;") for edge in edges)])))
        elif (at,) in cuts:
            said.append(("bands", f"{at + 1}:none"))
    label = "Leave out actions seen fewer times than"
    fewest = st.number_input(label, 0, 10**9 - 1, int(given.setting("fewest") or FEWEST), key=f"{key}_fewest")
    said.append(("fewest", str(fewest)))
    if timed:
        index = list(_DATES).index(given.setting("dates"))
        said.append(
            ("dates", st.selectbox("Dates", list(_DATES), index, _DATES.__getitem__, key=f"{key}_dates"))
        )
        label, hint = "Longest step (in days, for dates)", "1.5 times the usual one"
        said.append(
            ("gap", st.text_input(label, given.setting("gap"), key=f"{key}_gap", placeholder=hint).strip())
        )
    if st.checkbox("A blank reward is 0", bool(given.setting("blanks")), key=f"{key}_blanks"):
        said.append(("blanks", "0"))
    return [(word, value) for word, value in said if value]


def ask_doubt(doubt: Doubt, key: str, answered: Callable[[str], None]) -> None:
    """`answered` gets the text to read the table with again, as in `ask_columns`."""
    with st.container(border=True, key=key):
        st.markdown(md(doubt.question))
        with st.container(horizontal=True):
            st.button("Yes", key=f"{key}_yes", on_click=answered, args=(doubt.yes,))
            st.button("No", key=f"{key}_no", on_click=answered, args=(doubt.no,))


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
