"""A visitor's runs of the page take turns, and one gives way to the next only where that loses nothing.

Left to itself, Streamlit starts a run beside the last one, and ends that at any look at `st.session_state`,
even halfway through a callback. Here `runner.fastReruns` is off, so requests queue up and keep their clicks,
and a run ends early only where it draws or calls `wait_for`. Code that does neither is all or nothing.
"""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cache
from importlib import import_module
from typing import Any

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

GIVE_WAY_SECONDS, IN_A_CROWD = 0.01, 0.1
LONGEST_QUEUE_SECONDS = 10
_making_lock, _first, _own = threading.Lock(), threading.Lock(), threading.local()


@contextmanager
def turn() -> Iterator[None]:
    """Wait for the visitor's last run, which can still be going after a broken connection."""
    protect_actions()
    with _making_lock:
        lock = st.session_state.setdefault("turn", threading.Lock())
    with lock:
        yield


@contextmanager
def one_at_a_time() -> Iterator[None]:
    """For what follows the verdict in a crowd. All runs share one interpreter, and verdicts must get it."""
    _queue()
    try:
        yield
    finally:
        _step_aside()


def _queue() -> None:
    _own.first = _wait(lambda seconds: _first.acquire(timeout=seconds), LONGEST_QUEUE_SECONDS, IN_A_CROWD)


def _step_aside() -> bool:
    if was_first := getattr(_own, "first", False):
        _own.first = False
        _first.release()
    return was_first


def wait_for(done: Callable[[float], bool], seconds: float) -> bool:
    """`done(seconds)`, except that a newer request ends this run and so is not kept waiting."""
    if done(0) or seconds <= 0:
        return done(0)
    was_first = _step_aside()
    found = _wait(done, seconds, IN_A_CROWD if was_first else GIVE_WAY_SECONDS)
    if was_first:
        _queue()
    return found


def _wait(done: Callable[[float], bool], seconds: float, between_looks: float) -> bool:
    deadline = time.monotonic() + seconds
    give_way = getattr(get_script_run_ctx(suppress_warning=True), "yield_check", None)
    while not done(max(0, min(between_looks, deadline - time.monotonic()))):
        if time.monotonic() >= deadline:
            return False
        if give_way:
            give_way()
    return True


@cache
def protect_actions() -> None:
    """Streamlit has no setting for these. The names are private, so a later one may not have them."""
    with suppress(ImportError, AttributeError):
        state = import_module("streamlit.runtime.state").SafeSessionState
        # A property, since that also reaches the run which is under way.
        state._yield_callback = property(lambda _: lambda: None, lambda _, __: None)
    with suppress(ImportError, AttributeError):
        sessions: Any = import_module("streamlit.runtime.app_session")
        sessions.RerunData = _without_values_in_polls(sessions.RerunData)


def _without_values_in_polls(request: Callable[..., Any]) -> Callable[..., Any]:
    """A poll can carry an edit just ahead of its own request, which would then seem to change nothing."""

    def made(**fields: Any) -> Any:
        data = request(**fields)
        return replace(data, widget_states=None) if fields.get("is_auto_rerun") else data

    return made
