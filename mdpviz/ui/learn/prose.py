"""A lesson's text as Markdown. Nothing in it is markup but its formulas."""

import re
from collections.abc import Iterable

from mdpviz.library.lesson_file import Lesson
from mdpviz.library.lesson_text import spans
from mdpviz.ui.text import BREAK, md


def prose(lesson: Lesson, *paragraphs: str, terms: Iterable[str] = ()) -> str:
    """Each of the terms is in bold where it first appears."""
    waiting = set(terms)
    pattern = re.compile(
        rf"\b({'|'.join(map(re.escape, sorted(waiting, key=len, reverse=True))) or '(?!)'})\b"
    )

    def words(text: str) -> str:
        parts = []
        for part in pattern.split(text):
            # `md` drops the spaces at either end.
            before, after = " " * part.startswith(" "), " " * part.endswith(" ")
            parts.append(f"**{md(part)}**" if part in waiting else before + md(part) + after)
            waiting.discard(part)
        return "".join(parts)

    def shown(kind: str, text: str) -> str:
        if kind == "words":
            return words(text)
        # The break keeps two formulas from joining.
        return f"${text}${BREAK}" if kind == "inline" else f"\n\n$$\n{text}\n$$\n\n"

    return "\n\n".join(
        "".join(shown(*span) for span in spans(own)) if lesson.has_formulas else words(own)
        for own in paragraphs
    )
