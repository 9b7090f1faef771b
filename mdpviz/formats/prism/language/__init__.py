"""The PRISM language, read without Storm.

`parsing` gives the syntax, and `declarations` resolves its names. `expressions` turns each expression into
gates of one `expression_dag` on whole numbers, so no guard depends on rounding. `exploring` evaluates the
DAG on batches of states, and `building` makes the Model.
"""

from mdpviz.formats.prism.language.comments import Note
from mdpviz.formats.prism.language.reading import constant_notes, numeric_constants, read, stated_directions

__all__ = ["Note", "constant_notes", "numeric_constants", "read", "stated_directions"]
