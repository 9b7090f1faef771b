"""The explorer in one file, for a request: as a file's text, and in a notebook's cell."""

from dataclasses import dataclass
from html import escape
from importlib import import_module

from mdpviz.analysis.thresholds import rule_on
from mdpviz.report.paper import caption
from mdpviz.report.paper.request import FigureRequest
from mdpviz.study.questions import Thresholds
from solver.errors import InputError
from solver.queries.analysis import Analysis
from solver.queries.conflicts import require_feasible

HEIGHT = 900


@dataclass(frozen=True, repr=False)
class LiveExplorer:
    """A page with sliders that needs no server. `html` is all of it."""

    html: str
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<An explorer in one file of {len(self.html):,} characters; a notebook shows it>"

    def _repr_html_(self) -> str:
        """In a frame of its own, which keeps its styles and scripts apart from the notebook's."""
        notes = "".join(f'<p class="tex2jax_ignore mathjax_ignore">{escape(note)}</p>' for note in self.notes)
        look = f"width: 100%; height: {HEIGHT}px; border: 0"
        frame = f'title="mdpviz explorer" sandbox="allow-scripts allow-downloads" style="{look}"'
        return f'{notes}<iframe {frame} srcdoc="{escape(self.html)}"></iframe>'


def live_explorer(analysis: Analysis, request: FigureRequest) -> LiveExplorer:
    explorer_html = import_module("mdpviz.report.live").explorer_html
    _refuse_what_it_cannot_hold(request)
    require_feasible(analysis)
    ask, notes = request.ask, []
    if isinstance(ask, Thresholds):
        ruling = rule_on(analysis, ask, "best")
        ask = ruling.answer.question
        notes = [f"{caption.verdict(analysis, ruling)} The sliders start there."]
    return LiveExplorer(explorer_html(analysis, ask, request.view, request.precision), tuple(notes))


def _refuse_what_it_cannot_hold(request: FigureRequest) -> None:
    ask, plain = request.ask, FigureRequest()
    if isinstance(ask, Thresholds) and (ask.universal or any(ask.strict)):
        raise InputError(
            "The sliders ask whether some strategy can meet a target. They cannot ask for a property's "
            "> or <, nor about every strategy. Give a target, or make a still figure."
        )
    if request.nu is not None:
        raise InputError(
            "The sliders start at a target and its ν. Give both, or only the view 'satisfaction'."
        )
    for name in ("show", "axes", "grid", "kind", "size", "caption"):
        if getattr(request, name) != getattr(plain, name):
            raise InputError(
                "The explorer in one file shows the curve, the strategy and its runs in its own way, "
                f"so it takes no '{name}'. A still figure does."
            )
