"""Which format a file is in. Content that is unmistakable decides; otherwise the extension does."""

import re
import zlib
from contextlib import suppress
from pathlib import PureWindowsPath
from typing import Literal

from mdpviz.formats.tables.columns import HEADER_WITHIN, likeliest_header
from mdpviz.formats.tables.header import COLUMNS
from mdpviz.formats.text.files import binary_kind, unicode_encoding
from solver.errors import InputError

Format = Literal["json", "table", "xlsx", "prism", "jani", "drn", "umb", "explicit"]

BY_EXTENSION: dict[str, Format] = {
    ".json": "json",
    ".csv": "table",
    ".tsv": "table",
    ".txt": "table",
    ".xlsx": "xlsx",
    ".prism": "prism",
    ".nm": "prism",
    ".pm": "prism",
    ".sm": "prism",
    ".ma": "prism",
    ".jani": "jani",
    ".drn": "drn",
    ".umb": "umb",
    ".tra": "explicit",
    ".pexp": "explicit",
}
# The files that PRISM exports beside a .tra file, and what it calls their content.
COMPANION_PARTS = {
    ".sta": "States",
    ".lab": "Labels",
    ".srew": "State rewards",
    ".rews": "State rewards",
    ".trew": "Transition rewards",
    ".rewt": "Transition rewards",
}

_AS_TABLE = "Save it as .xlsx or .csv."
_FROM_PYTHON = "Load it in Python, and pass its arrays to mdpviz.from_arrays."
_AS_JANI = "Convert it to JANI."
_POMDP = "a POMDP or MDP in Cassandra's format", "Write it as a table, with a row for each outcome."
_PROPERTY_EXTENSIONS = (".props", ".prop", ".pctl", ".csl")
_MODEST = "a Modest model", _AS_JANI
_MATLAB = "a MATLAB file", _FROM_PYTHON
_DOT = "a Graphviz drawing", "Open the model that it was drawn from."
_PLANNING = "a planning problem in PDDL or RDDL", _AS_JANI
_FOREIGN_EXTENSIONS = {
    ".pomdp": _POMDP,
    ".pomdpx": ("a POMDP in XML", ""),
    ".modest": _MODEST,
    ".m": _MATLAB,
    ".mat": _MATLAB,
    ".dot": _DOT,
    ".gv": _DOT,
    ".pddl": _PLANNING,
    ".ppddl": _PLANNING,
    ".rddl": _PLANNING,
    ".py": ("a Python program", "Build the model there, and write it with mdpviz.save."),
    ".ipynb": ("a Jupyter notebook", "Build the model there, and write it with mdpviz.save."),
    ".pkl": ("a Python pickle", _FROM_PYTHON),
    ".pickle": ("a Python pickle", _FROM_PYTHON),
    ".yaml": ("a YAML file", "Save it as JSON."),
    ".yml": ("a YAML file", "Save it as JSON."),
}
_FOREIGN_TEXTS = (
    (r"(?m)^discount[ \t]*:[ \t]*[\d.]+[ \t]*(#.*)?\r?$(?s:.{0,2000}?)^(values|states)[ \t]*:", _POMDP),
    (r"\A(di)?graph\b[^\n,;]{0,200}\{", _DOT),
    (r"\A<(\?xml|!DOCTYPE|html)", ("an XML or HTML document", "If it holds a table, save that as CSV.")),
    (r"\A\{\\rtf", ("a document in Rich Text Format", "Save it as plain text.")),
    (r"\Aversion https://git-lfs", ("a Git LFS pointer", "Fetch the file itself with 'git lfs pull'.")),
    (r"(?m)^\(define \((domain|problem) ", _PLANNING),
    (r"(?m)^process \w+\([^\n]{0,200}\)\s{0,9}\{", _MODEST),
)
_BINARY_ADVICE = {
    "spreadsheet": _AS_TABLE,
    "workbook": _AS_TABLE,
    "Parquet": _AS_TABLE,
    "NumPy": _FROM_PYTHON,
    "MATLAB": _FROM_PYTHON,
    "pickle": _FROM_PYTHON,
    "archive": "Unpack it first.",
}

_START_BYTES = 200_000
_COMMENT_LINES = re.compile(r"(?:\s++|(?://|#)[^\r\n]*+)*+")
_PRISM_START = re.compile(
    r"(?:mdp|dtmc|ctmc|ctmdp|pomdp|pta|popta|smg|ma|nondeterministic|probabilistic|stochastic)\s"
    r"|(?:const|formula|global|module|label|rewards|init)\s"
)
_EXPLICIT_START = re.compile(r"[0-9]+ [0-9]+( [0-9]+)? *[\r\n]+[0-9]+ [0-9]")
_PROPERTY = re.compile(
    r'(?m)^(?:"\w+" ?: ?)?(?:multi ?\(|filter ?\(|'
    r"(?:[PRST]|LRA)(?:\{[^}\n]{1,99}\})? ?(?:min|max)? ?(?:= ?\?|[<>]=? ?[\w.]+) ?\[)"
)


class PropertyFileError(InputError):
    """Properties were given in place of a model."""


def detect(data: bytes, filename: str) -> Format:
    """The error for a format that is not read says what the file is."""
    extension = PureWindowsPath(filename).suffix.lower()
    named = BY_EXTENSION.get(extension)
    if _is_umb(data) or (named == "umb" and data.startswith((b"\x1f\x8b", b"\xfd7zXZ"))):
        return "umb"
    if kind := binary_kind(data):
        if kind == "an XLSX workbook" or (named == "xlsx" and kind == "a ZIP archive" and _is_cut_off(data)):
            return "xlsx"
        raise _not_read(kind, next((text for word, text in _BINARY_ADVICE.items() if word in kind), ""))
    encoding = unicode_encoding(data) or "latin-1"
    start = data[:_START_BYTES].decode(encoding, "replace").lstrip("\ufeff")
    comments = _COMMENT_LINES.match(start)
    body = start[comments.end() if comments else 0 :]

    def holds(word: str) -> bool:
        return any(word.encode(codec) in data for codec in ("ascii", "utf-16-le", "utf-32-le"))

    if re.match(r'\{\s*"', body) and extension != ".ipynb":
        if holds('"jani-version"') and holds('"automata"'):
            return "jani"
        return "jani" if named == "jani" and not holds('"objectives"') else "json"
    if body.startswith("@type:"):
        return "drn"
    if _PRISM_START.match(body) and holds("endmodule"):
        return "prism"
    if extension in COMPANION_PARTS:
        raise InputError(
            f"The file holds only the {COMPANION_PARTS[extension].lower()} of a model that PRISM exported. "
            "Open its .tra file; in the page, choose all the files together."
        )
    if _EXPLICIT_START.match(body):
        return "explicit"
    for pattern, foreign in _FOREIGN_TEXTS:
        if re.search(pattern, body):
            raise _not_read(*foreign)
    if extension in _FOREIGN_EXTENSIONS:
        raise _not_read(*_FOREIGN_EXTENSIONS[extension])
    if extension in _PROPERTY_EXTENSIONS or (
        named in (None, "table", "prism") and _PROPERTY.search(body) and not holds("module")
    ):
        raise PropertyFileError(
            "The file is a PRISM property file, not a model. Open the model that it belongs to, "
            "and give this file with --props."
        )
    return _without_clear_content(body, named)


def is_property_file(data: bytes, filename: str) -> bool:
    try:
        detect(data, filename)
    except InputError as error:
        return isinstance(error, PropertyFileError)
    return False


def _without_clear_content(body: str, named: Format | None) -> Format:
    lines = list(filter(str.strip, body.splitlines()))[:HEADER_WITHIN]
    rows = [re.split("[,;|\t]", line) for line in lines]
    has_rows = 2 * sum(len(row) >= len(COLUMNS) for row in rows) > len(rows)
    has_header = likeliest_header(rows)[0] == len(COLUMNS)
    if has_header or (named == "xlsx" and has_rows):
        return "table"
    if named:
        return named
    if _PRISM_START.match(body):
        return "prism"
    if has_rows or not body or likeliest_header(map(str.split, lines))[0] == len(COLUMNS):
        return "table"
    raise InputError(
        f"The format is not known, by extension or by content. mdpviz reads {', '.join(BY_EXTENSION)}."
    )


def _is_umb(data: bytes) -> bool:
    """A tar archive, perhaps compressed, whose first member is its index."""
    start = data[:512]
    if data.startswith(b"\x1f\x8b"):
        with suppress(zlib.error):
            start = zlib.decompressobj(wbits=31).decompress(data[:_START_BYTES], 512)
    return start.startswith(b"index.json\0")


def _is_cut_off(archive: bytes) -> bool:
    return b"PK\x05\x06" not in archive[-70_000:]


def _not_read(kind: str, advice: str) -> InputError:
    return InputError(f"The file is {kind}, which mdpviz does not read. {advice}".strip())
