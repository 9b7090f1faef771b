"""SVG, PDF and PNG, by plotly's own exporter. It is an optional extra, and draws in Chrome or Chromium."""

import os
from importlib.util import find_spec
from typing import Any

from solver.errors import InputError

DOTS_PER_INCH = 300
_NO_EXPORTER = (
    "SVG, PDF and PNG need plotly's exporter, which is mdpviz's extra 'figures': pip install 'kaleido>=1.5'. "
    "A .tex or .html figure needs nothing more."
)


def exporter_missing() -> str:
    """What to install, or nothing if it is there."""
    return "" if find_spec("kaleido") else _NO_EXPORTER


def image(figure: dict[str, Any], ending: str) -> bytes:
    """Of a figure whose layout has a width and a height."""
    try:
        from kaleido import calc_fig_sync, errors
    except ImportError:
        raise InputError(_NO_EXPORTER) from None
    layout, scale = figure["layout"], DOTS_PER_INCH / 96 if ending == ".png" else 1
    options = {"format": ending[1:], "width": layout["width"], "height": layout["height"], "scale": scale}
    # Unless it is told not to, the exporter fetches MathJax from the network.
    browser = {"mathjax": False} | ({"path": path} if (path := os.environ.get("MDPVIZ_CHROMIUM")) else {})
    try:
        return bytes(calc_fig_sync(figure, opts=options, kopts=browser))
    except errors.ChromeNotFoundError:
        raise InputError(
            "SVG, PDF and PNG are drawn in Chrome or Chromium, and neither was found. Install one, or set "
            "MDPVIZ_CHROMIUM to its path. A .tex or .html figure needs no browser."
        ) from None
    except (errors.BrowserFailedError, errors.BrowserClosedError, OSError) as error:
        cause = "it took too long" if isinstance(error, TimeoutError) else "it did not start, or stopped"
        raise InputError(
            f"The browser could not draw the figure: {cause}. MDPVIZ_CHROMIUM names another to use."
        ) from error
