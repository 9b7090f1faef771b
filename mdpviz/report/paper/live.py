"""The explorer in one file, for a request: as a file's text, and in a notebook's cell."""

from dataclasses import dataclass
from html import escape

from mdpviz.report.live import explorer_html
from mdpviz.report.paper.request import FigureRequest
from solver.errors import InputError
from solver.queries.analysis import Analysis
from solver.queries.conflicts import require_feasible

HEIGHT = 1000


@dataclass(frozen=True, repr=False)
class LiveExplorer:
    """A page with sliders that needs no server. `html` is all of it."""

    html: str

    def __repr__(self) -> str:
        return f"<An explorer in one file of {len(self.html):,} characters; a notebook shows it>"

    def _repr_html_(self) -> str:
        """In a frame of its own, which keeps its styles and scripts apart from the notebook's."""
        look = f"width: 100%; height: {HEIGHT}px; border: 0"
        frame = f'title="mdpviz explorer" sandbox="allow-scripts allow-downloads" style="{look}"'
        return f'<iframe {frame} srcdoc="{escape(self.html)}"></iframe>'


def live_explorer(analysis: Analysis, request: FigureRequest) -> LiveExplorer:
    if request.nu is not None:
        raise InputError(
            "The sliders start at a target and its ν. Give both, or only the view 'satisfaction'."
        )
    for name in ("show", "axes", "grid", "size", "caption"):
        if getattr(request, name) != getattr(FigureRequest(), name):
            raise InputError(
                "The explorer in one file shows the curve, the strategy and its runs in its own way, "
                f"so it takes no '{name}'. A still figure does."
            )
    require_feasible(analysis)
    return LiveExplorer(explorer_html(analysis, request.ask, view=request.view, precision=request.precision))
