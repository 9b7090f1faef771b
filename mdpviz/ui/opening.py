"""Uploading a model or a workspace. Until a file has been read whole, the page keeps what it had."""

import hashlib
from dataclasses import dataclass, field, fields
from functools import partial
from typing import Any

import streamlit as st

from mdpviz import InputError, formats
from mdpviz.formats import MissingConstantsError, SeveralInitialStatesError, UnknownColumnsError
from mdpviz.formats.origin import Origin
from mdpviz.formats.reading import Doubt
from mdpviz.formats.text.code_pages import readings
from mdpviz.formats.text.files import decode, errors_from
from mdpviz.library.samples import find_sample
from mdpviz.study.reading import entries_of
from mdpviz.study.source import Source
from mdpviz.study.study import PropertyFile, Study
from mdpviz.study.workspace import Workspace, read_workspace, with_scenarios
from mdpviz.ui.computing import in_worker, section
from mdpviz.ui.edits import on_edit
from mdpviz.ui.session import Session, current
from mdpviz.ui.text import md
from mdpviz.ui.upload_questions import ask_columns, ask_doubt, ask_encoding

# Small files of plain text are read at once; all else goes to a worker, with its limits.
QUICK_BYTES = 50_000
_HINTS = {"int": "a whole number", "double": "a number, such as 0.5 or 1/3", "bool": "true or false"}


@dataclass
class _Upload:
    origin: Origin | None = None
    asking: dict[str, str] = field(default_factory=dict)
    """The constants that the file leaves open, with their types."""
    states: tuple[str, ...] = ()
    columns: UnknownColumnsError | None = None
    encodings: dict[str, str] = field(default_factory=dict)
    """What to choose from, if the encoding had to be guessed."""
    doubts: tuple[Doubt, ...] = ()
    """What to ask about a table that could be read."""
    properties: Origin | None = None
    newest: Origin | None = None
    """A table that joined one which could not be read. It is tried alone if they do not go together."""
    problem: str = ""
    ready: bool = False
    """Whether there is something new to try reading."""
    shown: Source | None = None
    """What the file gave. While that is open, another encoding or a further companion can change it."""
    number: int = 0
    """Counts the uploads, so that each gets fresh questions."""
    box: int = 0
    """Counts the files opened. A box for several files would otherwise collect them all."""

    def start(self, origin: Origin | None) -> None:
        fresh = _Upload(origin, ready=bool(origin), number=self.number + 1, box=self.box)
        vars(self).update(vars(fresh))

    def answer(self, **answers: Any) -> None:
        assert self.origin
        self.origin, self.problem, self.ready = self.origin.with_answers(**answers), "", True


def read_upload(origin: Origin) -> Source | Workspace:
    if origin.kind != "workspace":
        return Source.read(origin)
    with errors_from(origin.filename):
        return read_workspace(origin.data, find_sample)


def opened(origin: Origin, doing: str) -> Source | Workspace:
    size = len(origin.data) + sum(len(data) for _, data in origin.companions)
    quick = size <= QUICK_BYTES and origin.kind in ("model", "workspace") and origin.format.quick
    if quick and b'"base64"' not in origin.data.replace(b"\0", b""):
        return read_upload(origin)
    answers = (getattr(origin, part.name) for part in fields(origin) if part.name != "data")
    return in_worker((hashlib.sha256(origin.data).hexdigest(), *answers), doing, read_upload, origin)


def upload_box(key: str) -> None:
    session = current()
    upload = session.part(_Upload)
    box = f"files_{key}_{upload.box}"
    endings = ", ".join(ending[1:].upper() for ending in formats.READABLE)
    with st.container(key=key):
        st.file_uploader(
            "Open a file",
            key=box,
            accept_multiple_files=True,
            on_change=on_edit(
                box,
                lambda files: _receive(
                    session, upload, [Origin(file.getvalue(), file.name) for file in files]
                ),
                lambda files: files or [],
            ),
            help=f"A workspace, or a model: {endings}. With a TRA file, add its STA, LAB, SREW and TREW. "
            "Several tables are read as one model. "
            "A PROPS file, with the model or after it, offers its properties as questions.",
        )
    if upload.shown and upload.shown is not session.source:
        upload.start(None)
    if upload.ready:
        with section():
            _read(session, upload)
    if upload.problem:
        st.error(md(upload.problem))
    if not upload.origin:
        return
    if upload.encodings:
        present = upload.origin.encoding or upload.origin.guessed_encoding or ""
        ask_encoding(
            upload.origin.filename,
            upload.encodings,
            present,
            f"upload_encoding_{upload.number}",
            lambda encoding: upload.answer(encoding=encoding),
        )
    if upload.columns:
        ask_columns(
            upload.columns, f"upload_columns_{upload.number}", lambda text: upload.answer(columns=text)
        )
    for doubt in upload.doubts[:1]:
        ask_doubt(doubt, f"upload_doubt_{upload.number}", lambda text: upload.answer(columns=text))
    if upload.asking or upload.states:
        _ask(upload, upload.origin)


def _receive(session: Session, upload: _Upload, files: list[Origin]) -> None:
    """Properties wait for the model that came with them. On their own they join the open one."""
    properties = [file for file in files if file.kind == "properties"]
    if len(properties) < len(files) or not files:
        failed, models = upload.problem or upload.columns, [f for f in files if f not in properties]
        _receive_model(upload, models)
        upload.newest = models[-1] if failed and len(models) > 1 and models[-1].kind == "model" else None
        upload.properties = properties[-1] if properties else None
    else:
        upload.box += 1
        _open_properties(session, upload, properties[-1])


def _open_properties(session: Session, upload: _Upload, origin: Origin) -> None:
    try:
        with errors_from(origin.filename):
            file = PropertyFile(origin.filename, decode(origin.data))
        entries_of(file)
    except InputError as error:
        upload.problem = str(error)
    else:
        upload.problem = ""
        session.choose(properties=file)


def _receive_model(upload: _Upload, files: list[Origin]) -> None:
    """Several tables are one model, and of other models the last counts. Lone companions join an export."""
    companions = {file.filename: file.data for file in files if file.kind == "companion"}
    models = [file for file in files if file.kind != "companion"]
    origin: Origin | None
    if len(models) > 1 and all(file.kind == "model" and file.format.is_table for file in models):
        try:
            origin = Origin.of_tables(models)
        except InputError as error:
            upload.start(None)
            upload.problem = str(error)
            return
        companions = dict(origin.companions)
    elif models:
        origin = models[-1]
    elif companions and upload.origin and upload.shown and _is_export(upload.origin):
        origin, companions = upload.origin, dict(upload.origin.companions) | companions
    else:
        origin = files[-1] if files else None
    upload.start(origin.with_answers(companions=companions) if origin and _is_export(origin) else origin)
    if origin and origin.guessed_encoding:
        upload.encodings = readings(origin.data)


def _is_export(origin: Origin | None) -> bool:
    return origin is not None and origin.kind == "model" and origin.format.takes_companions


def _read(session: Session, upload: _Upload) -> None:
    assert upload.origin
    try:
        found = opened(upload.origin, "Reading the file")
    except MissingConstantsError as error:
        upload.asking |= error.constants
    except SeveralInitialStatesError as error:
        upload.states = error.states
    except UnknownColumnsError as error:
        upload.columns = error
        upload.problem = f"That does not fit the table. {error.cause}" if upload.origin.columns else ""
    except InputError as error:
        upload.problem = str(error)
    else:
        _show(session, upload, found)
        st.rerun()
    upload.ready = False
    if upload.newest and (upload.problem or upload.columns):
        properties = upload.properties
        _receive_model(upload, [upload.newest])
        upload.properties = properties
        _read(session, upload)


def _show(session: Session, upload: _Upload, found: Source | Workspace) -> None:
    upload.box += 1
    properties = upload.properties
    if isinstance(found, Workspace):
        session.scenarios = with_scenarios(session.scenarios, found.scenarios)
        session.models.bring(found.study)
    elif upload.shown is session.source and not session.entry.unfinished:
        # The same file, read better.
        session.entry.reread(found)
    else:
        session.models.bring(Study.first_look(found))
    upload.doubts = found.doubts if isinstance(found, Source) else ()
    if isinstance(found, Source) and (upload.encodings or upload.doubts or _is_export(upload.origin)):
        upload.shown, upload.columns, upload.states, upload.ready = found, None, (), False
    else:
        upload.start(None)
    if properties:
        _open_properties(session, upload, properties)


def _ask(upload: _Upload, origin: Origin) -> None:
    def answered(keys: dict[str, str]) -> None:
        constants = tuple(
            (name, st.session_state[key]) for name, key in keys.items() if st.session_state[key].strip()
        )
        initial = upload.states[st.session_state["upload_initial"]] if upload.states else None
        upload.answer(constants=constants, initial=initial)

    with st.form("upload_questions"):
        st.markdown(md(f"{origin.filename} leaves some things open."))
        keys = {name: f"upload_constant_{index}" for index, name in enumerate(upload.asking)}
        for name, key in keys.items():
            st.text_input(md(name), key=key, placeholder=_HINTS.get(upload.asking[name]))
        if upload.states:
            st.selectbox(
                "Start in",
                range(len(upload.states)),
                format_func=upload.states.__getitem__,
                key="upload_initial",
            )
        st.form_submit_button("Build the model", type="primary", on_click=partial(answered, keys))
