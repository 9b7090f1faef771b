"""Format detection: content that is unmistakable decides, and otherwise the extension does."""

import re

from mdpviz.formats.format import Format
from mdpviz.formats.prism.companions import COMPANION_PARTS as COMPANION_PARTS
from mdpviz.formats.registry import FORMATS, READERS
from mdpviz.formats.signatures import FileStart
from mdpviz.formats.text.files import file_name
from solver.errors import InputError

BY_EXTENSION = {extension: entry.name for extension, entry in READERS.items()}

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
    (
        r"\A(?i:mdp|dtmc|ctmc|ma)[ \t]*[\r\n]\s*[0-9]+[ \t]+[0-9]+[ \t]",
        ("a model in Storm's explicit format", "Have Storm write it as DRN, with --exportbuild model.drn."),
    ),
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

_PROPERTY = re.compile(
    r'(?m)^(?:"\w+" ?: ?)?(?:multi ?\(|filter ?\(|'
    r"(?:[PRST]|LRA)(?:\{[^}\n]{1,99}\})? ?(?:min|max)? ?(?:= ?\?|[<>]=? ?[\w.]+) ?\[)"
)


class PropertyFileError(InputError):
    """Properties were given in place of a model."""


class CompanionFileError(InputError):
    """One of the files that go with a .tra file was given in its place."""


def detect(data: bytes, filename: str) -> Format:
    """The error for a format that is not read says what the file is."""
    file = FileStart(data, file_name(filename).suffix.lower())
    named = READERS.get(file.extension)
    for entry in FORMATS:
        if entry.certain and entry.certain(file):
            return entry
    _refuse_other_files(file, named)
    found = (
        next((entry for entry in FORMATS if entry.likely and entry.likely(file)), None)
        or named
        or next((entry for entry in FORMATS if entry.possible and entry.possible(file)), None)
    )
    if not found:
        raise InputError(
            f"The format is not known, by extension or by content. mdpviz reads {', '.join(READERS)}."
        )
    return found


def _refuse_other_files(file: FileStart, named: Format | None) -> None:
    if kind := file.binary_kind:
        raise _not_read(kind, next((text for word, text in _BINARY_ADVICE.items() if word in kind), ""))
    if file.extension in COMPANION_PARTS:
        raise CompanionFileError(
            f"The file holds only the {COMPANION_PARTS[file.extension].lower()} of a model that PRISM "
            "exported. Open its .tra file; in the page, choose all the files together."
        )
    for pattern, foreign in _FOREIGN_TEXTS:
        if re.search(pattern, file.body):
            raise _not_read(*foreign)
    if file.extension in _FOREIGN_EXTENSIONS and not named:
        raise _not_read(*_FOREIGN_EXTENSIONS[file.extension])
    may_be_properties = not named or named.name in ("table", "prism")
    if file.extension in _PROPERTY_EXTENSIONS or (
        may_be_properties and _PROPERTY.search(file.body) and not file.holds("module")
    ):
        raise PropertyFileError(
            "The file is a PRISM property file, not a model. Open the model that it belongs to, "
            "and give this file with --props."
        )


def _not_read(kind: str, advice: str) -> InputError:
    return InputError(f"The file is {kind}, which mdpviz does not read. {advice}".strip())
