"""Streamlit's server, with the package's own settings wherever it is started from."""

import math
import os
import socket
import tomllib
from collections.abc import Callable, Iterator
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from streamlit import config
from streamlit.web import bootstrap

from solver import limits

SETTINGS = Path(__file__).with_name("settings.toml")
ENTRY_SCRIPT = Path(__file__).parent / "entry" / "mdpviz_app.py"


def run(
    host: str, port: int, script: Path = ENTRY_SCRIPT, announce: Callable[[str], None] | None = None
) -> None:
    """`announce` is told the base path, such as "/mdp" or "", just before the server starts."""
    options = dict(_dotted(tomllib.loads(SETTINGS.read_text(encoding="utf-8")))) | {
        "server.address": host,
        "server.port": port,
        "server.headless": True,
        "server.fileWatcherType": "none",
        "server.maxUploadSize": math.ceil(limits.FILE_BYTES.value / 1_000_000),
        "logger.hideWelcomeMessage": True,
        "logger.level": "warning",
    }
    # Only Streamlit's own command reads its environment variables.
    if base := os.environ.get("STREAMLIT_SERVER_BASE_URL_PATH"):
        options["server.baseUrlPath"] = base
    keep_address_private()
    _patch("streamlit.web.server.starlette.starlette_server", "_bind_socket", _without_delay)
    bootstrap.load_config_options(options)
    if announce:
        announce(f"/{config.get_option('server.baseUrlPath').strip('/')}".rstrip("/"))
    bootstrap.run(str(script), is_hello=False, args=[], flag_options=options)


def keep_address_private() -> None:
    """Streamlit asks a web service for this machine's address when a request comes from another origin.

    The one setting that stops it, `server.enableCORS`, would let every origin in.
    """
    _patch("streamlit.net_util", "get_external_ip", lambda _: lambda: None)


def _patch(module: str, name: str, replaced: Callable[[Any], Any]) -> None:
    """A later Streamlit may not have these private names. Then tests/ui/test_patches.py fails."""
    with suppress(ImportError, AttributeError):
        owner = import_module(module)
        setattr(owner, name, replaced(getattr(owner, name)))


def _without_delay(bind: Callable[..., Any]) -> Callable[..., Any]:
    """Streamlit's socket holds small messages back for up to 40 ms (Nagle's rule), a verdict among them."""

    def bind_without_delay(*arguments: Any, **options: Any) -> Any:
        listener = bind(*arguments, **options)
        with suppress(AttributeError, OSError):
            listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return listener

    return bind_without_delay


def _dotted(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in table.items():
        if isinstance(value, dict):
            yield from _dotted(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value
