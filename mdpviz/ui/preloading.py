"""Imports what the first page needs, while the browser opens and fetches its scripts.

`make install` runs this module, which caches the bytecode of just these libraries.
"""

import gc
import threading
from importlib import import_module

_FIRST_PAGE = ("mdpviz.ui.shell", "mdpviz.ui.explore", "streamlit.emojis", "cvxpy")
_SERVER = ("mdpviz.cli.commands", "mdpviz.ui.server", "uvicorn", "streamlit.web.server.starlette")
_LATER = (
    "mdpviz.formats.prism.language.reading",
    "mdpviz.ui.preparing",
    "solver.engines.iterative.engine",
    "solver.kernels.linker",
    "solver.kernels.compiler",
)
_importing = threading.Lock()


def start() -> None:
    threading.Thread(target=_import_first_page, name="mdpviz preloading", daemon=True).start()


def wait() -> None:
    """Two threads that import one library can each be handed half of it."""
    with _importing:
        pass


def _import_first_page() -> None:
    with _importing:
        try:
            for name in _FIRST_PAGE:
                import_module(name)
        finally:
            # Modules are never garbage, and each search through them takes a tenth of a second.
            gc.freeze()
            gc.enable()


if __name__ == "__main__":
    for module in (*_SERVER, *_FIRST_PAGE, *_LATER):
        import_module(module)
