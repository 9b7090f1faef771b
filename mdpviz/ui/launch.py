"""Start the explorer's server, and tell its pages what it was started with."""

import errno
import gc
import os
import socket
import sys
import threading
import time
import webbrowser
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import replace
from typing import Any

from mdpviz import MdpvizError
from mdpviz.formats.prism.conditions import Labels
from mdpviz.library import samples
from mdpviz.study.source import Source
from mdpviz.study.study import Study
from mdpviz.ui import preloading
from mdpviz.workers import report
from mdpviz.workers.process import Worker
from solver.errors import InputError
from solver.model import Model, Objective
from solver.numbers import quoted

DEFAULT_PORT = 8501
_SPARE_PORTS = 20
# Windows has a code of its own for a port that it has reserved, as for Hyper-V.
_FORBIDDEN = (errno.EACCES, 10013)
_EVERY_ADDRESS = ("0.0.0.0", "::")

_start: Study | None = None


def start_options() -> Study | None:
    """What a new visitor sees first. It comes from whoever started the server, never from a visitor."""
    return _start


def serve(
    model: str | None = None,
    host: str = "localhost",
    port: int = DEFAULT_PORT,
    open_browser: bool = True,
    objectives: Sequence[str] | None = None,
    labels: Labels = None,
    **answers: Any,
) -> None:
    """Serve the explorer from this process until it is interrupted. `model` is a path or a sample's name."""
    start = None if model is None else _first_study(model, objectives, labels, answers)
    run(start, host, free_port(host, port), open_browser)


def run(start: Study | None, host: str, port: int, open_browser: bool) -> None:
    global _start
    _start = start
    gc.disable()  # Until `preloading` has imported the pages.
    # Streamlit takes a while to import, so bad arguments are refused first.
    from mdpviz.ui import server

    def announce(base: str) -> None:
        threading.Thread(target=_announce, args=(host, port, base, open_browser), daemon=True).start()

    server.run(host, port, announce=announce)


def _first_study(
    name: str, objectives: Sequence[str] | None, labels: Labels, answers: dict[str, Any]
) -> Study:
    is_file = os.path.isfile(name)  # noqa: PTH113 (Path.is_file raises on a name that is too long)
    if name in samples.catalogue() and not (labels or any(answers.values()) or is_file):
        source = samples.sample_source(name)
    else:
        source = Source.read(samples.origin_of(name, **answers), labels)
    if not objectives:
        return samples.opening_study(source)
    return Study.of(source if source.sample else replace(source, undirected=()), objectives)


def free_port(host: str, port: int) -> int:
    """The port asked for. Only the default one gives way to another when it is taken or reserved."""
    if not 0 < port < 65536:
        raise InputError(f"The port must be between 1 and 65535, not {port}.")
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    # Ports are reserved by the hundred, so at last 0 lets the system choose.
    for candidate in [*range(port, port + _SPARE_PORTS), 0] if port == DEFAULT_PORT else [port]:
        try:
            with socket.create_server((host, candidate), family=family) as listener:
                return int(listener.getsockname()[1])
        except OSError as error:
            code = error.errno or 0
            if code != errno.EADDRINUSE and code not in _FORBIDDEN:
                cause = os.strerror(code) if code > 0 else "There is no such address"
                raise InputError(f"Cannot listen on {quoted(host)}, port {candidate}. {cause}.") from None
    state = "reserved by the system" if code in _FORBIDDEN else "in use"
    raise InputError(f"Port {port} is {state}. Choose another with --port.")


def _announce(host: str, port: int, base: str, open_browser: bool) -> None:
    local = "localhost" if host in _EVERY_ADDRESS else host
    while True:
        try:
            socket.create_connection((local, port), timeout=1).close()
            break
        except OSError:
            time.sleep(0.1)
    url = f"http://[{local}]:{port}{base}" if ":" in local else f"http://{local}:{port}{base}"
    preloading.start()
    report(url)
    print(f"mdpviz is running at {url} (Ctrl+C stops it)", flush=True)
    if host in _EVERY_ADDRESS:
        print(f"Others can try http://{socket.gethostname()}:{port}{base}. There is no login.", flush=True)
    if open_browser:
        webbrowser.open(url)


def explore(
    model: Model,
    objectives: Sequence[str | Objective] | None = None,
    *,
    port: int = DEFAULT_PORT,
    open_browser: bool = True,
    wait: bool | None = None,
) -> "Page":
    """Open the explorer's page on a model.

    Args:
        model, objectives: As for `Explorer`.
        port: The default gives way to the next if it is taken.
        open_browser: Whether to open the page in a browser.
        wait: Whether to wait here until Ctrl+C. By default a script does, and a notebook or a prompt goes on.

    Returns:
        It has the `url`, and `close()` stops the server.
    """
    if not isinstance(model, Model):
        raise InputError("explore needs a model: get one from mdpviz.load or mdpviz.build_model.")
    study = Study.first_look(Source(model)) if objectives is None else Study.of(Source(model), objectives)
    page = Page(study, free_port("localhost", port), open_browser)
    if not (hasattr(sys, "ps1") or "ipykernel" in sys.modules) if wait is None else wait:
        with closing(page), suppress(KeyboardInterrupt):
            page.wait()
    return page


class Page:
    """An explorer served by a process of its own, which ends with this one or on `close()`."""

    def __init__(self, start: Study, port: int, open_browser: bool) -> None:
        self._worker, self._ended = Worker(), threading.Event()
        self.url = ""
        started = threading.Event()

        def announced(url: str) -> None:
            self.url = url
            started.set()

        def serve() -> None:
            with suppress(EOFError, OSError, ValueError):
                self._worker.call(run, (start, "localhost", port, open_browser), announced)
            self._ended.set()
            started.set()

        threading.Thread(target=serve, name="mdpviz page", daemon=True).start()
        started.wait()
        if not self.url:
            self.close()
            raise MdpvizError("The explorer's server did not start.")

    def __repr__(self) -> str:
        return f"mdpviz is running at {self.url}" if not self._ended.is_set() else "mdpviz has stopped."

    def wait(self) -> None:
        while not self._ended.wait(0.5):  # In steps, so that Ctrl+C gets through on Windows.
            pass

    def close(self) -> None:
        self._worker.kill()
        self._ended.wait()
        self._worker.close()
