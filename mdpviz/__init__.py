"""Explore Markov decision processes with several long-run average objectives.

    explorer = mdpviz.Explorer(mdpviz.load("server"))
    explorer.check([4, 12]).achievable

`__all__` is the public API. Each name is imported on first use, so importing the package is quick.
"""

from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mdpviz.explorer import Explorer
    from mdpviz.formats import save
    from mdpviz.formats.grid import from_grid
    from mdpviz.formats.objects import (
        from_arrays,
        from_frame,
        from_gymnasium,
        from_log,
        from_networkx,
        from_successors,
        to_frame,
        to_networkx,
    )
    from mdpviz.formats.prism.properties import ask_property
    from mdpviz.library.samples import load, sample_names
    from mdpviz.scripting import sensitivity, sweep
    from mdpviz.ui.launch import explore
    from solver.errors import InputError, LimitError, MdpvizError, NoStrategyError
    from solver.model import Model, Objective
    from solver.model.building import Action, build_model

__version__ = "0.1.0"
_HOMES = {
    "mdpviz.explorer": "Explorer",
    "mdpviz.formats": "save",
    "mdpviz.formats.grid": "from_grid",
    "mdpviz.formats.objects": (
        "from_arrays from_frame from_gymnasium from_log from_networkx from_successors to_frame to_networkx"
    ),
    "mdpviz.formats.prism.properties": "ask_property",
    "mdpviz.library.samples": "load sample_names",
    "mdpviz.ui.launch": "explore",
    "mdpviz.scripting": "sensitivity sweep",
    "solver.errors": "InputError LimitError MdpvizError NoStrategyError",
    "solver.model": "Model Objective",
    "solver.model.building": "Action build_model",
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names.split()}
__all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'mdpviz' has no attribute {name!r}")
    _refuse_another_solver()
    if _HOME_OF[name] != "solver.errors":
        import_module("mdpviz.report.paper.display")  # It teaches models to show themselves in a notebook.
    return getattr(import_module(_HOME_OF[name]), name)


def _refuse_another_solver() -> None:
    """Python finds a user's own `solver` first, and two modules cannot share a name."""
    found = find_spec("solver")
    ours = Path(__file__).resolve().parents[1] / "solver" / "__init__.py"
    if found and found.origin and Path(found.origin).resolve() != ours:
        raise ImportError(f"{found.origin} hides the package 'solver', which is part of mdpviz. Rename it.")


def __dir__() -> list[str]:
    return list(__all__)
