"""A figure as a file, of the kind that its name ends in."""

import os
from pathlib import Path

from mdpviz.formats.text.files import FilePath, write_file
from mdpviz.report.paper.caption import captioned
from mdpviz.report.paper.drawing import picture_of
from mdpviz.report.paper.hatching import hatched
from mdpviz.report.paper.images import exporter_missing, image
from mdpviz.report.paper.live import live_explorer
from mdpviz.report.paper.pgfplots import pgfplots
from mdpviz.report.paper.request import MIME_TYPES, FigureRequest
from mdpviz.report.paper.vectors import for_print
from mdpviz.report.wording.quantities import listed
from solver.errors import InputError
from solver.numbers import quoted
from solver.queries.analysis import Analysis

DEFAULT_SIZE, NUMBER_LINE_SIZE = (15, 10.5), (15, 5)
PIXELS_PER_CENTIMETRE = 96 / 2.54


def ending_of(path: FilePath) -> str:
    """Raises InputError if no such file can be made here, which is worth knowing before the work begins."""
    ending = Path(path).suffix.lower()
    if ending not in MIME_TYPES:
        raise InputError(
            f"A figure's file ends in {listed(MIME_TYPES, 'or')}; {quoted(os.fspath(path))} does not."
        )
    if ending not in (".html", ".tex") and (missing := exporter_missing()):
        raise InputError(missing)
    return ending


def save_figure(analysis: Analysis, request: FigureRequest, path: FilePath) -> list[str]:
    """Returns the sentences of its caption."""
    data, notes = _made(analysis, request, ending_of(path))
    write_file(path, data)
    return notes


def paper_figure(analysis: Analysis, request: FigureRequest, ending: str) -> bytes:
    return _made(analysis, request, ending)[0]


def _made(analysis: Analysis, request: FigureRequest, ending: str) -> tuple[bytes, list[str]]:
    if ending == ".html":
        return live_explorer(analysis, request).html.encode(), []
    if request.precision is not None:
        raise InputError("A still figure is drawn as finely as it can be seen, so it takes no precision.")
    picture = picture_of(analysis, request, printed=True)
    low = request.show == "curve" and picture.figure["layout"].get("yaxis", {}).get("visible") is False
    size = request.size or (NUMBER_LINE_SIZE if low else DEFAULT_SIZE)
    width, height = (PIXELS_PER_CENTIMETRE * side for side in size)
    figure, caption = for_print(picture.figure, width, height), picture.notes * request.caption
    if ending == ".tex":
        source, remarks = pgfplots(figure, caption)
        return source.encode(), [*picture.notes, *remarks]
    figure = hatched(figure) if ending == ".pdf" else figure
    return image(captioned(figure, caption, width), ending), picture.notes
