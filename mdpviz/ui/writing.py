"""Reading what was typed on the Edit page. It goes on if the visitor moves to another page."""

from mdpviz import InputError
from mdpviz.study.source import Source
from mdpviz.ui.opening import opened
from mdpviz.ui.session import Session


def read_source_text(session: Session) -> None:
    """The text is read in a worker, so call this inside a `section` or through `if_ready`."""
    entry = session.entry
    source_text = entry.text
    source_text.follow(entry)
    if (text := source_text.unread) is None:
        return
    try:
        found = opened(text.origin, "Building the model")
    except InputError as error:
        source_text.refuse(text, error)
    else:
        assert isinstance(found, Source)
        source_text.accept(text, found, entry)
