"""Getting a result without holding the page up: light work is done here, heavy work in a worker.

While a worker is busy, `compute` raises, and the enclosing `section` shows progress in place of its content.
"""

import pickle
import threading
import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from operator import itemgetter
from typing import Any, TypeVar

import streamlit as st
from cachetools import LRUCache, TTLCache, cached
from streamlit.runtime import Runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from mdpviz import InputError, LimitError, MdpvizError, NoStrategyError
from mdpviz.ui.caches import Handle
from mdpviz.ui.preparing import still_compiling
from mdpviz.ui.runs import wait_for
from mdpviz.ui.session import current
from mdpviz.ui.text import md
from mdpviz.workers import Job, Shared, shared_pool
from solver import limits

Result = TypeVar("Result")

# Quick jobs are waited for, which spares the page a flicker.
PATIENCE_SECONDS, POLL_SECONDS = 1.0, 0.5
LIGHT_BYTES, HEAVY_BYTES = 100_000, max(1, limits.CACHE_MEGABYTES.value) * 10**6
_light_results: LRUCache = LRUCache(max(100, HEAVY_BYTES // (7 * LIGHT_BYTES)))
# Each result is kept with its size.
_heavy_results: LRUCache = LRUCache(HEAVY_BYTES, itemgetter(1))
_results_lock = threading.Lock()
# Few results are asked for twice, so small ones are not left to fill the cache.
MOST_HEAVY_RESULTS = 1_000
_recent_visitors: TTLCache = TTLCache(maxsize=10, ttl=10)


@dataclass
class _Work:
    doing: str
    job: Job
    began: float = field(default_factory=time.monotonic)
    failure: MdpvizError | None = None


@dataclass
class _Jobs:
    """A visitor's unfinished and failed work, and what the present run of the page has asked about."""

    by_key: dict[Hashable, _Work] = field(default_factory=dict)
    wanted: set[Hashable] = field(default_factory=set)
    handles: set[Hashable] = field(default_factory=set)
    shown: int = 0

    def forget_failures(self) -> None:
        self.by_key = {key: work for key, work in self.by_key.items() if not work.failure}

    def cancel_all(self) -> None:
        for work in self.by_key.values():
            if not work.job.wait(0):
                work.failure = MdpvizError("You cancelled it.")
                work.job.cancel()


class _UnfinishedError(Exception):
    def __init__(self, work: _Work) -> None:
        self.work = work


@contextmanager
def page_run() -> Iterator[None]:
    """After a whole run, drop the work that it no longer asked for."""
    jobs = current().part(_Jobs)
    jobs.wanted, jobs.handles, jobs.shown = set(), set(), 0
    with _results_lock:
        _recent_visitors[current().visitor] = True
    # What an interrupted run left in the queue would go before this run's verdict.
    for key, work in list(jobs.by_key.items()):
        if work.job.waiting:
            work.job.cancel()
            jobs.by_key.pop(key, None)
    with section():
        yield
    for key, work in list(jobs.by_key.items()):
        # Killing a worker throws away its Analyses, so a running job on a model still in view may finish.
        useful = work.job.affinity in jobs.handles and not (work.job.waiting or work.job.wait(0))
        if key not in jobs.wanted and not useful:
            work.job.cancel()
            jobs.by_key.pop(key, None)


def crowded() -> bool:
    """Whether so many visitors are at work that one's extras would delay the others' verdicts."""
    with _results_lock:
        return len(_recent_visitors) == _recent_visitors.maxsize


def compute(
    handle: Handle,
    task: Callable[..., Result],
    *arguments: Any,
    doing: str,
    heavy: bool = False,
    of_model: bool = False,
) -> Result:
    """`task(analysis, *arguments)`, remembered by content. `doing` names it for the visitor."""
    key = (handle.key, task, arguments)
    if heavy or not handle.light:
        current().part(_Jobs).handles.add(handle.key)
        shared = Shared(handle.key, handle)
        return in_worker(key, doing, Handle.run, shared, task, arguments, of_model, about=handle.key)
    return cached(_light_results, lambda *_: key, _results_lock)(handle.run)(task, arguments, of_model)


def in_worker(
    key: Hashable, doing: str, function: Callable[..., Result], *arguments: Any, about: Hashable = None
) -> Result:
    with _results_lock, suppress(KeyError):
        return _heavy_results[key][0]
    session = current()
    jobs = session.part(_Jobs)
    jobs.wanted.add(key)
    if key not in jobs.by_key:
        job = shared_pool().submit(
            function, *arguments, affinity=about, owner=session.visitor, wanted=_presence()
        )
        jobs.by_key[key] = _Work(doing, job)
    work = jobs.by_key[key]
    if work.failure or not wait_for(work.job.wait, work.began + PATIENCE_SECONDS - time.monotonic()):
        raise _UnfinishedError(work)
    try:
        result = work.job.result()
    except MdpvizError as error:
        # Bad input would only fail again; a limit or a lost worker may not.
        if isinstance(error, InputError | NoStrategyError) and not isinstance(error, LimitError):
            raise
        work.failure = error
        raise _UnfinishedError(work) from None
    jobs.by_key.pop(key, None)
    entry = result, min(max(_size((key, result)), HEAVY_BYTES // MOST_HEAVY_RESULTS), HEAVY_BYTES)
    with _results_lock:
        return _heavy_results.setdefault(key, entry)[0]


def _presence() -> Callable[[], bool]:
    """Tells whether this visitor is still connected, so that a closed tab does not hold on to a worker."""
    context = get_script_run_ctx()
    if context is None or not Runtime.exists():
        return lambda: True
    return partial(Runtime.instance().is_active_session, context.session_id)


def _size(value: Any) -> int:
    """About how much memory it holds. Arrays are counted without being copied."""
    buffers: list[pickle.PickleBuffer] = []
    rest = pickle.dumps(value, protocol=5, buffer_callback=buffers.append)
    return LIGHT_BYTES + 4 * len(rest) + sum(buffer.raw().nbytes for buffer in buffers)


def run_now(
    light: bool, visitor: str, function: Callable[..., Result], *arguments: Any, about: Hashable = None
) -> Result:
    if light:
        return function(*arguments)
    return shared_pool().submit(function, *arguments, affinity=about, owner=visitor).result()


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
            st.button("Try again", key=f"again_{jobs.shown}", on_click=jobs.forget_failures)
            if draw_progress and work.job.progress is not None:
                draw_progress(work.job.progress)
        else:
            _progress(jobs, work, f"cancel_{jobs.shown}", draw_progress)
    except MdpvizError as error:
        st.error(md(error))


@st.fragment(run_every=POLL_SECONDS)
def _progress(jobs: _Jobs, work: _Work, key: str, draw_progress: Callable[[Any], None] | None) -> None:
    if work.job.wait(0):
        st.rerun()
    state = "waiting for a free worker" if work.job.waiting else f"{time.monotonic() - work.began:.0f} s"
    with st.container(horizontal=True, vertical_alignment="center"):
        st.info(md(f"{work.doing}… ({state})"), icon=":material/hourglass_top:")
        st.button("Cancel", key=key, on_click=jobs.cancel_all)
    if still_compiling():
        st.caption("The solver is still being compiled. That takes about half a minute, and happens once.")
    if draw_progress and work.job.progress is not None:
        draw_progress(work.job.progress)


@contextmanager
def when_stopped(note: Callable[[str], None]) -> Iterator[None]:
    """Inside a `section`: `note` hears why work failed or was cancelled."""
    try:
        yield
    except _UnfinishedError as unfinished:
        if unfinished.work.failure:
            note(str(unfinished.work.failure))
        raise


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
