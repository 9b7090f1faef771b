"""Uploading a model or a workspace. Until a file has been read whole, the page keeps what it had."""

import hashlib
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import PurePath
from typing import Any

import streamlit as st

from mdpviz import InputError, formats
from mdpviz.formats import MissingConstantsError, SeveralInitialStatesError, UnknownColumnsError
from mdpviz.formats.detection import COMPANION_PARTS, is_property_file
from mdpviz.formats.text.code_pages import readings
from mdpviz.formats.text.files import errors_from
from mdpviz.library.samples import find_sample
from mdpviz.study.study import MOST_SCENARIOS, Origin, Source, Workspace
from mdpviz.study.workspace import is_workspace, read_origin, read_workspace
from mdpviz.ui.computing import in_worker, section
from mdpviz.ui.edits import on_edit
from mdpviz.ui.property_file import PropertyFile
from mdpviz.ui.session import Session, current
from mdpviz.ui.text import md
from mdpviz.ui.upload_questions import ask_columns, ask_encoding

# Small files of plain text are read at once; all else goes to a worker, with its limits.
QUICK_BYTES, QUICK_FORMATS = 50_000, ("json", "table")
_HINTS = {"int": "a whole number", "double": "a number, such as 0.5 or 1/3", "bool": "true or false"}


@dataclass(frozen=True)
class _Reading:
    """What a table or an export needs besides its Origin. Its model is saved whole, so this is not kept."""

    columns: str | None = None
    encoding: str | None = None
    companions: tuple[tuple[str, bytes], ...] = ()


_PLAIN = _Reading()


@dataclass
class _Upload:
    origin: Origin | None = None
    reading: _Reading = _PLAIN
    asking: dict[str, str] = field(default_factory=dict)
    """The constants that the file leaves open, with their types."""
    states: tuple[str, ...] = ()
    columns: UnknownColumnsError | None = None
    encodings: dict[str, str] = field(default_factory=dict)
    """What to choose from, if the encoding had to be guessed."""
    guess: str | None = None
    properties: tuple[str, bytes] | None = None
    problem: str = ""
    ready: bool = False
    """Whether there is something new to try reading."""
    shown: Source | None = None
    """What the file gave. While that is open, another encoding or a further companion can change it."""
    number: int = 0
    """Counts the uploads, so that each gets fresh questions."""
    box: int = 0
    """Counts the files opened. A box for several files would otherwise collect them all."""

    def start(self, origin: Origin | None, reading: _Reading = _PLAIN) -> None:
        fresh = _Upload(origin, reading, ready=bool(origin), number=self.number + 1, box=self.box)
        vars(self).update(vars(fresh))

    def answer(self, **answers: Any) -> None:
        self.reading, self.problem, self.ready = replace(self.reading, **answers), "", True


def read_upload(origin: Origin, reading: _Reading = _PLAIN) -> Source | Workspace:
    if is_workspace(origin.data, origin.filename):
        with errors_from(origin.filename):
            return read_workspace(origin.data, find_sample)
    if formats.has_constants(origin.data, origin.filename):
        model = read_origin(origin)
        return Source(model, None, origin, formats.undirected(model, origin.data, origin.filename))
    model = formats.read(
        origin.data,
        origin.filename,
        initial=origin.initial,
        columns=reading.columns,
        encoding=reading.encoding,
        companions=dict(reading.companions),
    )
    return Source(model, undirected=formats.undirected(model, origin.data, origin.filename))


def opened(origin: Origin, doing: str, reading: _Reading = _PLAIN) -> Source | Workspace:
    quick = (
        len(origin.data) <= QUICK_BYTES and formats.format_of(origin.data, origin.filename) in QUICK_FORMATS
    )
    if quick and b'"base64"' not in origin.data.replace(b"\0", b""):
        return read_upload(origin, reading)
    key = (
        hashlib.sha256(origin.data).hexdigest(),
        origin.filename,
        origin.constants,
        origin.initial,
        reading,
    )
    return in_worker(key, doing, read_upload, origin, reading)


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
                lambda files: _receive(session, upload, [(file.name, file.getvalue()) for file in files]),
                lambda files: files or [],
            ),
            help=f"A workspace, or a model: {endings}. With a TRA file, add its STA, LAB, SREW and TREW. "
            "A PROPS file, with the model or after it, offers its properties as questions.",
        )
    if upload.shown and upload.shown.model is not session.model:
        upload.start(None)
    if upload.ready:
        with section():
            _read(session, upload)
    if upload.problem:
        st.error(md(upload.problem))
    if not upload.origin:
        return
    if upload.encodings:
        present = upload.reading.encoding or upload.guess or ""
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
    if upload.asking or upload.states:
        _ask(upload, upload.origin)


def _receive(session: Session, upload: _Upload, files: list[tuple[str, bytes]]) -> None:
    """Properties wait for the model that came with them. On their own they join the open one."""
    properties = [(name, data) for name, data in files if is_property_file(data, name)]
    if len(properties) < len(files) or not files:
        _receive_model(upload, [file for file in files if file not in properties])
        upload.properties = properties[-1] if properties else None
    else:
        upload.box += 1
        _open_properties(session, upload, properties[-1])


def _open_properties(session: Session, upload: _Upload, file: tuple[str, bytes]) -> None:
    try:
        session.part(PropertyFile).read(*file)
    except InputError as error:
        upload.problem = str(error)
    else:
        upload.problem = ""


def _receive_model(upload: _Upload, files: list[tuple[str, bytes]]) -> None:
    """The last model among the files counts. Companions on their own join the export that is open."""
    companions = {name: data for name, data in files if PurePath(name).suffix.lower() in COMPANION_PARTS}
    models = [Origin(data, name) for name, data in files if name not in companions]
    origin: Origin | None
    if models:
        origin = models[-1]
    elif companions and upload.origin and upload.shown and _is_export(upload.origin):
        origin, companions = upload.origin, dict(upload.reading.companions) | companions
    else:
        origin = Origin(files[-1][1], files[-1][0]) if files else None
    upload.start(origin, _Reading(companions=tuple(companions.items())) if _is_export(origin) else _PLAIN)
    if origin and (guess := formats.guessed_encoding(origin.data, origin.filename)):
        upload.guess, upload.encodings = guess, readings(origin.data)


def _is_export(origin: Origin | None) -> bool:
    return origin is not None and formats.format_of(origin.data, origin.filename) == "explicit"


def _read(session: Session, upload: _Upload) -> None:
    assert upload.origin
    try:
        found = opened(upload.origin, "Reading the file", upload.reading)
    except MissingConstantsError as error:
        upload.asking |= error.constants
    except SeveralInitialStatesError as error:
        upload.states = error.states
    except UnknownColumnsError as error:
        upload.columns = error
        upload.problem = f"That does not fit the table. {error.cause}" if upload.reading.columns else ""
    except InputError as error:
        upload.problem = str(error)
    else:
        _show(session, upload, found)
        st.rerun()
    upload.ready = False


def _show(session: Session, upload: _Upload, found: Source | Workspace) -> None:
    upload.box += 1
    properties = upload.properties
    if isinstance(found, Workspace):
        names = {scenario.name for scenario in found.scenarios}
        others = [scenario for scenario in session.scenarios if scenario.name not in names]
        session.scenarios = (*found.scenarios, *others)[:MOST_SCENARIOS]
        session.show(found.source, found.controls)
    else:
        session.show(found)
    if isinstance(found, Source) and (upload.encodings or _is_export(upload.origin)):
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
        upload.origin, upload.problem, upload.ready = (
            replace(origin, constants=constants, initial=initial),
            "",
            True,
        )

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
