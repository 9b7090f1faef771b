"""The table of formats. A new format is a module and an entry here."""

from dataclasses import replace
from typing import Any

from mdpviz.formats import omissions, signatures
from mdpviz.formats.format import Format, lazy
from solver.errors import InputError
from solver.numbers import quoted


def _read_prism(data: bytes, **answers: object) -> Any:
    """A painted grid's text says so in a comment, and others are spared loading that reader."""
    painted = b"grid:" in data.replace(b"\0", b"")
    return lazy("grid.models.read" if painted else "prism.language.read")(data, **answers)


_CSV = Format(
    "table",
    (".csv",),
    likely=signatures.has_header,
    possible=signatures.has_rows,
    reader=lazy("tables.book.read_text"),
    asks=("filename", "columns", "companions"),
    guesses_encoding=True,
    quick=True,
    writer=lazy("tables.delimited.write_csv"),
    omits=omissions.from_table,
    refusal=lazy("tables.table.refusal"),
)

FORMATS = (
    Format(
        "json",
        (".json",),
        certain=signatures.is_json,
        reader=lazy("objects.files.read_json"),
        guesses_encoding=True,
        quick=True,
        writer=lazy("saved.model_json.write"),
        omits=omissions.from_model_file,
    ),
    _CSV,
    replace(_CSV, extensions=(".tsv", ".txt"), writer=lazy("tables.delimited.write_tsv")),
    Format(
        "xlsx",
        (".xlsx",),
        certain=signatures.is_xlsx,
        reader=lazy("tables.book.read_workbook"),
        asks=("filename", "columns", "companions"),
        binary=True,
        writer=lazy("tables.xlsx.write"),
        omits=omissions.from_table,
        refusal=lazy("tables.table.sheet_refusal"),
    ),
    Format(
        "prism",
        (".prism", ".nm", ".pm", ".sm", ".ma"),
        certain=signatures.is_prism,
        possible=signatures.starts_like_prism,
        reader=_read_prism,
        asks=("constants", "initial"),
        numeric_constants=lazy("prism.language.numeric_constants"),
        constant_notes=lazy("prism.language.constant_notes"),
        stated_directions=lazy("prism.language.stated_directions"),
        # The language's own writer, but for a model that has a grid's picture.
        writer=lazy("grid.models.write"),
        omits=lazy("grid.models.omits"),
    ),
    Format(
        "jani",
        (".jani",),
        certain=signatures.is_jani,
        reader=lazy("storm.read", language="jani"),
        asks=("constants", "initial"),
        numeric_constants=lazy("storm.numeric_constants", language="jani"),
        properties_text=lazy("storm.jani_properties.properties_text"),
        stated_directions=lambda _: (),
    ),
    Format(
        "drn",
        (".drn",),
        certain=lambda file: file.body.startswith("@type:"),
        reader=lazy("storm.read", language="drn", constants={}),
        asks=("initial",),
        stated_directions=lambda _: (),
    ),
    Format(
        "umb",
        (".umb",),
        certain=signatures.is_umb,
        reader=lazy("storm.read", language="umb", constants={}),
        asks=("initial",),
        binary=True,
        stated_directions=lambda _: (),
    ),
    Format(
        "explicit",
        (".tra", ".pexp"),
        certain=signatures.is_explicit,
        reader=lazy("prism.explicit.read"),
        asks=("companions", "initial"),
        find_companions=lazy("prism.companions.companions_of"),
        stated_directions=lambda _: (),
    ),
    Format(
        "npz",
        (".npz",),
        certain=lambda file: file.binary_kind == "a file of NumPy arrays",
        reader=lazy("objects.files.read_npz"),
        binary=True,
    ),
    Format("dot", (".dot",), writer=lazy("exports.dot.write"), omits=omissions.from_drawing),
)

READERS = {extension: entry for entry in FORMATS if entry.reader for extension in entry.extensions}
WRITERS = {entry.extensions[0]: entry for entry in FORMATS if entry.writer}


def writer(extension: str) -> Format:
    """The format that is written for an extension. The dot and letter case are free."""
    extension = extension and "." + extension.lower().removeprefix(".")
    if extension not in WRITERS:
        problem = (
            f"The extension {quoted(extension)} is not known" if extension else "The name has no extension"
        )
        raise InputError(f"{problem}. mdpviz writes {', '.join(WRITERS)}.")
    return WRITERS[extension]
