"""Users' text in Streamlit's Markdown."""

import re

# No more is escaped than must be, since a screen reader is given a widget's label with its backslashes.
_MARKUP = re.compile(r"[\\`*_\[\]{}<>#|~$&!]|:(?! )|(?<=material)/|^[-+=]|(?<=[0-9])[.)](?= |$)")
# Links, emoji, icons and arrows are found after escapes are resolved, so escaping does not stop them.
# Each match here ends at a place inside one of them.
_INSIDE_SHORTCUT = re.compile(r":(?=[\w+-]+:|//)|www(?=\.)|@|[<>~-](?=[>=-])", flags=re.IGNORECASE)
# An empty span shows nothing and copies as nothing, but ends the run of text that they are sought in.
BREAK = ":red[]"


def md(text: object) -> str:
    """Markdown that shows the text as it was typed, in a body or a widget's label."""
    lines = (line.strip() for line in str(text).splitlines())
    return "  \n".join(_literal(line) for line in lines if line)


def _literal(line: str) -> str:
    cuts = [0, *(match.end() for match in _INSIDE_SHORTCUT.finditer(line))]
    pieces = (line[start:end] for start, end in zip(cuts, [*cuts[1:], None], strict=True))
    return BREAK.join(_MARKUP.sub(r"\\\g<0>", piece) for piece in pieces)
