"""What a reload must keep and is no part of a question: how a map is turned, a number typed in a lesson."""

from dataclasses import dataclass, field
from typing import Any

from mdpviz.formats.saved.json_document import expect_object, expect_text


@dataclass
class SmallChoices:
    texts: dict[str, str] = field(default_factory=dict)
    """Under keys that begin with the name of the part of the page that owns them."""

    def take(self, document: Any, *, overriding: bool) -> None:
        """From the browser's record. Unless `overriding`, what was chosen in this tab stands."""
        kept = {key: expect_text(text, "choices") for key, text in expect_object(document, "choices").items()}
        self.texts = self.texts | kept if overriding else kept | self.texts
