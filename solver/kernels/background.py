"""A process of low priority that fills the cache, and may outlive the one that started it."""

import json
import os
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Literal, get_args

from solver.kernels import cache

Remark = Literal["wanted", "taken"]

# The process touches its marker after each kernel. One that has not for this long is taken for dead.
_SILENT_SECONDS = 60
_PROGRAM = (
    "import json, runpy, sys; sys.path[:] = json.loads(sys.argv.pop(1)); "
    "runpy.run_module('solver.kernels', run_name='__main__')"
)
# Only Windows has these.
_FLAGS = ("IDLE_PRIORITY_CLASS", "CREATE_NEW_PROCESS_GROUP", "CREATE_NO_WINDOW")
_asked = threading.Lock()


def marker() -> Path:
    return cache.folder() / "compiling"


def running() -> bool:
    return _recent(marker())


def note(kernel: str, remark: Remark) -> None:
    """Notes let processes share the compiling. A lost one costs only time."""
    with suppress(OSError):
        (cache.folder() / f"{kernel}.{remark}").touch()


def noted(kernel: str, remark: Remark) -> bool:
    return _recent(cache.folder() / f"{kernel}.{remark}")


def forget(kernel: str) -> None:
    for remark in get_args(Remark):
        with suppress(OSError):
            (cache.folder() / f"{kernel}.{remark}").unlink()


def _recent(path: Path) -> bool:
    try:
        return time.time() - path.stat().st_mtime < _SILENT_SECONDS
    except OSError:
        return False


def start() -> None:
    """At most once in a process, and not while another is at work or where nothing can be kept."""
    if not _asked.acquire(blocking=False) or running():
        return
    command = [sys.executable, "-P", "-c", _PROGRAM, json.dumps(list(map(str, sys.path))), "--background"]
    with suppress(OSError):
        cache.folder().mkdir(mode=0o700, parents=True, exist_ok=True)
        marker().unlink(missing_ok=True)
        marker().touch(exist_ok=False)
        # It holds none of our pipes, so that nobody who reads our output waits for it.
        process = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            # Out of reach of Ctrl+C. A session of its own would get a full share of Linux's processors.
            process_group=0,
            creationflags=sum(getattr(subprocess, name, 0) for name in _FLAGS),
        )
        threading.Thread(target=process.wait, daemon=True).start()
        if hasattr(os, "setpriority"):
            os.setpriority(os.PRIO_PROCESS, process.pid, 19)
