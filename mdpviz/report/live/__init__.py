"""The explorer in one file: its `contents` are solved here, and the scripts in `web` decide from them."""

from mdpviz.report.live.document import explorer_html

__all__ = ["explorer_html"]
