"""Getting a result without holding the page up: light work is done here, heavy work in a worker.

While a worker is busy, `compute` raises, and the enclosing `section` shows progress in place of its content.
"""

import pickle
import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeVar

import streamlit as st

from mdpviz.recent import Recent
from mdpviz.service.subject import Subject, perform
from mdpviz.ui.session import current
from mdpviz.ui.text import md
from mdpviz.workers import Job, Shared, shared_pool
from solver.errors import LimitError, MdpvizError

Result = TypeVar("Result")

# Quick jobs are waited for, which spares the page a flicker.
PATIENCE_SECONDS, POLL_SECONDS = 1.0, 0.5
LIGHT_BYTES = 100_000
_light_results, _heavy_results = Recent(60_000_000), Recent(400_000_000)


@dataclass
class _Work:
    doing: str
    job: Job
    about: Hashable
    began: float = field(default_factory=time.monotonic)
    failure: MdpvizError | None = None


@dataclass
class _Jobs:
    """A visitor has one job for each thing that the page is doing."""

    by_purpose: dict[str, tuple[Hashable, _Work]] = field(default_factory=dict)
    shown: int = 0

    def forget(self, purpose: str) -> None:
        self.by_purpose.pop(purpose, None)


class _UnfinishedError(Exception):
    def __init__(self, work: _Work) -> None:
        self.work = work


def compute(
    subject: Subject, task: Callable[..., Result], *arguments: Any, doing: str, heavy: bool = False
) -> Result:
    """`task(analysis, *arguments)`, remembered by content. `doing` names it for the visitor."""
    key = (subject.key, task, arguments)
    if heavy or not subject.light:
        return in_worker(key, doing, subject.key, perform, task, Shared(subject.key, subject), *arguments)
    try:
        return _light_results.find(key)
    except KeyError:
        return _light_results.keep(key, perform(task, subject, *arguments), LIGHT_BYTES)


def compute_now(subject: Subject, task: Callable[..., Result], *arguments: Any, visitor: str) -> Result:
    """For a download, which is made outside the page's run and may wait."""
    if subject.light:
        return perform(task, subject, *arguments)
    return run_now(False, visitor, perform, task, Shared(subject.key, subject), *arguments, about=subject.key)


def run_now(
    light: bool, visitor: str, function: Callable[..., Result], *arguments: Any, about: Hashable = None
) -> Result:
    if light:
        return function(*arguments)
    return shared_pool().submit(function, *arguments, affinity=about, owner=visitor).result()


def in_worker(
    key: Hashable, doing: str, about: Hashable, function: Callable[..., Result], *arguments: Any
) -> Result:
    """`about` is what the job has loaded: a running job about something else is not worth finishing."""
    try:
        return _heavy_results.find(key)
    except KeyError:
        pass
    session = current()
    jobs = session.part(_Jobs).by_purpose
    if doing not in jobs or jobs[doing][0] != key:
        for purpose, (_, old) in list(jobs.items()):
            superseded = purpose == doing and old.job.waiting
            if superseded or (old.about != about and not old.failure and not old.job.wait(0)):
                jobs.pop(purpose)[1].job.cancel()
        job = shared_pool().submit(function, *arguments, affinity=about, owner=session.visitor)
        jobs[doing] = key, _Work(doing, job, about)
    work = jobs[doing][1]
    if not work.failure and work.job.wait(max(0, work.began + PATIENCE_SECONDS - time.monotonic())):
        try:
            result = work.job.result()
        except MdpvizError as error:
            if type(error) is not MdpvizError and not isinstance(error, LimitError):
                del jobs[doing]
                raise
            work.failure = error
        else:
            del jobs[doing]
            return _heavy_results.keep(
                key, result, _size(result) + _size(key[-1] if isinstance(key, tuple) else key)
            )
    raise _UnfinishedError(work)


def _size(value: Any) -> int:
    """About how much memory it holds. Arrays are counted without being copied."""
    buffers: list[pickle.PickleBuffer] = []
    rest = pickle.dumps(value, protocol=5, buffer_callback=buffers.append)
    return LIGHT_BYTES + 4 * len(rest) + sum(buffer.raw().nbytes for buffer in buffers)


@contextmanager
def section(draw_progress: Callable[[Any], None] | None = None) -> Iterator[None]:
    """What is drawn inside stops at unfinished work or a user's error; the rest of the page goes on."""
    try:
        yield
    except _UnfinishedError as unfinished:
        jobs, work = current().part(_Jobs), unfinished.work
        jobs.shown += 1
        if work.failure:
            st.warning(md(f"{work.doing} stopped. {work.failure}"))
            st.button("Try again", key=f"again_{jobs.shown}", on_click=jobs.forget, args=(work.doing,))
        else:
            _progress(work, f"cancel_{jobs.shown}", draw_progress)
    except MdpvizError as error:
        st.error(md(error))


def begin_run() -> None:
    current().part(_Jobs).shown = 0


@st.fragment(run_every=POLL_SECONDS)
def _progress(work: _Work, key: str, draw_progress: Callable[[Any], None] | None) -> None:
    if work.failure or work.job.wait(0):
        st.rerun()

    def cancel() -> None:
        work.failure = MdpvizError("You cancelled it.")
        work.job.cancel()

    state = "waiting for a free worker" if work.job.waiting else f"{time.monotonic() - work.began:.0f} s"
    with st.container(horizontal=True, vertical_alignment="center", key=f"working_{key}"):
        st.info(md(f"{work.doing}… ({state})"), icon="⏳")
        st.button("Cancel", key=key, on_click=cancel)
    if draw_progress and work.job.progress is not None:
        draw_progress(work.job.progress)


def if_ready(fetch: Callable[[], Result]) -> Result | None:
    """The result, or None until the page runs again with it. An error is for a `section` to show."""
    try:
        return fetch()
    except _UnfinishedError as unfinished:
        if not unfinished.work.failure:
            with st.sidebar:
                _rerun_when_done(unfinished.work)
    except MdpvizError:
        pass
    return None


@st.fragment(run_every=POLL_SECONDS)
def _rerun_when_done(work: _Work) -> None:
    if work.job.wait(0):
        st.rerun()
