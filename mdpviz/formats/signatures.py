"""File signatures: what the start of a file in each format looks like. No reader is imported to tell."""

import re
import zlib
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from mdpviz.formats.prism.companions import COMPANION_PARTS
from mdpviz.formats.text.files import binary_kind, unicode_encoding

_START_BYTES = 200_000
_COMMENT_LINES = re.compile(r"(?:\s++|(?://|#)[^\r\n]*+)*+")
_PRISM_START = re.compile(
    r"(?:mdp|dtmc|ctmc|ctmdp|pomdp|pta|popta|smg|ma|nondeterministic|probabilistic|stochastic)\s"
    r"|(?:const|formula|global|module|label|rewards|init)\s"
)
_EXPLICIT_START = re.compile(r"[0-9]+ [0-9]+( [0-9]+)? *[\r\n]+[0-9]+ [0-9]")


@dataclass(frozen=True, eq=False)
class FileStart:
    data: bytes
    extension: str

    @cached_property
    def binary_kind(self) -> str | None:
        return binary_kind(self.data)

    @cached_property
    def body(self) -> str:
        """The first text after any comments. A binary file has none."""
        if self.binary_kind:
            return ""
        encoding = unicode_encoding(self.data) or "latin-1"
        start = self.data[:_START_BYTES].decode(encoding, "replace").lstrip("\ufeff")
        comments = _COMMENT_LINES.match(start)
        return start[comments.end() if comments else 0 :]

    @cached_property
    def lines(self) -> list[str]:
        from mdpviz.formats.tables.columns import HEADER_WITHIN

        return list(filter(str.strip, self.body.splitlines()))[:HEADER_WITHIN]

    @cached_property
    def rows(self) -> list[list[str]]:
        return [re.split("[,;|\t]", line) for line in self.lines]

    def holds(self, word: str) -> bool:
        """Anywhere in the file, in any encoding."""
        return any(word.encode(codec) in self.data for codec in ("ascii", "utf-16-le", "utf-32-le"))


def is_json(file: FileStart) -> bool:
    return _is_json_object(file) and not is_jani(file)


def is_jani(file: FileStart) -> bool:
    return _is_json_object(file) and (
        (file.holds('"jani-version"') and file.holds('"automata"'))
        or (file.extension == ".jani" and not file.holds('"objectives"'))
    )


def _is_json_object(file: FileStart) -> bool:
    return bool(re.match(r'\{\s*"', file.body)) and file.extension != ".ipynb"


def has_header(file: FileStart) -> bool:
    """Rows of text under a workbook's name count too."""
    from mdpviz.formats.tables.columns import likeliest_header
    from mdpviz.formats.tables.header import COLUMNS

    return likeliest_header(file.rows)[0] == len(COLUMNS) or (file.extension == ".xlsx" and _is_wide(file))


def has_rows(file: FileStart) -> bool:
    """An empty file counts, so that it is reported as an empty table."""
    from mdpviz.formats.tables.columns import likeliest_header
    from mdpviz.formats.tables.header import COLUMNS

    return not starts_like_prism(file) and (
        _is_wide(file) or not file.body or likeliest_header(map(str.split, file.lines))[0] == len(COLUMNS)
    )


def _is_wide(file: FileStart) -> bool:
    from mdpviz.formats.tables.header import COLUMNS

    return 2 * sum(len(row) >= len(COLUMNS) for row in file.rows) > len(file.rows)


def is_xlsx(file: FileStart) -> bool:
    """A workbook that was cut off may have lost the names that tell it from other archives."""
    return file.binary_kind == "an XLSX workbook" or (
        (file.extension, file.binary_kind) == (".xlsx", "a ZIP archive")
        and b"PK\x05\x06" not in file.data[-70_000:]
    )


def is_prism(file: FileStart) -> bool:
    return starts_like_prism(file) and file.holds("endmodule")


def starts_like_prism(file: FileStart) -> bool:
    return bool(_PRISM_START.match(file.body))


def is_explicit(file: FileStart) -> bool:
    return file.extension not in COMPANION_PARTS and bool(_EXPLICIT_START.match(file.body))


def is_umb(file: FileStart) -> bool:
    """A tar archive, perhaps compressed, whose first member is its index."""
    if file.extension == ".umb" and file.data.startswith((b"\x1f\x8b", b"\xfd7zXZ")):
        return True
    start = file.data[:512]
    if file.data.startswith(b"\x1f\x8b"):
        with suppress(zlib.error):
            start = zlib.decompressobj(wbits=31).decompress(file.data[:_START_BYTES], 512)
    return start.startswith(b"index.json\0")
