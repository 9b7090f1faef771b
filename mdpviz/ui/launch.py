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
from pathlib import Path
from typing import Any

from mdpviz import MdpvizError, formats
from mdpviz.explorer import Explorer
from mdpviz.formats.building.constants import parse_constants
from mdpviz.formats.text.files import read_file
from mdpviz.library import samples
from mdpviz.study.study import Controls, Origin, Source
from mdpviz.ui import preloading
from mdpviz.workers import report
from mdpviz.workers.process import Worker
from solver.errors import InputError
from solver.model import Model, Objective
from solver.numbers import quoted

DEFAULT_PORT = 8501
_SPARE_PORTS = 20
_EVERY_ADDRESS = ("0.0.0.0", "::")

Start = tuple[Source, Controls | None]
_start: Start | None = None


def start_options() -> Start | None:
    """What a new visitor sees first. It comes from whoever started the server, never from a visitor."""
    return _start


def serve(
    model: str | None = None,
    host: str = "localhost",
    port: int = DEFAULT_PORT,
    open_browser: bool = True,
    constants: str | None = None,
    initial: str | None = None,
    objectives: Sequence[str] = (),
    **reading: Any,
) -> None:
    """Serve the explorer from this process until it is interrupted. `model` is a path or a sample's name."""
    start: Start | None = None
    if model is not None:
        source = _source(model, constants, initial, reading)
        start = source, None
        if objectives:
            start = replace(source, undirected=()), Controls.of(source.model.select(objectives))
    run(start, host, free_port(host, port), open_browser)


def run(start: Start | None, host: str, port: int, open_browser: bool) -> None:
    global _start
    _start = start
    gc.disable()  # Until `preloading` has imported the pages.
    # Streamlit takes a while to import, so bad arguments are refused first.
    from mdpviz.ui import server

    def announce(base: str) -> None:
        threading.Thread(target=_announce, args=(host, port, base, open_browser), daemon=True).start()

    server.run(host, port, announce=announce)


def _source(name: str, constants: str | None, initial: str | None, reading: dict[str, Any]) -> Source:
    is_file = os.path.isfile(name)  # noqa: PTH113 (Path.is_file raises on a name that is too long)
    if name in samples.catalogue() and not (constants or initial or any(reading.values()) or is_file):
        return samples.sample_source(name)
    model = samples.load(name, constants=constants, initial=initial, **reading)
    path = Path(name) if is_file else samples.FOLDER / samples.catalogue()[name].file
    data, given = (
        read_file(path),
        tuple((key, str(value)) for key, value in parse_constants(constants).items()),
    )
    origin = Origin(data, path.name, given, initial) if formats.has_constants(data, path.name) else None
    return Source(model, None, origin, formats.undirected(model, data, path.name))


def free_port(host: str, port: int) -> int:
    """The port asked for. Only the default one gives way to the next when it is taken."""
    if not 0 < port < 65536:
        raise InputError(f"The port must be between 1 and 65535, not {port}.")
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    for candidate in range(port, port + (_SPARE_PORTS if port == DEFAULT_PORT else 1)):
        try:
            socket.create_server((host, candidate), family=family).close()
        except OSError as error:
            if error.errno != errno.EADDRINUSE:
                code = error.errno or 0
                cause = os.strerror(code) if code > 0 else "There is no such address"
                raise InputError(f"Cannot listen on {quoted(host)}, port {candidate}. {cause}.") from None
        else:
            return candidate
    raise InputError(f"Port {port} is in use. Choose another with --port.")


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
    """Open the explorer on a model. A script waits here until Ctrl+C; a notebook or a prompt goes on."""
    if not isinstance(model, Model):
        raise InputError("explore needs a model: get one from mdpviz.load or mdpviz.build_model.")
    controls = None if objectives is None else Controls.of(Explorer(model, objectives).model)
    page = Page((Source(model), controls), free_port("localhost", port), open_browser)
    if not (hasattr(sys, "ps1") or "ipykernel" in sys.modules) if wait is None else wait:
        with closing(page), suppress(KeyboardInterrupt):
            page.wait()
    return page


class Page:
    """An explorer served by a process of its own, which ends with this one or on `close()`."""

    def __init__(self, start: Start, port: int, open_browser: bool) -> None:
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
