"""Pieces of HTML. Each escapes the text that it is given."""

from collections.abc import Iterable
from dataclasses import dataclass
from html import escape
from typing import Any


@dataclass(frozen=True)
class Section:
    title: str
    html: str
    charts: tuple[Any, ...] = ()
    """Plotly figures, drawn under the text."""


def paragraph(*sentences: str, style: str = "") -> str:
    text = " ".join(filter(None, sentences))
    return f'<p class="{style}">{escape(text)}</p>' if text else ""


def items(lines: Iterable[str], tag: str = "ul") -> str:
    inner = "".join(f"<li>{escape(line)}</li>" for line in lines)
    return inner and f"<{tag}>{inner}</{tag}>"


def table(header: list[str], rows: list[list[str]], count: int = 0) -> str:
    """`count` is how many rows there are in all, if some are left out."""

    def line(cells: list[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    note = paragraph(f"The first {len(rows):,} of {count:,} rows.") if count > len(rows) else ""
    return f"<table>{line(header, 'th')}{''.join(line(row, 'td') for row in rows)}</table>{note}"


def folded(summary: str, html: str) -> str:
    return f"<details><summary>{escape(summary)}</summary>{html}</details>"
